//! What the level setting means, and what level 2 gains from repeats.

use std::io::Write;

use huffman_codec::{
    Builder, CompressWriter, Kernel, compress, decompress, inspect, max_compressed_len,
};
use rand::{Rng, seq::IndexedRandom};

use crate::data;

const KIB: usize = 1024;

fn pack(settings: Builder, content: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    settings.compressor().compress_into(content, &mut packed);
    assert!(decompress(&packed).unwrap() == content, "{} bytes", content.len());
    packed
}

fn level_2() -> Builder {
    Builder::new().level(2)
}

fn kinds(packed: &[u8]) -> Vec<String> {
    inspect(packed).unwrap().blocks.iter().map(|tally| tally.kind.to_string()).collect()
}

fn log(lines: usize) -> Vec<u8> {
    data::log_lines(lines).join(&b'\n')
}

#[test]
fn other_numbers_mean_the_nearest_level() {
    let content = log(300);
    let at = |level| pack(Builder::new().level(level), &content);
    assert_eq!([1, 2, 3, 9].map(|level| inspect(&at(level)[..]).unwrap().version), [1, 2, 3, 3]);
    let [first, last] = [compress(&content), at(9)];
    for (level, expected) in [(0, &first), (1, &first), (10, &last), (255, &last)] {
        assert!(pack(Builder::new().level(level), &content) == *expected, "level {level}");
    }
}

#[test]
fn logs_are_under_half_their_size_at_level_1() {
    for lines in [40, 1000, 20_000] {
        let content = log(lines);
        let packed = pack(level_2(), &content);
        assert_eq!(kinds(&packed), ["repeats"]);
        assert!(packed.len() < compress(&content).len() / 2, "{lines} lines");
    }
}

#[test]
fn no_kind_of_data_is_larger_than_at_level_1_or_than_the_bound() {
    for (name, generate) in data::KINDS {
        for len in [0, 1, 47, 48, 300, 2000, 9000, 40_000, 128 * KIB + 1, 512 * KIB, 520 * KIB] {
            let content = generate(len);
            let (first, second) = (compress(&content).len(), pack(level_2(), &content).len());
            assert!(
                second <= first + first / 200,
                "{len} bytes of {name}: {second} against {first}"
            );
            assert!(second <= max_compressed_len(len));
        }
    }
}

#[test]
fn a_few_words_that_suit_nested_pairs_are_no_larger_than_at_level_1() {
    let mut rng = data::rng(1);
    for (width, count) in [(3, 2), (3, 3), (3, 4), (4, 3), (5, 3), (6, 4)] {
        let mut word = |_| Vec::from_iter((0..width).map(|_| rng.random_range(0..4u8)));
        let words = Vec::from_iter((0..count).map(&mut word));
        let content =
            Vec::from_iter((0..100_000).flat_map(|_| words.choose(&mut rng).unwrap()).copied());
        let (first, second) = (compress(&content).len(), pack(level_2(), &content).len());
        assert!(second <= first + first / 200, "{words:?}: {second} against {first}");
    }
}

#[test]
fn a_few_bytes_among_zeros_take_next_to_nothing() {
    let mut content = vec![0; 512 * KIB];
    (1..=12).for_each(|index| content[index * 41_011] = index as u8);
    let size = pack(level_2(), &content).len();
    assert!(size < 200, "{size} bytes");
}

#[test]
fn a_repeat_of_noise_is_found_at_any_distance() {
    for period in [1, 2, 3, 7, 63, 64, 65, 509, 1000, 4096, 20_000, 65_537, 100_000] {
        let content = Vec::from_iter(data::noise(period).into_iter().cycle().take(256 * KIB));
        let size = pack(level_2(), &content).len();
        assert!(size < period + 10 * KIB, "a period of {period}: {size}");
    }
}

#[test]
fn text_after_long_noise_is_still_searched() {
    let (noise, text) = (data::noise(150 * KIB), log(1000));
    let size = pack(level_2(), &[&noise[..], &text].concat()).len();
    assert!(size < noise.len() + text.len() / 2, "{size}");
}

#[test]
fn each_chunk_gets_the_transform_that_suits_it() {
    let content = [data::text(512 * KIB), data::genome(512 * KIB), data::noise(512 * KIB)].concat();
    let kinds = kinds(&pack(level_2(), &content));
    assert_eq!((&*kinds[0], &*kinds[kinds.len() - 1]), ("repeats", "stored"));
    assert!(kinds.len() > 2, "{kinds:?}");
}

#[test]
fn forcing_repeats_selects_level_2_and_stores_what_would_grow() {
    let forced = || Builder::new().transform("repeats".parse().unwrap());
    assert_eq!(kinds(&pack(forced(), &data::genome(50_000))), ["repeats"]);
    assert_eq!(kinds(&pack(forced(), &data::noise(50_000))), ["stored"]);
}

#[test]
fn the_bytes_are_the_same_for_every_kernel_thread_count_and_entry_point() {
    let pieces =
        [log(7000), data::floats(300 * KIB), data::sparse(400 * KIB), data::text(700 * KIB)];
    let content = pieces.concat();
    let expected = pack(level_2(), &content);
    for kernel in Kernel::available() {
        let settings = level_2().kernel(kernel);
        assert!(pack(settings.clone(), &content) == expected, "{kernel}");
        let mut unpacked = Vec::new();
        settings.decompressor().decompress_into(&expected, &mut unpacked).unwrap();
        assert!(unpacked == content, "{kernel}");
    }

    let mut writer = CompressWriter::with_settings(Vec::new(), &level_2());
    content.chunks(70_001).for_each(|piece| writer.write_all(piece).unwrap());
    assert!(writer.finish().unwrap() == expected);

    #[cfg(feature = "rayon")]
    for threads in [1, 2, 5] {
        let settings = level_2().threads(threads);
        assert!(pack(settings.clone(), &content) == expected, "{threads} threads");
        let (mut packed, mut streamed, mut sliced) = (Vec::new(), Vec::new(), Vec::new());
        settings.compressor().compress_stream(&content[..], &mut packed).unwrap();
        settings.decompressor().decompress_stream(&packed[..], &mut streamed).unwrap();
        settings.decompressor().decompress_into(&packed, &mut sliced).unwrap();
        assert!(
            packed == expected && streamed == content && sliced == content,
            "{threads} threads"
        );
    }
}

#[test]
fn a_stream_reader_takes_the_largest_extended_block() {
    // Noise with just enough repeats to shrink.
    let mut content = data::noise(512 * KIB);
    content.copy_within(..20 * KIB, 30 * KIB);
    let packed = pack(level_2().transform("repeats".parse().unwrap()), &content);
    assert!(kinds(&packed) == ["repeats"] && packed.len() > 480 * KIB);
    let mut unpacked = Vec::new();
    Builder::new().decompressor().decompress_stream(&packed[..], &mut unpacked).unwrap();
    assert!(unpacked == content);
}

#[test]
fn a_short_phrase_over_and_over_takes_next_to_nothing() {
    for count in [200, 5000, 26_300, 100_000] {
        let size = pack(level_2(), "long ".repeat(count).as_bytes()).len();
        assert!(size < 100, "{count} times: {size}");
    }
}

#[test]
fn columns_that_drift_over_all_values_are_not_taken_for_noise() {
    for stride in [37, 256] {
        let mut content = data::noise(500 * KIB);
        (stride..content.len()).for_each(|at| {
            content[at] = content[at - stride].wrapping_add(content[at] % 4);
        });
        assert!(pack(level_2(), &content).len() < content.len() / 2, "a stride of {stride}");
    }
}
