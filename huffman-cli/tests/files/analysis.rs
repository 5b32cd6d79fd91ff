//! `huff analyze`.

use serde_json::json;

use crate::data::{BLOCK, log, mix, noise, signal, text};
use crate::sandbox::Sandbox;

#[test]
fn analyze_gives_the_sizes_and_blocks_that_compress_would() {
    let dir = Sandbox::new().with("a", [mix(), log(3000)].concat());
    let report = dir.huff("analyze a --format json --transform delta1x3").json();
    let trials = &report["transforms"];
    assert_eq!([&trials[0]["transform"], &trials[11]["transform"]], ["auto", "delta1x3"]);
    assert_eq!(dir.huff("analyze -9 a --format json --transform delta1x3").json(), report);
    for (level, report) in [(1, &report), (2, &report["level_2"]), (3, &report["level_3"])] {
        for trial in report["transforms"].as_array().unwrap() {
            let name = trial["transform"].as_str().unwrap();
            let packed = dir.huff(&format!("compress -{level}c a --transform {name}")).ok();
            assert_eq!(trial["compressed_size"], packed.len(), "{name}");
        }
        dir.huff(&format!("compress -f{level} a")).ok();
        assert_eq!(report["blocks"], dir.huff("info a.huf --format json").json()[0]["blocks"]);
    }
}

#[test]
fn the_json_recommends_among_levels_1_and_2_and_among_all() {
    let report = Sandbox::new().pipe("analyze --format json", log(3000)).json();
    assert_eq!(["recommended", "recommended_overall"].map(|it| &report[it]["level"]), [2, 3]);
}

#[test]
fn analyze_counts_bytes_and_their_entropy() {
    let dir = Sandbox::new();
    for (data, entropy) in [(&b"aabc"[..], 1.5), (b"aaaa", 0.0), (b"", 0.0)] {
        let report = dir.pipe("analyze --format json", data).json();
        assert!((report["entropy"].as_f64().unwrap() - entropy).abs() < 1e-12);
        let counts = (0..=255).map(|byte| data.iter().filter(|&&it| it == byte).count());
        assert_eq!(report["histogram"], json!(Vec::from_iter(counts)));
        assert_eq!(report["original_size"], data.len());
    }
}

#[test]
fn analyze_draws_each_byte_above_its_place_on_the_axis() {
    let page = Sandbox::new().pipe("analyze", [0x00, 0x00, 0x80].repeat(100)).text();
    let column = |line: &str, mark| Some(line[..line.rfind(mark)?].chars().count());
    let axis =
        page.lines().find_map(|line| column(line, "0x80 ").filter(|_| line.contains("0xE0")));
    let bars = Vec::from_iter(page.lines().filter_map(|line| column(line, "█")));
    let (half, zero) = (axis.unwrap(), axis.unwrap() - 32);
    assert_eq!(bars, [zero, zero, zero, zero, half, half, half, half], "{page}");
}

#[test]
fn analyze_says_in_80_columns_whether_the_data_suits() {
    for (data, verdict) in [
        (signal(BLOCK), "huff suits this data"),
        (noise(BLOCK), "huff does not suit this data"),
        (text(BLOCK), "Recommended: huff compress -1\n"),
        (log(1000), "Recommended: huff compress -3\n"),
        (vec![], "nothing to analyze"),
    ] {
        let page = Sandbox::new().pipe("analyze", data).text();
        assert!(page.contains(verdict), "{page}");
        assert!(page.lines().all(|line| line.chars().count() <= 80), "{page}");
    }
}

#[test]
fn the_verdict_on_a_short_sine_agrees_with_the_table_and_with_its_own_advice() {
    let sample = |n| ((f64::from(n) * 0.0317).sin() * 9000.0) as i16;
    let dir =
        Sandbox::new().with("a", Vec::from_iter((0..3000).flat_map(|n| sample(n).to_le_bytes())));
    let page = dir.huff("analyze a").text();
    assert!(!page.contains("does not suit") && !page.contains("random"), "{page}");

    let (_, command) = page.split_once("Recommended: huff ").expect(&page);
    let size = dir.huff(&format!("{command} -c a")).ok().len();
    let share = format!("{:.1}%", 100.0 * (size as f64 / 6000.0));
    assert!(size < 4000 && page.contains(&format!("it comes to {share}.")), "{page}");
    assert!(page.contains(&format!(" {size} {share:>7} ")), "{page}");
    assert_eq!(
        dir.huff("analyze a --format json").json()["recommended_overall"]["compressed_size"],
        size
    );
}

#[test]
fn analyze_says_in_plain_words_what_it_found() {
    let record = |(index, random): (usize, &[u8])| {
        let counters = (1..=8).flat_map(|field| (index as u32 * field * 1009).to_le_bytes());
        Vec::from_iter(counters.chain(random.iter().copied()))
    };
    let records = Vec::from_iter(noise(8000).chunks(2).enumerate().flat_map(record));
    for (data, words) in [(records, "records of 34 bytes"), (log(1000), "repeated strings")] {
        let page = Sandbox::new().pipe("analyze", data).text();
        assert!(page.contains(&format!("100.0%  {words}")), "{page}");
    }
}

#[test]
fn a_long_name_widens_its_column() {
    let page = Sandbox::new().pipe("analyze --transform f64be.10x32+row", signal(9000)).text();
    let row = |start| page.lines().find(|line| line.starts_with(start)).expect(&page);
    assert_eq!(row("auto ").find('%'), row("f64be").find('%'), "{page}");
    assert_eq!(row("auto ").find('%'), Some(row("Level 1 ").len() - 1), "{page}");
}
