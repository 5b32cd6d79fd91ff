//! Messages as packed bits, through `bitstream-io`.

mod decoder;
mod encoder;
mod lanes;
mod lookahead;
mod table;

pub use self::decoder::BitDecoder;
pub use self::encoder::BitEncoder;

use crate::{Code, Error, Radix};

fn require_binary<S>(code: &Code<S>) -> Result<(), Error> {
    match code.radix() {
        Radix::BINARY => Ok(()),
        radix => Err(Error::NotBinary(radix)),
    }
}
