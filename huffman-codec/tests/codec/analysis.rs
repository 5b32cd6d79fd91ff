//! `Builder::analyze`.

use std::io::{self, Read};

use huffman_codec::{Builder, Dictionary, Table, Transform, inspect};

use crate::data::{audio, floats, geometric, log_lines, noise};

#[test]
fn each_trial_is_what_compressing_in_that_way_gives() {
    let mix = [log_lines(4000).concat(), audio(300_000, 2), noise(9000)].concat();
    let unusual = Builder::new().checksum(false).table(Table::train(["sample"])).level(2);
    // Nothing, less than a block, exactly one read, and more than one.
    for (len, settings) in [
        (0, Builder::new()),
        (90, unusual),
        (512 << 10, Builder::new()),
        (mix.len(), Builder::new()),
    ] {
        let analysis = settings.analyze(&mix[..len]).unwrap();
        for trial in analysis.trials.into_iter().chain([analysis.level_3]) {
            let (settings, mut packed) = (settings.clone().level(trial.level), Vec::new());
            settings
                .transform(trial.transform)
                .compressor()
                .compress_into(&mix[..len], &mut packed);
            assert_eq!(trial.summary, inspect(&packed[..]).unwrap(), "{len} {}", trial.transform);
            assert_eq!(trial.summary.version, trial.level);
        }
    }
}

#[test]
fn each_level_begins_with_auto_and_a_chosen_transform_is_tried_once() {
    for (name, level) in [("delta1x3", 1), ("pairs", 1), ("repeats", 2)] {
        let transform = name.parse().unwrap();
        let trials = Builder::new().transform(transform).analyze(io::empty()).unwrap().trials;
        let levels = trials.chunk_by(|a, b| a.level == b.level);
        let firsts = Vec::from_iter(levels.map(|trials| (trials[0].level, trials[0].transform)));
        assert_eq!(firsts, [(1, Transform::AUTO), (2, Transform::AUTO)]);
        let chosen = trials.iter().filter(|trial| trial.transform == transform);
        assert_eq!(Vec::from_iter(chosen.map(|trial| trial.level)), [level], "{name}");
    }
}

#[test]
fn the_defaults_are_recommended_unless_something_is_clearly_smaller() {
    for (data, level) in [
        (vec![], 1),
        (noise(50_000), 1),
        (geometric(50_000), 1),
        (floats(50_000), 1),
        (log_lines(1000).concat(), 2),
    ] {
        let analysis = Builder::new().analyze(&data[..]).unwrap();
        let best = analysis.recommended();
        assert_eq!((best.level, best.transform), (level, Transform::AUTO));
    }
}

#[test]
fn level_3_is_recommended_for_repeats_to_those_who_allow_it() {
    for (data, levels) in [
        (noise(50_000), [1, 1, 1]),
        (crate::data::readings(200_000), [1, 2, 2]),
        (log_lines(9000).concat(), [1, 2, 3]),
        (noise(600_000).repeat(2), [1, 1, 3]),
    ] {
        let analysis = Builder::new().analyze(&data[..]).unwrap();
        assert_eq!([1, 2, 9].map(|max| analysis.recommended_up_to(max).level), levels);
    }
}

#[test]
fn a_dictionary_applies_to_level_3_alone() {
    let data = noise(500);
    let settings = Builder::new().dictionary(Dictionary::from_content(&data));
    let [with, without] = [settings, Builder::new()].map(|it| it.analyze(&data[..]).unwrap());
    assert_eq!(with.trials, without.trials);
    assert!(with.level_3.summary.compressed_size < 50);
}

#[test]
fn the_entropy_takes_each_byte_alone() {
    for (data, entropy) in [(&b"aabc"[..], 1.5), (b"aaaa", 0.0), (b"", 0.0)] {
        let analysis = Builder::new().analyze(data).unwrap();
        assert!((analysis.entropy() - entropy).abs() < 1e-12);
        assert_eq!(analysis.histogram.iter().sum::<u64>(), data.len() as u64);
    }
}

#[test]
fn an_error_of_the_input_is_returned() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::TimedOut.into())
        }
    }
    let error = Builder::new().analyze(b"so far".chain(Broken)).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::TimedOut);
}
