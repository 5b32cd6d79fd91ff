//! `huff recv`.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use huffman_codec::Decompressor;

use super::endpoint::{self, Inbound, Timeout};
use super::protocol::{self, DELIMITER, HEARTBEAT_INTERVAL, RECEIVER_HEARTBEAT};
use crate::codec_args::CodecArgs;
use crate::console::Verbosity;
use crate::figures::size;
use crate::name::{printable, text_only};
use crate::output::Output;
use crate::tap::Tap;
use crate::{padding, platform};

/// How long a sender is given to take a reply.
const REPLY_TIMEOUT: Duration = Duration::from_secs(2);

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

    /// Fail if nobody connects, or the sender sends not even a heartbeat, for this long; slow input or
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
    let mut decompressor = args.codec.decompressor()?;
    args.codec.in_use().refuse_as_output(args.output.as_deref())?;
    let output = Output::create(args.output.as_deref(), args.force, None)?;
    let (name, is_file) = (output.name().to_owned(), output.is_file());
    let cannot_listen = || format!("cannot listen on {}", printable(&args.address));
    let listener = TcpListener::bind(&args.address).with_context(cannot_listen)?;
    // Even when quiet, since with port 0 there is no other way to know.
    let loud = Verbosity { quiet: false, ..args.verbosity };
    loud.note(format_args!("listening on {}", listener.local_addr().with_context(cannot_listen)?));
    let (socket, peer) = endpoint::accept(listener, args.timeout)?;

    let began = Instant::now();
    let (read, written) =
        args.serve(&socket, &mut decompressor, output).with_context(|| format!("from {peer}"))?;
    if is_file || args.verbosity.verbose {
        let timing = args.verbosity.timing(written, began);
        args.verbosity.note(format!(
            "{peer} -> {name}: {} -> {}{timing}",
            size(read),
            size(written)
        ));
    }
    Ok(())
}

impl RecvArgs {
    /// Receives everything, tells the sender how that went, and returns how many bytes were read
    /// and written.
    fn serve(
        &self,
        mut socket: &TcpStream,
        decompressor: &mut Decompressor,
        output: Output,
    ) -> anyhow::Result<(u64, u64)> {
        socket.set_nodelay(true)?;
        socket.set_write_timeout(Some(REPLY_TIMEOUT))?;
        let mut inbound = Inbound::new(socket, self.timeout.unwrap_or(Timeout::DEFAULT))?;
        let mut opening = Vec::new();
        inbound.by_ref().take(DELIMITER.len() as u64).read_to_end(&mut opening)?;

        let delimited = opening == DELIMITER;
        let mut input = opening.chain(inbound);
        // Only `huff send` gets heartbeats. Another program may never read them, and closing with
        // unread input resets the connection, which could discard the last of its data.
        let store =
            |input: &mut (dyn Read + Send)| self.store(input, delimited, decompressor, output);
        let outcome =
            if delimited { with_heartbeat(socket, input, store) } else { store(&mut input) };

        // The output is complete, or gone, whether or not the sender hears of it.
        let status = protocol::status_line(outcome.as_ref().map(|&(_, written)| written));
        if socket.write_all(status.as_bytes()).is_ok() && outcome.is_err() && delimited {
            _ = linger(socket);
        }
        outcome
    }

    fn store(
        &self,
        input: impl Read + Send,
        delimited: bool,
        decompressor: &mut Decompressor,
        mut output: Output,
    ) -> anyhow::Result<(u64, u64)> {
        // Enough of the last bytes to recognise a delimiter.
        let mut last = Vec::<u8>::new();
        let input = Tap(input, |bytes| {
            last.extend(&bytes[bytes.len().saturating_sub(DELIMITER.len())..]);
            last.drain(..last.len().saturating_sub(DELIMITER.len()));
        });
        let (read, written) = match output.is_terminal() && !self.force {
            true => padding::decompress(decompressor, input, text_only(&mut output))?,
            false => padding::decompress(decompressor, input, &mut output)?,
        };
        ensure!(
            !delimited || read > DELIMITER.len() as u64 && last == DELIMITER,
            "the input is cut short (at byte {read})"
        );
        output.finish_durably()?;
        Ok((read, written))
    }
}

/// Gives `input` to `work`, and sends heartbeats for as long as that takes.
fn with_heartbeat<T>(
    mut socket: &TcpStream,
    input: impl Read + Send,
    work: impl FnOnce(&mut (dyn Read + Send)) -> T,
) -> T {
    thread::scope(|scope| {
        let (_working, done) = mpsc::channel::<()>();
        let timer = thread::Builder::new().spawn_scoped(scope, move || {
            while done.recv_timeout(HEARTBEAT_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                _ = socket.write(RECEIVER_HEARTBEAT);
            }
        });
        // If the system refuses that thread, they go out between reads. The sender's own heartbeats
        // keep the reads coming.
        let (lacks_timer, mut last) = (timer.is_err(), Instant::now());
        work(&mut Tap(input, |_| {
            if lacks_timer && last.elapsed() >= HEARTBEAT_INTERVAL / 2 {
                last = Instant::now();
                _ = socket.write(RECEIVER_HEARTBEAT);
            }
        }))
    })
}

/// Waits for the sender to close. Closing first, with input unread, resets the connection, and
/// that may overtake the status line.
fn linger(mut socket: &TcpStream) -> io::Result<()> {
    // The read timeout may be far longer than this should wait, and it is too late to set another.
    socket.set_nonblocking(true)?;
    socket.shutdown(Shutdown::Write)?;
    let (start, mut discarded) = (Instant::now(), vec![0; 64 << 10]);
    while start.elapsed() < REPLY_TIMEOUT {
        match socket.read(&mut discarded) {
            Ok(0) => break,
            Ok(_) => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => platform::poll_readable(socket),
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
