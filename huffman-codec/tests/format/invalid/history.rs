//! The rules of the section "History", in version 2.

use huffman_codec::ErrorKind::Corrupt;

use super::{AB, refused, v2_body_refused};
use crate::wire::{self, MESSAGES, block, header_v2, history, history_body};

#[track_caller]
fn body_refused(len: usize, body: &[&[u8]], words: &'static str) {
    v2_body_refused(13, len, body, words);
}

#[test]
fn the_stream_must_have_a_history() {
    for user in [&block(13, 1, &history_body(b"a", &[])), &block(14, 1, b"a")] {
        let none = Corrupt("declares none");
        refused(&[&header_v2(0), user], none);
        refused(&[&header_v2(MESSAGES | history(1)), user, &header_v2(MESSAGES), user], none);
    }
}

#[test]
fn a_table_must_be_a_whole_and_complete_code_for_one_of_the_five_fields() {
    for field in [5, 6, 0x7F] {
        body_refused(1, &[&[0x80 | field], AB, &[1, b'a']], "unknown field");
    }
    for field in 0..5 {
        body_refused(1, &[&[0x80 | field], &wire::table(&[(0, 1)], 0), &[1, 0]], "not a complete");
        body_refused(1, &[&[0x80 | field], &AB[..3]], "ends before");
    }
}

#[test]
fn the_literal_count_must_be_at_most_the_length() {
    body_refused(1, &[&history_body(b"ab", &[])], "more literals than content");
    // The largest number that there is.
    body_refused(131_072, &[&[0x7F, 0xFF, 0xFE]], "more literals than content");
}

#[test]
fn there_must_be_enough_literals_for_each_run() {
    for sequences in [[(3, 4, 1), (0, 4, 1)], [(1, 4, 1), (2, 4, 1)], [(524_287, 4, 1); 2]] {
        body_refused(10, &[&history_body(b"ab", &sequences)], "more literals than are left");
    }
}

#[test]
fn literals_and_lengths_must_not_add_up_to_more_than_the_length() {
    for (len, length) in [(5, 4), (10, 9), (10, 524_291)] {
        body_refused(len, &[&history_body(b"ab", &[(1, length, 1)])], "after its block");
    }
}

#[test]
fn a_match_must_not_start_before_the_history() {
    let (start, before) = (&header_v2(MESSAGES | history(1)), Corrupt("before the history"));
    let reaching = |offset| block(13, 5, &history_body(b"a", &[(1, 4, offset)]));
    body_refused(4, &[&history_body(b"", &[(0, 4, 0)])], "before the history");
    refused(&[start, &block(14, 3, b"xyz"), &reaching(4), &reaching(10)], before);
    // Neither a block of another kind nor an earlier stream is in the history.
    for kind in [1, 15] {
        refused(&[start, &block(kind, 3, b"xyz"), &reaching(2)], before);
    }
    refused(&[start, &block(14, 3, b"xyz"), start, &reaching(2)], before);
}

#[test]
fn the_bit_stream_must_end_with_the_body() {
    let body = history_body(b"abcdefghijklmnopqrstuvwxyz", &[(26, 100, 9)]);
    body_refused(126, &[&body, &[0]], "do not end with its body");
    for cut in 0..body.len() {
        body_refused(126, &[&body[..cut]], "do not end with its body");
    }
    body_refused(1, &[&[0x80], AB], "do not end with its body");
}

#[test]
fn a_history_block_must_not_set_the_current_table() {
    let with_table = &block(13, 1, &[&[0x80], AB, &[1, 0]].concat());
    let start = &header_v2(MESSAGES | history(1));
    refused(&[start, with_table, &block(8, 1, &[0])], Corrupt("there is none"));
}
