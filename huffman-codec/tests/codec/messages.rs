//! How a `HuffmanCodec` learns from its traffic.

use bytes::{Bytes, BytesMut};
use huffman_codec::{HuffmanCodec, compress};
use tokio_util::codec::{Decoder, Encoder};

use crate::data;

#[derive(Clone, Default)]
struct Link {
    sender: HuffmanCodec,
    receiver: HuffmanCodec,
}

impl Link {
    /// Sends and verifies each message, and returns the ratio of the wire's bytes to theirs.
    fn ratio<M: AsRef<[u8]>>(&mut self, messages: impl IntoIterator<Item = M>) -> f64 {
        let (mut size, mut len) = (0, 0);
        for message in messages {
            let (message, mut wire) = (message.as_ref(), BytesMut::new());
            self.sender.encode(Bytes::copy_from_slice(message), &mut wire).unwrap();
            (size, len) = (size + wire.len(), len + message.len());
            assert!(
                self.receiver.decode(&mut wire).unwrap().unwrap() == message && wire.is_empty()
            );
        }
        size as f64 / len as f64
    }
}

#[test]
fn the_table_follows_traffic_that_changes() {
    let phases = [
        data::text(60_000),
        data::genome(60_000),
        data::noise(60_000),
        data::geometric(60_000),
        data::text(60_001),
    ];
    for len in [40, 150, 700, 3000] {
        let mut link = Link::default();
        for (index, phase) in phases.iter().enumerate() {
            // A fresh connection has nothing to unlearn. Both get half of the phase to settle.
            let (first, second) = phase.split_at(phase.len() / 2);
            let mut fresh = Link::default();
            let [kept, fresh] = [&mut link, &mut fresh]
                .map(|link| (link.ratio(first.chunks(len)), link.ratio(second.chunks(len))).1);
            assert!(
                kept < fresh + 0.02,
                "phase {index} in messages of {len}: {kept} against {fresh}"
            );
        }
    }
}

#[test]
fn steady_traffic_pays_for_little_but_its_framing() {
    let text = data::text(300_000);
    let whole = compress(&text[..4000]).len() as f64 / 4000.0;
    for len in [50, 100, 400, 2000] {
        let ratio = Link::default().ratio(text.chunks(len));
        assert!(ratio < whole + 9.0 / len as f64, "messages of {len}: {ratio} against {whole}");
    }
}

#[test]
fn noise_never_gets_a_table() {
    // Two bytes of head and four of checksum for each message, and the header once.
    assert_eq!(Link::default().ratio(data::noise(100_000).chunks(100)), 106_007.0 / 100_000.0);
}

#[test]
fn long_messages_get_transforms() {
    let ratio = Link::default().ratio(data::audio(1 << 20, 1).chunks(16 * 1024));
    assert!(ratio < 0.55, "{ratio}");
    assert!(Link::default().ratio(data::sparse(1 << 20).chunks(4000)) < 0.12);
}

#[test]
fn a_clone_carries_on_by_itself() {
    let lines = data::log_lines(300);
    let mut link = Link::default();
    link.ratio(&lines[..100]);
    assert_eq!(link.clone().ratio(&lines[100..]), link.ratio(&lines[100..]));
}

#[test]
fn the_limit_can_be_changed_on_a_live_codec() {
    let (mut link, mut wire) = (Link::default(), BytesMut::new());
    link.sender.encode(Bytes::from("eleven long"), &mut wire).unwrap();
    for codec in [&mut link.sender, &mut link.receiver] {
        codec.set_max_frame_length(10);
        assert_eq!(codec.max_frame_length(), 10);
    }
    assert!(link.receiver.decode(&mut wire).unwrap_err().to_string().contains("limit of 10 bytes"));
    assert!(link.sender.encode(Bytes::from("eleven long"), &mut wire).is_err());
}

#[test]
fn message_streams_that_are_appended_to_one_file_read_as_one() {
    let (text, genome) = (data::text(5000), data::genome(5000));
    let (mut file, mut sent) = (BytesMut::new(), Vec::new());
    for (content, checksum) in [(&text, true), (&genome, false), (&text, true)] {
        let mut writer = HuffmanCodec::builder().checksum(checksum).new_codec();
        for message in content.chunks(100) {
            writer.encode(Bytes::copy_from_slice(message), &mut file).unwrap();
            sent.push(message);
        }
    }
    assert_eq!(huffman_codec::decompress(&file).unwrap(), sent.concat());

    let mut reader = HuffmanCodec::new();
    let received = Vec::from_iter(std::iter::from_fn(|| reader.decode_eof(&mut file).unwrap()));
    assert_eq!(received, sent);
}

#[test]
fn a_single_message_stream_ends_where_the_next_header_begins() {
    let mut file = BytesMut::new();
    HuffmanCodec::new().encode(Bytes::from("first"), &mut file).unwrap();
    let first_size = file.len() as u64;
    HuffmanCodec::new().encode(Bytes::from("second"), &mut file).unwrap();

    let (mut decompressor, mut out) =
        (HuffmanCodec::builder().single_stream(true).decompressor(), Vec::new());
    assert_eq!(decompressor.decompress_into(&file, &mut out).unwrap().read, first_size);
    assert_eq!(out, b"first");
}

#[test]
fn a_codec_takes_a_byte_stream_block_by_block_and_only_within_its_history_limit() {
    let content = data::text(600_000);
    let items = |mut reader: HuffmanCodec, level| {
        let mut packed = Vec::new();
        HuffmanCodec::builder().level(level).compressor().compress_into(&content, &mut packed);
        let mut packed = BytesMut::from(&packed[..]);
        std::iter::from_fn(|| reader.decode_eof(&mut packed).transpose())
            .collect::<std::io::Result<Vec<_>>>()
    };
    let error = items(HuffmanCodec::new(), 3).unwrap_err();
    assert!(error.to_string().contains("max_history"), "{error}");
    let roomy = HuffmanCodec::builder().max_history(8 << 20).new_codec();
    for items in [items(HuffmanCodec::new(), 1).unwrap(), items(roomy, 3).unwrap()] {
        assert!(items.len() > 1 && items.concat() == content);
    }
}
