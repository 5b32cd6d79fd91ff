//! A real sender and a real receiver.

use std::thread::sleep;
use std::time::Duration;

use huffman_codec::Table;

use crate::data::{mix, noise, text};
use crate::ends::End;
use crate::sandbox::Sandbox;

#[test]
fn the_file_is_in_place_when_the_sender_exits() {
    for (content, options) in
        [(mix(), ""), (vec![], ""), (mix(), "--no-checksum"), (mix(), "-2"), (vec![], "-2")]
    {
        let dir = Sandbox::new().with("in", &content);
        let (receiver, address) = End::recv(&dir, "-o out");
        assert!(address.ip().is_loopback());
        let summary = dir.huff(&format!("send {} in {options}", address.port())).messages();
        assert!(dir.read("out") == content);
        assert!(summary.ends_with(", confirmed\n"), "{summary}");
        assert!(receiver.exit().messages().contains(" -> out: "));
        assert_eq!(dir.files(), ["in", "out"]);
    }
}

#[test]
fn a_slow_producer_is_forwarded_promptly_and_outlasts_the_timeout() {
    let dir = Sandbox::new();
    let (mut receiver, address) = End::recv(&dir, "--timeout 3");
    let mut sender = End::start(&dir, &format!("send {address} --timeout 3"));
    for line in ["first\n", "second\n"] {
        sleep(Duration::from_millis(3500));
        sender.type_in(line.as_bytes());
        receiver.expect_output(line.as_bytes());
    }
    sender.end_input();
    assert_eq!(sender.exit().messages(), "");
    assert_eq!(receiver.exit().ok(), b"");
}

#[test]
fn a_slow_consumer_outlasts_the_timeout_and_delays_the_confirmation() {
    let content = noise(32 << 20);
    let dir = Sandbox::new().with("in", &content);
    let (mut receiver, address) = End::recv(&dir, "--timeout 3");
    let mut sender = End::start(&dir, &format!("send {address} in --timeout 3"));
    sleep(Duration::from_secs(4));
    assert!(sender.0.try_wait().unwrap().is_none());
    receiver.expect_output(&content);
    sender.exit().ok();
    receiver.exit().ok();
}

#[test]
fn the_sender_learns_why_the_receiver_failed_with_much_still_to_send() {
    let dir = Sandbox::new().with("in", noise(32 << 20)).with("t", Table::train(["t"]).to_bytes());
    let cases = [("--max-output 1M", "", "limit of 1048576 bytes"), ("", "--table t", "no table")];
    for (receiving, sending, cause) in cases {
        let (receiver, address) = End::recv(&dir, &format!("-o out {receiving}"));
        let sender = dir.huff(&format!("send {address} in {sending}"));
        assert!(sender.stderr.contains("the receiver failed: "), "{}", sender.stderr);
        sender.fails(cause);
        receiver.exit().fails(cause);
        assert_eq!(dir.files(), ["in", "t"]);
    }
}

#[test]
fn a_shared_table_works_across_pauses() {
    let dir = Sandbox::new().with("t", Table::train([text(999)]).to_bytes());
    let (mut receiver, address) = End::recv(&dir, "--table t");
    let mut sender = End::start(&dir, &format!("send {address} --table t"));
    for line in [text(70), text(80)] {
        sender.type_in(&line);
        receiver.expect_output(&line);
        sleep(Duration::from_millis(600));
    }
    sender.end_input();
    sender.exit().ok();
}

#[test]
fn a_table_in_use_is_neither_sent_nor_overwritten() {
    let table = Table::train([text(999)]).to_bytes();
    let dir = Sandbox::new().with("t", &table);
    dir.huff("recv 0 --timeout 0.5 --table t -fo ./t")
        .fails("./t: not overwritten, as it is in use");
    let (_receiver, address) = End::recv(&dir, "--table t");
    dir.huff(&format!("send {address} --table t t")).fails("t: left alone, as it is in use");
    assert_eq!(dir.read("t"), table);
}

#[test]
fn a_name_that_is_taken_during_the_transfer_fails_both_sides() {
    let dir = Sandbox::new();
    let (receiver, address) = End::recv(&dir, "-o out");
    let dir = dir.with("out", "precious");
    dir.pipe(&format!("send {address}"), "content").fails("the receiver failed: cannot write out");
    receiver.exit().fails("cannot write out");
    assert_eq!(dir.read("out"), b"precious");
}

#[test]
fn output_that_nobody_reads_is_not_confirmed() {
    let dir = Sandbox::new();
    let (mut receiver, address) = End::recv(&dir, "");
    receiver.0.stdout = None;
    dir.pipe(&format!("send {address}"), text(4 << 20)).fails("standard output was closed");
    assert_eq!(receiver.exit().messages(), "");
}

#[test]
fn when_either_side_is_killed_the_other_fails_without_waiting_for_input() {
    // Wine now and then fails to wake a read whose peer was killed, in any program.
    let timeout = if cfg!(windows) && std::env::var_os("WINECONFIGDIR").is_some() { 20 } else { 0 };
    for kill_sender in [true, false] {
        let dir = Sandbox::new();
        let (mut receiver, address) = End::recv(&dir, &format!("--timeout {timeout}"));
        let mut sender = End::start(&dir, &format!("send {address} --timeout {timeout}"));
        sender.type_in(b"so far");
        receiver.expect_output(b"so far");
        let (victim, survivor) = if kill_sender { (sender, receiver) } else { (receiver, sender) };
        drop(victim);
        survivor.exit().fails("127.0.0.1");
    }
}

#[test]
fn bad_addresses_and_timeouts_are_misuse() {
    let dir = Sandbox::new();
    for command in ["send", "recv"] {
        for address in ["localhost", ":9000", "65536", "127.0.0.1:"] {
            dir.huff(&format!("{command} {address}")).is_misuse("expected PORT or HOST:PORT");
        }
        for timeout in ["0.1", "-1", "nan", "inf", "1e30", "soon"] {
            dir.huff(&format!("{command} 0 --timeout={timeout}")).is_misuse("expected seconds");
        }
    }
}
