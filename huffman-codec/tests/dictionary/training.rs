//! What `Dictionary::train` and `Dictionary::from_content` make of their input.

use allocation_counter::measure;
use huffman_codec::{Builder, Dictionary, Table};

use super::{KIB, LEVELS, lines, size, size_of_lines, trained, with};
use crate::data;

/// A file is less than this longer than its content.
const OVERHEAD: usize = KIB;

fn contains(dictionary: &Dictionary, piece: &[u8]) -> bool {
    dictionary.to_bytes().windows(piece.len()).any(|window| window == piece)
}

#[test]
fn the_same_samples_give_the_same_dictionary() {
    assert_eq!(trained().to_bytes(), trained().to_bytes());
    assert_ne!(trained().id(), Dictionary::train(data::log_lines(999), 16 * KIB).id());
}

#[test]
fn few_empty_or_random_samples_give_a_small_dictionary_that_works() {
    let noise = data::noise(500 * KIB);
    let cases: [Vec<&[u8]>; 8] = [
        vec![],
        vec![b""; 1000],
        vec![b"x"],
        vec![b"one sample", b"", b"and another"],
        vec![b"the same sample again"; 5000],
        vec![&noise],
        noise.chunks(100).collect(),
        noise[..20 * KIB].chunks(3).collect(),
    ];
    for samples in cases {
        let dictionary = Dictionary::train(&samples, 64 * KIB);
        assert!(dictionary.to_bytes().len() < OVERHEAD + 200);
        assert_eq!(Dictionary::from_bytes(&dictionary.to_bytes()).unwrap(), dictionary);
        for settings in LEVELS.map(|level| with(&dictionary).level(level)) {
            assert!(size(&settings, &data::log(2000)) < 1500);
            assert!(size(&settings, &noise[..100]) <= 132);
        }
    }
}

#[test]
fn a_single_short_sample_is_enough_to_help() {
    let dictionary = Dictionary::train(data::log_lines(1), 64 * KIB);
    assert!(size_of_lines(&with(&dictionary)) < size_of_lines(&Builder::new().level(3)) * 85 / 100);
}

#[test]
fn the_content_stays_within_the_length_that_is_asked_for() {
    let samples = data::log_lines(1000);
    for max_len in [0, 1, 7, 8, 100, 5000, usize::MAX] {
        let dictionary = Dictionary::train(&samples, max_len);
        assert!(dictionary.to_bytes().len() < max_len.saturating_add(OVERHEAD));
        assert!(size_of_lines(&with(&dictionary)) < size_of_lines(&Builder::new().level(3)));
    }
}

#[test]
fn what_most_samples_share_is_taken_first_and_put_last() {
    let noise = data::noise(200 * KIB);
    let mut pieces = noise.chunks(100);
    let [often, seldom] = [(); 2].map(|()| pieces.next().unwrap());
    let mut samples: Vec<_> = pieces.collect();
    samples.splice(500..500, [often; 50]);
    samples.splice(900..900, [seldom; 5]);

    let roomy = Dictionary::train(&samples, 64 * KIB);
    assert!(contains(&roomy, &[seldom, often].concat()));
    let tight = Dictionary::train(&samples, 100);
    assert!(contains(&tight, often) && !contains(&tight, &seldom[..20]));
}

#[test]
fn training_beats_raw_content_which_beats_a_shared_table() {
    let samples = data::log_lines(1000);
    let raw = Dictionary::from_content(&samples.concat()[..16 * KIB]);
    let table = Builder::new().table(Table::train(&samples));
    let sizes = [with(&trained()), with(&raw), table].map(|settings| size_of_lines(&settings));
    assert!(sizes[0] < sizes[1] && sizes[1] < sizes[2], "{sizes:?}");
}

#[test]
fn raw_content_brings_tables_for_text_that_matches_nothing() {
    let dictionary = Dictionary::from_content(&data::genome(8 * KIB));
    assert!(size(&with(&dictionary), &data::genome(200)) < 100);
}

#[test]
fn raw_content_beyond_4_mib_loses_its_start() {
    let content = data::noise(4 * KIB * KIB + 100);
    assert_eq!(Dictionary::from_content(&content), Dictionary::from_content(&content[100..]));
}

#[test]
fn samples_beyond_the_limit_are_thinned_evenly_in_bounded_memory() {
    // 128 MiB in four phases. In each, two kinds of message take turns.
    const COUNT: usize = 128 * KIB;
    let (noise, line) = (data::noise(8 * KIB), &lines()[0]);
    let kinds: Vec<_> = noise.chunks(KIB).collect();
    let samples = (0..COUNT).map(|number| kinds[number / (COUNT / 4) * 2 + number % 2]);
    let mut dictionary = None;
    let peak = measure(|| dictionary = Some(Dictionary::train(samples, 64 * KIB))).bytes_max;
    assert!(peak < 64 << 20, "{peak}");
    let dictionary = dictionary.unwrap();
    assert!(kinds.iter().all(|kind| contains(&dictionary, kind)));
    assert!(size(&with(&dictionary), line) <= line.len() + 32);
}
