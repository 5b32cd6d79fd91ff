//! The limits that version 2 adds.

use huffman_codec::Builder;
use huffman_codec::ErrorKind::{Corrupt, HistoryLimit, OutputLimit};

use super::format::{chain, check, padded};
use crate::invalid::assert_error;
use crate::reference::Feature;
use crate::wire::{self, MESSAGES, block, header_v2, history, history_body, repeats};
use crate::{data, decoders, encoders, verdict};

/// A message stream with the smallest history, and one block.
pub(super) fn lone(kind: u8, len: usize, body: &[u8]) -> Vec<u8> {
    [header_v2(MESSAGES | history(1)), block(kind, len, body)].concat()
}

#[test]
fn an_extended_block_holds_512_kib() {
    check(524_288, "512 KiB", |len| lone(12, len, &repeats(b"a", &[(1, len - 1, 0)])));
    for (len, blocks) in [(524_287, 1), (524_288, 1), (524_289, 2)] {
        let stream = encoders::byte_stream(&Builder::new().level(2), &[data::log(len)]);
        let decoded = verdict::on_streams(&stream, None).unwrap();
        assert_eq!((decoded.blocks.len(), decoded.content.len()), (blocks, len));
    }
}

#[test]
fn the_other_new_kinds_hold_128_kib() {
    check(131_072, "128 KiB", |len| lone(13, len, &history_body(b"a", &[(1, len - 1, 0)])));
    check(131_072, "128 KiB", |len| lone(14, len, &vec![0; len]));
    check(131_072, "128 KiB", |len| [lone(15, len, &vec![0; len]), block(1, 0, b"")].concat());
}

#[test]
fn the_body_of_a_history_block_outgrows_its_content_by_256_bytes() {
    // Each escaped literal has nine bits, so eight more of them add a byte.
    let table = [&[0x80], crate::invalid::A_OR_ESCAPE].concat();
    check(256, "too large", |growth| {
        let len = 8 * (growth - table.len() - 2);
        let count = wire::history_symbols(&vec![0; len], &[])[0];
        let mut bits = vec![(8, count.value.into()), count.extra];
        bits.extend(vec![(9, 0x100); len]);
        lone(13, len, &[&table[..], &wire::bit_stream(&bits, false)].concat())
    });
}

#[test]
fn a_block_header_past_a_limit_is_refused_before_its_body_arrives() {
    for (kind, len, size, words) in [
        (12, 524_289, 0, "512 KiB"),
        (12, 524_288, 524_545, "too large"),
        (13, 131_072, 131_329, "too large"),
        (15, 8_388_607, 0, "128 KiB"),
    ] {
        let input = lone(kind, len, &vec![0; size]);
        assert_error(verdict::on_streams(&input[..input.len() - size], None), Corrupt(words), 7);
    }
}

#[test]
fn max_output_counts_the_new_kinds_but_not_skippable_blocks() {
    for (kind, body) in
        [(12, repeats(b"a", &[(1, 999, 0)])), (13, history_body(b"a", &[(1, 999, 0)]))]
    {
        let input = [lone(kind, 1000, &body), block(15, 1, b"?")].concat();
        for (name, decode) in decoders::JOINING {
            let decode = |limit| decode(&Builder::new().max_output(limit), &[&input]);
            assert_eq!(decode(1000), Ok(vec![b'a'; 1000]), "{name}");
            assert_error(decode(999), OutputLimit(999), 7);
        }
    }
}

#[test]
fn the_new_varints_have_3_bytes() {
    check(3, "too long", |size| {
        let start = [header_v2(MESSAGES | history(1)), vec![1 << 5 | 13]];
        [start.concat(), padded(3, size), history_body(b"a", &[])].concat()
    });
    for place in 0..3 {
        check(3, "too long", |size| {
            let mut counts = [vec![0], vec![0], vec![1]];
            counts[place] = padded(counts[place][0], size);
            lone(12, 1, &[&[1], &counts.concat()[..], &[1, b'a']].concat())
        });
    }
}

#[test]
fn repeats_have_a_byte_of_extras_for_two_of_content() {
    // Valid extras never come near the limit, so it only changes which fault is named.
    let decode = |extras| verdict::on_streams(&lone(12, 11, &[1, 0, extras, 11, 2, 0, 2, 0]), None);
    assert_error(decode(5), Corrupt("extras are left over"), 7);
    assert_error(decode(6), Corrupt("more than their block"), 7);
}

#[test]
fn an_offset_in_repeats_reaches_448_kib() {
    let offset = 7 << 16;
    let body = repeats(b"wxyz-", &[(5, offset - 5, 0), (0, 4, offset)]);
    let decoded = verdict::on_streams(&lone(12, offset + 4, &body), None).unwrap();
    assert!(decoded.content.ends_with(b"-wxyz"));
}

#[test]
fn an_offset_in_a_history_block_reaches_the_window() {
    for code in 1..=7 {
        let window = 512 << code;
        check(window, "before the history", |offset| {
            let body = history_body(b"wxyz-", &[(5, window, 0), (0, 4, offset)]);
            [header_v2(MESSAGES | history(code)), block(13, window + 9, &body)].concat()
        });
    }
}

#[test]
fn a_codeword_has_11_bits_for_literals_and_9_for_numbers() {
    for (field, escape) in (0..5).flat_map(|field| [(field, false), (field, true)]) {
        // The chain codes the value 1 as a zero bit.
        let bits = [[(8, 1), (1, 0)], [(1, 0), (8, 1)]].get(field).unwrap_or(&[(8, 1); 2]).to_vec();
        check(if field == 0 { 11 } else { 9 }, "too long", |longest| {
            let table = [vec![0x80 | field as u8], chain(longest, escape)].concat();
            lone(13, 1, &[table, wire::bit_stream(&bits, false)].concat())
        });
    }
}

#[test]
fn a_record_has_256_bytes_and_all_but_one_may_be_skipped() {
    let body = [&[2, 255, 255, 0][..], &[8, 0].repeat(32), &[7; 255], &[0; 512]].concat();
    let decoded = verdict::on_streams(&lone(12, 767, &body), None).unwrap();
    assert!(decoded.content == [&[7; 255][..], &[0; 512]].concat());
}

#[test]
fn a_column_has_the_order_4_and_10_or_22_places() {
    check(4, "impossible prediction", |order| lone(12, 9, &[2, 0, 0, 0, 1, order as u8, 2, 1]));
    for (width, most) in [(4, 10), (8, 22)] {
        check(most, "decimal places", |places| {
            let column = [2, width - 1, 0, 0, 0x20 | width, 1, places as u8];
            lone(12, 64, &[&column[..], &[2, 1].repeat(width.into()), &[0]].concat())
        });
    }
}

#[test]
fn the_varints_of_records_have_3_bytes() {
    let scaled = |row: Vec<u8>, gap: Vec<u8>, exceptions: Vec<u8>| {
        let column = vec![0x42, 0, 1, 0, 0, 0];
        lone(12, 4, &[vec![2, 1, 0], row, column, vec![0, 7], gap, vec![0; 3], exceptions].concat())
    };
    check(3, "too long", |size| scaled(padded(0, size), vec![0], vec![0]));
    check(3, "too long", |size| scaled(vec![0], padded(0, size), vec![0]));
    check(3, "too long", |size| scaled(vec![0], vec![0], padded(0, size)));
}

#[test]
fn a_window_has_64_kib() {
    let decode =
        |code| verdict::on_streams(&[header_v2(history(code)), wire::end(0)].concat(), None);
    assert!(decode(6).is_ok() && decode(7).is_ok());
    for code in 8..16 {
        assert_error(decode(code), HistoryLimit { needed: 512 << code, limit: 65_536 }, 0);
    }
}

#[test]
fn max_history_refuses_a_larger_window_at_its_header_on_every_decoder() {
    let first = [header_v2(history(2)), wire::end(0)].concat();
    let second = [header_v2(history(3)), wire::end(0)].concat();
    for (name, decode) in decoders::JOINING {
        let decode = |limit| decode(&Builder::new().max_history(limit), &[&first, &second]);
        assert_eq!([decode(4096), decode(4097)], [Ok(vec![]), Ok(vec![])], "{name}");
        assert_error(decode(4095), HistoryLimit { needed: 4096, limit: 4095 }, first.len());
    }
}

#[test]
fn the_encoder_rounds_its_history_down_to_a_window() {
    for (bytes, window) in [(1, 1024), (2047, 1024), (2048, 2048), (usize::MAX, 65_536)] {
        let stream = encoders::byte_stream(&Builder::new().level(2).history(bytes), &[b"a"]);
        let features = verdict::on_streams(&stream, None).unwrap().features;
        assert!(features.contains(&Feature::History { window }), "{bytes}: {features:?}");
    }
}
