//! The rules that version 3 adds. Every decoder must give the same error.

use huffman_codec::ErrorKind::{self, *};
use huffman_codec::{Dictionary, Table};

use super::{A_OR_ESCAPE, AB, ALPHABET, assert_error, plain_dictionary};
use crate::reference::history::Offset::{New, Recent};
use crate::reference::history::{OFFSET, Sequence};
use crate::wire::v3::{self, DICTIONARY, EXTRA, ISOLATED, RESTART, block, header, layouts};
use crate::wire::{self, CHECKSUMS, MESSAGES, SHARED_TABLE, Symbol, end, history};
use crate::{everywhere, verdict};

const TOO_FAR: ErrorKind = Corrupt("before the history");
const NO_TABLE: ErrorKind = Corrupt("there is none");

fn digits() -> Dictionary {
    plain_dictionary(b"0123456789")
}

fn header_with_digits(flags: u8) -> Vec<u8> {
    [&header(flags | DICTIONARY)[..], &digits().id().to_le_bytes()].concat()
}

/// The last of `items` is at fault, and all before it are sound.
#[track_caller]
fn refused(items: &[&[u8]], kind: ErrorKind) {
    let input = items.concat();
    let offset = input.len() - if kind == Truncated { 0 } else { items[items.len() - 1].len() };
    assert_error(everywhere::on_streams(&input, &digits()), kind, offset);
}

#[track_caller]
fn block_refused(block: &[u8], kind: ErrorKind) {
    refused(&[&header(history(1)), block], kind);
}

/// After `before` and a `marker`, a block with this one sequence is refused in either layout. The
/// literals that may follow it bring it within reach of the fast copy loop.
#[track_caller]
fn match_refused(before: &[&[u8]], marker: &[u8], sequence: Sequence, kind: ErrorKind) {
    for last in [0, 100] {
        for block in layouts(&vec![b'-'; sequence.0 + last], &[sequence]) {
            refused(&[&before.concat(), &[marker, &block].concat()], kind);
        }
    }
}

#[test]
fn a_header_must_not_name_both_a_table_and_a_dictionary() {
    refused(&[&header(SHARED_TABLE | DICTIONARY)], Corrupt("both a table and a dictionary"));
}

#[test]
fn the_decoder_must_have_the_dictionary() {
    let (input, other) = ([header_with_digits(0), end(0)].concat(), plain_dictionary(b"?"));
    assert_error(everywhere::on_streams(&input, None), MissingDictionary(digits().id()), 0);
    assert_error(everywhere::on_streams(&input, &other), MissingDictionary(digits().id()), 0);
}

#[test]
fn a_marker_must_precede_a_block_of_content_in_a_stream_with_a_history() {
    let (a, start) = (&block(1, 1, b"a")[..], &header(history(1)));
    for marker in [ISOLATED, RESTART] {
        let marked = |item: &[u8]| [marker, item].concat();
        refused(&[&header(0), &marked(a)], Corrupt("declares none"));
        refused(&[&wire::header_v2(history(1)), &marked(a)], UnknownBlockKind(0));
        refused(&[start, &marked(&block(15, 1, b"a"))], Corrupt("has a marker"));
        refused(&[start, &marked(&end(0))], Corrupt("is empty"));
        refused(&[start, &marked(&marked(a))], UnknownBlockKind(0));
        refused(&[start, marker], Truncated);
        // A marker is not a varint.
        refused(&[start, &[&[marker[0] | 0x80, 0], a].concat()], UnknownBlockKind(0));
    }
    refused(&[start, &[&[0x30], a].concat()], UnknownBlockKind(0));
    refused(&[&header(MESSAGES | history(1)), a, ISOLATED], Truncated);
}

#[test]
fn a_message_stream_must_not_restart() {
    let restart = [RESTART, &block(1, 1, b"a")].concat();
    refused(&[&header(MESSAGES | history(1)), &restart], Corrupt("has a restart"));
}

#[test]
fn the_index_must_count_bytes_through_markers_and_one_for_an_empty_message() {
    let sealed = |marker: &[u8], content: &[u8], index| {
        [marker, &block(1, content.len(), content), &wire::checksum(1, content, index)].concat()
    };
    let bytes =
        [header(CHECKSUMS | history(1)), sealed(ISOLATED, b"abc", 0), sealed(RESTART, b"de", 3)];
    let messages = [header(CHECKSUMS | MESSAGES), sealed(b"", b"abcd", 0), sealed(b"", b"", 4)];
    for start in [bytes.concat(), messages.concat()] {
        for index in [0, 1, 2, 4, 6] {
            refused(&[&start, &sealed(b"", b"z", index)], ChecksumMismatch);
        }
        refused(&[&start, &sealed(b"", b"z", 5), &sealed(b"", b"z", 5)], ChecksumMismatch);
    }
}

#[test]
fn a_match_must_start_in_the_content_that_entered_the_history() {
    let (start, xyz) = (&header(history(1))[..], &block(1, 3, b"xyz")[..]);
    match_refused(&[start], b"", (0, 3, Recent(0)), TOO_FAR);
    match_refused(&[start], b"", (7, 3, Recent(2)), TOO_FAR);
    match_refused(&[start, xyz], b"", (1, 3, New(5)), TOO_FAR);
    for outside in [
        &[start, ISOLATED, xyz][..],
        &[start, &block(15, 3, b"xyz")],
        &[start, xyz, &end(3), start],
        &[&header(0), xyz],
    ] {
        match_refused(outside, b"", (2, 3, New(3)), TOO_FAR);
    }
    for marker in [ISOLATED, RESTART] {
        match_refused(&[start, xyz], marker, (2, 3, New(3)), TOO_FAR);
    }
    match_refused(&[start, xyz, RESTART, xyz], b"", (0, 3, New(4)), TOO_FAR);
}

#[test]
fn a_match_must_not_start_before_the_dictionary_of_its_own_stream() {
    let (start, long) = (&header_with_digits(history(1))[..], &block(2, 5000, b"a")[..]);
    match_refused(&[start], b"", (2, 3, New(13)), TOO_FAR);
    match_refused(&[start, long], b"", (2, 3, New(1024 + 13)), TOO_FAR);
    match_refused(&[start, long], RESTART, (2, 3, New(13)), TOO_FAR);
    match_refused(&[start, &end(0), &header(history(1))], b"", (0, 3, New(3)), TOO_FAR);
}

#[test]
fn a_match_must_not_cross_the_end_of_the_dictionary() {
    let (start, crosses) = (&header_with_digits(history(1))[..], Corrupt("ends after it"));
    for (before, reach) in [(vec![], 0), (block(2, 50, b"a"), 50), (block(2, 5000, b"a"), 1024)] {
        for (run, back, length) in [(0, 1, 3), (0, 2, 3), (9, 10, 11), (70, 4, 300)] {
            match_refused(&[start, &before], b"", (run, length, New(reach + run + back)), crosses);
        }
    }
}

#[test]
fn the_symbol_of_an_offset_must_be_less_than_176() {
    for value in 176..=255 {
        let mut symbols = v3::symbols(b"a", &[(1, 3, New(1))]);
        symbols.iter_mut().filter(|it| it.field == OFFSET).for_each(|it| it.value = value);
        v3::layouts_of(4, &symbols).iter().for_each(|block| block_refused(block, TOO_FAR));
    }
}

#[test]
fn runs_and_lengths_must_fit_the_literals_and_the_block() {
    let most = (1 << 21) - 1;
    for (len, sequence, words) in [
        (200, (3, 198, New(1)), "more literals than are left"),
        (200, (63 + most, 198, New(1)), "more literals than are left"),
        (200, (1, 199, New(1)), "its block"),
        (200, (1, 258 + most, New(1)), "after its block"),
    ] {
        let [bit_stream, parts] = v3::layouts_of(len, &v3::symbols(b"ab", &[sequence]));
        block_refused(&bit_stream, Corrupt(words));
        block_refused(&parts, Corrupt(if sequence.1 == 199 { "do not add up" } else { words }));
    }
    let [bit_stream, parts] = v3::layouts_of(200, &v3::symbols(b"ab", &[(1, 100, New(1))]));
    block_refused(&bit_stream, Corrupt("do not end with its body"));
    block_refused(&parts, Corrupt("do not add up"));
}

#[test]
fn extras_must_be_whole_varints_and_used_up() {
    let with_extras = |bytes: &[u8]| {
        let mut symbols = v3::symbols(b"a", &[(1, 258, Recent(0))]);
        symbols.pop();
        symbols.extend(bytes.iter().map(|&value| Symbol { field: EXTRA, value, extra: (0, 0) }));
        v3::layouts_of(259, &symbols)
    };
    for block in with_extras(&[0x80, 0x80, 0x80, 0]) {
        block_refused(&block, Corrupt("missing or too long"));
    }
    for (bytes, words) in [(&[][..], "missing"), (&[0x80], "missing"), (&[0, 0], "left over")] {
        let [bit_stream, parts] = with_extras(bytes);
        block_refused(&bit_stream, Corrupt("do not end with its body"));
        block_refused(&parts, Corrupt(words));
    }
}

#[test]
fn a_body_of_sequences_must_be_used_up_exactly() {
    let symbols = v3::symbols(&[b'a'; 70], &[(70, 300, New(50)), (0, 3, New(333))]);
    let parts = v3::parts(&symbols, false, |_, values| [&[1], values].concat());
    for (kind, body, too_short, too_long) in [
        (13, wire::plain_bits(&symbols), "do not end with", "do not end with"),
        (14, [vec![0], parts].concat(), "ends before", "left over"),
    ] {
        for cut in 0..body.len() {
            block_refused(&block(kind, 373, &body[..cut]), Corrupt(too_short));
        }
        block_refused(&block(kind, 373, &[body, vec![0]].concat()), Corrupt(too_long));
    }
}

#[test]
fn new_tables_must_be_whole_and_for_the_five_fields() {
    for (kind, named) in [(13, 0xA0), (13, 0xC1), (14, 0x20), (14, 0x41), (14, 0x80)] {
        block_refused(&block(kind, 1, &[&[named], AB, AB].concat()), Corrupt("unknown field"));
    }
    for (kind, named) in [(13, 0x91), (14, 0x11)] {
        block_refused(&block(kind, 1, &[&[named], AB, &AB[..3]].concat()), Corrupt("ends before"));
    }
}

#[test]
fn a_part_of_kind_9_must_have_a_table_that_the_state_kept() {
    let user = &block(14, 1, &[0, 0, 0, 1, 9, 0])[..];
    let giver = &block(14, 1, &[&[1], AB, &[0, 0, 1, 9, 0]].concat())[..];
    let start = &header(history(1))[..];
    refused(&[start, user], NO_TABLE);
    refused(&[start, ISOLATED, giver, user], NO_TABLE);
    refused(&[&header(0), giver, user], NO_TABLE);
    refused(&[start, giver, user, &end(2), start, user], NO_TABLE);
    for marker in [ISOLATED, RESTART] {
        refused(&[start, giver, user, &[marker, user].concat()], NO_TABLE);
    }
    // A part's own table is not kept, and the current table is another one.
    let start = &header(MESSAGES | history(1));
    refused(&[start, &block(14, 1, &[&[0, 0, 0, 1, 4], AB, &[0]].concat()), user], NO_TABLE);
    refused(&[start, &block(11, 1, &[AB, &[0]].concat()), user], NO_TABLE);
    refused(&[start, giver, &block(9, 1, &[0])], NO_TABLE);
}

#[test]
fn only_the_part_of_a_field_may_be_of_kind_9() {
    let refused = |len, rest: &[&[u8]]| {
        let body = [&[1], AB, &rest.concat()].concat();
        block_refused(&block(14, len, &body), Corrupt("not allowed there"));
    };
    refused(259, &[&[1, 1, 1, 2, 1, 2, 255, 9, 0, 9, 0]]);
    refused(2, &[&[0, 0, 2, 5], ALPHABET, &[0, 9, 0, 1]]);
    for kind in [0, 3, 8, 11, 13] {
        refused(1, &[&[0, 0, 1, kind, 0]]);
    }
}

#[cfg(feature = "tokio")]
#[test]
fn a_datagram_must_have_no_marker_and_no_long_block() {
    let check = |first: &[u8], block: &[u8], kind, offset| {
        assert_error(verdict::on_datagram(&[first, block].concat(), None), kind, offset);
    };
    let a = &block(1, 1, b"a")[..];
    check(&[0x34], a, UnknownFlags(4), 0);
    check(&[0x28], a, UnknownFlags(8), 0);
    check(&[0x3A, 9, 0, 0, 0], a, Corrupt("both"), 0);
    check(&[0x38, 9, 0, 0, 0], a, MissingDictionary(9), 0);
    for marker in [ISOLATED, RESTART] {
        check(&[0x30], &[marker, a].concat(), Corrupt("declares none"), 1);
    }
    for long in layouts(b"a", &[(1, 131_072, Recent(0))]) {
        check(&[0x30], &long, MessageLimit(131_072), 1);
    }
}

#[test]
fn a_dictionary_file_must_be_sealed_and_have_the_tables_of_shared_table_files() {
    let load = verdict::on_dictionary_file;
    let with_tables = |tables: &[&[u8]]| load(&v3::dictionary_file(&tables.concat(), b"abc"));
    let file = v3::dictionary_file(&[&[4], A_OR_ESCAPE].concat(), b"abc");
    let with = |at: usize, byte| [&file[..at], &[byte], &file[at + 1..]].concat();
    assert_error(load(&wire::table_file(A_OR_ESCAPE)), NotADictionary, 0);
    assert_error(Table::from_bytes(&file), NotATable, 0);
    assert_error(load(&with(4, 2)), UnsupportedVersion(2), 0);
    assert_error(load(&with(14, b'A')), ChecksumMismatch, 0);
    assert_error(load(&[&file[..], &[0]].concat()), Corrupt("left over"), 0);
    assert_error(with_tables(&[&[4], AB]), Corrupt("every byte"), 0);
    assert_error(with_tables(&[&[4, 0x11, 0x12, 0x10, 0x02, 0x00]]), Corrupt("shortest form"), 0);
    for mask in [0x20, 0x40, 0x80] {
        assert_error(with_tables(&[&[mask]]), Corrupt("unknown field"), 0);
    }
}
