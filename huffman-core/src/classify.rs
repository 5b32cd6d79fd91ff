//! The class of a set of codewords.

mod sardinas_patterson;

use std::fmt;

use crate::codewords::{Codewords, parse_codeword};
use crate::shape::Shape;
use crate::{Error, Radix, Rational, kraft_sum, limits};

/// The narrowest class that a code belongs to. The classes are ordered from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Class {
    /// Two symbols have the same codeword.
    Singular,
    /// The codewords differ, but some string of digits has two readings.
    NonSingular,
    /// No string has two readings, but some codeword begins another.
    UniquelyDecodable,
    /// No codeword begins another.
    Prefix,
}

/// Writes `singular`, `non-singular`, `uniquely-decodable` or `prefix`.
impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Class::Singular => "singular",
            Class::NonSingular => "non-singular",
            Class::UniquelyDecodable => "uniquely-decodable",
            Class::Prefix => "prefix",
        })
    }
}

/// Why a code is not in the next better class. Numbers are indices into the codewords.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Witness {
    /// Two codewords are the same.
    Duplicate {
        /// The earlier one.
        first: usize,
        /// The later one.
        second: usize,
    },
    /// A string has two readings, and no shorter one has.
    Ambiguous {
        /// The string.
        digits: String,
        /// Two different sequences of codewords that spell it.
        readings: [Vec<usize>; 2],
    },
    /// One codeword begins another.
    Prefix {
        /// The shorter one.
        prefix: usize,
        /// The longer one.
        word: usize,
    },
}

/// What [`classify`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// The class.
    pub class: Class,
    /// Why the class is no better. A prefix code has none.
    pub witness: Option<Witness>,
    /// The sum of `radix^-length`.
    pub kraft_sum: Rational,
    /// Whether Huffman's method gives this code for some source and some labelling of the edges.
    ///
    /// The tree must have no unused leaf, apart from up to `radix - 2` dummies under one of the
    /// deepest branches. A lone codeword of one digit counts as a Huffman code.
    pub could_be_huffman: bool,
    /// For a prefix code that could not be a Huffman code, an unused leaf that rules it out.
    pub unused_leaf: Option<String>,
}

/// Finds the class of `codewords`, by the Sardinas-Patterson test where it is needed.
///
/// ```
/// use huffman_core::{Class, Radix, Witness, classify};
///
/// let verdict = classify(["0", "01", "10"], Radix::BINARY)?;
/// assert_eq!(verdict.class, Class::NonSingular);
/// assert!(matches!(verdict.witness, Some(Witness::Ambiguous { digits, .. }) if digits == "010"));
///
/// assert!(classify(["0", "10", "11"], Radix::BINARY)?.could_be_huffman);
/// # Ok::<(), huffman_core::Error>(())
/// ```
///
/// # Errors
///
/// If there are no codewords, if one is empty or has a character that is no digit of the radix,
/// or if they are past one of the [`limits`].
pub fn classify(
    codewords: impl IntoIterator<Item = impl AsRef<str>>,
    radix: Radix,
) -> Result<Verdict, Error> {
    let parse = |(index, text): (usize, &str)| match text {
        "" => Err(Error::EmptyCodeword { index }),
        _ => limits::check(index + 1, limits::SYMBOLS, "codewords")
            .and_then(|()| parse_codeword(text, radix)),
    };
    let numbered = codewords.into_iter().enumerate();
    let words = numbered.map(|(index, text)| parse((index, text.as_ref())));
    let codewords = Codewords::new(words.collect::<Result<_, _>>()?);
    if codewords.words.is_empty() {
        return Err(Error::NoSymbols);
    }

    let mut unused_leaf = None;
    let (class, witness) = if let Some([first, second]) = codewords.find_duplicate() {
        (Class::Singular, Some(Witness::Duplicate { first, second }))
    } else if let Some([prefix, word]) = codewords.find_prefix() {
        match sardinas_patterson::shortest_ambiguity(&codewords)? {
            None => (Class::UniquelyDecodable, Some(Witness::Prefix { prefix, word })),
            ambiguity => (Class::NonSingular, ambiguity),
        }
    } else {
        unused_leaf = wasted_leaf(&codewords.to_shape()?, radix);
        (Class::Prefix, None)
    };
    Ok(Verdict {
        class,
        witness,
        kraft_sum: kraft_sum(codewords.words.iter().map(|word| word.len() as u32), radix)?,
        could_be_huffman: class == Class::Prefix && unused_leaf.is_none(),
        unused_leaf,
    })
}

/// An unused leaf that cannot be one of Huffman's dummies.
fn wasted_leaf(shape: &Shape, radix: Radix) -> Option<String> {
    let height = shape.max_length();
    if height == 1 {
        return None;
    }
    let mut dummies_placed = false;
    for (branch, link) in (0..).zip(&shape.branches) {
        let edges = shape.children(branch);
        if edges.len() == radix.arity() {
            continue;
        }
        if !dummies_placed && edges.len() >= 2 && u32::from(link.depth) + 1 == height {
            dummies_placed = true;
            continue;
        }
        let in_a_row = (0..).zip(edges).take_while(|&(n, edge)| edge.digit == n);
        return Some(shape.codeword(shape.link(branch, in_a_row.count() as u8)));
    }
    None
}
