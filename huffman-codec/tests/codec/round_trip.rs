//! What goes in comes out, and is the same bytes on every kernel.

use huffman_codec::{Builder, Kernel, Table, Transform, compress, decompress, max_compressed_len};
use rand::Rng;

use crate::data::{self, KINDS};

const BLOCK: usize = 128 * 1024;

pub(crate) fn transforms() -> impl Iterator<Item = Transform> {
    "auto none pairs planes2 planes4 planes8 delta1 delta2 delta4 delta8 delta1x3 delta2x2 delta2x6 delta8x2"
        .split(' ')
        .map(|name| name.parse().unwrap())
}

/// Checks `input` on every kernel, and returns what they all wrote.
pub(crate) fn round_trip(builder: &Builder, input: &[u8], label: &str) -> Vec<u8> {
    let mut first: Option<Vec<u8>> = None;
    for kernel in Kernel::available() {
        let builder = builder.clone().kernel(kernel);
        let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
        builder.compressor().compress_into(input, &mut packed);
        let context = || format!("{label}, {} bytes, {builder:?}", input.len());
        assert!(packed.len() <= max_compressed_len(input.len()), "over the bound: {}", context());
        builder
            .decompressor()
            .decompress_into(&packed, &mut unpacked)
            .unwrap_or_else(|error| panic!("{error}: {}", context()));
        assert!(unpacked == input, "other content: {}", context());
        assert!(
            *first.get_or_insert_with(|| packed.clone()) == packed,
            "kernels differ: {}",
            context()
        );
    }
    first.unwrap()
}

#[test]
fn every_short_length_round_trips() {
    for (name, generate) in KINDS {
        let input = generate(3300);
        let step = if name == "text" { 1 } else { 7 };
        for len in (0..=input.len()).step_by(step) {
            round_trip(&Builder::new(), &input[..len], name);
        }
    }
}

/// `.ci/kernels` also runs this on an emulated CPU, so it is short.
#[test]
fn hundreds_of_lengths_round_trip_at_levels_1_to_3_with_and_without_checksums() {
    let kinds = Vec::from_iter(KINDS.into_iter().chain(data::LEVEL_2_KINDS));
    let inputs = Vec::from_iter(kinds.iter().map(|(_, generate)| generate(BLOCK + 999)));
    // Each is about a fiftieth longer than the last, so they end anywhere in a row.
    let lens = std::iter::successors(Some(0), |len| Some(len + 1 + len / 48));
    let lens = Vec::from_iter(lens.take_while(|&len| len < 40_000).chain([BLOCK + 999; 13]));
    assert!(lens.len() > 300);
    for (index, &len) in lens.iter().enumerate() {
        for (level, checksum) in [1, 2, 3].into_iter().flat_map(|it| [(it, true), (it, false)]) {
            let kind = index % kinds.len();
            let builder = Builder::new().level(level).checksum(checksum);
            round_trip(&builder, &inputs[kind][..len], kinds[kind].0);
        }
    }
}

#[test]
fn lengths_around_every_boundary_round_trip() {
    for (name, generate) in KINDS {
        let input = generate(2 * BLOCK + 2);
        for boundary in [4096, 8192, 16 * 1024, 32 * 1024, 64 * 1024, BLOCK, 2 * BLOCK] {
            for len in boundary - 2..=boundary + 2 {
                round_trip(&Builder::new(), &input[..len], name);
            }
        }
    }
}

#[test]
fn every_transform_round_trips_every_kind_at_every_offset() {
    for (name, generate) in KINDS {
        let input = generate(BLOCK + 1500);
        for transform in transforms() {
            let builder = Builder::new().transform(transform);
            round_trip(&builder, &input, name);
            for skip in 1..8 {
                round_trip(&builder, &input[skip..2000 + 70 * skip], name);
            }
        }
    }
}

#[test]
fn any_distribution_round_trips() {
    let mut rng = data::rng(1);
    let table = Table::train([data::text(5000)]);
    for case in 0..600 {
        let (alphabet, skew): (f32, f32) =
            (rng.random_range(2.0..257.0), rng.random_range(0.3..30.0));
        let (factor, len) = (rng.random::<u8>() | 1, 1 << rng.random_range(4..16));
        let len = rng.random_range(len..2 * len);
        let input: Vec<u8> = (0..len)
            .map(|_| ((rng.random::<f32>().powf(skew) * alphabet) as u8).wrapping_mul(factor))
            .collect();
        let builder = match case % 4 {
            0 => Builder::new(),
            1 => Builder::new().transform(Transform::NONE),
            2 => Builder::new().checksum(false),
            _ => Builder::new().table(table.clone()),
        };
        round_trip(&builder, &input, &format!("case {case}"));
    }
}

#[test]
fn fibonacci_counts_round_trip() {
    let (mut input, mut counts) = (Vec::new(), (1, 1));
    for byte in 0..24 {
        input.extend(std::iter::repeat_n(byte, counts.0));
        counts = (counts.1, counts.0 + counts.1);
        round_trip(&Builder::new().transform(Transform::NONE), &input, "fibonacci");
    }
}

#[test]
fn a_single_odd_byte_that_a_sample_misses_round_trips() {
    for position in [0, 777, BLOCK / 2, BLOCK - 1] {
        let mut input = vec![b'a'; BLOCK];
        input[position] = b'b';
        assert!(round_trip(&Builder::new(), &input, "one odd byte").len() < 1300);
        round_trip(&Builder::new().transform(Transform::NONE), &input, "one odd byte");
    }
}

#[test]
fn noise_grows_by_less_than_a_twentieth_of_a_percent_and_32_bytes() {
    for len in [0, 1, 100, 5000, BLOCK, BLOCK + 1, 9 * BLOCK] {
        let input = data::noise(len);
        let packed = compress(&input);
        assert!(packed.len() < len + len / 2000 + 32, "{len} bytes became {}", packed.len());
        assert_eq!(decompress(&packed).unwrap(), input);
    }
}
