//! Input past a limit is refused, by name and in little memory.

use assert_cmd::Command;

use crate::{assert_refused, huff, json};

/// On Linux, `huff` with 256 MiB of address space.
fn capped(line: &str) -> Command {
    if !cfg!(target_os = "linux") {
        return huff(line);
    }
    let mut command = Command::new("sh");
    let script = r#"ulimit -v 262144 && exec "$0" "$@""#;
    command.args(["-c", script, env!("CARGO_BIN_EXE_huff")]);
    command.args(line.split_whitespace());
    command
}

#[test]
fn oversized_arguments_are_refused() {
    let long_digits = format!("1{}", "0".repeat(4096));
    for (line, cause) in [
        ("code 1e999999999 1", "exponent outside the limits"),
        ("code 1 1 --extension 21", "the limit is 1048576"),
        ("code 1 1 --extension 4294967295", "the limit is 1048576"),
        ("code 1 --extension 21", "the limit is 20"),
        ("code 1 1e-100 --extension 20", "the limit is 536870912"),
        ("code 1 1e-1000 --extension 20", "the limit is 16384"),
        ("code --lengths 1 1e30", "the limit is 32768"),
        ("code 1 1 --extension 9 --steps", "the limit is 256"),
        ("code 1 1 --extension 11 --tree", "the limit is 1024"),
        ("code --lengths 1 257 --format svg", "the limit is 256"),
        (&format!("code --lengths 32768 --encode {}", "A".repeat(513)), "the limit is 16777216"),
        (&format!("code {}=1", "x".repeat(1025)), "the limit is 1024"),
        (&format!("check 1 {long_digits}"), "the limit is 4096"),
    ] {
        assert_refused(&mut capped(line), cause);
    }
}

#[test]
fn an_oversized_listing_is_refused() {
    // From a file, since these are more than a command line takes on Windows.
    let lengths: String = (0..9000).map(|row| format!("s{row},32768\n")).collect();
    assert_refused(
        capped("code --lengths --file -").write_stdin(lengths),
        "the limit is 268435456",
    );
}

#[test]
#[ignore = "slow without optimisation"]
fn oversized_tables_are_refused() {
    let huge_weights: String = (0..200_000).map(|row| format!("s{row},1e999\n")).collect();
    for (table, cause) in [
        (",".repeat(9 << 20), "the limit is 8388608"),
        ("a,1\n".repeat((1 << 20) + 1), "line 1048577: too many rows"),
        (format!("a,1\n\"{}", "b\n".repeat(1 << 20)), "line 2: too many bytes in the row"),
        (format!("[{}[1,1]]", "[1,1],".repeat(1 << 20)), "value 1048577: too many rows"),
        (format!(r#"{{"a": {}"#, "[".repeat(1 << 20)), "not valid JSON"),
        (huge_weights, "the limit is 536870912"),
    ] {
        assert_refused(capped("code --file -").write_stdin(table), cause);
    }
}

#[test]
fn a_table_that_grows_past_the_limit_as_it_is_decoded_is_refused() {
    let euro_signs = vec![0x80; 11 << 20];
    assert_refused(capped("code --file -").write_stdin(euro_signs), "the limit is 33554432");
}

#[cfg(unix)]
#[test]
fn an_endless_file_is_refused() {
    assert_refused(&mut capped("code --file /dev/zero"), "the limit is 33554432");
}

#[test]
fn working_at_the_limit_is_shown() {
    let count = |line, field: &str| json(line)[field].as_array().unwrap().len();
    assert_eq!(count("code 3 1 --extension 8 --steps", "steps"), 255);
    assert_eq!(count("code 3 1 --extension 10 --tree", "tree"), 2047);
    assert_eq!(count("code --lengths 256 --tree", "tree"), 257);
}
