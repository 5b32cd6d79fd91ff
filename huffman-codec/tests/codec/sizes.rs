//! The automatic choice finds what the data is, and is never much worse than no choice.

use huffman_codec::{BlockKind, Builder, Transform, compress, decompress, inspect};
use rand::{
    Rng,
    seq::{IndexedRandom, SliceRandom},
};

use crate::data::{self, KINDS};

const BLOCK: usize = 128 * 1024;

fn size_with(transform: Transform, input: &[u8]) -> usize {
    let mut packed = Vec::new();
    Builder::new().transform(transform).compressor().compress_into(input, &mut packed);
    packed.len()
}

fn kinds_of(packed: &[u8]) -> Vec<String> {
    inspect(packed).unwrap().blocks.iter().map(|tally| tally.kind.to_string()).collect()
}

/// The size of an ideal code for the bytes of each block.
fn entropy_size(input: &[u8]) -> f64 {
    let bits = |block: &[u8]| -> f64 {
        let mut counts = [0.0; 256];
        block.iter().for_each(|&byte| counts[usize::from(byte)] += 1.0);
        counts
            .iter()
            .filter(|&&count| count > 0.0)
            .map(|count| count * (block.len() as f64 / count).log2())
            .sum()
    };
    input.chunks(BLOCK).map(bits).sum::<f64>() / 8.0
}

#[test]
fn plain_lanes_come_close_to_the_entropy() {
    for input in [
        data::text(4 * BLOCK),
        data::floats(4 * BLOCK),
        data::geometric(4 * BLOCK),
        data::timestamps(4 * BLOCK),
    ] {
        let ratio = size_with(Transform::NONE, &input) as f64 / entropy_size(&input);
        assert!((1.0..1.03).contains(&ratio), "{ratio}");
    }
}

#[test]
fn a_small_alphabet_gets_its_huffman_code() {
    // Three of the four bases take 2 bits, and the fourth shares 3 with the line end.
    let bits_per_byte =
        8.0 * size_with(Transform::NONE, &data::genome(4 * BLOCK)) as f64 / (4 * BLOCK) as f64;
    assert!(bits_per_byte < 2.29, "{bits_per_byte}");
}

#[test]
fn each_kind_of_data_gets_its_transform_at_any_offset() {
    let len = 2 * BLOCK;
    let mut rng = data::rng(3);
    let mut colour = [90u8, 200, 10];
    let pixels = (0..len).map(|index| {
        colour[index % 3] = colour[index % 3].wrapping_add_signed(rng.random_range(-3..=3));
        colour[index % 3]
    });
    let halves = data::floats(2 * len).chunks(4).flat_map(|float| [float[2], float[3]]).collect();
    let doubles = data::floats(len)
        .chunks(8)
        .flat_map(|bytes| {
            let [high, low] =
                [0, 4].map(|at| f64::from(f32::from_le_bytes(*bytes[at..].first_chunk().unwrap())));
            (high + low * 1.234_567e-5).to_le_bytes()
        })
        .collect();
    // Five bits of exponent leave two of the fraction in the high byte, so that it changes more.
    let half_precision = data::floats(2 * len)
        .chunks(4)
        .flat_map(|float| {
            let bits = u32::from_le_bytes(float.try_into().unwrap());
            ((bits >> 16 & 0x8000 | (bits >> 13 & 0x3FFFF).saturating_sub(112 << 10)) as u16)
                .to_le_bytes()
        })
        .collect();
    let cases = [
        (half_precision, "planes2"),
        (doubles, "planes8"),
        (data::floats(len), "planes4"),
        (halves, "planes2"),
        (data::audio(len, 1), "delta2"),
        (data::audio(len, 2), "delta2x2"),
        (data::audio(len, 6), "delta2x6"),
        (data::timestamps(len), "delta8"),
        (pixels.collect(), "delta1x3"),
        (data::genome(len), "pairs"),
        (data::sparse(len), "pairs"),
    ];
    for (input, expected) in cases {
        let best = size_with(expected.parse().unwrap(), &input);
        assert_eq!(kinds_of(&compress(&input)), [expected]);
        for prefix in 0..8 {
            let size = compress(&[&b"header!"[..prefix], &input].concat()).len();
            assert!(
                size < best + len / 200,
                "{expected} after {prefix} bytes: {size} against {best}"
            );
        }
    }
}

/// Arrays whose values, or whose steps, come from a small set.
fn few_values() -> Vec<(&'static str, Vec<u8>)> {
    let mut rng = data::rng(7);
    let mut clock = |steps: &[i64], unit: i64| -> Vec<u8> {
        let mut now = 1_700_000_000_000_000_000 / unit * unit;
        let tick = |_| {
            now += steps.choose(&mut rng).unwrap() * unit;
            now.to_le_bytes()
        };
        (0..BLOCK / 4).flat_map(tick).collect()
    };
    let mut cases = vec![
        ("nanoseconds of a coarse clock", clock(&[0, 15, 16, 31], 1_000_000)),
        ("microseconds with a few gaps", clock(&[1, 1, 1, 2, 5], 1000)),
        ("whole minutes", clock(&Vec::from_iter(-20..25), 60_000_000)),
    ];
    let reading = |day: usize| {
        let degrees = 60.0 + 20.0 * (day as f64 / 58.0).sin() + rng.random_range(-8.0..8.0);
        (10.0 * degrees).round() / 10.0
    };
    let readings: Vec<f64> = (0..BLOCK / 2).map(reading).collect();
    let doubles = readings[..BLOCK / 4].iter().flat_map(|it| it.to_le_bytes());
    cases.push(("f64 with one decimal", doubles.collect()));
    let singles = readings.iter().flat_map(|&it| (it as f32).to_le_bytes());
    cases.push(("f32 with one decimal", singles.collect()));
    let ids: [[u8; 4]; 5] = rng.random();
    cases.push(("five ids", (0..BLOCK / 2).flat_map(|_| *ids.choose(&mut rng).unwrap()).collect()));
    let record = |_| {
        let [x, y, grey] = [rng.random(), rng.random(), rng.random_range(100..200)];
        [x, y, 1, 0, 0, 0, 9, 1, 0, 0, rng.random(), rng.random(), grey, 0, 7, 65, 3, 0]
    };
    cases.push(("records with constant fields", (0..BLOCK / 9).flat_map(record).collect()));
    let keys: [[u8; 8]; 12] = rng.random();
    cases.push((
        "twelve keys",
        (0..BLOCK / 4).flat_map(|_| *keys.choose(&mut rng).unwrap()).collect(),
    ));
    cases
}

#[test]
fn few_values_come_within_a_tenth_of_the_best_forced_transform() {
    let mut forced = vec![Transform::PAIRS];
    forced.extend([2, 4, 8].map(|width| Transform::planes(width).unwrap()));
    for width in [1, 2, 4, 8] {
        forced.extend([4, 8].iter().filter_map(|lag| Transform::delta(width, lag / width).ok()));
    }
    for (name, values) in few_values() {
        for prefix in [0, 3] {
            let input = [&b"abc"[..prefix], &values].concat();
            let best = forced.iter().map(|&transform| size_with(transform, &input)).min().unwrap();
            let packed = compress(&input);
            assert!(decompress(&packed).unwrap() == input, "{name}");
            let size = packed.len();
            assert!(size < best + best / 10, "{name} after {prefix} bytes: {size} against {best}");
        }
    }
}

#[test]
fn a_forced_transform_is_used() {
    let input = data::audio(BLOCK, 1).iter().map(|byte| byte & 0x13).collect::<Vec<_>>();
    for transform in crate::round_trip::transforms().skip(2) {
        let mut packed = Vec::new();
        Builder::new().transform(transform).compressor().compress_into(&input, &mut packed);
        assert_eq!(inspect(&packed[..]).unwrap().blocks[0].kind, BlockKind::Transformed(transform));
    }
}

#[test]
fn the_choice_follows_data_that_changes() {
    let pieces = KINDS.map(|(_, generate)| generate(6 * BLOCK + 12_345));
    let apart: usize = pieces.iter().map(|piece| compress(piece).len()).sum();
    let together = compress(&pieces.concat()).len();
    assert!(together < apart + apart / 12, "{together} against {apart}");
}

#[test]
fn scattered_bytes_are_not_mistaken_for_numbers() {
    let mut rng = data::rng(4);
    for one_in in [4, 10, 30, 100, 1000] {
        let byte = |_| if rng.random_ratio(1, one_in) { rng.random() } else { 0 };
        let input: Vec<u8> = (0..8 * BLOCK).map(byte).collect();
        assert_eq!(kinds_of(&compress(&input)), ["pairs"], "one in {one_in}");
    }
}

#[test]
fn scattered_bytes_among_zeros_take_under_six_percent() {
    for len in [BLOCK / 4, 8 * BLOCK] {
        let size = compress(&data::sparse(len)).len();
        assert!(size < len * 6 / 100, "{size} of {len}");
    }
}

/// Data that a sample at regular places, or of one region, would misjudge.
fn misleading() -> Vec<(String, Vec<u8>)> {
    let len = 2 * BLOCK;
    let sources = KINDS.map(|(name, generate)| (name, generate(len)));
    let mut cases = Vec::new();
    let mut rng = data::rng(5);
    for period in [2, 3, 7, 16, 64, 88, 256, 448, 1024, 4096, 16_384, 50_000] {
        for _ in 0..8 {
            let [(a, first), (b, second)] =
                [(); 2].map(|()| &sources[rng.random_range(0..sources.len())]);
            let share = rng.random_range(1..period);
            let mixed = (0..len).map(|at| if at % period < share { first[at] } else { second[at] });
            cases.push((format!("{share} of {a} in each {period} of {b}"), mixed.collect()));
        }
        let pattern = data::noise(period);
        cases.push((
            format!("a pattern of {period}"),
            pattern.iter().copied().cycle().take(len).collect(),
        ));
        let drifting = sources[0]
            .1
            .iter()
            .enumerate()
            .map(|(at, byte)| byte.wrapping_add((at / period) as u8));
        cases.push((format!("text that shifts every {period}"), drifting.collect()));
    }
    for (name, source) in &sources {
        for run in [64, 1000, len] {
            let mut sorted = source.clone();
            sorted.chunks_mut(run).for_each(<[u8]>::sort_unstable);
            cases.push((format!("{name} sorted in runs of {run}"), sorted));
        }
        let mut shuffled = source.clone();
        shuffled.shuffle(&mut rng);
        cases.push((format!("{name} shuffled"), shuffled));
    }
    cases
}

#[test]
fn auto_is_never_half_a_percent_larger_than_none() {
    let mut failures = Vec::new();
    for (name, input) in misleading() {
        for input in [&input[..], &input[..20_000]] {
            let (auto, none) = (compress(input), size_with(Transform::NONE, input));
            assert!(decompress(&auto).unwrap() == input, "{name}");
            if auto.len() > none + none / 200 {
                failures.push(format!(
                    "{name}, {} bytes: {} as {:?} against {none}",
                    input.len(),
                    auto.len(),
                    kinds_of(&auto)
                ));
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn a_sample_does_not_line_up_with_periodic_data() {
    for (name, input) in misleading() {
        // Huffman's floor is a bit a byte, and it spends up to half a bit more on a likely byte.
        let bound = entropy_size(&input) * 1.03 + input.len() as f64 / 8.0 * 1.02;
        let size = size_with(Transform::NONE, &input) as f64;
        assert!(size < bound, "{name}: {size} against {bound}");
    }
}
