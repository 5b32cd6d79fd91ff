//! What can go wrong.

use std::{fmt, io};

/// Compressed input that cannot be decoded, or a message that is too long to encode.
///
/// As an [`io::Error`] it is `UnexpectedEof` for a cut and `InvalidData` for other bad input, and
/// [`io::Error::get_ref`] gives it back.
///
/// ```
/// use huffman_codec::{ErrorKind, compress, decompress};
///
/// let packed = compress(b"hello");
/// let error = decompress(&packed[..9]).unwrap_err();
/// assert_eq!((error.kind(), error.offset()), (ErrorKind::Truncated, 9));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    offset: u64,
    values: Vec<(&'static str, u64)>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, offset: u64) -> Self {
        Self { kind, offset, values: Vec::new() }
    }

    /// What is wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Where in the compressed bytes: the start of the header or block at fault, or for a cut, the
    /// end of the input.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The offending values of an [`ErrorKind::Corrupt`], each with its name, such as a stated
    /// length and its limit. The message shows them too. Like its wording, they may change.
    pub fn values(&self) -> &[(&'static str, u64)] {
        &self.values
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.kind)?;
        for (index, (name, value)) in self.values.iter().enumerate() {
            write!(f, "{} {name} {value}", if index == 0 { ":" } else { "," })?;
        }
        write!(f, " (at byte {})", self.offset)
    }
}

impl std::error::Error for Error {}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error.kind {
            ErrorKind::Truncated => io::ErrorKind::UnexpectedEof,
            ErrorKind::OutOfMemory => io::ErrorKind::OutOfMemory,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input does not begin with this format's magic number.
    #[error("not in huff format")]
    UnknownFormat,
    /// The input begins like the named format, such as `gzip`.
    #[error("this is {0} data, not in huff format")]
    ForeignFormat(&'static str),
    /// The bytes given as a shared table do not begin like one.
    #[error("not a huff table")]
    NotATable,
    /// A complete stream or datagram is followed by something that is not a stream.
    #[error("unexpected data after the end of the stream")]
    TrailingData,
    /// The format version is not one that this release reads.
    #[error("unsupported format version {0}")]
    UnsupportedVersion(u8),
    /// The header has these flag bits, which this release does not know.
    #[error("unknown flags {0:#04x}")]
    UnknownFlags(u8),
    /// A block is of a kind that this release does not know.
    #[error("unknown block kind {0}")]
    UnknownBlockKind(u8),
    /// The input ends too early.
    #[error("the input is cut short")]
    Truncated,
    /// The input breaks the stated rule of the format. The wording may change.
    #[error("corrupt data: {0}")]
    Corrupt(&'static str),
    /// The content of a block, table or dictionary is not what was written, or a block is out of place.
    #[error("checksum mismatch: data is damaged, missing or out of order")]
    ChecksumMismatch,
    /// The input needs the shared table with this id, and the decoder has none.
    #[error("the data needs shared table {0:08x}, but no table was given")]
    MissingTable(u32),
    /// The input needs another shared table than the decoder has.
    #[error("the data needs shared table {needed:08x}, but table {given:08x} was given")]
    WrongTable {
        /// The id of the table that the encoder used.
        needed: u32,
        /// The id of the decoder's table.
        given: u32,
    },
    /// The content is longer than this limit, in bytes.
    #[error("the output would exceed the limit of {0} bytes")]
    OutputLimit(u64),
    /// A message or datagram is longer than this limit, in bytes.
    #[error("the message exceeds the limit of {0} bytes")]
    MessageLimit(usize),
    /// The content does not fit in memory.
    #[error("not enough memory for the output")]
    OutOfMemory,
    /// The stream declares a larger history than the decoder's
    /// [`max_history`](crate::Builder::max_history).
    #[error(
        "the stream needs a history of {needed} bytes, over the limit of {limit} (max_history)"
    )]
    HistoryLimit {
        /// The bytes that the stream declares.
        needed: usize,
        /// The most that the decoder allows.
        limit: usize,
    },
    /// The input needs the dictionary with this id, and the decoder has none or only others.
    #[error("the data needs dictionary {0:08x}, which was not given")]
    MissingDictionary(u32),
    /// The bytes given as a dictionary do not begin like one.
    #[error("not a huff dictionary")]
    NotADictionary,
}

/// An [`Error`] whose offset is not known yet. It is boxed to keep results in registers.
#[derive(Debug)]
pub(crate) struct Fault(Box<Error>);

impl Fault {
    #[cold]
    pub(crate) fn new(kind: ErrorKind) -> Self {
        Self(Box::new(Error::new(kind, 0)))
    }

    /// Input that breaks a rule of the format. The text completes "corrupt data: ".
    #[cold]
    pub(crate) fn corrupt(rule: &'static str) -> Self {
        Self::new(ErrorKind::Corrupt(rule))
    }

    /// Adds an offending value.
    #[cold]
    pub(crate) fn with(mut self, name: &'static str, value: impl TryInto<u64>) -> Self {
        self.0.values.push((name, value.try_into().unwrap_or(u64::MAX)));
        self
    }

    #[cold]
    pub(crate) fn at(self, offset: u64) -> Error {
        Error { offset, ..*self.0 }
    }
}

/// A [`Kernel`](crate::Kernel) or [`Transform`](crate::Transform) that does not exist here. The
/// message lists the ones that do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SettingError(String);

impl SettingError {
    pub(crate) fn new(message: String) -> Self {
        Self(message)
    }
}

impl fmt::Display for SettingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for SettingError {}
