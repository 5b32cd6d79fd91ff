//! The layout for few sequences: all fields in one bit stream, with the kept tables.
//!
//! ```text
//! | [new tables] | literal count | literals | token, length, offset | token, length, offset | ...
//! ```
//!
//! Version 3 spells a sequence as [`spelling`](crate::kernels::spelling) says. In version 2 the run,
//! the length and the offset are each a number, and an offset of zero stands for the last one.

use std::hint::select_unpredictable as select;

use super::{
    bits::{BitReader, BitWriter},
    codewords::Codewords,
    fields::{Field, MAX_CODEWORD, NUMBER_BUCKETS, NUMBER_MANTISSA_BITS},
    lookup::{FULL, KeptTables, Lookup, SMALL},
};
use crate::{
    block::transform::repeats::describe,
    error::Fault,
    kernels::{
        COPY_PADDING, Kernel, MIN_MATCH, ROW, SequenceError, SequenceReader, Sink, Sources,
        Temporary, cold_path, copy_sequences,
        spelling::{
            LONG_LENGTH, LONG_RUN, MIN_LENGTH, NEW_OFFSET, OFFSET_BUCKETS, RUN_BITS, RecentOffsets,
            Sequence, add_extra, length_symbol, split_number, split_offset, token, write_extra,
        },
    },
    wire::Version,
};

/// The most bytes that a literal and a sequence take, with escapes and extras.
const MAX_LITERAL_SIZE: usize = 3;
const MAX_SEQUENCE_SIZE: usize = 16;

/// Takes the symbols of a bit stream in their order, to write them or to count them.
pub(super) trait Symbols {
    /// Takes a symbol if it `is_there`, with no branch on that.
    fn symbol(&mut self, field: Field, symbol: u8, is_there: bool);

    fn bits(&mut self, _bits: u32, _count: u32) {}

    /// Comes before every 56 bits. `None` stops the walk.
    fn flush(&mut self) -> Option<()> {
        Some(())
    }

    #[inline(always)]
    fn number(&mut self, field: Field, number: u32) {
        let (symbol, bits, count) = split_number(number, NUMBER_MANTISSA_BITS);
        self.symbol(field, symbol, true);
        self.bits(bits, count);
    }
}

/// The content of a block, after parsing.
#[derive(Clone, Copy)]
pub(super) struct Parsed<'a> {
    pub(super) version: Version,
    pub(super) literals: &'a [u8],
    pub(super) sequences: &'a [Sequence],
    /// As they are before the block.
    pub(super) recent: RecentOffsets,
}

impl Parsed<'_> {
    /// Gives `out` all symbols, and returns the recent offsets after them.
    #[inline(always)]
    pub(super) fn walk(self, out: &mut impl Symbols) -> Option<RecentOffsets> {
        out.number(Field::LiteralCount, self.literals.len() as u32);
        // Two literals take at most 38 bits.
        let (twos, last) = self.literals.as_chunks::<2>();
        for &[first, second] in twos {
            out.flush()?;
            out.symbol(Field::Literal, first, true);
            out.symbol(Field::Literal, second, true);
        }
        out.flush()?;
        last.iter().for_each(|&literal| out.symbol(Field::Literal, literal, true));

        let mut recent = self.recent;
        for &Sequence { run, length, offset } in self.sequences {
            let rank = recent.enter(offset);
            out.flush()?;
            if self.version == Version::Two {
                out.number(Field::Token, run);
                out.number(Field::Length, length - MIN_MATCH as u32);
                out.flush()?;
                out.number(Field::Offset, select(rank == 0, 0, offset));
                continue;
            }
            let (run, length, is_new) = (run as usize, length as usize, rank == NEW_OFFSET);
            out.symbol(Field::Token, token(run, rank), true);
            out.symbol(Field::Length, length_symbol(length), true);
            out.flush()?;
            let (symbol, bits, count) = split_offset(offset);
            out.symbol(Field::Offset, symbol, is_new);
            out.bits(select(is_new, bits, 0), select(is_new, count, 0));
            if run >= LONG_RUN || length >= LONG_LENGTH {
                cold_path();
                out.flush()?;
                write_extra(run, LONG_RUN, |byte| out.bits(byte.into(), 8));
                write_extra(length, LONG_LENGTH, |byte| out.bits(byte.into(), 8));
            }
        }
        Some(recent)
    }

    /// Appends the bit stream, which begins with a clear bit unless it `follows_tables`. Returns the
    /// recent offsets after it, or `None` if it would not be shorter than `limit` bytes. `out` needs
    /// room for that much and a word.
    #[inline]
    pub(super) fn write(
        self,
        kernel: Kernel,
        codewords: &Codewords,
        follows_tables: bool,
        limit: usize,
        out: &mut Sink<'_>,
    ) -> Option<RecentOffsets> {
        let most =
            MAX_LITERAL_SIZE * self.literals.len() + MAX_SEQUENCE_SIZE * (self.sequences.len() + 1);
        let start = out.len();
        let mut bits = BitWriter::new(out.repeat(0, limit.min(most) + 8));
        bits.put(0, u32::from(!follows_tables));
        let (recent, size) = kernel.with_bit_instructions(
            #[inline(always)]
            || {
                let mut writer = Writer { bits, codewords };
                self.walk(&mut writer).zip(writer.bits.flush())
            },
        )?;
        out.truncate(start + size);
        (size < limit).then_some(recent)
    }
}

struct Writer<'a> {
    bits: BitWriter<'a>,
    codewords: &'a Codewords,
}

impl Symbols for Writer<'_> {
    #[inline(always)]
    fn symbol(&mut self, field: Field, symbol: u8, is_there: bool) {
        let entry =
            select(is_there, self.codewords.entries[field as usize][usize::from(symbol)], 0);
        self.bits(entry >> 8, entry & 0xFF);
    }

    #[inline(always)]
    fn bits(&mut self, bits: u32, count: u32) {
        self.bits.put(bits.into(), count);
    }

    #[inline(always)]
    fn flush(&mut self) -> Option<()> {
        self.bits.flush().map(drop)
    }
}

/// What a block of either layout is decoded with.
pub(super) struct Decoding<'a> {
    pub(super) kernel: Kernel,
    pub(super) tables: KeptTables<'a>,
    pub(super) recent: &'a mut RecentOffsets,
    /// As in [`Sources`].
    pub(super) history: usize,
    pub(super) dictionary: &'a [u8],
    /// The length of the content.
    pub(super) len: usize,
}

impl Decoding<'_> {
    /// Appends the content of the bit stream that is all of `body` but its first `skipped` bits.
    /// `window` is the largest offset of version 2.
    #[inline(always)]
    pub(super) fn bit_stream(
        &mut self,
        (version, window): (Version, usize),
        (body, skipped): (&[u8], usize),
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        let mut padded = [0; 8];
        let bytes = if body.len() < padded.len() {
            padded[..body.len()].copy_from_slice(body);
            &padded
        } else {
            body
        };
        let kernel = self.kernel;
        let (decoded, used) = match (version, self.dictionary) {
            (Version::Three, []) => kernel.with_bit_instructions(
                #[inline(always)]
                || self.read::<FULL, false>((bytes, skipped), 0, out),
            ),
            (Version::Three, _) => kernel.with_bit_instructions(
                #[inline(always)]
                || self.read::<FULL, true>((bytes, skipped), 0, out),
            ),
            _ => kernel.with_bit_instructions(
                #[inline(always)]
                || self.read::<SMALL, false>((bytes, skipped), window, out),
            ),
        };
        // Running out of bits makes nonsense of the fields, so it is the fault to report.
        let used = used.div_ceil(8);
        if used > body.len() || used < body.len() && decoded.is_ok() {
            let fault = Fault::corrupt("the fields of a history block do not end with its body");
            return Err(fault.with("bytes used", used).with("size", body.len()));
        }
        decoded
    }

    /// Also returns how many bits it has used. The `SIZE` of the tables for numbers tells the version.
    #[inline(always)]
    fn read<const SIZE: usize, const DICTIONARY: bool>(
        &mut self,
        (bytes, skipped): (&[u8], usize),
        window: usize,
        out: &mut Sink<'_>,
    ) -> (Result<(), Fault>, usize) {
        let Self { tables, history, dictionary, len, .. } = *self;
        let version = if SIZE == SMALL { Version::Two } else { Version::Three };
        let mut bits = BitReader::new(bytes, skipped);
        bits.refill();
        let count = tables.lookup::<SIZE>(Field::LiteralCount, version).read_number(
            &NUMBER_BUCKETS,
            true,
            &mut bits,
        ) as usize;
        // A literal takes at least a bit, which bounds the work for a short body.
        if count > len || count > bits.remaining() {
            let fault = Fault::corrupt("a history block has more literals than content");
            let used = bits.position() + if count > len { 0 } else { count };
            return (Err(fault.with("literals", count).with("length", len)), used);
        }
        let mut memory = Temporary::new();
        let literals = &mut memory.sink(count + ROUND + COPY_PADDING);
        read_literals(tables.lookup(Field::Literal, version), &mut bits, count, literals);
        let mut reader = Reader::<SIZE> {
            bits,
            tokens: tables.lookup(Field::Token, version),
            lengths: tables.lookup(Field::Length, version),
            offsets: tables.lookup(Field::Offset, version),
            recent: *self.recent,
            unmatched: len - count,
            window,
        };
        let sources = Sources { literals: literals.written(), history, dictionary };
        let copied = copy_sequences::<_, ROW, DICTIONARY>(&mut reader, sources, len, out);
        *self.recent = reader.recent;
        // The sequences stop only once the block is full.
        let copied = copied.map_err(|error| match error {
            SequenceError::WrongLength { decoded } => {
                SequenceError::PastEnd { length: decoded - len, position: len }
            }
            other => other,
        });
        (
            copied.map_err(|error| describe(error, len, "a match starts before the history")),
            reader.bits.position(),
        )
    }
}

/// The literals that are decoded from one refill.
const ROUND: usize = BitReader::REFILL_BITS / MAX_CODEWORD as usize;

/// Appends `count` literals and [`COPY_PADDING`]. `out` has room for a round more.
#[inline(always)]
fn read_literals(
    table: Lookup<'_, FULL>,
    bits: &mut BitReader<'_>,
    count: usize,
    out: &mut Sink<'_>,
) {
    // The last round is decoded whole and then taken back in part, which saves a branch.
    let mut ends = [bits.position(); ROUND];
    out.extend_runs(
        count.div_ceil(ROUND),
        #[inline(always)]
        |_| {
            let mut round = [0; ROUND];
            bits.refill();
            for (literal, end) in round.iter_mut().zip(&mut ends) {
                (*literal, *end) = (table.read_symbol(bits), bits.position());
            }
            round
        },
    );
    bits.rewind(bits.position() - ends[(count + ROUND - 1) % ROUND]);
    out.truncate(count);
    out.extend(&[0; COPY_PADDING]);
}

struct Reader<'a, const SIZE: usize> {
    bits: BitReader<'a>,
    tokens: Lookup<'a, SIZE>,
    lengths: Lookup<'a, SIZE>,
    offsets: Lookup<'a, SIZE>,
    recent: RecentOffsets,
    /// The content that is neither a literal nor in a match so far.
    unmatched: usize,
    window: usize,
}

impl<const SIZE: usize> SequenceReader for Reader<'_, SIZE> {
    const LONG_RUN: usize = LONG_RUN;

    #[inline(always)]
    fn next(&mut self) -> Option<[usize; 3]> {
        if self.unmatched == 0 {
            return None;
        }
        let bits = &mut self.bits;
        bits.refill();
        let [run, length, offset] = if SIZE == SMALL {
            let run = self.tokens.read_number(&NUMBER_BUCKETS, true, bits) as usize;
            let length = self.lengths.read_number(&NUMBER_BUCKETS, true, bits) as usize + MIN_MATCH;
            bits.refill();
            let coded = self.offsets.read_number(&NUMBER_BUCKETS, true, bits);
            let offset = select(coded == 0, self.recent.0[0], coded) as usize;
            self.recent.0[0] = offset as u32;
            // An offset of zero is refused as one that reaches too far.
            [run, length, select(offset > self.window, 0, offset)]
        } else {
            // Two codewords, and a third with its extra bits, fit one refill.
            let token = self.tokens.read_symbol(bits);
            let length = usize::from(self.lengths.read_symbol(bits)) + MIN_LENGTH;
            let rank = token >> RUN_BITS;
            let new = self.offsets.read_number(&OFFSET_BUCKETS, rank == NEW_OFFSET, bits);
            [usize::from(token) & LONG_RUN, length, self.recent.take(rank, new) as usize]
        };
        self.unmatched = self.unmatched.saturating_sub(length);
        Some([run, length, offset])
    }

    #[inline(always)]
    fn complete(&mut self, run: usize, length: usize) -> Option<[usize; 2]> {
        if SIZE == SMALL {
            return Some([run, length]);
        }
        let run = add_extra(run, LONG_RUN, || Some(self.bits.read_byte()))?;
        let whole = add_extra(length, LONG_LENGTH, || Some(self.bits.read_byte()))?;
        self.unmatched = self.unmatched.saturating_sub(whole - length);
        Some([run, whole])
    }
}
