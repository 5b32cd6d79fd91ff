//! Records whose content is worked out here, step by step as the document gives them.

use super::version_2::extended_gives;
use crate::wire;

/// The stored planes of `width` bytes that hold `integers`.
fn planes(width: usize, integers: &[u64]) -> Vec<u8> {
    let plane =
        |i: usize| [1].into_iter().chain(integers.iter().map(move |it| it.to_le_bytes()[i]));
    (0..width).flat_map(plane).collect()
}

fn residuals(width: usize, differences: &[i64]) -> Vec<u8> {
    planes(width, &Vec::from_iter(differences.iter().map(|d| (d << 1 ^ d >> 63) as u64)))
}

#[test]
fn each_order_is_one_more_running_sum() {
    let sums = [[1, 0, 0, 0], [1, 1, 1, 1], [1, 2, 3, 4], [1, 3, 6, 10], [1, 4, 10, 20]];
    for (order, content) in (0..).zip(sums) {
        extended_gives(&[&[2, 0, 0, 0], &[1, order], &residuals(1, &[1, 0, 0, 0])], &content);
    }
}

#[test]
fn the_row_above_is_added_after_the_running_sums_and_may_be_out_of_reach() {
    let content = Vec::from_iter((1..=16).chain((1..=16).map(|j| 16 + 2 * j)).chain([51]));
    extended_gives(&[&[2, 0, 0, 16], &[1, 8 | 1], &[2, 2]], &content);
    extended_gives(&[&[2, 0, 0, 0xFF, 0xFF, 0x7F], &[1, 8 | 1], &[2, 2]], &[1, 2, 3]);
}

#[test]
fn a_column_is_predicted_from_the_previous_one_before_its_scale_and_exceptions() {
    let first = [residuals(2, &[1, 2]), vec![1], vec![0, 9, 1, 0], planes(2, &[0xBEEF])].concat();
    let columns: &[u8] = &[0x42, 0, 100, 0, 7, 0, 0x12, 16];
    let content = [107, 0, 0, 11, 0xEF, 0xBE, 0, 22];
    extended_gives(&[&[2, 3, 0, 0], columns, &first, &residuals(2, &[10, 20])], &content);
}

#[test]
fn integers_of_three_bytes_wrap_around() {
    let data = residuals(3, &[-(1 << 23), -1, 1]);
    extended_gives(&[&[2, 2, 0, 0], &[0x13, 1], &data], b"\x80\0\0\x7F\xFF\xFF\x80\0\0");
    // Times 2^23 + 1, and minus one.
    let scaled: &[u8] = &[0x53, 1, 1, 0, 0x80, 0xFF, 0xFF, 0xFF];
    extended_gives(&[&[2, 2, 0, 0], scaled, &data, &[0]], b"\x7F\xFF\xFF\xFF\xFF\xFE\x7F\xFF\xFF");
}

#[test]
fn a_factor_may_be_zero() {
    extended_gives(&[&[2, 1, 0, 0], &[0x42, 0, 0, 0, b'h', b'i'], &[2, 5, 2, 6, 0]], b"hihi");
}

#[test]
fn decimals_are_the_nearest_floats() {
    // 2^24 + 1 and 2^24 + 3 are ties, which go to the even neighbour before the division.
    let integers = [0, 1, -25, 16_777_217, 16_777_219, i32::MIN.into()];
    let floats =
        [0.0, 0.1, -2.5, 16_777_216.0 / 10.0, 16_777_220.0 / 10.0, -2_147_483_648.0 / 10.0];
    let body: [&[u8]; 3] = [&[2, 3, 0, 0, 0x24, 0, 1], &residuals(4, &integers), &[0]];
    extended_gives(&body, &floats.map(f32::to_le_bytes).concat());

    // Only the low 52 bits count.
    let integers = [0, 3, (1 << 51) - 1, 1 << 51, 1 << 52, (5 << 52) - 7];
    let floats = [0.0, 3e-22, 2_251_799_813_685_247e-22, -2_251_799_813_685_248e-22, 0.0, -7e-22];
    let body: [&[u8]; 3] = [&[2, 7, 0, 0, 0x38, 0, 22], &residuals(8, &integers), &[0]];
    extended_gives(&body, &floats.map(f64::to_be_bytes).concat());
}

#[test]
fn an_exception_keeps_every_bit() {
    let bits = [0x7FF0_0000_0000_0001, 0xFFF8_1234_5678_9ABC, 1 << 63, 1];
    let body: [&[u8]; 4] = [&[2, 7, 0, 0, 0x28, 0, 2], &[0; 16], &[4, 2, 0xFF], &planes(8, &bits)];
    extended_gives(&body, &bits.map(u64::to_le_bytes).concat());
}

/// This takes the most working memory that records can ask for.
#[test]
fn every_value_of_the_longest_block_may_be_an_exception() {
    for (width, channels) in [(2, 1), (3, 1), (8, 1), (2, 2), (3, 2), (8, 2), (3, 85), (8, 24)] {
        let stride = width * channels;
        let count = 524_288 / stride;
        let plane = super::version_2::nested_pairs(count, 7);
        let mut body = vec![2, (stride - 1) as u8, 0, 16];
        for channel in 0..channels {
            body.extend([0x40 | width as u8, 8 | 4 | if channel > 0 { 16 } else { 0 }]);
            body.extend(vec![3; 2 * width]);
        }
        let column = [plane.repeat(width), wire::varint(count), plane.repeat(1 + width)].concat();
        extended_gives(&[&body, &column.repeat(channels)], &vec![7; count * stride]);
    }
}
