//! `huff recv`.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use huffman_codec::{Builder, Totals};

use super::endpoint::{self, Inbound, Timeout};
use super::protocol::{self, BRACKET, PULSE, RECEIVER_ALIVE};
use crate::codec_args::CodecArgs;
use crate::console::Verbosity;
use crate::figures::{pace, size};
use crate::name::printable;
use crate::output::Output;

/// How long a sender is given to take a reply.
const GRACE: Duration = Duration::from_secs(2);

const EXAMPLES: &str = "\
Nothing is encrypted, and anyone who can reach ADDR may be the sender.

Examples:
  huff recv 0.0.0.0:9000 -o weights.bin
  huff recv 9000 | tar -x";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct RecvArgs {
    /// HOST:PORT to listen on, or a PORT on loopback; port 0 picks a free one
    #[arg(value_name = "ADDR", value_parser = endpoint::parse_address)]
    address: String,

    /// Write to FILE [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Overwrite FILE, and pass control characters to a terminal
    #[arg(short, long)]
    force: bool,

    /// Fail if nobody connects, or the sender gives no sign of life, for this long; slow input or
    /// output does not count; 0 is no limit [default: no limit to connect, then 60]
    #[arg(long, value_name = "SECONDS", value_parser = Timeout::parse)]
    timeout: Option<Timeout>,

    #[command(flatten)]
    verbosity: Verbosity,

    #[command(flatten)]
    codec: CodecArgs,
}

/// Runs `huff recv`.
pub(crate) fn recv(args: &RecvArgs) -> anyhow::Result<()> {
    let settings = args.codec.builder()?;
    let output = Output::create(args.output.as_deref(), args.force, None)?;
    let (name, is_file) = (output.name().to_owned(), output.is_file());
    let listener = TcpListener::bind(&args.address)
        .with_context(|| format!("cannot listen on {}", printable(&args.address)))?;
    // Even when quiet, since with port 0 there is no other way to know.
    let loud = Verbosity { quiet: false, ..args.verbosity };
    loud.note(format_args!("listening on {}", listener.local_addr()?));
    let (socket, peer) = endpoint::accept(listener, args.timeout)?;

    let began = Instant::now();
    let Totals { read, written, .. } =
        args.serve(&socket, &settings, output).with_context(|| format!("from {peer}"))?;
    if is_file || args.verbosity.verbose {
        let mut line = format!("{peer} -> {name}: {} -> {}", size(read), size(written));
        if args.verbosity.verbose {
            line += &format!(", {}", pace(written, began.elapsed()));
        }
        args.verbosity.note(line);
    }
    Ok(())
}

impl RecvArgs {
    /// Receives everything, and tells the sender how that went.
    fn serve(
        &self,
        mut socket: &TcpStream,
        settings: &Builder,
        output: Output,
    ) -> anyhow::Result<Totals> {
        socket.set_nodelay(true)?;
        socket.set_write_timeout(Some(GRACE))?;
        let mut inbound = Inbound::new(socket, self.timeout.unwrap_or_default())?;
        let mut opening = Vec::new();
        inbound.by_ref().take(BRACKET.len() as u64).read_to_end(&mut opening)?;

        let bracketed = opening == BRACKET;
        let store = || self.store(opening.chain(inbound), bracketed, settings, output);
        // Another program may never read. If it then closes, a reset could wipe out its last data.
        let outcome = if bracketed { with_pulse(socket, store) } else { store() };

        // The output is complete, or gone, whether or not the sender hears of it.
        let verdict = protocol::verdict(outcome.as_ref().map(|totals| totals.written));
        if socket.write_all(verdict.as_bytes()).is_ok() && outcome.is_err() && bracketed {
            _ = linger(socket);
        }
        outcome
    }

    fn store(
        &self,
        input: impl Read + Send,
        bracketed: bool,
        settings: &Builder,
        mut output: Output,
    ) -> anyhow::Result<Totals> {
        let mut input = Ending { input, last: Vec::new() };
        let mut decompressor = settings.decompressor();
        let totals = match output.is_terminal() && !self.force {
            true => decompressor.decompress_stream(&mut input, TextOnly(&mut output))?,
            false => decompressor.decompress_stream(&mut input, &mut output)?,
        };
        ensure!(
            !bracketed || totals.read > BRACKET.len() as u64 && input.last == BRACKET,
            "the input is cut short (at byte {})",
            totals.read
        );
        output.finish_durably()?;
        Ok(totals)
    }
}

/// Shows the sender that this process is alive for as long as `work` takes.
fn with_pulse<T>(
    mut socket: &TcpStream,
    work: impl FnOnce() -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    thread::scope(|scope| {
        let (_working, done) = mpsc::channel::<()>();
        thread::Builder::new().spawn_scoped(scope, move || {
            while done.recv_timeout(PULSE) == Err(RecvTimeoutError::Timeout) {
                _ = socket.write(RECEIVER_ALIVE);
            }
        })?;
        work()
    })
}

/// Waits for the sender to close. Closing first, with input unread, resets the connection, and
/// that may overtake the verdict.
fn linger(mut socket: &TcpStream) -> io::Result<()> {
    socket.shutdown(Shutdown::Write)?;
    socket.set_read_timeout(Some(GRACE))?;
    let (start, mut discarded) = (Instant::now(), vec![0; 64 << 10]);
    while start.elapsed() < GRACE && socket.read(&mut discarded)? > 0 {}
    Ok(())
}

/// A reader that remembers enough of its last bytes to tell a bracket.
struct Ending<R> {
    input: R,
    last: Vec<u8>,
}

impl<R: Read> Read for Ending<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(buffer)?;
        self.last.extend(&buffer[len.saturating_sub(BRACKET.len())..len]);
        self.last.drain(..self.last.len().saturating_sub(BRACKET.len()));
        Ok(len)
    }
}

/// Escapes what a terminal would act on, except line ends and tabs.
struct TextOnly<W>(W);

impl<W: Write> Write for TextOnly<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut shown = String::new();
        for piece in String::from_utf8_lossy(bytes).split_inclusive(['\n', '\t']) {
            let text = piece.trim_end_matches(['\n', '\t']);
            shown += &printable(text);
            shown += &piece[text.len()..];
        }
        self.0.write_all(shown.as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
