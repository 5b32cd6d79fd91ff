//! Makes the content and the tables of a dictionary.

use super::{
    cover::choose_content,
    samples::{Samples, scatter},
};
use crate::block::{Primer, fit_tables};

/// One sample in this many supplies no content, so that the tables see what new messages will cost.
const HELD_OUT_RARITY: usize = 8;
/// No more than about this many bytes are held out. More do not improve the tables.
const MAX_HELD_OUT: usize = 1 << 20;
/// Samples of so few bytes in all cannot show what recurs, and are taken whole.
const MAX_TAKEN_WHOLE: usize = 4 * 1024;
/// Content that comes without samples is taken to be messages of this length.
const ASSUMED_SAMPLE_LEN: usize = 256;

pub(super) fn from_samples(samples: &Samples, max_len: usize) -> Primer {
    if samples.total_len() <= max_len.min(MAX_TAKEN_WHOLE) {
        return from_content(&Vec::from_iter(samples.iter()).concat());
    }
    let (sources, held_out) = hold_out(samples.iter(), samples.total_len());
    let content = choose_content(samples, sources, max_len);
    let tables = fit_tables(&content, held_out);
    Primer::new(&content, tables).expect("fitted tables are valid")
}

/// The tables are fitted to some pieces of `content`, coded with the rest of it.
pub(super) fn from_content(content: &[u8]) -> Primer {
    let (rest, held_out) = hold_out(content.chunks(ASSUMED_SAMPLE_LEN), content.len());
    let tables = fit_tables(&Vec::from_iter(rest).concat(), held_out);
    Primer::new(content, tables).expect("fitted tables are valid")
}

/// Divides samples of `total_len` bytes into those for the content and those for the tables.
fn hold_out<'a>(
    samples: impl Iterator<Item = &'a [u8]> + Clone,
    total_len: usize,
) -> (impl Iterator<Item = &'a [u8]>, impl Iterator<Item = &'a [u8]>) {
    let rarity = HELD_OUT_RARITY.max(total_len / MAX_HELD_OUT) as u64;
    let side = |is_held_out: bool| {
        samples.clone().zip(0..).filter_map(move |(sample, number)| {
            ((scatter(number) > u64::MAX - u64::MAX / rarity) == is_held_out).then_some(sample)
        })
    };
    (side(false), side(true))
}
