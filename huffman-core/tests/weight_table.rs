//! Properties of the weight-table reader.

#[path = "weight_table/json.rs"]
mod json;
#[path = "weight_table/totals.rs"]
mod totals;

use huffman_core::weight_table::{Entry, WeightTable};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

const FRAGMENTS: [&[u8]; 35] = [
    b"{",
    b"}",
    b"[",
    b"]",
    b"\\",
    b"\"a\":",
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
    b"|",
    b"=",
    b":",
    b"```",
    b"      3 ",
    b"count",
    b"total",
    b"\xc3\xa9",
    b"\xc2\xa0",
    b"\xef\xbb\xbf",
    b"\xff\xfe",
    b"\nb,1\n",
];

/// The rows of a file as `symbol=weight`, with spaces between them, and its warnings.
#[track_caller]
fn read(file: &str) -> (String, String) {
    let table = WeightTable::parse(file.as_bytes()).unwrap_or_else(|it| panic!("{file}: {it}"));
    let rows = table.entries().map(|it| format!("{}={}", it.symbol, it.weight));
    (Vec::from_iter(rows).join(" "), table.warnings().iter().map(ToString::to_string).collect())
}

proptest! {
    #![proptest_config(Config {
        cases: 500,
        rng_seed: RngSeed::Fixed(1952),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn any_bytes_give_rows_or_one_line_of_error(pieces in vec(select(&FRAGMENTS[..]), 0..24)) {
        match WeightTable::parse(&pieces.concat()) {
            Ok(table) => {
                prop_assert!(table.entries().next().is_some());
                prop_assert!(table.entries().map(|entry| entry.line).is_sorted());
            }
            Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
        }
    }

    #[test]
    fn any_list_gives_a_table_or_one_line_of_error(values in vec("[a0-2é=:,; .%\\[\\]\n]{0,8}", 0..4)) {
        let outcome = WeightTable::from_list(&values).and_then(|table| table.source().map(drop));
        if let Err(error) = outcome {
            prop_assert!(!error.to_string().contains(char::is_control));
        }
    }

    #[test]
    fn a_typed_list_reads_back_as_it_was(
        rows in btree_map("[a-cé]{1,3}|[1-9]", 1..2000u32, 2..8),
        separator in select(&[",", ", ", " ", ";", " ; ", " , ", "\n", "\t", "|"][..]),
        sign in select(&["=", " = "][..]),
    ) {
        let read = |values: Vec<String>| {
            let table = WeightTable::from_list(&[values.join(separator)]).unwrap();
            let entry = |it: Entry<'_>| (it.symbol.to_owned(), it.weight.parse::<u32>().unwrap());
            Vec::from_iter(table.entries().map(entry))
        };
        let bare = read(rows.values().map(u32::to_string).collect());
        prop_assert!(bare.iter().map(|entry| &entry.1).eq(rows.values()));
        let named = read(rows.iter().map(|(symbol, weight)| format!("{symbol}{sign}{weight}")).collect());
        prop_assert_eq!(named, Vec::from_iter(rows));
    }

    #[test]
    fn json_reads_back_as_it_was_in_every_shape(
        rows in btree_map("[a1é😀 :,='\"\\\\\n{}\\[(]{0,3}", 1..2000u32, 2..6),
        is_pretty: bool,
    ) {
        let record = |(symbol, count)| json!({"count": count, "note": [1], "symbol": symbol});
        let records = Vec::from_iter(rows.iter().map(record));
        let lines = Vec::from_iter(records.iter().map(Value::to_string)).join("\n");
        let shapes = [json!(rows), json!(Vec::from_iter(&rows)), json!(records)];
        let shapes = shapes.map(|it| if is_pretty { format!("{it:#}") } else { it.to_string() });
        for text in shapes.iter().chain([&lines]) {
            for table in [WeightTable::parse(text.as_bytes()), WeightTable::from_list(&[text])] {
                let table = table.unwrap();
                let read = table.entries().map(|it| (it.symbol.to_owned(), it.weight.parse().unwrap()));
                prop_assert_eq!(Vec::from_iter(read), Vec::from_iter(rows.clone()), "{}", text);
            }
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
        let table = WeightTable::parse(&writer.into_inner().unwrap()).unwrap();
        let read = table.entries().map(|entry| (entry.symbol.to_owned(), entry.weight.parse().unwrap()));
        prop_assert_eq!(Vec::from_iter(read), Vec::from_iter(rows));
    }
}
