//! The files in `tests/frozen`, which every release must read.

use std::{collections::BTreeSet, fs, path::PathBuf};

use huffman_codec::Table;

use crate::coverage::{self, assert_met};
use crate::reference::{self, Decoded, SharedTable, crc};
use crate::verdict;

/// A line of `contents.txt`.
struct Entry {
    name: String,
    len: usize,
    crc: u32,
    messages: usize,
}

fn folder() -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "frozen", "v1"].iter().collect()
}

fn read(name: &str) -> Vec<u8> {
    fs::read(folder().join(name)).unwrap()
}

fn entries() -> Vec<Entry> {
    let entry = |line: &str| {
        let fields: Vec<_> = line.split_whitespace().collect();
        Entry {
            name: fields[0].to_owned(),
            len: fields[1].parse().unwrap(),
            crc: u32::from_str_radix(fields[2], 16).unwrap(),
            messages: fields[3].parse().unwrap(),
        }
    };
    String::from_utf8(read("contents.txt")).unwrap().lines().skip(1).map(entry).collect()
}

/// Decodes a file with the reference decoder, and with every kernel that can be given it.
fn decode(name: &str) -> Decoded {
    let (input, table_file) = (read(name), read("shared.table"));
    let table = Table::from_bytes(&table_file).unwrap();
    if !name.ends_with(".datagram") {
        return verdict::on_streams(&input, Some(&table)).unwrap();
    }
    #[cfg(feature = "tokio")]
    verdict::on_datagram(&input, Some(&table)).unwrap();
    reference::datagram(&input, Some(&SharedTable::read(&table_file).unwrap())).unwrap()
}

#[test]
fn the_table_loads_and_keeps_its_id() {
    assert_eq!(verdict::on_table_file(&read("shared.table")).unwrap().id(), 0x47E0_C06D);
}

#[test]
fn every_file_gives_its_content_and_together_they_cover_the_format() {
    let mut met = BTreeSet::new();
    for entry in entries() {
        let decoded = decode(&entry.name);
        let found = (decoded.content.len(), crc(&decoded.content), decoded.messages().len());
        assert_eq!(found, (entry.len, entry.crc, entry.messages), "{}", entry.name);
        met.extend(decoded.features);
    }
    assert_met(&met, coverage::blocks(1..=11).chain(coverage::bodies()).chain(coverage::FRAMINGS));
}

#[cfg(feature = "tokio")]
#[test]
fn a_codec_finds_the_messages_of_every_stream() {
    let settings = verdict::settings(Some(&Table::from_bytes(&read("shared.table")).unwrap()));
    for entry in entries().iter().filter(|entry| !entry.name.ends_with(".datagram")) {
        let input = read(&entry.name);
        let (messages, end) =
            crate::decoders::messages(&settings, &Vec::from_iter(input.chunks(100)));
        assert_eq!(end, Ok(()), "{}", entry.name);
        assert!(messages == decode(&entry.name).messages(), "{}", entry.name);
    }
}

#[test]
fn every_file_is_listed() {
    let names = fs::read_dir(folder()).unwrap().map(|file| file.unwrap().file_name());
    let listed = entries().into_iter().map(|entry| entry.name);
    let others = ["README.md", "contents.txt", "shared.table"].map(String::from);
    let expected: BTreeSet<_> = listed.chain(others).map(Into::into).collect();
    assert_eq!(names.collect::<BTreeSet<_>>(), expected);
}
