//! `huff code` and `huff check`, through the real binary.

#[path = "design/files.rs"]
mod files;
#[path = "design/limits.rs"]
mod limits;
#[path = "design/lists.rs"]
mod lists;
#[path = "design/options.rs"]
mod options;
#[path = "design/output.rs"]
mod output;
#[path = "design/tables.rs"]
mod tables;
#[path = "design/worked_examples.rs"]
mod worked_examples;

use assert_cmd::Command;
use serde_json::Value;

/// `huff` with the words of `line` as its arguments.
fn huff(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_huff"));
    command.args(line.split_whitespace());
    command
}

/// The standard output and the standard error of a run that must succeed.
#[track_caller]
fn succeed(command: &mut Command) -> (String, String) {
    let output = command.assert().success().get_output().clone();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (text(output.stdout), text(output.stderr))
}

/// The JSON of a run that must succeed without a warning.
#[track_caller]
fn json_of(command: &mut Command) -> Value {
    let (stdout, stderr) = succeed(command.args(["--format", "json"]));
    assert_eq!(stderr, "");
    serde_json::from_str(&stdout).unwrap()
}

#[track_caller]
fn json(line: &str) -> Value {
    json_of(&mut huff(line))
}

/// The run must print nothing but one line of error, which contains `cause`.
#[track_caller]
fn assert_refused(command: &mut Command, cause: &str) {
    let run = command.assert().code(1).stdout("");
    let error = String::from_utf8_lossy(&run.get_output().stderr);
    assert!(error.starts_with("huff: ") && error.lines().count() == 1, "{error}");
    assert!(error.contains(cause), "{cause:?} is not in {error}");
}

/// One field of every symbol, with spaces between.
fn column(code: &Value, field: &str) -> String {
    let text = |symbol: &Value| match &symbol[field] {
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    Vec::from_iter(code["symbols"].as_array().unwrap().iter().map(text)).join(" ")
}
