//! `DatagramCodec`, with no socket.

use std::io;

use bytes::BytesMut;
use huffman_codec::{Builder, DatagramCodec, ErrorKind, Table};
use rand::seq::SliceRandom;
use tokio_util::codec::{Decoder, Encoder};

use crate::{BLOCK, all_settings, cause, data, levels};

fn encode(codec: &mut DatagramCodec, message: &[u8]) -> BytesMut {
    let mut datagram = BytesMut::new();
    codec.encode(message.to_vec().into(), &mut datagram).unwrap();
    datagram
}

fn with_table(settings: &Builder) -> DatagramCodec {
    settings.clone().table(Table::train(data::log_lines(100))).new_datagram_codec()
}

/// Each level, with and without a shared table.
fn codecs() -> Vec<DatagramCodec> {
    levels().iter().flat_map(|level| [level.new_datagram_codec(), with_table(level)]).collect()
}

#[test]
fn a_datagram_is_the_same_whatever_was_sent_before_it() {
    let lines = data::log_lines(50);
    for settings in all_settings() {
        let mut used = settings.new_datagram_codec();
        for line in &lines {
            let mut datagram = encode(&mut used, line);
            assert_eq!(datagram, encode(&mut settings.new_datagram_codec(), line));
            let mut receiver = Builder::new().max_history(0).new_datagram_codec();
            assert_eq!(receiver.decode_eof(&mut datagram).unwrap().unwrap(), line);
        }
    }
}

#[test]
fn datagrams_of_every_kind_decode_in_any_order_and_despite_loss() {
    for mut codec in codecs() {
        let lens = [0, 1, 2, 50, 1400, 20_000, 65_495];
        let messages = data::KINDS.iter().flat_map(|(_, make)| lens.map(make));
        let mut sent: Vec<_> = messages.map(|m| (encode(&mut codec, &m), m)).collect();
        sent.shuffle(&mut data::rng(1));
        for (mut datagram, message) in sent.into_iter().skip(5) {
            assert!(datagram.len() <= message.len() + 12);
            assert!(codec.decode_eof(&mut datagram).unwrap().unwrap() == message);
            assert!(codec.decode_eof(&mut datagram).unwrap().is_none());
        }
    }
}

#[test]
fn a_cut_or_damaged_datagram_is_one_error_and_affects_no_other() {
    let line = data::log_lines(1).remove(0);
    for mut codec in codecs() {
        let good = encode(&mut codec, &line);
        let cuts = (1..good.len()).map(|cut| (BytesMut::from(&good[..cut]), true));
        let flips = (0..8 * good.len()).map(|bit| {
            let mut damaged = good.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            (damaged, false)
        });
        for (mut bad, is_cut) in cuts.chain(flips) {
            match codec.decode_eof(&mut bad) {
                Ok(message) => assert!(!is_cut && message.unwrap() == line),
                Err(error) => assert!(!is_cut || error.kind() == io::ErrorKind::UnexpectedEof),
            }
            assert!(bad.is_empty());
            assert_eq!(codec.decode_eof(&mut good.clone()).unwrap().unwrap(), line);
        }
    }
}

#[test]
fn a_shared_table_compresses_a_short_datagram_and_is_needed_to_read_it() {
    for settings in levels() {
        let line = data::log_lines(1).remove(0);
        let datagram = encode(&mut with_table(&settings), &line);
        assert!(datagram.len() < line.len());

        let missing = DatagramCodec::new().decode_eof(&mut datagram.clone()).unwrap_err();
        assert!(matches!(cause(&missing), ErrorKind::MissingTable(_)));
        let mut other = Builder::new().table(Table::train(["other"])).new_datagram_codec();
        let wrong = other.decode_eof(&mut datagram.clone()).unwrap_err();
        assert!(matches!(cause(&wrong), ErrorKind::WrongTable { .. }));
    }
}

#[test]
fn a_message_that_cannot_fit_is_refused_and_leaves_the_buffer_as_it_was() {
    for settings in levels() {
        assert!(encode(&mut with_table(&settings), &data::noise(65_495)).len() <= 65_507);
        assert!(encode(&mut with_table(&settings), &[0; BLOCK]).len() < 100);
        for (message, limit) in [(data::noise(65_507), 65_507), (vec![0; BLOCK + 1], BLOCK)] {
            let mut buffer = BytesMut::from("earlier");
            let error = with_table(&settings).encode(message.into(), &mut buffer).unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::InvalidInput);
            assert_eq!(
                (cause(&error), &buffer[..]),
                (ErrorKind::MessageLimit(limit), &b"earlier"[..])
            );
        }
    }
}

#[test]
fn a_receiver_enforces_its_own_limit() {
    for settings in levels() {
        let mut limited = Builder::new().max_frame_length(100).new_datagram_codec();
        let mut receive = |len| {
            limited.decode_eof(&mut encode(&mut settings.new_datagram_codec(), &vec![0; len]))
        };
        assert_eq!(receive(100).unwrap().unwrap().len(), 100);
        assert_eq!(cause(&receive(101).unwrap_err()), ErrorKind::MessageLimit(100));
    }
}
