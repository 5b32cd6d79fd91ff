//! Chooses the content: segments of the samples that cover the substrings which most samples have.
//!
//! The measure is that of COVER (Liao, Petri, Moffat and Wirth, "Effective Construction of Relative
//! Lempel-Ziv Dictionaries", 2016): a segment is worth the frequencies of its substrings of one
//! length, and a substring that is in the dictionary is worth nothing more. Segments are taken
//! greedily, by worth for each byte. As worth only falls, a segment is valued again only when it
//! comes to the top of the queue.

use std::collections::BinaryHeap;

use super::samples::{Samples, scatter};

/// The length of the substrings that are counted: one word, and about the shortest match that pays.
/// Any from 6 to 16 gives sizes within 1%.
const SUBSTRING_LEN: usize = 8;
/// A sample up to this length is one segment. A whole message keeps its fields at their distances,
/// so one offset serves for all that a new message has in common with it. With segments of 128 bytes,
/// messages of JSON come out 4% larger.
const MAX_SEGMENT_LEN: usize = 1024;

/// The fraction bits of a worth.
const FRACTION_BITS: u32 = 8;
/// A segment is noise unless about one of its substrings in 16 is in another sample.
const MIN_WORTH: u64 = (1 << FRACTION_BITS) / 16;
/// A segment is taken unless it has lost one part in this many of its worth since it was queued.
/// That bounds how often it can be queued again. A finer bound takes longer and chooses no better.
const LOSS_RARITY: u64 = 4;

/// Substrings are counted in so many slots for each byte of samples, up to a limit of 12 MiB.
const SLOTS_PER_BYTE: usize = 4;
const MAX_SLOTS: usize = 1 << 21;

/// Up to `max_len` bytes from `sources`, which are some of the `samples`. The best come last, where
/// offsets are cheapest.
pub(super) fn choose_content<'a>(
    samples: &Samples,
    sources: impl Iterator<Item = &'a [u8]>,
    max_len: usize,
) -> Vec<u8> {
    let mut frequencies = Frequencies::count(samples);
    let segment_len = max_len.clamp(SUBSTRING_LEN, MAX_SEGMENT_LEN);
    // Ties go by the bytes, so nothing depends on how the queue orders equal items.
    let mut queue: BinaryHeap<_> = sources
        .flat_map(|sample| sample.chunks(sample.len().div_ceil(sample.len().div_ceil(segment_len))))
        .map(|segment| (frequencies.worth(segment), segment))
        .filter(|&(worth, _)| worth >= MIN_WORTH)
        .collect();
    let (mut chosen, mut room) = (Vec::new(), max_len);
    while let Some((queued, segment)) = queue.pop().filter(|_| room > 0) {
        let worth = frequencies.worth(segment);
        if worth >= queued - queued / LOSS_RARITY {
            frequencies.cover(segment);
            chosen.push(&segment[..segment.len().min(room)]);
            room = room.saturating_sub(segment.len());
        } else if worth >= MIN_WORTH {
            queue.push((worth, segment));
        }
    }
    chosen.reverse();
    chosen.concat()
}

/// How many samples have each substring. Where two share a slot, each occurrence of one cancels one
/// of the other, so the more frequent keeps it.
struct Frequencies {
    slots: Vec<Slot>,
    /// Numbers the samples and segments as they are visited.
    visit: u16,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// More bits of the hash, so that noise does not add up to a frequency.
    tag: u16,
    /// The samples with this substring, less one: its own sample does not make it worth anything.
    others: u16,
    /// The last visit that met the substring, which counts once in each.
    visit: u16,
}

impl Frequencies {
    fn count(samples: &Samples) -> Self {
        let slots = (SLOTS_PER_BYTE * samples.total_len()).next_power_of_two().min(MAX_SLOTS);
        let mut frequencies = Self { slots: vec![Slot::default(); slots], visit: 0 };
        for sample in samples.iter() {
            frequencies.visit(sample, |slot, tag, visit| {
                if slot.tag == tag {
                    slot.others = slot.others.saturating_add(u16::from(slot.visit != visit));
                    slot.visit = visit;
                } else if slot.others == 0 {
                    *slot = Slot { tag, others: 0, visit };
                } else {
                    slot.others -= 1;
                }
            });
        }
        frequencies
    }

    /// The frequencies of the different substrings of `segment`, for each of its bytes.
    fn worth(&mut self, segment: &[u8]) -> u64 {
        let mut sum = 0;
        self.visit(segment, |slot, tag, visit| {
            if slot.tag == tag && std::mem::replace(&mut slot.visit, visit) != visit {
                sum += u64::from(slot.others);
            }
        });
        (sum << FRACTION_BITS) / segment.len() as u64
    }

    /// Takes note that `segment` is in the dictionary.
    fn cover(&mut self, segment: &[u8]) {
        self.visit(segment, |slot, tag, _| {
            if slot.tag == tag {
                slot.others = 0;
            }
        });
    }

    /// Gives `meet` the slot and the tag of each substring of `bytes`, and the number of this visit.
    #[inline]
    fn visit(&mut self, bytes: &[u8], mut meet: impl FnMut(&mut Slot, u16, u16)) {
        self.visit = self.visit.wrapping_add(1);
        let mask = self.slots.len() - 1;
        for substring in bytes.windows(SUBSTRING_LEN) {
            let hash = scatter(u64::from_le_bytes(substring.try_into().expect("it is a word")));
            // Only the high bits of a product depend on every byte, so they are folded down.
            let hash = scatter(hash ^ hash >> 32);
            meet(&mut self.slots[(hash >> 40) as usize & mask], (hash >> 24) as u16, self.visit);
        }
    }
}
