use std::{cmp::Reverse, collections::BinaryHeap};

use proptest::{prelude::*, test_runner::RngSeed};

use super::*;

fn lengths_of(weights: &[u32], limit: u8) -> Result<Vec<u8>, Error> {
    let mut lengths = vec![99; weights.len()];
    limited_lengths(weights, limit, &mut lengths).map(|()| lengths)
}

fn is_complete(lengths: &[u8]) -> bool {
    let present = lengths.iter().filter(|&&length| length > 0);
    present.map(|&length| 1u32 << (16 - length)).sum::<u32>() == 1 << 16
}

/// The cost of a Huffman code is the sum of its merged nodes.
fn optimal_cost(weights: &[u32]) -> u64 {
    let mut heap: BinaryHeap<_> =
        weights.iter().map(|&weight| Reverse(u64::from(weight))).collect();
    let mut cost = 0;
    while let (Some(Reverse(a)), Some(Reverse(b))) = (heap.pop(), heap.pop()) {
        cost += a + b;
        heap.push(Reverse(a + b));
    }
    cost
}

#[test]
fn zero_one_and_two_symbols_are_defined() {
    assert_eq!(lengths_of(&[0, 0], 8), Ok(vec![0, 0]));
    assert_eq!(lengths_of(&[0, 5], 8), Ok(vec![0, 1]));
    assert_eq!(lengths_of(&[9, 0, 5], 1), Ok(vec![1, 0, 1]));
}

#[test]
fn the_largest_weights_do_not_overflow() {
    assert_eq!(lengths_of(&[u32::MAX; 256], 8), Ok(vec![8; 256]));
}

#[test]
fn impossible_requests_are_errors() {
    assert_eq!(lengths_of(&[1; 257], 8), Err(Error::Oversubscribed));
    assert_eq!(lengths_of(&[1], 0), Err(Error::Oversubscribed));
    assert_eq!(lengths_of(&[1; 258], 16), Err(Error::TooManySymbols(258)));
    assert_eq!(lengths_of(&[1; 2], 17), Err(Error::TooLong(17)));
    assert_eq!(limited_lengths(&[1; 2], 8, &mut [0]), Err(Error::OutputLength(2)));
    assert_eq!(canonical_codewords(&[1, 1, 2], &mut [0; 3]), Err(Error::Oversubscribed));
    assert_eq!(canonical_codewords(&[1, 17], &mut [0; 2]), Err(Error::TooLong(17)));
}

#[test]
fn canonical_codewords_match_rfc_1951() {
    let mut codewords = [9; 9];
    canonical_codewords(&[3, 3, 3, 3, 3, 2, 4, 4, 0], &mut codewords).unwrap();
    assert_eq!(codewords, [0b010, 0b011, 0b100, 0b101, 0b110, 0b00, 0b1110, 0b1111, 0]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn codes_within_the_limit_are_optimal(weights in prop::collection::vec(20..900u32, 2..=257)) {
        let lengths = lengths_of(&weights, 16).unwrap();
        let bits = weights.iter().zip(&lengths).map(|(&weight, &length)| weight * u32::from(length));
        prop_assert_eq!(u64::from(bits.sum::<u32>()), optimal_cost(&weights));
    }

    #[test]
    fn limited_codes_are_complete(
        exponents in prop::collection::vec(0..32u32, 2..=257),
        spare_bits in 0..7u8,
    ) {
        let weights: Vec<u32> = exponents.iter().map(|exponent| 1 << exponent).collect();
        let limit = weights.len().next_power_of_two().ilog2() as u8 + spare_bits;
        let lengths = lengths_of(&weights, limit).unwrap();
        prop_assert!(lengths.iter().all(|length| (1..=limit).contains(length)));
        prop_assert!(is_complete(&lengths));
    }
}
