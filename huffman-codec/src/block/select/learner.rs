//! Decides when a stream of short messages gets a new table.

use std::sync::Arc;

use super::{rng::Rng, table::reusable_code};
use crate::block::entropy::{CodeLengths, EncodeTable, serial};

/// The bytes to count before the first review.
const FIRST_INTERVAL: u32 = 128;
/// The interval doubles up to this. A longer one would give better tables, but follow change later.
const STEADY_INTERVAL: u32 = 4096;
/// The interval after the traffic has changed.
const RESTART_INTERVAL: u32 = 4 * FIRST_INTERVAL;
/// At the steady interval one message in this many is counted, since counting takes as long as coding.
const SAMPLING_RARITY: usize = 8;
/// Messages that stay above this ratio are all counted. They are stored whatever they hold, so
/// their sizes would not show that the traffic has become compressible.
const INCOMPRESSIBLE_RATIO: f32 = 0.9;
/// A table is expected to serve this many times the bytes that were counted for it.
const TABLE_LIFETIME: usize = 4;
/// A new table must save one part in this many beyond its own size, to pay for the time to set it up.
const MIN_SAVING_RARITY: u32 = 256;
/// One that saves a part in this many shows that the traffic has changed.
const CHANGE_RARITY: u32 = 32;
/// A message may exceed its expected size by this factor, and a byte, without counting as a surprise.
const TOLERANCE: f32 = 1.125;
/// The most bytes that are counted from one message.
const MAX_COUNTED: usize = 1024;
/// The bytes that messages may cost beyond expectation before the traffic counts as changed.
const MAX_EXCESS: f32 = 96.0;

/// The current table of an encoder, and what it knows of recent messages.
#[derive(Clone)]
pub(crate) struct Learner {
    current: Option<Arc<EncodeTable>>,
    /// Halved at each review, which keeps them below three intervals.
    counts: [u16; 256],
    counted: u32,
    messages: u32,
    interval: u32,
    /// The ratio of size to length that the last review measured.
    expected: f32,
    /// The bytes that recent messages have cost beyond expectation.
    excess_total: f32,
    rng: Rng,
}

impl Learner {
    pub(crate) fn new(shared: Option<Arc<EncodeTable>>) -> Self {
        Self {
            current: shared,
            counts: [0; 256],
            counted: 0,
            messages: 0,
            interval: FIRST_INTERVAL,
            expected: 1.0,
            excess_total: 0.0,
            rng: Rng(0),
        }
    }

    pub(super) fn current(&self) -> Option<&EncodeTable> {
        self.current.as_deref()
    }

    /// Takes note of the next message, and returns a new table if one would pay for itself.
    #[inline]
    pub(super) fn observe(&mut self, message: &[u8]) -> Option<Arc<EncodeTable>> {
        if self.interval == STEADY_INTERVAL
            && self.expected < INCOMPRESSIBLE_RATIO
            && self.rng.below(SAMPLING_RARITY) != 0
        {
            return None;
        }
        let len = message.len().min(MAX_COUNTED);
        let start = self.rng.below(message.len() - len + 1);
        for &byte in &message[start..start + len] {
            self.counts[usize::from(byte)] += 1;
        }
        self.counted += len as u32;
        self.messages += 1;
        // Without any table, even one from half an interval is a gain.
        let due = if self.current.is_none() { self.interval / 2 } else { self.interval };
        if self.counted < due { None } else { self.review() }
    }

    /// A table pays if it would have saved its own size on the messages that were counted.
    #[inline(never)]
    fn review(&mut self) -> Option<Arc<EncodeTable>> {
        let counts = self.counts.map(u32::from);
        let total = counts.iter().sum();
        let long_messages = (self.counted / self.messages) as usize >= serial::LEN_LIMIT;
        let code = reusable_code(&counts, TABLE_LIFETIME * total as usize, long_messages);

        let size = |code: &CodeLengths| code.cost(&counts, total) / 8;
        let old = self.current().map_or(total, |current| size(current.code()).min(total));
        let new = size(&code);
        let pays = new + code.approximate_size() as u32 + total / MIN_SAVING_RARITY < old;

        self.expected = if pays { new } else { old } as f32 / total as f32;
        if self.interval == STEADY_INTERVAL
            && pays
            && new < old / CHANGE_RARITY * (CHANGE_RARITY - 1)
        {
            self.start_over();
        } else {
            self.interval = (2 * self.interval).min(STEADY_INTERVAL);
            self.forget(1);
        }
        pays.then(|| Arc::new(EncodeTable::new(code)))
    }

    /// The traffic has changed, so review again soon, and give the old counts an eighth of their weight.
    fn start_over(&mut self) {
        (self.interval, self.excess_total) = (RESTART_INTERVAL, 0.0);
        self.forget(3);
    }

    fn forget(&mut self, halvings: u32) {
        self.counts.iter_mut().for_each(|count| *count >>= halvings);
        (self.counted, self.messages) = (0, 0);
    }

    /// Makes `table` the current table, now that it is in the stream.
    pub(super) fn adopt(&mut self, table: Arc<EncodeTable>) {
        self.current = Some(table);
    }

    /// Takes note of what a message came to, and says whether that was more than expected.
    #[inline]
    pub(super) fn record(&mut self, len: usize, size: usize) -> bool {
        let excess = size as f32 - TOLERANCE * self.expected * len as f32 - 1.0;
        self.excess_total = (self.excess_total + excess).max(0.0);
        if self.excess_total > MAX_EXCESS && self.interval == STEADY_INTERVAL {
            self.start_over();
        }
        self.excess_total = self.excess_total.min(MAX_EXCESS);
        excess > 0.0
    }
}
