//! Decides when a stream of short messages gets a new table.

use std::sync::Arc;

use super::{Code, Codebook, reusable_code, sample::Dice, serial};

/// The bytes to count before the first review.
const FIRST_INTERVAL: u32 = 128;
/// The interval doubles up to this. From then on one message in eight is counted.
const STEADY_INTERVAL: u32 = 4096;
/// The most bytes that are counted from one message.
const MAX_COUNTED: usize = 1024;
/// The bytes that messages may cost beyond expectation before the traffic counts as changed.
const MAX_DEBT: f32 = 96.0;

/// The current table of an encoder, and what it knows of recent messages.
#[derive(Clone)]
pub(crate) struct Learner {
    current: Option<Arc<Codebook>>,
    /// Halved at each review, which keeps them below three intervals.
    counts: [u16; 256],
    counted: u32,
    messages: u32,
    interval: u32,
    /// The ratio of size to length that the last review measured.
    expected: f32,
    debt: f32,
    dice: Dice,
}

impl Learner {
    #[cfg_attr(not(feature = "tokio"), expect(dead_code, reason = "only the codec sends messages"))]
    pub(crate) fn new(shared: Option<Arc<Codebook>>) -> Self {
        Self {
            current: shared,
            counts: [0; 256],
            counted: 0,
            messages: 0,
            interval: FIRST_INTERVAL,
            expected: 1.0,
            debt: 0.0,
            dice: Dice(0),
        }
    }

    pub(super) fn current(&self) -> Option<&Codebook> {
        self.current.as_deref()
    }

    /// Takes note of the next message, and returns a new table if one would pay for itself.
    #[inline]
    pub(super) fn observe(&mut self, message: &[u8]) -> Option<Arc<Codebook>> {
        // Messages that hardly shrink would not show a change for the better in any other way.
        if self.interval == STEADY_INTERVAL && self.expected < 0.9 && self.dice.roll(8) != 0 {
            return None;
        }
        let len = message.len().min(MAX_COUNTED);
        let start = self.dice.roll(message.len() - len + 1);
        for &byte in &message[start..start + len] {
            self.counts[usize::from(byte)] += 1;
        }
        self.counted += len as u32;
        self.messages += 1;
        // Without any table, even half an interval is worth a look.
        let due = if self.current.is_none() { self.interval / 2 } else { self.interval };
        if self.counted < due { None } else { self.review() }
    }

    /// A table pays if it would have saved its own size on the messages that were counted.
    #[inline(never)]
    fn review(&mut self) -> Option<Arc<Codebook>> {
        let counts = self.counts.map(u32::from);
        let total = counts.iter().sum();
        let long_messages = (self.counted / self.messages) as usize >= serial::LEN_LIMIT;
        let code = reusable_code(&counts, 4 * total as usize, long_messages);

        let size = |code: &Code| code.cost(&counts, total) / 8;
        let old = self.current().map_or(total, |current| size(current.code()).min(total));
        let new = size(&code);
        let pays = new + code.approximate_size() as u32 + total / 256 < old;

        self.expected = if pays { new } else { old } as f32 / total as f32;
        if self.interval == STEADY_INTERVAL && pays && new < old / 32 * 31 {
            self.start_over();
        } else {
            self.interval = (2 * self.interval).min(STEADY_INTERVAL);
            self.forget(1);
        }
        pays.then(|| Arc::new(Codebook::new(code)))
    }

    /// The traffic has changed, so look again soon and think little of the past.
    fn start_over(&mut self) {
        (self.interval, self.debt) = (4 * FIRST_INTERVAL, 0.0);
        self.forget(3);
    }

    fn forget(&mut self, halvings: u32) {
        self.counts.iter_mut().for_each(|count| *count >>= halvings);
        (self.counted, self.messages) = (0, 0);
    }

    /// Makes `codebook` the current table, now that it is in the stream.
    pub(super) fn adopt(&mut self, codebook: Arc<Codebook>) {
        self.current = Some(codebook);
    }

    /// Takes note of what a message came to, and says whether that was more than expected.
    #[inline]
    pub(super) fn record(&mut self, len: usize, size: usize) -> bool {
        let excess = size as f32 - 1.125 * self.expected * len as f32 - 1.0;
        self.debt = (self.debt + excess).max(0.0);
        if self.debt > MAX_DEBT && self.interval == STEADY_INTERVAL {
            self.start_over();
        }
        self.debt = self.debt.min(MAX_DEBT);
        excess > 0.0
    }
}
