//! `huff send` from level 2 up, with a source that gives a line at a time.

use std::io::{self, Read, Write};
use std::thread::sleep;
use std::time::Duration;

use huffman_codec::{DecompressWriter, Dictionary, ErrorKind, decompress, inspect};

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
            // The exit of another test's child interrupts a read that has a timeout.
            let len = loop {
                match socket.read(&mut buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    result => break result.unwrap(),
                }
            };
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
    let higher = ["-3", "-9 --history 1K", "-6 --history 8M"].map(|it| capture(it, &log, 1000));
    assert!(higher[0].len() * 2 < level_1.len(), "{} bytes", higher[0].len());
    let declared = [[level_1, without, with], higher].map(|all| {
        all.map(|captured| {
            let report = &Sandbox::new().pipe("info --format json", captured).json()[0];
            ["version", "history"].map(|field| report[field].as_u64().unwrap())
        })
    });
    assert_eq!(declared[0], [[1, 0], [2, 0], [2, 16 << 10]]);
    assert_eq!(declared[1], [[3, 256 << 10], [3, 1 << 10], [3, 8 << 20]]);
}

#[test]
fn the_history_outlasts_heartbeats() {
    let line =
        [&noise(200).into_iter().map(|byte| byte | 0x10).collect::<Vec<_>>(), &b"\n"[..]].concat();
    let (short, long) = ("2, with a history of 16 KiB\n", "3, with a window of 256 KiB\n");
    for (options, version) in [("-2", short), ("-2 --no-checksum", short), ("-3", long)] {
        let captured = capture(options, &line.repeat(4), 1);
        let blocks = inspect(&captured[..]).unwrap().blocks;
        let size: u64 = blocks.iter().map(|blocks| blocks.compressed_size).sum();
        assert!(size < 300, "{blocks:?}");
        let table = Sandbox::new().pipe("info", captured).text();
        assert!(table.contains(version), "{table}");
    }
}

#[test]
fn from_level_3_each_piece_arrives_at_once_and_the_receiver_needs_only_the_dictionary() {
    let dir = Sandbox::new().with("d", Dictionary::from_content(&log(50)).to_bytes());
    for (sending, receiving) in [("-3", ""), ("-6 --history 8M", "-T2"), ("-D d", "-D d")] {
        let (mut receiver, address) = End::recv(&dir, receiving);
        let mut sender = End::start(&dir, &format!("send {address} {sending}"));
        for piece in [log(1), log(500), noise(9000), log(2)] {
            sender.type_in(&piece);
            receiver.expect_output(&piece);
        }
        sender.end_input();
        sender.exit().ok();
        receiver.exit().ok();
    }
    let (receiver, address) = End::recv(&dir, "");
    dir.pipe(&format!("send {address} -D d"), log(1)).fails("needs dictionary");
    receiver.exit().fails("needs dictionary");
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
