//! The library and the reference decoder agree on what is written, forged and mutated.

mod version_3;

use std::collections::BTreeSet;

use huffman_codec::{Builder, Table};
use rand::{Rng, rngs::SmallRng};

use crate::coverage::{self, assert_met};
use crate::reference::{Feature, SharedTable};
use crate::{data, encoders, forge, verdict, wire};

#[test]
fn byte_streams_with_every_transform_follow_the_document() {
    let mut met = BTreeSet::new();
    for (name, generate) in data::KINDS {
        let content = generate(40_001);
        // The last piece begins in the middle of any value.
        let pieces = [&content[..300], &content[..2000], &content[1..]];
        for transform in encoders::TRANSFORMS {
            let settings = Builder::new().transform(transform.parse().unwrap());
            let stream = encoders::byte_stream(&settings, &pieces);
            let decoded = verdict::on_streams(&stream, None).unwrap();
            assert!(decoded.content == pieces.concat(), "{name}, {transform}");
            met.extend(decoded.features);
        }
    }
    assert_met(&met, coverage::blocks(1..=7));
    assert_met(&met, [2, 4, 8].map(|width| Feature::Planes { width }));
    assert_met(&met, [1, 2, 4, 8].map(|width| Feature::Delta { width }));
    assert_met(&met, [Feature::Pairs { depth: 2 }, Feature::DeltaChannels, Feature::DeltaSkip]);
}

#[cfg(feature = "tokio")]
#[test]
fn message_streams_follow_the_document() {
    let mut messages = data::log_lines(30);
    messages.extend([vec![], data::text(140_000)]);
    messages.extend((1000..1030).map(data::genome));
    let (table, mut met) = (Table::train(data::log_lines(50)), BTreeSet::new());
    for table in [None, Some(&table)] {
        let stream = encoders::message_stream(&verdict::settings(table), &messages);
        let decoded = verdict::on_streams(&stream, table).unwrap();
        assert!(decoded.messages() == messages);
        met.extend(decoded.features);
    }
    assert_met(&met, coverage::blocks(8..=11));
    assert_met(&met, [Feature::EmptyMessage, Feature::MultiBlockMessage, Feature::SharedTable]);
}

#[cfg(feature = "tokio")]
#[test]
fn datagrams_follow_the_document() {
    let (table, mut met) = (Table::train([data::text(5000)]), BTreeSet::new());
    for (table, checksum) in [(None, true), (None, false), (Some(&table), true)] {
        for (_, generate) in data::KINDS {
            for message in [0, 1, 200, 900, 20_000].map(generate) {
                for level in [1, 2] {
                    let settings = verdict::settings(table).checksum(checksum).level(level);
                    let datagram = encoders::datagram(&settings, &message).unwrap();
                    let decoded = verdict::on_datagram(&datagram, table).unwrap();
                    assert!(decoded.content == message);
                    met.extend(decoded.features);
                }
            }
        }
    }
    assert_met(&met, coverage::blocks(1..=9).chain([Feature::EmptyMessage, Feature::Repeats]));
}

#[test]
fn blocks_coded_with_random_choices_give_their_content() {
    let (rng, mut met) = (&mut data::rng(1), BTreeSet::new());
    let lens = (1..=70).chain([127, 128, 129, 511, 1000, 4097, 32_769]);
    for (len, (name, generate)) in lens.flat_map(|len| data::KINDS.map(|kind| (len, kind))) {
        let content = generate(len);
        for kind in forge::KINDS {
            let Some(stream) = forge::stream(rng, kind, &content) else { continue };
            let decoded = verdict::on_streams(&stream, None).unwrap();
            assert!(decoded.content == content, "{len} bytes of {name} as kind {kind}");
            met.extend(decoded.features);
        }
    }
    assert_met(&met, coverage::blocks(forge::KINDS).chain(coverage::bodies()));
}

#[test]
fn level_2_follows_the_document() {
    let mut met = BTreeSet::new();
    for (name, generate) in data::KINDS.into_iter().chain(data::LEVEL_2_KINDS) {
        let content = generate(140_001);
        let pieces = [&content[..60], &content[..300], &content[..2000], &content[1..]];
        for transform in encoders::LEVEL_2_TRANSFORMS {
            let settings = Builder::new().level(2).transform(transform.parse().unwrap());
            let stream = encoders::byte_stream(&settings.checksum(name.len() % 2 == 0), &pieces);
            let decoded = verdict::on_streams(&stream, None).unwrap();
            assert!(decoded.content == pieces.concat(), "{name}, {transform}");
            met.extend(decoded.features);
        }
    }
    assert_met(&met, coverage::repeats());
    assert_met(
        &met,
        [Feature::RecordsSkip, Feature::RawColumn, Feature::Scaled, Feature::RowAbove],
    );
    assert_met(&met, [Feature::Decimal { width: 8 }, Feature::Exceptions, Feature::SparsePlane]);
}

#[test]
fn streams_with_a_history_follow_the_document() {
    let mut messages = data::log_lines(1200);
    messages
        .splice(40..40, [data::noise(200), data::log(20_000), data::floats(3000), vec![7; 900]]);
    let (table, mut met) = (Table::train(data::log_lines(50)), BTreeSet::new());
    for (table, checksum, window) in [(None, true, 1024), (Some(&table), false, 65_536)] {
        let settings = verdict::settings(table).level(2).checksum(checksum).history(window);
        let streams = [
            encoders::byte_stream(&settings, &messages),
            #[cfg(feature = "tokio")]
            encoders::message_stream(&settings, &messages),
        ];
        for stream in streams {
            let decoded = verdict::on_streams(&stream, table).unwrap();
            assert!(decoded.messages() == messages);
            met.extend(decoded.features);
        }
    }
    assert_met(&met, coverage::blocks(12..=14).chain(coverage::histories()));
}

/// Lines of a log and other short pieces, of which many repeat an earlier one in part.
fn short_pieces(rng: &mut SmallRng, count: usize) -> Vec<Vec<u8>> {
    let sources = [data::log(900), data::log(3000), data::sparse(900), data::noise(400)];
    let mut piece = || {
        let source = &sources[rng.random_range(0..sources.len())];
        let len = rng.random_range(1..400) >> rng.random_range(0..3);
        source[rng.random_range(0..source.len() - len)..][..len.max(1)].to_vec()
    };
    (0..count).map(|_| piece()).collect()
}

#[test]
fn streams_of_random_kinds_give_their_content() {
    let (rng, mut met) = (&mut data::rng(6), BTreeSet::new());
    let table = Table::train([data::log(3000)]);
    let shared = SharedTable::read(&table.to_bytes()).unwrap();
    for (flags, history) in (0..8).flat_map(|flags| (0..8).map(move |history| (flags, history))) {
        let pieces = short_pieces(rng, 60);
        let shared = (flags & wire::SHARED_TABLE != 0).then_some(&shared);
        let stream = forge::mixed_stream(rng, flags | wire::history(history), shared, &pieces);
        let decoded = verdict::on_streams(&stream.repeat(2), Some(&table)).unwrap();
        assert!(decoded.content == pieces.concat().repeat(2), "{flags}, {history}");
        met.extend(decoded.features);
    }
    assert_met(&met, coverage::blocks(12..=15).chain(coverage::histories()));
    assert_met(&met, [Feature::SkippableInMessage, Feature::JoinedMessageStreams]);
}

#[test]
fn long_blocks_coded_with_random_choices_give_their_content() {
    let (rng, mut met) = (&mut data::rng(7), BTreeSet::new());
    for (round, len) in [3000, 70_000, 131_073, 524_288].repeat(3).into_iter().enumerate() {
        let content = [data::log, data::sparse, data::timestamps][round % 3](len);
        let Some(stream) = forge::stream(rng, 12, &content) else { continue };
        let decoded = verdict::on_streams(&stream, None).unwrap();
        assert!(decoded.content == content, "round {round}");
        met.extend(decoded.features);
    }
    assert_met(&met, [Feature::LongBlock, Feature::FarOffset]);
}

#[test]
fn records_with_random_layouts_get_the_same_content_and_mutated_ones_the_same_verdict() {
    let (rng, mut met, mut tally) = (&mut data::rng(9), BTreeSet::new(), Tally::default());
    let lens = (1..=300).chain((300..6000).step_by(7)).chain([40_000; 20]).chain([524_288; 4]);
    for len in lens {
        let Some(body) = forge::records(rng, len) else { continue };
        let stream = |body: &[u8]| [forge::header(12), wire::block(12, len, body)].concat();
        met.extend(verdict::on_streams(&stream(&body), None).unwrap().features);
        for _ in 0..if len < 6000 { 6 } else { 0 } {
            tally.add(verdict::on_streams(&stream(&mutated(rng, &body)), None));
        }
    }
    assert_met(&met, coverage::records());
    tally.assert_both_occurred(500);
}

#[test]
fn mutated_streams_of_version_2_get_the_same_verdict() {
    let (rng, mut tally) = (&mut data::rng(8), Tally::default());
    for round in 0..400 {
        let flags = [0, wire::MESSAGES][round % 2] | wire::history(round as u8 % 3);
        let pieces = short_pieces(rng, 1 + round % 12);
        let stream = forge::mixed_stream(rng, flags, None, &pieces);
        for _ in 0..20 {
            tally.add(verdict::on_streams(&mutated(rng, &stream), None));
        }
    }
    tally.assert_both_occurred(500);
}

#[test]
fn mutated_bodies_get_the_same_verdict() {
    let (rng, mut tally) = (&mut data::rng(2), Tally::default());
    for round in 0..1800 {
        let (kind, len) = (forge::KINDS[round % 9], rng.random_range(1..700));
        let body = forge::body(rng, kind, &data::KINDS[round % 10].1(len));
        for _ in 0..8 {
            let block = wire::block(kind, len, &mutated(rng, &body));
            let stream = [forge::header(kind), block].concat();
            tally.add(verdict::on_streams(&stream, None));
        }
    }
    tally.assert_both_occurred(1000);
}

#[test]
fn mutated_streams_get_the_same_verdict() {
    let (rng, mut tally) = (&mut data::rng(3), Tally::default());
    let table = Table::train([data::text(5000)]);
    let pieces = [data::text(30), vec![7; 40], data::noise(5), data::genome(90), data::text(520)];
    let settings = Builder::new().checksum(false);
    let shared = settings.clone().table(table.clone());
    let streams = [
        [encoders::byte_stream(&settings, &pieces[..3]), encoders::byte_stream(&shared, &pieces)]
            .concat(),
        #[cfg(feature = "tokio")]
        encoders::message_stream(&settings, &pieces),
    ];
    for stream in streams.iter().cycle().take(6000) {
        tally.add(verdict::on_streams(&mutated(rng, stream), Some(&table)));
    }
    tally.assert_both_occurred(300);
}

#[cfg(feature = "tokio")]
#[test]
fn mutated_datagrams_get_the_same_verdict() {
    let (rng, mut tally) = (&mut data::rng(4), Tally::default());
    let table = Table::train([data::text(5000)]);
    let messages = [vec![], vec![7; 40], data::text(30), data::genome(600), data::text(520)];
    for (level, message) in messages.map(|it| (1, it)).into_iter().chain([(2, data::log(900))]) {
        let settings = Builder::new().level(level).checksum(false).table(table.clone());
        let datagram = encoders::datagram(&settings, &message).unwrap();
        for _ in 0..800 {
            tally.add(verdict::on_datagram(&mutated(rng, &datagram), Some(&table)));
        }
    }
    tally.assert_both_occurred(300);
}

#[test]
fn mutated_tables_with_a_right_checksum_get_the_same_verdict() {
    let (rng, mut tally) = (&mut data::rng(5), Tally::default());
    for (_, generate) in data::KINDS {
        let file = Table::train([generate(3000)]).to_bytes();
        for _ in 0..1000 {
            let table = mutated(rng, &file[5..file.len() - 4]);
            tally.add(verdict::on_table_file(&wire::table_file(&table)));
        }
    }
    tally.assert_both_occurred(100);
}

/// `bytes` with one or two changes, more often near the start, where the structure is.
fn mutated(rng: &mut SmallRng, bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..rng.random_range(1..=2) {
        let reach = rng.random_range(1..=bytes.len());
        let (at, other) = (rng.random_range(0..reach), rng.random_range(0..bytes.len()));
        match rng.random_range(0..8) {
            0 => bytes.insert(at, rng.random()),
            1 if bytes.len() > 1 => _ = bytes.remove(at),
            2 => bytes.swap(at, other),
            3 => bytes[at] = [0, 1, 0x0F, 0x80, 0xFF][rng.random_range(0..5)],
            4 => bytes[at] = bytes[at].rotate_left(rng.random_range(1..8)),
            _ => bytes[at] ^= 1 << rng.random_range(0..8),
        }
    }
    bytes
}

#[derive(Debug, Default)]
struct Tally {
    accepted: usize,
    refused: usize,
}

impl Tally {
    fn add<T, E>(&mut self, verdict: Result<T, E>) {
        *(if verdict.is_ok() { &mut self.accepted } else { &mut self.refused }) += 1;
    }

    #[track_caller]
    fn assert_both_occurred(&self, times: usize) {
        assert!(self.accepted.min(self.refused) >= times, "{self:?}");
    }
}
