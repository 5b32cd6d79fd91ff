//! Answers known from information theory courses.

use huffman_core::{
    Class, Code, CodeBuilder, Error, Extension, Measures, Method, Radix, Ties, Witness, classify,
    kraft_sum,
};

use crate::{builder, codewords, exact, lengths, source};

fn design(weights: &str, builder: CodeBuilder) -> (Vec<u32>, Measures) {
    let source = source(weights);
    let code = builder.build(&source).unwrap();
    (lengths(&code), code.measures(&source).unwrap())
}

#[track_caller]
fn assert_rounds_to(value: f64, expected: &str) {
    assert_eq!(format!("{value:.*}", expected.len() - 2), expected);
}

#[test]
fn huffman_gives_the_known_lengths() {
    let examples: [(&str, u32, &[u32], &str); 7] = [
        (".4 .2 .2 .1 .1", 2, &[2, 2, 2, 3, 3], "2.2"),
        (".25 .25 .2 .15 .15", 2, &[2, 2, 2, 3, 3], "2.3"),
        (".27 .23 .2 .15 .1 .05", 2, &[2, 2, 2, 3, 4, 4], "2.45"),
        (".27 .23 .2 .15 .1 .05", 3, &[1, 1, 2, 2, 3, 3], "1.65"),
        (".49 .26 .12 .04 .04 .03 .02", 2, &[1, 2, 3, 5, 5, 5, 5], "2.02"),
        (".5 .25 .125 .125", 2, &[1, 2, 3, 3], "1.75"),
        (".4 .3 .2 .1", 2, &[1, 2, 3, 3], "1.9"),
    ];
    for (weights, radix, expected, average) in examples {
        let (lengths, measures) = design(weights, builder(Method::Huffman, radix));
        assert_eq!(lengths, expected, "{weights}");
        assert_eq!(measures.average_length, exact(average), "{weights}");
    }
}

#[test]
fn tie_rules_change_the_variance_and_not_the_average() {
    let (_, high) = design(".4 .2 .2 .1 .1", CodeBuilder::new());
    let (lengths, low) = design(".4 .2 .2 .1 .1", CodeBuilder::new().ties(Ties::Low));
    assert_eq!(lengths, [1, 2, 3, 4, 4]);
    assert_eq!(low.average_length, high.average_length);
    assert_eq!([high.variance, low.variance], ["0.16", "1.36"].map(exact));
}

#[test]
fn entropy_efficiency_and_redundancy_match_the_known_figures() {
    let measures = |weights| design(weights, CodeBuilder::new()).1;
    assert_rounds_to(measures(".4 .2 .2 .1 .1").entropy, "2.122");
    assert_rounds_to(measures(".4 .2 .2 .1 .1").excess_length, "0.078");
    assert_rounds_to(measures(".25 .25 .2 .15 .15").entropy, "2.2855");
    assert_rounds_to(measures(".25 .25 .2 .15 .15").excess_length, "0.0145");
    assert_eq!(measures(".5 .25 .125 .125").entropy, 1.75);
    assert_rounds_to(measures(".4 .3 .2 .1").efficiency, "0.9718");
    assert_rounds_to(measures(".4 .3 .2 .1").redundancy, "0.0282");
}

#[test]
fn fixed_length_codes_have_the_known_lengths() {
    let fixed = |weights| design(weights, builder(Method::Fixed, 2)).0;
    assert_eq!(fixed(".49 .26 .12 .04 .04 .03 .02"), [3; 7]);
    assert_eq!(fixed(".5 .25 .125 .125"), [2; 4]);
}

#[test]
fn dummy_symbols_follow_the_formula() {
    for radix in 2..=36 {
        for symbols in radix..radix * 3 {
            let source = crate::counted(&vec![1; symbols]);
            let code = builder(Method::Huffman, radix as u32).build(&source);
            let expected = (symbols - radix) * (radix - 2) % (radix - 1);
            assert_eq!(code.unwrap().dummy_symbols(), expected);
        }
    }
}

#[test]
fn fano_gives_the_known_averages() {
    let dyadic = "1/4 1/4 1/8 1/8 1/16 1/16 1/32 1/32 1/32 1/32";
    let eight = ".30 .25 .12 .10 .10 .05 .04 .04";
    let fano = |weights, radix| design(weights, builder(Method::Fano, radix)).1;
    for (weights, radix, average) in [
        (dyadic, 2, "2.875"),
        ("1/3 1/3 1/9 1/9 1/9", 2, "20/9"),
        (eight, 2, "2.66"),
        (eight, 3, "1.83"),
        (eight, 4, "1.45"),
    ] {
        assert_eq!(fano(weights, radix).average_length, exact(average));
    }
    assert_eq!(fano(dyadic, 2).efficiency, 1.0);
    assert_rounds_to(fano(eight, 2).entropy, "2.64");
}

#[test]
fn shannon_codewords_expand_the_cumulative_probability() {
    let source = source(".4 .3 .2 .1");
    let code = builder(Method::Shannon, 2).build(&source).unwrap();
    assert_eq!(codewords(&code), ["00", "01", "101", "1110"]);
    assert_eq!(code.measures(&source).unwrap().average_length, exact("2.4"));
}

#[test]
fn shannon_does_not_round_exact_powers_up() {
    assert_eq!(design("1/9 8/9", builder(Method::Shannon, 3)).0[0], 2);
    assert_eq!(design("1/125 124/125", builder(Method::Shannon, 5)).0[0], 3);
    let just_below = "0.0079999999999999999999999 0.9920000000000000000000001";
    assert_eq!(design(just_below, builder(Method::Shannon, 5)).0[0], 4);
}

#[test]
fn coding_pairs_raises_the_efficiency() {
    for method in [Method::Huffman, Method::Fano] {
        let measures = |order| {
            let extension = Extension::new(&source("3/4 1/4"), order).unwrap();
            let code = builder(method, 2).build(extension.blocks()).unwrap();
            code.measures(extension.blocks()).unwrap()
        };
        assert_rounds_to(measures(1).efficiency, "0.811");
        assert_rounds_to(measures(2).entropy, "0.811");
        assert_rounds_to(measures(2).efficiency, "0.9615");
        assert_eq!(measures(2).average_block_length, exact("27/16"));
        assert_eq!(measures(2).average_length, exact("27/32"));
    }
}

#[test]
fn codes_fall_in_their_known_classes() {
    let verdict = |words: &str| classify(words.split(' '), Radix::BINARY).unwrap();
    for (words, class, could_be_huffman) in [
        ("0 0 0 0", Class::Singular, false),
        ("0 010 01 10", Class::NonSingular, false),
        ("00 11 0101 111 1010 100100 0110", Class::NonSingular, false),
        ("10 00 11 110", Class::UniquelyDecodable, false),
        ("0 10 110 111", Class::Prefix, true),
        ("0 10 11", Class::Prefix, true),
        ("00 01 10 110", Class::Prefix, false),
        ("01 10", Class::Prefix, false),
    ] {
        assert_eq!(verdict(words).class, class, "{words}");
        assert_eq!(verdict(words).could_be_huffman, could_be_huffman, "{words}");
    }
    let witness = Witness::Prefix { prefix: 2, word: 3 };
    assert_eq!(verdict("10 00 11 110").witness, Some(witness));
    assert_eq!(verdict("00 01 10 110").unused_leaf.unwrap(), "111");
}

#[test]
fn the_kraft_test_decides_whether_lengths_have_a_code() {
    assert_eq!(kraft_sum([2, 3, 4, 4], Radix::BINARY), Ok(exact("1/2")));
    let code = |lengths: &[u32]| Code::from_lengths((0..).zip(lengths.to_vec()), Radix::BINARY);
    let words = codewords(&code(&[2, 3, 4, 4]).unwrap());
    assert_eq!(words, ["00", "010", "0110", "0111"]);
    let refusal = Error::KraftSumAboveOne(Box::new(exact("5/4")));
    assert_eq!(code(&[1, 1, 2]), Err(refusal));
}

#[test]
fn the_canonical_code_is_that_of_deflate() {
    let code = Code::from_lengths((0..).zip([3, 3, 3, 3, 3, 2, 4, 4]), Radix::BINARY).unwrap();
    assert_eq!(codewords(&code).join(" "), "010 011 100 101 110 00 1110 1111");
}
