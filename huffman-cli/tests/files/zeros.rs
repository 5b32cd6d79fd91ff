//! Zeros after a stream, and long runs of them in the content.

use huffman_codec::compress;

use crate::data::{mix, text};
use crate::sandbox::Sandbox;

#[test]
fn zeros_to_the_end_of_the_input_are_padding() {
    // An empty stream itself ends in a zero.
    for (content, zeros) in
        [(text(99), 1), (vec![], 1), (vec![], 512), (mix(), 10240), (text(9), 1 << 20)]
    {
        let packed = compress(&content).repeat(2);
        let padded = [&packed[..], &vec![0; zeros]].concat();
        let dir = Sandbox::new().with("a.huf", &padded);
        assert!(dir.pipe("-d", &padded).ok() == content.repeat(2));
        dir.huff("decompress a.huf").ok();
        assert!(dir.read("a") == content.repeat(2));
        let reports =
            |dir: &Sandbox| (dir.huff("test a.huf").messages(), dir.huff("info a.huf").text());
        assert_eq!(reports(&dir), reports(&Sandbox::new().with("a.huf", &packed)));
        dir.pipe("info", &padded).fails("is padded with zeros; list it from a file");
    }
}

#[test]
fn anything_but_zeros_after_a_stream_is_refused_at_its_end() {
    let (packed, zeros) = (compress(b"content"), vec![0; 1 << 20]);
    let error = format!("unexpected data after the end of the stream (at byte {})", packed.len());
    for tail in [[&b"x"[..], &zeros], [&zeros, b"x"], [b"\0", b"x\0"], [&zeros, &packed]] {
        let dir = Sandbox::new().with("a.huf", [&packed[..], &tail.concat()].concat());
        for command in ["decompress", "test", "info"] {
            dir.huff(&format!("{command} a.huf")).fails(&error);
        }
        assert_eq!(dir.files(), ["a.huf"]);
    }
}

#[test]
fn zeros_do_not_complete_a_cut_stream_or_stand_for_an_empty_one() {
    let packed = compress(&text(1000));
    for len in [0, 7, 100, packed.len() - 3, packed.len() - 1] {
        let run = Sandbox::new().pipe("test", [&packed[..len], &[0; 5000]].concat());
        run.fails("standard input: ");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn long_runs_of_zeros_become_holes_only_in_a_file_that_we_create() {
    use std::os::unix::fs::MetadataExt;

    let hole = vec![0; (4 << 20) + 123];
    let layouts: [&[&[u8]]; 4] =
        [&[&hole], &[b"start", &hole], &[&hole, b"end"], &[b"a", &hole, &text(50_000), &hole]];
    for content in layouts.map(<[_]>::concat) {
        let dir =
            Sandbox::new().with("a.huf", compress(&content)).with("b", vec![1; content.len()]);
        dir.bash("huff -d a.huf && huff -dc a.huf 1<> b").ok();
        assert!(dir.read("a") == content && dir.read("b") == content);
        let on_disk = dir.path("a").metadata().unwrap().blocks() * 512;
        assert!(on_disk < 512 << 10, "{on_disk}");
    }
}
