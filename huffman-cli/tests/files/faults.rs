//! System calls that fail.

use std::fs::File;

use huffman_codec::compress;

use crate::data::{BLOCK, text};
use crate::sandbox::{Run, Sandbox};
use crate::strace::{Strace, assert_whole_or_honest};

/// Runs `line`, which turns `in` into `out`, once for each of its system calls, failing that one.
fn fail_each_call(line: &str, source: &[u8], old: Option<&[u8]>, whole: &[u8]) {
    let strace = Strace::new();
    let attempt = |faults: &[&str], call: &str| {
        let dir = Sandbox::new().with("in", source);
        let dir = old.into_iter().fold(dir, |dir, old| dir.with("out", old));
        dir.chmod("in", 0o600);
        let run = Run::of(strace.command(&dir, faults, line), &[]);
        let is_ok = assert_whole_or_honest(&run, &dir, (old, whole), call);
        if is_ok {
            assert_eq!(dir.mode("out"), 0o600, "{call}");
            assert_eq!(dir.path("in").exists(), !line.contains("--rm"), "{call}");
        } else {
            assert!(dir.read("in") == source, "{call}");
        }
        is_ok
    };
    assert!(attempt(&[], "no fault"));
    let faults = strace.faults();
    let failures = faults.iter().filter(|(fault, call)| !attempt(&[fault], call)).count();
    assert!(failures >= 8, "only {failures} of {} faults had an effect", faults.len());
}

/// Several reads and writes, and holes in the middle and at the end.
fn content() -> Vec<u8> {
    [text(BLOCK), vec![0; BLOCK]].concat().repeat(2)
}

#[test]
#[ignore = "needs strace"]
fn compress_loses_nothing_whichever_call_fails() {
    let packed = compress(&content());
    fail_each_call("compress -T1 -f --rm in -o out", &content(), Some(b"old"), &packed);
    fail_each_call("compress -T1 in -o out", &content(), None, &packed);
}

#[test]
#[ignore = "needs strace"]
fn decompress_loses_nothing_whichever_call_fails() {
    let packed = compress(&content());
    fail_each_call("decompress -T1 -f in -o out", &packed, Some(b"old"), &content());
    fail_each_call("decompress -T1 --rm in -o out", &packed, None, &content());
}

#[test]
#[ignore = "needs strace"]
fn a_failed_close_of_any_output_is_an_error_and_keeps_the_old_target() {
    for line in ["compress -f a -o out", "-df b -o out", "train -f a -o out", "-c a", "info b"] {
        let dir = Sandbox::new().with("a", "content").with("b", compress(b"content"));
        let strace = Strace::new();
        let run = |faults: &[&str]| {
            std::fs::write(dir.path("out"), "old").unwrap();
            let stdout = File::create(dir.path("stdout")).unwrap();
            Run::from(strace.command(&dir, faults, line).stdout(stdout).output().unwrap())
        };
        run(&[]).ok();
        let output = if line.contains("-o") { "/.huff-" } else { "/stdout>" };
        let is_close = |call: &str| call.starts_with("close(") && call.contains(output);
        let (fault, _) = strace.faults().into_iter().rfind(|(_, call)| is_close(call)).unwrap();
        run(&[&fault.replace("EIO", "EDQUOT")]).fails("uota exceeded");
        assert_eq!(dir.files(), ["a", "b", "out", "stdout"]);
        assert_eq!(dir.read("out"), b"old");
    }
}

#[test]
#[ignore = "needs strace"]
fn a_file_system_without_exclusive_rename_or_links_takes_new_files() {
    let (no_flags, no_links) = ("renameat2:error=EINVAL:when=1", "linkat:error=EPERM");
    for faults in [&[no_flags][..], &[no_flags, no_links]] {
        let dir = Sandbox::new().with("a", "content");
        Run::of(Strace::new().command(&dir, faults, "compress a"), &[]).ok();
        assert_eq!(dir.files(), ["a", "a.huf"]);
        assert_eq!(dir.unpack("a.huf"), b"content");

        // A name that is taken during the work is still not replaced.
        let strace = Strace::new();
        let child = crate::interruption::start(&dir, strace.command(&dir, faults, "-o out"));
        let dir = dir.with("out", "newcomer");
        Run::from(child.wait_with_output().unwrap()).fails("cannot write out: File exists");
        assert_eq!(dir.read("out"), b"newcomer");
    }
}
