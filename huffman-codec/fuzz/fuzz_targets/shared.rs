//! The frozen table and dictionary, for the targets that decode and for their seeds.

use std::sync::LazyLock;

use huffman_codec::{Dictionary, Table};

use crate::verdict::Given;

pub(crate) static TABLE: LazyLock<Table> = LazyLock::new(|| {
    Table::from_bytes(include_bytes!("../../tests/frozen/v1/shared.table")).unwrap()
});

pub(crate) static DICTIONARY: LazyLock<Dictionary> = LazyLock::new(|| {
    Dictionary::from_bytes(include_bytes!("../../tests/frozen/v3/shared.dictionary")).unwrap()
});

pub(crate) fn both() -> Given<'static> {
    Given { table: Some(&TABLE), dictionary: Some(&DICTIONARY) }
}
