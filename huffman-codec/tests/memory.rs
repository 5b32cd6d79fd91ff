//! What is allocated and what is kept, by a counting allocator. It counts for each thread.

mod data;

use std::io::{self, Read, Write};

use allocation_counter::measure;
use huffman_codec::{
    Builder, CompressReader, CompressWriter, DecompressReader, DecompressWriter, compress,
};

const KIB: usize = 1024;
const LARGE: usize = 8 * KIB * KIB;

/// The bytes that the result of `make` holds, itself included.
fn held<T>(make: impl FnOnce() -> T) -> usize {
    let mut kept = None;
    let heap = measure(|| kept = Some(make())).bytes_current;
    size_of::<T>() + usize::try_from(heap).unwrap()
}

/// Whole blocks of several kinds, and so no short one that hints at the end.
fn large() -> Vec<u8> {
    [data::text, data::floats, data::sparse, data::noise]
        .map(|make| make(128 * KIB))
        .concat()
        .repeat(16)
}

fn levels() -> [Builder; 2] {
    [1, 2].map(|level| Builder::new().level(level))
}

/// A stream of `content` that is flushed but has not ended.
fn unfinished(settings: &Builder, content: &[u8]) -> Vec<u8> {
    let mut writer = CompressWriter::with_settings(Vec::new(), settings);
    writer.write_all(content).and_then(|()| writer.flush()).unwrap();
    writer.into_inner()
}

/// A peer that has gone quiet.
struct Quiet;

impl Read for Quiet {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::WouldBlock.into())
    }
}

fn drained<R: Read>(mut reader: R) -> R {
    let error = io::copy(&mut reader, &mut io::sink()).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::WouldBlock);
    reader
}

fn flushed<W: Write>(mut writer: W, bytes: &[u8]) -> W {
    writer.write_all(bytes).and_then(|()| writer.flush()).unwrap();
    writer
}

#[test]
fn a_warm_compressor_and_decompressor_do_not_allocate() {
    for settings in levels() {
        for len in [0, 100, 3000, 40_000, 300_000, 700_000] {
            let (mut compressor, mut decompressor) =
                (settings.compressor(), settings.decompressor());
            let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
            let mut allocations = |content: &[u8]| {
                packed.clear();
                unpacked.clear();
                let counted = measure(|| {
                    compressor.compress_into(content, &mut packed);
                    decompressor.decompress_into(&packed, &mut unpacked).unwrap();
                });
                assert!(unpacked == content);
                counted.count_total
            };
            assert!(allocations(&data::noise(len)) > 0);
            for (name, make) in data::KINDS {
                assert_eq!(allocations(&make(len)), 0, "{len} bytes of {name} with {settings:?}");
            }
        }
    }
}

#[test]
fn blocking_adapters_hold_under_a_kibibyte_once_idle() {
    for settings in levels() {
        let (content, packed) = (large(), unfinished(&settings, &large()));
        let sizes = [
            held(|| flushed(CompressWriter::with_settings(io::sink(), &settings), &content)),
            held(|| flushed(DecompressWriter::new(io::sink()), &packed)),
            held(|| drained(CompressReader::with_settings(content.chain(Quiet), &settings))),
            held(|| drained(DecompressReader::new(packed.chain(Quiet)))),
        ];
        assert!(sizes.iter().all(|&size| size < KIB), "{sizes:?}");
    }
}

#[test]
fn a_reader_lets_go_of_its_buffers_before_it_blocks() {
    /// Fails in a way that the adapter takes for no sign of idleness.
    struct Blocked;
    impl Read for Blocked {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::TimedOut.into())
        }
    }
    let packed = unfinished(&Builder::new(), &large());
    let size = held(|| {
        let mut reader = DecompressReader::new(packed.chain(Blocked));
        io::copy(&mut reader, &mut io::sink()).unwrap_err();
        reader
    });
    assert!(size < 5 * KIB, "{size}");
}

#[test]
fn a_bulk_transfer_reuses_its_buffers_and_stays_in_bounded_memory() {
    for (settings, mebibytes) in levels().into_iter().zip([2, 10]) {
        let transfer = |content: &[u8]| {
            let mut packed = Vec::new();
            settings.compressor().compress_into(content, &mut packed);
            [
                measure(|| {
                    _ = flushed(CompressWriter::with_settings(io::sink(), &settings), content)
                }),
                measure(|| _ = flushed(DecompressWriter::new(io::sink()), &packed)),
                measure(|| {
                    _ = drained(CompressReader::with_settings(content.chain(Quiet), &settings))
                }),
                measure(|| _ = drained(DecompressReader::new(packed.chain(Quiet)))),
            ]
        };
        for (short, long) in transfer(&large()).into_iter().zip(transfer(&large().repeat(3))) {
            assert!(long.count_total <= short.count_total + 2, "{short:?} {long:?}");
            assert!(long.bytes_max < mebibytes << 20, "{long:?}");
        }
    }
}

#[test]
fn the_head_of_a_block_does_not_make_a_reader_allocate_it() {
    let packed = compress(&data::noise(LARGE));
    let counted = measure(|| _ = drained(DecompressReader::new(packed[..100].chain(Quiet))));
    assert!(counted.bytes_max < 5 * KIB as u64, "{counted:?}");
}

#[cfg(feature = "tokio")]
mod sockets {
    use std::{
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

    use super::{KIB, LARGE, data, held, large, levels, measure, unfinished};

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
                    traffic[..phases]
                        .iter()
                        .flatten()
                        .for_each(|message| echo(&mut codec, message));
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

    /// Level 2 with its default history, with and without a shared table.
    fn with_history() -> [Builder; 2] {
        let settings = Builder::new().level(2);
        [settings.clone(), settings.table(Table::train(["unlike the traffic"]))]
    }

    /// The two windows alone take the lower bound, so a smaller size would be a faulty measurement.
    const HISTORY_BUDGET: std::ops::RangeInclusive<usize> = 32 * KIB..=64 * KIB;

    #[test]
    fn a_level_2_codec_that_uses_both_directions_holds_at_most_64_kib() {
        for settings in with_history() {
            let size = most_held(|| settings.new_codec(), echo);
            assert!(HISTORY_BUDGET.contains(&size), "{size}");
        }
    }

    #[test]
    fn a_level_2_duplex_that_uses_both_directions_holds_at_most_64_kib() {
        block_on(async {});
        for settings in with_history() {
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
            assert!(HISTORY_BUDGET.contains(&size), "{size}");
        }
    }

    #[test]
    fn each_direction_allocates_its_history_on_first_use() {
        let settings = Builder::new().level(2);
        assert_eq!(measure(|| _ = settings.new_codec()).count_total, 0);
        assert!(held(|| Duplex::with_settings(sink(), &settings)) < KIB);

        let (line, mut wire) = (Bytes::from("a first message"), BytesMut::with_capacity(KIB));
        let sender = held(|| {
            let mut codec = settings.new_codec();
            codec.encode(line.clone(), &mut wire).unwrap();
            codec
        });
        let receiver = held(|| {
            let mut codec = settings.new_codec();
            codec.decode(&mut wire.clone()).unwrap().unwrap();
            codec
        });
        let both = held(|| {
            let mut codec = settings.new_codec();
            echo(&mut codec, &line);
            codec
        });
        assert!(sender.max(receiver) + 16 * KIB < both, "{sender} and {receiver} of {both}");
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
    fn a_level_2_codec_without_a_history_holds_at_most_8_kib() {
        let size = most_held(|| Builder::new().level(2).history(0).new_codec(), echo);
        assert!(size <= 8 * KIB, "{size}");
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
        for settings in levels().map(|level| level.history(0)) {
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
}
