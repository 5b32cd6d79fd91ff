//! Section "History", with "Markers", "Fields" and "Sequences".

use super::block::Body;
use super::dictionary::Dictionary;
use super::repeats::copy_match;
use super::tables::Table;
use super::{Feature, Rule, must};

pub(crate) const FIELDS: usize = 5;
pub(crate) const LITERAL: usize = 0;
pub(crate) const LITERAL_COUNT: usize = 1;
pub(crate) const TOKEN: usize = 2;
pub(crate) const LENGTH: usize = 3;
pub(crate) const OFFSET: usize = 4;

/// Where a match starts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Offset {
    /// The recent offset of this rank.
    Recent(usize),
    New(usize),
}

/// The run, the length and the offset.
pub(crate) type Sequence = (usize, usize, Offset);

/// What a block of sequences is decoded with, and leaves for the next one.
#[derive(Clone)]
pub(crate) struct State {
    pub(crate) version: u8,
    /// Zero without a history.
    pub(crate) window: usize,
    pub(crate) dictionary: Vec<u8>,
    pub(crate) history: Vec<u8>,
    pub(crate) recent: [usize; 3],
    pub(crate) tables: [Option<Table>; FIELDS],
}

impl State {
    pub(crate) fn first(
        version: u8,
        window: usize,
        shared: Option<&Table>,
        dictionary: Option<&Dictionary>,
    ) -> Self {
        let (dictionary, tables) = match dictionary {
            Some(dictionary) => (dictionary.content.clone(), dictionary.tables.clone()),
            None => (Vec::new(), [shared.cloned(), None, None, None, None]),
        };
        Self { version, window, dictionary, history: Vec::new(), recent: [1, 4, 8], tables }
    }

    /// Reads the tables of the fields that `named` names.
    pub(super) fn new_tables(&mut self, body: &mut Body<'_>, named: u8) -> Result<(), Rule> {
        let fields = match self.version {
            2 => vec![usize::from(named)],
            _ => (0..8).filter(|field| named >> field & 1 == 1).collect(),
        };
        body.features.extend((fields.len() > 1).then_some(Feature::SeveralFieldTables));
        for field in fields {
            must(field < FIELDS, "a table must be for one of the five fields")?;
            let longest = if self.version == 2 && field != LITERAL { 9 } else { 11 };
            self.tables[field] = Some(Table::read(&mut body.input, longest)?);
            body.features.insert(Feature::FieldTable { field });
        }
        Ok(())
    }

    /// Makes `offset` the recent offset of rank 0, and returns it.
    pub(crate) fn take(&mut self, offset: Offset) -> usize {
        match offset {
            Offset::Recent(rank) => self.recent[..=rank].rotate_right(1),
            Offset::New(offset) => self.recent = [offset, self.recent[0], self.recent[1]],
        }
        self.recent[0]
    }

    /// The part of the history that the next block may refer to.
    pub(crate) fn last_window(&self) -> &[u8] {
        &self.history[self.history.len().saturating_sub(self.window)..]
    }

    /// The content that `literals` and `sequences` stand for. It has not entered the history yet.
    pub(super) fn content(
        &mut self,
        body: &mut Body<'_>,
        mut literals: &[u8],
        sequences: &[Sequence],
        len: usize,
    ) -> Result<Vec<u8>, Rule> {
        let mut bytes = [&self.dictionary, self.last_window()].concat();
        let (boundary, start) = (self.dictionary.len(), bytes.len());
        let is_full = self.history.len() > self.window;
        for &(run, length, spelled) in sequences {
            let offset = self.take(spelled);
            bytes.extend(literals.split_off(..run).ok_or("there must be enough literals")?);
            must(bytes.len() + length <= start + len, "the content must have len bytes")?;
            must(self.version == 3 || offset <= self.window, "an offset must fit the window")?;
            let source = bytes.len().checked_sub(offset).ok_or("a match must start in reach")?;
            let in_dictionary = source < boundary;
            must(!in_dictionary || source + length <= boundary, "a match must end there too")?;
            copy_match(&mut bytes, offset, length);

            let met = [
                ((boundary..start).contains(&source), Feature::MatchInEarlierBlock),
                (in_dictionary, Feature::MatchInDictionary),
                (in_dictionary && is_full, Feature::DictionaryBehindFullWindow),
                (!in_dictionary && is_full && offset > self.window, Feature::OffsetOverWindow),
            ];
            body.features.extend(met.into_iter().filter(|it| it.0).map(|it| it.1));
            if let Offset::Recent(rank) = spelled {
                body.features.insert(Feature::RecentOffset { rank });
            }
        }
        bytes.extend(literals);
        must(bytes.len() == start + len, "the content must have len bytes")?;
        body.features.extend(is_full.then_some(Feature::FullWindow));
        Ok(bytes.split_off(start))
    }
}
