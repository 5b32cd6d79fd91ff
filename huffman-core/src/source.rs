//! Symbols with exact weights.

use std::hash::Hash;
use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::{One, Zero};

use crate::alphabet::Alphabet;
use crate::rational::gcd;
use crate::weights::{Weights, check_size};
use crate::{Error, Rational};

/// A memoryless source: distinct symbols, each with an exact weight.
///
/// A symbol's probability is its weight over the [total](Source::total), which need not be 1.
/// Symbols keep their input order, and that order breaks ties. A `HashMap` iterates in a different
/// order on each run, so sort its entries first if the code must be repeatable.
///
/// A symbol of weight zero stays in the source and gets no codeword. An empty source, a repeated
/// symbol and a total of zero are errors.
///
/// ```
/// use huffman_core::Source;
///
/// let source = Source::from_data("abracadabra".chars())?;
/// assert_eq!(source.symbols(), ['a', 'b', 'r', 'c', 'd']);
/// assert_eq!(source.probability(0).to_string(), "5/11");
/// assert!((source.entropy() - 2.0404).abs() < 1e-4);
/// # Ok::<(), huffman_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Source<S> {
    pub(crate) alphabet: Arc<Alphabet<S>>,
    pub(crate) weights: Weights,
    /// What the given weights were multiplied by to make them whole.
    pub(crate) scale: BigUint,
    /// Present if the symbols are the blocks of an extension.
    pub(crate) origin: Option<Origin>,
}

/// What the measures of an extension need to know about the source that it extends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub(crate) order: u32,
    pub(crate) entropy: f64,
}

impl<S: Hash + Eq> Source<S> {
    /// A source from symbols and how often each occurs. The sum may exceed `u64::MAX`.
    ///
    /// ```
    /// let source = huffman_core::Source::from_counts([("yes", 3), ("no", 1)])?;
    /// assert_eq!(source.probability(1).to_f64(), 0.25);
    /// # Ok::<(), huffman_core::Error>(())
    /// ```
    pub fn from_counts(counts: impl IntoIterator<Item = (S, u64)>) -> Result<Source<S>, Error> {
        let (alphabet, counts) = Alphabet::unzip(counts, Ok)?;
        let weights = Weights::from_counts(counts)?;
        Ok(Source::assemble(alphabet, weights, BigUint::one()))
    }

    /// A source that counts the symbols of `data`, listed in order of first appearance.
    pub fn from_data(data: impl IntoIterator<Item = S>) -> Result<Source<S>, Error> {
        let (alphabet, counts) = Alphabet::count(data)?;
        let weights = Weights::from_counts(counts)?;
        Ok(Source::assemble(alphabet, weights, BigUint::one()))
    }

    /// A source from exact weights.
    ///
    /// ```
    /// use huffman_core::Source;
    ///
    /// let source = Source::from_weights([('a', "1/3".parse()?), ('b', "50%".parse()?)])?;
    /// assert_eq!(source.total().to_string(), "5/6");
    /// assert_eq!(source.probability(0).to_string(), "2/5");
    /// # Ok::<(), huffman_core::Error>(())
    /// ```
    pub fn from_weights(
        weights: impl IntoIterator<Item = (S, Rational)>,
    ) -> Result<Source<S>, Error> {
        Source::from_convertible(weights, Ok)
    }

    /// A source from floats, each read as the shortest decimal that names it: 0.1 + 0.2 ties with
    /// 0.3. A negative, infinite or NaN value is an error.
    pub fn from_probabilities(
        probabilities: impl IntoIterator<Item = (S, f64)>,
    ) -> Result<Source<S>, Error> {
        Source::from_convertible(probabilities, Rational::try_from)
    }

    fn from_convertible<T>(
        entries: impl IntoIterator<Item = (S, T)>,
        convert: impl Fn(T) -> Result<Rational, Error>,
    ) -> Result<Source<S>, Error> {
        // Each weight is multiplied by `scale`, the common denominator so far. When that grows, the
        // old scale is recorded with the number of weights read, and those are rescaled at the end.
        let (mut scale, mut old_scales) = (BigUint::one(), Vec::new());
        let (mut count, mut whole_bits) = (0, 0);
        let (alphabet, mut integers) = Alphabet::unzip(entries, |value| {
            let Rational { numerator, denominator } = convert(value)?;
            if !(&scale % &denominator).is_zero() {
                old_scales.push((count, scale.clone()));
                scale *= &denominator / gcd(&scale, &denominator);
            }
            // Checked on the way, so that oversized input is refused before it is all in memory.
            count += 1;
            whole_bits = whole_bits.max(numerator.bits().saturating_sub(denominator.bits()));
            check_size(count, scale.bits() + whole_bits)?;
            Ok(numerator * (&scale / denominator))
        })?;
        let mut start = 0;
        for (end, earlier) in old_scales {
            let factor = &scale / earlier;
            integers[start..end].iter_mut().for_each(|n| *n *= &factor);
            start = end;
        }
        let weights = Weights::from_integers(integers)?;
        Ok(Source::assemble(alphabet, weights, scale))
    }
}

impl<S> Source<S> {
    pub(crate) fn assemble(alphabet: Alphabet<S>, weights: Weights, scale: BigUint) -> Source<S> {
        Source { alphabet: Arc::new(alphabet), weights, scale, origin: None }
    }

    /// The symbols in input order. An `index` anywhere in this crate is a position in this list.
    pub fn symbols(&self) -> &[S] {
        self.alphabet.symbols()
    }

    /// The weight that a symbol was given.
    ///
    /// # Panics
    ///
    /// If `index` is past the last symbol.
    pub fn weight(&self, index: usize) -> Rational {
        Rational::raw(self.weights.get(index).into_owned(), self.scale.clone())
    }

    /// A symbol's weight over the total.
    ///
    /// # Panics
    ///
    /// If `index` is past the last symbol.
    pub fn probability(&self, index: usize) -> Rational {
        self.share(self.weights.get(index).into_owned())
    }

    /// The sum of the weights as they were given.
    pub fn total(&self) -> Rational {
        Rational::raw(self.weights.total().clone(), self.scale.clone())
    }

    /// The weight that has this probability: the probability times the [total](Source::total).
    ///
    /// ```
    /// let source = huffman_core::Source::from_data("abracadabra".chars())?;
    /// assert_eq!(source.weight_of(&"6/11".parse()?).to_string(), "6");
    /// # Ok::<(), huffman_core::Error>(())
    /// ```
    pub fn weight_of(&self, probability: &Rational) -> Rational {
        let Rational { numerator, denominator } = probability;
        Rational::raw(numerator * self.weights.total(), denominator * &self.scale)
    }

    /// The entropy in bits per symbol. The symbols of an extension are its blocks.
    pub fn entropy(&self) -> f64 {
        let origin = self.origin();
        origin.entropy * f64::from(origin.order)
    }

    /// A sum of this source's whole weights, as a probability.
    pub(crate) fn share(&self, weight: BigUint) -> Rational {
        Rational::raw(weight, self.weights.total().clone())
    }

    pub(crate) fn origin(&self) -> Origin {
        self.origin.unwrap_or_else(|| Origin { order: 1, entropy: self.weights.entropy() })
    }
}
