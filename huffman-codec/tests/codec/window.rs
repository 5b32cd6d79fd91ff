//! Levels 3 to 9: what they write comes back, and what their window saves.

use huffman_codec::{Builder, decompress, inspect, max_compressed_len};
use rand::{Rng, RngCore, seq::IndexedRandom};

use crate::{
    data::{self, Generator, KINDS, LEVEL_2_KINDS},
    round_trip::round_trip,
};

const KIB: usize = 1024;
const MIB: usize = KIB * KIB;

fn all_kinds() -> impl Iterator<Item = (&'static str, Generator)> {
    KINDS.into_iter().chain(LEVEL_2_KINDS)
}

fn size(settings: &Builder, content: &[u8]) -> usize {
    let mut packed = Vec::new();
    settings.compressor().compress_into(content, &mut packed);
    assert!(decompress(&packed).unwrap() == content, "{} bytes, {settings:?}", content.len());
    assert!(packed.len() <= max_compressed_len(content.len()), "{settings:?}");
    packed.len()
}

#[test]
fn every_kind_round_trips_at_every_level_with_the_same_bytes_on_every_kernel() {
    for (name, make) in all_kinds() {
        let content = make(20_000);
        for settings in (3..=9).map(|level| Builder::new().level(level)) {
            for len in [0, 1, 5, 33, 200, 3000, content.len()] {
                round_trip(&settings, &content[..len], name);
            }
        }
    }
}

#[test]
fn any_window_and_any_transform_round_trip_across_blocks() {
    let part = [data::log(90 * KIB), data::floats(60 * KIB), data::noise(30 * KIB)].concat();
    let (content, level_3) = (part.repeat(4), || Builder::new().level(3));
    for window in [0, KIB, 64 * KIB, 128 * KIB, 256 * KIB] {
        round_trip(&level_3().history(window), &content, "a mixture");
        size(&Builder::new().level(6).history(window).checksum(false), &content);
    }
    for name in ["none", "pairs", "planes4", "delta2", "repeats"] {
        size(&level_3().transform(name.parse().unwrap()), &content);
    }
}

#[test]
fn a_compressor_writes_the_same_whatever_it_has_had_before() {
    let inputs = [data::log(70 * KIB), data::text(3000), data::genome(20_000), data::log(500)];
    for settings in (3..=9).map(|level| Builder::new().level(level)) {
        let mut used = settings.compressor();
        for input in &inputs {
            let [mut packed, mut expected] = [Vec::new(), Vec::new()];
            used.compress_into(input, &mut packed);
            settings.compressor().compress_into(input, &mut expected);
            assert!(packed == expected, "{} bytes with {settings:?}", input.len());
        }
    }
}

#[test]
fn noise_stays_within_the_bound_at_every_level() {
    let noise = data::noise(512 * KIB + 1);
    for settings in (1..=9).map(|level| Builder::new().level(level)) {
        for len in [0, 1, 127, 128, 5000, 64 * KIB, 128 * KIB + 1, noise.len()] {
            size(&settings, &noise[..len]);
        }
    }
}

#[test]
fn a_stream_declares_8_mib_unless_another_history_is_set() {
    for settings in (3..=9).map(|level| Builder::new().level(level)) {
        let declared = [settings.clone(), settings.clone().history(5000), settings.history(0)]
            .map(|settings| inspect(&round_trip(&settings, b"hello", "")[..]).unwrap().history);
        assert_eq!(declared, [8 * MIB, 4 * KIB, 0]);
    }
}

fn assert_no_level_is_2_percent_larger_than_a_lower_one(len: usize) {
    let mut too_large = Vec::new();
    for (name, make) in all_kinds() {
        let content = make(len);
        let sizes =
            Vec::from_iter((2..=9).map(|level| size(&Builder::new().level(level), &content)));
        let exceeds = |at: usize| sizes[..at].iter().any(|lower| sizes[at] * 100 > lower * 102);
        if (0..sizes.len()).any(exceeds) {
            too_large.push(format!("{len} bytes of {name} from level 2: {sizes:?}"));
        }
    }
    assert!(too_large.is_empty(), "{too_large:#?}");
}

#[test]
fn no_level_is_2_percent_larger_than_a_lower_one_on_one_block() {
    assert_no_level_is_2_percent_larger_than_a_lower_one(100_000);
}

#[test]
#[ignore = "slow"]
fn no_level_is_2_percent_larger_than_a_lower_one_on_several_blocks() {
    assert_no_level_is_2_percent_larger_than_a_lower_one(1200 * KIB);
}

/// Checks level 3 on content that an ideal LZ77 coder takes `needed` bytes for.
fn assert_near(needed: usize, content: &[u8], label: &str) {
    let (size, bound) =
        (size(&Builder::new().level(3), content), needed * 115 / 100 + content.len() / 500);
    assert!(size <= bound, "{label}: {size} against {bound}");
}

fn tiled(tile: Vec<u8>, len: usize) -> Vec<u8> {
    tile.repeat(len.div_ceil(tile.len()))[..len].to_vec()
}

#[test]
fn periodic_noise_takes_about_one_period() {
    for period in [48, 100, 1000, 4099, 65_537, 131_072, 300_000, 524_289, 1_000_000] {
        let content = tiled(data::noise(period), 3 * MIB);
        assert_near(period, &content, &format!("a period of {period}"));
    }
}

#[test]
fn a_block_that_is_one_long_match_takes_a_few_bytes() {
    for level in [3, 4, 8] {
        let blocks =
            |count: usize| size(&Builder::new().level(level), &b"ab".repeat(count * 256 * KIB));
        assert!(blocks(2) < blocks(1) + 20, "level {level}");
    }
}

#[test]
fn a_tiled_row_of_floats_takes_about_one_row() {
    for floats in [100, 4096, 50_000, 200_000] {
        // Their exponents make the row a tenth smaller even byte by byte.
        let (row, content) = (4 * floats * 9 / 10, tiled(data::floats(4 * floats), 3 * MIB));
        assert_near(row, &content, &format!("a row of {floats}"));
    }
}

/// What a copy costs: an offset and a length.
const COPY: usize = 3;

#[test]
fn frames_that_differ_in_a_corner_take_about_one_frame_and_the_corners() {
    const FRAMES: usize = 8;
    const CORNER: usize = 32;
    for (width, height, is_smooth) in [(160, 120, false), (640, 480, false), (640, 480, true)] {
        let (mut frame, mut rng) = (data::noise(3 * width * height), data::rng(1));
        if is_smooth {
            // A grainy gradient has short matches everywhere, which crowd out the long one.
            for (at, byte) in frame.iter_mut().enumerate() {
                *byte = (at / 3 % width + at / 3 / width + usize::from(*byte) % 6) as u8;
            }
        }
        let mut content = Vec::new();
        for _ in 0..FRAMES {
            for row in frame.chunks_mut(3 * width).take(CORNER) {
                rng.fill_bytes(&mut row[..3 * CORNER]);
            }
            content.extend_from_slice(&frame);
        }
        let needed = frame.len() + (FRAMES - 1) * CORNER * (3 * CORNER + COPY);
        assert_near(needed, &content, &format!("frames of {width} by {height}"));
    }
}

#[test]
fn tables_that_share_ids_take_each_id_once_or_twice() {
    for (width, count) in [(16, 2000), (16, 20_000), (32, 10_000)] {
        let (pool, mut rng) = (data::noise(width * count), data::rng(1));
        let (pool, mut content) = (Vec::from_iter(pool.chunks(width)), Vec::new());
        for _ in 0..8 {
            let len = rng.random_range(count / 2..count);
            content.extend(pool.choose_multiple(&mut rng, len).copied().flatten());
        }
        // A long table looks like noise, of which a quick search indexes only a part. So an id may be
        // sent again, as it is 0.7 to 1 times on average by `zstd -3`.
        let sent = if count * width <= 32 * KIB { count } else { count * 17 / 10 };
        let needed = sent * width + (content.len() / width - count) * COPY;
        assert_near(needed, &content, &format!("{count} ids of {width} bytes"));
    }
}

#[test]
fn content_is_found_as_far_back_as_the_window_reaches_and_no_further() {
    let part = data::noise(20_000);
    for window in [MIB, 4 * MIB] {
        // A block sees the whole window before it, and so up to a block's length more.
        for (distance, is_found) in [(window, true), (window + 600 * KIB, false)] {
            let content = [&part[..], &vec![0; distance - part.len()], &part].concat();
            let size = size(&Builder::new().level(3).history(window), &content);
            assert_eq!(size < part.len() * 3 / 2, is_found, "{size} at {distance} in {window}");
        }
    }
}
