//! Levels, as users of gzip and zstd type them.

use huffman_codec::{Builder, compress, decompress};

use crate::data::{log, noise, signal, text};
use crate::sandbox::Sandbox;

#[test]
fn every_spelling_gives_the_nearest_level_and_the_last_one_counts() {
    let (dir, data) = (Sandbox::new(), log(300));
    let level_1 = [
        "",
        "-0",
        "-1",
        "-1c",
        "-c1",
        "--fast",
        "--fast=3",
        "--level 1",
        "--level=-5",
        "-9 -1",
        "-9c1",
        "--best --fast",
        "-9 --fast=3",
        "--best -1",
        "-T2",
        "-1T16",
        "-9 compress -1",
        "compress --best --level 0",
        "--fast --best --fast",
    ];
    let level_2 = ["-2", "--level 2", "--fast=3 -2", "-1 --transform repeats"];
    let level_9 = [
        "-9",
        "-10",
        "-11",
        "-19",
        "-21",
        "-999",
        "-9c",
        "-c9",
        "-q11c",
        "-9T1",
        "-9T 1",
        "--best",
        "--level=300",
        "-1 -9",
        "--fast --best",
        "-1 --best",
        "compress -9",
        "-9 compress",
        "--fast compress -c19",
    ];
    let others: [&[_]; 6] = [&["-3"], &["-4"], &["-5"], &["-6"], &["-7"], &["-8"]];
    for (lines, level) in
        [&level_1[..], &level_2].into_iter().chain(others).chain([&level_9[..]]).zip(1..)
    {
        let mut expected = Vec::new();
        Builder::new().level(level).compressor().compress_into(&data, &mut expected);
        assert!(decompress(&expected).unwrap() == data);
        for line in lines {
            assert!(dir.pipe(line, &data).ok() == expected, "{line}");
        }
    }
    dir.huff("--level high").is_misuse("expected a whole number");
    dir.huff("-9x").is_misuse("'-x'");
}

#[test]
fn a_transform_that_overrules_the_chosen_level_is_warned_of() {
    let dir = Sandbox::new();
    for line in ["-1 --transform repeats", "--fast --transform i16", "-9 -0 --transform records"] {
        let warning = dir.pipe(line, log(50)).messages();
        assert!(warning.starts_with("huff: warning: level 1 has no transform "), "{warning}");
        assert!(warning.ends_with("so level 2 is used\n"), "{warning}");
    }
    for options in ["repeats", "repeats -2", "repeats -9", "repeats -1q", "pairs -1", "pairs -9"] {
        assert_eq!(dir.pipe(&format!("--transform {options}"), log(50)).messages(), "");
    }
    assert_eq!(dir.pipe("-1 --transform repeats -d", compress(b"content")).messages(), "");
}

#[test]
fn digits_in_names_values_and_weights_are_no_levels() {
    let dir = Sandbox::new().with("-9", "content").with("3", "content");
    assert_eq!(dir.huff("-c -- -9").ok(), compress(b"content"));
    assert_eq!(dir.huff("-c --fast 3").ok(), compress(b"content"));
    dir.huff("compress -fo2 3").ok();
    assert_eq!(dir.read("2"), compress(b"content"));
    assert_eq!(dir.huff("code --text -12").text(), dir.huff("code --text=-12").text());
    assert!(!dir.huff("code 3 -1").stderr.contains("level"));
}

#[test]
fn commands_that_do_not_compress_accept_and_ignore_a_level() {
    let dir = Sandbox::new().with("a.huf", compress(b"content"));
    for command in ["-dc", "decompress -c", "-t", "test", "-l", "info", "train -o -"] {
        let expected = dir.huff(&format!("{command} a.huf")).ok();
        for level in ["-9", "--fast", "--best", "--level 2"] {
            assert_eq!(dir.huff(&format!("{level} {command} a.huf")).ok(), expected, "{command}");
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn tar_packs_and_extracts_with_a_level() {
    let dir = Sandbox::new().with("d/a", log(100));
    dir.bash("tar -I 'huff -9' -cf d.huf d && rm -r d && tar -I 'huff -9' -xf d.huf").ok();
    assert_eq!(huffman_codec::inspect(&dir.read("d.huf")[..]).unwrap().version, 3);
    assert!(dir.read("d/a") == log(100));
}

#[test]
fn a_summary_at_level_1_says_which_level_would_be_a_third_smaller() {
    let remark = " would be about ";
    let dir = Sandbox::new().with("log", log(3000));
    let summary = dir.huff("compress log").messages();
    let (_, rest) = summary.split_once(remark).expect(&summary);
    let promised: f64 = rest.strip_suffix("% smaller\n").unwrap().parse().unwrap();
    let share = dir.huff("-3c log").ok().len() as f64 / dir.read("log.huf").len() as f64;
    assert!((100.0 * (1.0 - share) - promised).abs() < 10.0, "{share} {summary}");
    let records = (0..20_000u32).flat_map(|n| [n * 7, n * n, n * 1009].map(u32::to_be_bytes));
    for (data, level) in
        [(log(3000), "; level 3 (-3)"), (records.flatten().collect(), "; level 2 (-2)")]
    {
        let summary = dir.pipe("-v", data).messages();
        assert!(summary.contains(&format!("{level}{remark}")), "{summary}");
    }

    for line in ["compress -f2", "compress -fq", "-c", "-cv --transform repeats"] {
        assert!(!dir.huff(&format!("{line} log")).messages().contains(remark), "{line}");
    }
    // The start of each of these shrinks far more at level 3 than the whole does.
    let log_then_noise = [log(1000), noise(900_000)].concat();
    let blank_then_text = [b"\0\0\0\0\0\0\0\0x".repeat(3700), text(90_000)].concat();
    let plain = [vec![], vec![0; 99_999], text(99_999), signal(99_999)];
    for data in plain.into_iter().chain([log_then_noise, blank_then_text]) {
        let summary = dir.pipe("-v", data).messages();
        assert!(!summary.contains(remark), "{summary}");
    }
}
