//! The parser behind `huff code --file` gives rows in order, or an error that is safe to print.

#![no_main]

#[path = "../../../huffman-cli/src/design/weight_table/mod.rs"]
mod weight_table;

use weight_table::Remark;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let lines = 1..=file.len() + 1;
    let check = |remark: &Remark| {
        assert!(!remark.cause.contains(char::is_control), "{remark:?}");
        assert!(remark.line.is_none_or(|line| lines.contains(&line)), "{remark:?}");
    };
    match weight_table::parse(file) {
        Ok(table) => {
            assert!(table.entries().next().is_some());
            assert!(table.entries().all(|entry| lines.contains(&entry.line)));
            assert!(table.entries().map(|entry| entry.line).is_sorted_by(|a, b| a < b));
            table.warnings().iter().for_each(check);
        }
        Err(remark) => check(&remark),
    }
});
