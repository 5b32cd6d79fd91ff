//! `huff send`.
//!
//! The input, the socket and the receiver may each block for any time, so each has a thread. The
//! first failure ends the process, and those threads with it.

use std::io::{self, ErrorKind, Read};
use std::net::TcpStream;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread;
use std::time::Instant;

use anyhow::{Context, bail, ensure};
use huffman_codec::Builder;

use super::endpoint::{self, Inbound, Timeout};
use super::outbound::Outbound;
use super::protocol;
use crate::codec_args::CodecArgs;
use crate::console::{Progress, Verbosity};
use crate::figures::{pace, size};
use crate::input::Input;
use crate::name::printable;

/// Two whole blocks.
const CHUNK_LEN: usize = 256 << 10;

const EXAMPLES: &str = "\
Nothing is encrypted. The exit status is 0 only once the receiver has verified
and written everything.

Examples:
  huff send 192.0.2.7:9000 weights.bin
  tail -f sensor.log | huff send 9000";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct SendArgs {
    /// HOST:PORT, or a PORT on this machine
    #[arg(value_name = "ADDR", value_parser = endpoint::parse_address)]
    address: String,

    /// What to send [default: standard input]
    file: Option<PathBuf>,

    /// Fail if connecting takes this long, or the receiver gives no sign of life for this long;
    /// slow input or output does not count; 0 is no limit [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = Timeout::parse)]
    timeout: Option<Timeout>,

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

enum Event {
    /// The input has ended. This comes before the receiver can know.
    Ended(Sent),
    InputFailed(anyhow::Error),
    Verdict(anyhow::Result<u64>),
}

/// Runs `huff send`.
pub(crate) fn send(args: &SendArgs) -> anyhow::Result<()> {
    let (settings, input) = (args.codec.builder()?, Input::open(args.file.as_deref())?);
    let (name, is_file) = (input.name(), input.path().is_some());
    let (peer, timeout) = (printable(&args.address), args.timeout.unwrap_or_default());
    let socket = endpoint::connect(&args.address, timeout)
        .with_context(|| format!("cannot connect to {peer}"))?;

    let began = Instant::now();
    let events = start(socket, timeout, settings, args.verbosity.progress(input));
    let Sent { len, compressed } = confirmation(&events.with_context(|| peer.clone())?, &peer)?;
    if is_file || args.verbosity.verbose {
        let mut line = format!("{name} -> {peer}: {} -> {}", size(len), size(compressed));
        if args.verbosity.verbose {
            line += &format!(", {}", pace(len, began.elapsed()));
        }
        args.verbosity.note(line + ", confirmed");
    }
    Ok(())
}

/// The threads ignore a failed write: the one that listens then learns why.
fn start(
    socket: TcpStream,
    timeout: Timeout,
    settings: Builder,
    input: Progress<Input>,
) -> io::Result<Receiver<Event>> {
    let outbound = Arc::new(Mutex::new(Outbound::open(socket.try_clone()?, settings)?));
    let (events, received) = mpsc::channel();
    let (pulsing, verdicts) = (Arc::clone(&outbound), events.clone());
    thread::Builder::new().spawn(move || forward(input, &outbound, &events))?;
    thread::Builder::new().spawn(move || -> io::Result<()> {
        loop {
            let rest = lock(&pulsing).pulse()?;
            thread::sleep(rest);
        }
    })?;
    thread::Builder::new().spawn(move || {
        let replies = Inbound::new(&socket, timeout).map_err(Into::into);
        verdicts.send(Event::Verdict(replies.and_then(protocol::read_verdict)))
    })?;
    Ok(received)
}

fn lock(outbound: &Mutex<Outbound>) -> MutexGuard<'_, Outbound> {
    outbound.lock().expect("no thread panics")
}

fn forward(
    mut input: Progress<Input>,
    outbound: &Mutex<Outbound>,
    events: &Sender<Event>,
) -> io::Result<()> {
    let (mut chunk, mut len) = (vec![0; CHUNK_LEN], 0);
    let failure = loop {
        match input.read(&mut chunk) {
            Ok(0) => break None,
            Ok(read) => {
                lock(outbound).send(&chunk[..read])?;
                len += read as u64;
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => break Some(anyhow::Error::new(error).context(input.name())),
        }
    };
    // Clears the progress bar before anything else is printed.
    drop(input);
    match failure {
        Some(error) => _ = events.send(Event::InputFailed(error)),
        None => lock(outbound).close(|compressed| {
            _ = events.send(Event::Ended(Sent { len, compressed }));
        })?,
    }
    Ok(())
}

fn confirmation(events: &Receiver<Event>, peer: &str) -> anyhow::Result<Sent> {
    let mut ended = None;
    let confirmed = loop {
        match events.recv()? {
            Event::Ended(sent) => ended = Some(sent),
            Event::InputFailed(error) => return Err(error),
            Event::Verdict(verdict) => break verdict.with_context(|| peer.to_owned())?,
        }
    };
    let Some(sent) = ended else { bail!("{peer}: the receiver confirmed before all was sent") };
    ensure!(
        confirmed == sent.len,
        "{peer}: the receiver confirmed {confirmed} of {} bytes",
        sent.len
    );
    Ok(sent)
}
