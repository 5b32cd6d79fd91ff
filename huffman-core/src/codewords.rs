//! Codewords as a caller gives them, before they are known to be a prefix code.

use crate::shape::Shape;
use crate::{Error, Radix, limits};

pub(crate) fn check_length(length: usize) -> Result<u32, Error> {
    let limit = limits::CODEWORD_LENGTH as usize;
    limits::check(length, limit, "digits in a codeword")?;
    Ok(length as u32)
}

pub(crate) fn parse_codeword(text: &str, radix: Radix) -> Result<Vec<u8>, Error> {
    check_length(text.len())?;
    text.chars().map(|digit| radix.digit(digit)).collect()
}

pub(crate) struct Codewords {
    /// Digit values, in input order.
    pub(crate) words: Vec<Vec<u8>>,
    /// The indices of the words that are not empty, in dictionary order. A word that begins any
    /// other also begins the one right after it here.
    pub(crate) sorted: Vec<usize>,
}

impl Codewords {
    pub(crate) fn new(words: Vec<Vec<u8>>) -> Codewords {
        let mut sorted: Vec<usize> = (0..words.len()).collect();
        sorted.retain(|&index| !words[index].is_empty());
        sorted.sort_by_key(|&index| &words[index]);
        Codewords { words, sorted }
    }

    /// The indices of two equal words.
    pub(crate) fn find_duplicate(&self) -> Option<[usize; 2]> {
        self.find_neighbours(|first, second| first == second)
    }

    /// The indices of a word and of another that begins with it.
    pub(crate) fn find_prefix(&self) -> Option<[usize; 2]> {
        self.find_neighbours(|first, second| second.starts_with(first))
    }

    fn find_neighbours(&self, related: impl Fn(&[u8], &[u8]) -> bool) -> Option<[usize; 2]> {
        let mut pairs = self.sorted.windows(2).map(|pair| [pair[0], pair[1]]);
        pairs.find(|&[first, second]| related(&self.words[first], &self.words[second]))
    }

    pub(crate) fn to_shape(&self) -> Result<Shape, Error> {
        if self.sorted.is_empty() {
            return Err(Error::AllZero);
        }
        if let Some([prefix, word]) = self.find_prefix() {
            return Err(Error::NotPrefixCode { prefix, word });
        }
        let sorted = self.sorted.iter().map(|&index| (index, &self.words[index]));
        Shape::from_sorted(self.words.len(), sorted)
    }
}
