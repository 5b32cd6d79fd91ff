//! The bytes that a sender writes: delimiters, streams of data, and heartbeats between them.

use std::io::{self, Write};
use std::mem;
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

use huffman_codec::{Builder, CompressWriter};

use super::protocol::{DELIMITER, HEARTBEAT_INTERVAL, SENDER_HEARTBEAT};

/// The writing side of a connection.
pub(super) struct Outbound {
    socket: TcpStream,
    settings: Builder,
    /// The stream that is open, if there is one.
    stream: Option<CompressWriter<Vec<u8>>>,
    /// Bytes that come before any of `stream`, and have not been sent.
    queued: Vec<u8>,
    sent: u64,
    last_write: Instant,
    closed: bool,
}

impl Outbound {
    pub(super) fn open(socket: TcpStream, settings: Builder) -> io::Result<Self> {
        socket.set_nodelay(true)?;
        let queued = [DELIMITER, SENDER_HEARTBEAT].concat();
        let mut outbound = Self {
            socket,
            settings,
            stream: None,
            queued,
            sent: 0,
            last_write: Instant::now(),
            closed: false,
        };
        outbound.send_queued_except_last(1).map(|()| outbound)
    }

    /// Sends all of `data` now.
    pub(super) fn send(&mut self, data: &[u8]) -> io::Result<()> {
        let stream = self.stream.get_or_insert_with(|| {
            CompressWriter::with_settings(mem::take(&mut self.queued), &self.settings)
        });
        stream.write_all(data).and_then(|()| stream.flush())?;
        self.send_blocks()
    }

    /// Sends a heartbeat, if one is due, and returns how long it is until the next.
    ///
    /// Either the stream stays open, or the heartbeat's last byte waits for the next write. So if
    /// this process dies, what it has sent reads as cut even to a decoder that knows nothing of
    /// delimiters.
    pub(super) fn heartbeat(&mut self) -> io::Result<Duration> {
        if let Some(rest) = HEARTBEAT_INTERVAL.checked_sub(self.last_write.elapsed()) {
            return Ok(rest);
        }
        // Version 1 has no heartbeat inside a stream, but no history that ending it would lose.
        if self.stream.as_mut().map_or(Ok(false), CompressWriter::write_heartbeat)? {
            self.send_blocks()?;
        } else if !self.closed {
            self.end_stream_with(SENDER_HEARTBEAT)?;
            self.send_queued_except_last(1)?;
        }
        Ok(HEARTBEAT_INTERVAL)
    }

    /// Ends the transfer. Before the last bytes go out, `announce` is told the total size.
    pub(super) fn close(&mut self, announce: impl FnOnce(u64)) -> io::Result<()> {
        self.closed = true;
        self.end_stream_with(DELIMITER)?;
        announce(self.sent + self.queued.len() as u64);
        self.send_queued_except_last(0)?;
        self.socket.shutdown(Shutdown::Write)
    }

    /// Ends the open stream, if any, and queues its end marker and then `empty_stream`.
    fn end_stream_with(&mut self, empty_stream: [u8; 9]) -> io::Result<()> {
        if let Some(stream) = self.stream.take() {
            self.queued = stream.finish()?;
        }
        self.queued.extend(empty_stream);
        Ok(())
    }

    /// Sends what the open stream has written.
    fn send_blocks(&mut self) -> io::Result<()> {
        if let Some(stream) = &mut self.stream {
            self.sent += stream.get_ref().len() as u64;
            self.socket.write_all(stream.get_mut().drain(..).as_slice())?;
            self.last_write = Instant::now();
        }
        Ok(())
    }

    fn send_queued_except_last(&mut self, held_back: usize) -> io::Result<()> {
        let len = self.queued.len() - held_back;
        self.sent += len as u64;
        self.last_write = Instant::now();
        self.socket.write_all(self.queued.drain(..len).as_slice())
    }
}
