//! Damaged input with checksums gives an error or the original content, and never other content.

use std::collections::BTreeSet;

use huffman_codec::{Builder, ErrorKind, Table};

use crate::coverage::{self, assert_met};
use crate::reference::{Block, Feature};
use crate::{data, decoders, encoders, verdict};

/// A small stream.
struct Sample {
    settings: Builder,
    input: Vec<u8>,
    content: Vec<u8>,
    blocks: Vec<Block>,
    features: BTreeSet<Feature>,
}

impl Sample {
    fn new(input: Vec<u8>, table: Option<&Table>, pieces: &[Vec<u8>]) -> Self {
        let decoded = verdict::on_streams(&input, table).unwrap();
        let (blocks, features) = (decoded.blocks, decoded.features);
        Self {
            settings: verdict::settings(table),
            input,
            content: pieces.concat(),
            blocks,
            features,
        }
    }

    fn has_messages(&self) -> bool {
        self.features.contains(&Feature::MessageStream)
    }

    /// The content of `damaged`, if it decodes. A reader and a codec must say the same, and what
    /// they hand over before an error must be the start of the original.
    fn decode(&self, damaged: &[u8]) -> Result<Vec<u8>, ErrorKind> {
        let result = decoders::slice(&self.settings, damaged);
        let mut content = Vec::new();
        let mut reader = huffman_codec::DecompressReader::with_settings(damaged, &self.settings);
        let end = std::io::Read::read_to_end(&mut reader, &mut content).map_err(decoders::typed);
        assert!(self.content.starts_with(&content) && end.map(|_| content) == result);
        #[cfg(feature = "tokio")]
        if !damaged.is_empty() {
            let (messages, end) = decoders::messages(&self.settings, &[damaged]);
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
    samples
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
fn every_cut_is_reported_except_one_between_messages() {
    for sample in samples() {
        for cut in 0..sample.input.len() {
            let last = sample.blocks.iter().find(|block| block.input.end == cut && !block.more);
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
    for message in pieces().into_iter().chain([vec![], data::text(40)]) {
        cases.extend([None, Some(&table)].map(|table| (verdict::settings(table), message.clone())));
    }
    let (mut codec, mut met) =
        (verdict::settings(Some(&table)).new_datagram_codec(), BTreeSet::new());
    for (settings, message) in cases {
        let datagram = encoders::datagram(&settings, &message).unwrap();
        met.extend(verdict::on_datagram(&datagram, Some(&table)).unwrap().features);
        for cut in 1..datagram.len() {
            let error = decoders::datagram(&mut codec, &datagram[..cut]).unwrap_err();
            assert_eq!((error.kind(), error.offset()), (ErrorKind::Truncated, cut as u64));
        }
        for damaged in flips(&datagram) {
            assert!(decoders::datagram(&mut codec, &damaged).iter().all(|got| *got == message));
        }
        assert_eq!(decoders::datagram(&mut codec, &datagram), Ok(message));
    }
    assert_met(&met, coverage::blocks(1..=9));
}

#[test]
fn a_cut_or_flipped_table_file_is_an_error() {
    let file = table().to_bytes();
    for cut in 0..file.len() {
        assert_eq!(verdict::on_table_file(&file[..cut]).unwrap_err().kind(), ErrorKind::Truncated);
    }
    assert!(flips(&file).all(|damaged| verdict::on_table_file(&damaged).is_err()));
}
