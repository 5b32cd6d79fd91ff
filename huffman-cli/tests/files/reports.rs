//! `huff info` and `huff analyze`.

use huffman_codec::compress;
use serde_json::{Value, json};

use crate::data::{BLOCK, mix, noise, signal, text};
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
        "streams": 2, "messages": 0, "checksum": false, "table_id": null, "blocks": [],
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
fn analyze_gives_the_sizes_and_blocks_that_compress_would() {
    let dir = Sandbox::new().with("a", mix().repeat(3));
    let report = dir.huff("analyze a --format json --transform delta1x3").json();
    let trials = report["transforms"].as_array().unwrap();
    assert_eq!([&trials[0]["transform"], &trials[11]["transform"]], ["auto", "delta1x3"]);
    for trial in trials {
        let name = trial["transform"].as_str().unwrap();
        let packed = dir.huff(&format!("compress -c a --transform {name}")).ok();
        assert_eq!(trial["compressed_size"], packed.len(), "{name}");
    }
    dir.huff("compress a").ok();
    assert_eq!(report["blocks"], dir.huff("info a.huf --format json").json()[0]["blocks"]);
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
        (text(BLOCK), "zstd is smaller"),
        (vec![], "nothing to analyze"),
    ] {
        let page = Sandbox::new().pipe("analyze", data).text();
        assert!(page.contains(verdict), "{page}");
        assert!(page.lines().all(|line| line.chars().count() <= 80), "{page}");
    }
}
