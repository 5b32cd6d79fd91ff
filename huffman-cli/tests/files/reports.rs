//! `huff info`.

use huffman_codec::compress;
use serde_json::{Value, json};

use crate::data::{BLOCK, log, mix, noise};
use crate::sandbox::Sandbox;

fn blocks_of<'a>(report: &'a Value, kind: &str) -> &'a Value {
    let mut blocks = report["blocks"].as_array().unwrap().iter();
    blocks.find(|blocks| blocks["kind"] == kind).unwrap_or_else(|| panic!("{kind} in {report}"))
}

#[test]
fn info_lists_sizes_and_block_kinds() {
    let (data, packed) = (mix(), compress(&mix()));
    let dir = Sandbox::new().with("a.huf", &packed);
    let report = &dir.huff("info --format json a.huf").json()[0];
    assert_eq!(report["file"], "a.huf");
    assert_eq!(report["original_size"], data.len());
    assert_eq!(report["compressed_size"], packed.len());
    let ratio = packed.len() as f64 / data.len() as f64;
    assert!((report["ratio"].as_f64().unwrap() - ratio).abs() < 1e-12);
    assert_eq!(report["checksum"], true);
    for kind in ["delta2", "stored", "repeated"] {
        assert_eq!(blocks_of(report, kind)["count"], 2);
        assert_eq!(blocks_of(report, kind)["original_size"], 2 * BLOCK);
    }

    let table = dir.huff("info a.huf").text();
    let total = Vec::from_iter(table.lines().last().unwrap().split_whitespace()).join(" ");
    assert_eq!(total, format!("total 9 {} {} {:.1}%", data.len(), packed.len(), 100.0 * ratio));
    assert!(table.starts_with("a.huf: 1 stream, with checksums\n") && table.contains("\nstored "));
}

#[test]
fn info_counts_joined_streams_and_has_no_ratio_for_nothing() {
    let dir = Sandbox::new();
    let packed = [compress(b""), dir.huff("--no-checksum").ok()].concat();
    let expected = json!([{
        "file": "-", "original_size": 0, "compressed_size": packed.len(), "ratio": null,
        "version": 1, "history": 0,
        "streams": 2, "messages": 0, "checksum": false, "table_id": null,
        "dictionary_id": null, "blocks": [],
    }]);
    assert_eq!(dir.pipe("info --format json", &packed).json(), expected);
}

#[test]
fn info_does_not_decode_but_test_does() {
    let mut packed = compress(&noise(5000));
    packed[2000] ^= 1;
    let dir = Sandbox::new().with("a.huf", packed);
    assert_eq!(dir.huff("info --format json a.huf").json()[0]["original_size"], 5000);
    dir.huff("test a.huf").fails("checksum mismatch");
}

#[test]
fn info_prints_whole_json_for_the_files_that_are_good() {
    let dir = Sandbox::new().with("a", compress(b"1")).with("b", "junk").with("c", compress(b"2"));
    let run = dir.huff("info --format json a b c");
    let reports: Vec<Value> = serde_json::from_slice(&run.stdout).unwrap();
    assert_eq!(Vec::from_iter(reports.iter().map(|report| &report["file"])), ["a", "c"]);
    run.fails("b: not in huff format");
}

#[test]
fn info_gives_the_window_from_level_3() {
    let dir = Sandbox::new().with("a", log(1000));
    dir.huff("compress -3 a").ok();
    assert_eq!(dir.huff("info --format json a.huf").json()[0]["history"], 8 << 20);
    let table = dir.huff("info a.huf").text();
    assert!(table.contains("\nFormat version 3, with a window of 8 MiB\n"), "{table}");
}

#[test]
fn info_gives_the_version_and_the_kinds_of_level_2() {
    let dir = Sandbox::new().with("a", log(1000));
    for (level, version) in [("-1", 1), ("-2", 2)] {
        dir.huff(&format!("compress -f {level} a")).ok();
        assert_eq!(dir.huff("info --format json a.huf").json()[0]["version"], version);
        let table = dir.huff("info a.huf").text();
        assert!(table.contains(&format!("\nFormat version {version}\n")), "{table}");
        assert_eq!(table.contains("\nrepeats "), version == 2, "{table}");
    }
}
