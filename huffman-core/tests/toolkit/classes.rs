//! Class verdicts against a search through short strings.

use std::collections::{BTreeSet, HashMap};

use huffman_core::{Class, Error, Radix, Witness, classify, limits};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{radix, seeded};

/// The length of the shortest string with two readings, if one has at most `most` digits.
fn shortest_ambiguity(words: &[String], most: usize) -> Option<usize> {
    let mut readings = vec![HashMap::from([(String::new(), 1)])];
    for length in 1..=most {
        let mut strings = HashMap::new();
        for word in words.iter().filter(|word| word.len() <= length) {
            for (head, count) in &readings[length - word.len()] {
                *strings.entry(format!("{head}{word}")).or_insert(0) += count;
            }
        }
        if strings.values().any(|&count| count > 1) {
            return Some(length);
        }
        readings.push(strings);
    }
    None
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn verdicts_agree_with_a_search_and_witnesses_hold(
        words in prop_oneof![vec("[01]{1,4}", 1..6), vec("[01]{2,5}", 3..8), vec("[012]{1,3}", 2..6)],
    ) {
        const SEARCHED: usize = 13;
        let verdict = classify(&words, radix(3)).unwrap();
        let distinct = BTreeSet::from_iter(&words).len() == words.len();
        let begins = |a: &String| words.iter().any(|b| b != a && b.starts_with(a.as_str()));
        match (verdict.class, verdict.witness) {
            (Class::Singular, Some(Witness::Duplicate { first, second })) => {
                prop_assert!(first < second && words[first] == words[second]);
            }
            (Class::NonSingular, Some(Witness::Ambiguous { digits, readings })) => {
                prop_assert!(distinct && readings[0] != readings[1]);
                for reading in readings {
                    let spelled: String = reading.iter().map(|&i| words[i].as_str()).collect();
                    prop_assert_eq!(&spelled, &digits);
                }
                let expected = Some(digits.len()).filter(|&length| length <= SEARCHED);
                prop_assert_eq!(shortest_ambiguity(&words, SEARCHED), expected);
            }
            (Class::UniquelyDecodable, Some(Witness::Prefix { prefix, word })) => {
                prop_assert!(distinct && prefix != word);
                prop_assert!(words[word].starts_with(&words[prefix]));
                prop_assert_eq!(shortest_ambiguity(&words, SEARCHED), None);
            }
            (Class::Prefix, None) => prop_assert!(distinct && !words.iter().any(begins)),
            other => prop_assert!(false, "the witness does not fit the class: {other:?}"),
        }
    }
}

#[test]
fn only_dummies_may_leave_gaps_in_a_huffman_tree() {
    for (words, digits, unused_leaf) in [
        ("0", 2, None),
        ("00", 2, Some("1")),
        ("0 2", 5, None),
        ("0 1 20 21", 3, None),
        ("0 1 20", 3, Some("21")),
        ("0 10 11 12", 3, Some("2")),
        ("0 10 11 20 21", 3, Some("22")),
        ("0 1 20 220 221 222", 3, Some("21")),
    ] {
        let verdict = classify(words.split(' '), radix(digits)).unwrap();
        assert_eq!(verdict.unused_leaf.as_deref(), unused_leaf, "{words}");
        assert_eq!(verdict.could_be_huffman, unused_leaf.is_none(), "{words}");
    }
}

#[test]
fn malformed_codewords_are_errors() {
    let error = |words: &[&str]| classify(words, Radix::BINARY).unwrap_err();
    assert_eq!(error(&[]), Error::NoSymbols);
    assert_eq!(error(&["0", ""]), Error::EmptyCodeword { index: 1 });
    assert_eq!(error(&["02"]).to_string(), "'2' is not a digit in radix 2");
}

#[test]
fn the_search_limit_binds_only_codes_that_need_a_search() {
    let class = |first: &str, zeros| {
        let long = format!("1{}", "0".repeat(zeros));
        classify([first, &long], Radix::BINARY).map(|verdict| verdict.class)
    };
    let most = limits::SEARCH_LENGTH;
    assert_eq!(class("1", most - 1), Ok(Class::UniquelyDecodable));
    assert!(matches!(class("1", most), Err(Error::TooLarge { .. })));
    assert_eq!(class("0", most), Ok(Class::Prefix));
}
