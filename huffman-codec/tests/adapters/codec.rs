//! `HuffmanCodec`, and what tokio-util asks of a codec.

use std::io;

use bytes::{Bytes, BytesMut};
use futures::{FutureExt, SinkExt, StreamExt, TryStreamExt};
use huffman_codec::{Builder, ErrorKind, HuffmanCodec, Kernel, Table};
use rand::Rng;
use tokio_util::codec::{Decoder, Encoder, FramedRead, FramedWrite};

use crate::{
    BLOCK, cause, data, levels,
    matrix::each,
    rows::{Job, decoders},
    wire::{Pace, Split, Stall, Wire},
};

/// What each message adds to the wire.
fn encode(settings: &Builder, messages: &[Vec<u8>]) -> Vec<BytesMut> {
    let mut codec = settings.new_codec();
    let encode = |message: &Vec<u8>| {
        let mut wire = BytesMut::new();
        codec.encode(message.clone().into(), &mut wire).unwrap();
        wire
    };
    messages.iter().map(encode).collect()
}

fn size(packets: &[impl AsRef<[u8]>]) -> usize {
    packets.iter().map(|packet| packet.as_ref().len()).sum()
}

/// Runs of messages of one kind and magnitude, so that tables are made, kept, and passed over.
fn changing_traffic(seed: usize) -> Vec<Vec<u8>> {
    let mut rng = data::rng(seed);
    let mut messages = Vec::new();
    for _ in 0..60 {
        let (_, make) = data::KINDS[rng.random_range(0..data::KINDS.len())];
        let most = 1 << rng.random_range(0..14);
        messages.extend((0..rng.random_range(1..12)).map(|_| make(rng.random_range(0..=most))));
    }
    messages
}

#[tokio::test]
async fn each_item_arrives_as_the_same_item_at_every_pace() {
    for settings in levels() {
        let lens = [0, 1, 0, 0, 100, 5000, BLOCK - 1, BLOCK, BLOCK + 1, 0, 3 * BLOCK, 2];
        let messages = lens.map(data::genome);
        let wire = encode(&settings, &messages).concat();
        for pace in Pace::all().filter(|pace| pace.1 != Stall::AndCancel) {
            let items = FramedRead::new(Wire::new(&wire, pace), HuffmanCodec::new());
            assert!(items.try_collect::<Vec<_>>().await.unwrap() == messages, "{pace:?}");
        }
    }
}

#[test]
fn both_sides_agree_across_any_mix_of_block_kinds_as_each_message_arrives() {
    for level in levels() {
        let shared = level.clone().table(Table::train([data::text(4000)]));
        for (seed, settings) in [level.clone(), level.checksum(false), shared].iter().enumerate() {
            let messages = changing_traffic(seed);
            for kernel in Kernel::available() {
                let mut codec = settings.clone().kernel(kernel).new_codec();
                for (message, mut packet) in messages.iter().zip(encode(settings, &messages)) {
                    assert!(codec.decode(&mut packet).unwrap().unwrap() == message, "{kernel}");
                    assert!(packet.is_empty() && codec.decode(&mut packet).unwrap().is_none());
                }
            }
        }
    }
}

#[test]
fn without_a_checksum_all_kernels_accept_and_refuse_the_same_damage() {
    for settings in levels() {
        let settings = settings.checksum(false);
        let wire =
            encode(&settings, &[data::text(90), data::text(2500), data::sparse(9000)]).concat();
        for offset in 0..wire.len() {
            let mut verdicts = Kernel::available().map(|kernel| {
                let mut codec = settings.clone().kernel(kernel).new_codec();
                let mut damaged = BytesMut::from(&wire[..]);
                damaged[offset] ^= 1 << (offset % 8);
                let next = || codec.decode_eof(&mut damaged).map_err(|e| e.kind()).transpose();
                std::iter::from_fn(next).take(4).collect::<Vec<_>>()
            });
            let first = verdicts.next().unwrap();
            assert!(verdicts.all(|verdict| verdict == first), "offset {offset}");
        }
    }
}

#[test]
fn the_table_follows_traffic_that_changes() {
    let logs = data::log_lines(2000);
    let genes: Vec<_> = data::genome(200_000).chunks(100).map(Vec::from).collect();
    let packets = encode(&Builder::new(), &[&logs[..], &genes, &logs].concat());
    for (run, (messages, percent)) in [(&logs, 75), (&genes, 45), (&logs, 75)].iter().enumerate() {
        assert!(size(&packets[2000 * run..][..2000]) < size(messages) * percent / 100, "run {run}");
    }
}

#[test]
fn with_a_shared_table_the_first_message_compresses() {
    for settings in levels() {
        let settings = settings.table(Table::train(data::log_lines(100)));
        let first = data::log_lines(1);
        assert!(size(&encode(&settings, &first)) < size(&first));
    }
}

#[test]
fn a_cut_is_unexpected_eof_except_between_messages() {
    for settings in levels() {
        // The long message has few bytes on the wire, and a boundary between blocks among them.
        let messages = [data::text(30), vec![], vec![1; BLOCK + 1], data::genome(99)];
        let packets = encode(&settings, &messages);
        let wire = packets.concat();
        for cut in 1..=wire.len() {
            let between = (1..=packets.len()).any(|count| size(&packets[..count]) == cut);
            let expected = (!between).then_some(io::ErrorKind::UnexpectedEof);
            for row in decoders() {
                let outcome = (row.run)(Job::new(&wire[..cut], &settings, Pace::SMOOTH));
                let found = outcome.result.err().map(|error| error.kind());
                assert_eq!(found, expected, "{} cut at {cut}", row.name);
            }
        }
    }
}

#[test]
fn a_dropped_repeated_or_swapped_message_is_an_error() {
    for settings in levels() {
        let messages = [b"zero", b"one!", b"two!"].map(Vec::from);
        let packets = encode(&settings, &messages);
        for order in [&[0, 2][..], &[0, 1, 1], &[0, 2, 1]] {
            let wire: Vec<u8> = order.iter().flat_map(|&index| packets[index].clone()).collect();
            each(
                &decoders(),
                Job::new(&wire, &Builder::new(), Pace::SMOOTH),
                |case, _, outcome| {
                    assert_eq!(
                        cause(&outcome.result.expect_err(case)),
                        ErrorKind::ChecksumMismatch
                    );
                },
            );
        }
    }
}

#[tokio::test]
async fn after_an_error_the_decoder_stays_failed() {
    for settings in levels() {
        let mut packets = encode(&settings, &[b"bad", b"ok!"].map(Vec::from));
        *packets[0].last_mut().unwrap() ^= 1;
        let wire = Wire::new(&packets.concat(), Pace(Split::OneByte, Stall::Never));
        let mut items = FramedRead::new(wire, HuffmanCodec::new());
        for _ in 0..3 {
            assert_eq!(
                cause(&items.next().await.unwrap().unwrap_err()),
                ErrorKind::ChecksumMismatch
            );
            assert!(items.next().await.is_none());
        }
    }
}

#[test]
fn messages_up_to_the_limit_pass_and_one_byte_more_names_it_on_either_side() {
    for settings in levels() {
        for limit in [1, 1000, BLOCK, 8 << 20] {
            let limited = match limit {
                0x80_0000 => settings.clone(),
                _ => settings.clone().max_frame_length(limit),
            };
            let messages = [limit - 1, limit, limit + 1].map(|len| vec![5; len]);
            let mut codec = limited.new_codec();
            let mut packets = encode(&settings.clone().max_frame_length(usize::MAX), &messages);
            for index in 0..2 {
                assert!(codec.decode(&mut packets[index]).unwrap().unwrap() == messages[index]);
                codec.encode(messages[index].clone().into(), &mut BytesMut::new()).unwrap();
            }
            let errors = [
                (codec.decode(&mut packets[2]).map(drop), io::ErrorKind::InvalidData),
                (
                    codec.encode(messages[2].clone().into(), &mut packets[0]),
                    io::ErrorKind::InvalidInput,
                ),
            ];
            for (result, kind) in errors {
                let error = result.unwrap_err();
                assert_eq!((error.kind(), cause(&error)), (kind, ErrorKind::MessageLimit(limit)));
                assert!(error.to_string().contains(&format!("{limit} bytes")), "{error}");
            }
        }
    }
}

#[test]
fn a_refused_message_leaves_the_buffer_and_the_codec_as_they_were() {
    for settings in levels() {
        let (settings, lines) = (settings.max_frame_length(200), data::log_lines(50));
        let (mut codec, mut wire) = (settings.new_codec(), BytesMut::new());
        for line in &lines {
            codec.encode(data::genome(201).into(), &mut wire).unwrap_err();
            codec.encode(line.clone().into(), &mut wire).unwrap();
        }
        assert_eq!(wire, encode(&settings, &lines).concat());
    }
}

#[tokio::test]
async fn messages_after_a_cancelled_send_still_decode() -> io::Result<()> {
    for settings in levels() {
        let lines = data::log_lines(50);
        let wire = Wire::new(&[], Pace(Split::OneByte, Stall::EveryCall));
        let mut sink = FramedWrite::new(wire, settings.new_codec());
        for pair in lines.chunks(2) {
            assert!(sink.send(Bytes::from(pair[0].clone())).now_or_never().is_none());
            sink.send(Bytes::from(pair[1].clone())).await?;
        }
        let items = FramedRead::new(&sink.get_ref().written[..], HuffmanCodec::new());
        assert_eq!(items.try_collect::<Vec<_>>().await?, lines);
    }
    Ok(())
}

#[test]
fn one_call_decodes_one_message_however_many_have_arrived() {
    for settings in levels() {
        let packets = encode(&settings, &vec![vec![0; 1 << 20]; 3]);
        let mut wire = BytesMut::from(&packets.concat()[..]);
        assert_eq!(HuffmanCodec::new().decode(&mut wire).unwrap().unwrap().len(), 1 << 20);
        assert_eq!(wire.len(), size(&packets[1..]));
    }
}
