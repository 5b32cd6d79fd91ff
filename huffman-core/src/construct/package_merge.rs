//! Optimal lengths under a limit, by Larmore and Hirschberg's package-merge.
//!
//! There is one list per level. The deepest holds the symbols. Each list above it holds the
//! symbols merged, by weight, with packages of `radix` neighbours from the list below. The code is
//! the lightest items of the top list, and a symbol's length is the number of levels at which it
//! is among them or inside them.

use std::borrow::Borrow;
use std::iter;
use std::ops::AddAssign;

use num_bigint::BigUint;

use crate::construct::huffman::dummy_count;
use crate::weights::{Values, Weights};
use crate::{Error, Radix, limits};

/// The length of each symbol. There are two or more in `ranking`, and they fit within `limit`.
pub(crate) fn lengths(
    weights: &Weights,
    ranking: &[u32],
    radix: Radix,
    limit: u32,
) -> Result<Vec<u32>, Error> {
    let cells = ranking.len() as u64 * u64::from(limit);
    let what = "symbols times levels for package-merge";
    limits::check(cells, limits::PACKAGE_MERGE_CELLS, what)?;

    let arity = radix.arity();
    let dummies = dummy_count(ranking.len(), radix);
    let ascending = ranking.iter().rev().map(|&symbol| symbol as usize);
    let levels = match weights.values() {
        // A package can hold a symbol once per level, which overflows a `u64`.
        Values::Narrow(values) => {
            let symbols = ascending.clone().map(|symbol| u128::from(values[symbol]));
            merge_levels::<u128>(iter::repeat_n(0, dummies).chain(symbols), arity, limit)
        }
        Values::Wide(values) => {
            let zero = BigUint::ZERO;
            let symbols = ascending.clone().map(|symbol| &values[symbol]);
            merge_levels::<BigUint>(iter::repeat_n(&zero, dummies).chain(symbols), arity, limit)
        }
    };

    let mut lengths = vec![0; weights.len()];
    let mut chosen = (ranking.len() + dummies - 1) / (arity - 1) * arity;
    for level in levels.iter().rev() {
        let packages = level.packages_among_first(chosen);
        for symbol in ascending.clone().take(chosen - packages - dummies) {
            lengths[symbol] += 1;
        }
        chosen = packages * arity;
        if chosen == 0 {
            break;
        }
    }
    Ok(lengths)
}

/// One bit per item of a list, set for a package. The weights are not needed again.
#[derive(Default)]
struct Level {
    words: Vec<u64>,
    len: usize,
}

impl Level {
    fn push(&mut self, is_package: bool) {
        if self.len.is_multiple_of(64) {
            self.words.push(0);
        }
        self.words[self.len / 64] |= u64::from(is_package) << (self.len % 64);
        self.len += 1;
    }

    fn packages_among_first(&self, items: usize) -> usize {
        let bit = |item: usize| (self.words[item / 64] >> (item % 64)) as usize & 1;
        (0..items).map(bit).sum()
    }
}

/// The lists from the deepest to the top, for `symbols` in ascending order.
fn merge_levels<W>(
    symbols: impl Iterator<Item = impl Borrow<W>> + Clone,
    arity: usize,
    limit: u32,
) -> Vec<Level>
where
    W: Default + Ord + for<'a> AddAssign<&'a W>,
{
    let mut levels = Vec::new();
    let mut packages: Vec<W> = Vec::new();
    for _ in 0..limit {
        let mut below = std::mem::take(&mut packages).into_iter().peekable();
        let mut level = Level::default();
        let mut sum = W::default();
        let mut add = |weight: &W, is_package| {
            level.push(is_package);
            sum += weight;
            if level.len.is_multiple_of(arity) {
                packages.push(std::mem::take(&mut sum));
            }
        };
        for symbol in symbols.clone() {
            while let Some(package) = below.next_if(|package| package < symbol.borrow()) {
                add(&package, true);
            }
            add(symbol.borrow(), false);
        }
        below.for_each(|package| add(&package, true));
        levels.push(level);
    }
    levels
}
