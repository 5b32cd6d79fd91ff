//! What the codecs and async adapters hold.

use std::{
    ops::RangeInclusive,
    pin::pin,
    task::{Context, Waker},
};

use bytes::{Bytes, BytesMut};
use futures::{StreamExt, TryStreamExt, executor::block_on, future, stream};
use huffman_codec::{Builder, CompressStream, DecompressStream, Duplex, HuffmanCodec, Table};
use rand::Rng;
use tokio::io::{AsyncReadExt, AsyncWriteExt, copy, join, sink};
use tokio_util::{
    codec::{Decoder, Encoder},
    io::StreamReader,
};

use super::{KIB, LARGE, data, held, large, measure, unfinished};

fn echo(codec: &mut HuffmanCodec, message: &[u8]) {
    let mut wire = BytesMut::new();
    codec.encode(Bytes::copy_from_slice(message), &mut wire).unwrap();
    assert!(codec.decode(&mut wire).unwrap().unwrap() == message);
}

#[test]
fn an_idle_level_1_codec_holds_at_most_8_kib_whatever_it_has_carried() {
    let shared = Builder::new().table(Table::train(["unlike the traffic"]));
    let medium = data::KINDS.iter().flat_map(|(_, make)| vec![make(2000); 20]).collect();
    let traffic = [data::log_lines(1000), vec![large()], medium, vec![large()]];
    for settings in [Builder::new(), shared] {
        for phases in 0..=traffic.len() {
            let size = held(|| {
                let mut codec = settings.new_codec();
                traffic[..phases].iter().flatten().for_each(|message| echo(&mut codec, message));
                codec
            });
            assert!(size <= 8 * KIB, "{size} bytes after {phases} phases");
        }
    }
}

/// Short and long messages, and those that make a history's buffers grow the most.
fn demanding_traffic() -> Vec<Vec<u8>> {
    // Short words in random order give the most matches for each byte.
    let (words, mut rng) = (data::noise(16 * 5), data::rng(1));
    let mut most_matches = |len: usize| -> Vec<u8> {
        let word = || &words[5 * rng.random_range(0..16)..][..5];
        std::iter::repeat_with(word).flatten().copied().take(len).collect()
    };
    let mut traffic = data::log_lines(500);
    for len in [600, 1200, 2500, 4 * KIB, 16 * KIB, 16 * KIB + 1, 40 * KIB] {
        traffic.push(most_matches(len));
        traffic.extend(data::KINDS.map(|(_, make)| make(len)));
    }
    traffic.push(large()[..KIB * KIB].to_vec());
    traffic.extend(data::noise(20 * KIB).chunks(100).map(Vec::from));
    traffic.extend(data::log_lines(100));
    traffic
}

/// The most that the result of `make` holds after any message that `carry` takes it through.
fn most_held<T>(make: impl FnOnce() -> T, mut carry: impl FnMut(&mut T, &[u8])) -> usize {
    let mut kept = None;
    let mut heap = measure(|| kept = Some(make())).bytes_current;
    let sizes = demanding_traffic().into_iter().map(|message| {
        heap += measure(|| carry(kept.as_mut().unwrap(), &message)).bytes_current;
        size_of::<T>() + usize::try_from(heap).unwrap()
    });
    sizes.max().unwrap()
}

/// Levels 2 and 3 with their default histories, with and without a shared table, and what each may
/// hold. The two windows alone take the lower bound, so less would be a faulty measurement.
fn budgets() -> impl Iterator<Item = (Builder, RangeInclusive<usize>)> {
    [(2, 32 * KIB..=64 * KIB), (3, 512 * KIB..=KIB * KIB)].into_iter().flat_map(
        |(level, budget)| {
            let settings = Builder::new().level(level);
            let shared = settings.clone().table(Table::train(["unlike the traffic"]));
            [(settings, budget.clone()), (shared, budget)]
        },
    )
}

#[test]
fn a_busy_codec_holds_at_most_64_kib_at_level_2_and_1_mib_at_level_3() {
    for (settings, budget) in budgets() {
        let size = most_held(|| settings.new_codec(), echo);
        assert!(budget.contains(&size), "{size} with {settings:?}");
    }
}

#[test]
fn a_busy_duplex_holds_at_most_64_kib_at_level_2_and_1_mib_at_level_3() {
    block_on(async {});
    for (settings, budget) in budgets() {
        // What is written to this connection is read from it. Its buffer is not counted.
        let (mut incoming, mut outgoing) = tokio::io::simplex(usize::MAX);
        let mut buffer = vec![0; 2 * KIB * KIB];
        block_on(outgoing.write_all(&buffer)).unwrap();
        block_on(incoming.read_exact(&mut buffer)).unwrap();
        let size = most_held(
            || Duplex::with_settings(join(incoming, outgoing), &settings),
            |duplex, message| {
                block_on(duplex.write_all(message)).unwrap();
                block_on(duplex.read_exact(&mut buffer[..message.len()])).unwrap();
                assert!(buffer.starts_with(message));
                run_until_idle(duplex.read_u8());
            },
        );
        assert!(budget.contains(&size), "{size} with {settings:?}");
    }
}

#[test]
fn a_codec_allocates_nothing_at_first_and_at_most_64_kib_for_ten_short_messages() {
    for settings in (2..=9).map(|level| Builder::new().level(level)) {
        assert_eq!(measure(|| _ = settings.new_codec()).count_total, 0);
        assert!(held(|| Duplex::with_settings(sink(), &settings)) < KIB);

        let lines = data::log_lines(10);
        let size = held(|| {
            let mut codec = settings.new_codec();
            lines.iter().for_each(|line| echo(&mut codec, line));
            codec
        });
        assert!(size <= 64 * KIB, "{size} with {settings:?}");
    }
}

#[test]
fn a_declared_history_costs_nothing_if_it_is_refused_or_not_yet_used() {
    let (mut sender, mut wire) =
        (Builder::new().level(2).history(64 * KIB).new_codec(), BytesMut::new());
    sender.encode(data::text(100).into(), &mut wire).unwrap();

    let (mut strict, mut whole) = (Builder::new().max_history(KIB).new_codec(), wire.clone());
    let refused = measure(|| _ = strict.decode(&mut whole).unwrap_err());
    assert!(refused.bytes_total < KIB as u64, "{refused:?}");

    wire.truncate(wire.len() - 1);
    let waiting = measure(|| assert!(HuffmanCodec::new().decode(&mut wire).unwrap().is_none()));
    assert_eq!(waiting.count_total, 0);
}

#[test]
fn a_codec_without_a_history_holds_at_most_8_kib() {
    for level in [2, 3] {
        let size = most_held(|| Builder::new().level(level).history(0).new_codec(), echo);
        assert!(size <= 8 * KIB, "{size} at level {level}");
    }
}

#[test]
fn the_start_of_a_large_message_costs_only_what_has_arrived() {
    let mut wire = BytesMut::new();
    HuffmanCodec::new().encode(data::noise(LARGE).into(), &mut wire).unwrap();
    for (arrived, most) in [(20, 0), (100 * KIB, 0), (200 * KIB, 200 * KIB)] {
        let mut start = BytesMut::from(&wire[..arrived]);
        let counted =
            measure(|| assert!(HuffmanCodec::new().decode(&mut start).unwrap().is_none()));
        assert!(counted.bytes_max <= most as u64, "{arrived}: {counted:?}");
    }
}

/// Polls `work` far more often than it yields, and expects it to be waiting for its peer.
fn run_until_idle<T>(work: impl Future<Output = T>) {
    let (mut work, mut cx) = (pin!(work), Context::from_waker(Waker::noop()));
    assert!((0..1000).all(|_| work.as_mut().poll(&mut cx).is_pending()));
}

#[test]
fn async_adapters_without_a_history_hold_under_a_kibibyte_once_idle() {
    for settings in [1, 2, 3].map(|level| Builder::new().level(level).history(0)) {
        let (content, packed) = (large(), unfinished(&settings, &large()));
        let then_quiet = |bytes: &[u8]| {
            let chunk = std::io::Result::Ok(Bytes::copy_from_slice(bytes));
            stream::iter([chunk]).chain(stream::pending())
        };
        // The first executor on a thread allocates for good.
        block_on(async {});
        let sizes = [
            held(|| {
                let mut stream = CompressStream::with_settings(then_quiet(&content), &settings);
                run_until_idle((&mut stream).try_for_each(|_| future::ok(())));
                stream
            }),
            held(|| {
                let mut stream = DecompressStream::new(then_quiet(&packed));
                run_until_idle((&mut stream).try_for_each(|_| future::ok(())));
                stream
            }),
            held(|| {
                let chunks = stream::iter([std::io::Result::Ok(&packed[..])]);
                let incoming = StreamReader::new(chunks.chain(stream::pending()));
                let mut duplex = Duplex::with_settings(join(incoming, sink()), &settings);
                block_on(duplex.write_all(&content)).unwrap();
                run_until_idle(copy(&mut duplex, &mut sink()));
                duplex
            }),
        ];
        assert!(sizes.iter().all(|&size| size < KIB), "{sizes:?}");
    }
}
