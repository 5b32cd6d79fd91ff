//! Addresses and timeouts, and the connection that they lead to.

use std::io::{self, ErrorKind, Read};
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use crate::platform;

/// Completes a bare port to `HOST:PORT`. Names are looked up later.
pub(super) fn parse_address(text: &str) -> Result<String, &'static str> {
    let (host, port) = text.rsplit_once(':').unwrap_or(("127.0.0.1", text));
    match port.parse::<u16>() {
        Ok(port) if !host.is_empty() => Ok(format!("{host}:{port}")),
        _ => Err("expected PORT or HOST:PORT with a port up to 65535, such as 0.0.0.0:9000"),
    }
}

/// How long the peer may say nothing. `None` is for ever.
#[derive(Clone, Copy)]
pub(super) struct Timeout(pub(super) Option<Duration>);

impl Timeout {
    pub(super) const DEFAULT: Self = Self(Some(Duration::from_secs(60)));

    /// Parses seconds. Less than half a second could expire between two heartbeats.
    pub(super) fn parse(text: &str) -> Result<Self, &'static str> {
        match text.parse() {
            Ok(0.0) => Ok(Self(None)),
            Ok(seconds @ 0.5..=1e6) => Ok(Self(Some(Duration::from_secs_f64(seconds)))),
            _ => Err("expected seconds from 0.5 to 1000000, or 0 for no limit"),
        }
    }

    fn expired(self, what: &str) -> io::Error {
        let seconds = self.0.unwrap_or_default().as_secs_f64();
        io::Error::new(ErrorKind::TimedOut, format!("timed out: {what} for {seconds} s"))
    }
}

/// Tries each address of `address` in turn.
pub(super) fn connect(address: &str, timeout: Timeout) -> io::Result<TcpStream> {
    let Some(limit) = timeout.0 else { return TcpStream::connect(address) };
    let mut result = Err(io::Error::new(ErrorKind::NotFound, "the name has no address"));
    for address in address.to_socket_addrs()? {
        result = result.or_else(|_| TcpStream::connect_timeout(&address, limit));
    }
    result
}

/// Takes the first connection, and stops listening.
pub(super) fn accept(
    listener: TcpListener,
    timeout: Option<Timeout>,
) -> io::Result<(TcpStream, SocketAddr)> {
    let start = Instant::now();
    listener.set_nonblocking(true)?;
    loop {
        match listener.accept() {
            // On some systems the connection inherits the listener's mode.
            Ok((socket, peer)) => return socket.set_nonblocking(false).map(|()| (socket, peer)),
            Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error),
            Err(_) => platform::poll_readable(&listener),
        }
        if let Some(timeout) =
            timeout.filter(|it| it.0.is_some_and(|limit| start.elapsed() >= limit))
        {
            return Err(timeout.expired("nobody connected"));
        }
    }
}

/// The reading side of a connection. A read fails if the peer says nothing for too long.
pub(super) struct Inbound<'a> {
    socket: &'a TcpStream,
    timeout: Timeout,
}

impl<'a> Inbound<'a> {
    pub(super) fn new(socket: &'a TcpStream, timeout: Timeout) -> io::Result<Self> {
        socket.set_read_timeout(timeout.0)?;
        Ok(Self { socket, timeout })
    }
}

impl Read for Inbound<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let silent = || self.timeout.expired("the peer was silent");
        // The kind of an expired read depends on the system.
        let expired = if cfg!(windows) { ErrorKind::TimedOut } else { ErrorKind::WouldBlock };
        self.socket
            .read(buffer)
            .map_err(|error| if error.kind() == expired { silent() } else { error })
    }
}
