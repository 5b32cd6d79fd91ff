//! The frame that the files of tables and dictionaries share.
//!
//! ```text
//! | magic | version | fields | CRC of all that, which is also the id |
//! ```

use super::{Cursor, ReadError};
use crate::error::{Error, ErrorKind, Fault};

/// The version of these files, which is apart from that of streams.
const VERSION: u8 = 1;

/// A kind of file.
pub(crate) struct FileKind {
    pub(crate) magic: [u8; 4],
    /// The error for bytes that begin otherwise.
    pub(crate) other: ErrorKind,
    /// The rule that a file breaks if writing it again would give other bytes, and so another id.
    pub(crate) not_shortest: &'static str,
}

impl FileKind {
    /// The file whose fields `write` appends.
    pub(crate) fn write(&self, write: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
        let mut bytes = [&self.magic[..], &[VERSION]].concat();
        write(&mut bytes);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Reads the fields of a file, and has `build` make a value of them once the file is
    /// known to be undamaged. `to_bytes` must give the same file back.
    pub(crate) fn read<'a, F, T>(
        &self,
        bytes: &'a [u8],
        fields: impl FnOnce(&mut Cursor<'a>) -> Result<F, ReadError>,
        build: impl FnOnce(F) -> Result<T, Fault>,
        to_bytes: impl FnOnce(&T) -> Vec<u8>,
    ) -> Result<T, Error> {
        if !bytes.iter().zip(self.magic).all(|(&byte, magic)| byte == magic) {
            return Err(Error::new(self.other, 0));
        }
        let read = || {
            let mut cursor = Cursor(bytes);
            let [.., version] = cursor.array::<5>()?;
            if version != VERSION {
                return Err(Fault::new(ErrorKind::UnsupportedVersion(version)).into());
            }
            let fields = fields(&mut cursor)?;
            let checked = &bytes[..bytes.len() - cursor.0.len()];
            if u32::from_le_bytes(cursor.array()?) != crc32fast::hash(checked) {
                return Err(Fault::new(ErrorKind::ChecksumMismatch).into());
            }
            cursor.finish()?;
            let value = build(fields)?;
            if to_bytes(&value) == bytes {
                Ok(value)
            } else {
                Err(Fault::corrupt(self.not_shortest).into())
            }
        };
        read().map_err(|error| match error {
            ReadError::Incomplete => Error::new(ErrorKind::Truncated, bytes.len() as u64),
            ReadError::Invalid(fault) => fault.at(0),
        })
    }
}

/// The id of a whole file.
pub(crate) fn id_of(file: &[u8]) -> u32 {
    u32::from_le_bytes(*file.last_chunk().expect("a file ends with its CRC"))
}
