//! From level 3, memory grows with the content up to a bound, whatever the window that is declared.

use std::io::{self, Write};

use huffman_codec::{Builder, CompressWriter, DecompressReader, DecompressWriter};

use super::{KIB, data, flushed, measure};

const MIB: usize = KIB * KIB;
/// The content from one restart to the next.
const RUN: usize = 8 * MIB;

/// The most that this thread holds during `work`. A buffer that grows counts twice while it moves.
fn peak(work: impl FnOnce()) -> usize {
    measure(work).bytes_max as usize
}

fn pack(settings: &Builder, content: &[u8]) -> Vec<u8> {
    let mut writer = CompressWriter::with_settings(Vec::new(), settings);
    writer.write_all(content).and_then(|()| writer.finish()).unwrap()
}

/// One run that takes every buffer to its full size, and hardly shrinks.
fn demanding_run() -> Vec<u8> {
    let mut run = [data::text, data::readings, data::genome].map(|make| make(512 * KIB)).concat();
    run.extend(data::noise(RUN - run.len()));
    run
}

/// The calling thread's peak as it compresses a reader: alone, and as one of two.
fn encoding_peaks(level: u8, content: &[u8]) -> Vec<usize> {
    let settings = Builder::new().level(level);
    #[cfg(feature = "rayon")]
    let all = [settings.clone(), settings.threads(2)];
    #[cfg(not(feature = "rayon"))]
    let all = [settings];
    let compress = |settings: &Builder| settings.compressor().compress_stream(content, io::sink());
    all.iter().map(|settings| peak(|| _ = compress(settings).unwrap())).collect()
}

#[test]
fn a_thread_takes_at_most_32_mib_at_level_3_however_long_the_input() {
    let run = demanding_run();
    let [short, long] = [2, 5].map(|runs| encoding_peaks(3, &run.repeat(runs)));
    assert!(long[0] <= short[0] + 64 * KIB, "{short:?} {long:?}");
    assert!(long.iter().all(|size| (RUN..=32 * MIB).contains(size)), "{long:?}");
}

#[test]
#[ignore = "slow"]
fn a_thread_takes_at_most_what_the_default_number_of_threads_counts_on() {
    let content = demanding_run().repeat(2);
    for (level, mebibytes) in [(4, 48), (5, 48), (6, 48), (7, 48), (8, 64), (9, 160)] {
        let peaks = encoding_peaks(level, &content);
        assert!(peaks.iter().all(|&size| size <= mebibytes * MIB), "level {level}: {peaks:?}");
    }
}

#[test]
fn a_decoding_thread_takes_at_most_24_mib_however_long_the_input() {
    let packed = pack(&Builder::new().level(3), &demanding_run().repeat(3));
    let decompress = |settings: Builder| {
        peak(|| _ = settings.decompressor().decompress_stream(&packed[..], io::sink()).unwrap())
    };
    let peaks = [
        peak(|| _ = io::copy(&mut DecompressReader::new(&packed[..]), &mut io::sink()).unwrap()),
        peak(|| _ = flushed(DecompressWriter::new(io::sink()), &packed)),
        decompress(Builder::new()),
    ];
    assert!(peaks.iter().all(|size| (RUN..=24 * MIB).contains(size)), "{peaks:?}");
    #[cfg(feature = "rayon")]
    {
        // This thread is also charged for the run that waits for either of the two.
        let size = decompress(Builder::new().threads(2));
        assert!(size + (size - RUN.min(size)) <= 2 * 24 * MIB, "{size} as one of two threads");
    }
}

#[test]
fn a_short_input_allocates_for_its_own_length_on_both_sides() {
    for len in [100, 3000, 40_000] {
        let content = data::log(len);
        let peaks = |level| {
            let (settings, mut packed) = (Builder::new().level(level), Vec::new());
            [
                peak(|| settings.compressor().compress_into(&content, &mut packed)),
                peak(|| _ = pack(&settings, &content)),
                peak(|| _ = huffman_codec::decompress(&packed).unwrap()),
                peak(|| _ = flushed(DecompressWriter::new(io::sink()), &packed)),
            ]
        };
        // Level 2 has the same working memory for a block, but no window and no index of it.
        let (without_window, per_byte) = (peaks(2), [100, 100, 4, 4]);
        let bounds = [0, 1, 2, 3].map(|at| without_window[at] + 64 * KIB + per_byte[at] * len);
        for level in 3..=9 {
            let peaks = peaks(level);
            let is_within = peaks.iter().zip(bounds).all(|(&peak, bound)| peak <= bound);
            assert!(is_within, "{len} bytes at level {level}: {peaks:?} against {bounds:?}");
        }
    }
}

#[test]
fn a_tiny_stream_costs_next_to_nothing_for_the_history_that_it_declares() {
    const STREAMS: usize = 100;
    let content = b"tick, tock, tick, tock, tick, tock";
    let allocated = |settings: Builder| {
        let packed = pack(&settings, content).repeat(STREAMS);
        let decode = || {
            huffman_codec::decompress(&packed).unwrap();
            flushed(DecompressWriter::new(io::sink()), &packed);
        };
        measure(decode).bytes_total as usize
    };
    for level in [2, 3] {
        let [none, most] =
            [0, usize::MAX].map(|size| allocated(Builder::new().level(level).history(size)));
        assert!(most <= none + STREAMS * 100, "level {level}: {most} against {none}");
    }
}
