//! The start of a stream or a datagram.

use crate::{
    dictionary::Dictionary,
    error::{ErrorKind, Fault},
    kernels::Buffer,
    settings::Builder,
    table::Table,
    wire::{Cursor, Incomplete, MIN_HISTORY, ReadError, Version},
};

const MAGIC: &[u8] = b"\xF0HUF";

/// The formats that people most often hand to the wrong tool.
const FOREIGN: [(&[u8], &str); 6] = [
    (b"\x1F\x8B", "gzip"),
    (b"\x28\xB5\x2F\xFD", "zstd"),
    (b"\xFD7zX", "xz"),
    (b"BZh", "bzip2"),
    (b"\x04\x22\x4D\x18", "lz4"),
    (b"PK\x03\x04", "zip"),
];

const CHECKSUM: u8 = 1;
const TABLE: u8 = 2;
const MESSAGES: u8 = 4;
const DICTIONARY: u8 = 8;
/// From version 2 the four high bits are the size of the history: 0 for none, 1 for the least, and
/// one more for each doubling.
const HISTORY_SHIFT: u32 = 4;
const HISTORY: u8 = 15 << HISTORY_SHIFT;

#[derive(Clone, Copy)]
pub(crate) struct StreamHeader {
    pub(crate) version: Version,
    pub(crate) checksum: bool,
    /// At most one of these two is there.
    pub(crate) table_id: Option<u32>,
    pub(crate) dictionary_id: Option<u32>,
    /// A message stream has no end marker, and its blocks may change the table.
    pub(crate) messages: bool,
    history_code: u8,
}

impl StreamHeader {
    pub(crate) const MAX_SIZE: usize = MAGIC.len() + 3 + 4;

    /// The header of a byte stream or a datagram, without a history.
    #[inline]
    pub(crate) fn new(settings: &Builder) -> Self {
        let dictionary_id = settings.encoding_dictionary().map(Dictionary::id);
        Self {
            version: settings.version(),
            checksum: settings.checksum,
            table_id: settings.table.as_ref().map(Table::id).filter(|_| dictionary_id.is_none()),
            dictionary_id,
            messages: false,
            history_code: 0,
        }
    }

    /// The same with a history of this many bytes, a power of two or zero, as far as the version
    /// allows.
    pub(super) fn with_history(self, bytes: usize) -> Self {
        let bytes = bytes.min(self.version.max_history());
        let code = (bytes / MIN_HISTORY).checked_ilog2().map_or(0, |doublings| doublings as u8 + 1);
        Self { history_code: code, ..self }
    }

    /// The same for a message stream.
    #[cfg(feature = "tokio")]
    pub(super) fn for_messages(self) -> Self {
        Self { messages: true, ..self }
    }

    /// How many bytes of earlier blocks a block may refer to.
    #[inline]
    pub(crate) fn history(self) -> usize {
        if self.history_code == 0 { 0 } else { MIN_HISTORY << (self.history_code - 1) }
    }

    fn flags(self) -> u8 {
        u8::from(self.checksum) * CHECKSUM
            + u8::from(self.table_id.is_some()) * TABLE
            + u8::from(self.dictionary_id.is_some()) * DICTIONARY
            + u8::from(self.messages) * MESSAGES
            + (self.history_code << HISTORY_SHIFT)
    }

    pub(crate) fn write(self, out: &mut impl Buffer) {
        out.append_with(Self::MAX_SIZE, |out| {
            out.extend(MAGIC);
            // No checksum covers the flag that turns checksums off, so the flags go in twice.
            out.extend(&[self.version as u8, self.flags(), !self.flags()]);
            self.table_id.or(self.dictionary_id).inspect(|id| out.extend(&id.to_le_bytes()));
        });
    }

    /// Reads a header from input that [could begin](Self::could_begin) one.
    pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Self, ReadError> {
        cursor.take(MAGIC.len())?;
        let version = read_version(cursor.byte()?)?;
        let [flags, complement] = cursor.array()?;
        let history = if version == Version::One { 0 } else { HISTORY };
        check_flags(flags, version, MESSAGES | history)?;
        if flags != !complement {
            let fault = Fault::corrupt("the header's flags do not match their complement");
            return Err(fault.with("flags", flags).with("complement", complement).into());
        }
        Ok(Self::from_flags(version, flags, cursor)?)
    }

    /// Whether `input` agrees with the magic number as far as both go.
    pub(super) fn could_begin(input: &[u8]) -> bool {
        agrees(input, MAGIC)
    }

    /// Whether `input` has the first byte of a header, which no block begins with.
    #[inline]
    pub(super) fn starts(input: &[u8]) -> bool {
        input.first() == MAGIC.first()
    }

    /// The name of the other format that `input` begins like, if there is one.
    pub(super) fn foreign_format(input: &[u8]) -> Result<Option<&'static str>, Incomplete> {
        match FOREIGN.iter().find(|(magic, _)| agrees(input, magic)) {
            Some((magic, _)) if input.len() < magic.len() => Err(Incomplete),
            found => Ok(found.map(|&(_, name)| name)),
        }
    }

    /// A datagram is read to its end, which shows a wrong flag, so one byte is enough.
    #[cfg(feature = "tokio")]
    pub(crate) fn write_short(self, out: &mut impl Buffer) {
        out.append_with(Self::MAX_SIZE, |out| {
            out.push((self.version as u8) << 4 | self.flags());
            self.table_id.or(self.dictionary_id).inspect(|id| out.extend(&id.to_le_bytes()));
        });
    }

    #[cfg(feature = "tokio")]
    pub(super) fn read_short(cursor: &mut Cursor<'_>) -> Result<Self, ReadError> {
        let byte = cursor.byte()?;
        let version = read_version(byte >> 4)?;
        check_flags(byte & 15, version, 0)?;
        Ok(Self::from_flags(version, byte & 15, cursor)?)
    }

    fn from_flags(
        version: Version,
        flags: u8,
        cursor: &mut Cursor<'_>,
    ) -> Result<Self, Incomplete> {
        let mut id =
            |flag| (flags & flag != 0).then(|| cursor.array().map(u32::from_le_bytes)).transpose();
        Ok(Self {
            version,
            checksum: flags & CHECKSUM != 0,
            table_id: id(TABLE)?,
            dictionary_id: id(DICTIONARY)?,
            messages: flags & MESSAGES != 0,
            history_code: flags >> HISTORY_SHIFT,
        })
    }
}

fn agrees(input: &[u8], magic: &[u8]) -> bool {
    input.iter().zip(magic).all(|(byte, magic)| byte == magic)
}

fn read_version(number: u8) -> Result<Version, Fault> {
    match number {
        1 => Ok(Version::One),
        2 => Ok(Version::Two),
        3 => Ok(Version::Three),
        _ => Err(Fault::new(ErrorKind::UnsupportedVersion(number))),
    }
}

/// Checks that there are no flags but those of a datagram and these `others`.
#[inline]
fn check_flags(flags: u8, version: Version, others: u8) -> Result<(), Fault> {
    let dictionary = if version == Version::Three { DICTIONARY } else { 0 };
    match flags & !(CHECKSUM | TABLE | dictionary | others) {
        0 if flags & TABLE != 0 && flags & DICTIONARY != 0 => {
            Err(Fault::corrupt("a header names both a table and a dictionary"))
        }
        0 => Ok(()),
        unknown => Err(Fault::new(ErrorKind::UnknownFlags(unknown))),
    }
}
