//! The choice of construction and its options.

use std::sync::Arc;

use crate::construct::{canonical, fano, huffman, package_merge, shannon};
use crate::{Code, Error, Radix, Source};

/// A way to construct a code. Under each, a lone symbol gets the codeword `0`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Merge the lightest nodes until one is left. No prefix code is shorter on average.
    #[default]
    Huffman,
    /// Sort by weight, split into groups of as nearly equal weight as possible, and repeat.
    ///
    /// The split with the least variance is taken, and of equals the one with the earliest cuts.
    /// Above radix 2 and 256 symbols, each group in turn ends nearest to an equal share of the
    /// weight that is left.
    Fano,
    /// Give each symbol the least length with `radix^-length <= probability`. Its codeword is that
    /// many digits of the total probability of the symbols that sort before it.
    Shannon,
    /// Number the symbols in input order, all with the same number of digits.
    Fixed,
}

/// Where Huffman's algorithm places a merged node among nodes of equal weight.
///
/// Both rules give the same average length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ties {
    /// Above them, so that it is merged late. The lengths have the least variance.
    #[default]
    High,
    /// Below them, so that it is merged early. The lengths spread further.
    Low,
}

/// Builds a [`Code`] by any method. The default is binary Huffman with the least variance.
///
/// ```
/// use huffman_core::{CodeBuilder, Method, Radix, Source};
///
/// let source = Source::from_counts("abcdef".chars().zip([27, 23, 20, 15, 10, 5]))?;
///
/// let ternary = CodeBuilder::new().radix(Radix::new(3)?).build(&source)?;
/// assert!(ternary.lengths().eq([1, 1, 2, 2, 3, 3]));
/// assert_eq!(ternary.dummy_symbols(), 1);
///
/// let limited = CodeBuilder::new().max_length(3).build(&source)?;
/// assert!(limited.lengths().eq([2, 2, 3, 3, 3, 3]));
///
/// let shannon = CodeBuilder::new().method(Method::Shannon).build(&source)?;
/// assert!(shannon.lengths().eq([2, 3, 3, 3, 4, 5]));
/// # Ok::<(), huffman_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct CodeBuilder {
    method: Method,
    radix: Radix,
    ties: Ties,
    max_length: Option<u32>,
}

impl CodeBuilder {
    /// A builder with the default options.
    pub fn new() -> CodeBuilder {
        CodeBuilder::default()
    }

    /// Sets the construction.
    pub fn method(self, method: Method) -> CodeBuilder {
        CodeBuilder { method, ..self }
    }

    /// Sets the number of code digits.
    pub fn radix(self, radix: Radix) -> CodeBuilder {
        CodeBuilder { radix, ..self }
    }

    /// Sets the tie rule, which only Huffman's method has.
    pub fn ties(self, ties: Ties) -> CodeBuilder {
        CodeBuilder { ties, ..self }
    }

    /// Asks Huffman's method for the best code with no codeword longer than `limit`.
    ///
    /// That is the Huffman code if it fits. Otherwise package-merge finds the lengths, and the
    /// code is the canonical one.
    pub fn max_length(self, limit: u32) -> CodeBuilder {
        let max_length = Some(limit);
        CodeBuilder { max_length, ..self }
    }

    /// Builds the code, in O(n log n) time for n symbols. A length limit adds O(n * limit).
    ///
    /// # Errors
    ///
    /// If the length limit is too short for the symbols, or is set for a method other than
    /// Huffman's, or if the work is past one of the [`limits`](crate::limits).
    pub fn build<S>(&self, source: &Source<S>) -> Result<Code<S>, Error> {
        let (weights, radix) = (&source.weights, self.radix);
        let least = radix.fixed_length(weights.above_zero());
        let shape = match (self.method, self.max_length) {
            (Method::Huffman, Some(limit)) if limit < least => {
                return Err(Error::LengthLimitTooShort { limit, least });
            }
            (Method::Huffman, limit) => {
                let shape = huffman::build(weights, radix, self.ties);
                match limit.filter(|&limit| shape.max_length() > limit) {
                    Some(limit) => {
                        let lengths =
                            package_merge::lengths(weights, weights.ranking(), radix, limit)?;
                        let mut limited = canonical::build(&lengths, radix)?;
                        limited.dummies = shape.dummies;
                        limited
                    }
                    None => shape,
                }
            }
            (_, Some(_)) => return Err(Error::LengthLimitNeedsHuffman),
            (Method::Fano, None) => fano::build(weights, weights.ranking(), radix),
            (Method::Shannon, None) => shannon::build(weights, weights.ranking(), radix)?,
            (Method::Fixed, None) => {
                let length = |index| if weights.is_zero(index) { 0 } else { least };
                canonical::build(&Vec::from_iter((0..weights.len()).map(length)), radix)?
            }
        };
        Ok(Code::assemble(Arc::clone(&source.alphabet), shape, radix))
    }
}
