//! What is allocated and what is kept, by a counting allocator. It counts for each thread.

#[path = "../data/mod.rs"]
mod data;
#[cfg(feature = "tokio")]
mod sockets;
mod window;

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
