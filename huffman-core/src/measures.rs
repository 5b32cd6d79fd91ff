//! How good a code is for a source.

use std::hash::Hash;
use std::sync::Arc;

use num_bigint::BigUint;

use crate::codewords::check_length;
use crate::{Code, Error, Radix, Rational, Source};

/// The figures of merit of a code for a source, from [`Code::measures`].
///
/// Below, H is the entropy, L the average length, r the radix, and n the order of the extension,
/// which is 1 for a plain source.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measures {
    /// H, in bits per source symbol.
    pub entropy: f64,
    /// L, in digits per source symbol.
    pub average_length: Rational,
    /// n L, in digits per codeword.
    pub average_block_length: Rational,
    /// H / (L log2 r), from 0 to 1.
    pub efficiency: f64,
    /// 1 - efficiency: the relative redundancy.
    pub redundancy: f64,
    /// L - H / log2 r: the absolute redundancy, in digits per source symbol.
    pub excess_length: f64,
    /// The variance of the length of a codeword.
    pub variance: Rational,
    /// The sum of r^-length over the codewords.
    pub kraft_sum: Rational,
    /// H / log2 r. No uniquely decodable code has a smaller L.
    pub lower_bound: f64,
    /// H / log2 r + 1 / n. Huffman and Shannon codes of two or more symbols have a smaller L.
    pub upper_bound: f64,
}

impl<S: Hash + Eq> Code<S> {
    /// Measures this code against `source`, which need not be the one it was built for.
    ///
    /// ```
    /// use huffman_core::{Code, Source};
    ///
    /// let expected = Source::from_counts([('a', 2), ('b', 1), ('c', 1)])?;
    /// let code = Code::huffman(&expected);
    /// assert_eq!(code.measures(&expected)?.efficiency, 1.0);
    ///
    /// let seen = Source::from_data("abc".chars())?;
    /// assert_eq!(code.measures(&seen)?.average_length.to_string(), "5/3");
    /// # Ok::<(), huffman_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the source can emit a symbol that has no codeword.
    pub fn measures(&self, source: &Source<S>) -> Result<Measures, Error> {
        let (mut lengths, mut squares) = (BigUint::ZERO, BigUint::ZERO);
        self.for_each_weight(source, |index, weight| {
            let length = u32::from(self.shape.leaves[index].depth);
            lengths += weight * length;
            squares += weight * (length * length);
        })?;
        let (total, origin) = (source.weights.total(), source.origin());
        // E[l^2] - E[l]^2, over one denominator.
        let variance = Rational::raw(squares * total - &lengths * &lengths, total * total);
        let average_length = Rational::raw(lengths.clone(), total * origin.order);

        // By the source coding theorem L is at least the bound, so only rounding could reverse them.
        let length = average_length.to_f64();
        let lower_bound = (origin.entropy / f64::from(self.radix().get()).log2()).min(length);
        let efficiency = lower_bound / length;
        Ok(Measures {
            entropy: origin.entropy,
            average_length,
            average_block_length: source.share(lengths),
            efficiency,
            redundancy: 1.0 - efficiency,
            excess_length: length - lower_bound,
            variance,
            kraft_sum: kraft_sum(self.lengths(), self.radix())?,
            lower_bound,
            upper_bound: lower_bound + 1.0 / f64::from(origin.order),
        })
    }

    /// Visits each symbol that `source` can emit, with its index in this code and its weight.
    pub(crate) fn for_each_weight(
        &self,
        source: &Source<S>,
        mut visit: impl FnMut(usize, &BigUint),
    ) -> Result<(), Error> {
        // A shared alphabet means that the code was built for this very source.
        let same_source = Arc::ptr_eq(&self.alphabet, &source.alphabet);
        for (position, symbol) in source.symbols().iter().enumerate() {
            if !source.weights.is_zero(position) {
                let known = same_source.then_some(position);
                let index = known.or_else(|| self.coded_index(symbol));
                let index = index.ok_or(Error::NoCodeword { position })?;
                visit(index, &source.weights.get(position));
            }
        }
        Ok(())
    }
}

/// The sum of `radix^-length`. A prefix code with these lengths exists if it is at most 1.
///
/// A length of 0 stands for a symbol without a codeword, and adds nothing. A length past
/// [`limits::CODEWORD_LENGTH`](crate::limits::CODEWORD_LENGTH) is an error.
///
/// ```
/// use huffman_core::{Radix, Rational, kraft_sum};
///
/// assert_eq!(kraft_sum([2, 3, 4, 4], Radix::BINARY)?.to_string(), "1/2");
/// assert!(kraft_sum([1, 1, 2], Radix::BINARY)? > Rational::from(1));
/// # Ok::<(), huffman_core::Error>(())
/// ```
pub fn kraft_sum(lengths: impl IntoIterator<Item = u32>, radix: Radix) -> Result<Rational, Error> {
    let mut counts = vec![0u64];
    for length in lengths {
        let length = check_length(length as usize)? as usize;
        counts.resize(counts.len().max(length + 1), 0);
        counts[length] += 1;
    }
    let horner = |sum: BigUint, &count: &u64| sum * radix.get() + count;
    let numerator = counts[1..].iter().fold(BigUint::ZERO, horner);
    let denominator = BigUint::from(radix.get()).pow(counts.len() as u32 - 1);
    Ok(Rational::raw(numerator, denominator))
}
