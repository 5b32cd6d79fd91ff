//! `huff send` and `huff recv`. `docs/sockets.md` describes the bytes on the connection.
//!
//! Both set all options of a socket before its first byte. macOS refuses them once it is shut down, which a
//! short transfer can be at any moment after that.

mod endpoint;
mod outbound;
mod protocol;
mod recv;
mod send;

pub(crate) use self::recv::{RecvArgs, recv};
pub(crate) use self::send::{SendArgs, send};
