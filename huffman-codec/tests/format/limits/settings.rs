//! The limits that the library sets, or lets its user set.

use huffman_codec::{Builder, ErrorKind, Table, Transform, max_compressed_len};

use crate::invalid::assert_error;
use crate::{data, decoders, encoders, verdict};

#[test]
fn max_output_counts_all_streams_on_every_decoder() {
    let first = encoders::byte_stream(&Builder::new(), &[data::text(600)]);
    for (name, decode) in decoders::JOINING {
        let decode = |len: usize| {
            let second = encoders::byte_stream(&Builder::new(), &[data::text(len - 600)]);
            decode(&Builder::new().max_output(1000), &[&first, &second]).map(|all| all.len())
        };
        assert_eq!([decode(999), decode(1000)], [Ok(999), Ok(1000)], "{name}");
        assert_error(decode(1001), ErrorKind::OutputLimit(1000), first.len() + 7);
    }
}

#[test]
fn noise_stays_within_max_compressed_len_at_the_edges_of_blocks() {
    let table = Table::train([data::text(500)]);
    let lens = [0, 1, 131_071, 131_072, 131_073, 524_288, 524_289];
    for (level, len) in lens.into_iter().flat_map(|len| [(1, len), (2, len)]) {
        let settings = verdict::settings(Some(&table)).level(level);
        let stream = encoders::byte_stream(&settings, &[data::noise(len)]);
        assert!((len..=max_compressed_len(len)).contains(&stream.len()), "{len}");
        assert_eq!(max_compressed_len(len), len + 8 * len.div_ceil(131_072) + 21);
    }
}

#[test]
fn the_channels_of_a_delta_span_16_bytes() {
    for width in [1, 2, 4, 8] {
        let most = 16 / width;
        let made = [0, most - 1, most, most + 1].map(|channels| Transform::delta(width, channels));
        assert_eq!(made.map(|transform| transform.is_ok()), [false, true, true, false]);
    }
}

#[cfg(feature = "rayon")]
#[test]
fn more_than_16_threads_may_be_asked_for() {
    let content = data::sparse(5 << 20);
    let expected = huffman_codec::compress(&content);
    for threads in [15, 16, 17, usize::MAX] {
        let (settings, mut stream) = (Builder::new().threads(threads), Vec::new());
        settings.compressor().compress_into(&content, &mut stream);
        assert!(stream == expected && decoders::slice(&settings, &stream).unwrap() == content);
    }
}

#[cfg(feature = "tokio")]
mod codecs {
    use bytes::{Bytes, BytesMut};
    use huffman_codec::ErrorKind::MessageLimit;
    use tokio_util::codec::Encoder;

    use super::*;
    use crate::wire::{MESSAGES, MORE, block, header};

    #[test]
    fn a_message_has_8_mib_by_default() {
        const LIMIT: usize = 8 << 20;
        for len in LIMIT - 1..=LIMIT + 1 {
            let (message, expected) = (vec![7; len], (len > LIMIT).then_some(MessageLimit(LIMIT)));
            let mut codec = Builder::new().new_codec();
            let sent = codec.encode(Bytes::from(message.clone()), &mut BytesMut::new());
            assert_eq!(sent.err().map(|error| decoders::typed(error).kind()), expected);

            let stream =
                encoders::message_stream(&Builder::new().max_frame_length(len), &[&message]);
            let (messages, end) = decoders::messages(&Builder::new(), &[&stream]);
            assert_eq!(end.err().map(|error| error.kind()), expected);
            assert!(messages == Vec::from_iter(expected.is_none().then_some(message)));
        }
    }

    #[test]
    fn a_message_past_the_limit_is_refused_at_the_first_descriptor_that_shows_it() {
        let start = [header(MESSAGES), block(2 | MORE, 60, b"a")].concat();
        let settings = Builder::new().max_frame_length(100);
        let end = |kind, len| decoders::messages(&settings, &[&start, &block(kind, len, b"")]).1;
        // A block with `more` promises at least one further byte.
        for (kind, most) in [(1, 40), (1 | MORE, 39)] {
            for len in [most - 1, most] {
                assert_error(end(kind, len), ErrorKind::Truncated, start.len() + 2);
            }
            assert_error(end(kind, most + 1), MessageLimit(100), start.len());
        }
    }

    /// The size of the datagram, which must read back, or why there is none.
    fn send(table: Option<&Table>, message: &[u8]) -> Result<usize, ErrorKind> {
        let sent = encoders::datagram(&verdict::settings(table), message);
        let datagram = sent.map_err(|error| decoders::typed(error).kind())?;
        assert!(verdict::on_datagram(&datagram, table).unwrap().content == message);
        Ok(datagram.len())
    }

    #[test]
    fn a_datagram_has_65_507_bytes_and_always_holds_65_495() {
        let table = Table::train([data::text(500)]);
        let sizes = [65_494, 65_495, 65_496].map(|len| send(Some(&table), &data::noise(len)));
        assert_eq!(sizes, [Ok(65_506), Ok(65_507), Err(MessageLimit(65_507))]);
    }

    #[test]
    fn a_datagram_holds_128_kib_of_content() {
        let errors = [131_071, 131_072, 131_073].map(|len| send(None, &vec![7; len]).err());
        assert_eq!(errors, [None, None, Some(MessageLimit(131_072))]);
    }
}
