//! The weight-table parser on its own, included by path as a fuzzer includes it.

#[allow(dead_code)]
#[path = "../src/design/weight_table/mod.rs"]
mod weight_table;

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

const FRAGMENTS: [&[u8]; 24] = [
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b"\"",
    b" ",
    b"'",
    b".",
    b"-",
    b"%",
    b"/",
    b"# ",
    b"0",
    b"1",
    b"234",
    b"a",
    b"count",
    b"total",
    b"\xc3\xa9",
    b"\xc2\xa0",
    b"\xef\xbb\xbf",
    b"\xff\xfe",
    b"\nb,1\n",
];

proptest! {
    #![proptest_config(Config {
        cases: 1500,
        rng_seed: RngSeed::Fixed(1952),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn any_bytes_give_rows_or_one_line_of_error(pieces in vec(select(&FRAGMENTS[..]), 0..24)) {
        match weight_table::parse(&pieces.concat()) {
            Ok(table) => {
                prop_assert!(table.entries().next().is_some());
                prop_assert!(table.entries().map(|entry| entry.line).is_sorted_by(|a, b| a < b));
            }
            Err(remark) => prop_assert!(!remark.cause.contains(char::is_control)),
        }
    }

    #[test]
    fn a_saved_table_reads_back_as_it_was(
        rows in btree_map("[a-c0-9é ;,.\t\"#]{1,3}", 1..100u32, 2..8),
        delimiter in select(&b",;\t"[..]),
        has_header: bool,
    ) {
        let mut writer = csv::WriterBuilder::new()
            .delimiter(delimiter)
            .quote_style(csv::QuoteStyle::NonNumeric)
            .from_writer(Vec::new());
        if has_header {
            writer.write_record(["symbol", "weight"]).unwrap();
        }
        for row in &rows {
            writer.serialize(row).unwrap();
        }
        let table = weight_table::parse(&writer.into_inner().unwrap()).unwrap();
        let read = table.entries().map(|entry| (entry.symbol.to_owned(), entry.weight.parse().unwrap()));
        prop_assert_eq!(Vec::from_iter(read), Vec::from_iter(rows));
    }
}
