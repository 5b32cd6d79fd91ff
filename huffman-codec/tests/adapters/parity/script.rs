//! Every order in which two ends of a connection can write, read, half-close and close.

use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Action {
    /// Writes one payload, and does not flush it if the type has no need to.
    Write,
    /// Reads the peer's payload, and not a byte more.
    Read,
    /// Reads the end of the stream.
    ReadEnd,
    HalfClose,
    /// Half-closes, and in the background waits for the peer's end before dropping.
    Close,
    Drop,
}

use Action::{Close, Drop, HalfClose, Read, ReadEnd, Write};

/// Which end acts, 0 or 1, and what it does.
pub(super) type Step = (usize, Action);

/// What one end may do from start to finish.
const PROGRAMS: [&[Action]; 10] = [
    &[Read, Write, HalfClose, Drop],
    &[Write, Read, HalfClose, Drop],
    &[Write, HalfClose, Read, Drop],
    &[Write, Read, Drop],
    &[Read, Write, Drop],
    &[Write, HalfClose, Drop],
    &[HalfClose, Read, Drop],
    &[HalfClose, Write, Drop],
    &[Read, Write, Close],
    &[Write, Close],
];

/// The steps so far of one script.
#[derive(Clone, Copy)]
pub(super) struct History<'a>(pub(super) &'a [Step]);

impl History<'_> {
    pub(super) fn position(self, step: Step) -> Option<usize> {
        self.0.iter().position(|&other| other == step)
    }

    pub(super) fn has(self, step: Step) -> bool {
        self.position(step).is_some()
    }

    /// Whether both steps have happened, in this order.
    pub(super) fn in_order(self, first: Step, second: Step) -> bool {
        self.position(second).is_some_and(|second| History(&self.0[..second]).has(first))
    }

    pub(super) fn has_sent(self, end: usize) -> bool {
        self.has((end, Write)) && !self.in_order((end, HalfClose), (end, Write))
    }

    pub(super) fn has_shut_down(self, end: usize) -> bool {
        self.has((end, HalfClose)) || self.has((end, Close))
    }

    /// Whether a payload was sent to an end that dropped without reading it. The reset that follows
    /// makes later outcomes depend on timing, on a plain socket too.
    pub(super) fn has_abandoned_a_payload(self) -> bool {
        (0..2).any(|end| self.has((end, Drop)) && self.has_sent(1 - end) && !self.has((end, Read)))
    }
}

/// All interleavings of all pairs of programs. A read right after the write is a prompt reader,
/// and one after the writer has gone is a late one.
pub(super) fn all() -> BTreeSet<Vec<Step>> {
    let mut scripts = BTreeSet::new();
    for (index, first) in PROGRAMS.into_iter().enumerate() {
        for &second in &PROGRAMS[index..] {
            let len = first.len() + second.len();
            for turns in (0..1_u32 << len).filter(|bits| bits.count_ones() as usize == second.len())
            {
                let ends = (0..len).map(|step| (turns >> step & 1) as usize);
                for reads_end in [false, true] {
                    scripts.insert(interleave([first, second], ends.clone(), reads_end));
                }
            }
        }
    }
    scripts
}

/// Leaves out the reads that would wait for a later step.
fn interleave(
    programs: [&[Action]; 2],
    ends: impl Iterator<Item = usize>,
    reads_end: bool,
) -> Vec<Step> {
    let (mut programs, mut steps) = (programs.map(<[_]>::iter), Vec::new());
    for end in ends {
        let (action, history, peer) = (*programs[end].next().unwrap(), History(&steps), 1 - end);
        let peer_has_ended = history.has_shut_down(peer) || history.has((peer, Drop));
        if action != Read || history.has_sent(peer) {
            steps.push((end, action));
        }
        if action == Read && reads_end && peer_has_ended {
            steps.push((end, ReadEnd));
        }
    }
    steps
}
