//! Dictionaries with slices and streams, and their files. Memory is counted for each thread.

#[path = "../data/mod.rs"]
mod data;
#[cfg(feature = "tokio")]
mod messages;
mod training;

use std::io::{Read, Write};

use huffman_codec::{
    Builder, CompressWriter, DecompressReader, Dictionary, Error, ErrorKind, Kernel,
};
use rand::Rng;

const KIB: usize = 1024;
/// One for each parser.
const LEVELS: [u8; 3] = [3, 6, 9];

/// A dictionary for [`lines`], which were not among its samples.
fn trained() -> Dictionary {
    Dictionary::train(data::log_lines(1000), 16 * KIB)
}

fn lines() -> Vec<Vec<u8>> {
    data::log_lines(100)
}

fn with(dictionary: &Dictionary) -> Builder {
    Builder::new().dictionary(dictionary.clone())
}

fn pack(settings: &Builder, content: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    settings.compressor().compress_into(content, &mut packed);
    packed
}

fn unpack(settings: &Builder, packed: &[u8]) -> Result<Vec<u8>, Error> {
    let mut content = Vec::new();
    settings.decompressor().decompress_into(packed, &mut content).map(|_| content)
}

/// The size of `content`, which is checked to come back.
fn size(settings: &Builder, content: &[u8]) -> usize {
    let packed = pack(settings, content);
    assert!(unpack(settings, &packed).unwrap() == content, "{settings:?}");
    packed.len()
}

fn size_of_lines(settings: &Builder) -> usize {
    lines().iter().map(|line| size(settings, line)).sum()
}

#[test]
fn short_slices_like_the_samples_shrink_at_every_level() {
    let dictionary = trained();
    for level in 3..=9 {
        let without = size_of_lines(&Builder::new().level(level));
        assert!(size_of_lines(&with(&dictionary).level(level)) < without * 55 / 100);
    }
}

#[test]
fn a_dictionary_selects_level_3_if_the_level_is_lower() {
    let (dictionary, content) = (trained(), data::log(3000));
    let at_level_3 = pack(&with(&dictionary).level(3), &content);
    for level in [1, 2] {
        assert_eq!(pack(&with(&dictionary).level(level), &content), at_level_3);
        assert_eq!(
            pack(&Builder::new().level(level).dictionary(dictionary.clone()), &content),
            at_level_3
        );
    }
}

#[test]
fn input_that_is_unlike_the_samples_comes_back_and_hardly_grows() {
    let dictionary = trained();
    for level in LEVELS {
        for (name, make) in data::KINDS {
            for len in [0, 1, 7, 100, 5000, 70_000] {
                assert!(size(&with(&dictionary).level(level), &make(len)) <= len + 32, "{name}");
            }
        }
    }
}

/// Zeros matter, as a dictionary is padded with them in memory.
#[test]
fn matches_at_either_end_of_a_dictionary_come_back_with_every_kernel() {
    let mut rng = data::rng(1);
    for len in (0..40).chain([64, 95, 96, 97, 300]) {
        let content = data::noise(len);
        let dictionary = Dictionary::from_content(&content);
        for _ in 0..20 {
            let mut message = Vec::new();
            for _ in 0..4 {
                let cut = rng.random_range(0..=len);
                match rng.random_range(0..4) {
                    0 => message.extend(&content[..cut]),
                    1 => message.extend(&content[cut..]),
                    2 => message.extend(vec![0; rng.random_range(0..12)]),
                    _ => message.extend(data::noise(rng.random_range(0..8))),
                }
            }
            // Without this a short message would be stored.
            message.extend([b'x'; 100]);
            for settings in LEVELS.map(|level| with(&dictionary).level(level)) {
                let expected = size(&settings, &message);
                for kernel in Kernel::available() {
                    assert_eq!(size(&settings.clone().kernel(kernel), &message), expected);
                }
            }
        }
    }
}

#[test]
fn all_of_a_large_dictionary_is_within_reach() {
    let content = data::noise(1024 * KIB);
    let dictionary = Dictionary::from_content(&content);
    for level in LEVELS {
        for start in [0, 500 * KIB, 1023 * KIB] {
            assert!(size(&with(&dictionary).level(level), &content[start..][..KIB]) < 100);
        }
    }
}

#[test]
fn a_stream_has_the_dictionary_again_after_a_restart() {
    let noise = data::noise(32 * KIB);
    let dictionary = Dictionary::from_content(&noise);
    let content = [&noise[..], &vec![0; 8 * KIB * KIB], &noise].concat();
    for settings in LEVELS.map(|level| with(&dictionary).level(level)) {
        let mut writer = CompressWriter::with_settings(Vec::new(), &settings);
        writer.write_all(&content).unwrap();
        let packed = writer.finish().unwrap();
        assert!(packed.len() < noise.len() / 4);

        let mut read = Vec::new();
        DecompressReader::with_settings(&packed[..], &settings).read_to_end(&mut read).unwrap();
        assert!(read == content);
        #[cfg(feature = "rayon")]
        assert!(unpack(&settings.threads(2), &packed).unwrap() == content);
    }
}

#[test]
fn a_decoder_picks_a_dictionary_for_each_stream() {
    let (logs, prose) = (trained(), Dictionary::from_content(&data::text(5000)));
    let parts = [
        (with(&logs), data::log(300)),
        (Builder::new(), data::log(200)),
        (with(&prose), data::text(300)),
    ];
    let packed: Vec<_> = parts.iter().flat_map(|(settings, part)| pack(settings, part)).collect();
    let both = with(&logs).dictionary(prose);
    assert_eq!(unpack(&both, &packed).unwrap(), parts.map(|(_, part)| part).concat());
}

#[test]
fn a_missing_or_different_dictionary_is_an_error_with_the_id() {
    let dictionary = trained();
    let packed = pack(&with(&dictionary), &lines()[0]);
    for settings in [Builder::new(), with(&Dictionary::from_content(b"another"))] {
        let error = unpack(&settings, &packed).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::MissingDictionary(dictionary.id()));
        assert!(error.to_string().contains(&format!("{:08x}", dictionary.id())));
    }
}

#[test]
fn a_saved_dictionary_is_the_same_dictionary() {
    for dictionary in [trained(), Dictionary::from_content(b""), Dictionary::from_content(b"abc")] {
        let loaded = Dictionary::from_bytes(&dictionary.to_bytes()).unwrap();
        assert_eq!((&loaded, loaded.id()), (&dictionary, dictionary.id()));
        assert_eq!(pack(&with(&loaded), &lines()[0]), pack(&with(&dictionary), &lines()[0]));
    }
}

#[test]
fn a_damaged_cut_or_extended_file_is_refused() {
    let file = Dictionary::train(lines(), 300).to_bytes();
    let refusal = |bytes: &[u8]| Dictionary::from_bytes(bytes).unwrap_err().kind();
    for len in 0..file.len() {
        assert_eq!(refusal(&file[..len]), ErrorKind::Truncated);
    }
    for bit in 0..8 * file.len() {
        let mut damaged = file.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(refusal(&damaged) == ErrorKind::NotADictionary, bit < 32);
    }
    assert!(Dictionary::from_bytes(&[&file[..], &[0]].concat()).is_err());
}
