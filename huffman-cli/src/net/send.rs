//! `huff send`.
//!
//! The input and the socket may each block for any time. So one thread forwards the input, another
//! sends heartbeats, and the main thread waits for the receiver's status line. The first failure
//! ends the process, and those threads with it.

use std::io::{self, ErrorKind, Read};
use std::net::{Shutdown, TcpStream};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SendError, Sender};
use std::thread;
use std::time::Instant;

use anyhow::{Context, bail, ensure};
use huffman_codec::Builder;

use super::endpoint::{self, Inbound, Timeout};
use super::outbound::Outbound;
use super::protocol;
use crate::codec_args::{CodecArgs, parse_size};
use crate::console::Verbosity;
use crate::figures::size;
use crate::input::Input;
use crate::name::printable;

/// The most that is read at once: whole blocks at every level, so that a file is not cut into
/// short ones.
const CHUNK_LEN: usize = 512 << 10;

/// The default history at level 2, and from level 3: that of the library's connections.
const HISTORY: [u64; 2] = [16 << 10, 256 << 10];

const EXAMPLES: &str = "\
Nothing is encrypted. The exit status is 0 only once the receiver has verified
and written everything.

With a history, sizes show how much a line has in common with earlier ones, even
through a tunnel. If secrets mix with text that others choose, use --history 0.

Examples:
  huff send 192.0.2.7:9000 weights.bin
  tail -f server.log | huff send -3 9000";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct SendArgs {
    /// HOST:PORT, or a PORT on this machine
    #[arg(value_name = "ADDR", value_parser = endpoint::parse_address)]
    address: String,

    /// What to send [default: standard input]
    file: Option<PathBuf>,

    /// Fail if connecting takes this long, or the receiver sends not even a heartbeat for this long;
    /// slow input or output does not count; 0 is no limit [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = Timeout::parse)]
    timeout: Option<Timeout>,

    /// Let input refer to this much of what came before: a power of two from 1K to 8M (at level 2 to
    /// 64K), or 0 for none [default: 16K at level 2, 256K from level 3]
    #[arg(long, value_name = "BYTES", value_parser = parse_size)]
    history: Option<u64>,

    #[command(flatten)]
    verbosity: Verbosity,

    #[command(flatten)]
    codec: CodecArgs,
}

#[derive(Clone, Copy)]
struct Sent {
    len: u64,
    compressed: u64,
}

/// Runs `huff send`.
pub(crate) fn send(args: &SendArgs) -> anyhow::Result<()> {
    let settings = args.codec.for_encoding(args.verbosity)?;
    let history = args.history.unwrap_or(HISTORY[usize::from(args.codec.level() >= 3)]);
    let settings = settings.history(history.try_into().unwrap_or(usize::MAX));
    let input = Input::open(args.file.as_deref())?;
    args.codec.in_use().refuse_as_input(&input)?;
    let (name, is_file) = (input.name(), input.path().is_some());
    let (peer, timeout) = (printable(&args.address), args.timeout.unwrap_or(Timeout::DEFAULT));
    let socket = endpoint::connect(&args.address, timeout)
        .with_context(|| format!("cannot connect to {peer}"))?;

    let began = Instant::now();
    let input = args.verbosity.progress(input);
    let replies = Inbound::new(&socket, timeout).with_context(|| peer.clone())?;
    let forwarded = start(&socket, timeout, settings, input).with_context(|| peer.clone())?;
    let status = protocol::read_status(replies);
    // A failed input comes first, since it is the cause of whatever the receiver says.
    let sent = forwarded.try_recv().ok().transpose().with_context(|| name.clone())?;
    let confirmed = status.with_context(|| peer.clone())?;
    let Some(Sent { len, compressed }) = sent else {
        bail!("{peer}: the receiver confirmed before all was sent")
    };
    ensure!(confirmed == len, "{peer}: the receiver confirmed {confirmed} of {len} bytes");

    if is_file || args.verbosity.verbose {
        let timing = args.verbosity.timing(len, began);
        let figures = format!("{} -> {}{timing}", size(len), size(compressed));
        args.verbosity.note(format_args!("{name} -> {peer}: {figures}, confirmed"));
    }
    Ok(())
}

/// Starts to forward `input`. The channel gets its size or its error, before the receiver can know.
fn start(
    socket: &TcpStream,
    timeout: Timeout,
    settings: Builder,
    input: impl Read + Send + 'static,
) -> io::Result<Receiver<io::Result<Sent>>> {
    socket.set_nodelay(true)?;
    let outbound = Arc::new(Outbound::new(socket.try_clone()?, settings));
    let (report, forwarded) = mpsc::channel();
    let (shared, handle) = (Arc::clone(&outbound), socket.try_clone()?);
    let work = move || {
        // A failed write is not reported from here, since the receiver's reply may say why.
        if forward(input, &shared, &report, &handle).is_err() {
            _ = handle.shutdown(Shutdown::Write);
        }
    };
    if let Err(work) = try_spawn(work) {
        // Nothing listens for heartbeats meanwhile, so only a stalled write can show a dead peer.
        socket.set_write_timeout(timeout.0)?;
        work();
    }
    // Without this thread the transfer still works, unless the input pauses for a whole timeout.
    _ = thread::Builder::new().spawn(move || -> io::Result<()> {
        loop {
            thread::sleep(outbound.heartbeat()?);
        }
    });
    Ok(forwarded)
}

/// Runs `work` on a new thread, or returns it if the system refuses one, as under `ulimit -u`.
fn try_spawn<F: FnOnce() + Send + 'static>(work: F) -> Result<(), F> {
    let (sender, receiver) = mpsc::channel::<F>();
    // A failed spawn drops `receiver`, and so makes `send` fail.
    _ = thread::Builder::new().spawn(move || receiver.recv().map(|work| work()));
    sender.send(work).map_err(|SendError(work)| work)
}

/// Sends all of `input`, and reports its size or its failure. An error is that of the socket.
fn forward(
    mut input: impl Read,
    outbound: &Outbound,
    report: &Sender<io::Result<Sent>>,
    socket: &TcpStream,
) -> io::Result<()> {
    outbound.open()?;
    let (mut chunk, mut len) = (vec![0; CHUNK_LEN], 0);
    loop {
        match input.read(&mut chunk) {
            Ok(0) => break,
            Ok(read) => {
                outbound.send(&chunk[..read])?;
                len += read as u64;
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => {
                _ = report.send(Err(error));
                // This also ends the main thread's wait for a reply.
                return socket.shutdown(Shutdown::Both);
            }
        }
    }
    // Clears the progress bar before anything else is printed.
    drop(input);
    let announce = |compressed| _ = report.send(Ok(Sent { len, compressed }));
    outbound.close(announce)
}
