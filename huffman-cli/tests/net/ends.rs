//! A running `huff send` or `huff recv`, and sockets that stand in for either.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::sandbox::{DEADLINE, Run, Sandbox};

/// As `docs/sockets.md` gives it.
pub(crate) const DELIMITER: &[u8] = &[0xF0, 0x48, 0x55, 0x46, 0x01, 0x00, 0xFF, 0x0F, 0x00];

/// A process that does not outlive its test.
pub(crate) struct End(pub(crate) Child);

impl End {
    pub(crate) fn start(dir: &Sandbox, line: &str) -> Self {
        Self::spawn(dir.command(line))
    }

    pub(crate) fn spawn(command: Command) -> Self {
        Self::writing_to(Stdio::piped(), command)
    }

    pub(crate) fn writing_to(stdout: Stdio, mut command: Command) -> Self {
        Self(command.stdin(Stdio::piped()).stdout(stdout).stderr(Stdio::piped()).spawn().unwrap())
    }

    /// `huff recv` on a free port, and the address that it printed.
    pub(crate) fn recv(dir: &Sandbox, options: &str) -> (Self, SocketAddr) {
        let mut end = Self::start(dir, &format!("recv 0 {options}"));
        let address = end.address();
        (end, address)
    }

    pub(crate) fn address(&mut self) -> SocketAddr {
        let (mut line, stderr) = (String::new(), self.0.stderr.as_mut().unwrap());
        while !line.ends_with('\n') {
            assert_eq!(stderr.take(1).read_to_string(&mut line).unwrap(), 1, "{line}");
        }
        line.strip_prefix("listening on ").expect(&line).trim_end().parse().unwrap()
    }

    pub(crate) fn type_in(&mut self, bytes: &[u8]) {
        self.0.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub(crate) fn end_input(&mut self) {
        self.0.stdin = None;
    }

    pub(crate) fn expect_output(&mut self, expected: &[u8]) {
        let mut output = vec![0; expected.len()];
        self.0.stdout.as_mut().unwrap().read_exact(&mut output).unwrap();
        assert!(output == expected);
    }

    /// Waits for it to exit, with its input still open unless that was ended.
    pub(crate) fn exit(mut self) -> Run {
        let start = Instant::now();
        while self.0.try_wait().unwrap().is_none() {
            assert!(start.elapsed() < DEADLINE, "it hangs");
            std::thread::sleep(Duration::from_millis(2));
        }
        let stdout = self.0.stdout.take().map(read_all).unwrap_or_default();
        let stderr = String::from_utf8(read_all(self.0.stderr.take().unwrap())).unwrap();
        Run { code: self.0.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for End {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub(crate) fn read_all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

/// Starts `huff send`, and returns the socket that it connects to.
pub(crate) fn send_to_socket(dir: &Sandbox, options: &str) -> (End, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let sender = End::start(dir, &format!("send {} {options}", listener.local_addr().unwrap()));
    let socket = listener.accept().unwrap().0;
    socket.set_read_timeout(Some(DEADLINE)).unwrap();
    (sender, socket)
}

/// Sends `bytes`, half-closes, and returns the reply without its heartbeats.
pub(crate) fn exchange(address: SocketAddr, bytes: &[u8]) -> String {
    let mut socket = TcpStream::connect(address).unwrap();
    socket.set_read_timeout(Some(DEADLINE)).unwrap();
    socket.write_all(bytes).and_then(|()| socket.shutdown(Shutdown::Write)).unwrap();
    String::from_utf8(read_all(socket)).unwrap().trim_start_matches('\n').to_owned()
}
