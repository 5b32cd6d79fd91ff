//! What the most wasteful input costs, in nanoseconds for each byte of it: valid streams for a
//! decoder, and content for the searches of the level 2 encoder.
//!
//! Each case runs at two sizes, of which one is ten times the other. Time is in proportion to length
//! if both give the same figure, which criterion prints on its `thrpt` line.

#[path = "hostile/contents.rs"]
mod contents;
#[path = "hostile/streams.rs"]
mod streams;

use std::{
    hint::black_box,
    io,
    time::{Duration, Instant},
};

use bytes::{Bytes, BytesMut};
use criterion::{
    BenchmarkId, Criterion, SamplingMode, Throughput,
    measurement::{Measurement, ValueFormatter},
};
use huffman_codec::{Builder, DecompressReader, HuffmanCodec, decompress};
use tokio_util::codec::{Decoder, Encoder};

/// The sizes of streams whose content is no longer than they are.
const STREAM_SIZES: [usize; 2] = [100_000, 1_000_000];
/// The sizes of streams in which a byte stands for up to 37 KiB.
const DENSE_SIZES: [usize; 2] = [200, 2000];
/// The sizes of content. Both fit one block, since a search that is slower than linear would hide
/// behind the cut into blocks.
const CONTENT_SIZES: [usize; 2] = [52_000, 520_000];
/// Messages of this length are coded against the history.
const MESSAGE_LEN: usize = 4000;

fn by_slice(input: &[u8]) {
    black_box(decompress(input).expect("the stream is valid"));
}

fn by_reader(input: &[u8]) {
    io::copy(&mut DecompressReader::new(input), &mut io::sink()).expect("the stream is valid");
}

fn by_codec(input: &[u8]) {
    let (mut codec, mut input) = (HuffmanCodec::new(), BytesMut::from(input));
    while let Some(message) = codec.decode_eof(&mut input).expect("the stream is valid") {
        black_box(message);
    }
}

fn as_block(transform: &str, content: &[u8]) {
    let settings = Builder::new().level(2).transform(transform.parse().expect("it exists"));
    settings.compressor().compress_into(content, black_box(&mut Vec::new()));
}

fn as_messages(content: &[u8]) {
    let (mut codec, mut out) = (Builder::new().level(2).new_codec(), BytesMut::new());
    for message in content.chunks(MESSAGE_LEN) {
        codec.encode(Bytes::copy_from_slice(message), &mut out).expect("the message is short");
    }
    black_box(out);
}

/// A way to decode or to encode, and its name.
type Coder = (&'static str, fn(&[u8]));

const DECODERS: [Coder; 3] = [("slice", by_slice), ("reader", by_reader), ("codec", by_codec)];
const ENCODERS: [Coder; 4] = [
    ("auto", |content| as_block("auto", content)),
    ("repeats", |content| as_block("repeats", content)),
    ("records", |content| as_block("records", content)),
    ("messages", as_messages),
];

/// Inputs, each with its name.
type Cases = Vec<(&'static str, Vec<u8>)>;

fn measure(
    criterion: &mut Criterion<TimePerByte>,
    title: &str,
    cases: fn(usize) -> Cases,
    sizes: [usize; 2],
    coders: &[Coder],
) {
    let [small, large] = sizes.map(cases);
    for ((name, small), (_, large)) in small.into_iter().zip(large) {
        let mut group = criterion.benchmark_group(format!("{title}/{name}"));
        group.sampling_mode(SamplingMode::Flat);
        for (coder, run) in coders {
            for input in [&small, &large] {
                group.throughput(Throughput::Bytes(input.len() as u64));
                let id = BenchmarkId::new(*coder, input.len());
                group.bench_function(id, |bencher| bencher.iter(|| run(input)));
            }
        }
        group.finish();
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .with_measurement(TimePerByte)
        .sample_size(10)
        .warm_up_time(Duration::from_millis(50))
        .measurement_time(Duration::from_millis(200))
        .configure_from_args();
    measure(&mut criterion, "decode", streams::tiny_items, STREAM_SIZES, &DECODERS);
    // A slice decoder would spend its time on allocating up to 75 MB of output.
    measure(&mut criterion, "expand", streams::dense_items, DENSE_SIZES, &DECODERS[1..]);
    measure(&mut criterion, "encode", contents::all, CONTENT_SIZES, &ENCODERS);
    criterion.final_summary();
}

/// Wall time, with throughput shown as time for each byte.
struct TimePerByte;

impl Measurement for TimePerByte {
    type Intermediate = Instant;
    type Value = Duration;

    fn start(&self) -> Instant {
        Instant::now()
    }

    fn end(&self, start: Instant) -> Duration {
        start.elapsed()
    }

    fn add(&self, a: &Duration, b: &Duration) -> Duration {
        *a + *b
    }

    fn zero(&self) -> Duration {
        Duration::ZERO
    }

    fn to_f64(&self, time: &Duration) -> f64 {
        time.as_nanos() as f64
    }

    fn formatter(&self) -> &dyn ValueFormatter {
        self
    }
}

impl ValueFormatter for TimePerByte {
    fn scale_values(&self, _typical: f64, times: &mut [f64]) -> &'static str {
        times.iter_mut().for_each(|time| *time /= 1e6);
        "ms"
    }

    fn scale_throughputs(
        &self,
        _typical: f64,
        size: &Throughput,
        times: &mut [f64],
    ) -> &'static str {
        let Throughput::Bytes(bytes) = *size else { unreachable!("every size here is in bytes") };
        times.iter_mut().for_each(|time| *time /= bytes as f64);
        "ns/B"
    }

    fn scale_for_machines(&self, _times: &mut [f64]) -> &'static str {
        "ns"
    }
}
