//! Finds the one block of a datagram.

use super::{
    limits::Limits,
    reader::{Block, Step, Stream},
    stream_header::StreamHeader,
};
use crate::{
    error::{Error, ErrorKind, Fault},
    wire::{Cursor, ReadError},
};

/// Reads a whole datagram, whose header `check_header` must accept.
pub(crate) fn read_datagram<'a>(
    input: &'a [u8],
    limits: &Limits,
    check_header: impl FnOnce(StreamHeader) -> Result<(), Error>,
) -> Result<Block<'a>, Error> {
    let located = |error, offset| match error {
        ReadError::Incomplete => Error::new(ErrorKind::Truncated, input.len() as u64),
        ReadError::Invalid(fault) => fault.at(offset),
    };
    let mut cursor = Cursor(input);
    let header = StreamHeader::read_short(&mut cursor).map_err(|error| located(error, 0))?;
    check_header(header)?;

    // The block is read as a message, since it may be empty.
    let mut stream = Stream::new(header.for_messages(), 0);
    let offset = (input.len() - cursor.0.len()) as u64;
    match stream.read_block(cursor.0, offset, 0, limits) {
        Ok(Step::Block(block)) if block.more || block.kind.changes_table() => {
            Err(Fault::corrupt("a datagram does not stand alone").at(offset))
        }
        Ok(Step::Block(block)) if block.size == cursor.0.len() => Ok(block),
        Ok(Step::Block(block)) => {
            Err(Error::new(ErrorKind::TrailingData, offset + block.size as u64))
        }
        Ok(Step::Skip(_)) => Err(Fault::corrupt("a datagram has a skippable block").at(offset)),
        Ok(_) => Err(located(ReadError::Incomplete, offset)),
        Err(error) => Err(located(error, offset)),
    }
}
