//! The limits and thresholds that are part of the format.

use huffman_codec::{Error, ErrorKind::Corrupt, compress};

use crate::invalid::{A_OR_ESCAPE, ALPHABET, assert_error};
use crate::wire::{MESSAGES, block, end, header, lone_block};
use crate::{data, forge, verdict, wire};

/// The item after the header passes up to `limit`, and beyond it is corrupt with these `words`.
#[track_caller]
pub(super) fn check(limit: usize, words: &'static str, input: impl Fn(usize) -> Vec<u8>) {
    let decode = |value| verdict::on_streams(&input(value), None);
    assert_eq!([limit - 1, limit].map(|value| decode(value).err()), [None::<Error>, None]);
    assert_error(decode(limit + 1), Corrupt(words), 7);
}

/// A value below 128 as a varint of `size` bytes.
pub(super) fn padded(value: u8, size: usize) -> Vec<u8> {
    [&[value | 0x80][..], &vec![0x80; size - 2], &[0]].concat()
}

/// The lengths 1, 2, 3 and so on up to `longest`, which is also that of a last value or the escape.
pub(super) fn chain(longest: usize, escape: bool) -> Vec<u8> {
    let longest = longest as u8;
    let mut listed: Vec<_> = (1..=longest).map(|length| (length, length)).collect();
    listed.extend((!escape).then_some((255, longest)));
    wire::table(&listed, if escape { longest } else { 0 })
}

#[test]
fn a_block_holds_128_kib() {
    check(131_072, "128 KiB", |len| lone_block(2, len, b"a"));
    check(131_072, "128 KiB", |len| lone_block(1, len, &vec![0; len]));
    for (len, blocks) in [(131_071, 1), (131_072, 1), (131_073, 2)] {
        let decoded = verdict::on_streams(&compress(&data::text(len)), None).unwrap();
        assert_eq!((decoded.blocks.len(), decoded.content.len()), (blocks, len));
    }
}

#[test]
fn a_body_outgrows_its_content_by_256_bytes() {
    let len = 2400;
    check(len + 256, "too large", |size| {
        let escapes = size - A_OR_ESCAPE.len() - len / 8;
        let bits: Vec<_> = (0..len).map(|place| u8::from(place < escapes)).collect();
        lone_block(
            4,
            len,
            &[A_OR_ESCAPE, &wire::packed(&bits, 1, false), &vec![0; escapes]].concat(),
        )
    });
}

#[test]
fn a_block_header_past_a_limit_is_refused_before_its_body_arrives() {
    for (block, words) in
        [(block(1, 131_073, b""), "128 KiB"), (block(4, 200, &[0; 457]), "too large")]
    {
        let input = [&header(0), &block[..4]].concat();
        assert_error(verdict::on_streams(&input, None), Corrupt(words), 7);
    }
}

#[test]
fn the_size_field_and_the_segments_change_where_the_document_says() {
    for len in [192, 32_768, 65_536].into_iter().flat_map(|edge| edge - 1..=edge + 1) {
        let content = data::geometric(len);
        let written = compress(&content);
        let rng = &mut data::rng(len);
        let forged = (0..100).find_map(|_| forge::stream(rng, 4, &content)).unwrap();
        for input in [written, forged] {
            assert!(input.len() < len + 256);
            assert!(verdict::on_streams(&input, None).unwrap().content == content, "{len}");
        }
    }
}

#[test]
fn varints_have_4_9_and_3_bytes() {
    check(4, "too long", |size| [header(0), padded(0x21, size), vec![0], end(1)].concat());
    check(9, "too long", |size| [header(0), vec![0x0F], padded(0, size)].concat());
    check(3, "too long", |size| {
        lone_block(5, 2, &[ALPHABET, &padded(0, size), &[1, 0, 1]].concat())
    });
}

#[test]
fn lengths_are_packed_in_4_bits() {
    check(4, "impossible range", |width| {
        let table = [&[0x11, (width as u8) << 4 | 2, 0x10, 0x02][..], &[0]].concat();
        lone_block(4, 1, &[table, vec![0]].concat())
    });
}

#[test]
fn a_lane_codeword_has_15_bits() {
    check(15, "more than 15", |longest| {
        lone_block(4, 1, &[chain(longest, false), vec![0]].concat())
    });
}

#[test]
fn a_serial_current_or_shared_codeword_has_11_bits() {
    for (kind, escape) in [3, 10, 11].into_iter().flat_map(|kind| [(kind, false), (kind, true)]) {
        check(11, "more than 11", |longest| {
            [header(MESSAGES), block(kind, 1, &[chain(longest, escape), vec![0]].concat())].concat()
        });
    }
    let load = |longest| verdict::on_table_file(&wire::table_file(&chain(longest, true)));
    assert!(load(10).is_ok() && load(11).is_ok());
    assert_error(load(12), Corrupt("more than 11"), 0);
}

#[test]
fn pairs_nest_4_deep_in_a_block_and_in_each_plane() {
    let nest = |depth| {
        (0..depth).fold(vec![2, 0], |inner, _| [&[5], &[0; 15][..], &[0], &inner, &[1]].concat())
    };
    check(4, "not allowed there", |depth| lone_block(5, 64, &nest(depth)[1..]));
    check(4, "not allowed there", |depth| {
        lone_block(6, 64, &[vec![2], nest(4), nest(depth)].concat())
    });
    check(4, "not allowed there", |depth| {
        lone_block(7, 64, &[vec![1, 1, 0], nest(depth)].concat())
    });
}

#[test]
fn a_delta_spans_16_bytes_and_skips_less_than_a_value() {
    let delta = |width: usize, channels: usize, skip: usize| {
        let shape = [width, channels, skip].map(|field| field as u8);
        let parts = [2, 3].repeat(width);
        lone_block(7, 64 + skip, &[&shape[..], &vec![0; skip], &parts].concat())
    };
    for width in [1, 2, 4, 8] {
        check(16 / width, "impossible", |channels| delta(width, channels, 0));
    }
    for width in [2, 4, 8] {
        check(width - 1, "impossible", |skip| delta(width, 1, skip));
    }
}
