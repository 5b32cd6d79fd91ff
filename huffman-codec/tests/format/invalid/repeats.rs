//! The rules of the section "Repeats".

use super::{AB, v2_body_refused};
use crate::data;
use crate::wire::{Sequence, repeats, repeats_parts, varint};

#[track_caller]
fn refused(len: usize, body: &[&[u8]], words: &'static str) {
    v2_body_refused(12, len, body, words);
}

/// Puts `bad` first, in the middle and last among sound sequences, so that it meets both the fast
/// copy loop and the one that finishes a block. It gets the length of the content before it.
#[track_caller]
fn refused_anywhere(bad: impl Fn(usize) -> Sequence, words: &'static str) {
    const SOUND: usize = 100;
    for place in [0, SOUND / 2, SOUND] {
        let mut sequences = vec![(4, 6, 3); SOUND];
        sequences.insert(place, bad(10 * place));
        // There is room for one more sequence of 4 literals and a match of up to 300 bytes.
        refused(10 * SOUND + 304, &[&repeats(&data::noise(4 * SOUND + 4), &sequences)], words);
    }
}

#[test]
fn the_counts_must_fit_the_block() {
    for counts in [[3, 0, 0], [2, 0, 3], [0, 0, 11], [1, 6, 1], [0x1F_FFFF; 3]] {
        refused(10, &[&[1], &counts.map(varint).concat(), &[2, 0].repeat(6)], "more than their");
    }
}

#[test]
fn a_match_must_not_start_before_its_block() {
    for length in [4, 64, 65, 300] {
        refused_anywhere(|position| (4, length, position + 5), "before its block");
        refused_anywhere(|_| (4, length, 7 << 16), "before its block");
    }
    // The first offset is 1, which needs a literal before it.
    refused(4, &[&repeats(b"", &[(0, 4, 0)])], "before its block");
}

#[test]
fn a_match_must_not_end_after_its_block() {
    for length in [1301, 2000, 259 + 0x1F_FFFF] {
        refused_anywhere(|_| (4, length, 2), "after its block");
    }
    refused(9, &[&repeats(b"a", &[(1, 9, 0)])], "after its block");
}

#[test]
fn there_must_be_enough_literals() {
    for run in [405, 31 + 0x1F_FFFF] {
        refused_anywhere(|_| (run, 4, 2), "more literals than are left");
    }
    refused(9, &[&repeats(b"a", &[(2, 7, 0)])], "more literals than are left");
}

#[test]
fn the_content_must_have_its_length() {
    refused_anywhere(|_| (4, 299, 2), "do not add up");
    refused(10, &[&repeats(b"ab", &[(1, 9, 0)])], "do not add up");
    refused(3, &[&repeats(b"ab", &[])], "do not add up");
}

#[test]
fn the_extras_must_be_whole_varints_and_be_used_up() {
    let with_extras = |token: u8, length: u8, extras: &[u8], words| {
        let part = if extras.is_empty() { vec![] } else { [&[1], extras].concat() };
        let counts = [1, 1, extras.len() as u8, 40];
        refused(1000, &[&counts, &[2, token, 2, length], &part, &[2, b'a']], words);
    };
    for (token, length) in [(31, 0), (1, 255)] {
        for extras in [&[][..], &[0x80], &[0x80, 0x80, 0x80, 0]] {
            with_extras(token, length, extras, "missing or too long");
        }
        with_extras(token, length, &[0, 0], "extras are left over");
    }
    with_extras(31, 255, &[0], "missing or too long");
    with_extras(1, 0, &[0], "extras are left over");
}

#[test]
fn the_parts_must_use_up_the_body_exactly() {
    let body = repeats(&[b'a'; 40], &[(40, 300, 7)]);
    refused(340, &[&body, &[0]], "left over");
    for cut in 1..body.len() {
        refused(340, &[&body[..cut]], "ends before");
    }
    // A part of length 0 has no kind.
    refused(2, &[&[1, 0, 0, 2, 2, b'a', 1]], "left over");
}

#[test]
fn each_part_must_be_stored_repeated_lanes_or_pairs() {
    let (fields, parts) = repeats_parts(&[b'a'; 40], &[(40, 300, 7)]);
    for (place, kind) in (0..parts.len()).zip([0, 3, 8, 12, 13, 14]) {
        let before = parts[..place].iter().flat_map(|part| [1].iter().chain(part));
        refused(
            340,
            &[&fields, &Vec::from_iter(before.copied()), &[kind], AB],
            "not allowed there",
        );
    }
}
