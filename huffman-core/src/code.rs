//! A prefix code, and the ways to get one without a builder.

use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use crate::alphabet::Alphabet;
use crate::codewords::{Codewords, check_length, parse_codeword};
use crate::construct::{canonical, huffman};

use crate::shape::{Link, Shape};
use crate::{Error, Radix, Source, Ties};

/// A prefix code: symbols in input order, each with a codeword unless its weight was zero.
///
/// Two codes are equal if they have the same radix, symbols and codewords, in the same order.
///
/// ```
/// use huffman_core::{Code, Source};
///
/// let source = Source::from_counts([("sun", 6), ("rain", 3), ("snow", 1), ("frogs", 0)])?;
/// let code = Code::huffman(&source);
/// assert_eq!(code.codeword(&"rain").as_deref(), Some("10"));
/// assert_eq!(code.codeword(&"frogs"), None);
/// assert!(code.lengths().eq([1, 2, 2, 0]));
/// # Ok::<(), huffman_core::Error>(())
/// ```
pub struct Code<S> {
    pub(crate) alphabet: Arc<Alphabet<S>>,
    pub(crate) shape: Shape,
    radix: Radix,
}

impl<S> Code<S> {
    /// The binary Huffman code with the least variance. [`CodeBuilder`](crate::CodeBuilder) has
    /// the other methods and options.
    pub fn huffman(source: &Source<S>) -> Code<S> {
        Code::huffman_with(source, Radix::BINARY, Ties::High)
    }

    pub(crate) fn huffman_with(source: &Source<S>, radix: Radix, ties: Ties) -> Code<S> {
        let shape = huffman::build(&source.weights, radix, ties);
        Code::assemble(Arc::clone(&source.alphabet), shape, radix)
    }

    pub(crate) fn assemble(alphabet: Arc<Alphabet<S>>, shape: Shape, radix: Radix) -> Code<S> {
        Code { alphabet, shape, radix }
    }

    /// The number of code digits.
    pub fn radix(&self) -> Radix {
        self.radix
    }

    /// The symbols in input order.
    pub fn symbols(&self) -> &[S] {
        self.alphabet.symbols()
    }

    /// The codeword lengths in input order, with 0 for a symbol that has no codeword.
    pub fn lengths(&self) -> impl ExactSizeIterator<Item = u32> {
        self.shape.lengths()
    }

    /// The codewords in input order.
    pub fn codewords(&self) -> impl ExactSizeIterator<Item = Option<String>> {
        let codeword = |&leaf: &Link| (leaf.depth > 0).then(|| self.shape.codeword(leaf));
        self.shape.leaves.iter().map(codeword)
    }

    /// The length of the longest codeword.
    pub fn max_length(&self) -> u32 {
        self.shape.max_length()
    }

    /// The number of zero-weight symbols that Huffman's method added to fill its first merge. It
    /// is 0 for a code that was made or loaded in any other way.
    pub fn dummy_symbols(&self) -> usize {
        self.shape.dummies
    }

    /// The canonical code with the same lengths: the one that [`Code::from_lengths`] rebuilds.
    ///
    /// ```
    /// use huffman_core::{Code, Radix, Source};
    ///
    /// let code = Code::huffman(&Source::from_data(*b"mississippi")?).to_canonical();
    /// let header: Vec<(u8, u32)> = code.symbols().iter().copied().zip(code.lengths()).collect();
    /// assert_eq!(Code::from_lengths(header, Radix::BINARY)?, code);
    /// # Ok::<(), huffman_core::Error>(())
    /// ```
    #[must_use]
    pub fn to_canonical(&self) -> Code<S> {
        let shape = canonical::build(&Vec::from_iter(self.lengths()), self.radix)
            .expect("the lengths of a prefix code pass the Kraft test");
        Code::assemble(Arc::clone(&self.alphabet), shape, self.radix)
    }
}

impl<S: Hash + Eq> Code<S> {
    /// The canonical code with the given lengths, as in DEFLATE and HPACK: shorter codewords come
    /// first, and equal lengths follow input order. Length 0 means no codeword.
    ///
    /// ```
    /// use huffman_core::{Code, Radix};
    ///
    /// let code = Code::from_lengths([('a', 2), ('b', 1), ('c', 2)], Radix::BINARY)?;
    /// assert!(code.codewords().flatten().eq(["10", "0", "11"]));
    ///
    /// // These fail the Kraft test.
    /// assert!(Code::from_lengths([('a', 1), ('b', 1), ('c', 2)], Radix::BINARY).is_err());
    /// # Ok::<(), huffman_core::Error>(())
    /// ```
    pub fn from_lengths(
        lengths: impl IntoIterator<Item = (S, u32)>,
        radix: Radix,
    ) -> Result<Code<S>, Error> {
        let (alphabet, lengths) = Alphabet::unzip(lengths, |length| check_length(length as usize))?;
        let shape = canonical::build(&lengths, radix)?;
        Ok(Code::assemble(Arc::new(alphabet), shape, radix))
    }

    /// The code with the given codewords, none of which may begin another. An empty string means
    /// no codeword.
    ///
    /// ```
    /// use huffman_core::{Code, Radix};
    ///
    /// let code = Code::from_codewords([('x', "1"), ('y', "01")], Radix::BINARY)?;
    /// assert_eq!(code.decode("011")?, ['y', 'x']);
    /// # Ok::<(), huffman_core::Error>(())
    /// ```
    pub fn from_codewords(
        codewords: impl IntoIterator<Item = (S, impl AsRef<str>)>,
        radix: Radix,
    ) -> Result<Code<S>, Error> {
        let (alphabet, words) =
            Alphabet::unzip(codewords, |word| parse_codeword(word.as_ref(), radix))?;
        let shape = Codewords::new(words).to_shape()?;
        Ok(Code::assemble(Arc::new(alphabet), shape, radix))
    }

    /// The codeword of `symbol`, if it has one.
    pub fn codeword(&self, symbol: &S) -> Option<String> {
        let index = self.coded_index(symbol)?;
        Some(self.shape.codeword(self.shape.leaves[index]))
    }

    /// The index of `symbol`, if it has a codeword.
    #[inline]
    pub(crate) fn coded_index(&self, symbol: &S) -> Option<usize> {
        let index = self.alphabet.index_of(symbol)?;
        (self.shape.leaves[index].depth > 0).then_some(index)
    }
}

impl<S> Clone for Code<S> {
    fn clone(&self) -> Code<S> {
        Code::assemble(Arc::clone(&self.alphabet), self.shape.clone(), self.radix)
    }
}

impl<S: PartialEq> PartialEq for Code<S> {
    fn eq(&self, other: &Code<S>) -> bool {
        self.radix == other.radix
            && self.symbols() == other.symbols()
            && self.codewords().eq(other.codewords())
    }
}

impl<S: Eq> Eq for Code<S> {}

impl<S: fmt::Debug> fmt::Debug for Code<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Code in radix {} ", self.radix)?;
        let entries = self.symbols().iter().zip(self.codewords());
        f.debug_map().entries(entries).finish()
    }
}
