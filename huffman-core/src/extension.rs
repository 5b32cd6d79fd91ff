//! Sources whose symbols are blocks of another source's symbols.

use std::borrow::Borrow;
use std::hash::Hash;
use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};

use crate::alphabet::Alphabet;
use crate::source::Origin;
use crate::weights::{Values, Weights, check_size};
use crate::{Error, Source, limits};

/// The n-th extension of a source: every block of n symbols, weighted by the product of theirs.
///
/// Blocks are numbered in dictionary order, and [`blocks`](Extension::blocks) is a source of those
/// numbers, so every method and coder works on it. [`split`](Extension::split) and
/// [`join`](Extension::join) convert between messages and block numbers.
///
/// ```
/// use huffman_core::{Code, Extension, Source};
///
/// let source = Source::from_counts([('a', 3), ('b', 1)])?;
/// let pairs = Extension::new(&source, 2)?;
/// let code = Code::huffman(pairs.blocks());
/// assert_eq!(code.measures(pairs.blocks())?.average_block_length.to_string(), "27/16");
///
/// // Three symbols make two blocks, and the length tells the padding from the message.
/// let digits = code.encode(pairs.split("abb".chars())?)?;
/// let message = pairs.join(&code.decode(&digits)?, 3)?;
/// assert_eq!(message, ['a', 'b', 'b']);
/// # Ok::<(), huffman_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Extension<S> {
    alphabet: Arc<Alphabet<S>>,
    /// Which symbols have a weight above zero.
    occurs: Vec<bool>,
    /// The index of the likeliest symbol.
    padding: usize,
    order: u32,
    blocks: Source<usize>,
}

impl<S> Extension<S> {
    /// The extension of `source` with `order` symbols per block.
    ///
    /// More than [`limits::BLOCKS`] blocks are refused before any work is done.
    pub fn new(source: &Source<S>, order: u32) -> Result<Extension<S>, Error> {
        if order == 0 {
            return Err(Error::ZeroOrder);
        }
        let symbols = source.symbols().len();
        let count = symbols.saturating_pow(order);
        if order > 1 {
            limits::check(count, limits::BLOCKS, "blocks in the extension")?;
        }
        let base = source.origin();
        let origin = Origin { order: base.order.saturating_mul(order), ..base };
        limits::check(origin.order, limits::ORDER, "symbols per block")?;
        let (total, scale) = (source.weights.total().pow(order), source.scale.pow(order));
        check_size(count, total.bits())?;

        let weights = match (source.weights.values(), total.to_u64()) {
            _ if order == 1 => source.weights.clone(),
            (Values::Narrow(counts), Some(_)) => Weights::from_counts(products(counts, order))?,
            _ => {
                let factor = |index| source.weights.get(index).into_owned();
                let factors: Vec<BigUint> = (0..symbols).map(factor).collect();
                Weights::from_integers(products(&factors, order))?
            }
        };
        let (numbers, _) = Alphabet::unzip((0..count).map(|number| (number, ())), Ok)?;
        Ok(Extension {
            alphabet: Arc::clone(&source.alphabet),
            occurs: (0..symbols).map(|i| !source.weights.is_zero(i)).collect(),
            padding: source.weights.ranking()[0] as usize,
            order,
            blocks: Source { origin: Some(origin), ..Source::assemble(numbers, weights, scale) },
        })
    }

    /// Symbols per block.
    pub fn order(&self) -> u32 {
        self.order
    }

    /// The source of block numbers. Measures taken against it are per original symbol.
    pub fn blocks(&self) -> &Source<usize> {
        &self.blocks
    }

    /// The symbols of a block.
    ///
    /// # Panics
    ///
    /// If `number` is past the last block.
    pub fn block(&self, number: usize) -> impl ExactSizeIterator<Item = &S> {
        assert!(number < self.blocks.symbols().len(), "no block {number}");
        let symbols = self.alphabet.symbols();
        let symbol = move |place| &symbols[number / symbols.len().pow(place) % symbols.len()];
        (0..self.order).rev().map(symbol)
    }

    /// The block numbers of `message`. The likeliest symbol fills up a short last block.
    pub fn split(
        &self,
        message: impl IntoIterator<Item = impl Borrow<S>>,
    ) -> Result<Vec<usize>, Error>
    where
        S: Hash + Eq,
    {
        let (base, order) = (self.occurs.len(), self.order as usize);
        let mut blocks = Vec::new();
        let (mut number, mut filled) = (0, 0);
        for (position, symbol) in message.into_iter().enumerate() {
            let index = self.alphabet.index_of(symbol.borrow());
            let index = index.filter(|&index| self.occurs[index]);
            number = number * base + index.ok_or(Error::NoCodeword { position })?;
            filled += 1;
            if filled == order {
                blocks.push(number);
                (number, filled) = (0, 0);
            }
        }
        if filled > 0 {
            blocks.push((filled..order).fold(number, |number, _| number * base + self.padding));
        }
        Ok(blocks)
    }

    /// The message of `length` symbols that [`split`](Extension::split) made `blocks` from.
    pub fn join(&self, blocks: &[usize], length: usize) -> Result<Vec<S>, Error>
    where
        S: Clone,
    {
        if length.div_ceil(self.order as usize) != blocks.len() {
            return Err(Error::WrongMessageLength {
                length,
                blocks: blocks.len(),
                order: self.order,
            });
        }
        let count = self.blocks.symbols().len();
        if let Some(position) = blocks.iter().position(|&number| number >= count) {
            return Err(Error::NoCodeword { position });
        }
        let symbols = blocks.iter().flat_map(|&number| self.block(number));
        Ok(symbols.take(length).cloned().collect())
    }
}

/// The product of each sequence of `order` factors, in dictionary order.
fn products<W: One>(factors: &[W], order: u32) -> Vec<W>
where
    for<'a> &'a W: std::ops::Mul<Output = W>,
{
    (0..order).fold(vec![W::one()], |heads, _| {
        let mut longer = Vec::with_capacity(heads.len() * factors.len());
        for head in heads {
            longer.extend(factors.iter().map(|factor| &head * factor));
        }
        longer
    })
}
