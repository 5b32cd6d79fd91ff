//! From counts to a table.

use huffman_core::byte_code;

use super::{Code, code::Levels, levels, ranking::Ranking, serial};
use crate::kernels::{Counts, log2};

/// What listing one more byte in the table costs, in bits.
const LISTING_BITS: f32 = 3.5;

/// What a table is for.
#[derive(Clone, Copy)]
pub(super) struct Purpose {
    /// How many bytes it will code.
    pub(super) len: usize,
    /// Whether the counts are only a sample, so that any byte must be codable.
    pub(super) open: bool,
    /// Whether it will mostly be used for lanes.
    pub(super) lanes: bool,
    /// Whether it may be used for serial payloads.
    pub(super) serial: bool,
}

/// A table for any later data of the kind that was counted, in either layout.
pub(crate) fn reusable_code(counts: &Counts, len: usize, lanes: bool) -> Code {
    design(counts, Purpose { len, open: true, lanes, serial: true })
}

/// Builds a table. Some byte was counted, and unless the purpose is open, two were.
pub(super) fn design(counts: &Counts, purpose: Purpose) -> Code {
    let ranking = Ranking::new(counts);
    let mut weights = Weights::empty(&ranking);
    weights.measure(purpose);
    let levels = if purpose.lanes { levels::search(&weights, purpose) } else { huffman(&weights) };

    // A level may be filled up with bytes that do not occur.
    let mut absent = (0..=u8::MAX).filter(|&byte| counts[usize::from(byte)] == 0);
    let (mut lengths, mut bytes) = ([0; 256], ranking.bytes());
    for (length, size) in (0..).zip(levels.sizes.map(usize::from)).filter(|&(_, size)| size > 0) {
        let level;
        (level, bytes) = bytes.split_at(size.min(bytes.len()));
        level.iter().for_each(|&byte| lengths[usize::from(byte)] = length);
        absent
            .by_ref()
            .take(size - level.len())
            .for_each(|byte| lengths[usize::from(byte)] = length);
    }
    Code::new(&lengths, levels)
}

/// The shortest code, since a serial payload is as fast with one shape of tree as with another.
fn huffman(weights: &Weights<'_>) -> Levels {
    // The format has no level of 256, and the last byte loses next to nothing by escaping.
    let listed = weights.listed.min(255);
    let (mut scaled, mut lengths) = ([0; 256], [0; 256]);
    for (scaled, &count) in scaled.iter_mut().zip(&weights.ranking.counts()[..listed]) {
        *scaled = 16 * count;
    }
    scaled[listed] = (16.0 * weights.from[listed]).ceil() as u32;
    byte_code::limited_lengths(&scaled[..=listed], serial::MAX_LENGTH, &mut lengths[..=listed])
        .expect("eleven bits are enough for 256 symbols");
    let mut levels = Levels { sizes: [0; 16], escape: lengths[listed] };
    lengths[..listed].iter().for_each(|&length| levels.sizes[usize::from(length)] += 1);
    levels
}

/// Sums over a ranking. Costs are in bits of the counted data.
pub(super) struct Weights<'a> {
    pub(super) ranking: &'a Ranking,
    /// The weight from each place on. Bytes that a sample missed have a little.
    pub(super) from: [f32; 257],
    /// The sum of `count * log2(count)` before each place, up to the last byte that occurs.
    pub(super) logs_before: [f32; 257],
    /// How many bytes are worth listing. The others are better off with the escape.
    pub(super) listed: usize,
    /// The part of the data that was counted, which scales every cost that is paid only once.
    pub(super) counted_share: f32,
    pub(super) listing_cost: f32,
    /// The entropy and the table.
    pub(super) least_cost: f32,
}

impl<'a> Weights<'a> {
    fn empty(ranking: &'a Ranking) -> Self {
        Self {
            ranking,
            from: [0.0; 257],
            logs_before: [0.0; 257],
            listed: 0,
            counted_share: 0.0,
            listing_cost: 0.0,
            least_cost: 0.0,
        }
    }

    fn measure(&mut self, purpose: Purpose) {
        let counts = self.ranking.counts();
        let present = counts.len();
        if purpose.open && present < 256 {
            // The bytes that were missed occur about as often as those that were seen once.
            let singles = (present - self.ranking.reaching(2.0)) as f32;
            let each = ((singles + 0.5) / (256 - present) as f32).min(0.7);
            for (place, weight) in (0..257).zip(&mut self.from) {
                *weight = each * (256 - place) as f32;
            }
        }
        let (missed, mut total) = (self.from[present], 0);
        for (weight, &count) in self.from.iter_mut().zip(counts).rev() {
            total += count;
            *weight = total as i32 as f32 + missed;
        }
        let logs = &mut self.logs_before[1..=present];
        for (log, &count) in logs.iter_mut().zip(counts) {
            *log = count as i32 as f32 * log2(count as i32 as f32);
        }
        let mut sum = 0.0;
        for log in logs {
            sum += *log;
            *log = sum;
        }
        self.counted_share = total as f32 / purpose.len as f32;
        self.listing_cost = LISTING_BITS * self.counted_share;

        // The entropy if the bytes from each place on escape. Positive floats order as their bits
        // do, so the place can ride in the lowest ones.
        let whole = self.from[0] * log2(self.from[0]) + 1.0;
        let (from, logs) = (&self.from[1..][..present], &self.logs_before[1..][..present]);
        let mut keys = [0; 256];
        for (index, key) in keys[..present].iter_mut().enumerate() {
            let listing = self.listing_cost * (index as i32 + 1) as f32;
            let cost = whole - logs[index] + from[index] * (8.0 - log2(from[index])) + listing;
            *key = cost.to_bits() as i32 & !0xFF | (255 - index as i32);
        }
        let best = keys[..present].iter().fold(i32::MAX, |best, &key| best.min(key));
        (self.listed, self.least_cost) =
            (256 - (best & 0xFF) as usize, f32::from_bits(best as u32));
    }
}
