//! Holds the library, on every kernel, to the reference decoder. The fuzz targets include this file.
//!
//! Each function panics if the two differ. Otherwise it returns what the reference decoder found,
//! or the library's error.

use huffman_codec::{Builder, Dictionary, Error, ErrorKind, Kernel, Table};

use crate::decoders;
use crate::reference::{self, CUT, Decoded, Refusal, Shared, SharedTable};

/// What both sides have in advance.
#[derive(Clone, Copy, Default)]
pub(crate) struct Given<'a> {
    pub(crate) table: Option<&'a Table>,
    pub(crate) dictionary: Option<&'a Dictionary>,
}

impl<'a> From<Option<&'a Table>> for Given<'a> {
    fn from(table: Option<&'a Table>) -> Self {
        Self { table, dictionary: None }
    }
}

impl<'a> From<&'a Dictionary> for Given<'a> {
    fn from(dictionary: &'a Dictionary) -> Self {
        Self { table: None, dictionary: Some(dictionary) }
    }
}

impl Given<'_> {
    pub(crate) fn for_reference(self) -> Shared {
        let valid = "the library writes valid files";
        Shared {
            table: self.table.map(|it| SharedTable::read(&it.to_bytes()).expect(valid)),
            dictionary: (self.dictionary)
                .map(|it| reference::Dictionary::read(&it.to_bytes()).expect(valid)),
        }
    }
}

pub(crate) fn settings<'a>(given: impl Into<Given<'a>>) -> Builder {
    let Given { table, dictionary } = given.into();
    let settings = table.cloned().into_iter().fold(Builder::new(), Builder::table);
    dictionary.cloned().into_iter().fold(settings, Builder::dictionary)
}

pub(crate) fn on_streams<'a>(input: &[u8], given: impl Into<Given<'a>>) -> Result<Decoded, Error> {
    let given = given.into();
    let expected = reference::streams(input, &given.for_reference());
    let found = on_every_kernel(given, |settings| decoders::slice(settings, input));
    if let (Err(refusal), Err(error)) = (&expected, &found) {
        let cut = refusal.rule == CUT;
        let offset = if cut { input.len() } else { refusal.offset };
        let place = (error.kind() == ErrorKind::Truncated, error.offset());
        assert_eq!(place, (cut, offset as u64), "{error:?} against {refusal:?}");
    }
    agreed(expected, found)
}

/// A datagram is refused as a whole, so the two need not name the same of several faults.
#[cfg(feature = "tokio")]
pub(crate) fn on_datagram<'a>(input: &[u8], given: impl Into<Given<'a>>) -> Result<Decoded, Error> {
    let given = given.into();
    let expected = reference::datagram(input, &given.for_reference());
    let decode = |settings: &Builder| decoders::datagram(&mut settings.new_datagram_codec(), input);
    agreed(expected, on_every_kernel(given, decode))
}

pub(crate) fn on_table_file(file: &[u8]) -> Result<Table, Error> {
    let found = Table::from_bytes(file);
    match (SharedTable::read(file), &found) {
        (Ok(expected), Ok(table)) => {
            assert_eq!((table.id(), &*table.to_bytes()), (expected.id, file))
        }
        (Err(_), Err(_)) => {}
        (expected, found) => panic!("the library gives {found:?}, the reference {expected:?}"),
    }
    found
}

pub(crate) fn on_dictionary_file(file: &[u8]) -> Result<Dictionary, Error> {
    let found = Dictionary::from_bytes(file);
    match (reference::Dictionary::read(file), &found) {
        (Ok(expected), Ok(loaded)) => {
            assert!(loaded.id() == expected.id && loaded.to_bytes() == file)
        }
        (Err(_), Err(_)) => {}
        (expected, found) => {
            panic!("the library gives {found:?}, the reference {:?}", expected.map(|it| it.id))
        }
    }
    found
}

fn on_every_kernel(
    given: Given<'_>,
    decode: impl Fn(&Builder) -> Result<Vec<u8>, Error>,
) -> Result<Vec<u8>, Error> {
    let mut results =
        Kernel::available().map(|kernel| (kernel, decode(&settings(given).kernel(kernel))));
    let (fastest, first) = results.next().expect("the portable kernel runs anywhere");
    for (kernel, result) in results {
        assert_eq!(result.as_ref().err(), first.as_ref().err(), "{kernel:?} against {fastest:?}");
        assert!(result == first, "{kernel:?} and {fastest:?} give different content");
    }
    first
}

fn agreed(
    expected: Result<Decoded, Refusal>,
    found: Result<Vec<u8>, Error>,
) -> Result<Decoded, Error> {
    match (expected, found) {
        (Ok(decoded), Ok(content)) => {
            assert!(decoded.content == content, "other content, with {:?}", decoded.features);
            Ok(decoded)
        }
        (Err(_), Err(error)) => Err(error),
        (Ok(_), Err(error)) => panic!("only the library refuses: {error:?}"),
        (Err(refusal), Ok(_)) => panic!("only the reference refuses: {refusal:?}"),
    }
}
