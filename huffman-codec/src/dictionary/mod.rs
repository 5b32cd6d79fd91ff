//! Content and tables that both sides have in advance.

use std::{fmt, sync::Arc};

use crate::{
    block::{CodeLengths, FIELDS, Primer},
    error::{Error, ErrorKind, Fault},
    kernels::Buffer,
    wire::{Cursor, MAX_DICTIONARY_LEN, ReadError},
};

const MAGIC: [u8; 4] = *b"\xF0HUD";
/// The version of the dictionary file, which is apart from that of streams.
const VERSION: u8 = 1;

/// Content that even a first short message can refer to, with the tables to code it.
#[derive(Clone)]
pub struct Dictionary {
    id: u32,
    primer: Arc<Primer>,
}

impl Dictionary {
    /// A dictionary of this content as it is. Of more than 4 MiB, it takes the end.
    pub fn from_content(content: &[u8]) -> Self {
        let content = &content[content.len().saturating_sub(MAX_DICTIONARY_LEN)..];
        Self::new(Primer::new(content, Default::default()).expect("there are no tables to refuse"))
    }

    fn new(primer: Primer) -> Self {
        Self { id: crc32fast::hash(&without_checksum(&primer)), primer: Arc::new(primer) }
    }

    /// The number by which streams and errors name this dictionary.
    #[inline]
    pub fn id(&self) -> u32 {
        self.id
    }

    /// The dictionary as a file, which is less than 1 KiB longer than its content.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = without_checksum(&self.primer);
        bytes.extend(self.id.to_le_bytes());
        bytes
    }

    /// Loads what [`Self::to_bytes`] wrote.
    ///
    /// # Errors
    ///
    /// `bytes` is not exactly one undamaged dictionary.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        if !bytes.iter().zip(MAGIC).all(|(&byte, magic)| byte == magic) {
            return Err(Error::new(ErrorKind::NotADictionary, 0));
        }
        Self::read(bytes).map_err(|error| match error {
            ReadError::Incomplete => Error::new(ErrorKind::Truncated, bytes.len() as u64),
            ReadError::Invalid(fault) => fault.at(0),
        })
    }

    fn read(bytes: &[u8]) -> Result<Self, ReadError> {
        let mut cursor = Cursor(bytes);
        let [.., version, mask] = cursor.array::<6>()?;
        if version != VERSION {
            return Err(Fault::new(ErrorKind::UnsupportedVersion(version)).into());
        }
        let mut codes: [_; FIELDS] = Default::default();
        for (_, code) in codes.iter_mut().enumerate().filter(|(field, _)| mask >> field & 1 == 1) {
            *code = Some(CodeLengths::read(&mut cursor)?);
        }
        let len = u32::from_le_bytes(cursor.array()?) as usize;
        if len > MAX_DICTIONARY_LEN {
            return Err(Fault::corrupt("a dictionary has more than 4 MiB of content")
                .with("length", len)
                .into());
        }
        let content = cursor.take(len)?;
        let checked = &bytes[..bytes.len() - cursor.0.len()];
        let id = u32::from_le_bytes(cursor.array()?);
        if id != crc32fast::hash(checked) {
            return Err(Fault::new(ErrorKind::ChecksumMismatch).into());
        }
        cursor.finish()?;
        let dictionary = Self::new(Primer::new(content, codes)?);
        // One spelling for each dictionary, so that saving it again keeps its id.
        if dictionary.id == id {
            Ok(dictionary)
        } else {
            Err(Fault::corrupt("a dictionary is not in its shortest form").into())
        }
    }

    #[inline]
    pub(crate) fn primer(&self) -> &Primer {
        &self.primer
    }
}

/// The file without its checksum.
fn without_checksum(primer: &Primer) -> Vec<u8> {
    let (codes, content) = (primer.codes(), primer.content());
    let mask = codes.iter().rfold(0, |mask, code| mask << 1 | u8::from(code.is_some()));
    let mut bytes = [&MAGIC[..], &[VERSION, mask]].concat();
    for code in codes.into_iter().flatten() {
        bytes.append_with(CodeLengths::MAX_SIZE + 8, |out| code.write(out));
    }
    bytes.extend((content.len() as u32).to_le_bytes());
    bytes.extend_from_slice(content);
    bytes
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
