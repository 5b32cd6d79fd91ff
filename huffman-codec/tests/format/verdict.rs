//! Holds the library, on every kernel, to the reference decoder. The fuzz targets include this file.
//!
//! Each function panics if the two differ. Otherwise it returns what the reference decoder found,
//! or the library's error.

use huffman_codec::{Builder, Error, ErrorKind, Kernel, Table};

use crate::decoders;
use crate::reference::{self, CUT, Decoded, Refusal, SharedTable};

pub(crate) fn settings(table: Option<&Table>) -> Builder {
    table.cloned().into_iter().fold(Builder::new(), Builder::table)
}

pub(crate) fn on_streams(input: &[u8], table: Option<&Table>) -> Result<Decoded, Error> {
    let expected = reference::streams(input, table.map(for_reference).as_ref());
    let found = on_every_kernel(table, |settings| decoders::slice(settings, input));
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
pub(crate) fn on_datagram(input: &[u8], table: Option<&Table>) -> Result<Decoded, Error> {
    let expected = reference::datagram(input, table.map(for_reference).as_ref());
    let decode = |settings: &Builder| decoders::datagram(&mut settings.new_datagram_codec(), input);
    agreed(expected, on_every_kernel(table, decode))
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

fn for_reference(table: &Table) -> SharedTable {
    SharedTable::read(&table.to_bytes()).expect("the library writes valid tables")
}

fn on_every_kernel(
    table: Option<&Table>,
    decode: impl Fn(&Builder) -> Result<Vec<u8>, Error>,
) -> Result<Vec<u8>, Error> {
    let mut results =
        Kernel::available().map(|kernel| (kernel, decode(&settings(table).kernel(kernel))));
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
