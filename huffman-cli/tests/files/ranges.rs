//! `--offset` and `--length`.

use huffman_codec::compress;

use crate::data::{BLOCK, log, mix, noise};
use crate::sandbox::Sandbox;

#[test]
fn a_range_of_joined_and_padded_streams_comes_from_a_file_or_a_pipe() {
    let part = [mix(), log(3000)].concat();
    let dir = Sandbox::new().with("a", &part);
    dir.huff("train a -o table").ok();
    dir.huff("train --dictionary a -o dictionary").ok();
    let options = ["-1 --table table", "-2", "-3", "-D dictionary"];
    let streams = options.map(|options| dir.huff(&format!("-c {options} a")).ok());
    let (content, packed) = (part.repeat(4), [streams.concat(), vec![0; 20_000]].concat());
    let (dir, len) = (dir.with("a.huf", &packed), content.len());
    for (range, start, end) in [
        ("--length 1K".to_owned(), 0, 1024),
        ("--offset 1M --length 3M".to_owned(), 1 << 20, 4 << 20),
        ("--offset 3M --length 0".to_owned(), 0, 0),
        (format!("--offset {}", len - 9), len - 9, len),
        (format!("--offset {} --length 1T", len - 9), len - 9, len),
        ("--offset 1T".to_owned(), 0, 0),
    ] {
        let options = format!("{range} --table table -D dictionary");
        let expected = &content[start..end];
        assert!(dir.huff(&format!("decompress -c {options} a.huf")).ok() == expected, "{range}");
        assert!(dir.pipe(&format!("-d {options}"), &packed).ok() == expected, "{range}");
    }
    dir.pipe("-d --offset 1T", [&compress(b"a")[..], &[0, 0, 1]].concat()).fails("unexpected data");
}

#[test]
fn a_pipe_goes_back_to_the_restart_and_no_further() {
    let (dir, content) = (Sandbox::new(), noise(1 << 20).repeat(9));
    let before = compress(&content).repeat(2);
    let packed = [before, dir.pipe("-3", &content).ok()].concat();
    let part = dir.pipe("-d --offset 25M --length 2M", packed).ok();
    assert!(part == content[7 << 20..]);
}

#[test]
fn damage_matters_only_inside_the_range() {
    let content = noise(3 * BLOCK);
    let mut packed = compress(&content);
    packed[BLOCK + 1000] ^= 1;
    let dir = Sandbox::new().with("a.huf", &packed);
    assert!(dir.pipe("-d --offset 256K", &packed).ok() == content[2 * BLOCK..]);
    dir.huff("decompress a.huf --length 128K -o part").ok();
    assert!(dir.read("part") == content[..BLOCK]);
    dir.huff("decompress a.huf --length 129K -o more").fails("a.huf: checksum mismatch");
    dir.pipe("-d --offset 256K", &packed[..BLOCK]).fails("cut short");
    assert_eq!(dir.files(), ["a.huf", "part"]);
}

#[test]
fn max_output_counts_only_the_range() {
    let (dir, packed) = (Sandbox::new(), compress(b"0123456789"));
    assert_eq!(dir.pipe("-d --offset 7 --max-output 3", &packed).ok(), b"789");
    dir.pipe("-d --offset 6 --max-output 3", &packed).fails("limit of 3 bytes");
}

#[test]
fn a_part_never_takes_the_name_or_the_place_of_the_whole() {
    let dir = Sandbox::new().with("a.huf", compress(b"content"));
    for range in ["--offset 1", "--length 1"] {
        for command in ["decompress a.huf", "-df a.huf", "-dr ."] {
            dir.huff(&format!("{range} {command}")).is_misuse("name it with -o, or use -c");
        }
        dir.huff(&format!("decompress {range} --rm a.huf -o part")).is_misuse("--rm");
        for command in ["-c", "-t", "-dl", "compress", "test"] {
            dir.huff(&format!("{command} {range} a.huf")).is_misuse(&range[..8]);
        }
    }
    assert_eq!(dir.files(), ["a.huf"]);
}
