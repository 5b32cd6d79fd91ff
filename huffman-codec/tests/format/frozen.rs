//! The files in `tests/frozen`, which every release must read.

use std::{collections::BTreeSet, fs, path::PathBuf};

use huffman_codec::{Dictionary, Table};

use crate::coverage::{self, assert_met};
use crate::everywhere;
use crate::reference::{self, Decoded, Feature, crc};
use crate::verdict::{self, Given};

/// A line of `contents.txt`.
struct Entry {
    name: String,
    len: usize,
    crc: u32,
    messages: usize,
}

/// The files of one version of the format.
struct Folder(&'static str);

const V1: Folder = Folder("v1");
const V2: Folder = Folder("v2");
const V3: Folder = Folder("v3");

/// The dictionary of version 3. It has lines of a log, and a table for each field.
pub(crate) fn dictionary() -> Dictionary {
    verdict::on_dictionary_file(&V3.read("shared.dictionary")).unwrap()
}

impl Folder {
    fn path(&self) -> PathBuf {
        [env!("CARGO_MANIFEST_DIR"), "tests", "frozen", self.0].iter().collect()
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path().join(name)).unwrap()
    }

    fn table(&self) -> Table {
        verdict::on_table_file(&self.read("shared.table")).unwrap()
    }

    fn entries(&self) -> Vec<Entry> {
        let entry = |line: &str| {
            let fields: Vec<_> = line.split_whitespace().collect();
            Entry {
                name: fields[0].to_owned(),
                len: fields[1].parse().unwrap(),
                crc: u32::from_str_radix(fields[2], 16).unwrap(),
                messages: fields[3].parse().unwrap(),
            }
        };
        String::from_utf8(self.read("contents.txt")).unwrap().lines().skip(1).map(entry).collect()
    }

    /// Decodes a file with the reference decoder, and with every kernel and decoder that can be given it.
    fn decode(&self, name: &str) -> Decoded {
        let (input, table, dictionary) = (self.read(name), self.table(), dictionary());
        let given = Given { table: Some(&table), dictionary: Some(&dictionary) };
        if !name.ends_with(".datagram") {
            return everywhere::with_threads(&input, given).unwrap();
        }
        #[cfg(feature = "tokio")]
        verdict::on_datagram(&input, given).unwrap();
        reference::datagram(&input, &given.for_reference()).unwrap()
    }

    /// Checks the content of every file, and returns the features that they have.
    fn check_contents(&self) -> BTreeSet<Feature> {
        let mut met = BTreeSet::new();
        for entry in self.entries() {
            let decoded = self.decode(&entry.name);
            let found = (decoded.content.len(), crc(&decoded.content), decoded.messages().len());
            assert_eq!(found, (entry.len, entry.crc, entry.messages), "{}", entry.name);
            met.extend(decoded.features);
        }
        met
    }
}

#[test]
fn the_tables_and_the_dictionary_load_and_keep_their_ids() {
    assert_eq!([V1.table().id(), V2.table().id()], [0x47E0_C06D, 0xC65E_037C]);
    assert_eq!([V3.table().id(), dictionary().id()], [0x7DDE_1F00, 0x14B7_45C8]);
}

#[test]
fn every_file_of_version_1_gives_its_content_and_together_they_cover_the_format() {
    let met = V1.check_contents();
    assert_met(&met, coverage::blocks(1..=11).chain(coverage::bodies()).chain(coverage::FRAMINGS));
}

#[test]
fn every_file_of_version_2_gives_its_content_and_together_they_cover_what_it_adds() {
    let met = V2.check_contents();
    assert_met(&met, coverage::blocks(12..=15).chain(coverage::FRAMINGS));
    assert_met(&met, [coverage::repeats(), coverage::records(), coverage::histories()].concat());
    assert_met(&met, [Feature::SkippableInMessage, Feature::JoinedMessageStreams]);
}

#[test]
fn every_file_of_version_3_gives_its_content_and_together_they_cover_what_it_adds() {
    let met = V3.check_contents();
    assert_met(&met, coverage::version_3().into_iter().chain(coverage::FRAMINGS));
}

#[test]
fn every_file_is_listed() {
    for folder in [V1, V2, V3] {
        let names = fs::read_dir(folder.path()).unwrap().map(|file| file.unwrap().file_name());
        let listed = folder.entries().into_iter().map(|entry| entry.name);
        let others = ["README.md", "contents.txt", "shared.table"].map(String::from);
        let dictionary = (folder.0 == V3.0).then(|| "shared.dictionary".to_owned());
        let expected: BTreeSet<_> =
            listed.chain(others).chain(dictionary).map(Into::into).collect();
        assert_eq!(names.collect::<BTreeSet<_>>(), expected);
    }
}
