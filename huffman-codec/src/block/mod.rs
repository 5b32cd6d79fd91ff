//! One slice to one block body and back.
//!
//! [`entropy`], [`transform`] and [`decoder`] are what the format defines. [`select`] is what the
//! encoder guesses, and may change in any release. [`window`] has both sides of what reaches across blocks.

#![forbid(unsafe_code)]

mod decoder;
mod entropy;
mod select;
mod transform;
mod window;
mod workspace;

pub(crate) use self::decoder::BodyDecoder;
pub(crate) use self::entropy::{CodeLengths, DecodeTable, EncodeTable};
pub(crate) use self::select::{
    BodyEncoder, ChunkChooser, ENCODING_SLACK, Learner, TableMode, Transforms, reusable_code,
};
pub(crate) use self::transform::Method;
pub use self::transform::Transform;
pub(crate) use self::window::{
    Context, FIELDS, MAX_LEVEL, Primer, WindowDecoder, WindowEncoder, fit_tables,
};
pub(crate) use self::workspace::{GROUP_LEN, Workspace};
