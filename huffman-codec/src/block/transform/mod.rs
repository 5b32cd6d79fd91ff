//! Transforms turn content into parts that a Huffman code suits better.
//!
//! Each has a module with its name, its parameters, both directions and its need of working memory.
//! None of them decides when it is used: that is the job of `select`.

pub(super) mod delta;
mod method;
pub(super) mod pairs;
pub(super) mod parts;
pub(super) mod planes;
pub(super) mod records;
pub(super) mod repeats;
mod setting;

pub(crate) use self::method::Method;
pub(crate) use self::setting::Choice;
pub(super) use self::setting::MIN_FORCED_LEN;
pub use self::setting::Transform;
