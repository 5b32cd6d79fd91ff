//! `huff send` at level 2, with a source that gives a line at a time.

use std::io::{Read, Write};
use std::thread::sleep;
use std::time::Duration;

use huffman_codec::{DecompressWriter, ErrorKind, decompress, inspect};

use crate::data::{BLOCK, log, mix, noise};
use crate::ends::{End, read_all, send_to_socket};
use crate::sandbox::Sandbox;

/// Types each line of `log` once the one before it has arrived, and returns all that was sent. After
/// every `pause_every` lines it waits for a heartbeat.
fn capture(options: &str, log: &[u8], pause_every: usize) -> Vec<u8> {
    let dir = Sandbox::new();
    let (mut sender, mut socket) = send_to_socket(&dir, options);
    let (mut captured, mut decoder, mut typed) = (Vec::new(), DecompressWriter::new(Vec::new()), 0);
    for (index, line) in log.split_inclusive(|&byte| byte == b'\n').enumerate() {
        sender.type_in(line);
        typed += line.len();
        let mut pauses = (index + 1) % pause_every == 0;
        while decoder.get_ref().len() < typed || std::mem::take(&mut pauses) {
            let mut buffer = [0; 1024];
            let len = socket.read(&mut buffer).unwrap();
            assert!(len > 0);
            decoder.write_all(&buffer[..len]).and_then(|()| decoder.flush()).unwrap();
            captured.extend(&buffer[..len]);
        }
    }
    assert_eq!(decompress(&captured).unwrap_err().kind(), ErrorKind::Truncated);
    sender.end_input();
    captured.extend(read_all(socket));
    assert!(dir.pipe("decompress", &captured).ok() == log, "{options}");
    captured
}

#[test]
fn lines_refer_to_earlier_ones_unless_the_history_is_off() {
    let log = log(300);
    let [level_1, without, with] = ["", "-2 --history 0", "-2"].map(|it| capture(it, &log, 1000));
    assert!(with.len() * 2 < level_1.len().min(without.len()), "{} bytes", with.len());
    let declared =
        [level_1, without, with, capture("-9 --history 1K", &log, 1000)].map(|captured| {
            let report = &Sandbox::new().pipe("info --format json", captured).json()[0];
            ["version", "history"].map(|field| report[field].as_u64().unwrap())
        });
    assert_eq!(declared, [[1, 0], [2, 0], [2, 16 << 10], [2, 1 << 10]]);
}

#[test]
fn the_history_outlasts_heartbeats() {
    let line =
        [&noise(200).into_iter().map(|byte| byte | 0x10).collect::<Vec<_>>(), &b"\n"[..]].concat();
    for options in ["-2", "-2 --no-checksum"] {
        let captured = capture(options, &line.repeat(4), 1);
        let blocks = inspect(&captured[..]).unwrap().blocks;
        let size: u64 = blocks.iter().map(|blocks| blocks.compressed_size).sum();
        assert!(size < 300, "{blocks:?}");
        let table = Sandbox::new().pipe("info", captured).text();
        assert!(table.contains("version 2, with a history of 16 KiB\n"), "{table}");
    }
}

#[test]
fn pauses_before_between_and_after_pieces_of_any_length_outlast_the_timeout() {
    let dir = Sandbox::new();
    let (receiver, address) = End::recv(&dir, "-2 -o out --timeout 2");
    let mut sender = End::start(&dir, &format!("send -2 {address} --timeout 2"));
    let pieces = [log(1), mix(), log(2), noise(BLOCK + 1), log(20_000), log(1)];
    for piece in &pieces {
        sleep(Duration::from_millis(300));
        sender.type_in(piece);
    }
    sleep(Duration::from_millis(2500));
    sender.end_input();
    sender.exit().ok();
    receiver.exit().ok();
    assert!(dir.read("out") == pieces.concat());
}
