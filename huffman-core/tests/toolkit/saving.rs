//! Codes through serde.

use huffman_core::Code;
use serde_json::json;

use crate::{METHODS, builder, counted};

#[test]
fn every_code_loads_as_it_was_saved() {
    for method in METHODS {
        for digits in [2, 3, 36] {
            let code = builder(method, digits).build(&counted(&[5, 0, 9, 1, 1, 30]));
            let json = serde_json::to_string(code.as_ref().unwrap()).unwrap();
            assert_eq!(Ok(serde_json::from_str(&json).unwrap()), code);
        }
    }
}

#[test]
fn a_saved_code_is_checked_as_it_loads() {
    let long = "0".repeat(40_000);
    let cases: [(u32, &[_], &str); 8] = [
        (1, &[("a", "0")], "radix must be"),
        (2, &[], "no symbols"),
        (2, &[("a", "")], "no symbol needs a codeword"),
        (2, &[("a", "0"), ("a", "1")], "same symbol"),
        (2, &[("a", "0"), ("b", "0")], "not a prefix code"),
        (2, &[("a", "01"), ("b", "0")], "1 begins with codeword 2"),
        (2, &[("a", "2")], "not a digit"),
        (2, &[("a", &long)], "the limit is 32768"),
    ];
    for (radix, entries, cause) in cases {
        let entry = |(symbol, codeword): &(_, _)| json!({"symbol": symbol, "codeword": codeword});
        let saved = json!({"radix": radix, "symbols": Vec::from_iter(entries.iter().map(entry))});
        let error = serde_json::from_value::<Code<String>>(saved).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
