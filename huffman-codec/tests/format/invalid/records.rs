//! The rules of the section "Records".

use super::{AB, v2_body_refused};

/// An empty sparse plane, enough times for any column.
const ZEROS: &[u8] = &[0; 32];

/// `body` follows the number of the transform.
#[track_caller]
fn refused(len: usize, body: &[&[u8]], words: &'static str) {
    v2_body_refused(12, len, &[&[2], &body.concat()], words);
}

#[test]
fn skip_must_be_less_than_a_record_and_leave_room_for_one() {
    for [last_byte, skip] in [[0, 1], [3, 4], [3, 255]] {
        refused(1000, &[&[last_byte, skip, 0], ZEROS], "skip a whole record");
    }
    for (len, skip) in [(3, 0), (6, 3)] {
        refused(len, &[&[3, skip, 0], ZEROS], "too short for one");
    }
}

#[test]
fn a_row_must_have_no_records_or_at_least_16() {
    for row in [1, 15] {
        refused(100, &[&[0, 0, row], ZEROS], "too few records");
    }
}

#[test]
fn the_widths_must_not_add_up_to_more_than_the_stride() {
    refused(100, &[&[0, 0, 0], &[2, 0], ZEROS], "ends after its record");
    refused(100, &[&[7, 0, 0], &[0, 8, 0], ZEROS], "ends after its record");
    refused(256, &[&[255, 0, 0], &[0; 255], &[8, 0], ZEROS], "ends after its record");
}

#[test]
fn a_type_must_have_a_possible_width_and_only_the_bits_that_this_allows() {
    let widths = [5, 6, 7, 9, 15, 0x10, 0x20, 0x40];
    for bits in widths.into_iter().chain([0x80, 0x84, 0x11, 0x21, 0x41, 0x22, 0x23]) {
        refused(100, &[&[15, 0, 0], &[bits], ZEROS], "impossible type");
    }
}

#[test]
fn a_prediction_must_have_a_possible_order_and_no_other_bits() {
    for bits in [5, 6, 7, 0x20, 0x40, 0x80] {
        refused(100, &[&[1, 0, 16], &[2, bits], ZEROS], "impossible prediction");
    }
}

#[test]
fn what_a_column_is_predicted_from_must_exist() {
    refused(100, &[&[1, 0, 0], &[2, 8], ZEROS], "there are no rows");
    for previous in [&[][..], &[0], &[2, 0]] {
        refused(100, &[&[7, 0, 0], previous, &[1, 16], ZEROS], "from the previous one");
    }
}

#[test]
fn an_entry_of_a_sparse_plane_must_lie_within_it() {
    for entries in [&[7, 10][..], &[7, 9, 7, 0], &[7, 4, 7, 5], &[7, 0xFF, 0xFF, 0x7F]] {
        refused(10, &[&[0, 0, 0, 0], &[0], entries, &[0]], "past its end");
    }
    // The planes of the exceptions are as long as there are exceptions.
    let column: &[u8] = &[1, 0, 0, 0x42, 0, 1, 0, 0, 0, 0, 0, 0, 0];
    refused(20, &[column, &[1], &[0, 1, 3, 0], &[0, 7, 1, 0], &[0, 0]], "past its end");
}

#[test]
fn a_plane_must_be_sparse_stored_repeated_lanes_or_pairs() {
    for kind in [3, 6, 7, 8, 12, 13, 0xFF] {
        refused(10, &[&[0, 0, 0, 0], &[kind], AB, &[0, 0]], "not allowed there");
    }
}

#[test]
fn there_must_be_one_mark_for_each_exception() {
    let column: &[u8] = &[1, 0, 0, 0x42, 0, 1, 0, 0, 0, 0, 0, 0, 0];
    let cases: [(&[u8], &[u8]); 5] = [
        (&[1], &[0, 0]),
        (&[1], &[0, 1, 3, 1, 3, 0]),
        (&[9], &[2, 1]),
        (&[11], &[2, 1]),
        (&[0xFF, 0xFF, 0x7F], &[2, 1]),
    ];
    for (exceptions, marks) in cases {
        refused(20, &[column, exceptions, marks, &[2, 7, 2, 7]], "number of exceptions");
    }
}

#[test]
fn the_columns_must_use_up_the_body_exactly() {
    let items: [&[u8]; 7] = [
        &[4, 1, 0x80, 1],
        &[0, 0x64, 1, 2, 3, 0, 0, 0, 9, 0, 0, 0],
        b"s",
        &[1, 5, 6],
        &[0, 7, 1, 0, 0, 0, 2, 0, 0, 0],
        &[1, 0, 1, 0, 0, 1, 1, 1, 2, 1, 3, 1, 4],
        b"end",
    ];
    let body = items.concat();
    refused(14, &[&body, &[0]], "left over");
    for cut in 0..body.len() {
        refused(14, &[&body[..cut]], "ends before");
    }
}
