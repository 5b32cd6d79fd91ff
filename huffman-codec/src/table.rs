//! Tables that both sides have in advance.

use std::{fmt, sync::Arc};

use crate::{
    Error, ErrorKind,
    block::{Code, Codebook, Corrupt, Cursor, Lookup, reusable_code},
    frame::VERSION,
    kernels::Buffer,
};

const MAGIC: [u8; 4] = *b"\xF0HUT";

/// A code that was trained on sample data, so that even a first short message compresses.
///
/// Give the same table to the [`Builder`](crate::Builder) on both sides. Any byte stays codable,
/// whether the samples had it or not. Clones share one copy of about 6 KiB.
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
    pub(crate) codebook: Arc<Codebook>,
    pub(crate) lookup: Arc<Lookup>,
}

impl Table {
    /// Trains a table on the bytes of all `samples`. How they are divided makes no difference.
    pub fn train<S: AsRef<[u8]>>(samples: impl IntoIterator<Item = S>) -> Self {
        let mut counts = [0u64; 256];
        for sample in samples {
            sample.as_ref().iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        }
        // Without samples all bytes are alike. With many, the proportions are enough.
        let total: u64 = counts.iter().sum();
        let counts = counts
            .map(|count| if total == 0 { 1 } else { count.div_ceil(1 + (total >> 20)) as u32 });
        // The table itself is never sent, so it is designed as for a great deal of data.
        let code = reusable_code(&counts, 1 << 30, false);
        Self::new(code).expect("a reusable code has short codewords for every byte")
    }

    fn new(code: Code) -> Result<Self, Corrupt> {
        if !code.covers_every_byte() {
            return Err(Corrupt("a shared table cannot code every byte"));
        }
        Ok(Self {
            id: crc32fast::hash(&unsealed(&code)),
            lookup: Arc::new(Lookup::new(code.clone())?),
            codebook: Arc::new(Codebook::new(code)),
        })
    }

    /// The number by which streams and errors name this table.
    pub fn id(&self) -> u32 {
        self.id
    }

    /// The table as a file of less than 200 bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = unsealed(self.codebook.code());
        bytes.extend(self.id.to_le_bytes());
        bytes
    }

    /// Loads what [`Self::to_bytes`] wrote.
    ///
    /// # Errors
    ///
    /// `bytes` is not exactly one undamaged table.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        if !bytes.iter().zip(MAGIC).all(|(&byte, magic)| byte == magic) {
            return Err(Error::new(ErrorKind::NotATable, 0));
        }
        let located = |rule| match rule {
            Corrupt::SHORT => Error::new(ErrorKind::Truncated, bytes.len() as u64),
            rule => Error::new(rule.into(), 0),
        };
        let mut cursor = Cursor(bytes);
        let [.., version] = cursor.array::<5>().map_err(located)?;
        if version != VERSION {
            return Err(Error::new(ErrorKind::UnsupportedVersion(version), 0));
        }
        let code = Code::read(&mut cursor).map_err(located)?;
        let sealed = bytes.len() - cursor.0.len();
        let id = u32::from_le_bytes(cursor.array().map_err(located)?);
        if id != crc32fast::hash(&bytes[..sealed]) {
            return Err(Error::new(ErrorKind::ChecksumMismatch, 0));
        }
        cursor.finish().map_err(located)?;
        let table = Self::new(code).map_err(located)?;
        // One spelling for each table, so that saving it again keeps its id.
        if table.id == id {
            Ok(table)
        } else {
            Err(located(Corrupt("a shared table is not in its shortest form")))
        }
    }
}

/// The file without its checksum.
fn unsealed(code: &Code) -> Vec<u8> {
    let mut bytes = Vec::from(MAGIC);
    bytes.push(VERSION);
    bytes.append_with(Code::MAX_SIZE + 8, |out| code.write(out));
    bytes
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
