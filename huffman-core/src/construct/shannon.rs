//! Shannon's code: each codeword is the start of the expansion of a cumulative probability.

use num_bigint::BigUint;

use crate::shape::Shape;
use crate::weights::Weights;
use crate::{Error, Radix};

pub(crate) fn build(weights: &Weights, ranking: &[u32], radix: Radix) -> Result<Shape, Error> {
    let total = weights.total();
    let mut before = BigUint::ZERO;
    // `scale` is `radix ^ length`. Lengths only grow along the ranking.
    let (mut length, mut scale) = (1, BigUint::from(radix.get()));
    let codewords = ranking.iter().map(|&symbol| {
        let weight = weights.get(symbol as usize);
        // radix^-length <= weight / total, in whole numbers.
        while &*weight * &scale < *total {
            scale *= radix.get();
            length += 1;
        }
        let mut digits = (&before * &scale / total).to_radix_le(radix.get());
        digits.resize(length, 0);
        digits.reverse();
        before += &*weight;
        (symbol as usize, digits)
    });
    Shape::from_sorted(weights.len(), codewords)
}
