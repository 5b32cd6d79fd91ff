//! Output memory that need not be zeroed before it is written.
//!
//! Zeroing a block costs a quarter as much as decoding it, so kernels write to spare capacity. The
//! types here are the only ones that turn such memory into bytes. They depend on nothing else in
//! the crate, and stand under `kernels` because all unsafe code does.

mod arena;
mod out;
#[cfg(feature = "rayon")]
mod regions;
mod sink;

pub(crate) use self::arena::{Arena, Temporary};
pub(super) use self::out::{Out, OutSlice};
#[cfg(feature = "rayon")]
pub(crate) use self::regions::{Region, Regions};
pub(super) use self::sink::RunningCrc;
pub(crate) use self::sink::{Buffer, Sink};
