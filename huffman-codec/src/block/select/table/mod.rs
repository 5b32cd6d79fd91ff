//! From counts to a table.

mod ranking;
mod search;
mod weights;

use huffman_core::byte_code;

pub(super) use self::ranking::Ranking;
pub(super) use self::weights::Purpose;
use self::weights::Weights;
use super::part::Effort;
use crate::{
    block::entropy::{CodeLengths, code_lengths::LengthCounts, serial},
    kernels::Counts,
};

/// Counts are multiplied by this before a Huffman code is built, since the escape's weight may be a
/// fraction.
const WEIGHT_SCALE: u32 = 16;

/// A table for any later data of the kind that was counted, in either layout.
pub(crate) fn reusable_code(counts: &Counts, len: usize, lanes: bool) -> CodeLengths {
    build_table(counts, Purpose { len, sampled: true, lanes, serial: true }, Effort::FAST.time_cost)
}

/// Builds a table. Some byte was counted, and unless the counts are of a sample, two were.
pub(super) fn build_table(counts: &Counts, purpose: Purpose, time_cost: f32) -> CodeLengths {
    let ranking = Ranking::new(counts);
    let mut weights = Weights::empty(&ranking);
    weights.measure(counts, purpose);
    let shape = if purpose.lanes {
        search::best_lengths(&weights, purpose, time_cost)
    } else {
        huffman(&weights, counts)
    };

    // The search may ask for more codewords than there are bytes that occur. Others fill the gap.
    let mut absent = (0..=u8::MAX).filter(|&byte| counts[usize::from(byte)] == 0);
    let (mut lengths, mut bytes) = ([0; 256], ranking.bytes());
    for (length, size) in (0..).zip(shape.bytes.map(usize::from)).filter(|&(_, size)| size > 0) {
        let these;
        (these, bytes) = bytes.split_at(size.min(bytes.len()));
        these.iter().for_each(|&byte| lengths[usize::from(byte)] = length);
        absent
            .by_ref()
            .take(size - these.len())
            .for_each(|byte| lengths[usize::from(byte)] = length);
    }
    CodeLengths::new(&lengths, shape)
}

/// The shortest code, since a serial payload is as fast with one shape of tree as with another.
fn huffman(weights: &Weights<'_>, counts: &Counts) -> LengthCounts {
    // The format does not allow 256 bytes of one length, and the last byte loses next to nothing by escaping.
    let listed = weights.listed.min(255);
    let (mut scaled, mut lengths) = ([0; 256], [0; 256]);
    for (scaled, &byte) in scaled.iter_mut().zip(&weights.ranking.bytes()[..listed]) {
        *scaled = WEIGHT_SCALE * counts[usize::from(byte)];
    }
    scaled[listed] = (WEIGHT_SCALE as f32 * weights.tail_weight[listed]).ceil() as u32;
    byte_code::limited_lengths(&scaled[..=listed], serial::MAX_LENGTH, &mut lengths[..=listed])
        .expect("eleven bits are enough for 256 symbols");
    let mut shape = LengthCounts { bytes: [0; 16], escape: lengths[listed] };
    lengths[..listed].iter().for_each(|&length| shape.bytes[usize::from(length)] += 1);
    shape
}
