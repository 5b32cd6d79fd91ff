//! What goes in comes out, by every route.

use std::io::{Read, Write};
use std::process::Stdio;
use std::thread;

use huffman_codec::compress;

use crate::data::{BLOCK, mix, text};
use crate::sandbox::Sandbox;

#[test]
fn files_round_trip_and_their_sources_are_kept() {
    for data in [vec![], vec![7], text(BLOCK - 1), text(2 * BLOCK), text(2 * BLOCK + 1), mix()] {
        let dir = Sandbox::new().with("a.txt", &data);
        assert_eq!(dir.huff("compress a.txt").ok(), b"");
        assert_eq!(dir.files(), ["a.txt", "a.txt.huf"]);
        assert!(dir.read("a.txt.huf") == compress(&data));

        std::fs::remove_file(dir.path("a.txt")).unwrap();
        assert_eq!(dir.huff("decompress a.txt.huf").ok(), b"");
        assert_eq!(dir.files(), ["a.txt", "a.txt.huf"]);
        assert!(dir.read("a.txt") == data);
    }
}

#[test]
fn every_spelling_of_a_filter_streams_in_silence() {
    let (dir, data) = (Sandbox::new(), mix());
    let packed = compress(&data);
    for line in ["", "-", "-c", "compress", "compress -", "compress -o -"] {
        let run = dir.pipe(line, &data);
        assert_eq!(run.stderr, "");
        assert!(run.ok() == packed, "{line}");
    }
    for line in ["-d", "-d -", "-dc", "decompress", "decompress -", "decompress -o -"] {
        let run = dir.pipe(line, &packed);
        assert_eq!(run.stderr, "");
        assert!(run.ok() == data, "{line}");
    }
    assert!(dir.files().is_empty());
}

#[test]
fn the_output_can_be_named() {
    let dir = Sandbox::new().with("a", "content");
    dir.huff("compress a -o packed").ok();
    dir.pipe("-d -o b", dir.read("packed")).ok();
    assert_eq!(dir.files(), ["a", "b", "packed"]);
    assert_eq!(dir.read("b"), b"content");
}

#[test]
fn joined_streams_decode_as_one() {
    let dir = Sandbox::new().with("a", "one, ").with("empty", "").with("b", "two");
    let joined = dir.huff("compress -c a empty b").ok();
    assert_eq!(dir.pipe("-d", joined).ok(), b"one, two");
    assert_eq!(dir.files(), ["a", "b", "empty"]);
}

#[test]
fn the_longest_name_that_leaves_room_for_the_extension_works() {
    let name = "n".repeat(251);
    let dir = Sandbox::new().with(&name, "content");
    dir.huff(&format!("compress {name}")).ok();
    assert_eq!(dir.unpack(name + ".huf"), b"content");
}

#[cfg(target_os = "linux")]
#[test]
fn tar_can_use_it_with_and_without_options() {
    for program in ["huff", "huff -T1 --transform none --no-checksum"] {
        let dir = Sandbox::new().with("tree/a", mix());
        dir.bash(&format!(
            "tar -I '{program}' -cf tree.tar.huf tree && mv tree old &&
             tar -I '{program}' -xf tree.tar.huf && huff test tree.tar.huf"
        ))
        .ok();
        assert!(dir.read("tree/a") == dir.read("old/a"));
    }
}

#[test]
#[ignore = "moves 5 GiB"]
fn a_stream_over_4_gib_round_trips() {
    let (dir, data) = (Sandbox::new(), mix());
    let rounds = (5 << 30) / data.len() as u64;
    let mut packer = dir.command("").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let packed = packer.stdout.take().unwrap();
    let mut unpacker = dir.command("-d").stdin(packed).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (packer.stdin.take().unwrap(), unpacker.stdout.take().unwrap());

    let data = &data;
    thread::scope(move |scope| {
        scope.spawn(move || {
            for round in 0..rounds {
                input.write_all(&round.to_le_bytes()).unwrap();
                input.write_all(data).unwrap();
            }
        });
        let mut read = vec![0; 8 + data.len()];
        for round in 0..rounds {
            output.read_exact(&mut read).unwrap();
            assert!(read[..8] == round.to_le_bytes() && read[8..] == *data, "round {round}");
        }
        assert_eq!(output.read(&mut read).unwrap(), 0);
    });
    assert!(packer.wait().unwrap().success() && unpacker.wait().unwrap().success());
}
