//! Exact weights, from text and from floats.

use huffman_core::{Code, CodeBuilder, Error, Rational, Source, Ties};
use proptest::prelude::*;

use crate::{exact, lengths, seeded, source};

#[test]
fn every_notation_parses_exactly() {
    for text in ["0.25", ".25", "+.250", "1/4", " 2 / 8 ", "25%", "25 %", "2.5E-1", "0.5/2"] {
        assert_eq!(exact(text).to_string(), "1/4", "{text}");
    }
    assert_eq!(exact("1e3").to_string(), "1000");
    assert_eq!(exact("-0.0"), Rational::from(0));
}

#[test]
fn bad_weights_name_their_fault() {
    let long = "1".repeat(1001);
    for (text, fault) in [
        ("-1", "negative"),
        ("-1/2", "negative"),
        ("1/0", "divides by zero"),
        ("1e999999999", "exponent"),
        ("1e-99999999999999999999", "exponent"),
        (&long, "longer than"),
    ] {
        let message = text.parse::<Rational>().unwrap_err().to_string();
        assert!(message.contains(fault), "{message}");
    }
    for text in ["", ".", "%", "NaN", "inf", "1_0", "1/2/3", "1e", "--1", "1/-2", "٣"] {
        let message = text.parse::<Rational>().unwrap_err().to_string();
        assert!(message.contains("not a number"), "{message}");
    }
}

#[test]
fn a_sum_of_floats_ties_as_its_decimals_do() {
    // In floats 0.1 + 0.2 is above 0.3, and both rules would give the first answer.
    let floats = Source::from_probabilities((0..).zip([0.3, 0.3, 0.2, 0.1])).unwrap();
    let code = |ties| CodeBuilder::new().ties(ties).build(&floats).unwrap();
    assert_eq!(lengths(&code(Ties::High)), [2, 2, 2, 2]);
    assert_eq!(lengths(&code(Ties::Low)), [1, 2, 3, 3]);
}

#[test]
fn floats_are_validated_and_may_span_their_whole_range() {
    for bad in [f64::NAN, f64::INFINITY, -0.5] {
        let source = Source::from_probabilities([('a', 0.5), ('b', bad)]);
        assert!(matches!(source, Err(Error::InvalidWeight { .. })));
    }
    let extremes = Source::from_probabilities((0..).zip([f64::MAX, 5e-324, 1.0])).unwrap();
    assert_eq!(lengths(&Code::huffman(&extremes)), [1, 2, 2]);
    assert_eq!(extremes.weight(1).to_f64(), 5e-324);
}

#[test]
fn entropy_is_accurate_for_a_nearly_certain_symbol() {
    let expected = 1e-20 * (1e20f64.log2() + std::f64::consts::LOG2_E);
    assert!((source("1 1e-20").entropy() / expected - 1.0).abs() < 1e-12);
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn floats_survive_the_trip_through_a_rational(value in prop::num::f64::POSITIVE) {
        prop_assert_eq!(Rational::try_from(value).unwrap().to_f64(), value);
    }
}

#[test]
fn tiny_numbers_become_the_nearest_float() {
    let near_the_edges = (0..2000u64).flat_map(|step| {
        let digits = 14_980_946_478_079_119 + step * 7_919_000_000_123;
        [323, 324, 325, 330, 339, 340, 341].map(|exponent| format!("{digits}e-{exponent}"))
    });
    for text in near_the_edges {
        let nearest: f64 = text.parse().unwrap();
        assert_eq!(text.parse::<Rational>().unwrap().to_f64(), nearest, "{text}");
    }
}
