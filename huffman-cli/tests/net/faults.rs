//! `huff send` and `huff recv` on a system that refuses things.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use huffman_codec::compress;
use rustix::fs::{OFlags, fcntl_setfl};
use rustix::process::{Pid, Signal, kill_process};

use crate::data::{BLOCK, mix, text};
use crate::ends::{DELIMITER, End, exchange};
use crate::sandbox::{DEADLINE, HUFF, Sandbox, wait_for};
use crate::strace::{Strace, assert_whole_or_honest};
use crate::unprivileged::Unprivileged;

/// The port that `recv` has bound. It comes from the log, since printing it may be what fails.
fn logged_port(log: &str) -> Option<u16> {
    let line = log.lines().find(|line| line.starts_with("getsockname("))?;
    line.split_once("htons(")?.1.split_once(')')?.0.parse().ok()
}

#[test]
#[ignore = "needs strace"]
fn recv_confirms_only_a_whole_file_whichever_call_fails() {
    let content = [text(5000), vec![0; 2 * BLOCK - 5000]].concat();
    let transfer = [DELIMITER, &compress(&content), DELIMITER].concat();
    let attempt = |strace: &Strace, faults: &[&str], call: &str| {
        let dir = Sandbox::new().with("out", "old");
        let mut receiver = End::spawn(strace.command(&dir, faults, "recv 0 -T1 -fo out"));
        let port = wait_for(|| match receiver.0.try_wait().unwrap() {
            Some(_) => Some(None),
            None => logged_port(&strace.log()).map(Some),
        });
        let mut reply = String::new();
        // A receiver that fails may refuse or reset the connection at any point.
        if let Some(Ok(mut socket)) = port.map(|port| TcpStream::connect(("127.0.0.1", port))) {
            socket.set_read_timeout(Some(DEADLINE)).unwrap();
            _ = socket.write_all(&transfer).and_then(|()| socket.shutdown(Shutdown::Write));
            _ = socket.read_to_string(&mut reply);
        }
        let is_ok = assert_whole_or_honest(&receiver.exit(), &dir, (Some(b"old"), &content), call);
        assert!(is_ok || !reply.contains("huff ok"), "{call}");
        is_ok
    };
    let strace = Strace::new();
    assert!(attempt(&strace, &[], "no fault"));
    let faults = strace.faults();
    let failed = faults.iter().filter(|(fault, call)| !attempt(&Strace::new(), &[fault], call));
    assert!(failed.count() >= 12);
}

#[test]
#[ignore = "needs strace"]
fn every_option_of_a_socket_is_set_before_its_first_byte() {
    let dir = Sandbox::new().with("in", text(5000));
    let traced = |log: &str, line: &str| {
        let mut command = dir.program("strace");
        command.args(["-fqq", "--trace=setsockopt,sendto,recvfrom,shutdown", "-o", log, HUFF]);
        command.args(line.split_whitespace());
        End::spawn(command)
    };
    // A receiver that fails has more to do with its socket.
    for (limit, status) in [(5000, 0), (4999, 1)] {
        let mut receiver = traced("recv.log", &format!("recv 0 --max-output {limit}"));
        let sender = traced("send.log", &format!("send {} in", receiver.address()));
        assert_eq!([sender.exit().code, receiver.exit().code], [Some(status); 2]);
        for log in ["send.log", "recv.log"].map(|log| String::from_utf8(dir.read(log)).unwrap()) {
            let first_use = ["sendto(", "recvfrom("].map(|call| log.find(call).unwrap());
            assert!(first_use.iter().all(|&at| log.rfind("setsockopt").unwrap() < at), "{log}");
        }
    }
}

#[test]
fn recv_writes_into_a_directory_that_it_cannot_list() {
    let (dir, user) = (Sandbox::new().with("drop/out", "old"), Unprivileged::new());
    dir.chmod("drop", 0o333);
    let mut receiver = End::spawn(user.command(&dir, "exec huff recv 0 -fo drop/out"));
    let reply = exchange(receiver.address(), &compress(b"new"));
    dir.chmod("drop", 0o755);
    assert_eq!(reply, "huff ok 3\n");
    receiver.exit().ok();
    assert_eq!(dir.read("drop/out"), b"new");
}

const NO_THREADS: &str = "exec prlimit --nproc=1 huff";

#[test]
fn both_sides_work_when_the_system_refuses_threads() {
    let (dir, user) = (Sandbox::new().with("in", mix()), Unprivileged::new());
    dir.chmod("in", 0o644);
    let recv = |options| End::spawn(user.command(&dir, &format!("{NO_THREADS} recv 0 {options}")));
    let mut receiver = recv("-o out --timeout 100");
    user.bash(&dir, &format!("{NO_THREADS} send {} in", receiver.address())).ok();
    receiver.exit().ok();
    assert!(dir.read("out") == mix());

    // The receiver's heartbeats go on while the sender's input pauses.
    let mut receiver = recv("");
    let mut sender = End::start(&dir, &format!("send {} --timeout 2", receiver.address()));
    sleep(Duration::from_secs(3));
    sender.end_input();
    sender.exit().ok();
}

#[test]
fn a_signal_ends_a_waiting_recv_that_has_no_threads() {
    let (dir, user) = (Sandbox::new(), Unprivileged::new());
    for connects in [false, true] {
        let script = format!("{NO_THREADS} recv 0 -o out --timeout 0");
        let mut receiver = End::spawn(user.command(&dir, &script));
        let address = receiver.address();
        let _socket = connects.then(|| TcpStream::connect(address).unwrap());
        sleep(Duration::from_millis(200));
        kill_process(Pid::from_child(&receiver.0), Signal::TERM).unwrap();
        assert_eq!(receiver.exit().code, None);
        assert!(dir.files().is_empty());
    }
}

#[test]
fn send_waits_for_non_blocking_input() {
    let (dir, (stdin, mut feed)) = (Sandbox::new(), std::io::pipe().unwrap());
    fcntl_setfl(&stdin, OFlags::NONBLOCK).unwrap();
    let (receiver, address) = End::recv(&dir, "");
    let mut command = dir.command(&format!("send {address}"));
    let sender = End(command.stdin(stdin).stderr(Stdio::piped()).spawn().unwrap());
    sleep(Duration::from_millis(300));
    feed.write_all(b"late").unwrap();
    drop(feed);
    sender.exit().ok();
    assert_eq!(receiver.exit().ok(), b"late");
}

#[test]
fn send_reports_input_that_cannot_be_read_and_recv_keeps_nothing() {
    let dir = Sandbox::new();
    let (receiver, address) = End::recv(&dir, "-o out");
    dir.bash(&format!("huff send {address} 0> /dev/null")).fails("standard input: Bad file");
    receiver.exit().fails("127.0.0.1");
    assert!(dir.files().is_empty());
}
