//! Damaged input with checksums gives an error or the original content, and never other content.
//! Without them it gets the verdict of the reference decoder, on every kernel.

use std::{collections::BTreeSet, ops::Range};

use huffman_codec::{Builder, Dictionary, ErrorKind, Table};

use crate::coverage::{self, assert_met};
use crate::reference::{Block, Decoded, Feature};
use crate::verdict::{self, Given};
use crate::{data, decoders, encoders, forge, frozen, wire};

/// A small stream.
struct Sample {
    table: Option<Table>,
    dictionary: Option<Dictionary>,
    input: Vec<u8>,
    content: Vec<u8>,
    blocks: Vec<Block>,
    skipped: Vec<Range<usize>>,
    features: BTreeSet<Feature>,
}

impl Sample {
    fn new<'a>(input: Vec<u8>, given: impl Into<Given<'a>>, pieces: &[Vec<u8>]) -> Self {
        let given = given.into();
        let decoded = verdict::on_streams(&input, given).unwrap();
        let Decoded { content, blocks, skipped, features } = decoded;
        assert!(content == pieces.concat());
        let (table, dictionary) = (given.table.cloned(), given.dictionary.cloned());
        Self { table, dictionary, input, content, blocks, skipped, features }
    }

    fn given(&self) -> Given<'_> {
        Given { table: self.table.as_ref(), dictionary: self.dictionary.as_ref() }
    }

    fn has_messages(&self) -> bool {
        self.features.contains(&Feature::MessageStream)
    }

    /// The content of `damaged`, if it decodes. A reader and a codec must say the same, and what
    /// they hand over before an error must be the start of the original.
    fn decode(&self, damaged: &[u8]) -> Result<Vec<u8>, ErrorKind> {
        let settings = verdict::settings(self.given());
        let result = decoders::slice(&settings, damaged);
        let mut content = Vec::new();
        let mut reader = huffman_codec::DecompressReader::with_settings(damaged, &settings);
        let end = std::io::Read::read_to_end(&mut reader, &mut content).map_err(decoders::typed);
        assert!(self.content.starts_with(&content) && end.map(|_| content) == result);
        #[cfg(feature = "tokio")]
        if !damaged.is_empty() {
            let (messages, end) = decoders::messages(&settings, &[damaged]);
            let content = messages.concat();
            assert!(self.content.starts_with(&content) && end.map(|()| content) == result);
        }
        result.map_err(|error| error.kind())
    }

    /// The stream with the blocks of these numbers in place of its own.
    fn with_blocks(&self, order: &[usize]) -> Vec<u8> {
        let (first, last) = (&self.blocks[0], &self.blocks[self.blocks.len() - 1]);
        let mut input = self.input[..first.input.start].to_vec();
        input.extend(order.iter().flat_map(|&block| &self.input[self.blocks[block].input.clone()]));
        input.extend(&self.input[last.input.end..]);
        input
    }
}

fn table() -> Table {
    Table::train([data::text(5000)])
}

/// Content for each kind of block that needs no transform. Two pieces are the same.
fn pieces() -> Vec<Vec<u8>> {
    let same = vec![9; 50];
    vec![data::genome(520), data::noise(9), same.clone(), same, data::text(520), data::genome(90)]
}

/// A transform, and content that shrinks to little with it.
fn transformed() -> [(Builder, Vec<u8>); 3] {
    let squares = (0..260u32).flat_map(|n| (n * n / 64).to_le_bytes()).collect::<Vec<_>>();
    [("pairs", data::sparse(1025)), ("planes4", squares.clone()), ("delta4", squares)]
        .map(|(name, content)| (Builder::new().transform(name.parse().unwrap()), content))
}

fn samples() -> Vec<Sample> {
    let (table, mut samples) = (table(), Vec::new());
    for table in [None, Some(&table)] {
        let settings = verdict::settings(table);
        let mut pieces = pieces();
        pieces.push(data::text(40));
        samples.push(Sample::new(encoders::byte_stream(&settings, &pieces), table, &pieces));
        #[cfg(feature = "tokio")]
        {
            pieces.extend([vec![], data::text(41)]);
            samples.push(Sample::new(encoders::message_stream(&settings, &pieces), table, &pieces));
        }
    }
    for (settings, content) in transformed() {
        let pieces = [content, vec![1]];
        samples.push(Sample::new(encoders::byte_stream(&settings, &pieces), None, &pieces));
    }
    #[cfg(feature = "tokio")]
    for messages in [vec![data::genome(80); 3], vec![vec![], vec![0; 131_075], vec![1]]] {
        let input = encoders::message_stream(&Builder::new(), &messages);
        samples.push(Sample::new(input, None, &messages));
    }
    samples.extend(later_samples(true));
    samples
}

/// Streams of version 2: the encoder's with and without a history, and forged ones.
fn version_2_samples(checksum: bool) -> Vec<Sample> {
    let mut samples = Vec::new();
    let settings = Builder::new().level(2).checksum(checksum);
    let long = [b"long ".repeat(26_300), vec![1], vec![2]];
    for pieces in [&long[..], &[data::log(700), data::log(300)]] {
        let settings = settings.clone().transform("repeats".parse().unwrap());
        samples.push(Sample::new(encoders::byte_stream(&settings, pieces), None, pieces));
    }
    let (pieces, records) = ([data::readings(1100), vec![1]], "records21".parse().unwrap());
    let input = encoders::byte_stream(&settings.clone().transform(records), &pieces);
    samples.push(Sample::new(input, None, &pieces));
    // Two lines are the same, and the window is full before the end.
    let mut lines = data::log_lines(14);
    lines.splice(3..3, [lines[2].clone(), data::noise(9)]);
    let settings = settings.history(1024);
    samples.push(Sample::new(encoders::byte_stream(&settings, &lines), None, &lines));
    #[cfg(feature = "tokio")]
    {
        let input = encoders::message_stream(&settings.table(table()), &lines);
        samples.push(Sample::new(input, Some(&table()), &lines));
    }
    for flags in [0, wire::MESSAGES] {
        let flags = flags | wire::history(1) | if checksum { wire::CHECKSUMS } else { 0 };
        let input = forge::mixed_stream(&mut data::rng(flags.into()), flags, None, &lines[..12]);
        samples.push(Sample::new(input, None, &lines[..12]));
    }
    samples
}

/// Streams of version 3 with a dictionary: the encoder's, and a forged one with a restart.
fn version_3_samples(checksum: bool) -> Vec<Sample> {
    let (dictionary, mut lines) = (frozen::dictionary(), data::log_lines(16));
    let settings = verdict::settings(&dictionary).checksum(checksum).history(1024);
    let flags =
        wire::v3::DICTIONARY | wire::history(1) | if checksum { wire::CHECKSUMS } else { 0 };
    let shared = Given::from(&dictionary).for_reference();
    // The window is full by now, and only the dictionary has these bytes.
    lines.push(shared.dictionary.as_ref().unwrap().content[..100].to_vec());
    let forged = (0..100)
        .map(|seed| forge::version_3_stream(&mut data::rng(seed), flags, &shared, &lines[..8]));
    let is_varied = |sample: &Sample| {
        let wanted = [
            Feature::Restart,
            Feature::Isolated { kind: 13 },
            Feature::PartWithKeptTable { field: 0 },
        ];
        wanted.iter().all(|feature| sample.features.contains(feature))
    };
    vec![
        Sample::new(encoders::byte_stream(&settings, &lines), &dictionary, &lines),
        #[cfg(feature = "tokio")]
        Sample::new(encoders::partly_isolated(&settings, &lines[..6], 4), &dictionary, &lines[..6]),
        forged.map(|it| Sample::new(it, &dictionary, &lines[..8])).find(is_varied).unwrap(),
    ]
}

fn later_samples(checksum: bool) -> impl Iterator<Item = Sample> {
    version_2_samples(checksum).into_iter().chain(version_3_samples(checksum))
}

/// `input` with each of its bits flipped in turn.
fn flips(input: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..8 * input.len()).map(|bit| {
        let mut damaged = input.to_vec();
        damaged[bit / 8] ^= 1 << (bit % 8);
        damaged
    })
}

#[test]
fn the_samples_have_every_kind_of_block() {
    let met = samples().into_iter().flat_map(|sample| sample.features).collect();
    assert_met(&met, coverage::blocks(1..=9).chain([Feature::SharedTable]));
    if cfg!(feature = "tokio") {
        assert_met(&met, coverage::blocks(10..=11));
        assert_met(&met, [Feature::EmptyMessage, Feature::MultiBlockMessage]);
    }
}

#[test]
fn the_samples_of_version_2_have_every_new_kind_with_and_without_checksums() {
    for checksum in [true, false] {
        let met = version_2_samples(checksum).into_iter().flat_map(|it| it.features).collect();
        assert_met(&met, coverage::blocks(12..=15).chain([Feature::Repeats, Feature::LongBlock]));
        assert_met(&met, [Feature::Records, Feature::MatchInEarlierBlock, Feature::FullWindow]);
        assert!(met.iter().any(|feature| matches!(feature, Feature::FieldTable { .. })));
    }
}

#[test]
fn the_samples_of_version_3_have_both_layouts_and_markers_with_and_without_checksums() {
    for checksum in [true, false] {
        let met = version_3_samples(checksum).into_iter().flat_map(|it| it.features).collect();
        assert_met(&met, coverage::blocks(13..=14).chain([Feature::Restart]));
        assert_met(&met, [Feature::MatchInEarlierBlock, Feature::DictionaryBehindFullWindow]);
        assert!(met.iter().any(|feature| matches!(feature, Feature::Isolated { .. })));
        assert!(met.iter().any(|feature| matches!(feature, Feature::PartWithKeptTable { .. })));
    }
}

#[test]
#[ignore = "slow"]
fn damage_to_versions_2_and_3_gets_the_same_verdict_on_every_kernel() {
    for sample in [true, false].into_iter().flat_map(later_samples) {
        let count = sample.blocks.len();
        let mut orders = Vec::new();
        for (block, other) in (0..count).flat_map(|block| (0..count).map(move |it| (block, it))) {
            let [mut dropped, mut repeated, mut swapped] =
                [(); 3].map(|()| Vec::from_iter(0..count));
            dropped.remove(block);
            repeated.insert(other, block);
            swapped.swap(block, other);
            orders.extend([dropped, repeated, swapped]);
        }
        let cuts = (0..sample.input.len()).map(|cut| sample.input[..cut].to_vec());
        let moved = BTreeSet::from_iter(orders).into_iter().map(|it| sample.with_blocks(&it));
        for damaged in cuts.chain(flips(&sample.input)).chain(moved) {
            // This panics unless every kernel gives the content or the offset that it should.
            _ = verdict::on_streams(&damaged, sample.given());
        }
    }
}

#[test]
fn every_cut_is_reported_except_one_between_messages() {
    for sample in samples().into_iter().chain(later_samples(false)) {
        for cut in 0..sample.input.len() {
            let after_skippable = sample.skipped.iter().any(|block| block.end == cut);
            let last = sample.blocks.iter().rfind(|block| block.input.end <= cut);
            let last = last.filter(|last| !last.more && (last.input.end == cut || after_skippable));
            let expected = match last {
                Some(last) if sample.has_messages() => {
                    Ok(sample.content[..last.content.end].into())
                }
                _ => Err(ErrorKind::Truncated),
            };
            assert_eq!(sample.decode(&sample.input[..cut]), expected, "cut at {cut}");
        }
    }
}

#[test]
fn a_flipped_bit_never_gives_other_content() {
    for sample in samples() {
        for (bit, damaged) in flips(&sample.input).enumerate() {
            assert!(sample.decode(&damaged).iter().all(|got| *got == sample.content), "bit {bit}");
        }
    }
}

#[test]
fn a_dropped_block_is_an_error_unless_it_is_the_whole_last_message() {
    for sample in samples() {
        let count = sample.blocks.len();
        for dropped in 0..count {
            let order: Vec<_> = (0..count).filter(|&block| block != dropped).collect();
            let is_cut = sample.has_messages() && dropped == count - 1;
            let expected = (is_cut && !sample.blocks[dropped - 1].more)
                .then(|| sample.content[..sample.blocks[dropped].content.start].to_vec());
            assert_eq!(sample.decode(&sample.with_blocks(&order)).ok(), expected, "{order:?}");
        }
    }
}

#[test]
fn a_repeated_block_is_an_error() {
    for sample in samples() {
        let count = sample.blocks.len();
        for (block, place) in (0..count).flat_map(|block| (0..=count).map(move |at| (block, at))) {
            let mut order = Vec::from_iter(0..count);
            order.insert(place, block);
            assert!(sample.decode(&sample.with_blocks(&order)).is_err(), "{order:?}");
        }
    }
}

#[test]
fn swapped_blocks_are_an_error() {
    for sample in samples() {
        let count = sample.blocks.len();
        for (late, early) in (0..count).flat_map(|late| (0..late).map(move |early| (late, early))) {
            let mut order = Vec::from_iter(0..count);
            order.swap(early, late);
            assert!(sample.decode(&sample.with_blocks(&order)).is_err(), "{order:?}");
        }
    }
}

#[cfg(feature = "tokio")]
#[test]
fn a_cut_or_flipped_datagram_never_gives_other_content_and_harms_no_other() {
    let table = table();
    let mut cases = Vec::from(transformed());
    cases.push((Builder::new().level(2), data::log(700)));
    cases.push((Builder::new().transform("records21".parse().unwrap()), data::readings(1100)));
    for message in pieces().into_iter().chain([vec![], data::text(40)]) {
        cases.extend([None, Some(&table)].map(|table| (verdict::settings(table), message.clone())));
    }
    let dictionary = frozen::dictionary();
    cases.extend(
        [Builder::new().level(3), verdict::settings(&dictionary)].map(|it| (it, data::log(300))),
    );
    let given = Given { table: Some(&table), dictionary: Some(&dictionary) };
    let (mut codec, mut met) = (verdict::settings(given).new_datagram_codec(), BTreeSet::new());
    for (settings, message) in cases {
        let datagram = encoders::datagram(&settings, &message).unwrap();
        met.extend(verdict::on_datagram(&datagram, given).unwrap().features);
        for cut in 1..datagram.len() {
            let error = decoders::datagram(&mut codec, &datagram[..cut]).unwrap_err();
            assert_eq!((error.kind(), error.offset()), (ErrorKind::Truncated, cut as u64));
        }
        for damaged in flips(&datagram) {
            assert!(decoders::datagram(&mut codec, &damaged).iter().all(|got| *got == message));
        }
        assert_eq!(decoders::datagram(&mut codec, &datagram), Ok(message));
    }
    assert_met(&met, coverage::blocks(1..=9).chain([Feature::Repeats, Feature::Records]));
    assert_met(&met, [Feature::MatchInDictionary]);
}

#[test]
fn a_cut_or_flipped_table_file_is_an_error() {
    let file = table().to_bytes();
    for cut in 0..file.len() {
        assert_eq!(verdict::on_table_file(&file[..cut]).unwrap_err().kind(), ErrorKind::Truncated);
    }
    assert!(flips(&file).all(|damaged| verdict::on_table_file(&damaged).is_err()));
}

#[test]
fn a_cut_or_flipped_dictionary_file_is_an_error() {
    let (file, load) = (frozen::dictionary().to_bytes(), verdict::on_dictionary_file);
    for cut in 0..file.len() {
        assert_eq!(load(&file[..cut]).unwrap_err().kind(), ErrorKind::Truncated);
    }
    assert!(flips(&file).all(|damaged| load(&damaged).is_err()));
}
