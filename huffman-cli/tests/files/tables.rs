//! `huff train` and `--table`.

use huffman_codec::Table;

use crate::data::{noise, text};
use crate::sandbox::Sandbox;

#[test]
fn a_table_comes_from_every_byte_of_every_sample() {
    let (a, b) = (text(600_000), vec![b'#'; 200_000]);
    let dir = Sandbox::new().with("s/a", &a).with("s/b", "").with("s/c", &b);
    let table = Table::train([&a, &b]);
    let summary = dir.huff("train s/a s/b s/c -o table").messages();
    assert!(summary.starts_with(&format!("table: table {:08x}", table.id())), "{summary}");
    assert_eq!(dir.read("table"), table.to_bytes());

    assert_eq!(dir.pipe("train -o -", [a, b].concat()).ok(), table.to_bytes());
    dir.huff("train -r s -o s/table").ok();
    assert_eq!(dir.read("s/table"), table.to_bytes());
}

#[test]
fn a_table_shrinks_short_input_and_codes_any_byte() {
    let dir = Sandbox::new().with("sample", text(10_000));
    dir.huff("train sample -o table").ok();
    let size = |line| dir.pipe(line, text(60)).ok().len();
    assert!(size("--table table") < size(""));
    for data in [text(60), noise(5000)] {
        let packed = dir.pipe("compress --table table", &data).ok();
        assert_eq!(dir.pipe("--table table decompress", packed).ok(), data);
    }
}

#[test]
fn a_missing_or_different_table_is_named() {
    let (right, wrong) = (Table::train([text(10_000)]), Table::train(["0123456789"]));
    let dir = Sandbox::new().with("right", right.to_bytes()).with("wrong", wrong.to_bytes());
    dir.pipe("--table right -o a.huf", text(60)).ok();
    let needs = format!("needs shared table {:08x}", right.id());
    dir.huff("decompress a.huf").fails(&format!("{needs}, but no table was given"));
    dir.huff("test --table wrong a.huf").fails(&format!("{needs}, but table {:08x}", wrong.id()));
    assert!(dir.huff("info a.huf").text().contains(&needs));
    assert_eq!(dir.files(), ["a.huf", "right", "wrong"]);
}

#[test]
fn a_bad_table_stops_the_command_before_it_writes() {
    let table = Table::train([text(1000)]).to_bytes();
    let dir = Sandbox::new().with("a", "content").with("cut", &table[..table.len() - 1]);
    let dir = dir.with("long", [table, vec![0; 10_000]].concat());
    dir.huff("compress a --table a").fails("table a: not a huff table");
    dir.huff("compress a --table cut").fails("table cut: the input is cut short");
    dir.huff("compress a --table long").fails("table long: corrupt");
    dir.huff("compress a --table none").fails("table none: ");
    assert_eq!(dir.files(), ["a", "cut", "long"]);
}

#[test]
fn training_that_fails_leaves_the_old_table() {
    let dir = Sandbox::new().with("a", "content").with("empty", "").with("table", "old");
    dir.huff("train a -o table").fails("already exists");
    dir.huff("train -f a missing -o table").fails("huff: missing: ");
    dir.huff("train -f empty -o table").fails("nothing to train on");
    assert_eq!(dir.files(), ["a", "empty", "table"]);
    assert_eq!(dir.read("table"), b"old");
}
