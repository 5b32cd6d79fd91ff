//! Fits the tables of a dictionary to the symbols that samples take with its content.

use super::{
    bit_stream::{Parsed, Symbols},
    fields::{FIELDS, Field, MAX_CODEWORD},
    learner::table_for,
    levels::search_of,
    parts::gather_literals,
    primer::Primer,
};
use crate::{
    block::entropy::CodeLengths,
    kernels::{
        Counts, Index, Kernel, MIN_MATCH, Parse, ROW, Temporary, Text,
        spelling::{NEW_OFFSET, RecentOffsets, length_symbol, split_offset, token},
    },
    wire::Version,
};

/// The level that a dictionary selects, and so the one whose parse the tables should suit.
const LEVEL: u8 = 3;
/// Runs, lengths, literal counts and offsets within a message up to this are taken to be possible,
/// however few the samples are.
const PLAUSIBLE: usize = 32;

struct Tally([Counts; FIELDS]);

impl Symbols for Tally {
    #[inline]
    fn symbol(&mut self, field: Field, symbol: u8, is_there: bool) {
        self.0[field as usize][usize::from(symbol)] += u32::from(is_there);
    }
}

impl Tally {
    /// Has each plausible symbol once, which spares it the escape if no sample has it.
    fn prior(content: &[u8]) -> Self {
        let mut tally = Self([[0; 256]; FIELDS]);
        content.iter().for_each(|&byte| tally.0[Field::Literal as usize][usize::from(byte)] = 1);
        for number in 0..PLAUSIBLE {
            tally.number(Field::LiteralCount, number as u32);
            tally.symbol(Field::Token, token(number, NEW_OFFSET), true);
            tally.symbol(Field::Length, length_symbol(MIN_MATCH + number), true);
        }
        let (farthest, ..) = split_offset((content.len() + PLAUSIBLE) as u32);
        (0..=farthest).for_each(|symbol| tally.symbol(Field::Offset, symbol, true));
        tally
    }
}

/// The tables for messages like `samples`, each coded alone with `content`. The samples should not be
/// where the content came from, or matches would seem longer than they will be. Only the literals
/// can be left without a table, if there are none.
pub(crate) fn fit_tables<'a>(
    content: &[u8],
    samples: impl Iterator<Item = &'a [u8]>,
) -> [Option<CodeLengths>; FIELDS] {
    let primer = Primer::new(content, Default::default()).expect("there are no tables to refuse");
    let (search, dictionary) = (search_of(LEVEL), primer.indexed(LEVEL));
    let (mut index, mut parse, mut padded) = (Index::default(), Parse::default(), Vec::new());
    let mut tally = Tally::prior(content);
    for sample in samples {
        let (len, recent) = (sample.len(), RecentOffsets::default());
        padded.clear();
        padded.extend_from_slice(sample);
        padded.extend_from_slice(&[0; Text::PADDING]);
        let text = Text { bytes: &padded, start: 0, end: len, origin: 0, max_offset: usize::MAX };
        index.clear();
        index.grow(search, len, len);
        parse.begin(0, recent, MIN_MATCH);
        Kernel::default().parse(search, (text, &mut index), dictionary, &mut parse);

        let (mut memory, sequences) = (Temporary::new(), &parse.sequences[..]);
        let literals = &mut memory.sink(len + ROW);
        gather_literals(&padded, len, sequences, literals);
        Parsed { version: Version::Three, literals: literals.written(), sequences, recent }
            .walk(&mut tally);
    }
    tally.0.map(|counts| table_for(&counts, MAX_CODEWORD))
}
