//! Dictionaries on connections and in datagrams.

use allocation_counter::measure;
use bytes::{Bytes, BytesMut};
use huffman_codec::{Builder, Dictionary, Error, ErrorKind};
use rand::{Rng, seq::SliceRandom};
use tokio_util::codec::{Decoder, Encoder};

use super::{KIB, LEVELS, lines, trained, with};
use crate::data;

fn encode(codec: &mut impl Encoder<Bytes, Error = std::io::Error>, message: &[u8]) -> BytesMut {
    let mut wire = BytesMut::new();
    codec.encode(Bytes::copy_from_slice(message), &mut wire).unwrap();
    wire
}

/// What each message takes on a new connection, where it is checked to arrive. Those for which
/// `is_isolated` holds are isolated.
fn send(settings: &Builder, messages: &[Vec<u8>], is_isolated: fn(usize) -> bool) -> Vec<BytesMut> {
    let (mut sender, mut receiver) = (settings.new_codec(), settings.new_codec());
    let pass = |(number, message): (usize, &Vec<u8>)| {
        sender.set_isolated(is_isolated(number));
        let wire = encode(&mut sender, message);
        assert!(receiver.decode(&mut wire.clone()).unwrap().unwrap() == message);
        wire
    };
    messages.iter().enumerate().map(pass).collect()
}

/// Lines, and among them messages of other kinds and of every way to code one.
fn mixed() -> Vec<Vec<u8>> {
    let mut messages = lines();
    for len in [0, 1, 600, 5000, 40_000, 200_000] {
        messages.extend([data::log, data::noise, data::floats].map(|make| make(len)));
    }
    messages.shuffle(&mut data::rng(1));
    messages
}

#[test]
fn the_first_messages_of_a_connection_shrink() {
    let (dictionary, messages) = (trained(), &lines()[..3]);
    let total = |settings: &Builder| send(settings, messages, |_| false).concat().len();
    for level in LEVELS {
        let (settings, without) =
            (with(&dictionary).level(level), total(&Builder::new().level(level)));
        assert!(total(&settings) < without * 2 / 3);
        assert!(total(&settings.history(0)) < without * 2 / 3);
    }
}

#[test]
fn messages_of_every_size_arrive_with_any_history_and_in_isolation() {
    let (dictionary, messages) = (trained(), mixed());
    for level in LEVELS {
        for history in [0, KIB, 256 * KIB] {
            let settings = with(&dictionary).level(level).history(history);
            let wire = send(&settings, &messages, |number| number % 5 == 2);
            assert!(wire.concat().len() < messages.concat().len() * 3 / 4);
        }
    }
}

#[test]
fn an_isolated_message_has_the_dictionary_and_nothing_of_the_history() {
    let (dictionary, line, secret) = (trained(), lines().remove(0), data::noise(100));
    for settings in LEVELS.map(|level| with(&dictionary).level(level)) {
        let messages = [secret.clone(), secret.clone(), secret.clone(), line.clone()];
        let wire = send(&settings, &messages, |number| number >= 2);
        assert!(wire[1].len() < 30 && wire[2].len() > 100 && wire[3].len() < line.len() / 2);
    }
}

#[test]
fn without_a_history_no_message_shows_anything_of_another() {
    let (dictionary, messages) = (trained(), mixed());
    for level in LEVELS {
        // A checksum covers the place of its block in the stream.
        let settings = with(&dictionary).level(level).history(0).checksum(false);
        let together = send(&settings, &messages, |_| false);
        for (message, wire) in messages.iter().zip(together).skip(1) {
            assert!(send(&settings, &[Vec::new(), message.clone()], |_| false)[1] == wire);
        }
    }
}

#[test]
fn without_a_history_a_codec_holds_under_2_kib() {
    let (dictionary, messages) = (trained(), mixed());
    for settings in LEVELS.map(|level| with(&dictionary).level(level).history(0)) {
        let busy_codec = || {
            let mut codec = settings.new_codec();
            for message in &messages {
                let mut wire = encode(&mut codec, message);
                assert!(codec.decode(&mut wire).unwrap().unwrap() == message);
                assert!(codec.decode(&mut wire).unwrap().is_none());
            }
            codec
        };
        // The first one builds the index, which all share.
        busy_codec();
        let mut codec = None;
        let own = measure(|| codec = Some(busy_codec())).bytes_current;
        assert!(size_of_val(&codec) as i64 + own < 2048, "{own}");
    }
}

#[test]
fn a_clone_shares_the_content_and_the_index() {
    let (dictionary, line) = (Dictionary::from_content(&data::log(256 * KIB)), lines().remove(0));
    let first_use =
        || measure(|| drop(encode(&mut with(&dictionary).new_datagram_codec(), &line))).bytes_total;
    assert!(first_use() > 256 * KIB as u64);
    assert!(first_use() < 8 * KIB as u64);
}

#[test]
fn datagrams_decode_when_others_are_lost_repeated_and_reordered() {
    let (dictionary, mut rng) = (trained(), data::rng(2));
    let messages: Vec<_> = mixed().into_iter().filter(|it| it.len() < 64 * KIB).collect();
    for settings in LEVELS.map(|level| with(&dictionary).level(level)) {
        let (mut sender, mut receiver) =
            (settings.new_datagram_codec(), settings.new_datagram_codec());
        let mut arrivals = Vec::new();
        for message in &messages {
            let datagram = encode(&mut sender, message);
            assert!(datagram == encode(&mut settings.new_datagram_codec(), message));
            assert!(datagram.len() <= message.len() + 12);
            arrivals.extend(vec![(datagram, message); rng.random_range(0..3)]);
        }
        arrivals.shuffle(&mut rng);
        for (mut datagram, message) in arrivals {
            assert!(receiver.decode_eof(&mut datagram).unwrap().unwrap() == message);
        }
    }
}

#[test]
fn a_datagram_like_the_samples_takes_under_half_its_length() {
    let mut codec = with(&trained()).new_datagram_codec();
    let size: usize = lines().iter().map(|line| encode(&mut codec, line).len()).sum();
    assert!(size < lines().concat().len() / 2);
}

#[test]
fn a_damaged_datagram_is_one_error_and_affects_no_other() {
    let (mut codec, line) = (with(&trained()).new_datagram_codec(), lines().remove(0));
    let good = encode(&mut codec, &line);
    for bit in 0..8 * good.len() {
        let mut damaged = good.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(!codec.decode_eof(&mut damaged).is_ok_and(|message| message.unwrap() != line));
        assert_eq!(codec.decode_eof(&mut good.clone()).unwrap().unwrap(), line);
    }
}

#[test]
fn a_dictionary_can_be_replaced_while_traffic_runs() {
    let (old, new, line) = (trained(), Dictionary::train(lines(), KIB), lines().remove(0));
    let stages = [
        with(&old),
        with(&new).dictionary(old.clone()),
        with(&old).dictionary(new.clone()),
        with(&new),
    ];
    let check = |from: usize, to: usize, received: std::io::Result<Option<BytesMut>>| {
        if from.abs_diff(to) <= 1 || to == 1 || to == 2 {
            return assert_eq!(received.unwrap().unwrap(), line);
        }
        let error = received.unwrap_err().downcast::<Error>().unwrap();
        let needed = if from < 2 { &old } else { &new };
        assert_eq!(error.kind(), ErrorKind::MissingDictionary(needed.id()));
    };
    for (from, sender) in stages.iter().enumerate() {
        for (to, receiver) in stages.iter().enumerate() {
            let mut datagram = encode(&mut sender.new_datagram_codec(), &line);
            check(from, to, receiver.new_datagram_codec().decode_eof(&mut datagram));
            check(
                from,
                to,
                receiver.new_codec().decode(&mut encode(&mut sender.new_codec(), &line)),
            );
        }
    }
}
