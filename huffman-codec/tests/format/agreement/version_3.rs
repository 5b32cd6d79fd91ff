//! The same for version 3, on every decoder.

use std::collections::BTreeSet;

use huffman_codec::{Builder, Kernel, Table};
use rand::Rng;

use super::{Tally, mutated, short_pieces};
use crate::coverage::{self, assert_met};
use crate::reference::history::Offset::{New, Recent};
use crate::reference::{Feature, Parent};
use crate::verdict::{self, Given};
use crate::wire::v3::{self, DICTIONARY, RESTART};
use crate::wire::{self, CHECKSUMS, MESSAGES, SHARED_TABLE};
use crate::{data, encoders, everywhere, forge, frozen};

#[test]
fn levels_3_to_9_follow_the_document() {
    let mut met = BTreeSet::new();
    let kinds = data::KINDS.into_iter().chain(data::LEVEL_2_KINDS);
    for (number, (name, generate)) in kinds.enumerate() {
        let content = generate(70_001);
        let pieces = [&content[..60], &content[..300], &content[..2000], &content[1..]];
        for level in 3..=9 {
            let history = [0, 1024, 1 << 16, 8 << 20][(number + usize::from(level)) % 4];
            let settings = Builder::new().level(level).checksum(level % 2 == 0).history(history);
            let stream = encoders::byte_stream(&settings, &pieces);
            let decoded = everywhere::on_streams(&stream, None).unwrap();
            assert!(decoded.content == pieces.concat(), "{name}, level {level}");
            if number % 7 == usize::from(level - 3) {
                let slowest = settings.kernel(Kernel::available().last().unwrap());
                assert!(
                    encoders::byte_stream(&slowest, &pieces) == stream,
                    "{name}, level {level}"
                );
            }
            met.extend(decoded.features);
        }
    }
    assert_met(&met, coverage::blocks([1, 12, 13, 14]).chain(coverage::RECENT_OFFSETS));
    assert_met(&met, [Feature::LongRun, Feature::LongMatch, Feature::SequencesWithoutHistory]);
    assert_met(&met, [Feature::OffsetOverWindow, Feature::Part { of: Parent::Sequences, kind: 4 }]);
}

#[test]
fn a_stream_with_a_restart_follows_the_document() {
    let dictionary = frozen::dictionary();
    let content = [data::noise(600_000), data::log(10_000).repeat(850)].concat();
    let stream = encoders::byte_stream(&verdict::settings(&dictionary), &[&content]);
    let decoded = everywhere::with_threads(&stream, &dictionary).unwrap();
    assert!(decoded.content == content);
    assert_met(&decoded.features, [Feature::Restart, Feature::LongBlock]);
}

#[cfg(feature = "tokio")]
#[test]
fn connections_and_datagrams_follow_the_document() {
    let mut messages = data::log_lines(400);
    messages.splice(40..40, [data::noise(200), vec![], data::floats(3000), vec![7; 900]]);
    messages.extend((20_000..20_300).step_by(100).map(data::log));
    let (table, dictionary) = (Table::train(data::log_lines(50)), frozen::dictionary());
    let mut met = BTreeSet::new();
    for given in [Given::default(), Some(&table).into(), (&dictionary).into()] {
        for (level, history) in [(3, 1024), (3, 0), (6, 1 << 18), (9, 4096)] {
            let settings = verdict::settings(given).level(level).history(history);
            let stream = encoders::partly_isolated(&settings, &messages, 0x0100_0F00_0000_1002);
            let decoded = everywhere::on_streams(&stream, given).unwrap();
            assert!(decoded.messages() == messages);
            met.extend(decoded.features);
            for message in messages[38..44].iter().chain(messages.last()) {
                let datagram = encoders::datagram(&settings, message).unwrap();
                assert!(verdict::on_datagram(&datagram, given).unwrap().content == *message);
            }
        }
    }
    assert_met(&met, [Feature::Isolated { kind: 13 }, Feature::DictionaryBehindFullWindow]);
    assert!(met.iter().any(|feature| matches!(feature, Feature::PartWithKeptTable { .. })));
}

/// Each kind of stream, with nothing, a shared table and a dictionary, and with these histories.
fn flags(histories: &[u8]) -> Vec<u8> {
    let mut all = Vec::new();
    for &code in histories {
        for framing in [0, MESSAGES] {
            all.extend([0, SHARED_TABLE, DICTIONARY].map(|it| it | framing | wire::history(code)));
        }
    }
    all
}

#[test]
fn streams_of_random_kinds_give_their_content() {
    let (rng, mut met) = (&mut data::rng(10), BTreeSet::new());
    let (table, dictionary) = (Table::train([data::log(3000)]), frozen::dictionary());
    let given = Given { table: Some(&table), dictionary: Some(&dictionary) };
    for flags in flags(&[0, 1, 2, 3, 14]) {
        let pieces = short_pieces(rng, 60);
        let flags = flags | rng.random_range(0..=CHECKSUMS);
        let stream = forge::version_3_stream(rng, flags, &given.for_reference(), &pieces);
        let decoded = everywhere::on_streams(&stream.repeat(2), given).unwrap();
        assert!(decoded.content == pieces.concat().repeat(2), "{flags}");
        met.extend(decoded.features);
    }
    assert_met(&met, coverage::version_3());
}

#[test]
fn mutated_streams_get_the_same_verdict() {
    let (rng, mut tally) = (&mut data::rng(11), Tally::default());
    let (table, dictionary) = (Table::train([data::log(3000)]), frozen::dictionary());
    let given = Given { table: Some(&table), dictionary: Some(&dictionary) };
    for (round, flags) in flags(&[0, 1, 1]).repeat(30).into_iter().enumerate() {
        let pieces = short_pieces(rng, 1 + round % 11);
        let stream = forge::version_3_stream(rng, flags, &given.for_reference(), &pieces);
        for _ in 0..20 {
            tally.add(everywhere::on_streams(&mutated(rng, &stream), given));
        }
    }
    tally.assert_both_occurred(500);
}

#[cfg(feature = "tokio")]
#[test]
fn datagrams_of_random_kinds_give_their_content_and_mutated_ones_the_same_verdict() {
    let (rng, mut tally) = (&mut data::rng(12), Tally::default());
    let dictionary = frozen::dictionary();
    let shared = Given::from(&dictionary).for_reference().dictionary;
    let first = crate::reference::history::State::first(3, 0, None, shared.as_ref());
    for message in short_pieces(rng, 300) {
        let (kind, body) = forge::version_3_block(rng, &mut first.clone(), &message);
        let start = [&[0x30 | DICTIONARY][..], &dictionary.id().to_le_bytes()].concat();
        let datagram = |body: &[u8]| [start.clone(), v3::block(kind, message.len(), body)].concat();
        assert!(verdict::on_datagram(&datagram(&body), &dictionary).unwrap().content == message);
        for _ in 0..8 {
            tally.add(verdict::on_datagram(&datagram(&mutated(rng, &body)), &dictionary));
            tally.add(verdict::on_datagram(&mutated(rng, &datagram(&body)), &dictionary));
        }
    }
    tally.assert_both_occurred(300);
}

#[test]
fn mutated_dictionaries_with_a_right_checksum_get_the_same_verdict() {
    let (rng, mut tally) = (&mut data::rng(13), Tally::default());
    for (_, generate) in data::KINDS {
        let file = Table::train([generate(3000)]).to_bytes();
        let tables = [&[0b10010], &file[5..file.len() - 4].repeat(2)[..]].concat();
        for _ in 0..500 {
            let file = v3::dictionary_file(&mutated(rng, &tables), b"content");
            tally.add(verdict::on_dictionary_file(&file));
        }
    }
    tally.assert_both_occurred(50);
}

#[test]
fn threads_agree_on_long_streams_of_random_kinds_and_on_their_damage() {
    let (rng, mut tally) = (&mut data::rng(14), Tally::default());
    let dictionary = frozen::dictionary();
    let shared = Given::from(&dictionary).for_reference();
    let pieces = Vec::from_iter((700..724).map(|len| data::log(len).repeat(len % 40 + 1)));
    let streams = [0, DICTIONARY, MESSAGES]
        .map(|it| forge::version_3_stream(rng, it | wire::history(1), &shared, &pieces));
    let input = streams.concat();
    let decoded = everywhere::with_threads(&input, &dictionary).unwrap();
    assert!(decoded.content == pieces.concat().repeat(3));
    assert_met(&decoded.features, [Feature::Restart]);
    for _ in 0..20 {
        tally.add(everywhere::with_threads(&mutated(rng, &input), &dictionary));
    }
    tally.assert_both_occurred(1);
}

#[test]
fn threads_agree_on_runs_that_are_longer_than_the_encoder_writes() {
    const LONGEST: usize = 524_288;
    let [first, _] = v3::layouts(b"abcdefg", &[(7, LONGEST - 7, New(7))]);
    let [_, next] = v3::layouts(b"", &[(0, LONGEST, Recent(0))]);
    let run = |blocks: usize| [RESTART, &first, &next.repeat(blocks - 1)].concat();
    let (start, end) = (v3::header(wire::history(1)), wire::end(23 * LONGEST));
    let input = [start, run(1), run(20), run(2), end].concat();
    assert!(everywhere::with_threads(&input, None).is_ok());
}

/// In version 2, threads may decode the blocks between two that use the history.
#[test]
fn threads_leave_the_history_alone_when_they_decode_blocks_that_do_not_enter_it() {
    let first = wire::block(13, 131_072, &wire::history_body(b"abc", &[(3, 131_069, 3)]));
    let other = wire::block(12, 524_288, &wire::repeats(b"-", &[(1, 524_287, 1)]));
    let last = wire::block(13, 4, &wire::history_body(b"", &[(0, 4, 3)]));
    let input = [wire::header_v2(MESSAGES | wire::history(1)), first, other, last].concat();
    assert!(everywhere::with_threads(&input, None).unwrap().content.ends_with(b"-cabc"));
}
