//! What users of gzip and zstd expect.

use std::fs;

use huffman_codec::compress;

use crate::data::text;
use crate::sandbox::Sandbox;

#[test]
fn an_existing_output_is_an_error_without_a_prompt_until_forced() {
    let dir = Sandbox::new().with("a", "new").with("a.huf", "old");
    dir.pipe("compress a", "y\n").fails("a.huf: already exists; use -f");
    assert_eq!(dir.read("a.huf"), b"old");
    dir.huff("compress -f a").ok();
    assert_eq!(dir.unpack("a.huf"), b"new");
    dir.huff("decompress a.huf").fails("a: already exists; use -f");
}

#[test]
fn the_input_is_never_the_output_even_with_force() {
    let content = compress(b"content");
    let dir = Sandbox::new().with("a", &content);
    fs::hard_link(dir.path("a"), dir.path("hard")).unwrap();
    for command in ["compress --rm", "decompress --rm", "train"] {
        for output in ["a", "./a", "hard"] {
            dir.huff(&format!("{command} -f a -o {output}")).fails("are the same file");
        }
    }
    assert_eq!(dir.files(), ["a", "hard"]);
    assert_eq!([dir.read("a"), dir.read("hard")], [content.clone(), content]);
}

#[test]
fn one_failure_among_several_files_fails_the_run_but_not_the_others() {
    let dir = Sandbox::new().with("a", "first").with("c", "last");
    dir.huff("compress -q --rm a b c").fails("huff: b: ");
    assert_eq!(dir.files(), ["a.huf", "c.huf"]);

    let dir = dir.with("b.huf", "junk");
    dir.huff("test -q a.huf b.huf c.huf").fails("huff: b.huf: ");
    dir.huff("decompress -q --rm a.huf b.huf c.huf").fails("huff: b.huf: ");
    assert_eq!(dir.files(), ["a", "b.huf", "c"]);
    assert_eq!([dir.read("a"), dir.read("c")].concat(), b"firstlast");
}

#[test]
fn the_last_of_keep_and_rm_decides() {
    let dir = Sandbox::new().with("a", "content").with("b", "content");
    dir.huff("compress --rm -k a").ok();
    dir.huff("compress -k --rm b").ok();
    assert_eq!(dir.files(), ["a", "a.huf", "b.huf"]);
}

#[test]
fn rm_keeps_a_source_that_went_to_standard_output_or_nowhere() {
    let dir = Sandbox::new().with("a", "content").with("a.huf", "in the way");
    assert!(dir.huff("compress --rm -c a").messages().contains("a: kept"));
    dir.huff("compress --rm a -o -").ok();
    dir.huff("compress --rm a").fails("already exists");
    assert_eq!(dir.read("a"), b"content");
}

#[test]
fn recursion_takes_only_the_files_that_need_the_work() {
    let dir = Sandbox::new().with("t/a", "1").with("t/u/.b", "2").with("t/c.huf", compress(b"3"));
    dir.huff("compress -r --rm t").ok();
    assert_eq!(dir.files(), ["t/a.huf", "t/c.huf", "t/u/.b.huf"]);

    let dir = dir.with("t/plain", "4");
    assert_eq!(dir.huff("test -r t").messages().matches(": ok").count(), 3);
    dir.huff("decompress -r --rm t").ok();
    assert_eq!(dir.files(), ["t/a", "t/c", "t/plain", "t/u/.b"]);
    assert_eq!(dir.files().iter().flat_map(|name| dir.read(name)).collect::<Vec<_>>(), b"1342");
}

#[test]
fn a_compressed_file_is_compressed_again_only_by_force() {
    let dir = Sandbox::new().with("a.huf", "content");
    dir.huff("compress a.huf").fails("already ends in .huf");
    dir.huff("compress -f a.huf").ok();
    assert_eq!(dir.unpack("a.huf.huf"), b"content");
}

#[test]
fn a_bare_file_name_is_compressed_as_in_zstd() {
    for (line, files) in [
        ("a", &["a", "a.huf", "d/b"][..]),
        ("-9 a", &["a", "a.huf", "d/b"]),
        ("-k -f --no-progress a", &["a", "a.huf", "d/b"]),
        ("-d -z a", &["a", "a.huf", "d/b"]),
        ("--compress --rm a -o out", &["d/b", "out"]),
        ("-r --rm d", &["a", "d/b.huf"]),
    ] {
        let dir = Sandbox::new().with("a", "content").with("d/b", "content");
        dir.huff(line).ok();
        assert_eq!(dir.files(), files, "{line}");
        let written = files.iter().find(|name| !["a", "d/b"].contains(name)).unwrap();
        assert_eq!(dir.unpack(written), b"content");
    }
    let dir = Sandbox::new().with("a", "content");
    dir.huff("-q missing.txt a").fails("missing.txt: ");
    dir.huff("a.huf").fails("-d to decompress");
    // `tar -I 'huff -z'` extracts so.
    assert_eq!(dir.huff("-z -d -c a.huf").ok(), b"content");
}

#[test]
fn the_bare_forms_take_files_once_the_direction_is_clear() {
    let dir = Sandbox::new().with("a.huf", compress(b"content"));
    assert_eq!(dir.huff("-dc a.huf").ok(), b"content");
    dir.huff("-d a.huf").ok();
    assert_eq!(dir.huff("-c a").ok(), compress(b"content"));
}

#[test]
fn one_named_output_takes_one_input() {
    let dir = Sandbox::new().with("a", "1").with("b", "2");
    dir.huff("compress -f --rm a b -o out").is_misuse("-o takes one input");
    dir.huff("compress -r . -o out").is_misuse("cannot be used with");
    dir.huff("compress -c a -o out").is_misuse("cannot be used with");
    assert_eq!(dir.files(), ["a", "b"]);
}

#[test]
fn a_file_gets_one_line_of_summary_and_a_pipe_only_when_verbose() {
    let dir = Sandbox::new().with("a", text(2048));
    let summary = dir.huff("compress a").messages();
    let packed = dir.read("a.huf").len() as f64;
    assert!(summary.starts_with("a -> a.huf: 2.00 KiB -> "), "{summary}");
    assert!(summary.ends_with(&format!(" ({:.1}%)\n", packed / 20.48)), "{summary}");

    assert_eq!(dir.huff("compress -fq a").messages(), "");
    assert_eq!(dir.huff("compress -fvq a").messages(), "");
    assert_eq!(dir.huff("compress -c a").messages(), "");
    let summary = dir.huff("compress -cv a").messages();
    assert!(
        summary.starts_with("a -> standard output: ") && summary.ends_with("/s\n"),
        "{summary}"
    );
    assert_eq!(summary.lines().count(), 1);
}

#[test]
fn force_passes_other_input_through_to_standard_output_only() {
    let dir = Sandbox::new().with("a.huf", compress(b"packed")).with("plain", text(300_000));
    assert!(dir.huff("-dcf plain a.huf").ok() == [text(300_000), b"packed".to_vec()].concat());
    for input in [&b""[..], b"B", b"four", b"\x1F\x8B gzip", b"\xF0\x9F\x98\x80"] {
        assert_eq!(dir.pipe("-df", input).ok(), input);
    }
    dir.pipe("-df", &compress(b"packed")[..9]).fails("cut short");
    dir.huff("-dc plain").fails("not in huff format");
    dir.huff("-df plain -o out").fails("not in huff format");
    dir.huff("-dcf plain --max-output 300000").ok();
    dir.huff("-dcf plain --max-output 299999").fails("limit of 299999 bytes");
}

#[test]
fn gzips_flags_to_test_list_and_store_no_name_are_understood() {
    let dir = Sandbox::new().with("a.huf", compress(b"content")).with("bad.huf", "junk");
    for line in ["-t a.huf", "-dt a.huf", "--test a.huf"] {
        assert_eq!(dir.huff(line).messages(), dir.huff("test a.huf").messages());
    }
    dir.huff("-t bad.huf").fails("not in huff format");
    assert_eq!(dir.huff("-l a.huf").text(), dir.huff("info a.huf").text());
    for line in ["-n", "-cn", "compress --no-name"] {
        assert_eq!(dir.pipe(line, "content").ok(), compress(b"content"));
    }
    dir.huff("-t --rm a.huf").is_misuse("cannot be used with");
    assert_eq!(dir.files(), ["a.huf", "bad.huf"]);
}

#[test]
fn a_misspelt_subcommand_gets_the_right_one_suggested_unless_it_names_a_file() {
    let dir = Sandbox::new().with("f", "content").with("tests", "content");
    for line in ["analyse f", "-v analyse f", "analyse f --format json", "Analyze f"] {
        dir.huff(line).is_misuse("did you mean `huff analyze`?");
    }
    dir.huff("uncompress f").is_misuse("`huff decompress`");
    dir.huff("receive 9000").is_misuse("`huff recv`");
    dir.huff("list f").is_misuse("`huff info`");
    dir.huff("--rm compres f").is_misuse("`compres` is not a subcommand or a file");
    assert_eq!(dir.files(), ["f", "tests"]);
    dir.huff("tests").ok();
    assert_eq!(dir.unpack("tests.huf"), b"content");
}

#[test]
fn a_subcommand_wins_over_a_file_of_its_name() {
    let dir = Sandbox::new().with("test", "content").with("a.huf", compress(b"content"));
    assert!(dir.huff("-9 test a.huf").messages().contains("a.huf: ok"));
    assert_eq!(dir.files(), ["a.huf", "test"]);
    dir.huff("./test").ok();
    assert_eq!(dir.unpack("test.huf"), b"content");
}
