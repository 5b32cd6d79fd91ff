//! The encoder's choices: among all candidates, within a group of blocks, and for copies.

use std::io::{self, Read};

use huffman_codec::{Builder, CompressReader, Transform, compress, decompress, inspect};
use rand::Rng;

use crate::data::{self, KINDS, LEVEL_2_KINDS};

const KIB: usize = 1024;
const BLOCK: usize = 128 * KIB;
/// The blocks that share their choices.
const GROUP: usize = 4 * BLOCK;

fn pack(level: u8, transform: &str, content: &[u8]) -> Vec<u8> {
    let transform: Transform = transform.parse().unwrap();
    let mut packed = Vec::new();
    Builder::new()
        .level(level)
        .transform(transform)
        .compressor()
        .compress_into(content, &mut packed);
    assert!(decompress(&packed).unwrap() == content, "{transform} on {} bytes", content.len());
    packed
}

fn size(level: u8, transform: &str, content: &[u8]) -> usize {
    pack(level, transform, content).len()
}

#[test]
fn each_kind_of_data_comes_near_the_best_candidate_at_any_length() {
    let level_1 = "none pairs planes2 planes4 planes8 delta1 delta2 delta2x2 delta4 delta8";
    let mut failures = Vec::new();
    for (name, generate) in KINDS.into_iter().chain(LEVEL_2_KINDS) {
        for len in [12 * KIB, 70 * KIB, 300 * KIB] {
            let content = generate(len);
            let least = |level, candidates: &str| {
                candidates.split(' ').map(|it| size(level, it, &content)).min().unwrap()
            };
            let first = least(1, level_1);
            for (level, best) in [(1, first), (2, first.min(least(2, "repeats records")))] {
                // A candidate that takes more time must save a few percent, and some bytes for its tables.
                let auto = size(level, "auto", &content);
                if auto > best + best / 12 + 500 {
                    failures.push(format!("{len} of {name} at {level}: {auto} against {best}"));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn a_change_of_kind_inside_a_group_is_caught_at_once() {
    let mut rng = data::rng(2);
    let keys: [[u8; 8]; 12] = rng.random();
    let mut blocks = Vec::from_iter(KINDS.map(|(name, generate)| (name, generate(BLOCK))));
    blocks.push(("keys", (0..BLOCK / 8).flat_map(|_| keys[rng.random_range(0..12)]).collect()));
    blocks.push(("capitals", data::text(BLOCK).to_ascii_uppercase()));
    blocks.push(("shifted audio", data::audio(BLOCK + 1, 1)[1..].to_vec()));
    let sizes = Vec::from_iter(blocks.iter().map(|(_, block)| compress(block).len()));
    for ((first_name, first), first_size) in blocks.iter().zip(&sizes) {
        for ((second_name, second), second_size) in blocks.iter().zip(&sizes) {
            let together = size(1, "auto", &[&first[..], second].concat());
            assert!(
                together < first_size + second_size + second_size / 32,
                "{second_name} after {first_name}: {together} against {first_size} + {second_size}"
            );
        }
    }
}

#[test]
fn a_group_of_one_kind_is_hardly_larger_than_its_blocks_alone() {
    for (name, generate) in KINDS {
        let content = generate(GROUP);
        let apart: usize = content.chunks(BLOCK).map(|block| compress(block).len()).sum();
        let together = compress(&content).len();
        assert!(together < apart + apart / 64, "{name}: {together} against {apart}");
    }
}

/// Gives at most so many bytes at a time.
struct Pieces<'a>(&'a [u8], usize);

impl Read for Pieces<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

#[test]
fn groups_do_not_depend_on_reads_threads_or_earlier_streams() {
    let content = [data::text(5 * BLOCK), data::audio(6 * BLOCK + 99, 2)].concat();
    let expected = compress(&content);
    // A short read that ends a block makes a reader let go of its memory.
    for piece in [KIB, 1000, BLOCK] {
        let mut packed = Vec::new();
        CompressReader::new(Pieces(&content, piece)).read_to_end(&mut packed).unwrap();
        assert!(packed == expected, "reads of {piece}");
    }
    #[cfg(feature = "rayon")]
    for threads in [1, 2, 3] {
        let mut compressor = Builder::new().threads(threads).compressor();
        compressor.compress_into(&content[BLOCK..3 * BLOCK], &mut Vec::new());
        let (mut sliced, mut streamed) = (Vec::new(), Vec::new());
        compressor.compress_into(&content, &mut sliced);
        compressor.compress_stream(&content[..], &mut streamed).unwrap();
        assert!(sliced == expected && streamed == expected, "{threads} threads");
    }
}

#[test]
fn noise_that_is_written_twice_takes_half_at_any_length_and_alignment() {
    let mut rng = data::rng(1);
    for len in (0..200).map(|_| rng.random_range(200..220_000)).chain([60_000]) {
        let (noise, prefix) = (data::noise(len), data::noise(len % 61));
        let size = size(2, "auto", &[&prefix[..], &noise, &noise].concat());
        assert!(size < len + len / 50 + 200, "{len} bytes twice: {size}");
    }
}

#[test]
fn a_short_copy_in_noise_is_found_wherever_it_is() {
    let mut rng = data::rng(2);
    for _ in 0..100 {
        let mut content = data::noise(rng.random_range(30_000..400_000));
        let (len, half) = (rng.random_range(4000..8000), content.len() / 2);
        let (from, to) = (rng.random_range(0..half - len), rng.random_range(half..2 * half - len));
        content.copy_within(from..from + len, to);
        let saved = content.len().saturating_sub(size(2, "auto", &content));
        assert!(saved > len / 4, "{len} bytes from {from} to {to} saved {saved}");
    }
}

#[test]
fn a_copy_of_numbers_is_found_although_a_transform_suits_them() {
    let mut rng = data::rng(3);
    for _ in 0..100 {
        let len = rng.random_range(10_000..400_000);
        let mut content = data::floats(len);
        let copied = rng.random_range(len / 6..len / 2);
        let to = rng.random_range(copied..=len - copied);
        content.copy_within(..copied, to);
        let kind = inspect(&pack(2, "auto", &content)[..]).unwrap().blocks[0].kind;
        assert_eq!(kind.to_string(), "repeats", "{copied} of {len} bytes, to {to}");
    }
}

#[test]
fn a_prefix_costs_an_image_of_big_endian_samples_under_one_point() {
    for (seed, roughness) in [1, 3, 12, 60, 300].into_iter().enumerate() {
        // A bright disc with noise, on a black ground.
        let (mut rng, side) = (data::rng(seed), 400 + 37 * seed);
        let pixel = |index: usize| {
            let [x, y] = [index % side, index / side].map(|it| it as f32 / side as f32 - 0.5);
            let light = (0.2 - x * x - y * y) * 9000.0 + (40.0 * x).sin() * 200.0;
            if light > 0.0 { light as u16 + rng.random_range(0..=roughness) } else { 0 }
        };
        let image = Vec::from_iter((0..side * side).map(pixel).flat_map(u16::to_be_bytes));
        for level in [1, 2] {
            let alone = size(level, "auto", &image);
            for prefix in 1..=7 {
                let size = size(level, "auto", &[&b"P5 1 1 "[..prefix], &image].concat());
                assert!(
                    size < alone + image.len() / 100,
                    "roughness {roughness} after {prefix} bytes at {level}: {size} against {alone}"
                );
            }
        }
    }
}
