//! `huff send` and `huff recv`. `docs/sockets.md` describes the bytes on the connection.

mod endpoint;
mod outbound;
mod protocol;
mod recv;
mod send;

pub(crate) use self::recv::{RecvArgs, recv};
pub(crate) use self::send::{SendArgs, send};
