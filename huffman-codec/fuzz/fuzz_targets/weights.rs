//! The readers of weight tables and lists give rows in order, or an error that is safe to print.

#![no_main]

use huffman_core::weight_table::{Diagnostic, WeightTable};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let lines = 1..=file.len() + 1;
    let check = |diagnostic: &Diagnostic| {
        assert!(!diagnostic.to_string().contains(char::is_control), "{diagnostic:?}");
        assert!(diagnostic.line().is_none_or(|line| lines.contains(&line)), "{diagnostic:?}");
    };
    let parsed = WeightTable::parse(file);
    assert!(!parsed.as_ref().is_ok_and(|table| table.entries().len() == 0));
    let text = String::from_utf8_lossy(file);
    let typed = WeightTable::from_list(&Vec::from_iter(text.split('\0')));
    for outcome in [parsed, WeightTable::parse_lengths(file), typed] {
        match outcome {
            Ok(table) => {
                assert!(table.entries().all(|entry| lines.contains(&entry.line)));
                assert!(table.entries().map(|entry| entry.line).is_sorted());
                table.warnings().iter().chain(&table.source().err()).for_each(check);
            }
            Err(diagnostic) => check(&diagnostic),
        }
    }
});
