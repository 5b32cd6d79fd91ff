//! A dictionary or a table that a run uses comes to no harm in it.

use std::fs;

use huffman_codec::{Dictionary, Table};

use crate::data::log;
use crate::sandbox::Sandbox;

/// Runs `check` with the option for each, on a folder `s` that holds it as `s/m` between two inputs.
fn for_both(check: impl Fn(&Sandbox, &str)) {
    let dictionary = Dictionary::from_content(&log(50)).to_bytes();
    for (option, file) in [("-D", dictionary), ("--table", Table::train([log(50)]).to_bytes())] {
        let dir = Sandbox::new().with("s/a", log(3)).with("s/m", &file).with("s/z", log(4));
        check(&dir, option);
        assert_eq!(dir.read("s/m"), file, "{option}");
    }
}

#[test]
fn it_is_not_compressed_or_removed_and_the_other_inputs_are_done() {
    for_both(|dir, option| {
        dir.huff(&format!("-qr --rm {option} ./s/../s/m s"))
            .fails("m: left alone, as it is in use");
        assert_eq!(dir.files(), ["s/a.huf", "s/m", "s/z.huf"]);
        dir.huff(&format!("-dr --rm {option} s/m s")).ok();
        assert_eq!([dir.read("s/a"), dir.read("s/z")], [log(3), log(4)]);
    });
}

#[test]
fn it_is_not_overwritten_even_by_force() {
    for_both(|dir, option| {
        dir.huff(&format!("{option} s/m s/a -o s/m.huf")).ok();
        for line in
            ["s/a -o s/m", "-d s/m.huf -o ./s/m", "-d s/m.huf", "-d --offset 1 s/m.huf -o s/m"]
        {
            dir.huff(&format!("-f {option} s/m {line}"))
                .fails("m: not overwritten, as it is in use");
        }
        assert_eq!(dir.files(), ["s/a", "s/m", "s/m.huf", "s/z"]);
    });
}

#[test]
fn a_hard_link_is_the_same_file() {
    for_both(|dir, option| {
        fs::hard_link(dir.path("s/m"), dir.path("link")).unwrap();
        dir.huff(&format!("--rm {option} link s/m")).fails("left alone");
        dir.huff(&format!("-f {option} link s/a -o s/m")).fails("not overwritten");
    });
}

#[cfg(unix)]
#[test]
fn so_is_a_symbolic_link_or_a_redirection() {
    for_both(|dir, option| {
        dir.bash(&format!("ln -s s/m link; huff --rm {option} link s/m")).fails("left alone");
        dir.huff(&format!("-f {option} link s/a -o link")).fails("not overwritten");
        dir.bash(&format!("huff --rm {option} /dev/stdin s/m < s/m")).fails("left alone");
        dir.bash(&format!("huff {option} s/m -o out < link")).fails("standard input: left alone");
        dir.bash(&format!("huff {option} s/m -c s/a >> link")).fails("standard output: not over");
        // A copy is another file.
        dir.bash(&format!("huff {option} <(cat s/m) -c s/m | huff -d {option} s/m | cmp - s/m"))
            .ok();
    });
}

#[test]
fn every_dictionary_counts_and_not_only_the_one_that_compresses() {
    let [old, new] = [9, 10].map(|lines| Dictionary::from_content(&log(lines)).to_bytes());
    let dir = Sandbox::new().with("old", old).with("new", new);
    dir.huff("--rm -D old -D new old").fails("in use as dictionary old");
    assert_eq!(dir.files(), ["new", "old"]);
}

#[test]
fn train_does_not_pass_over_a_sample_that_was_given_to_a_coding_option() {
    let dir = Sandbox::new().with("a.log", log(3)).with("b.log", log(4));
    dir.huff("train -D a.log b.log -o d").is_misuse("use --dictionary in place of -D");
    dir.huff("train -r -D . -o d").is_misuse("use --dictionary in place of -D");
    dir.huff("train --table a.log b.log -o d").is_misuse("leave out --table");
    assert_eq!(dir.files(), ["a.log", "b.log"]);
    // A script may give every command the same options, also before their files are made.
    for _ in 0..2 {
        dir.huff("train -D d --table t -f a.log -o t").ok();
        dir.huff("train -D d --table t -f --dictionary a.log -o d").ok();
    }
    dir.huff("-D d --table t a.log").ok();
}
