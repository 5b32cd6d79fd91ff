//! The rules that version 2 adds to headers, blocks and datagrams.

use huffman_codec::ErrorKind::*;

use super::{refused, v2_body_refused};
use crate::wire::{self, CHECKSUMS, MESSAGES, MORE, block, end, header, header_v2, history};

#[test]
fn flag_bit_3_must_be_zero() {
    refused(&[&header_v2(8 | history(1))], UnknownFlags(8));
}

#[test]
fn kind_0_must_not_occur() {
    refused(&[&header_v2(0), &block(0, 1, b"a")], UnknownBlockKind(0));
}

#[test]
fn the_version_must_not_carry_over_to_the_next_stream() {
    let skippable = &block(15, 1, b"a");
    refused(&[&header_v2(0), skippable, &end(0), &header(0), skippable], UnknownBlockKind(15));
}

#[test]
fn an_extended_block_must_name_a_known_transform() {
    for number in [0, 3, 0x81, 0xFF] {
        v2_body_refused(12, 8, &[&[number, 0, 0, 8, 2, b'a']], "transform");
    }
    v2_body_refused(12, 8, &[], "ends before");
}

#[test]
fn the_new_kinds_must_have_content() {
    let start = &header_v2(MESSAGES | history(1));
    // Only the one byte 0F begins an end marker.
    for block in [&block(12, 0, &[1, 0, 0, 0])[..], &block(13, 0, &[0, 0]), b"\x0E", b"\x8F\x00"] {
        refused(&[start, block], Corrupt("is empty"));
    }
}

#[test]
fn the_new_kinds_must_not_set_more_in_a_byte_stream() {
    for kind in [12, 13, 14] {
        refused(&[&header_v2(history(1)), &block(kind | MORE, 1, b"a")], Corrupt("stand alone"));
    }
}

#[test]
fn a_skippable_block_must_not_set_more() {
    for flags in [0, MESSAGES] {
        refused(&[&header_v2(flags), &block(15 | MORE, 1, b"a")], Corrupt("part of a message"));
    }
}

#[test]
fn a_skippable_block_must_not_count_as_content_or_as_a_message() {
    let (start, skippable) = (&header_v2(MESSAGES), &block(15, 1, b"a"));
    refused(&[&header_v2(0), skippable, &end(1)], Corrupt("another length"));
    refused(&[start, skippable], Truncated);
    refused(&[start, skippable, start], UnknownBlockKind(0));
    refused(&[start, &block(1 | MORE, 1, b"a"), skippable], Truncated);
    refused(&[start, &block(1 | MORE, 1, b"a"), skippable, &block(1, 0, b"")], Corrupt("is empty"));
}

/// A block whose body is its content, with the checksum of another kind or index.
fn checked(kind: u8, as_kind: u8, index: usize) -> Vec<u8> {
    [&block(kind, 1, b"a")[..], &wire::checksum(as_kind, b"a", index)].concat()
}

#[test]
fn the_checksum_of_a_skippable_block_must_be_inverted_and_leave_the_index_alone() {
    let start = &header_v2(CHECKSUMS);
    refused(&[start, &checked(15, 1, 0)], ChecksumMismatch);
    refused(&[start, &checked(1, 15, 0)], ChecksumMismatch);
    refused(&[start, &checked(1, 1, 0), &checked(15, 15, 0)], ChecksumMismatch);
    refused(&[start, &checked(15, 15, 0), &checked(1, 1, 1)], ChecksumMismatch);
}

#[test]
fn a_long_block_must_move_the_index_by_one_for_each_128_kib() {
    for (len, step) in [(131_072, 1), (131_073, 2), (393_217, 4), (524_288, 4)] {
        let body = wire::repeats(b"a", &[(1, len - 1, 0)]);
        let long = [&block(12, len, &body)[..], &wire::checksum(12, &vec![b'a'; len], 0)].concat();
        let start = &[header_v2(CHECKSUMS), long].concat();
        refused(&[start, &checked(1, 1, step - 1)], ChecksumMismatch);
        refused(&[start, &checked(1, 1, step), &checked(1, 1, step)], ChecksumMismatch);
    }
}

#[cfg(feature = "tokio")]
#[test]
fn a_datagram_must_have_no_history_no_skippable_block_and_no_long_block() {
    let check = |first: u8, block: &[u8], kind| {
        super::assert_error(
            crate::verdict::on_datagram(&[&[first], block].concat(), None),
            kind,
            1,
        );
    };
    let repeats = |len| block(12, len, &wire::repeats(b"a", &[(1, len - 1, 0)]));
    check(0x10, &repeats(100), UnknownBlockKind(12));
    check(0x20, &repeats(131_073), MessageLimit(131_072));
    check(0x20, &block(13, 1, &wire::history_body(b"a", &[])), Corrupt("declares none"));
    check(0x20, &block(14, 1, b"a"), Corrupt("declares none"));
    check(0x20, &block(15, 1, b"a"), Corrupt("skippable"));
}
