//! The searches for matches in a window and a dictionary: three parsers over two match finders.
//!
//! | Parser | Finder |
//! |---|---|
//! | Greedy: [`stepwise`] or [`batched`], as suits the text | One table of single slots |
//! | [`lazy`], [`cheapest`] | [`buckets`] of eight slots, for keys of several lengths |
//!
//! The first two leave long copies to [`distant`].
//!
//! Each is written once, and compiled for each instruction set. All find the same matches on every
//! CPU, and take time in proportion to the length of their text.

mod batched;
mod buckets;
mod cheapest;
mod distant;
mod lazy;
mod prices;
mod stepwise;
mod table;
mod text;

pub(super) use self::stepwise::Candidate;
use self::{
    buckets::{Finder, Found, Tables},
    cheapest::Graph,
    distant::Copies,
    prices::Statistics,
    table::{Table, entry},
    text::View,
};
pub(crate) use self::{
    table::{Key, hash_multiplier},
    text::Text,
};
use super::{
    Kernel, ROW,
    compare::{Baseline, Compare, Comparing, WAYS},
    spelling::{RecentOffsets, Sequence},
};

/// How to search.
#[derive(Clone, Copy)]
pub(crate) enum Search {
    /// Takes the best match near the first that it finds. The key has at most eight bytes.
    Greedy(Key),
    /// Looks up to so many positions past a match for a better one. The keys rise in length.
    Lazy { lookahead: usize, keys: &'static [Key] },
    /// Takes the cheapest path by the prices of the parse before, up to so many times while those
    /// change.
    Cheapest { passes: usize, keys: &'static [Key] },
}

/// A greedy table has at least so many slots once there is content for them, and else one for so
/// many bytes within reach. It then takes half as much memory as the window.
const MIN_GREEDY_SLOTS: usize = 2048;
const BYTES_PER_GREEDY_SLOT: usize = 8;

/// A lookup in a window of up to this size seldom waits for memory.
const MAX_CACHED_WINDOW: usize = 1 << 20;
/// If sequences are longer than this on average, entering every position takes more time than it saves.
const LONG_SEQUENCE: usize = 20;
/// With a dictionary, an input up to this length is parsed as a message is, whatever its window. That
/// is the parse that the dictionary's tables were fitted to.
const MAX_MESSAGE: usize = 16 * 1024;

/// Text has many keys if its matches cover less than one byte in this many.
const MAX_MATCH_RARITY: usize = 4;

/// No parser forgets a copy within this many bytes.
const MAX_REMEMBERED: usize = 16 * 1024;

/// What a search remembers of the text so far.
#[derive(Clone, Default)]
pub(crate) struct Index {
    slots: Table<u32>,
    /// Whether the window is large, and whether the last text had long sequences.
    is_large: bool,
    has_long_sequences: bool,
    /// Whether any text was mostly literals, and so had a new key at most of its positions.
    has_many_keys: bool,
    buckets: Option<Box<Tables>>,
    distant: Table<u32>,
    statistics: Option<Box<Statistics>>,
}

impl Index {
    /// The index of a dictionary, which is followed by [`Text::PADDING`].
    pub(crate) fn of_dictionary(search: Search, padded: &[u8]) -> Self {
        // It is shared and never written, so it can afford spare slots, which lose fewer positions.
        const SLOTS_PER_BYTE: usize = 2;
        // But the greedy parser waits for each lookup. Beyond this many slots it is better off with
        // one for two bytes, which still reaches all of a dictionary of any size.
        const CACHED_SLOTS: usize = 1 << 15;
        let len = padded.len() - Text::PADDING;
        let mut index = Self::default();
        if matches!(search, Search::Greedy(_)) {
            let slots = (SLOTS_PER_BYTE * len).min(CACHED_SLOTS).max(len / 2);
            index.slots.grow(slots.next_power_of_two().ilog2());
        } else {
            index.grow(search, SLOTS_PER_BYTE * len, usize::MAX);
        }
        for at in 0..len {
            let row = padded[at..].first_chunk().expect("the dictionary is padded");
            let position = (at as u32).wrapping_sub(len as u32);
            match search {
                Search::Greedy(key) => {
                    let hash = key.hash(row);
                    *index.slots.exclusive().get_mut(hash) = entry(hash, position);
                }
                Search::Lazy { keys, .. } | Search::Cheapest { keys, .. } => {
                    for (key, table) in
                        keys.iter().zip(&mut **index.buckets.get_or_insert_default())
                    {
                        let hash = key.hash(row);
                        table.exclusive().get_mut(hash).push(entry(hash, position), Baseline);
                    }
                }
            }
        }
        index
    }

    /// Forgets everything, and keeps the memory.
    pub(crate) fn clear(&mut self) {
        self.slots.clear();
        self.distant.clear();
        self.buckets.iter_mut().flat_map(|tables| &mut **tables).for_each(Table::clear);
        (self.statistics, self.has_long_sequences, self.has_many_keys) = (None, false, false);
    }

    /// Sizes the tables for `len` bytes of content, of which `reach` can be referred to at a time.
    #[inline]
    pub(crate) fn grow(&mut self, search: Search, len: usize, reach: usize) {
        let bits = |slots: usize, key: &Key| slots.next_power_of_two().ilog2().min(key.slot_bits);
        // The cheapest path has long keys of its own.
        if len.min(reach) > MAX_REMEMBERED && !matches!(search, Search::Cheapest { .. }) {
            self.distant.grow((len.min(reach) / distant::ENTRY_GAP).next_power_of_two().ilog2());
        }
        match search {
            Search::Greedy(key) => {
                let slots = len.min(MIN_GREEDY_SLOTS.max(reach / BYTES_PER_GREEDY_SLOT));
                // Only text with many keys gains enough from the last doubling, which costs a tenth
                // more time.
                let most =
                    key.slot_bits - u32::from(reach > MAX_CACHED_WINDOW && !self.has_many_keys);
                self.slots.grow(bits(slots, &key).min(most));
                self.is_large = reach > MAX_CACHED_WINDOW;
            }
            Search::Lazy { keys, .. } | Search::Cheapest { keys, .. } => {
                for (key, table) in keys.iter().zip(&mut **self.buckets.get_or_insert_default()) {
                    table.grow(bits(len.min(reach / 2), key).saturating_sub(WAYS.ilog2()));
                }
            }
        }
    }
}

/// The sequences of a block so far, and the working memory for finding more.
#[derive(Default)]
pub(crate) struct Parse {
    pub(crate) sequences: Vec<Sequence>,
    /// Where in the text the last of them ends.
    pub(crate) anchor: usize,
    /// The offsets that are worth trying. They need not be within reach.
    pub(crate) recent: RecentOffsets,
    /// The shortest match at a new offset that the greedy parser takes, which is at least four.
    pub(crate) min_length: usize,
    scratch: Option<Box<(Found, Graph)>>,
}

impl Parse {
    /// Begins a block at `anchor`.
    #[inline]
    pub(crate) fn begin(&mut self, anchor: usize, recent: RecentOffsets, min_length: usize) {
        self.sequences.clear();
        (self.anchor, self.recent, self.min_length) = (anchor, recent, min_length);
    }

    /// Frees all but room for `sequences`.
    #[inline]
    pub(crate) fn release_memory(&mut self, sequences: usize) {
        self.scratch = None;
        if self.sequences.capacity() > sequences {
            self.sequences = Vec::new();
        }
    }

    /// Appends the match at `at`, grown backwards, and moves the anchor past it.
    ///
    /// A slot leads to just one of the many records that have its key. A later match often finds the
    /// record that fits, and reaches back over the guess before it, which it then replaces.
    ///
    /// # Safety
    ///
    /// `at` and `offset` are valid, and the anchor is not after `at`.
    #[inline(always)]
    unsafe fn push_grown<C: Compare, const DICTIONARY: bool>(
        &mut self,
        view: &View<'_, C, DICTIONARY>,
        at: usize,
        length: usize,
        offset: usize,
    ) {
        /// The bytes of the guess that may become literals.
        const MAX_UNCOVERED: usize = 2;
        let guess = self.sequences.last().filter(|it| it.length as usize <= ROW);
        let guess = guess.map(|it| (self.anchor - it.length as usize, it.run as usize));
        let earliest = guess.map_or(self.anchor, |(start, run)| start - run);
        // SAFETY: the caller's promise, and `earliest` is not after the anchor.
        let growth = unsafe { view.growth(at, offset, at - earliest) };
        if guess.is_some_and(|(start, _)| at - growth <= start + MAX_UNCOVERED) {
            self.sequences.pop();
            self.anchor = earliest;
        }
        let growth = growth.min(at - self.anchor);
        self.push(at - growth - self.anchor, length + growth, offset);
        self.anchor = at + length;
    }

    #[inline(always)]
    fn push(&mut self, run: usize, length: usize, offset: usize) {
        self.sequences.push(Sequence {
            run: run as u32,
            length: length as u32,
            offset: offset as u32,
        });
    }
}

/// A dictionary that is followed by [`Text::PADDING`], and its index for the same search.
pub(crate) type IndexedDictionary<'a> = (&'a [u8], &'a Index);

impl Kernel {
    /// Adds the sequences of `text` to `parse`, whose anchor is not after its start. Literals after
    /// the last match are left for a later call to go on from. `index` has been grown for `search`.
    #[inline]
    pub(crate) fn parse(
        self,
        search: Search,
        (text, index): (Text<'_>, &mut Index),
        dictionary: Option<IndexedDictionary<'_>>,
        parse: &mut Parse,
    ) {
        assert!(parse.anchor <= text.start);
        let mut rest = text;
        if text.end - text.start >= distant::MIN_LENGTH && !index.distant.is_empty() {
            let mut copies = Copies::new(text);
            while let Some((place, offset)) = copies.next(&index.distant) {
                self.run_parser(
                    search,
                    (Text { end: place.start, ..rest }, index),
                    dictionary,
                    parse,
                );
                parse.push(place.start - parse.anchor, place.len(), offset);
                parse.recent.enter(offset as u32);
                (parse.anchor, rest.start) = (place.end, place.end);
            }
            copies.finish(&mut index.distant);
        }
        self.run_parser(search, (rest, index), dictionary, parse);
    }

    #[inline]
    fn run_parser(
        self,
        search: Search,
        (text, index): (Text<'_>, &mut Index),
        dictionary: Option<IndexedDictionary<'_>>,
        parse: &mut Parse,
    ) {
        match (search, dictionary) {
            (Search::Greedy(key), None) => {
                self.with_compare(Greedy::<false>(key, text, index, None, parse))
            }
            (Search::Greedy(key), _) => {
                self.with_compare(Greedy::<true>(key, text, index, dictionary, parse))
            }
            (_, None) => self.with_compare(Deep::<false>(search, text, index, None, parse)),
            (_, _) => self.with_compare(Deep::<true>(search, text, index, dictionary, parse)),
        }
    }
}

/// The arguments of [`Kernel::parse`] for the greedy parser, which is compiled by itself to keep its
/// set-up short.
struct Greedy<'a, const DICTIONARY: bool>(
    Key,
    Text<'a>,
    &'a mut Index,
    Option<IndexedDictionary<'a>>,
    &'a mut Parse,
);

impl<const DICTIONARY: bool> Comparing for Greedy<'_, DICTIONARY> {
    #[inline(always)]
    fn run(self, compare: impl Compare) {
        let Self(key, text, index, dictionary, parse) = self;
        let view = View::<_, DICTIONARY>::new(text, dictionary.map_or(&[], |it| it.0), compare);
        let (tables, count) =
            ((&mut index.slots, dictionary.map(|it| &it.1.slots)), parse.sequences.len());
        if !index.is_large || index.has_long_sequences || DICTIONARY && text.end <= MAX_MESSAGE {
            stepwise::parse(view, key, tables, parse);
        } else {
            // A table that turns over quickly has few hits further back, and each waits for memory.
            let mut view = view;
            if !DICTIONARY && !index.has_many_keys {
                view.text.max_offset = text.max_offset.min(MAX_CACHED_WINDOW);
            }
            batched::parse(view, key, tables, parse);
        }
        if index.is_large && text.end - text.start >= distant::MIN_LENGTH {
            let (sequences, len) = (&parse.sequences[count..], text.end - text.start);
            let matched: u32 = sequences.iter().map(|sequence| sequence.length).sum();
            index.has_long_sequences = len > LONG_SEQUENCE * sequences.len();
            index.has_many_keys |= (matched as usize) < len / MAX_MATCH_RARITY;
        }
    }
}

/// The same for the parsers over buckets.
struct Deep<'a, const DICTIONARY: bool>(
    Search,
    Text<'a>,
    &'a mut Index,
    Option<IndexedDictionary<'a>>,
    &'a mut Parse,
);

impl<const DICTIONARY: bool> Comparing for Deep<'_, DICTIONARY> {
    #[inline(always)]
    fn run(self, compare: impl Compare) {
        let Self(search, text, index, dictionary, parse) = self;
        let view = View::<_, DICTIONARY>::new(text, dictionary.map_or(&[], |it| it.0), compare);
        let mut scratch = parse.scratch.take().unwrap_or_default();
        let (found, graph) = &mut *scratch;
        let tables = (
            &mut **index.buckets.get_or_insert_default(),
            dictionary.and_then(|it| it.1.buckets.as_deref()),
        );
        match search {
            Search::Greedy(_) => unreachable!("the greedy parser has no buckets"),
            Search::Lazy { lookahead, keys } => {
                lazy::parse(Finder::new(view, keys, tables, found), lookahead, parse);
            }
            Search::Cheapest { passes, keys } => {
                let finder = Finder::new(view, keys, tables, found);
                cheapest::parse(finder, passes, &mut index.statistics, graph, parse);
            }
        }
        parse.scratch = Some(scratch);
    }
}
