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
    /// Its vector holds all bytes that have not been sent, also those before the stream.
    stream: CompressWriter<Vec<u8>>,
    /// Whether `stream` has been given data, and so needs an end marker.
    has_data: bool,
    sent: u64,
    last_write: Instant,
    closed: bool,
}

impl Outbound {
    pub(super) fn open(socket: TcpStream, settings: Builder) -> io::Result<Self> {
        socket.set_nodelay(true)?;
        let stream =
            CompressWriter::with_settings([DELIMITER, SENDER_HEARTBEAT].concat(), &settings);
        let last_write = Instant::now();
        let mut outbound =
            Self { socket, settings, stream, has_data: false, sent: 0, last_write, closed: false };
        outbound.send_all_except_last(1).map(|()| outbound)
    }

    /// Sends all of `data` now.
    pub(super) fn send(&mut self, data: &[u8]) -> io::Result<()> {
        self.has_data = true;
        self.stream.write_all(data).and_then(|()| self.stream.flush())?;
        self.send_all_except_last(0)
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
        if self.has_data && self.stream.write_heartbeat()? {
            self.send_all_except_last(0)?;
        } else if !self.closed {
            self.end_stream_with(SENDER_HEARTBEAT)?;
            self.send_all_except_last(1)?;
        }
        Ok(HEARTBEAT_INTERVAL)
    }

    /// Ends the transfer. Before the last bytes go out, `announce` is told the total size.
    pub(super) fn close(&mut self, announce: impl FnOnce(u64)) -> io::Result<()> {
        self.closed = true;
        self.end_stream_with(DELIMITER)?;
        announce(self.sent + self.stream.get_ref().len() as u64);
        self.send_all_except_last(0)?;
        self.socket.shutdown(Shutdown::Write)
    }

    /// Ends the open stream, if any, and queues its end marker and then `empty_stream`.
    fn end_stream_with(&mut self, empty_stream: [u8; 9]) -> io::Result<()> {
        if mem::take(&mut self.has_data) {
            self.stream.try_finish()?;
        }
        let queued = [self.stream.get_ref(), &empty_stream[..]].concat();
        self.stream = CompressWriter::with_settings(queued, &self.settings);
        Ok(())
    }

    fn send_all_except_last(&mut self, held_back: usize) -> io::Result<()> {
        let len = self.stream.get_ref().len() - held_back;
        self.sent += len as u64;
        self.socket.write_all(self.stream.get_mut().drain(..len).as_slice())?;
        self.last_write = Instant::now();
        Ok(())
    }
}
