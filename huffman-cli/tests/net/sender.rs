//! `huff send`, against a socket that the test controls.

use std::io::{Read, Write};

use huffman_codec::{ErrorKind, decompress};

use crate::data::{mix, noise};
use crate::ends::{DELIMITER, read_all, send_to_socket};
use crate::sandbox::{Run, Sandbox};

/// Sends five bytes to a receiver that answers with `reply`.
fn answered(reply: &[u8]) -> Run {
    let dir = Sandbox::new().with("in", "12345");
    let (sender, mut socket) = send_to_socket(&dir, "in");
    read_all(&socket);
    socket.write_all(reply).unwrap();
    drop(socket);
    sender.exit()
}

#[test]
fn the_connection_is_what_decompress_reads_between_two_delimiters() {
    let dir = Sandbox::new().with("in", mix());
    let (_sender, socket) = send_to_socket(&dir, "in");
    let captured = read_all(socket);
    assert!(captured.starts_with(DELIMITER) && captured.ends_with(DELIMITER));
    assert!(dir.pipe("decompress", captured).ok() == mix());
}

#[test]
fn only_a_whole_confirmation_of_the_right_length_is_success() {
    answered(b"\n\nhuff ok 5\n").ok();
    answered(b"").fails("closed without a confirmation");
    answered(b"\n").fails("closed without a confirmation");
    answered(b"huff ok 4\n").fails("confirmed 4 of 5 bytes");
    answered(b"huff ok 5").fails("not `huff recv`");
    answered(b"HTTP/1.1 400 Bad Request\r\n").fails("it answered \"HTTP/1.1 400 Bad Request\"");
    answered(&[b'x'; 5000]).fails("not `huff recv`");
}

#[test]
fn a_confirmation_before_the_end_of_the_input_is_refused() {
    let dir = Sandbox::new();
    let (sender, mut socket) = send_to_socket(&dir, "");
    socket.write_all(b"huff ok 0\n").unwrap();
    sender.exit().fails("confirmed before all was sent");
}

#[test]
fn the_receivers_reason_is_shown_as_text() {
    answered(b"huff error \x1b[2Jdisk\rfull\n").fails(r"the receiver failed: \u{1b}[2Jdisk\rfull");
    answered(b"\x1b[2J\n").fails(r"\u{1b}[2J");
}

#[test]
fn a_silent_receiver_times_out_whatever_the_sender_waits_for() {
    let dir = Sandbox::new().with("small", "x").with("large", noise(32 << 20));
    // For the confirmation, for room in the socket, and for its own input.
    for input in ["small", "large", "-"] {
        let (sender, _socket) = send_to_socket(&dir, &format!("{input} --timeout 0.5"));
        sender.exit().fails("the peer was silent for 0.5 s");
    }
}

#[test]
fn what_a_sender_has_sent_while_it_waits_for_input_reads_as_cut() {
    let dir = Sandbox::new();
    let (mut sender, mut socket) = send_to_socket(&dir, "");
    sender.type_in(b"so far");
    // Enough for the data, and for heartbeats after it.
    let mut captured = vec![0; 70];
    socket.read_exact(&mut captured).unwrap();
    drop(sender);
    captured.extend(read_all(socket));
    assert_eq!(decompress(&captured).unwrap_err().kind(), ErrorKind::Truncated);
}

#[test]
fn a_missing_file_is_reported_before_connecting_and_a_refusal_names_the_address() {
    let dir = Sandbox::new().with("in", "x");
    // This end of a connection holds a port on which nothing listens.
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let held = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let address = held.local_addr().unwrap();
    dir.huff(&format!("send {address} missing")).fails("missing: ");
    dir.huff(&format!("send {address} in")).fails(&format!("cannot connect to {address}"));
}
