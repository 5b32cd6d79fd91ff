use std::cell::Cell;

use rand::{Rng, SeedableRng, rngs::SmallRng};

use super::{
    guarded::{Edge, Guarded},
    repeats::repetitive,
};
use crate::kernels::{
    COPY_PADDING, Index, Kernel, Key, Parse, ROW, Search, SequenceError, SequenceReader, Sink,
    Sources, Text,
    compare::{Baseline, Compare},
    copy_sequences,
    spelling::{OFFSET_BUCKETS, RecentOffsets, Sequence},
};

const KEYS: &[Key] = &[
    Key { bytes: 3, slot_bits: 8 },
    Key { bytes: 6, slot_bits: 12 },
    Key { bytes: 32, slot_bits: 10 },
];
const SEARCHES: [Search; 3] = [
    Search::Greedy(Key { bytes: 5, slot_bits: 11 }),
    Search::Lazy { lookahead: 2, keys: KEYS },
    Search::Cheapest { passes: 2, keys: KEYS },
];

thread_local! {
    static LAST_PARSE: Cell<Parse> = Cell::default();
}

impl SequenceReader for std::slice::Iter<'_, Sequence> {
    fn next(&mut self) -> Option<[usize; 3]> {
        Iterator::next(self).map(|it| [it.run, it.length, it.offset].map(|field| field as usize))
    }
}

/// The dictionary, the history and the block are `data` up to each of `ends`.
struct Case {
    data: Vec<u8>,
    ends: [usize; 3],
    edge: Edge,
}

impl Case {
    fn new(round: usize, rng: &mut SmallRng) -> Self {
        let dictionary = rng.random_range(0..2000) * (round % 3).min(1);
        let start = dictionary + rng.random_range(0..3000) * (round % 4).min(1);
        let end = start + rng.random_range(1..if round.is_multiple_of(5) { 20 } else { 1500 });
        Self {
            data: repetitive(end, rng),
            ends: [dictionary, start, end],
            edge: [Edge::Start, Edge::End][round % 2],
        }
    }

    /// A block with a dictionary, for the search by batches: its end is odd, and too late for a message.
    fn long(round: usize, rng: &mut SmallRng) -> Self {
        let dictionary = rng.random_range(1..3000);
        let end = (dictionary + rng.random_range(17_000..20_000)) | 1;
        // Copies of a few bytes, from anywhere, keep the search on batches.
        let mut data = Vec::from_iter((0..dictionary.min(300)).map(|_| rng.random::<u8>()));
        while data.len() < end {
            let from = rng.random_range(0..data.len().min([dictionary, end][data.len() % 2]));
            data.extend_from_within(from..data.len().min(from + rng.random_range(4..16)));
            data.push(rng.random());
        }
        data.truncate(end);
        let start = dictionary + [0, 0, 700, 16_500][round % 4];
        Self { data, ends: [dictionary, start, end], edge: [Edge::Start, Edge::End][round / 4 % 2] }
    }

    fn padded(&self, bytes: &[u8], padding: usize) -> Guarded {
        Guarded::new(&[bytes, &vec![0; padding]].concat(), self.edge)
    }

    /// Parses the block, with an index that has seen the history, but from a `wrong` place. The working
    /// memory is as this thread's last parse has left it.
    fn parse(
        &self,
        kernel: Kernel,
        search: Search,
        wrong: u32,
        recent: RecentOffsets,
    ) -> Vec<Sequence> {
        let [first, start, end] = self.ends;
        let (bytes, content) = (
            self.padded(&self.data[first..], Text::PADDING),
            self.padded(&self.data[..first], Text::PADDING),
        );
        let shared = Index::of_dictionary(search, &content);
        let (mut index, mut parse) = (Index::default(), LAST_PARSE.take());
        for (range, origin) in [(0..start - first, wrong), (start - first..end - first, 0)] {
            // The greedy search goes by steps in a small window, and by batches in a large one.
            index.grow(search, range.end, if end.is_multiple_of(2) { 1 << 18 } else { 1 << 23 });
            parse.begin(range.start, recent, 4);
            let text = Text {
                bytes: &bytes,
                start: range.start,
                end: range.end,
                origin,
                max_offset: usize::MAX,
            };
            kernel.parse(
                search,
                (text, &mut index),
                (first > 0).then_some((&content, &shared)),
                &mut parse,
            );
        }
        let sequences = parse.sequences.clone();
        LAST_PARSE.set(parse);
        sequences
    }

    fn literals(&self, sequences: &[Sequence]) -> Vec<u8> {
        let (mut literals, mut rest) = (Vec::new(), &self.data[self.ends[1]..]);
        for sequence in sequences {
            literals.extend(&rest[..sequence.run as usize]);
            rest = &rest[(sequence.run + sequence.length) as usize..];
        }
        [&literals, rest].concat()
    }

    /// The block by the copy loop, with `slack` bytes of room after it.
    fn copy<const WIDTH: usize, const DICTIONARY: bool>(
        &self,
        (sequences, literals): (&[Sequence], &[u8]),
        slack: usize,
    ) -> Result<Vec<u8>, SequenceError> {
        let [first, start, end] = self.ends;
        let (literals, dictionary) =
            (self.padded(literals, COPY_PADDING), self.padded(&self.data[..first], COPY_PADDING));
        let mut room = Guarded::new(&vec![0; end - first + slack], self.edge);
        let mut out = Sink::over(&mut room);
        out.extend(&self.data[first..start]);
        let sources =
            Sources { literals: &literals, history: start - first, dictionary: &dictionary };
        copy_sequences::<_, WIDTH, DICTIONARY>(
            &mut sequences.iter(),
            sources,
            end - start,
            &mut out,
        )?;
        Ok(out.written()[start - first..].to_vec())
    }

    /// The block by the definition of sequences, if they are valid.
    fn expand(&self, (sequences, mut literals): (&[Sequence], &[u8])) -> Option<Vec<u8>> {
        let [first, start, end] = self.ends;
        let mut all = self.data[..start].to_vec();
        for &Sequence { run, length, offset } in sequences {
            all.extend(literals.split_off(..run as usize)?);
            let from = all.len().checked_sub(offset as usize).filter(|_| offset > 0)?;
            if from < first && from + length as usize > first {
                return None;
            }
            (from..from + length as usize).for_each(|at| all.push(all[at]));
        }
        all.extend(literals);
        (all.len() == end).then(|| all[start..].to_vec())
    }
}

#[test]
fn every_parser_finds_the_same_true_matches_on_every_kernel_whatever_its_index_holds() {
    let mut rng = SmallRng::seed_from_u64(3);
    for search in SEARCHES {
        let (mut total, mut unmatched) = (0, 0);
        for round in 0..316 {
            // The long ones come first, to leave offsets that are far out of the others' reach.
            let case = if round < 16 { Case::long } else { Case::new }(round, &mut rng);
            let wrong = if round % 7 == 0 { rng.random_range(-50..50i32) as u32 } else { 0 };
            let recent = RecentOffsets(std::array::from_fn(|_| rng.random_range(1..8000)));
            let sequences = case.parse(Kernel::default(), search, wrong, recent);
            assert!(
                Kernel::available()
                    .all(|kernel| case.parse(kernel, search, wrong, recent) == sequences)
            );
            assert!(sequences.iter().all(|sequence| sequence.length >= 3));
            let (literals, block) = (case.literals(&sequences), &case.data[case.ends[1]..]);
            assert!(
                case.expand((&sequences, &literals)).is_some_and(|it| it == block),
                "round {round}"
            );
            let (mut at, mut from_dictionary) = (case.ends[1] - case.ends[0], 0);
            for Sequence { run, length, offset } in &sequences {
                from_dictionary += usize::from(*offset as usize > at + *run as usize);
                at += (run + length) as usize;
            }
            assert!(round >= 16 || from_dictionary > 0, "round {round}");
            (total, unmatched) = (total + block.len(), unmatched + literals.len());
        }
        assert!(unmatched < total / 3, "{unmatched} literals in {total} bytes");
    }
}

#[test]
fn a_long_copy_is_found_from_its_start_after_short_matches_have_overrun_the_tables() {
    let mut rng = SmallRng::seed_from_u64(7);
    let frame = Vec::from_iter((0..100_000).map(|_| rng.random_range(0..4u8)));
    let data = [&frame[..], &[9; 77], &frame[..50_000], &[8; 100], &frame[50_100..]].concat();
    let case = Case { ends: [0, frame.len(), data.len()], data, edge: Edge::End };
    for search in &SEARCHES[..2] {
        let sequences = case.parse(Kernel::default(), *search, 0, RecentOffsets::default());
        assert!(sequences.len() <= 6, "{} sequences", sequences.len());
        assert!(
            case.expand((&sequences, &case.literals(&sequences)))
                .is_some_and(|it| it == case.data[frame.len()..])
        );
    }
}

#[test]
fn the_copy_loop_follows_the_definition_and_refuses_alike_with_any_room() {
    let mut rng = SmallRng::seed_from_u64(4);
    let mut verdicts = std::collections::HashSet::new();
    for round in 0..3000 {
        let case = Case::new(round, &mut rng);
        let mut sequences = case.parse(Kernel::default(), SEARCHES[0], 0, RecentOffsets::default());
        let literals = case.literals(&sequences);
        let at = rng.random_range(0..sequences.len() + 1);
        if let Some(Sequence { run, length, offset }) = sequences.get_mut(at) {
            *[run, length, offset][round / 4 % 3] ^= 1 << rng.random_range(0..12);
        }
        let block = (&sequences[..], &literals[..]);
        let copied = case.copy::<ROW, true>(block, 0);
        assert_eq!(copied.clone().ok(), case.expand(block), "round {round}");
        assert_eq!(copied, case.copy::<ROW, true>(block, rng.random_range(0..200)));
        assert_eq!(copied, case.copy::<{ ROW / 2 }, false>(block, rng.random_range(0..200)));
        verdicts.insert(copied.as_ref().err().map(std::mem::discriminant));
    }
    assert_eq!(verdicts.len(), 6, "some error, or success, never came up");
}

#[test]
fn the_copy_loop_stays_in_its_slices_whatever_numbers_a_reader_gives() {
    struct Once(Option<[usize; 3]>);
    impl SequenceReader for Once {
        fn next(&mut self) -> Option<[usize; 3]> {
            self.0.take()
        }
    }

    const LITERALS: usize = 40;
    let numbers = [0, 1, 32, LITERALS, 64, 65, 100, 101, 170, usize::MAX / 2 + 1, usize::MAX];
    let cases = numbers.map(|run| numbers.map(|length| numbers.map(|it| [run, length, it])));
    let mut accepted = 0;
    for (index, &[run, length, offset]) in cases.as_flattened().as_flattened().iter().enumerate() {
        for edge in [Edge::Start, Edge::End] {
            let literals = Guarded::new(&[1; LITERALS + COPY_PADDING], edge);
            let dictionary = Guarded::new(&[2; 70 + COPY_PADDING], edge);
            let len = LITERALS + length.min(200);
            let mut room = Guarded::new(&vec![3; 60 + len + index % 2 * COPY_PADDING], edge);
            let mut out = Sink::over(&mut room);
            out.extend(&[4; 60]);
            let sources = Sources { literals: &literals, history: 60, dictionary: &dictionary };
            let reader = &mut Once(Some([run, length, offset]));
            let is_ok = copy_sequences::<_, ROW, true>(reader, sources, len, &mut out).is_ok();
            let is_valid = run <= LITERALS
                && length <= 200
                && offset.checked_sub(60 + run + 1).is_none_or(|it| it < 70 && length <= it + 1);
            // No format has a match of no bytes, so either verdict on its offset will do.
            assert!(length == 0 || is_ok == (is_valid && offset > 0), "{run} {length} {offset}");
            assert!(!out.written().contains(&3) && room.iter().all(|byte| (1..=4).contains(byte)));
            accepted += usize::from(is_ok);
        }
    }
    assert!(accepted > 300, "{accepted}");
}

#[test]
fn comparing_by_words_finds_the_equal_bytes() {
    #[derive(Clone, Copy)]
    struct Words;
    impl Compare for Words {}

    let mut rng = SmallRng::seed_from_u64(5);
    for _ in 0..2000 {
        let [a, b]: [[u8; 32]; 2] = std::array::from_fn(|_| {
            std::array::from_fn(|_| [0, 1, 0x80, 0xFF][rng.random_range(0..4)])
        });
        let expected = (0..32).map(|at| u32::from(a[at] == b[at]) << at).sum::<u32>();
        assert_eq!((Words.equal_bytes(&a, &b), Baseline.equal_bytes(&a, &b)), (expected, expected));
    }
}

#[test]
fn every_kernel_reads_offsets_by_their_buckets_even_past_the_end_of_their_bits() {
    let mut rng = SmallRng::seed_from_u64(6);
    for round in 0..500 {
        let limit = if round % 4 == 0 { 256 } else { 176 };
        let symbols =
            Vec::from_iter((0..rng.random_range(0..100)).map(|_| rng.random_range(0..limit) as u8));
        let bytes = Vec::from_iter((0..rng.random_range(0..250)).map(|_| rng.random::<u8>()));
        let bit = |at: usize| bytes.get(at / 8).map_or(0, |byte| u32::from(byte >> (at % 8) & 1));
        let (mut expected, mut position) = (Vec::new(), 0);
        for bucket in symbols.iter().map(|&symbol| OFFSET_BUCKETS[usize::from(symbol)]) {
            let extra: u32 =
                (0..usize::from(bucket.extra_bits)).map(|at| bit(position + at) << at).sum();
            expected.extend((bucket.base + extra).to_le_bytes());
            position += usize::from(bucket.extra_bits);
        }
        expected.extend([0; 4]);
        for kernel in Kernel::available() {
            let mut room = Guarded::new(&vec![0; expected.len()], Edge::End);
            let mut out = Sink::over(&mut room);
            let size = kernel.read_offsets(&symbols, &Guarded::new(&bytes, Edge::End), &mut out);
            assert_eq!((size, out.written()), (position.div_ceil(8), &expected[..]), "{kernel}");
        }
    }
}
