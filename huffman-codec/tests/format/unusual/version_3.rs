//! Unusual input of version 3, on every decoder.

use huffman_codec::{Dictionary, Table};

use super::version_2::nested_pairs;
use crate::invalid::{A_OR_ESCAPE, AB, plain_dictionary};
use crate::reference::history::Offset::{New, Recent};
use crate::verdict::{self, Given};
use crate::wire::v3::{self, DICTIONARY, ISOLATED, RESTART, block, header, layouts};
use crate::wire::{self, MESSAGES, SHARED_TABLE, end, history};
use crate::{data, everywhere};

#[track_caller]
fn gives<'a>(given: impl Into<Given<'a>>, items: &[&[u8]], content: &[u8]) {
    assert!(everywhere::on_streams(&items.concat(), given).unwrap().content == content);
}

fn start() -> Vec<u8> {
    header(MESSAGES | history(1))
}

fn start_with(dictionary: &Dictionary, flags: u8) -> Vec<u8> {
    [&header(flags | DICTIONARY)[..], &dictionary.id().to_le_bytes()].concat()
}

#[test]
fn the_first_block_and_an_empty_message_may_have_a_marker() {
    let (abc, bytes) = (&block(1, 3, b"abc"), &header(history(1)));
    for copy in &layouts(b"", &[(0, 3, New(3))]) {
        gives(None, &[bytes, RESTART, abc, copy, &end(6)], b"abcabc");
        gives(None, &[bytes, ISOLATED, &block(2, 2, b"-"), abc, copy, &end(8)], b"--abcabc");
        gives(None, &[&start(), abc, ISOLATED, &block(1, 0, b""), copy], b"abcabc");
    }
}

#[test]
fn recent_offsets_start_as_1_4_and_8_and_move_to_the_front() {
    for (sequences, content) in [
        (&[(8, 3, Recent(0))][..], &b"hhh"[..]),
        (&[(8, 3, Recent(1))], b"efg"),
        (&[(8, 3, Recent(2)), (0, 3, Recent(2)), (0, 3, Recent(2))], b"abchabbbb"),
        // A new offset that equals a recent one still drops the last.
        (&[(8, 3, New(1)), (0, 3, Recent(1)), (0, 3, New(12)), (0, 3, Recent(2))], b"hhhhhhcdeeee"),
    ] {
        for block in &layouts(b"abcdefgh", sequences) {
            gives(None, &[&start(), block], &[b"abcdefgh", content].concat());
        }
    }
}

#[test]
fn recent_offsets_pass_over_other_kinds_and_isolated_blocks_but_not_a_restart() {
    let blocks =
        layouts(b"ab", &[(2, 3, New(2))]).into_iter().zip(layouts(b"xy", &[(2, 3, Recent(0))]));
    for (first, again) in blocks {
        let (start, other) = (&header(history(1)), &block(2, 1, b"-"));
        gives(
            None,
            &[start, &first, other, ISOLATED, &again, &again, RESTART, &again, &end(21)],
            b"ababa-xyyyyxyxyxxyyyy",
        );
    }
}

#[test]
fn an_isolated_block_may_change_the_current_table() {
    let giver = &block(10, 1, &[AB, &[0]].concat());
    gives(None, &[&start(), ISOLATED, giver, &block(8, 1, &[0x80])], b"ab");
}

#[test]
fn new_tables_may_be_none_or_for_a_field_that_the_block_lacks() {
    gives(None, &[&start(), &block(13, 1, &[0x80, 1, b'a'])], b"a");
    // Parts have no literal count, but the bit stream after them has one. Its symbol 97 stands for 544.
    let parts = &block(14, 1, &[&[2], AB, &[0, 0, 1, 1, b'-']].concat());
    let bits = [vec![(1, 0), (1, 0), (5, 0)], vec![(8, 7); 544]].concat();
    let content = [&b"-"[..], &[7; 544]].concat();
    gives(None, &[&start(), parts, &block(13, 544, &wire::bit_stream(&bits, true))], &content);
}

#[test]
fn the_literals_may_start_with_a_shared_table_or_a_dictionary_without_content() {
    let table = Table::from_bytes(&wire::table_file(A_OR_ESCAPE)).unwrap();
    let file = v3::dictionary_file(&[&[1], A_OR_ESCAPE].concat(), b"");
    let dictionary = verdict::on_dictionary_file(&file).unwrap();
    let given = Given { table: Some(&table), dictionary: Some(&dictionary) };
    let user = &block(14, 2, &[0, 0, 0, 2, 9, 0b10, b'z']);
    let changer = &block(14, 1, &[&[1], AB, &[0, 0, 1, 9, 1]].concat());
    for (flag, id) in [(SHARED_TABLE, table.id()), (DICTIONARY, dictionary.id())] {
        let (start, id) = (&header(flag | history(1)), &id.to_le_bytes());
        gives(
            given,
            &[start, id, user, changer, ISOLATED, user, RESTART, user, &end(7)],
            b"azbazaz",
        );
    }
}

#[test]
fn a_match_may_overlap_itself_at_every_offset_and_start_in_the_block_before() {
    let pattern = data::noise(140);
    for (offset, length) in (1..=130).flat_map(|at| [3, 32, 33, 65, 258, 700].map(|it| (at, it))) {
        // Enough literals follow for the match to be in reach of the fast copy loop.
        for last in [&pattern[..0], &pattern] {
            let copies = pattern[..offset].iter().cycle().take(offset + length);
            let content = Vec::from_iter(copies.chain(last).copied());
            for copy in &layouts(last, &[(0, length, New(offset))]) {
                gives(None, &[&start(), &block(1, offset, &pattern[..offset]), copy], &content);
            }
        }
    }
}

#[test]
fn a_match_may_start_and_end_with_the_dictionary_however_much_history_there_is() {
    let content = data::noise(300);
    let dictionary = plain_dictionary(&content);
    for (code, before, reach) in [(0, 9, 0), (1, 9, 9), (1, 1024, 1024), (1, 5000, 1024)] {
        let start = [start_with(&dictionary, MESSAGES | history(code)), block(2, before, b"-")];
        for (back, length) in [(3, 3), (32, 32), (64, 64), (65, 65), (300, 3), (300, 300)] {
            let matched = &content[300 - back..][..length];
            for last in [0, 100] {
                let expected = [&vec![b'-'; before + 2], matched, &vec![b'-'; last]].concat();
                for copy in &layouts(&vec![b'-'; 2 + last], &[(2, length, New(reach + 2 + back))]) {
                    gives(&dictionary, &[&start.concat(), copy], &expected);
                }
            }
        }
    }
}

#[test]
fn the_densest_block_has_the_size_that_the_document_gives() {
    // The value 0 and the escape have one bit each, and for lengths 255 and the escape.
    let [zero, long] = [0, 255].map(|value| wire::table(&[(value, 1)], 1));
    let bits = wire::bit_stream(&[(1, 1), (8, 1), (8, 7)], false);
    let first = block(13, 1, &[&[0x8E], &zero[..], &zero, &long, &bits].concat());
    let extra = wire::varint(524_288 - 258).into_iter().map(|byte| (8, byte.into()));
    let bits = Vec::from_iter([(1, 0); 4].into_iter().chain(extra));
    let dense = block(13, 524_288, &wire::bit_stream(&bits, false));
    assert_eq!(dense.len(), 9);
    gives(None, &[&start(), &first, &dense], &vec![7; 524_289]);
}

/// This takes the most working memory that parts can ask for.
#[test]
fn the_longest_block_may_be_all_sequences_or_all_literals_in_nested_pairs() {
    let len = 524_288;
    for count in [0, len / 6, len / 3] {
        let literals = len - 3 * count;
        let mut body = [0, count, 0, literals].map(wire::varint).concat();
        for (len, byte) in [(count, 0xC0), (count, 0), (count, 0), (literals, 7)] {
            body.extend(nested_pairs(len, byte).iter().filter(|_| len > 0));
        }
        gives(None, &[&start(), &block(1, 1, &[7]), &block(14, len, &body)], &vec![7; len + 1]);
    }
}
