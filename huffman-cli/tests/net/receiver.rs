//! `huff recv`, against a socket that the test controls.

use std::io::Write;
use std::net::{TcpListener, TcpStream};

use huffman_codec::compress;

use crate::data::text;
use crate::ends::{DELIMITER, End, exchange};
use crate::sandbox::Sandbox;

#[test]
fn any_compressed_stream_is_received_and_confirmed() {
    for content in [text(5000), vec![]] {
        let dir = Sandbox::new();
        let (receiver, address) = End::recv(&dir, "");
        assert_eq!(exchange(address, &compress(&content)), format!("huff ok {}\n", content.len()));
        assert_eq!(receiver.exit().ok(), content);
    }
}

#[test]
fn zero_padding_after_a_plain_stream_is_accepted() {
    let dir = Sandbox::new();
    let (receiver, address) = End::recv(&dir, "");
    assert_eq!(exchange(address, &[compress(b"tar"), vec![0; 10240]].concat()), "huff ok 3\n");
    assert_eq!(receiver.exit().ok(), b"tar");
}

#[test]
fn a_transfer_that_is_cut_at_any_offset_leaves_the_old_file() {
    let dir = Sandbox::new().with("out", "old");
    let transfer =
        [DELIMITER, &compress(b"a"), &compress(b""), &compress(b"b"), DELIMITER].concat();
    for cut in 0..transfer.len() {
        let (receiver, address) = End::recv(&dir, "-fo out");
        let reply = exchange(address, &transfer[..cut]);
        assert_eq!(reply, format!("huff error the input is cut short (at byte {cut})\n"));
        receiver.exit().fails("cut short");
        assert_eq!((dir.files(), dir.read("out")), (vec!["out".to_owned()], b"old".to_vec()));
    }
    let (_receiver, address) = End::recv(&dir, "-fo out");
    assert_eq!(exchange(address, &transfer), "huff ok 2\n");
    assert_eq!(dir.read("out"), b"ab");
}

#[test]
fn damaged_or_foreign_data_is_named_and_leaves_no_file() {
    let mut damaged = compress(b"some content");
    damaged[12] ^= 1;
    for (bytes, cause) in
        [(&damaged[..], "checksum mismatch"), (b"GET /\r\n", "not in huff format")]
    {
        let dir = Sandbox::new();
        let (receiver, address) = End::recv(&dir, "-o out");
        assert!(exchange(address, bytes).starts_with(&format!("huff error {cause}")));
        receiver.exit().fails(cause);
        assert!(dir.files().is_empty());
    }
}

#[test]
fn a_silent_sender_times_out_wherever_it_stops() {
    let (dir, packed) = (Sandbox::new(), compress(&text(1000)));
    let ends = [&[], DELIMITER, &packed[..100], &packed].map(|sent| {
        let (receiver, address) = End::recv(&dir, "-o out --timeout 3");
        let mut socket = TcpStream::connect(address).unwrap();
        socket.write_all(sent).unwrap();
        (receiver, socket)
    });
    for (receiver, _socket) in ends {
        receiver.exit().fails("the peer was silent for 3 s");
    }
    assert!(dir.files().is_empty());
}

#[test]
fn a_given_timeout_also_ends_the_wait_for_a_connection() {
    let dir = Sandbox::new();
    End::recv(&dir, "-o out --timeout 0.5").0.exit().fails("nobody connected for 0.5 s");
    assert!(dir.files().is_empty());
}

#[test]
fn an_existing_file_or_a_taken_port_is_refused_at_once() {
    let dir = Sandbox::new().with("out", "old");
    dir.huff("recv 0 -o out").fails("already exists");
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    dir.huff(&format!("recv {address} -o new")).fails(&format!("cannot listen on {address}"));
    assert_eq!(dir.files(), ["out"]);
}

#[cfg(unix)]
#[test]
fn control_characters_reach_a_terminal_only_by_force() {
    use std::io::{BufRead, BufReader};

    use rustix::fs::{Mode, OFlags};
    use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

    for (line, expected) in [("recv 0", "\\u{1b}[2J\té"), ("recv 0 -f", "\x1b[2J\té")] {
        let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let device = rustix::fs::open(ptsname(&screen, []).unwrap(), flags, Mode::empty()).unwrap();

        let dir = Sandbox::new();
        let mut receiver = End::writing_to(device.try_clone().unwrap().into(), dir.command(line));
        exchange(receiver.address(), &compress("\x1b[2J\té\n".as_bytes()));
        let mut shown = String::new();
        BufReader::new(std::fs::File::from(screen)).read_line(&mut shown).unwrap();
        assert_eq!(shown.trim_end(), expected);
    }
}
