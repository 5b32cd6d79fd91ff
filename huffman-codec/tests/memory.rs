//! What is allocated and what is kept, by a counting allocator. It counts for each thread.

mod data;

use std::io::{self, Read, Write};

use allocation_counter::measure;
use huffman_codec::{
    CompressReader, CompressWriter, Compressor, DecompressReader, DecompressWriter, Decompressor,
    compress,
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

/// A stream of `content` that is flushed but has not ended.
fn unfinished(content: &[u8]) -> Vec<u8> {
    let mut writer = CompressWriter::new(Vec::new());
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
    for len in [0, 100, 3000, 40_000, 300_000] {
        let (mut compressor, mut decompressor) = (Compressor::new(), Decompressor::new());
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
            assert_eq!(allocations(&make(len)), 0, "{len} bytes of {name}");
        }
    }
}

#[test]
fn blocking_adapters_hold_under_a_kibibyte_once_idle() {
    let (content, packed) = (large(), unfinished(&large()));
    let sizes = [
        held(|| flushed(CompressWriter::new(io::sink()), &content)),
        held(|| flushed(DecompressWriter::new(io::sink()), &packed)),
        held(|| drained(CompressReader::new(content.chain(Quiet)))),
        held(|| drained(DecompressReader::new(packed.chain(Quiet)))),
    ];
    assert!(sizes.iter().all(|&size| size < KIB), "{sizes:?}");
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
    let packed = unfinished(&large());
    let size = held(|| {
        let mut reader = DecompressReader::new(packed.chain(Blocked));
        io::copy(&mut reader, &mut io::sink()).unwrap_err();
        reader
    });
    assert!(size < 5 * KIB, "{size}");
}

#[test]
fn a_bulk_transfer_reuses_its_buffers_and_stays_under_two_mebibytes() {
    let transfer = |content: &[u8]| {
        let packed = compress(content);
        [
            measure(|| _ = flushed(CompressWriter::new(io::sink()), content)),
            measure(|| _ = flushed(DecompressWriter::new(io::sink()), &packed)),
            measure(|| _ = drained(CompressReader::new(content.chain(Quiet)))),
            measure(|| _ = drained(DecompressReader::new(packed.chain(Quiet)))),
        ]
    };
    for (short, long) in transfer(&large()).into_iter().zip(transfer(&large().repeat(3))) {
        assert!(long.count_total <= short.count_total + 2, "{short:?} {long:?}");
        assert!(long.bytes_max < 2 << 20, "{long:?}");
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
    use tokio::io::{AsyncWriteExt, copy, join, sink};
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
    fn an_idle_codec_holds_at_most_8_kib_whatever_it_has_carried() {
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
    fn async_adapters_hold_under_a_kibibyte_once_idle() {
        let (content, packed) = (large(), unfinished(&large()));
        let then_quiet = |bytes: &[u8]| {
            let chunk = std::io::Result::Ok(Bytes::copy_from_slice(bytes));
            stream::iter([chunk]).chain(stream::pending())
        };
        // The first executor on a thread allocates for good.
        block_on(async {});
        let sizes = [
            held(|| {
                let mut stream = CompressStream::new(then_quiet(&content));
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
                let mut duplex = Duplex::new(join(incoming, sink()));
                block_on(duplex.write_all(&content)).unwrap();
                run_until_idle(copy(&mut duplex, &mut sink()));
                duplex
            }),
        ];
        assert!(sizes.iter().all(|&size| size < KIB), "{sizes:?}");
    }
}
