//! For each "must" of the document, input that breaks it and the error that it gets.

mod framing;
mod history;
mod records;
mod repeats;
mod version_3;

use huffman_codec::ErrorKind::{self, *};
use huffman_codec::{Dictionary, Error, Table};

use crate::reference::crc;
use crate::wire::{CHECKSUMS, MESSAGES, MORE, SHARED_TABLE, block, end, header};
use crate::{verdict, wire};

/// A table that gives `a` and `b` one bit each.
pub(crate) const AB: &[u8] = &[0x10, 0x02, 0x10, 0x06];
/// A table that gives `a` and the escape one bit each.
pub(crate) const A_OR_ESCAPE: &[u8] = &[0x11, 0x02, 0x10, 0x02];
pub(crate) const ALPHABET: &[u8] = b"ABCDEFGHIJKLMNO";

/// A dictionary without tables, so that each symbol of a bit stream has eight bits.
pub(crate) fn plain_dictionary(content: &[u8]) -> Dictionary {
    Dictionary::from_bytes(&wire::v3::dictionary_file(&[0], content)).unwrap()
}

/// For a `Corrupt`, `kind` has only some words of the text.
#[track_caller]
pub(crate) fn assert_error<T>(result: Result<T, Error>, kind: ErrorKind, offset: usize) {
    let error = result.err().expect("the input is accepted");
    match (error.kind(), kind) {
        (Corrupt(text), Corrupt(words)) => {
            assert!(text.contains(words), "{text:?} lacks {words:?}")
        }
        (found, _) => assert_eq!(found, kind),
    }
    assert_eq!(error.offset(), offset as u64);
}

/// The last of `items` is at fault, and all before it are sound.
#[track_caller]
fn refused(items: &[&[u8]], kind: ErrorKind) {
    let input = items.concat();
    let offset = input.len() - if kind == Truncated { 0 } else { items[items.len() - 1].len() };
    assert_error(verdict::on_streams(&input, None), kind, offset);
}

#[track_caller]
fn body_refused(kind: u8, len: usize, body: &[&[u8]], words: &'static str) {
    refused(&[&header(MESSAGES), &block(kind, len, &body.concat())], Corrupt(words));
}

/// The body is refused as the first block of a stream of version 2, with and without checksums.
#[track_caller]
fn v2_body_refused(kind: u8, len: usize, body: &[&[u8]], words: &'static str) {
    for (flags, checksum) in [(0, &[][..]), (CHECKSUMS, &[0; 4])] {
        let block = [&block(kind, len, &body.concat()), checksum].concat();
        refused(&[&wire::header_v2(flags | wire::history(1)), &block], Corrupt(words));
    }
}

#[test]
fn input_must_be_whole_streams() {
    refused(&[b""], Truncated);
    refused(&[&header(0)], Truncated);
    refused(&[&header(0), &block(1, 1, b"a")], Truncated);
    refused(&[&header(MESSAGES)], Truncated);
    refused(&[&header(MESSAGES), &block(1 | MORE, 1, b"a")], Truncated);
    refused(&[&header(0), &end(0), b"\xF0H"], Truncated);
    refused(&[&header(0), &end(0), b"\0"], TrailingData);
}

#[test]
fn a_header_inside_a_message_is_an_unknown_block() {
    refused(&[&header(MESSAGES), &block(1 | MORE, 1, b"a"), &header(0)], UnknownBlockKind(0));
    refused(&[&header(MESSAGES), &header(0)], UnknownBlockKind(0));
}

#[test]
fn a_header_must_have_the_magic_the_version_and_known_flags_twice() {
    refused(&[b"\xF0HUG\x01\x00\xFF"], UnknownFormat);
    refused(&[b"\x1F\x8B\x08\x00"], ForeignFormat("gzip"));
    refused(&[b"\xF0HUF\x00\x00\xFF"], UnsupportedVersion(0));
    refused(&[b"\xF0HUF\x04\x00\xFF"], UnsupportedVersion(4));
    refused(&[b"\xF0HUF\x01\x00\xFE"], Corrupt("complement"));
    for flag in [8, 16, 32, 64, 128] {
        refused(&[&header(0), &end(0), &header(flag | CHECKSUMS)], UnknownFlags(flag));
    }
}

#[test]
fn the_decoder_must_have_the_shared_table() {
    let table = Table::from_bytes(&wire::table_file(A_OR_ESCAPE)).unwrap();
    let input = [header(SHARED_TABLE), vec![1, 2, 3, 4], end(0)].concat();
    let (needed, given) = (0x0403_0201, table.id());
    assert_error(verdict::on_streams(&input, None), MissingTable(needed), 0);
    assert_error(verdict::on_streams(&input, Some(&table)), WrongTable { needed, given }, 0);
}

#[test]
fn an_end_marker_must_state_the_length_of_its_own_byte_stream() {
    let (start, a) = (&header(0), &block(1, 1, b"a"));
    refused(&[start, a, &end(0)], Corrupt("another length"));
    refused(&[start, a, &end(1), start, a, &end(2)], Corrupt("another length"));
    refused(&[&header(MESSAGES), a, &end(1)], Corrupt("has an end marker"));
}

#[test]
fn kind_0_and_the_kinds_of_version_2_must_not_occur_in_version_1() {
    for kind in [0, 12, 13, 14, 15] {
        refused(&[&header(0), &block(kind, 1, b"a")], UnknownBlockKind(kind));
    }
    // Only the one byte 0F begins an end marker.
    refused(&[&header(0), b"\x8F\x00\x00"], UnknownBlockKind(15));
}

#[test]
fn only_an_empty_message_may_have_no_content() {
    let empty = Corrupt("is empty");
    refused(&[&header(0), &block(1, 0, b"")], empty);
    refused(&[&header(MESSAGES), &block(2, 0, b"a")], empty);
    refused(&[&header(MESSAGES), &block(10, 0, AB)], empty);
    refused(&[&header(MESSAGES), &block(1 | MORE, 0, b"")], empty);
    refused(&[&header(MESSAGES), &block(1 | MORE, 1, b"a"), &block(1, 0, b"")], empty);
}

#[test]
fn blocks_of_a_byte_stream_must_stand_alone() {
    let body = [AB, &[0]].concat();
    for block in [block(1 | MORE, 1, b"a"), block(10, 1, &body), block(11, 1, &body)] {
        refused(&[&header(0), &block], Corrupt("stand alone"));
    }
}

#[test]
fn the_checksum_must_match_content_index_and_more() {
    let sealed = |place: u32| {
        let checksum = crc(b"a") ^ place.wrapping_mul(0x9E37_79B1);
        [&block(1, 1, b"a")[..], &checksum.to_le_bytes()].concat()
    };
    let start = &header(CHECKSUMS | MESSAGES);
    for place in [0, 1, 2, 4] {
        refused(&[start, &sealed(1), &sealed(place)], ChecksumMismatch);
    }
    refused(&[start, &sealed(1), &sealed(3), &sealed(3)], ChecksumMismatch);
}

#[test]
fn the_current_table_must_exist() {
    for kind in [8, 9] {
        let user = &block(kind, 1, &[0]);
        refused(&[&header(0), user], Corrupt("there is none"));
        // The table of a block of kind 3 or 4 is its own.
        let own = &block(kind - 5, 1, &[AB, &[0]].concat());
        refused(&[&header(MESSAGES), own, user], Corrupt("there is none"));

        // A shared table counts only in a stream that names it.
        let table = Table::from_bytes(&wire::table_file(A_OR_ESCAPE)).unwrap();
        let first = [&header(SHARED_TABLE)[..], &table.id().to_le_bytes(), user, &end(1)].concat();
        let result = verdict::on_streams(&[&first[..], &header(0), user].concat(), Some(&table));
        assert_error(result, Corrupt("there is none"), first.len() + 7);
    }
}

#[test]
fn decoding_must_use_up_the_body_exactly() {
    let bodies: [(u8, &[&[u8]]); 5] = [
        (4, &[AB, &[0]]),
        (5, &[ALPHABET, &[0, 1, 0, 1], b"z"]),
        (6, &[&[2, 1, 0, 1, 0], b"z"]),
        (7, &[&[2, 1, 0, 1, 0, 1, 0], b"z"]),
        (11, &[AB, &[0]]),
    ];
    for (kind, body) in bodies {
        let body = body.concat();
        body_refused(kind, 3, &[&body, &[0]], "left over");
        body_refused(kind, 3, &[&body[..body.len() - 1]], "ends before");
    }
    body_refused(10, 1, &[&AB[..3]], "longer than its block");
}

#[test]
fn serial_halves_must_add_up_to_the_payload() {
    for kind in [3, 10] {
        for payload in [&[][..], &[0], &[0, 0, 0]] {
            body_refused(kind, 2, &[AB, payload], "do not meet");
        }
        body_refused(kind, 1, &[A_OR_ESCAPE, &[0x80]], "do not meet");
    }
}

#[test]
fn a_table_must_be_a_complete_code() {
    let all = |length: fn(u8) -> u8| Vec::from_iter((0..=255).map(|value| (value, length(value))));
    let tables = [
        (vec![0x00, 0x12, 0x10, 0x06, 0x03], "impossible range"),
        (vec![0x11, 0x00], "not a complete"),
        (wire::table(&[(0, 1)], 0), "not a complete"),
        (wire::table(&[(0, 1), (1, 2)], 0), "not a complete"),
        (wire::table(&[(0, 1), (1, 1), (2, 1)], 0), "not a complete"),
        (wire::table(&[(0, 1), (1, 1)], 11), "not a complete"),
        (wire::table(&all(|_| 8), 0), "one length for all"),
        (wire::table(&all(|value| if value < 2 { 9 } else { 8 }), 8), "yet has an escape"),
    ];
    for (table, words) in tables {
        for kind in [3, 4, 10, 11] {
            body_refused(kind, 1, &[&table, &[0]], words);
        }
        assert_error(verdict::on_table_file(&wire::table_file(&table)), Corrupt(words), 0);
    }
}

#[test]
fn a_part_must_be_stored_repeated_lanes_or_pairs() {
    for kind in [0, 3, 6, 7, 8, 9, 10, 11, 12, 0x11, 0xFF] {
        body_refused(6, 2, &[&[2, kind], AB, &[0, 1, 0]], "not allowed there");
    }
    let escapes_as_pairs: &[&[u8]] = &[ALPHABET, &[2, 1, 0xFF, 5], ALPHABET, &[0, 1, 0, 1]];
    body_refused(5, 2, escapes_as_pairs, "not allowed there");
}

#[test]
fn an_empty_part_must_still_have_its_byte_or_table() {
    body_refused(5, 2, &[ALPHABET, &[0, 1, 0, 2]], "ends before");
    body_refused(5, 2, &[ALPHABET, &[0, 1, 0, 4, 0x11, 0]], "not a complete");
}

#[test]
fn escaped_bytes_must_be_used_up_exactly() {
    for (escapes, pair) in [(0, 0x0F), (1, 0x00), (1, 0xFF), (2, 0xF0), (3, 0xFF)] {
        body_refused(5, 2, &[ALPHABET, &[escapes, 1, pair, 2, b'z']], "number of escapes");
    }
    // Far more are used, or stated, than there are.
    body_refused(5, 131_072, &[ALPHABET, &[1, 2, 0xFF, 2, b'z']], "number of escapes");
    body_refused(5, 2, &[ALPHABET, &[0xFF, 0xFF, 0x7F, 2, 0xFF, 2, b'z']], "number of escapes");
}

#[test]
fn planes_and_delta_must_have_a_possible_shape() {
    let parts = &[2, 0].repeat(16);
    for width in [0, 1, 3, 5, 16, 255] {
        body_refused(6, 64, &[&[width], parts], "impossible width");
    }
    for shape in [[0, 1, 0], [3, 1, 0], [16, 1, 0], [1, 0, 0], [2, 0, 0], [2, 129, 0], [1, 1, 1]] {
        body_refused(7, 64, &[&shape, parts], "impossible width");
    }
    body_refused(7, 2, &[&[4, 1, 3], b"abc", &[1; 4]], "starts after");
}

#[test]
fn a_table_file_must_be_one_sealed_table_for_every_byte() {
    let load = verdict::on_table_file;
    let file = wire::table_file(A_OR_ESCAPE);
    let with = |at: usize, byte| [&file[..at], &[byte], &file[at + 1..]].concat();
    assert_error(load(&with(3, b'F')), NotATable, 0);
    assert_error(load(&with(4, 2)), UnsupportedVersion(2), 0);
    assert_error(load(&with(8, 4)), ChecksumMismatch, 0);
    assert_error(load(&file[..12]), Truncated, 12);
    assert_error(load(&[&file[..], &[0]].concat()), Corrupt("left over"), 0);
    assert_error(load(&wire::table_file(AB)), Corrupt("every byte"), 0);
}

#[test]
fn a_table_file_must_be_in_its_shortest_form() {
    let long_forms: [&[u8]; 5] = [
        &[0x11, 0x12, 0x10, 0x06, 0x03],
        &[0x11, 0x12, 0x10, 0x02, 0x00],
        &[0x11, 0x03, 0x00, 0x10, 0x02],
        &[0x11, 0x02, 0x11, 0x00, 0x02],
        &[0x12, 0x12, 0x10, 0x06, 0x82],
    ];
    for table in long_forms {
        assert_error(verdict::on_table_file(&wire::table_file(table)), Corrupt("shortest form"), 0);
    }
}

#[cfg(feature = "tokio")]
#[test]
fn a_datagram_must_be_one_block_that_stands_alone() {
    let check = |first: &[u8], block: &[u8], kind, offset| {
        assert_error(verdict::on_datagram(&[first, block].concat(), None), kind, offset);
    };
    let a = &block(1, 1, b"a");
    check(&[0x40], a, UnsupportedVersion(4), 0);
    check(&[0x14], a, UnknownFlags(4), 0);
    check(&[0x18], a, UnknownFlags(8), 0);
    check(&[0x12, 9, 0, 0, 0], a, MissingTable(9), 0);
    check(&[0x10], b"", Truncated, 1);
    check(&[0x11], a, Truncated, 3);
    check(&[0x11], &[&a[..], &[0; 4]].concat(), ChecksumMismatch, 1);
    check(&[0x10], &a.repeat(2), TrailingData, 3);
    check(&[0x10], &end(0), UnknownBlockKind(15), 1);
    check(&[0x10], &block(2, 0, b"a"), Corrupt("is empty"), 1);
    check(&[0x10], &block(8, 1, &[0]), Corrupt("there is none"), 1);
    check(&[0x10], &block(1 | MORE, 1, b"a"), Corrupt("stand alone"), 1);
    for kind in [10, 11] {
        check(&[0x10], &block(kind, 1, &[AB, &[0]].concat()), Corrupt("stand alone"), 1);
    }
}
