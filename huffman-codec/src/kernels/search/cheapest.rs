//! The cheapest-path parser.
//!
//! Positions are the nodes of a graph, and literals and matches are its edges, priced by the parse
//! before. The price of a match depends on the run and the recent offsets of the path that leads to
//! it. So each position keeps two paths: the cheapest that ends in a match, and the cheapest that
//! ends in a literal.
//!
//! Matches are measured without bounds checks, so every offset that is stored for a position must be
//! valid there, and then it is at all later ones. That does not depend on the prices. An offset is one
//! of the recent ones that [`parse`] has made valid at the start, or was found at or before that
//! position. Nothing is kept from an earlier walk, and a path only takes offsets from earlier positions.

use std::{hint::select_unpredictable as select, ops::Range};

use super::{
    Parse,
    buckets::Finder,
    prices::{Prices, Statistics},
    text::View,
};
use crate::kernels::{
    compare::Compare,
    spelling::{MIN_LENGTH, NEW_OFFSET, RecentOffsets, Sequence},
};

/// A match of this length is taken at once, which bounds the work on repetitive data.
const LONG_ENOUGH: usize = 255;
/// The search goes on this far before the end of such a match, and leaves out the positions before.
const LONG_MATCH_TAIL: usize = 32;
/// A match may be cut to any length up to this, or by up to so many bytes. Other cuts seldom pay.
const ALL_LENGTHS: usize = 64;
const MAX_CUT: usize = 4;
/// A position has at most so many matches: the shortest ones and the longest. It bounds the memory.
const MAX_MATCHES: usize = 16;
/// The passes that the first text takes more, as its prices start from a guess.
const FIRST_PASSES: usize = 2;

/// The working memory, which holds nothing between texts.
#[derive(Default)]
pub(super) struct Graph {
    /// For each position in turn, the nearest match of each length, as rising lengths.
    matches: Vec<Match>,
    /// How many of those each position has.
    counts: Vec<u8>,
    /// For each position, the cheapest path that ends there in a match, and its recent offsets.
    arrivals: Vec<Arrival>,
    recents: Vec<RecentOffsets>,
    /// For each position, the run of the cheapest path that ends there in a literal.
    runs: Vec<u32>,
}

/// An offset, above a byte with a length of up to [`LONG_ENOUGH`].
#[derive(Clone, Copy)]
struct Match(u32);

impl Match {
    /// The offsets that fit. The format's window and dictionary together stay below this.
    const OFFSET_LIMIT: usize = 1 << 24;

    #[inline(always)]
    fn new(length: usize, offset: u32) -> Self {
        Self(offset << 8 | length.min(LONG_ENOUGH) as u32)
    }

    #[inline(always)]
    fn length(self) -> usize {
        usize::from(self.0 as u8)
    }

    #[inline(always)]
    fn offset(self) -> u32 {
        self.0 >> 8
    }
}

/// From the highest bits down: the price of a path, whether its last match follows a literal, and
/// that match. So the least value is the cheapest path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival(u64);

impl Arrival {
    /// Its price is above any real one, and leaves room to add more.
    const NONE: Self = Self(u64::MAX >> 1);

    #[inline(always)]
    fn new(price: u32, after_literal: bool, found: Match) -> Self {
        Self(u64::from(price) << 33 | u64::from(after_literal) << 32 | u64::from(found.0))
    }

    /// The same with a match of `length` bytes in place of none, which costs `price`.
    #[inline(always)]
    fn with_length(self, length: usize, price: u32) -> Self {
        Self(self.0 + (u64::from(price) << 33 | length as u64))
    }

    #[inline(always)]
    fn price(self) -> u32 {
        (self.0 >> 33) as u32
    }

    #[inline(always)]
    fn after_literal(self) -> bool {
        self.0 >> 32 & 1 == 1
    }

    #[inline(always)]
    fn last_match(self) -> Match {
        Match(self.0 as u32)
    }
}

/// A path up to the current position.
#[derive(Clone, Copy)]
struct Path {
    price: u32,
    run: usize,
    recent: RecentOffsets,
}

/// Appends the sequences of the finder's text.
#[inline(always)]
pub(super) fn parse<C: Compare, const DICTIONARY: bool>(
    finder: Finder<'_, C, DICTIONARY>,
    passes: usize,
    statistics: &mut Option<Box<Statistics>>,
    graph: &mut Graph,
    parse: &mut Parse,
) {
    let (view, text) = (finder.view, finder.view.text);
    assert!(text.end + view.dictionary_len() < Match::OFFSET_LIMIT);
    graph.find_matches(finder);
    let passes = passes + if statistics.is_none() { FIRST_PASSES } else { 0 };
    let guess = || Box::new(Statistics::guess(&text.bytes[text.start..text.end]));
    let statistics = statistics.get_or_insert_with(guess);
    let (count, anchor, recent) =
        (parse.sequences.len(), parse.anchor, view.valid_offsets(parse.recent));
    for _ in 0..passes {
        parse.sequences.truncate(count);
        (parse.anchor, parse.recent) = (anchor, recent);
        let prices = statistics.prices();
        graph.walk(view, &prices, parse);
        statistics.add(&text.bytes[anchor..text.end], &parse.sequences[count..], recent);
        if !statistics.has_outgrown(&prices) {
            break;
        }
    }
}

impl Graph {
    #[inline(always)]
    fn find_matches<C: Compare, const DICTIONARY: bool>(
        &mut self,
        mut finder: Finder<'_, C, DICTIONARY>,
    ) {
        let (view, keys) = (finder.view, finder.keys());
        self.matches.clear();
        self.counts.clear();
        let (mut at, mut found) = (view.text.start, [Match(0); 256]);
        while at < view.text.end {
            finder.advance(at);
            let (mut count, mut longest, mut furthest) = (0u8, MIN_LENGTH - 1, 0);
            for (index, key) in keys.iter().enumerate() {
                // A shorter key has already given all of this one's matches up to its furthest.
                finder.candidates(
                    index,
                    at,
                    (furthest, LONG_ENOUGH),
                    #[inline(always)]
                    |offset, length| {
                        let length = length.min(LONG_ENOUGH);
                        found[usize::from(count)] = Match::new(length, offset as u32);
                        (count, longest) =
                            (count + u8::from(length > longest), longest.max(length));
                        furthest = select(length >= key.bytes, offset, furthest);
                    },
                );
            }
            let (best, count) =
                (found[usize::from(count.saturating_sub(1))], MAX_MATCHES.min(count.into()));
            found[MAX_MATCHES - 1] = best;
            // A copy of fixed size is faster than one of `count`.
            self.matches.extend_from_slice(&found[..MAX_MATCHES]);
            self.matches.truncate(self.matches.len() - MAX_MATCHES + count);
            self.counts.push(count as u8);
            if longest == LONG_ENOUGH {
                // A path may yet come down inside the match, so each position gets the rest of it.
                // SAFETY: it was a candidate at this position.
                let length = unsafe { view.length(at, best.offset() as usize, usize::MAX) };
                let skipped = 1..length - LONG_MATCH_TAIL;
                self.counts.resize(self.counts.len() + skipped.len(), 1);
                at += skipped.len();
                self.matches.extend(skipped.map(|done| Match::new(length - done, best.offset())));
            }
            at += 1;
        }
        finder.finish();
    }

    /// Appends the sequences of the cheapest path.
    #[inline(always)]
    fn walk<C: Compare, const DICTIONARY: bool>(
        &mut self,
        view: View<'_, C, DICTIONARY>,
        prices: &Prices,
        parse: &mut Parse,
    ) {
        let (text, len) = (view.text, view.text.end - view.text.start);
        self.arrivals.clear();
        self.arrivals.resize(len + 1, Arrival::NONE);
        self.runs.resize(len + 1, 0);
        self.recents.clear();
        self.recents.resize(len + 1, parse.recent);
        // All paths begin at `base`, where the sequences so far have left `parse.recent`.
        let (mut index, mut first_match, mut base) = (0, 0, 0);
        let mut literal = Path { price: 0, run: text.start - parse.anchor, recent: parse.recent };
        loop {
            let (at, arrival) = (text.start + index, self.arrivals[index]);
            self.runs[index] = literal.run as u32;
            let mut matched = Path { price: arrival.price(), run: 0, recent: literal.recent };
            if arrival != Arrival::NONE {
                let start = index - arrival.last_match().length();
                let before = start.saturating_sub(select(
                    arrival.after_literal(),
                    self.runs[start] as usize,
                    0,
                ));
                matched.recent = if before <= base { parse.recent } else { self.recents[before] };
                matched.recent.enter(arrival.last_match().offset());
                debug_assert!(before < index && view.can_read(at, matched.recent));
                self.recents[index] = matched.recent;
            }
            if index == len {
                let after_literal = literal.price <= matched.price;
                self.emit(base..index, after_literal, text.start, parse);
                parse.recent = if after_literal { literal.recent } else { matched.recent };
                return;
            }

            let matches = &self.matches[first_match..][..usize::from(self.counts[index])];
            let mut edges =
                Edges { view, at, prices, arrivals: &mut self.arrivals[index..], long: None };
            edges.add_recent(matched, literal);
            edges.add_new(matched, literal, matches);
            if let Some((length, arrival)) = edges.long {
                let offset = arrival.last_match().offset();
                self.emit(base..index, arrival.after_literal(), text.start, parse);
                parse.push(at - parse.anchor, length, offset as usize);
                parse.recent =
                    if arrival.after_literal() { literal.recent } else { matched.recent };
                parse.recent.enter(offset);
                (parse.anchor, base) = (at + length, index + length);
                first_match +=
                    self.counts[index..base].iter().map(|&count| usize::from(count)).sum::<usize>();
                (index, literal) = (base, Path { price: 0, run: 0, recent: parse.recent });
                continue;
            }
            let price = |path: Path| path.price + prices.run(path.run + 1);
            literal = if price(matched) <= price(literal) { matched } else { literal };
            (literal.price, literal.run) =
                (literal.price + prices.literal(text.bytes[at]), literal.run + 1);
            (index, first_match) = (index + 1, first_match + matches.len());
        }
    }

    /// Appends the sequences of the path over `range`, which counts from `start` in the text.
    fn emit(&self, range: Range<usize>, mut after_literal: bool, start: usize, parse: &mut Parse) {
        let (first, mut index) = (parse.sequences.len(), range.end);
        loop {
            if after_literal {
                index = index.saturating_sub(self.runs[index] as usize);
            }
            if index <= range.start {
                break;
            }
            let (arrival, found) = (self.arrivals[index], self.arrivals[index].last_match());
            (index, after_literal) = (index - found.length(), arrival.after_literal());
            // Going backwards, the run is not known yet. For now the field holds the position.
            let (run, length) = ((start + index) as u32, found.length() as u32);
            parse.sequences.push(Sequence { run, length, offset: found.offset() });
        }
        parse.sequences[first..].reverse();
        for sequence in &mut parse.sequences[first..] {
            let position = sequence.run as usize;
            sequence.run = (position - parse.anchor) as u32;
            parse.anchor = position + sequence.length as usize;
        }
    }
}

/// Adds the matches that start at one position to the graph.
struct Edges<'a, C, const DICTIONARY: bool> {
    view: View<'a, C, DICTIONARY>,
    /// It is in the block.
    at: usize,
    prices: &'a Prices,
    /// From that position on.
    arrivals: &'a mut [Arrival],
    /// The longest match that is long enough to be taken at once, with its whole length.
    long: Option<(usize, Arrival)>,
}

impl<C: Compare, const DICTIONARY: bool> Edges<'_, C, DICTIONARY> {
    #[inline(always)]
    fn add_recent(&mut self, matched: Path, literal: Path) {
        for (path, other, after_literal) in [(matched, literal, false), (literal, matched, true)] {
            if path.price > other.price + Prices::SLACK
                || self.at < self.view.first_position()
                // SAFETY: the position is in the block and not before the first, so the offsets of a
                // path are valid there, as the top of this file says.
                || !unsafe { self.view.may_repeat(self.at, path.recent) }
            {
                continue;
            }
            // A later offset adds only the lengths that the earlier ones lack, which bounds the work on runs.
            let mut shortest = MIN_LENGTH;
            for (rank, offset) in (0..).zip(path.recent.0) {
                // SAFETY: as above.
                let length = unsafe { self.view.length(self.at, offset as usize, LONG_ENOUGH) };
                if length >= shortest {
                    let price = path.price + self.prices.token(path.run, rank);
                    self.add(
                        Arrival::new(price, after_literal, Match::new(0, offset)),
                        shortest,
                        length,
                    );
                    shortest = length;
                }
            }
        }
    }

    #[inline(always)]
    fn add_new(&mut self, matched: Path, literal: Path, matches: &[Match]) {
        let price = |path: Path| path.price + self.prices.token(path.run, NEW_OFFSET);
        let (after_literal, price) =
            (price(literal) < price(matched), price(literal).min(price(matched)));
        let mut shortest = MIN_LENGTH;
        for found in matches {
            let (price, offset) = (price + self.prices.new_offset(found.offset()), found.offset());
            self.add(
                Arrival::new(price, after_literal, Match::new(0, offset)),
                shortest,
                found.length(),
            );
            shortest = found.length() + 1;
        }
    }

    /// Adds the match of `arrival`, which has no length yet and a valid offset, at these lengths.
    #[inline(always)]
    fn add(&mut self, arrival: Arrival, shortest: usize, longest: usize) {
        if longest >= LONG_ENOUGH {
            // SAFETY: the position is in the block. The offset is a path's or was found here, and
            // `Match` holds all its bits.
            let length = unsafe {
                self.view.length(self.at, arrival.last_match().offset() as usize, usize::MAX)
            };
            if self.long.is_none_or(|(other, cheapest)| {
                length > other || length == other && arrival < cheapest
            }) {
                self.long = Some((length, arrival));
            }
            return;
        }
        let mut length = shortest;
        while length <= longest {
            let arrival = arrival.with_length(length, self.prices.length(length));
            self.arrivals[length] = self.arrivals[length].min(arrival);
            length = if length == ALL_LENGTHS {
                (length + 1).max(longest - MAX_CUT)
            } else {
                length + 1
            };
        }
    }
}
