//! What the most wasteful input costs: valid streams for a decoder, and content for the searches of
//! an encoder.
//!
//! Each case runs at two sizes, of which one is ten times the other. Time is in proportion to length
//! if both give the same figure. `--quick` takes a quarter of the sizes and fewer runs, and any other
//! word selects the cases whose table or name has it.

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
use huffman_codec::{Builder, DecompressReader, Kernel};
use tokio_util::codec::{Decoder, Encoder};

/// The smaller size of streams whose content is not much longer than they are.
const STREAM_SIZE: usize = 100_000;
/// That of streams in which a byte stands for up to 43 KiB.
const DENSE_SIZE: usize = 400;
/// That of content at level 2. The larger still fits one block, since a search that is slower than
/// linear would hide behind the cut into blocks.
const BLOCK_SIZE: usize = 52_000;
/// That of content from level 3, where a search reaches across blocks.
const WINDOW_SIZE: usize = 200_000;
/// Messages of this length are coded against the history.
const MESSAGE_LEN: usize = 4000;
/// No content should take longer than this many times as long as prose at the same level.
const MAX_TIMES_PROSE: f64 = 5.0;

/// Inputs, each with its name.
type Cases = Vec<(&'static str, Vec<u8>)>;

/// A way to decode, which returns the length of the content, and its name.
type Decode = (&'static str, fn(&Builder, &[u8]) -> usize);

const DECODERS: [Decode; 3] = [("slice", by_slice), ("reader", by_reader), ("codec", by_codec)];
const VALID: &str = "the stream is valid";

fn by_slice(settings: &Builder, input: &[u8]) -> usize {
    let mut content = Vec::new();
    settings.decompressor().decompress_into(input, &mut content).expect(VALID);
    black_box(content).len()
}

fn by_reader(settings: &Builder, input: &[u8]) -> usize {
    let mut reader = DecompressReader::with_settings(input, settings);
    io::copy(&mut reader, &mut io::sink()).expect(VALID) as usize
}

fn by_codec(settings: &Builder, input: &[u8]) -> usize {
    let (mut codec, mut input) = (settings.new_codec(), BytesMut::from(input));
    std::iter::from_fn(|| codec.decode_eof(&mut input).expect(VALID)).map(|it| it.len()).sum()
}

/// A way to encode, and its name.
type Encode = (&'static str, fn(&[u8]));

const LEVEL_2_ENCODERS: [Encode; 4] = [
    ("auto", |content| as_slice(2, "auto", content)),
    ("repeats", |content| as_slice(2, "repeats", content)),
    ("records", |content| as_slice(2, "records", content)),
    ("messages", as_messages),
];
const WINDOW_ENCODERS: [Encode; 3] = [
    ("level 3", |content| as_slice(3, "auto", content)),
    ("level 6", |content| as_slice(6, "auto", content)),
    ("level 9", |content| as_slice(9, "auto", content)),
];

fn as_slice(level: u8, transform: &str, content: &[u8]) {
    let settings = Builder::new().level(level).transform(transform.parse().expect("it exists"));
    settings.compressor().compress_into(content, black_box(&mut Vec::new()));
}

fn as_messages(content: &[u8]) {
    let (mut codec, mut out) = (Builder::new().level(2).new_codec(), BytesMut::new());
    for message in content.chunks(MESSAGE_LEN) {
        codec.encode(Bytes::copy_from_slice(message), &mut out).expect("the message is short");
    }
    black_box(out);
}

struct Options {
    is_quick: bool,
    words: Vec<String>,
}

impl Options {
    fn sizes(&self, smaller: usize) -> [usize; 2] {
        [smaller, 10 * smaller].map(|size| if self.is_quick { size / 4 } else { size })
    }

    fn selects(&self, title: &str, name: &str) -> bool {
        self.words.iter().all(|word| title.contains(word) || name.contains(word))
    }

    /// The nanoseconds of the fastest of several runs.
    fn time(&self, mut run: impl FnMut()) -> f64 {
        let (min_runs, min_millis) = if self.is_quick { (1, 4) } else { (3, 100) };
        let (start, mut runs, mut fastest) = (Instant::now(), 0, Duration::MAX);
        while runs < min_runs || start.elapsed() < Duration::from_millis(min_millis) {
            let start = Instant::now();
            run();
            (runs, fastest) = (runs + 1, fastest.min(start.elapsed()));
        }
        fastest.as_nanos() as f64
    }

    /// Times the items of each stream. What it has around them, such as the content that fills a
    /// window, is timed by itself and taken off.
    fn decode(&self, title: &str, cases: fn(usize) -> Cases, size: usize, decoders: &[Decode]) {
        let settings = Builder::new().dictionary(streams::dictionary()).max_history(usize::MAX);
        let mut table = Table::new(title, "input plus output", decoders.iter().map(|it| it.0));
        let [small, large] = self.sizes(size).map(cases);
        for (((name, base), (_, small)), (_, large)) in cases(1).into_iter().zip(small).zip(large) {
            if !self.selects(title, name) {
                continue;
            }
            let figures = decoders.iter().map(|(_, decode)| {
                let [base, small, large] = [&base, &small, &large].map(|input| {
                    let mut len = 0;
                    (self.time(|| len = decode(&settings, input)), (input.len() + len) as f64)
                });
                [small, large].map(|(time, bytes)| (time - base.0).max(0.0) / (bytes - base.1))
            });
            table.row(name, &Vec::from_iter(figures), "");
        }
        table.finish();
    }

    /// Times each kind of content. With a `limit`, also compares it to prose at the larger size.
    fn encode(&self, title: &str, size: usize, encoders: &[Encode], limit: Option<f64>) {
        let mut table = Table::new(title, "content", encoders.iter().map(|it| it.0));
        let ([small, large], mut prose) = (self.sizes(size).map(contents::all), None);
        for ((name, small), (_, large)) in small.into_iter().zip(large) {
            let is_baseline = name == contents::PROSE && limit.is_some();
            if !is_baseline && !self.selects(title, name) {
                continue;
            }
            let figures = Vec::from_iter(encoders.iter().map(|(_, encode)| {
                [&small, &large].map(|it| self.time(|| encode(it)) / it.len() as f64)
            }));
            let remark = limit.map(|limit| {
                let prose = prose.get_or_insert_with(|| figures.clone());
                let times = figures.iter().zip(prose).map(|(own, prose)| own[1] / prose[1]);
                let most = times.fold(0.0, f64::max);
                let verdict = if most > limit { ", over the limit" } else { "" };
                format!("  up to {most:.1} times prose{verdict}")
            });
            table.row(name, &figures, &remark.unwrap_or_default());
        }
        table.finish();
    }
}

/// Prints rows as they are measured, and at the end the slowest at the larger size.
struct Table {
    slowest: Option<(f64, &'static str)>,
}

impl Table {
    fn new<'a>(title: &str, bytes: &str, coders: impl Iterator<Item = &'a str>) -> Self {
        println!("\n{title}: nanoseconds for each byte of {bytes}, at both sizes");
        println!("{:44}{}", "", String::from_iter(coders.map(|name| format!("{name:>18}"))));
        Self { slowest: None }
    }

    fn row(&mut self, name: &'static str, figures: &[[f64; 2]], remark: &str) {
        let cells = figures.iter().map(|[small, large]| format!("{small:10.2}{large:8.2}"));
        println!("{name:44}{}{remark}", String::from_iter(cells));
        for &[_, large] in figures {
            self.slowest = self.slowest.filter(|it| it.0 >= large).or(Some((large, name)));
        }
    }

    fn finish(self) {
        self.slowest.inspect(|(time, name)| println!("slowest: {name}, {time:.2}"));
    }
}

fn main() {
    let (flags, words): (Vec<_>, _) = std::env::args().skip(1).partition(|it| it.starts_with('-'));
    let options = Options { is_quick: flags.iter().any(|flag| flag == "--quick"), words };
    println!("kernel: {}", Kernel::default().name());
    options.decode("decode", streams::tiny_items, STREAM_SIZE, &DECODERS);
    // A slice decoder would spend its time on allocating up to 175 MB of output.
    options.decode("expand", streams::dense_items, DENSE_SIZE, &DECODERS[1..]);
    options.encode("encode at level 2", BLOCK_SIZE, &LEVEL_2_ENCODERS, None);
    options.encode("encode with a window", WINDOW_SIZE, &WINDOW_ENCODERS, Some(MAX_TIMES_PROSE));
}
