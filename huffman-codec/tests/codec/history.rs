//! From level 2 a message may refer to the ones before it. Both sides must stay in step.

mod in_step;
mod isolation;
mod level_3;
mod sizes;
mod traffic;

use std::io::{self, Write};

use bytes::{Bytes, BytesMut};
use futures::{FutureExt, SinkExt, StreamExt, TryStreamExt, executor::block_on};
use huffman_codec::{
    Builder, CompressWriter, Duplex, Error, ErrorKind, HuffmanCodec, Kernel, Table, Transform,
};
use rand::{Rng, seq::SliceRandom};
use tokio::io::{AsyncReadExt, AsyncWriteExt, join, sink};
use tokio_util::codec::{Decoder, Encoder, FramedRead, FramedWrite};

use crate::{data, threads};

const KIB: usize = 1024;
/// The bytes in the header of a stream without a shared table.
const HEADER: usize = 7;
/// Every size that a history can have at level 2.
const WINDOWS: [usize; 7] = [KIB, 2 * KIB, 4 * KIB, 8 * KIB, 16 * KIB, 32 * KIB, 64 * KIB];

fn level_2() -> Builder {
    Builder::new().level(2)
}

fn level_3() -> Builder {
    Builder::new().level(3)
}

/// Both ends of one direction of a connection.
#[derive(Clone)]
struct Link {
    sender: HuffmanCodec,
    receiver: HuffmanCodec,
}

impl Link {
    fn new(settings: &Builder) -> Self {
        Self { sender: settings.new_codec(), receiver: settings.new_codec() }
    }

    /// Checks that `message` arrives at once and unchanged, and returns its bytes on the wire.
    fn send(&mut self, message: &[u8]) -> Vec<u8> {
        let mut wire = BytesMut::new();
        self.sender.encode(Bytes::copy_from_slice(message), &mut wire).unwrap();
        let packet = wire.to_vec();
        let received = self.receiver.decode(&mut wire).unwrap().unwrap();
        assert!(received == message && wire.is_empty(), "a message of {} bytes", message.len());
        packet
    }

    /// The same for each message in turn.
    fn send_all(&mut self, messages: &[Vec<u8>]) -> Vec<u8> {
        messages.iter().flat_map(|message| self.send(message)).collect()
    }
}

/// The size of `messages` on a new connection.
fn size(settings: &Builder, messages: &[Vec<u8>]) -> usize {
    Link::new(settings).send_all(messages).len()
}

/// What a `Duplex` sends for one write of each message.
fn through_duplex(settings: &Builder, messages: &[Vec<u8>]) -> Vec<u8> {
    let mut duplex = Duplex::with_settings(Vec::new(), settings);
    messages.iter().for_each(|message| block_on(duplex.write_all(message)).unwrap());
    block_on(duplex.shutdown()).unwrap();
    duplex.into_inner()
}

/// What a `CompressWriter` writes with a flush after each message.
fn through_writer(settings: &Builder, messages: &[Vec<u8>]) -> Vec<u8> {
    let mut writer = CompressWriter::with_settings(Vec::new(), settings);
    for message in messages {
        Write::write_all(&mut writer, message).and_then(|()| Write::flush(&mut writer)).unwrap();
    }
    writer.finish().unwrap()
}

fn cause(error: &io::Error) -> ErrorKind {
    error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()).expect("a codec error").kind()
}

/// Checks that each kind of decoder, with its default settings, gets `content` from `wire`.
fn assert_plain_decoders_read(wire: &[u8], content: &[u8]) {
    let items = FramedRead::new(wire, HuffmanCodec::new());
    assert!(block_on(items.try_concat()).unwrap() == content);

    let mut received = Vec::new();
    block_on(Duplex::new(join(wire, sink())).read_to_end(&mut received)).unwrap();
    assert!(received == content);

    for settings in threads::builders() {
        let (mut decompressor, mut sliced, mut streamed) =
            (settings.decompressor(), Vec::new(), Vec::new());
        decompressor.decompress_into(wire, &mut sliced).unwrap();
        decompressor.decompress_stream(wire, &mut streamed).unwrap();
        assert!(sliced == content && streamed == content, "{settings:?}");
    }
}

#[test]
fn decoders_with_default_settings_read_a_peer_that_has_a_history() {
    // The long messages are jobs for other threads, between runs that must be decoded in order.
    let long = vec![data::text(900 * KIB), data::floats(700 * KIB)];
    let messages = [traffic::json(3000), long.clone(), traffic::json(3001), long].concat();
    let messages = [messages, traffic::json(50)].concat();
    for wire in [
        Link::new(&level_2()).send_all(&messages),
        through_duplex(&level_2(), &messages),
        through_writer(&level_2().history(64 * KIB), &messages),
        Link::new(&level_3()).send_all(&messages),
        through_duplex(&level_3(), &messages),
        through_writer(&level_3().history(KIB * KIB), &messages),
    ] {
        assert_plain_decoders_read(&wire, &messages.concat());
    }
}

#[test]
fn a_history_outlasts_long_messages_that_other_threads_decode() {
    // These shrink so much that a decompressor measures, reserves and decodes each by itself.
    let short = b"again and ".repeat(1600);
    let messages = [short.clone(), vec![0; 512 * KIB], short];
    for settings in [level_2(), level_3()] {
        assert_plain_decoders_read(&Link::new(&settings).send_all(&messages), &messages.concat());
    }
}

#[test]
fn each_of_several_joined_streams_starts_with_an_empty_history() {
    let (lines, mut wire) = (data::log_lines(300), Vec::new());
    for settings in [level_2(), level_3(), Builder::new(), level_2().history(KIB), level_3()] {
        wire.extend(Link::new(&settings).send_all(&lines));
        wire.extend(through_duplex(&settings, &lines));
    }
    assert_plain_decoders_read(&wire, &lines.concat().repeat(10));
}

#[test]
fn the_two_directions_may_have_different_levels() {
    let (mut near, mut far) = (level_2().new_codec(), HuffmanCodec::new());
    let (mut there, mut back) = (0, 0);
    for line in data::log_lines(500) {
        let mut link = Link { sender: near, receiver: far };
        there += link.send(&line).len();
        let mut link = Link { sender: link.receiver, receiver: link.sender };
        back += link.send(&line).len();
        (far, near) = (link.sender, link.receiver);
    }
    assert!(there < back * 2 / 3, "{there} against {back}");
}

#[test]
fn a_decoder_refuses_a_history_over_its_limit_at_the_header_and_names_both() {
    for needed in WINDOWS {
        let wire = Link::new(&level_2().history(needed)).send(b"hello");
        let decode = |limit, wire: &[u8]| {
            Builder::new().max_history(limit).new_codec().decode(&mut wire.into())
        };
        assert_eq!(decode(needed, &wire).unwrap().unwrap(), "hello");
        for limit in [0, needed - 1] {
            let error = decode(limit, &wire[..HEADER]).unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::InvalidData);
            assert_eq!(cause(&error), ErrorKind::HistoryLimit { needed, limit });
            let text = error.to_string();
            assert!(text.contains(&format!("{needed} bytes")), "{text}");
            assert!(text.contains(&format!("{limit} (max_history)")), "{text}");
        }
    }
}

#[test]
fn a_decompressor_enforces_the_limit_on_any_stream_of_its_input() {
    let first = huffman_codec::compress(&data::text(KIB * KIB));
    let wire = [first.clone(), Link::new(&level_2()).send(b"hello")].concat();
    for settings in threads::builders() {
        let mut decompressor = settings.max_history(KIB).decompressor();
        let expected = ErrorKind::HistoryLimit { needed: 16 * KIB, limit: KIB };
        let error = decompressor.decompress_into(&wire, &mut Vec::new()).unwrap_err();
        assert_eq!((error.kind(), error.offset()), (expected, first.len() as u64));
        let error = decompressor.decompress_stream(&wire[..], io::sink()).unwrap_err();
        assert_eq!(cause(&error), expected);
    }
}

#[test]
fn the_stream_declares_the_requested_size_rounded_into_range() {
    let declared = |settings: Builder| {
        let wire = Link::new(&settings).send(b"hello");
        let result = Builder::new().max_history(0).new_codec().decode(&mut wire[..].into());
        match result.map_err(|error| cause(&error)) {
            Err(ErrorKind::HistoryLimit { needed, .. }) => needed,
            other => other.map(|_| 0).unwrap(),
        }
    };
    for level in 1..=9 {
        let (default, most) = match level {
            1 => (0, 0),
            2 => (16 * KIB, 64 * KIB),
            _ => (256 * KIB, 8 << 20),
        };
        let settings = || Builder::new().level(level).max_history(usize::MAX);
        assert_eq!(declared(settings()), default, "level {level}");
        for (requested, rounded) in
            [(0, 0), (1, KIB), (2047, KIB), (5000, 4 * KIB), (1 << 20, 1 << 20), (usize::MAX, most)]
        {
            let found = declared(settings().history(requested));
            assert_eq!(found, rounded.min(most), "{requested} at level {level}");
        }
    }
}

#[test]
fn messages_of_every_length_and_kind_mix_on_one_connection() {
    let table = Table::train(data::log_lines(100));
    let variants = |level: Builder| {
        let others = [
            level.clone().history(0),
            level.clone().checksum(false),
            level.clone().table(table.clone()),
        ];
        WINDOWS.map(|window| level.clone().history(window)).into_iter().chain(others)
    };
    for (seed, settings) in variants(level_2()).chain(variants(level_3())).enumerate() {
        let messages = traffic::mixture(seed);
        let wire = Link::new(&settings).send_all(&messages);
        let mut content = Vec::new();
        settings.decompressor().decompress_into(&wire, &mut content).unwrap();
        assert!(content == messages.concat(), "{settings:?}");
    }
}

#[test]
fn messages_beyond_one_block_mix_with_short_ones() {
    for level in [level_2(), level_3()] {
        let (mut link, lines) = (Link::new(&level), data::log_lines(20));
        let text = data::text(1100 * KIB);
        for block in [128 * KIB, 512 * KIB, 1024 * KIB] {
            // The short last block of a long message goes through the history.
            for len in [block - 1, block, block + 1, block + 100, block + 16 * KIB] {
                link.send_all(&lines);
                link.send(&text[..len]);
                link.send(&data::noise(len));
            }
        }
    }
}

#[test]
fn every_short_length_of_every_short_period_arrives() {
    for level in [level_2(), level_3()] {
        let (mut link, noise) = (Link::new(&level), data::noise(400));
        for period in (1..=9).chain([31, 32, 33, 63, 64, 65]) {
            for len in 0..300 {
                link.send(&Vec::from_iter(
                    noise[len..][..period].iter().copied().cycle().take(len),
                ));
            }
        }
    }
}

#[test]
fn every_transform_setting_works_beside_a_history() {
    let messages = traffic::mixture(99);
    for name in ["none", "pairs", "planes4", "delta2", "repeats"] {
        let transform: Transform = name.parse().unwrap();
        for settings in [level_2(), level_3()] {
            Link::new(&settings.transform(transform)).send_all(&messages[..300]);
        }
    }
}

#[test]
fn every_kernel_writes_the_same_bytes() {
    let windows = [KIB, 16 * KIB, 64 * KIB].map(|window| level_2().history(window));
    for (seed, settings) in windows.into_iter().chain([level_3()]).enumerate() {
        let messages = traffic::mixture(100 + seed);
        let mut wires = Kernel::available()
            .map(|kernel| Link::new(&settings.clone().kernel(kernel)).send_all(&messages));
        let first = wires.next().unwrap();
        assert!(wires.all(|wire| wire == first), "{settings:?}");
    }
}

#[test]
fn a_clone_carries_on_by_itself_with_a_copy_of_the_history() {
    for level in [level_2(), level_3()] {
        let (messages, mut link) = (traffic::json(600), Link::new(&level));
        let whole = Link::new(&level).send_all(&messages);
        let start = link.send_all(&messages[..300]);
        let mut clone = link.clone();
        link.send_all(&data::log_lines(500));
        assert!([start, clone.send_all(&messages[300..])].concat() == whole);
    }
}

#[test]
fn a_refused_message_does_not_enter_the_history() {
    for level in [level_2(), level_3()] {
        let (settings, lines) = (level.clone().max_frame_length(200), data::log_lines(300));
        let (mut link, mut wire) = (Link::new(&settings), Vec::new());
        for line in &lines {
            let mut buffer = BytesMut::new();
            let error = link.sender.encode(line.repeat(4).into(), &mut buffer).unwrap_err();
            assert_eq!((cause(&error), buffer.len()), (ErrorKind::MessageLimit(200), 0));
            wire.extend(link.send(line));
        }
        assert!(wire == Link::new(&settings).send_all(&lines));
    }
}

#[test]
fn a_cancelled_send_goes_out_whole_or_not_at_all() {
    let ((near, far), mut rng) = (tokio::io::duplex(64), data::rng(1));
    let mut sender = FramedWrite::new(near, level_2().new_codec());
    sender.set_backpressure_boundary(100);
    let mut receiver = FramedRead::new(far, HuffmanCodec::new());
    let (messages, mut received, mut cancelled) = (traffic::json(1000), Vec::new(), 0);
    for message in &messages {
        let sent = sender.send(Bytes::from(message.clone())).now_or_never();
        cancelled += usize::from(sent.transpose().unwrap().is_none());
        while rng.random_bool(0.5)
            && let Some(item) = receiver.next().now_or_never()
        {
            received.push(item.unwrap().unwrap());
        }
    }
    let rest = async { futures::try_join!(sender.close(), receiver.try_collect::<Vec<_>>()) };
    received.extend(block_on(rest).unwrap().1);

    let dropped = messages.len() - received.len();
    assert!(0 < dropped && dropped < cancelled, "{dropped} of {cancelled} were dropped");
    let mut sent = messages.iter();
    assert!(received.iter().all(|item| sent.any(|message| item == message)));
}

#[test]
fn a_cancelled_write_to_a_duplex_does_not_enter_the_history() {
    for level in [level_2(), level_3()] {
        let (near, far) = tokio::io::duplex(64);
        let (mut sender, mut receiver) = (Duplex::with_settings(near, &level), Duplex::new(far));
        let (mut accepted, mut received, mut cancelled) = (Vec::new(), Vec::new(), 0);
        for (index, message) in traffic::json(1000).iter().enumerate() {
            match sender.write(message).now_or_never() {
                Some(len) => accepted.extend(&message[..len.unwrap()]),
                None => cancelled += 1,
            }
            if index % 5 == 0 {
                assert!(receiver.read_to_end(&mut received).now_or_never().is_none());
            }
        }
        let rest =
            async { futures::try_join!(sender.shutdown(), receiver.read_to_end(&mut received)) };
        block_on(rest).unwrap();
        assert!(cancelled > 0 && received == accepted);
    }
}

#[test]
fn damage_is_an_error_before_a_wrong_message_is_handed_over() {
    for level in [level_2(), level_3()] {
        let (messages, mut link) = (traffic::json(40), Link::new(&level));
        for message in &messages {
            let receiver = link.receiver.clone();
            let packet = link.send(message);
            for bit in 0..8 * packet.len() {
                let mut damaged = BytesMut::from(&packet[..]);
                damaged[bit / 8] ^= 1 << (bit % 8);
                // A bit of padding, or an offset to equal bytes, may change without harm.
                if let Ok(received) = receiver.clone().decode_eof(&mut damaged) {
                    assert!(received.unwrap() == message, "bit {bit}");
                }
            }
        }
    }
}

#[test]
fn positions_wrap_around_many_times_without_harm() {
    // The encoder keeps positions modulo 2^16, so a period of that length makes stale ones collide.
    let mut period: Vec<_> = data::text(64 * KIB).chunks(64).map(Vec::from).collect();
    period.shuffle(&mut data::rng(1));
    for window in [KIB, 16 * KIB, 64 * KIB] {
        let mut link = Link::new(&level_2().history(window));
        let sizes = [(); 6].map(|()| link.send_all(&period).len());
        assert!(sizes[1..].iter().all(|&size| size <= sizes[0]), "{window}: {sizes:?}");
    }
}

#[test]
fn a_connection_carries_more_than_65536_messages() {
    let (messages, mut link) = (traffic::structs(70_000), Link::new(&level_2()));
    let sizes: Vec<_> = messages.chunks(10_000).map(|run| link.send_all(run).len()).collect();
    assert!(sizes.iter().all(|&size| size < sizes[0] * 21 / 20), "{sizes:?}");
}
