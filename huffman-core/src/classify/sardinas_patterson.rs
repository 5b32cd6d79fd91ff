//! The Sardinas-Patterson test, as a search for the shortest string with two readings.
//!
//! Two readings of one string grow side by side. One leads, and the part of its last codeword that
//! the other has not matched is the dangling suffix. The trailing reading takes a codeword that
//! begins the suffix, or one that the suffix begins and so takes the lead. The string is ambiguous
//! when a codeword matches the suffix exactly. Suffixes are visited in order of the length of the
//! string so far, as in Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use crate::codewords::Codewords;
use crate::{Error, Radix, Witness, limits};

/// The digits of codeword `word` from `offset` on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Suffix {
    word: usize,
    offset: usize,
}

/// The shortest known path to a dangling suffix.
#[derive(Clone, Copy)]
struct Step {
    /// The length of the leading reading.
    length: usize,
    from: Suffix,
    /// The codeword that the trailing reading took.
    taken: usize,
}

/// The codewords are distinct and not empty.
pub(super) fn shortest_ambiguity(codewords: &Codewords) -> Result<Option<Witness>, Error> {
    let words = &codewords.words;
    let lengths = || words.iter().map(Vec::len);
    let what = "digits in a code that is not a prefix code";
    limits::check(lengths().sum(), limits::SEARCH_DIGITS, what)?;
    let what = "digits in one codeword of a code that is not a prefix code";
    limits::check(lengths().max().unwrap_or(0), limits::SEARCH_LENGTH, what)?;

    // At the start one reading is a single codeword, and the other is empty.
    let start = |(word, length)| Reverse((length, Suffix { word, offset: 0 }));
    let mut queue: BinaryHeap<_> = lengths().enumerate().map(start).collect();
    let mut steps: HashMap<Suffix, Step> = HashMap::new();
    let mut seen: HashSet<&[u8]> = HashSet::new();
    while let Some(Reverse((length, from))) = queue.pop() {
        let dangling = &words[from.word][from.offset..];
        let is_start = from.offset == 0;
        if !is_start && !seen.insert(dangling) {
            continue;
        }
        let mut reach = |suffix: Suffix, length: usize, taken: usize| {
            if steps.get(&suffix).is_none_or(|step| length < step.length) {
                let step = Step { length, from, taken };
                steps.insert(suffix, step);
                queue.push(Reverse((length, suffix)));
            }
        };

        // The codewords that begin with the first `matched` digits of the suffix. If one of them
        // has no more digits than that, it sorts first.
        let mut candidates = &codewords.sorted[..];
        for (matched, &digit) in dangling.iter().enumerate() {
            let Some((&first, rest)) = candidates.split_first() else {
                break;
            };
            if words[first].len() == matched {
                let offset = from.offset + matched;
                reach(Suffix { offset, ..from }, length, first);
                candidates = rest;
            }
            let start = candidates.partition_point(|&word| words[word][matched] < digit);
            let end = candidates.partition_point(|&word| words[word][matched] <= digit);
            candidates = &candidates[start..end];
        }
        if is_start {
            continue;
        }
        let offset = dangling.len();
        if let Some(&last) = candidates.first().filter(|&&w| words[w].len() == offset) {
            return Ok(Some(retrace(words, &steps, from, last)));
        }
        for &word in candidates {
            let longer = length + words[word].len() - offset;
            reach(Suffix { word, offset }, longer, word);
        }
    }
    Ok(None)
}

/// The two readings that lead to `end`, where the codeword `last` makes them meet.
fn retrace(words: &[Vec<u8>], steps: &HashMap<Suffix, Step>, end: Suffix, last: usize) -> Witness {
    let (mut leading, mut trailing) = (Vec::new(), vec![last]);
    let mut suffix = end;
    while let Some(step) = steps.get(&suffix) {
        let took_the_lead =
            words[step.taken].len() > words[step.from.word][step.from.offset..].len();
        if took_the_lead {
            std::mem::swap(&mut leading, &mut trailing);
        }
        trailing.push(step.taken);
        suffix = step.from;
    }
    leading.push(suffix.word);
    leading.reverse();
    trailing.reverse();
    let digits = leading.iter().flat_map(|&word| &words[word]);
    Witness::Ambiguous {
        digits: digits.copied().map(Radix::character).collect(),
        readings: [trailing, leading],
    }
}
