//! From level 3 a stream is cut into runs, which threads code apart. Nothing else may show that.

use std::{
    io::{self, Read, Write},
    sync::LazyLock,
};

use huffman_codec::{Builder, CompressReader, CompressWriter, Error, Kernel, max_compressed_len};

use crate::{data, threads::Trickle};

const KIB: usize = 1024;
/// The content from one restart to the next.
const RUN: usize = 8 * KIB * KIB;

/// Two runs and the start of a third. Most of it recurs, which makes it quick to code.
static CONTENT: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let parts = [data::log, data::readings, data::noise, data::text].map(|make| make(150_001));
    let mut content = parts.concat().repeat(29);
    content.iter_mut().step_by(5003).zip(data::noise(4000)).for_each(|(byte, new)| *byte = new);
    assert!(content.len() > 2 * RUN + 512 * KIB);
    content
});

static PACKED: LazyLock<Vec<u8>> = LazyLock::new(|| pack(&level_3(), &CONTENT));

fn level_3() -> Builder {
    Builder::new().level(3)
}

/// `settings` with one thread, with fewer threads than runs, and with as many.
fn on_threads(settings: Builder) -> Vec<Builder> {
    #[cfg(feature = "rayon")]
    return [1, 2, 3].map(|threads| settings.clone().threads(threads)).into();
    #[cfg(not(feature = "rayon"))]
    vec![settings]
}

fn pack(settings: &Builder, content: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    settings.compressor().compress_into(content, &mut packed);
    packed
}

/// Checks slices and readers, and returns what they all wrote.
fn pack_on_any_threads(settings: Builder, content: &[u8]) -> Vec<u8> {
    let expected = pack(&settings, content);
    for settings in on_threads(settings) {
        let (mut compressor, mut sliced, mut streamed) =
            (settings.compressor(), Vec::new(), Vec::new());
        compressor.compress_into(content, &mut sliced);
        compressor.compress_stream(Trickle::new(content, 70_001), &mut streamed).unwrap();
        assert!(
            sliced == expected && streamed == expected,
            "{} bytes, {settings:?}",
            content.len()
        );
    }
    expected
}

fn assert_decodes_on_any_threads(packed: &[u8], content: &[u8]) {
    let mut out = Vec::new();
    for settings in on_threads(Builder::new()) {
        let mut decompressor = settings.decompressor();
        out.clear();
        decompressor.decompress_into(packed, &mut out).unwrap();
        assert!(out == content, "a slice with {settings:?}");
        for step in [4099, usize::MAX] {
            out.clear();
            let totals = decompressor.decompress_stream(Trickle::new(packed, step), &mut out);
            assert_eq!(totals.unwrap().read, packed.len() as u64);
            assert!(out == content, "reads of {step} with {settings:?}");
        }
    }
}

#[test]
fn the_bytes_are_the_same_for_every_thread_count_kernel_and_entry_point() {
    assert!(pack_on_any_threads(level_3(), &CONTENT) == *PACKED);
    for kernel in Kernel::available() {
        let (settings, mut unpacked) = (level_3().kernel(kernel), Vec::new());
        settings.decompressor().decompress_into(&PACKED, &mut unpacked).unwrap();
        assert!(pack(&settings, &CONTENT) == *PACKED && unpacked == *CONTENT, "{kernel}");
    }
    let (mut writer, mut read) =
        (CompressWriter::with_settings(Vec::new(), &level_3()), Vec::new());
    CONTENT.chunks(70_001).for_each(|piece| writer.write_all(piece).unwrap());
    CompressReader::with_settings(&CONTENT[..], &level_3()).read_to_end(&mut read).unwrap();
    assert!(writer.finish().unwrap() == *PACKED && read == *PACKED);
}

#[test]
fn content_may_end_at_a_restart_or_just_after_one() {
    for content in [&CONTENT[..RUN], &CONTENT[..RUN + 1]] {
        assert_decodes_on_any_threads(&pack_on_any_threads(level_3(), content), content);
    }
}

#[test]
#[ignore = "slow"]
fn every_level_writes_the_same_for_any_thread_count() {
    let content = &CONTENT[..RUN + 700 * KIB];
    for settings in (4..=9).map(|level| Builder::new().level(level)) {
        assert_decodes_on_any_threads(&pack_on_any_threads(settings, content), content);
    }
}

#[test]
fn runs_that_do_not_shrink_stay_within_the_bound_and_decode() {
    let noise = data::noise(2 * RUN + 1);
    let packed = pack(&on_threads(level_3()).pop().unwrap(), &noise);
    assert!(packed.len() <= max_compressed_len(noise.len()), "{}", packed.len());
    assert_decodes_on_any_threads(&packed, &noise);
}

#[test]
fn runs_decode_among_joined_streams_of_every_version() {
    let short = data::log(600 * KIB);
    let [one, two, three] = [1, 2, 3].map(|level| pack(&Builder::new().level(level), &short));
    let packed = [&three[..], &one, &PACKED, &two, &three, &three].concat();
    let content = [&short[..], &short, &CONTENT, &short, &short, &short].concat();
    assert_decodes_on_any_threads(&packed, &content);
}

#[test]
fn runs_decode_with_flushes_and_heartbeats_and_with_a_small_window() {
    for settings in [level_3(), level_3().history(1024 * KIB)] {
        let mut writer = CompressWriter::with_settings(Vec::new(), &settings);
        for piece in CONTENT.chunks(300_007) {
            writer.write_all(piece).and_then(|()| writer.write_heartbeat()).unwrap();
        }
        assert_decodes_on_any_threads(&writer.finish().unwrap(), &CONTENT);
    }
}

#[cfg(feature = "tokio")]
#[test]
fn a_connection_has_no_restarts_and_decodes_on_any_threads() {
    use tokio::io::AsyncWriteExt;

    let mut duplex = huffman_codec::Duplex::with_settings(Vec::new(), &level_3().history(RUN));
    futures::executor::block_on(async {
        duplex.write_all(&CONTENT).await.and(duplex.shutdown().await)
    })
    .unwrap();
    let packed = duplex.into_inner();
    assert!(packed.len() < PACKED.len() / 2, "{} against {}", packed.len(), PACKED.len());
    assert_decodes_on_any_threads(&packed, &CONTENT);
}

#[test]
fn the_first_fault_is_reported_after_the_same_content_on_any_threads() {
    // Each run takes about a third of the stream.
    let [second, third] = [PACKED.len() / 2, PACKED.len() - 100];
    let mut damaged = PACKED.clone();
    [second, third].into_iter().for_each(|offset| damaged[offset] ^= 0x10);
    for input in [&damaged[..], &PACKED[..second]] {
        let mut outcomes = on_threads(Builder::new()).into_iter().map(|settings| {
            let (mut decompressor, mut out) = (settings.decompressor(), Vec::new());
            let error = decompressor.decompress_into(input, &mut out).unwrap_err();
            assert!(out.is_empty() && error.offset() <= second as u64, "{error}");
            let streamed = decompressor.decompress_stream(input, &mut out).unwrap_err();
            assert_eq!(streamed.get_ref().unwrap().downcast_ref::<Error>(), Some(&error));
            assert!(out.len() >= RUN && CONTENT.starts_with(&out), "{} bytes", out.len());
            (error, out.len())
        });
        let first = outcomes.next().unwrap();
        outcomes.for_each(|outcome| assert_eq!(outcome, first));
    }
}

#[test]
fn a_reader_that_fails_inside_a_run_loses_no_block_before_that() {
    /// Fails once, and then ends.
    struct Failure(Option<io::Error>);
    impl Read for Failure {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            self.0.take().map_or(Ok(0), Err)
        }
    }
    let (input, mut expected) = (&PACKED[..PACKED.len() * 3 / 5], Vec::new());
    Builder::new().decompressor().decompress_stream(input, &mut expected).unwrap_err();
    for settings in on_threads(Builder::new()) {
        let (reader, mut out) = (input.chain(Failure(Some(io::Error::other("lost")))), Vec::new());
        let error = settings.decompressor().decompress_stream(reader, &mut out).unwrap_err();
        assert!(error.to_string() == "lost" && out == expected, "{error} with {settings:?}");
    }
}
