//! Unusual input of version 2.

use huffman_codec::Table;

use super::gives;
use crate::invalid::{A_OR_ESCAPE, AB};
use crate::verdict;
use crate::wire::{self, MESSAGES, MORE, SHARED_TABLE, block, end, header, header_v2};
use crate::wire::{history, history_body, repeats};

#[track_caller]
pub(super) fn extended_gives(body: &[&[u8]], content: &[u8]) {
    gives(&[&header_v2(MESSAGES), &block(12, content.len(), &body.concat())], content);
}

#[test]
fn a_header_of_either_version_may_follow_a_message() {
    let (a, skippable) = (&block(1, 1, b"a"), &block(15, 1, b"?"));
    let (one, two) = (&header(MESSAGES), &header_v2(MESSAGES));
    gives(&[one, a, two, a, skippable, one, a, &header_v2(0), a, &end(1)], b"aaaa");
}

#[test]
fn a_skippable_block_may_stand_wherever_a_block_may() {
    // The body looks like an end marker.
    let skip = &block(15, 4, &[0x0F, 0, 0, 0]);
    gives(&[&header_v2(0), skip, skip, &end(0)], b"");
    let (first, last) = (&block(1 | MORE, 1, b"a"), &block(1, 1, b"b"));
    let input = [&header_v2(MESSAGES)[..], skip, first, skip, last, skip].concat();
    assert_eq!(verdict::on_streams(&input, None).unwrap().messages(), [b"ab"]);
    #[cfg(feature = "tokio")]
    {
        let settings = verdict::settings(None).max_frame_length(2);
        let found = crate::decoders::messages(&settings, &Vec::from_iter(input.chunks(1)));
        assert_eq!(found, (vec![b"ab".to_vec()], Ok(())));
    }
}

#[test]
fn the_new_varints_may_be_longer_than_needed() {
    let counts = [1, 0x81, 0, 0x83, 0x80, 0, 0x81, 0];
    extended_gives(&[&counts, &[2, 1, 2, 255], &[1, 0x81, 0x80, 0], &[1, b'a']], &[b'a'; 261]);
    gives(
        &[&header_v2(MESSAGES | history(1)), b"\x2D\x83\x80\x00", &history_body(b"a", &[])],
        b"a",
    );
}

#[test]
fn repeats_may_have_no_sequences() {
    extended_gives(&[&repeats(b"abc", &[])], b"abc");
}

#[test]
fn a_match_may_overlap_itself_at_every_offset() {
    let pattern = crate::data::noise(140);
    for (offset, length) in (1..=130).flat_map(|at| [4, 63, 64, 65, 259, 700].map(|it| (at, it))) {
        // Enough literals follow for the match to be in reach of the fast copy loop.
        for last in [&pattern[..0], &pattern] {
            let mut content =
                Vec::from_iter(pattern[..offset].iter().copied().cycle().take(offset + length));
            content.extend(last);
            let (literals, sequences) =
                ([&pattern[..offset], last].concat(), [(offset, length, offset)]);
            if literals.len() < 200 || content.len() >= 192 {
                extended_gives(&[&repeats(&literals, &sequences)], &content);
            }
            let block = block(13, content.len(), &history_body(&literals, &sequences));
            gives(&[&header_v2(MESSAGES | history(1)), &block], &content);
        }
    }
}

#[test]
fn the_history_and_the_last_offset_pass_over_blocks_of_other_kinds() {
    let copy = |offset| block(13, 4, &history_body(b"", &[(0, 4, offset)]));
    let other = &block(12, 5, &repeats(b"-", &[(1, 4, 1)]));
    let start = &header_v2(MESSAGES | history(1));
    gives(
        &[start, &block(14, 3, b"abc"), other, &copy(3), other, &copy(0)],
        b"abc-----abca-----bcab",
    );
}

#[test]
fn a_new_stream_starts_with_no_tables_and_the_offset_1() {
    let start = &header_v2(MESSAGES | history(1));
    let with_table =
        &block(13, 6, &[&[0x80], AB, &[2, 0b0100_0000, 0b1000_0000, 0, 0b1000_0000]].concat());
    let plain = &block(13, 6, &history_body(b"xy", &[(2, 4, 0)]));
    gives(&[start, with_table, start, plain], b"abababxyyyyy");
}

#[test]
fn the_literals_start_with_the_shared_table_whatever_the_current_one_is() {
    let table = Table::from_bytes(&wire::table_file(A_OR_ESCAPE)).unwrap();
    let bits = [(1, 0), (8, 2), (1, 0), (1, 1), (8, b'z'.into())];
    let input = [
        header_v2(MESSAGES | SHARED_TABLE | history(1)),
        table.id().to_le_bytes().to_vec(),
        block(10, 1, &[AB, &[0x80]].concat()),
        block(13, 2, &wire::bit_stream(&bits, true)),
        block(8, 1, &[0x80]),
    ];
    assert_eq!(verdict::on_streams(&input.concat(), Some(&table)).unwrap().content, b"bazb");
}

#[test]
fn a_block_may_be_longer_than_the_window() {
    let content = crate::data::noise(131_072);
    let expected = [&content[..], &content[131_072 - 1024..][..4]].concat();
    let start = &header_v2(MESSAGES | history(1));
    let copy = &block(13, 4, &history_body(b"", &[(0, 4, 1024)]));
    for (kind, body) in [(14, &content), (13, &history_body(&content, &[]))] {
        gives(&[start, &block(kind, content.len(), body), copy], &expected);
    }
}

/// A part of `len` copies of `byte`, in four levels of pairs at each of which every byte escapes.
pub(super) fn nested_pairs(len: usize, byte: u8) -> Vec<u8> {
    (0..4).rev().fold(vec![2, 0xFF], |inner, depth| {
        let escaped = if depth == 0 { byte } else { 0xFF };
        let escapes = wire::varint(len >> depth & !1);
        let last = vec![escaped; (len >> depth) % 2];
        [&[5], &[0; 15][..], &escapes, &inner, &[2, escaped], &last].concat()
    })
}

/// This takes the most working memory that repeats can ask for.
#[test]
fn the_longest_block_may_be_all_sequences_or_all_literals_in_nested_pairs() {
    let len = 524_288;
    let counts = |counts: [usize; 3]| [vec![1], counts.map(wire::varint).concat()].concat();
    extended_gives(&[&counts([0, 0, len]), &nested_pairs(len, 7)], &vec![7; len]);
    let count = len / 5;
    let fields = [33, 0, 0, 0].map(|byte| nested_pairs(count, byte)).concat();
    let literals = len - 4 * count;
    extended_gives(
        &[&counts([count, 0, literals]), &fields, &nested_pairs(literals, 7)],
        &vec![7; len],
    );
}
