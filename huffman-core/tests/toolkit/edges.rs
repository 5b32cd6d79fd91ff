//! The smallest and the largest sources.

use huffman_core::{
    Code, CodeBuilder, Error, Extension, Method, Radix, Rational, Source, kraft_sum, limits,
};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{METHODS, builder, codewords, counted, exact, lengths, seeded, source};

#[track_caller]
fn assert_too_large<T>(result: Result<T, Error>, expected: u64) {
    match result.err() {
        Some(Error::TooLarge { limit, .. }) => assert_eq!(limit, expected),
        other => panic!("not refused for its size: {other:?}"),
    }
}

#[test]
fn empty_all_zero_and_repeated_symbols_are_errors() {
    let error = |counts: &[(char, u64)]| Source::from_counts(counts.to_vec()).unwrap_err();
    assert_eq!(error(&[]), Error::NoSymbols);
    assert_eq!(Source::from_data("".chars()).unwrap_err(), Error::NoSymbols);
    assert_eq!(error(&[('a', 0), ('b', 0)]), Error::AllZero);
    let (first, second) = (0, 2);
    let repeated = error(&[('a', 1), ('b', 1), ('a', 1)]);
    assert_eq!(repeated, Error::DuplicateSymbol { first, second });
}

#[test]
fn one_or_two_symbols_get_one_digit_each() {
    for method in METHODS {
        for digits in 2..=36 {
            let code = |counts| builder(method, digits).build(&counted(counts)).unwrap();
            assert_eq!(codewords(&code(&[7])), ["0"]);
            assert_eq!(lengths(&code(&[7, 7])), [1, 1]);
        }
    }
    let lone = counted(&[7]);
    let measures = Code::huffman(&lone).measures(&lone).unwrap();
    assert_eq!(measures.entropy.to_bits(), 0f64.to_bits());
    assert_eq!(measures.efficiency.to_bits(), 0f64.to_bits());
}

#[test]
fn zero_weights_get_no_codeword_and_cost_nothing() {
    for method in METHODS {
        let code = builder(method, 2).build(&counted(&[0, 1, 0, 1])).unwrap();
        assert_eq!(lengths(&code), [0, 1, 0, 1]);
    }
    let code = Code::huffman(&counted(&[1, 0]));
    let refusal = Error::NoCodeword { position: 1 };
    assert_eq!(code.measures(&counted(&[1, 1])), Err(refusal));
}

#[test]
fn counts_near_the_top_of_u64_do_not_overflow() {
    let max = u64::MAX;
    let code = Code::huffman(&counted(&[max - 1, max, max, 1]));
    assert_eq!(lengths(&code), [2, 2, 2, 2]);
    let barely_fits = counted(&[max - 15, 8, 4, 2, 1]);
    let limited = CodeBuilder::new().max_length(3).build(&barely_fits);
    assert_eq!(lengths(&limited.unwrap()), [1, 3, 3, 3, 3]);
}

#[test]
fn equal_weights_give_equal_lengths() {
    for method in METHODS {
        for (digits, symbols, length) in [(2, 256, 8), (4, 256, 4), (3, 729, 6)] {
            let code = builder(method, digits).build(&counted(&vec![1; symbols]));
            assert_eq!(lengths(&code.unwrap()), vec![length; symbols]);
        }
    }
}

#[test]
fn a_million_symbols_build() {
    let zipf: Vec<u64> = (1..=1_000_000).map(|rank| 1_000_000_000 / rank).collect();
    let code = Code::huffman(&counted(&zipf));
    assert_eq!(kraft_sum(code.lengths(), Radix::BINARY), Ok(1.into()));
    assert!(code.lengths().is_sorted());
}

#[test]
fn deep_trees_need_no_stack() {
    let deep = || {
        let weights = (0..1000).map(|power| exact(&format!("1e-{power}")));
        let source = Source::from_weights(weights.enumerate()).unwrap();
        for (method, depth) in
            [(Method::Huffman, 999), (Method::Fano, 999), (Method::Shannon, 3319)]
        {
            let code = builder(method, 2).build(&source).unwrap();
            let tree = code.weighted_tree(&source).unwrap();
            assert_eq!(tree.nodes().iter().map(|node| node.depth).max(), Some(depth));
        }
    };
    let small_stack = std::thread::Builder::new().stack_size(64 << 10);
    small_stack.spawn(deep).unwrap().join().unwrap();
}

#[test]
fn extensions_are_refused_past_their_limits() {
    let coin = counted(&[3, 1]);
    let largest = Extension::new(&coin, 20).unwrap();
    assert_eq!(largest.blocks().symbols().len(), limits::BLOCKS);
    assert_eq!(Extension::new(&coin, 0).unwrap_err(), Error::ZeroOrder);
    for order in [21, u32::MAX] {
        assert_too_large(Extension::new(&coin, order), limits::BLOCKS as u64);
        assert_too_large(Extension::new(&counted(&[2]), order), limits::ORDER.into());
    }
    assert_too_large(Extension::new(&source("1 1e-30"), 20), limits::SOURCE_BITS);
    assert_too_large(Extension::new(&source("1 1e-999"), 5), limits::WEIGHT_BITS);
}

#[test]
fn oversized_weights_are_refused_before_all_are_read() {
    let harmonic = (1..).map(|rank| (rank, Rational::new(1, rank).unwrap()));
    assert_too_large(Source::from_weights(harmonic), limits::WEIGHT_BITS);
    let tiny = std::iter::once(exact("1e-1000")).chain(std::iter::repeat(1.into()));
    assert_too_large(Source::from_weights(tiny.enumerate()), limits::SOURCE_BITS);
}

#[test]
fn lengths_are_refused_past_their_limit() {
    let most = limits::CODEWORD_LENGTH;
    let code = |length| Code::from_lengths([('a', length)], Radix::BINARY);
    assert_eq!(code(most).unwrap().max_length(), most);
    assert_eq!(code(0), Err(Error::AllZero));
    for length in [most + 1, u32::MAX] {
        assert_too_large(code(length), most.into());
        assert_too_large(kraft_sum([length], Radix::BINARY), most.into());
    }
}

#[test]
fn length_limits_that_cannot_apply_are_errors() {
    let source = counted(&[1; 5]);
    let limited = |method, limit| builder(method, 2).max_length(limit).build(&source);
    let (limit, least) = (2, 3);
    let too_short = Error::LengthLimitTooShort { limit, least };
    assert_eq!(limited(Method::Huffman, 2), Err(too_short));
    assert_eq!(limited(Method::Fano, 9), Err(Error::LengthLimitNeedsHuffman));
    assert_eq!(limited(Method::Huffman, u32::MAX), Ok(Code::huffman(&source)));
}

#[test]
fn large_sources_break_ties_alike_at_any_scale() {
    let counts: Vec<u64> = (0..2000).map(|n| n * n % 601).collect();
    let scaled = counts.iter().map(|count| exact(&format!("{count}e30")));
    let scaled = Source::from_weights(scaled.enumerate()).unwrap();
    for builder in METHODS.map(|method| builder(method, 3)) {
        assert!(builder.build(&counted(&counts)) == builder.build(&scaled));
    }
}

#[test]
fn equal_counts_get_the_fixed_length_at_each_power_of_two() {
    for length in 1..=11 {
        assert!(Code::huffman(&counted(&vec![1; 1 << length])).lengths().all(|l| l == length));
    }
}

#[test]
fn a_repeat_is_found_and_no_other_symbol_is_mistaken_for_one_at_any_size() {
    for second in 1..700 {
        let distinct = || (0..second).map(|symbol| (symbol, 1));
        let code = Code::huffman(&Source::from_counts(distinct()).unwrap());
        assert!((0..second).map(|symbol| code.codeword(&symbol)).eq(code.codewords()));
        assert_eq!(code.codeword(&second), None);
        for first in [0, second / 2, second - 1] {
            let error = Source::from_counts(distinct().chain([(first, 1)])).unwrap_err();
            assert_eq!(error, Error::DuplicateSymbol { first, second });
        }
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    /// The size of the total picks one of three ways to merge, which must break ties alike.
    #[test]
    fn scaling_the_counts_does_not_change_the_code(
        counts in vec(0..12u64, 1..600),
    ) {
        let code = |shift| {
            let scaled = counts.iter().chain([&1]).map(|count| count << shift);
            Code::huffman(&counted(&Vec::from_iter(scaled)))
        };
        let unscaled = code(0);
        for shift in 40..=60 {
            prop_assert_eq!(&code(shift), &unscaled, "times 2^{}", shift);
        }
    }
}
