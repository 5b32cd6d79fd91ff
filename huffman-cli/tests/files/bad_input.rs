//! Bad input costs one line of error, and nothing else.

use huffman_codec::compress;

use crate::data::{mix, text};
use crate::sandbox::Sandbox;

/// No command accepts `bytes`, and none leaves, changes or removes a file.
#[track_caller]
fn assert_refused(bytes: &[u8], cause: &str) {
    let dir = Sandbox::new().with("a.huf", bytes).with("old", "precious");
    dir.huff("decompress --rm a.huf").fails(&format!("a.huf: {cause}"));
    dir.huff("decompress -f a.huf -o old").fails(cause);
    dir.huff("test a.huf").fails(cause);
    dir.pipe("-d", bytes).fails(&format!("standard input: {cause}"));
    assert_eq!(dir.files(), ["a.huf", "old"]);
    assert_eq!(dir.read("old"), b"precious");
}

#[test]
fn cut_input_is_refused_with_its_length() {
    let packed = compress(&mix());
    for len in [0, 1, 6, 7, packed.len() / 2, packed.len() - 1] {
        assert_refused(&packed[..len], &format!("the input is cut short (at byte {len})"));
    }
}

#[test]
fn damaged_input_is_refused_and_a_pipe_gets_only_true_bytes() {
    let data = mix();
    let mut packed = compress(&data);
    // In the noise, which is stored as it is.
    let position = packed.len() - 10_000;
    packed[position] ^= 1;
    assert_refused(&packed, "checksum mismatch");

    let written = Sandbox::new().pipe("-d", &packed).stdout;
    assert!(!written.is_empty() && data.starts_with(&written));
}

#[test]
fn data_after_the_stream_is_refused() {
    assert_refused(&[compress(b"content"), b"junk".to_vec()].concat(), "unexpected data after");
}

#[test]
fn other_formats_are_named_whatever_the_file_is_called() {
    for (name, magic, cause) in [
        ("a.gz", &b"\x1F\x8B\x08\0\0\0\0\0"[..], "this is gzip data"),
        ("a.zst", b"\x28\xB5\x2F\xFD\x24\0\x01\0", "this is zstd data"),
        ("a.xz", b"\xFD7zXZ\0\0\x04", "this is xz data"),
        ("a.txt", b"plain words", "not in huff format"),
    ] {
        assert_refused(magic, cause);
        let dir = Sandbox::new().with(name, magic);
        dir.huff(&format!("decompress {name}")).fails(cause);
        dir.huff(&format!("info {name}")).fails(cause);
    }
}

#[test]
fn a_compressed_file_without_the_extension_needs_a_named_output() {
    let dir = Sandbox::new().with("packed", compress(&text(1000)));
    dir.huff("decompress -f packed").fails("packed: does not end in .huf; name the output with -o");
    assert_eq!(dir.huff("decompress -c packed").ok(), text(1000));
}

#[test]
fn missing_files_and_directories_are_named() {
    let dir = Sandbox::new().with("tree/a", "content");
    for command in ["compress", "decompress", "test", "info", "analyze", "train -o table"] {
        dir.huff(&format!("{command} nothing")).fails("huff: nothing: ");
    }
    dir.huff("compress tree").fails("tree: is a directory; use -r");
    dir.huff("compress -f tree/a -o tree").fails("tree: is a directory");
    dir.huff("compress tree/a -o nowhere/a").fails("huff: nowhere/a: ");
    assert_eq!(dir.files(), ["tree/a"]);
}

#[test]
fn max_output_allows_its_limit_and_not_a_byte_more() {
    let dir = Sandbox::new().with("a.huf", compress(&text(300 << 10)));
    dir.huff("decompress --max-output 307199 a.huf").fails("limit of 307199 bytes");
    dir.huff("test --max-output 299K a.huf").fails("limit of 306176 bytes");
    assert_eq!(dir.files(), ["a.huf"]);
    dir.huff("decompress --max-output 300K a.huf").ok();
    assert!(dir.read("a") == text(300 << 10));
}

#[test]
fn max_output_counts_joined_streams_together() {
    let run = Sandbox::new().pipe("-d --max-output 1500", compress(&text(1000)).repeat(2));
    assert!(run.stdout.len() <= 1500);
    run.fails("limit of 1500 bytes");
}
