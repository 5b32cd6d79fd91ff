//! Every adapter and stream codec behind one signature: bytes in, bytes and a verdict out.

#[cfg(feature = "tokio")]
pub(crate) mod polled;

use std::io::{self, ErrorKind, Read, Write};

use huffman_codec::{Builder, CompressReader, CompressWriter, DecompressReader, DecompressWriter};

use crate::wire::{Pace, Wire};

#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) input: &'a [u8],
    pub(crate) settings: &'a Builder,
    pub(crate) pace: Pace,
    /// Whether the input stays open. The run then ends when nothing more comes out.
    pub(crate) open: bool,
}

impl<'a> Job<'a> {
    pub(crate) fn new(input: &'a [u8], settings: &'a Builder, pace: Pace) -> Self {
        Self { input, settings, pace, open: false }
    }

    fn source(self) -> Wire {
        let mut wire = Wire::new(self.input, self.pace);
        wire.open = self.open;
        wire
    }

    fn sink(self) -> Wire {
        Wire::new(&[], self.pace)
    }
}

pub(crate) struct Outcome {
    /// What came out. For a writer, what it flushed.
    pub(crate) output: Vec<u8>,
    /// The input that was left for someone else.
    pub(crate) rest: Vec<u8>,
    pub(crate) result: io::Result<()>,
}

impl Outcome {
    fn of_writer(wire: &Wire, rest: &[u8], result: io::Result<()>) -> Self {
        Self { output: wire.written[..wire.flushed].to_vec(), rest: rest.to_vec(), result }
    }
}

pub(crate) struct Row {
    pub(crate) name: &'static str,
    pub(crate) run: fn(Job<'_>) -> Outcome,
    /// Whether it carries messages, and so has no end marker and no limit on the total.
    pub(crate) messages: bool,
}

const fn row(name: &'static str, run: fn(Job<'_>) -> Outcome) -> Row {
    Row { name, run, messages: false }
}

pub(crate) fn encoders() -> Vec<Row> {
    let rows = [
        row("blocking CompressReader", |job| {
            read(job, CompressReader::with_settings, CompressReader::get_ref)
        }),
        row("blocking CompressWriter", |job| {
            let writer = CompressWriter::with_settings(job.sink(), job.settings);
            write(job, writer, CompressWriter::try_finish, CompressWriter::get_ref)
        }),
    ];
    #[cfg(feature = "tokio")]
    let rows = rows.into_iter().chain(polled::ENCODERS);
    Vec::from_iter(rows)
}

pub(crate) fn decoders() -> Vec<Row> {
    let rows = [
        row("blocking DecompressReader", |job| {
            read(job, DecompressReader::with_settings, DecompressReader::get_ref)
        }),
        row("blocking DecompressWriter", |job| {
            let writer = DecompressWriter::with_settings(job.sink(), job.settings);
            write(job, writer, DecompressWriter::try_finish, DecompressWriter::get_ref)
        }),
    ];
    #[cfg(feature = "tokio")]
    let rows = rows.into_iter().chain(polled::DECODERS);
    Vec::from_iter(rows)
}

fn is_stall(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

fn repeat<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if is_stall(&error) => {}
            result => return result,
        }
    }
}

fn read<R: Read>(job: Job<'_>, new: fn(Wire, &Builder) -> R, wire: fn(&R) -> &Wire) -> Outcome {
    let mut reader = new(job.source(), job.settings);
    let (mut sizes, mut output) = (job.pace.sizes(1), Vec::new());
    let mut buffer = vec![0; 2 * job.input.len() + 64];
    let result = loop {
        assert_eq!(reader.read(&mut []).unwrap(), 0);
        let silent = job.open && wire(&reader).unread.is_empty();
        let room = sizes.up_to(buffer.len());
        match reader.read(&mut buffer[..room]) {
            Ok(0) => break Ok(()),
            Ok(len) => output.extend_from_slice(&buffer[..len]),
            Err(error) if silent && error.kind() == ErrorKind::WouldBlock => break Ok(()),
            Err(error) if is_stall(&error) => {}
            Err(error) => {
                assert_eq!(reader.read(&mut buffer).unwrap_err().to_string(), error.to_string());
                break Err(error);
            }
        }
    };
    Outcome { output, rest: wire(&reader).unread.to_vec(), result }
}

fn write<W: Write>(
    job: Job<'_>,
    mut writer: W,
    finish: fn(&mut W) -> io::Result<()>,
    wire: fn(&W) -> &Wire,
) -> Outcome {
    let (mut sizes, mut rest) = (job.pace.sizes(1), job.input);
    let mut written = Ok(1);
    while !rest.is_empty() && matches!(written, Ok(1..)) {
        written = repeat(|| writer.write(&[]))
            .and_then(|_| repeat(|| writer.write(&rest[..sizes.up_to(rest.len())])));
        rest = &rest[*written.as_ref().unwrap_or(&0)..];
    }
    let ended = repeat(|| if job.open { writer.flush() } else { finish(&mut writer) });
    assert!(written.is_ok() || ended.is_err(), "the error was forgotten");
    Outcome::of_writer(wire(&writer), rest, ended)
}
