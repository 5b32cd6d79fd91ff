//! A source's weights as whole numbers, over one common denominator.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use crate::rational::quotient;
use crate::{Error, limits, ranking};

#[derive(Clone, Debug)]
pub(crate) enum Values {
    /// The total fits in a `u64`, so no sum of distinct weights overflows.
    Narrow(Vec<u64>),
    /// Shared, so that a clone does not double the largest part of a source.
    Wide(Arc<Vec<BigUint>>),
}

/// At least one weight is above zero.
#[derive(Clone, Debug)]
pub(crate) struct Weights {
    values: Values,
    total: BigUint,
    ranking: OnceLock<Vec<u32>>,
}

/// Weights of up to this size are exempt from `limits::SOURCE_BITS`: `limits::SYMBOLS` bounds their
/// memory well enough.
const SMALL_WEIGHT_BITS: u64 = 128;

/// Refuses `count` weights of `bits` bits each, before they are computed.
pub(crate) fn check_size(count: usize, bits: u64) -> Result<(), Error> {
    limits::check(bits, limits::WEIGHT_BITS, "bits in one exact weight")?;
    if bits <= SMALL_WEIGHT_BITS {
        return Ok(());
    }
    let all = count as u64 * bits;
    limits::check(all, limits::SOURCE_BITS, "bits in all the exact weights")
}

impl Weights {
    pub(crate) fn from_counts(counts: Vec<u64>) -> Result<Weights, Error> {
        let total: u128 = counts.iter().map(|&count| u128::from(count)).sum();
        let values = match u64::try_from(total) {
            Ok(0) => return Err(Error::AllZero),
            Ok(_) => Values::Narrow(counts),
            Err(_) => Values::Wide(Arc::new(counts.into_iter().map(BigUint::from).collect())),
        };
        let total = total.into();
        Ok(Weights { values, total, ranking: OnceLock::new() })
    }

    pub(crate) fn from_integers(integers: Vec<BigUint>) -> Result<Weights, Error> {
        if let Some(counts) = integers.iter().map(BigUint::to_u64).collect() {
            return Weights::from_counts(counts);
        }
        let total: BigUint = integers.iter().sum();
        check_size(integers.len(), total.bits())?;
        let values = Values::Wide(Arc::new(integers));
        Ok(Weights { values, total, ranking: OnceLock::new() })
    }

    pub(crate) fn values(&self) -> &Values {
        &self.values
    }

    pub(crate) fn total(&self) -> &BigUint {
        &self.total
    }

    pub(crate) fn len(&self) -> usize {
        match &self.values {
            Values::Narrow(values) => values.len(),
            Values::Wide(values) => values.len(),
        }
    }

    pub(crate) fn get(&self, index: usize) -> Cow<'_, BigUint> {
        match &self.values {
            Values::Narrow(values) => Cow::Owned(values[index].into()),
            Values::Wide(values) => Cow::Borrowed(&values[index]),
        }
    }

    pub(crate) fn is_zero(&self, index: usize) -> bool {
        self.get(index).is_zero()
    }

    /// How many weights are above zero.
    pub(crate) fn above_zero(&self) -> usize {
        match &self.values {
            Values::Narrow(values) => values.iter().filter(|value| !value.is_zero()).count(),
            Values::Wide(values) => values.iter().filter(|value| !value.is_zero()).count(),
        }
    }

    /// The indices of the weights above zero: heaviest first, and equals in input order.
    pub(crate) fn ranking(&self) -> &[u32] {
        self.ranking.get_or_init(|| match &self.values {
            Values::Narrow(values) => ranking::of_counts(values, self.total.bits()),
            Values::Wide(values) => ranking::of_any(values),
        })
    }

    /// The entropy in bits.
    pub(crate) fn entropy(&self) -> f64 {
        let term = |index| {
            let weight = self.get(index);
            match quotient(&weight, &self.total) {
                0.0 => 0.0,
                p if p <= 0.5 => -p * p.log2(),
                // Near 1, p has lost the digits that log(p) needs, so use ln(1 - rest) with the exact
                // rest.
                p => {
                    let rest = quotient(&(&self.total - &*weight), &self.total);
                    -p * (-rest).ln_1p() / std::f64::consts::LN_2
                }
            }
        };
        (0..self.len()).map(term).sum()
    }
}
