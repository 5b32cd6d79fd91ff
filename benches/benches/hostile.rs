//! What the most wasteful valid input costs a decoder, in nanoseconds for each byte of input.
//!
//! Each stream repeats one tiny item. Time is in proportion to length if both sizes give the same
//! figure, which criterion prints on its `thrpt` line.

use std::{
    hint::black_box,
    io,
    time::{Duration, Instant},
};

use bytes::BytesMut;
use criterion::{
    BenchmarkId, Criterion, SamplingMode, Throughput,
    measurement::{Measurement, ValueFormatter},
};
use huffman_codec::{DecompressReader, HuffmanCodec, decompress};
use tokio_util::codec::Decoder;

const SIZES: [(&str, usize); 2] = [("32 KiB", 32 << 10), ("1 MiB", 1 << 20)];

/// The header of a message stream without checksums.
const MESSAGES: &[u8] = b"\xF0HUF\x01\x04\xFB";
const ONE_BYTE: &[u8] = b"\x21a";

/// The smallest table: two values with one bit each.
const SMALL_TABLE: &[u8] = &[0x10, 0x02, 0x10, 0x06];
/// The lengths 1 to 11 and an escape of 11, which make a decoder fill its largest lookup table.
const DEEP_TABLE: &[u8] = &[0x1B, 0x41, 0x03, 0xFF, 0x07, 0x10, 0x32, 0x54, 0x76, 0x98, 0x0A];

/// A block of `kind` with one byte of content.
fn block(kind: u8, body: &[&[u8]]) -> Vec<u8> {
    let body = body.concat();
    [&[1 << 5 | kind, body.len() as u8], &body[..]].concat()
}

/// Each stream by name, at about `size` bytes.
fn streams(size: usize) -> Vec<(&'static str, Vec<u8>)> {
    let fill = |item: &[u8]| item.repeat(size / item.len());
    let messages = |item: &[u8]| [MESSAGES, &fill(item), ONE_BYTE].concat();
    let empty_lanes = [&[4], SMALL_TABLE].concat();
    vec![
        ("empty streams", fill(b"\xF0HUF\x01\x00\xFF\x0F\x00")),
        ("empty messages", messages(b"\x01")),
        ("one-byte messages", messages(ONE_BYTE)),
        ("one message of one-byte blocks", messages(b"\x31a")),
        ("small table changes", messages(&block(10, &[SMALL_TABLE, &[0]]))),
        ("deep table changes", messages(&block(10, &[DEEP_TABLE, &[0]]))),
        ("serial tables", messages(&block(3, &[SMALL_TABLE, &[0]]))),
        ("lane tables", messages(&block(4, &[SMALL_TABLE, &[0]]))),
        ("empty planes", messages(&block(6, &[&[8], &empty_lanes.repeat(8), b"a"]))),
    ]
}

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

fn main() {
    let mut criterion = Criterion::default()
        .with_measurement(TimePerByte)
        .sample_size(10)
        .warm_up_time(Duration::from_millis(50))
        .measurement_time(Duration::from_millis(200))
        .configure_from_args();
    let decoders = [("slice", by_slice as fn(&[u8])), ("reader", by_reader), ("codec", by_codec)];
    for (size_name, size) in SIZES {
        for (name, input) in streams(size) {
            let mut group = criterion.benchmark_group(name);
            group
                .sampling_mode(SamplingMode::Flat)
                .throughput(Throughput::Bytes(input.len() as u64));
            for (decoder, decode) in decoders {
                group.bench_function(BenchmarkId::new(decoder, size_name), |bencher| {
                    bencher.iter(|| decode(&input))
                });
            }
            group.finish();
        }
    }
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
