//! Tables that both sides have in advance.

use std::{fmt, sync::Arc};

use crate::{
    block::{CodeLengths, DecodeTable, EncodeTable, Primer, reusable_code},
    error::{Error, ErrorKind, Fault},
    kernels::Buffer,
    wire::{FileKind, id_of},
};

const FILE: FileKind = FileKind {
    magic: *b"\xF0HUT",
    other: ErrorKind::NotATable,
    not_shortest: "a shared table is not in its shortest form",
};

/// Counts are scaled to a total of about this many bits, which keeps their proportions and fits the
/// table builder.
const COUNT_BITS: u32 = 20;
/// A shared table is never sent, so it is built as if its size were spread over this many bytes.
const ASSUMED_USE: usize = 1 << 30;

/// A code that was trained on sample data, so that even a first short message compresses.
///
/// Give the same table to the [`Builder`](crate::Builder) on both sides. Any byte stays codable,
/// whether the samples had it or not. Clones share one copy of about 16 KiB.
///
/// ```
/// use huffman_codec::{Builder, Table};
///
/// let table = Table::train(["GET /index.html 200", "GET /about.html 404"]);
/// let saved = table.to_bytes();
///
/// let builder = Builder::new().table(Table::from_bytes(&saved)?);
/// let (mut packed, mut text) = (Vec::new(), Vec::new());
/// builder.compressor().compress_into(b"GET /about.html 200", &mut packed);
/// builder.decompressor().decompress_into(&packed, &mut text)?;
/// assert_eq!(text, b"GET /about.html 200");
/// # Ok::<(), huffman_codec::Error>(())
/// ```
#[derive(Clone)]
pub struct Table {
    id: u32,
    pub(crate) encoding: Arc<EncodeTable>,
    pub(crate) decoding: Arc<DecodeTable>,
    primer: Arc<Primer>,
}

impl Table {
    /// Trains a table on the bytes of all `samples`. How they are divided makes no difference.
    pub fn train<S: AsRef<[u8]>>(samples: impl IntoIterator<Item = S>) -> Self {
        let mut counts = [0u64; 256];
        for sample in samples {
            sample.as_ref().iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        }
        // Without samples all bytes are alike.
        let total: u64 = counts.iter().sum();
        let counts = counts.map(|count| {
            if total == 0 { 1 } else { count.div_ceil(1 + (total >> COUNT_BITS)) as u32 }
        });
        let code = reusable_code(&counts, ASSUMED_USE, false);
        Self::new(code).expect("a reusable code has short codewords for every byte")
    }

    fn new(code: CodeLengths) -> Result<Self, Fault> {
        if !code.covers_every_byte() {
            return Err(Fault::corrupt("a shared table cannot code every byte"));
        }
        Ok(Self {
            id: id_of(&file_of(&code)),
            decoding: Arc::new(DecodeTable::new(code.clone())?),
            primer: Arc::new(Primer::new(&[], [Some(code.clone()), None, None, None, None])?),
            encoding: Arc::new(EncodeTable::new(code)),
        })
    }

    /// To a history, a shared table is a dictionary that has only a table for the literals.
    #[inline]
    pub(crate) fn primer(&self) -> &Primer {
        &self.primer
    }

    /// The number by which streams and errors name this table.
    pub fn id(&self) -> u32 {
        self.id
    }

    /// The table as a file of less than 200 bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        file_of(self.encoding.code())
    }

    /// Loads what [`Self::to_bytes`] wrote.
    ///
    /// # Errors
    ///
    /// `bytes` is not exactly one undamaged table.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        FILE.read(bytes, CodeLengths::read, Self::new, Self::to_bytes)
    }
}

fn file_of(code: &CodeLengths) -> Vec<u8> {
    FILE.write(|bytes| bytes.append_with(CodeLengths::MAX_SIZE + 8, |out| code.write(out)))
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.to_bytes() == other.to_bytes()
    }
}

impl Eq for Table {}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Table({:08x})", self.id)
    }
}
