//! Distinct symbols, numbered in input order.

use std::fmt;
use std::hash::{BuildHasher, Hash};

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};

use crate::{Error, limits};

/// The most room that an iterator's size hint can reserve.
const TRUSTED_HINT: usize = 1 << 20;

/// The hash table only finds a symbol's index, so its seed cannot change a code.
pub(crate) struct Alphabet<S> {
    symbols: Vec<S>,
    indices: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl<S> Alphabet<S> {
    pub(crate) fn symbols(&self) -> &[S] {
        &self.symbols
    }
}

impl<S: Hash + Eq> Alphabet<S> {
    pub(crate) fn with_capacity(capacity: usize) -> Alphabet<S> {
        Alphabet {
            symbols: Vec::with_capacity(capacity),
            indices: HashTable::with_capacity(capacity),
            hasher: DefaultHashBuilder::default(),
        }
    }

    /// Splits `entries` into distinct symbols and their values, each passed through `accept`.
    pub(crate) fn unzip<T, U>(
        entries: impl IntoIterator<Item = (S, T)>,
        mut accept: impl FnMut(T) -> Result<U, Error>,
    ) -> Result<(Alphabet<S>, Vec<U>), Error> {
        let entries = entries.into_iter();
        let capacity = entries.size_hint().0.min(TRUSTED_HINT);
        let mut alphabet = Alphabet::with_capacity(capacity);
        let mut values = Vec::with_capacity(capacity);
        for (second, (symbol, value)) in entries.enumerate() {
            let first = alphabet.intern(symbol)?;
            if first != second {
                return Err(Error::DuplicateSymbol { first, second });
            }
            values.push(accept(value)?);
        }
        if values.is_empty() {
            return Err(Error::NoSymbols);
        }
        Ok((alphabet, values))
    }

    /// The index of `symbol`, which is added if it is new.
    #[inline]
    pub(crate) fn intern(&mut self, symbol: S) -> Result<usize, Error> {
        let (symbols, hasher) = (&mut self.symbols, &self.hasher);
        let entry = self.indices.entry(
            hasher.hash_one(&symbol),
            |&index| symbols[index as usize] == symbol,
            |&index| hasher.hash_one(&symbols[index as usize]),
        );
        match entry {
            Entry::Occupied(known) => Ok(*known.get() as usize),
            Entry::Vacant(slot) => {
                let index = symbols.len();
                limits::check(index + 1, limits::SYMBOLS, "symbols")?;
                slot.insert(index as u32);
                symbols.push(symbol);
                Ok(index)
            }
        }
    }

    #[inline]
    pub(crate) fn index_of(&self, symbol: &S) -> Option<usize> {
        let hash = self.hasher.hash_one(symbol);
        let same = |&index: &u32| self.symbols[index as usize] == *symbol;
        self.indices.find(hash, same).map(|&index| index as usize)
    }
}

impl<S: fmt::Debug> fmt::Debug for Alphabet<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.symbols.fmt(f)
    }
}
