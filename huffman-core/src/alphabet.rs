//! Distinct symbols, numbered in input order.

use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::sync::OnceLock;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};

use crate::{Error, limits};

/// The most entries reserved up front, since an iterator's size hint may be far too large.
const MAX_RESERVED: usize = 1 << 20;

/// Up to this many symbols are checked for duplicates with a Bloom filter of one hash, in half the
/// time that an [`Index`] takes. Only a hit in the filter needs a search of the list.
const MAX_FILTERED_SYMBOLS: usize = 320;
/// Large enough that at most 4% of the bits are set, and small enough to clear quickly.
const FILTER_BITS: usize = 8192;

pub(crate) struct Alphabet<S> {
    symbols: Vec<S>,
    /// Only encoding needs this, so for a small alphabet it is built on first use.
    index: OnceLock<Index>,
}

impl<S> Alphabet<S> {
    pub(crate) fn symbols(&self) -> &[S] {
        &self.symbols
    }
}

impl<S: Hash + Eq> Alphabet<S> {
    /// Splits `entries` into distinct symbols and their values, each passed through `accept`.
    pub(crate) fn unzip<T, U>(
        entries: impl IntoIterator<Item = (S, T)>,
        mut accept: impl FnMut(T) -> Result<U, Error>,
    ) -> Result<(Alphabet<S>, Vec<U>), Error> {
        let mut entries = entries.into_iter().fuse();
        let capacity = entries.size_hint().0.min(MAX_RESERVED);
        let (mut symbols, mut values) =
            (Vec::with_capacity(capacity), Vec::with_capacity(capacity));

        let (hasher, mut filter) = (DefaultHashBuilder::default(), [0u64; FILTER_BITS / 64]);
        for (symbol, value) in entries.by_ref().take(MAX_FILTERED_SYMBOLS) {
            let hash = hasher.hash_one(&symbol) as usize % FILTER_BITS;
            let (word, bit) = (&mut filter[hash / 64], 1 << (hash % 64));
            if *word & bit != 0
                && let Some(first) = symbols.iter().position(|known| *known == symbol)
            {
                return Err(Error::DuplicateSymbol { first, second: symbols.len() });
            }
            *word |= bit;
            symbols.push(symbol);
            values.push(accept(value)?);
        }

        let mut index = None;
        for (symbol, value) in entries {
            let index = index.get_or_insert_with(|| Index::of(&symbols, capacity));
            let (first, second) = (index.intern(&mut symbols, symbol)?, values.len());
            if first != second {
                return Err(Error::DuplicateSymbol { first, second });
            }
            values.push(accept(value)?);
        }
        if values.is_empty() {
            return Err(Error::NoSymbols);
        }
        Ok((Alphabet { symbols, index: index.map(OnceLock::from).unwrap_or_default() }, values))
    }

    /// The symbols of `data` in order of first appearance, and how often each occurs.
    pub(crate) fn count(
        data: impl IntoIterator<Item = S>,
    ) -> Result<(Alphabet<S>, Vec<u64>), Error> {
        let (mut symbols, mut index, mut counts) = (Vec::new(), Index::default(), Vec::new());
        for symbol in data {
            match counts.get_mut(index.intern(&mut symbols, symbol)?) {
                Some(count) => *count += 1,
                None => counts.push(1),
            }
        }
        if counts.is_empty() {
            return Err(Error::NoSymbols);
        }
        Ok((Alphabet { symbols, index: index.into() }, counts))
    }

    #[inline]
    pub(crate) fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::of(&self.symbols, 0))
    }

    #[inline]
    pub(crate) fn index_of(&self, symbol: &S) -> Option<usize> {
        self.index().find(&self.symbols, symbol)
    }
}

impl<S: fmt::Debug> fmt::Debug for Alphabet<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.symbols.fmt(f)
    }
}

/// A hash table from each symbol to its position. It is never iterated, so its random seed cannot
/// change a code.
#[derive(Default)]
pub(crate) struct Index {
    positions: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Index {
    /// The index of distinct `symbols`, with room for at least `capacity`.
    fn of<S: Hash>(symbols: &[S], capacity: usize) -> Index {
        let hasher = DefaultHashBuilder::default();
        let mut positions = HashTable::with_capacity(capacity.max(symbols.len()));
        let hash = |&position: &u32| hasher.hash_one(&symbols[position as usize]);
        for position in 0..symbols.len() as u32 {
            positions.insert_unique(hash(&position), position, hash);
        }
        Index { positions, hasher }
    }

    /// The position of `symbol`, which is added to `symbols` if it is new.
    #[inline]
    fn intern<S: Hash + Eq>(&mut self, symbols: &mut Vec<S>, symbol: S) -> Result<usize, Error> {
        let entry = self.positions.entry(
            self.hasher.hash_one(&symbol),
            |&position| symbols[position as usize] == symbol,
            |&position| self.hasher.hash_one(&symbols[position as usize]),
        );
        match entry {
            Entry::Occupied(known) => Ok(*known.get() as usize),
            Entry::Vacant(slot) => {
                let position = symbols.len();
                limits::check(position + 1, limits::SYMBOLS, "symbols")?;
                slot.insert(position as u32);
                symbols.push(symbol);
                Ok(position)
            }
        }
    }

    #[inline]
    fn find<S: Hash + Eq>(&self, symbols: &[S], symbol: &S) -> Option<usize> {
        let same = |&position: &u32| symbols[position as usize] == *symbol;
        self.positions.find(self.hasher.hash_one(symbol), same).map(|&position| position as usize)
    }
}
