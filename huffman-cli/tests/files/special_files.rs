//! Links, FIFOs, descriptors and odd names.

use std::os::unix::fs::{FileTypeExt, symlink};

use huffman_codec::compress;

use crate::data::{mix, noise};
use crate::sandbox::{Run, Sandbox};

#[test]
fn the_input_is_not_written_through_a_link_or_a_redirection() {
    let dir = Sandbox::new().with("a", "content");
    symlink("a", dir.path("a.huf")).unwrap();
    for line in ["compress -f a", "compress -f a.huf -o a", "-f -o a < a", "-fc a >> a"] {
        dir.bash(&format!("huff {line}")).fails("are the same file");
    }
    assert_eq!(dir.read("a"), b"content");
    assert!(dir.path("a.huf").is_symlink());
}

#[test]
fn a_link_in_the_place_of_the_output_is_replaced_and_not_followed() {
    for destination in ["other", "nothing"] {
        let dir = Sandbox::new().with("a", "content").with("other", "precious");
        symlink(destination, dir.path("a.huf")).unwrap();
        dir.huff("compress a").fails("already exists");
        dir.huff("compress -f a").ok();
        assert_eq!(dir.files(), ["a", "a.huf", "other"]);
        assert_eq!([dir.unpack("a.huf"), dir.read("other")].concat(), b"contentprecious");
    }
}

#[test]
fn a_link_to_standard_output_is_written_through() {
    let dir = Sandbox::new().with("a", "content");
    symlink("/dev/stdout", dir.path("link")).unwrap();
    dir.bash("huff compress -f --rm a -o link > b && huff compress a -o /dev/fd/3 3> c").ok();
    assert!(dir.path("link").is_symlink());
    assert_eq!([dir.unpack("b"), dir.unpack("c")], [b"content"; 2]);
}

#[test]
fn recursion_passes_over_links_and_fifos() {
    let dir = Sandbox::new().with("t/a", "1").with("outside/b", "2");
    dir.bash("ln -s ../outside t/dir; ln -s ../outside/b t/file; ln -s . t/loop; mkfifo t/fifo")
        .ok();
    dir.huff("compress -r --rm t").ok();
    assert_eq!(dir.files(), ["outside/b", "t/a.huf", "t/dir", "t/fifo", "t/file", "t/loop"]);
}

#[test]
fn a_fifo_is_read_and_neither_it_nor_a_link_is_removed() {
    let dir = Sandbox::new().with("a", mix());
    dir.bash("mkfifo fifo; ln -s a link; cat a > fifo & huff compress --rm fifo link").ok();
    assert_eq!(dir.files(), ["a", "fifo", "fifo.huf", "link", "link.huf"]);
    assert!(dir.unpack("fifo.huf") == mix() && dir.unpack("link.huf") == mix());
}

#[test]
fn process_substitution_is_read_like_standard_input() {
    let dir = Sandbox::new().with("a", mix());
    assert!(dir.bash("huff decompress <(huff compress <(cat a))").ok() == mix());
    dir.bash("huff compress <(cat a) -o out").ok();
    assert!(dir.unpack("out") == mix());
}

#[test]
fn a_fifo_as_output_is_only_written_to() {
    let dir = Sandbox::new().with("a", mix());
    dir.bash("mkfifo -m 622 fifo").ok();
    for options in ["", "-f --rm"] {
        let script = format!("huff compress {options} a -o fifo & cat fifo; wait $!");
        assert!(dir.bash(&script).ok() == compress(&mix()));
        assert!(dir.path("fifo").metadata().unwrap().file_type().is_fifo());
        assert_eq!(dir.mode("fifo"), 0o622);
        assert_eq!(dir.files(), ["a", "fifo"]);
    }
}

#[test]
fn a_named_output_that_closes_early_is_a_failure() {
    let dir = Sandbox::new().with("a", noise(4 << 20));
    let script = "mkfifo fifo; head -c 1 fifo & huff compress a -o fifo";
    dir.bash(script).fails("cannot write fifo: Broken pipe");
}

#[cfg(target_os = "linux")]
#[test]
fn names_that_are_not_utf8_round_trip() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

    let name = OsStr::from_bytes(b"caf\xE9.txt");
    let dir = Sandbox::new().with(name, "content");
    let summary = dir.bash("huff compress --rm caf*").messages();
    assert!(summary.starts_with(r"caf\xE9.txt -> caf\xE9.txt.huf: "), "{summary}");
    assert_eq!(dir.bash("huff info --format json caf*").json()[0]["file"], "caf\u{FFFD}.txt.huf");
    dir.bash("huff decompress --rm caf*").ok();
    assert_eq!((dir.files().len(), dir.read(name)), (1, b"content".to_vec()));
}

#[test]
fn control_characters_in_a_name_are_never_printed() {
    let name = "é\"\n\x1b]0;x\x07\u{9b}\x7f.huf";
    let dir = Sandbox::new().with(name, compress(b"content"));
    let run = |line: &str, word: &str| {
        let mut command = dir.command(line);
        // Otherwise clap strips escapes from what goes to a pipe.
        command.arg(word).env("CLICOLOR_FORCE", "1");
        Run::of(command, &[])
    };
    let lines = ["", "compress", "decompress", "test", "info", "analyze", "--table", "train -o t"];
    let mut runs = Vec::from(lines.map(|line| run(line, name)));
    runs.push(run("compress", &format!("--{name}")));
    runs.push(run("compress -o", &format!("{name}-missing/out")));
    runs.push(run("info --format json", name));
    for Run { stdout, stderr, .. } in runs {
        let printed = String::from_utf8(stdout).unwrap() + &stderr;
        assert!(!printed.is_empty());
        for part in ["\"\n\x1b", "\x1b]", "\x07", "\u{9b}", "\x7f"] {
            assert!(!printed.contains(part), "{printed:?}");
        }
    }
    assert!(run("test", name).messages().starts_with(r#"é"\n\u{1b}]0;x\u{7}\u{9b}\u{7f}.huf: ok"#));
    assert_eq!(run("info --format json", name).json()[0]["file"], name);
}

/// Such as a tape. Major number 0 has no driver, so opening it fails, and 0:0 is the one device that
/// needs no privilege to make.
#[cfg(target_os = "linux")]
#[test]
fn a_character_device_is_opened_without_force_on_linux() {
    let dir = Sandbox::new().with("a", "content");
    dir.bash("mknod tape c 0 1 || mknod tape c 0 0").ok();
    for command in ["compress a", "train a"] {
        dir.huff(&format!("{command} -o tape")).fails("(os error");
        dir.huff(&format!("{command} -o /dev/null")).ok();
    }
    dir.bash("huff < /dev/null > /dev/null").ok();
}

#[test]
fn an_output_that_is_spelt_as_a_directory_does_not_become_a_file() {
    let dir = Sandbox::new().with("a", "content");
    for output in ["new/", "new/."] {
        dir.huff(&format!("compress a -o {output}")).fails("directory");
    }
    assert_eq!(dir.files(), ["a"]);
}
