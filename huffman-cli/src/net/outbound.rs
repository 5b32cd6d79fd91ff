//! The bytes that a sender writes: delimiters, streams of data, and heartbeats between them.

use std::io::{self, Write};
use std::mem;
use std::net::{Shutdown, TcpStream};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use huffman_codec::{Builder, CompressWriter};

use super::protocol::{DELIMITER, HEARTBEAT_INTERVAL, SENDER_HEARTBEAT};

/// The writing side of a connection, for one thread that sends data and another that sends heartbeats.
///
/// Compressing can take longer than the peer's timeout, so a heartbeat never waits for the encoder.
pub(super) struct Outbound {
    settings: Builder,
    /// The open stream, if any. Its vector is empty between calls.
    encoder: Mutex<Option<CompressWriter<Vec<u8>>>>,
    link: Mutex<Link>,
}

struct Link {
    socket: TcpStream,
    /// What goes out first with the next write.
    held_back: Vec<u8>,
    next_heartbeat: Heartbeat,
    sent: u64,
    last_write: Instant,
}

/// What can follow the bytes so far as a heartbeat.
enum Heartbeat {
    /// No stream is open.
    EmptyStream,
    /// A skippable block of the open stream. It can be repeated until more data is sent.
    Block(Vec<u8>),
    /// The open stream is of version 1, which has no such block, but no history that ending it would
    /// lose either.
    AfterEndOfStream,
    /// The transfer has ended.
    None,
}

impl Outbound {
    /// Writes nothing yet.
    pub(super) fn new(socket: TcpStream, settings: Builder) -> Self {
        let link = Link {
            socket,
            held_back: DELIMITER.to_vec(),
            next_heartbeat: Heartbeat::EmptyStream,
            sent: 0,
            last_write: Instant::now(),
        };
        Self { settings, encoder: Mutex::default(), link: Mutex::new(link) }
    }

    /// Begins the transfer.
    pub(super) fn open(&self) -> io::Result<()> {
        lock(&self.link).write_empty_stream()
    }

    /// Sends all of `data` now.
    pub(super) fn send(&self, data: &[u8]) -> io::Result<()> {
        let mut encoder = lock(&self.encoder);
        let stream = encoder
            .get_or_insert_with(|| CompressWriter::with_settings(Vec::new(), &self.settings));
        stream.write_all(data).and_then(|()| stream.flush())?;
        let data_size = stream.get_ref().len();
        let next_heartbeat = match stream.write_heartbeat()? {
            true => Heartbeat::Block(stream.get_mut().split_off(data_size)),
            false => Heartbeat::AfterEndOfStream,
        };
        let mut link = lock(&self.link);
        link.next_heartbeat = next_heartbeat;
        link.write(stream.get_mut().drain(..).as_slice())
    }

    /// Sends a heartbeat, if one is due, and returns how long it is until the next.
    pub(super) fn heartbeat(&self) -> io::Result<Duration> {
        let mut link = lock(&self.link);
        if let Some(rest) = HEARTBEAT_INTERVAL.checked_sub(link.last_write.elapsed()) {
            return Ok(rest);
        }
        match &link.next_heartbeat {
            Heartbeat::EmptyStream => link.write_empty_stream()?,
            Heartbeat::Block(block) => {
                let block = block.clone();
                link.write(&block)?;
            }
            // If the encoder is busy, data is about to go out: level 1 takes under a millisecond.
            Heartbeat::AfterEndOfStream => {
                if let Ok(mut encoder) = self.encoder.try_lock() {
                    link.held_back.extend(finish(encoder.take())?);
                    link.write_empty_stream()?;
                    link.next_heartbeat = Heartbeat::EmptyStream;
                }
            }
            Heartbeat::None => {}
        }
        Ok(HEARTBEAT_INTERVAL)
    }

    /// Ends the transfer. Before the last bytes go out, `announce` is told the total size.
    pub(super) fn close(&self, announce: impl FnOnce(u64)) -> io::Result<()> {
        let (mut encoder, mut link) = (lock(&self.encoder), lock(&self.link));
        link.next_heartbeat = Heartbeat::None;
        link.held_back.extend(finish(encoder.take())?.into_iter().chain(DELIMITER));
        announce(link.sent + link.held_back.len() as u64);
        link.write(&[])?;
        link.socket.shutdown(Shutdown::Write)
    }
}

impl Link {
    /// Its last byte waits for the next write. So whenever this process dies, a stream is open, and
    /// what it has sent reads as cut even to a decoder that knows nothing of delimiters.
    fn write_empty_stream(&mut self) -> io::Result<()> {
        let [most @ .., last] = SENDER_HEARTBEAT;
        self.write(&most).map(|()| self.held_back.push(last))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        // In one write, since the process may die between two.
        let mut joined = mem::take(&mut self.held_back);
        let bytes = if joined.is_empty() {
            bytes
        } else {
            joined.extend(bytes);
            &joined
        };
        self.sent += bytes.len() as u64;
        self.socket.write_all(bytes)?;
        self.last_write = Instant::now();
        Ok(())
    }
}

/// The end marker of `stream`, or nothing if none is open.
fn finish(stream: Option<CompressWriter<Vec<u8>>>) -> io::Result<Vec<u8>> {
    stream.map_or(Ok(Vec::new()), CompressWriter::finish)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("no thread panics")
}

#[cfg(test)]
mod tests {
    use std::io::Read;
    use std::net::TcpListener;

    use super::*;

    #[test]
    fn heartbeats_go_out_while_the_encoder_is_busy() {
        for settings in [2, 9].map(|level| Builder::new().level(level).history(1024)) {
            let listener = TcpListener::bind("127.0.0.1:0").unwrap();
            let socket = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
            let outbound = Outbound::new(socket, settings);
            outbound.open().unwrap();
            for piece in ["before any stream, ", "and inside one"] {
                let busy = lock(&outbound.encoder);
                for _ in 0..2 {
                    let before = lock(&outbound.link).sent;
                    lock(&outbound.link).last_write -= 2 * HEARTBEAT_INTERVAL;
                    outbound.heartbeat().unwrap();
                    assert!(lock(&outbound.link).sent > before);
                }
                drop(busy);
                outbound.send(piece.as_bytes()).unwrap();
            }
            let (mut announced, mut wire) = (0, Vec::new());
            outbound.close(|size| announced = size).unwrap();
            listener.accept().unwrap().0.read_to_end(&mut wire).unwrap();
            assert_eq!(wire.len() as u64, announced);
            let content = huffman_codec::decompress(&wire).unwrap();
            assert_eq!(content, b"before any stream, and inside one");
        }
    }
}
