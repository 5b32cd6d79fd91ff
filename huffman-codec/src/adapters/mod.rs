//! Readers, writers and streams over the state machines in [`crate::frame`].
//!
//! The public types are thin wrappers around two loops: [`read_loop`] for adapters that are read
//! from, and [`write_loop`] for those that are written to. Each loop compresses or decompresses
//! through a [`buffered_coder`], and does blocking or async I/O through the traits of [`poll_io`].

#![forbid(unsafe_code)]

mod buffered_coder;
#[cfg(feature = "tokio")]
mod duplex;
mod poll_io;
mod read_buffer;
mod read_loop;
mod readers;
mod seekable;
#[cfg(feature = "tokio")]
mod streams;
mod write_loop;
mod writers;

#[cfg(feature = "tokio")]
pub use self::duplex::Duplex;
pub use self::readers::{CompressReader, DecompressReader};
pub use self::seekable::SeekableReader;
#[cfg(feature = "tokio")]
pub use self::streams::{CompressStream, DecompressStream};
pub use self::writers::{CompressWriter, DecompressWriter};

/// Gives an adapter with a pinned field `inner` its accessors and `Debug`.
macro_rules! wraps_inner {
    ($name:ident<$inner:ident>) => {
        impl<$inner> $name<$inner> {
            /// What this adapter wraps.
            pub fn get_ref(&self) -> &$inner {
                &self.inner
            }

            /// What this adapter wraps. Bytes that bypass the adapter corrupt its stream.
            pub fn get_mut(&mut self) -> &mut $inner {
                &mut self.inner
            }

            /// Like [`Self::get_mut`], for a pinned adapter.
            pub fn get_pin_mut(self: std::pin::Pin<&mut Self>) -> std::pin::Pin<&mut $inner> {
                self.project().inner
            }

            /// Gives back what this adapter wraps, and drops any bytes that it still holds.
            pub fn into_inner(self) -> $inner {
                self.inner
            }
        }

        impl<$inner: std::fmt::Debug> std::fmt::Debug for $name<$inner> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("inner", &self.inner)
                    .finish_non_exhaustive()
            }
        }
    };
}

use wraps_inner;
