//! Input that the document allows, though the library's encoder does not write it.

mod records;
mod version_2;
mod version_3;

use huffman_codec::Table;

use crate::invalid::{A_OR_ESCAPE, AB, ALPHABET};
use crate::wire::{MESSAGES, MORE, SHARED_TABLE, block, end, header};
use crate::{verdict, wire};

#[track_caller]
fn gives(items: &[&[u8]], content: &[u8]) {
    assert!(verdict::on_streams(&items.concat(), None).unwrap().content == content);
}

#[track_caller]
fn body_gives(kind: u8, body: &[&[u8]], content: &[u8]) {
    gives(&[&wire::lone_block(kind, content.len(), &body.concat())], content);
}

#[test]
fn the_examples_of_the_document_decode() {
    let page =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/format.md")).unwrap();
    let examples = page.split_once("## Examples").unwrap().1.split("```text\n").skip(1);
    let (mut contents, mut dictionary) = (Vec::new(), None);
    for example in examples {
        // Each line is bytes in hexadecimal, two spaces and a remark.
        let lines = example.split_once("```").unwrap().0.lines();
        let words = lines.flat_map(|line| line.split_once("  ").unwrap().0.split(' '));
        let input: Vec<u8> = words.map(|word| u8::from_str_radix(word, 16).unwrap()).collect();
        if input.starts_with(b"\xF0HUD") {
            dictionary = Some(verdict::on_dictionary_file(&input).unwrap());
        } else {
            let given = verdict::Given { table: None, dictionary: dictionary.as_ref() };
            contents.push(verdict::on_streams(&input, given).unwrap().content);
        }
    }
    let numbers = [1000, 1010, 1030, 1020].map(u16::to_be_bytes).concat();
    let expected = [
        &b"abacabad"[..],
        b"abacabad",
        b"abcabcabcabc!",
        &numbers,
        b"ping 1ping 2",
        b"ping 1ping 2ping 3",
    ];
    assert_eq!(contents, expected);
}

#[test]
fn the_densest_blocks_have_the_sizes_that_the_document_gives() {
    for (kind, len, body, size) in
        [(2, 131_072, &[7][..], 5), (12, 524_288, &[2, 0, 0, 0, 0, 2, 7], 14)]
    {
        let block = block(kind, len, body);
        assert_eq!(block.len(), size);
        gives(&[&wire::header_v2(MESSAGES), &block], &vec![7; len]);
    }
}

#[test]
fn varints_may_be_longer_than_needed() {
    gives(&[&header(0), b"\xA1\x80\x80\x00a", b"\x0F\x81\x80\x00"], b"a");
    body_gives(5, &[ALPHABET, &[0x81, 0x80, 0x00, 1, 0xF1, 1, b'z']], b"Bz");
}

#[test]
fn byte_streams_may_be_empty_and_a_message_stream_may_follow_them() {
    let (a, b) = (&block(1, 1, b"a"), &block(2, 1, b"b"));
    gives(&[&header(0), &end(0), &header(0), a, &end(1), &header(MESSAGES), b], b"ab");
}

#[test]
fn a_message_may_be_cut_anywhere_and_change_tables_between_its_blocks() {
    let table = Table::from_bytes(&wire::table_file(A_OR_ESCAPE)).unwrap();
    let input = [
        header(MESSAGES | SHARED_TABLE),
        table.id().to_le_bytes().to_vec(),
        block(9 | MORE, 2, &[0b10, b'z']),
        block(11 | MORE, 2, &[AB, &[0b01]].concat()),
        block(8, 1, &[0x80]),
        block(1, 0, b""),
        // A table of the block's own leaves the current one alone.
        block(4 | MORE, 1, &[A_OR_ESCAPE, &[1, b'y']].concat()),
        block(9, 1, &[1]),
    ];
    let expected = [&b"azbab"[..], b"", b"yb"];
    assert_eq!(verdict::on_streams(&input.concat(), Some(&table)).unwrap().messages(), expected);
    #[cfg(feature = "tokio")]
    {
        let settings = verdict::settings(Some(&table));
        let (messages, end) = crate::decoders::messages(&settings, &[&input.concat()]);
        assert_eq!((messages, end), (expected.map(Vec::from).to_vec(), Ok(())));
    }
}

#[test]
fn a_table_in_a_block_need_not_be_in_its_shortest_form() {
    // A mask byte of zero at both levels, too wide a width, and padding of ones.
    body_gives(4, &[&[0x10, 0x33, 0x00, 0x11, 0x00, 0x06, 0xC0], &[0b10]], b"ab");
    // A base that no value has.
    body_gives(4, &[&[0x10, 0x12, 0x10, 0x1E, 0x0F], &[0b0001_1011]], b"dcba");
}

#[test]
fn padding_may_be_ones() {
    body_gives(3, &[AB, &[0b0111_1111, 0b1111_1111]], b"abb");
    body_gives(4, &[A_OR_ESCAPE, &[0b1111_1010], b"z"], b"aza");
}

#[test]
fn a_listed_value_may_be_escaped() {
    body_gives(3, &[A_OR_ESCAPE, &[0x80 | b'a' >> 1, 0x80]], b"a");
    body_gives(4, &[A_OR_ESCAPE, &[1], b"a"], b"a");
    body_gives(5, &[ALPHABET, &[1, 1, 0xF0, 1], b"A"], b"AA");
}

#[test]
fn parts_of_every_kind_may_be_empty() {
    let pairs = [&[5], ALPHABET, &[0, 2, b'?', 4], AB].concat();
    for part in [&[1][..], &[2, b'?'], &[&[4], AB].concat(), &pairs] {
        body_gives(5, &[ALPHABET, &[0], part, &[1], b"z"], b"z");
        body_gives(6, &[&[2], part, part, b"z"], b"z");
        body_gives(7, &[&[4, 4, 2], b"xy", &part.repeat(4), b"z"], b"xyz");
    }
    body_gives(7, &[&[4, 1, 3], b"xyz", &[1; 4]], b"xyz");
}

#[test]
fn deltas_wrap_around() {
    // The differences are -128, 127 and 1.
    body_gives(7, &[&[1, 1, 0, 1, 0xFF, 0xFE, 2]], &[0x80, 0xFF, 0]);
    let lowest_twice = [i64::MIN.to_le_bytes(), [0; 8]].concat();
    body_gives(7, &[&[8, 1, 0], &[2, 0xFF].repeat(8)], &lowest_twice);
}

/// This takes the most working memory that a block can ask for.
#[test]
fn every_byte_of_the_longest_block_may_escape_at_every_depth() {
    let len = 131_072;
    let mut part = vec![2, 0xFF];
    for depth in (0..4).rev() {
        let escaped = if depth == 0 { 2 } else { 0xFF };
        part = [&[5], ALPHABET, &wire::varint(len >> depth), &part, &[2, escaped]].concat();
    }
    body_gives(5, &[&part[1..]], &vec![2; len]);
    body_gives(7, &[&[1, 1, 0], &part], &Vec::from_iter((1..=len).map(|count| count as u8)));
}
