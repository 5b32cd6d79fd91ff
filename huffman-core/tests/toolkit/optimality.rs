//! Each construction against a slow statement of what it should give.

use huffman_core::{Class, Code, Error, Extension, Method, Rational, Ties, classify};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{METHODS, builder, codewords, counted, exact, lengths, radix, seeded};

/// Few distinct values make ties, and powers of two make deep trees.
fn counts(symbols: std::ops::Range<usize>) -> impl Strategy<Value = Vec<u64>> {
    prop_oneof![
        vec(1..5u64, symbols.clone()),
        vec(1..1000u64, symbols.clone()),
        vec((0..12u32).prop_map(|power| 1u64 << power), symbols),
    ]
}

/// The weighted sums of the lengths and of their squares.
fn cost(counts: &[u64], lengths: &[u32]) -> (u64, u64) {
    let terms = counts.iter().zip(lengths.iter().map(|&l| u64::from(l)));
    terms.fold((0, 0), |(a, b), (w, l)| (a + w * l, b + w * l * l))
}

/// The least `cost` over all lengths up to `limit` that pass the Kraft test.
fn brute_force(counts: &[u64], radix: u32, limit: u32) -> Option<(u64, u64)> {
    let mut sorted = counts.to_vec();
    sorted.sort_by(|a, b| b.cmp(a));
    let mut lists = vec![vec![]];
    for _ in counts {
        let longer = |list: &Vec<u32>| {
            let lengths = list.last().copied().unwrap_or(1)..=limit;
            Vec::from_iter(lengths.map(|length| [&list[..], &[length]].concat()))
        };
        lists = lists.iter().flat_map(longer).collect();
    }
    let leaves = |length: &u32| radix.pow(limit - length);
    lists.retain(|list| list.iter().map(leaves).sum::<u32>() <= radix.pow(limit));
    lists.iter().map(|list| cost(&sorted, list)).min()
}

/// Fano's codewords for falling `counts`, by trying every split at every level.
fn fano_by_search(counts: &[u64], radix: usize) -> Vec<String> {
    if counts.len() == 1 {
        return vec![String::new()];
    }
    let mut splits = vec![vec![0]];
    for _ in 1..radix.min(counts.len()) {
        let longer = |cuts: &Vec<usize>| {
            let next = cuts[cuts.len() - 1] + 1..counts.len();
            Vec::from_iter(next.map(|cut| [&cuts[..], &[cut]].concat()))
        };
        splits = splits.iter().flat_map(longer).collect();
    }
    splits.iter_mut().for_each(|cuts| cuts.push(counts.len()));
    let square = |ends: &[usize]| counts[ends[0]..ends[1]].iter().sum::<u64>().pow(2);
    let spread = |cuts: &&Vec<usize>| cuts.windows(2).map(square).sum::<u64>();
    let mut words = Vec::new();
    for (digit, ends) in splits.iter().min_by_key(spread).unwrap().windows(2).enumerate() {
        let group = fano_by_search(&counts[ends[0]..ends[1]], radix);
        words.extend(group.iter().map(|word| format!("{digit}{word}")));
    }
    words
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn huffman_is_optimal_and_by_default_has_the_least_variance(
        counts in counts(1..8),
        digits in 2..6u32,
    ) {
        let best = brute_force(&counts, digits, 6).unwrap();
        let cost_with = |ties| {
            let code = builder(Method::Huffman, digits).ties(ties).build(&counted(&counts));
            cost(&counts, &lengths(&code.unwrap()))
        };
        prop_assert_eq!(cost_with(Ties::High), best);
        prop_assert_eq!(cost_with(Ties::Low).0, best.0);
    }

    #[test]
    fn length_limited_codes_are_optimal(
        counts in counts(2..13),
        digits in 2..5u32,
        limit in 1..5u32,
    ) {
        let code = builder(Method::Huffman, digits).max_length(limit).build(&counted(&counts));
        match brute_force(&counts, digits, limit) {
            Some(best) => {
                let code = code.unwrap();
                prop_assert!(code.max_length() <= limit);
                prop_assert_eq!(cost(&counts, &lengths(&code)).0, best.0);
            }
            None => {
                let refused = matches!(code, Err(Error::LengthLimitTooShort { .. }));
                prop_assert!(refused);
            }
        }
    }

    #[test]
    fn fano_takes_the_most_even_split(mut counts in counts(2..12), digits in 2..6u32) {
        counts.sort_by(|a, b| b.cmp(a));
        let code = builder(Method::Fano, digits).build(&counted(&counts)).unwrap();
        prop_assert_eq!(codewords(&code), fano_by_search(&counts, digits as usize));
    }

    #[test]
    fn shannon_lengths_are_the_least_that_cover_each_probability(
        counts in counts(2..20),
        digits in 2..=36u32,
    ) {
        let code = builder(Method::Shannon, digits).build(&counted(&counts)).unwrap();
        let total: u64 = counts.iter().sum();
        for (count, length) in counts.iter().zip(code.lengths()) {
            let least = (1..).find(|&l| count * u64::from(digits).pow(l) >= total);
            prop_assert_eq!(Some(length), least);
        }
    }

    #[test]
    fn every_method_gives_a_prefix_code_that_huffman_matches_or_beats(
        counts in counts(1..40),
        digits in 2..=36u32,
    ) {
        let source = counted(&counts);
        let codes = METHODS.map(|method| builder(method, digits).build(&source).unwrap());
        let verdict = |code: &Code<usize>| classify(codewords(code), radix(digits)).unwrap();
        let average = |code: &Code<usize>| code.measures(&source).unwrap().average_length;
        prop_assert!(verdict(&codes[0]).could_be_huffman);
        for code in &codes {
            prop_assert_eq!(verdict(code).class, Class::Prefix);
            prop_assert!(average(&codes[0]) <= average(code));
            prop_assert_eq!(lengths(&code.to_canonical()), lengths(code));
        }
    }

    #[test]
    fn weights_past_64_bits_give_the_same_codes(counts in counts(4..16), digits in 2..5u32) {
        let huge = counts.iter().map(|count| exact(&format!("{count}e30")));
        let huge = huffman_core::Source::from_weights(huge.enumerate()).unwrap();
        let huffman = builder(Method::Huffman, digits);
        let others = [huffman.ties(Ties::Low), huffman.max_length(4)];
        for builder in METHODS.map(|method| builder(method, digits)).iter().chain(&others) {
            prop_assert_eq!(builder.build(&huge), builder.build(&counted(&counts)));
        }
    }

    #[test]
    fn extensions_stay_within_the_source_coding_bounds(
        counts in counts(2..5),
        digits in 2..5u32,
        order in 1..4u32,
    ) {
        let extension = Extension::new(&counted(&counts), order).unwrap();
        let floor = counted(&counts).entropy() / f64::from(digits).log2();
        for method in [Method::Huffman, Method::Shannon] {
            let code = builder(method, digits).build(extension.blocks()).unwrap();
            let measures = code.measures(extension.blocks()).unwrap();
            prop_assert!((measures.lower_bound - floor).abs() < 1e-12);
            prop_assert!(floor - 1e-12 < measures.average_length.to_f64());
            prop_assert!(measures.average_length.to_f64() < measures.upper_bound);
            prop_assert!(measures.kraft_sum <= Rational::from(1));
        }
    }
}
