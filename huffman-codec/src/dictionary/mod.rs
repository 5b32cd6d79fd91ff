//! Content and tables that both sides have in advance.

mod cover;
mod samples;
mod train;

use std::{fmt, sync::Arc};

use self::samples::Samples;
use crate::{
    block::{CodeLengths, FIELDS, Primer},
    error::{Error, ErrorKind, Fault},
    kernels::Buffer,
    wire::{Cursor, FileKind, MAX_DICTIONARY_LEN, ReadError, id_of},
};

const FILE: FileKind = FileKind {
    magic: *b"\xF0HUD",
    other: ErrorKind::NotADictionary,
    not_shortest: "a dictionary is not in its shortest form",
};

/// Content that even a first short message can refer to, with the tables to code it.
///
/// Give the same dictionary to [`Builder::dictionary`](crate::Builder::dictionary) on both sides. It
/// suits messages that must stand alone, such as datagrams and rows of a database, and servers that
/// cannot afford a history for each peer. Any input stays codable, whether or not it is like the
/// samples.
///
/// A dictionary contains pieces of its samples as they are, so **it is as secret as they are**.
///
/// Clones share one copy, and one search index for each level that encodes with it. The index is
/// built on first use. At level 3 it takes 128 KiB for 64 KiB of content.
///
/// ```
/// use huffman_codec::{Builder, Dictionary};
///
/// let reading = |n: u32| format!(r#"{{"sensor":{n},"unit":"celsius","state":"calibrated"}}"#);
/// let saved = Dictionary::train((0..500).map(reading), 64 * 1024).to_bytes();
///
/// let builder = Builder::new().dictionary(Dictionary::from_bytes(&saved)?);
/// let (message, mut packed, mut text) = (reading(777), Vec::new(), Vec::new());
/// builder.compressor().compress_into(message.as_bytes(), &mut packed);
/// builder.decompressor().decompress_into(&packed, &mut text)?;
/// assert_eq!(text, message.as_bytes());
/// assert!(packed.len() < message.len());
/// # Ok::<(), huffman_codec::Error>(())
/// ```
#[derive(Clone)]
pub struct Dictionary {
    id: u32,
    primer: Arc<Primer>,
}

impl Dictionary {
    /// Trains a dictionary with up to `max_len` bytes of content, and never more than 4 MiB.
    ///
    /// Each sample should be one whole message. 64 KiB from a few thousand messages is a good start.
    /// The content is the parts of the samples that have most in common with the others, so few,
    /// empty or random samples give a small dictionary, which still works.
    ///
    /// Samples beyond 16 MiB in all are thinned evenly as they arrive, which bounds the memory. The
    /// same samples in the same order give the same dictionary on every machine, but a later release
    /// may train another. So train once, and hand out [`Self::to_bytes`].
    ///
    /// ```
    /// use huffman_codec::Dictionary;
    ///
    /// let log = "GET /index.html 200\nGET /about.html 404\nGET /index.html 304";
    /// let dictionary = Dictionary::train(log.lines(), 64 * 1024);
    /// assert!(dictionary.to_bytes().len() < 1024);
    /// ```
    pub fn train<S: AsRef<[u8]>>(samples: impl IntoIterator<Item = S>, max_len: usize) -> Self {
        Self::new(train::from_samples(&Samples::gather(samples), max_len.min(MAX_DICTIONARY_LEN)))
    }

    /// A dictionary of this content as it is, such as a schema or an earlier version of a document.
    /// Of more than 4 MiB, it takes the end. What is most useful should come last.
    ///
    /// The tables are fitted to the content itself. As with [`Self::train`], a later release may fit
    /// others, and so give another [id](Self::id).
    ///
    /// ```
    /// use huffman_codec::{Builder, Dictionary};
    ///
    /// let old = "The quick brown fox jumps over the lazy dog, and then it runs into the woods.";
    /// let new = old.replace("dog", "cat");
    /// let builder = Builder::new().dictionary(Dictionary::from_content(old.as_bytes()));
    /// let mut packed = Vec::new();
    /// builder.compressor().compress_into(new.as_bytes(), &mut packed);
    /// assert!(packed.len() < new.len() / 2);
    /// ```
    pub fn from_content(content: &[u8]) -> Self {
        Self::new(train::from_content(&content[content.len().saturating_sub(MAX_DICTIONARY_LEN)..]))
    }

    fn new(primer: Primer) -> Self {
        Self { id: id_of(&file_of(&primer)), primer: Arc::new(primer) }
    }

    /// The number by which streams and errors name this dictionary.
    #[inline]
    pub fn id(&self) -> u32 {
        self.id
    }

    /// The dictionary as a file, which is less than 1 KiB longer than its content.
    pub fn to_bytes(&self) -> Vec<u8> {
        file_of(&self.primer)
    }

    /// Loads what [`Self::to_bytes`] wrote.
    ///
    /// # Errors
    ///
    /// `bytes` is not exactly one undamaged dictionary.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let build = |(content, codes)| Primer::new(content, codes).map(Self::new);
        FILE.read(bytes, read_fields, build, Self::to_bytes)
    }

    #[inline]
    pub(crate) fn primer(&self) -> &Primer {
        &self.primer
    }
}

/// The content and the tables of a file.
fn read_fields<'a>(
    cursor: &mut Cursor<'a>,
) -> Result<(&'a [u8], [Option<CodeLengths>; FIELDS]), ReadError> {
    let mask = cursor.byte()?;
    if mask >> FIELDS != 0 {
        return Err(Fault::corrupt("a table is for an unknown field").with("field", mask).into());
    }
    let mut codes: [_; FIELDS] = Default::default();
    for (_, code) in codes.iter_mut().enumerate().filter(|(field, _)| mask >> field & 1 == 1) {
        *code = Some(CodeLengths::read(cursor)?);
    }
    let len = u32::from_le_bytes(cursor.array()?) as usize;
    if len > MAX_DICTIONARY_LEN {
        return Err(Fault::corrupt("a dictionary has more than 4 MiB of content")
            .with("length", len)
            .into());
    }
    Ok((cursor.take(len)?, codes))
}

fn file_of(primer: &Primer) -> Vec<u8> {
    let (codes, content) = (primer.codes(), primer.content());
    FILE.write(|bytes| {
        bytes.push(codes.iter().rfold(0, |mask, code| mask << 1 | u8::from(code.is_some())));
        for code in codes.into_iter().flatten() {
            bytes.append_with(CodeLengths::MAX_SIZE + 8, |out| code.write(out));
        }
        bytes.extend((content.len() as u32).to_le_bytes());
        bytes.extend_from_slice(content);
    })
}

impl PartialEq for Dictionary {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && self.to_bytes() == other.to_bytes()
    }
}

impl Eq for Dictionary {}

impl fmt::Debug for Dictionary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Dictionary({:08x})", self.id)
    }
}
