//! Counting a file's own symbols, and writing the result to a file.

use std::fs;

use crate::{assert_refused, column, huff, json, json_of, succeed};

#[test]
fn chars_counts_a_text_file_in_any_encoding() {
    for file in ["été".as_bytes(), b"\xe9t\xe9", b"\xff\xfe\xe9\0t\0\xe9\0"] {
        assert_eq!(json_of(huff("code --chars -").write_stdin(file)), json("code --text été"));
    }
    assert_refused(huff("code --chars -").write_stdin("binary\0data"), "--bytes");
}

#[test]
fn bytes_counts_any_file() {
    let code = json_of(huff("code --bytes -").write_stdin(*b"\xff\0\xff\n"));
    assert_eq!(column(&code, "symbol"), "0x00 0x0a 0xff");
    assert_eq!(column(&code, "probability"), "0.25 0.25 0.5");
    assert_refused(huff("code --bytes -").write_stdin(""), "no symbols");
}

#[test]
fn output_goes_to_a_file_in_the_format_of_its_name() {
    let folder = tempfile::tempdir().unwrap();
    for (line, name, same_as) in [
        ("code 2 1 1 --format svg", "t.svg", "code 2 1 1 --format svg"),
        ("code 2 1 1", "u.svg", "code 2 1 1 --format svg"),
        ("code 2 1 1 --format dot", "t.json", "code 2 1 1 --format dot"),
        ("code 2 1 1", "t.txt", "code 2 1 1"),
        ("check 0 1", "v.json", "check 0 1 --format json"),
    ] {
        let path = folder.path().join(name);
        assert_eq!(succeed(huff(line).arg("-o").arg(&path)).0, "");
        assert_eq!(fs::read_to_string(path).unwrap(), succeed(&mut huff(same_as)).0);
    }
}

#[test]
fn output_replaces_a_file_only_when_forced_and_never_the_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.csv");
    fs::write(&path, "A,1\nB,1\n").unwrap();
    assert_refused(huff("code 1 1 -o").arg(&path), "already exists");
    assert_refused(huff("code 0 0 -f -o").arg(&path), "every value is zero");
    assert_refused(huff("code -f -o").arg(&path).arg("--file").arg(&path), "the same file");
    assert_eq!(fs::read_to_string(&path).unwrap(), "A,1\nB,1\n");
    succeed(huff("code 1 1 -f -o").arg(&path));
    assert!(fs::read_to_string(&path).unwrap().starts_with("symbol"));
}
