//! The bytes that a sender writes: delimiters, streams of data, and heartbeats between them.

use std::io::{self, Write};
use std::mem;
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

use huffman_codec::{Builder, CompressWriter, Summary, inspect};

use super::protocol::{
    DELIMITER, HEARTBEAT_INTERVAL, LEN_PER_INDEX, SENDER_HEARTBEAT, heartbeat_block,
};

/// The writing side of a connection.
pub(super) struct Outbound {
    socket: TcpStream,
    settings: Builder,
    /// What the header of a stream declares under these settings.
    declared: Summary,
    /// The index of the next block, modulo 2^32. It is used only with a history, when all the data
    /// is one stream.
    next_index: u32,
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
        let empty = CompressWriter::with_settings(Vec::new(), &settings).finish()?;
        let mut outbound = Self {
            socket,
            settings,
            declared: inspect(&empty[..])?,
            next_index: 0,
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
        self.next_index = self.next_index.wrapping_add(data.len().div_ceil(LEN_PER_INDEX) as u32);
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
        if let Some(stream) = self.stream.as_mut().filter(|_| self.declared.history > 0) {
            let index = self.declared.checksum.then_some(self.next_index);
            stream.get_mut().extend(heartbeat_block(index));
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
