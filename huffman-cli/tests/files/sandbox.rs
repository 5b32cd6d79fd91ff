//! A directory of its own for each test, and `huff` running in it.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Duration;

use tempfile::TempDir;

pub(crate) const HUFF: &str = env!("CARGO_BIN_EXE_huff");

/// Only there to turn a hang into a failure.
pub(crate) const DEADLINE: Duration = Duration::from_secs(300);

pub(crate) struct Sandbox(TempDir);

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn with(self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    #[track_caller]
    pub(crate) fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// What the compressed file `name` holds.
    #[track_caller]
    pub(crate) fn unpack(&self, name: impl AsRef<Path>) -> Vec<u8> {
        huffman_codec::decompress(&self.read(name)).unwrap()
    }

    /// All but the directories, at any depth, hidden files included, in order.
    pub(crate) fn files(&self) -> Vec<String> {
        let entries = walkdir::WalkDir::new(self.0.path()).sort_by_file_name().into_iter();
        let files = entries.map(Result::unwrap).filter(|entry| !entry.file_type().is_dir());
        Vec::from_iter(files.map(|entry| {
            let path = entry.path().strip_prefix(self.0.path()).unwrap();
            path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
        }))
    }

    /// `program`, with `huff` first on its search path.
    pub(crate) fn program(&self, program: impl Into<OsString>) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let own = Path::new(HUFF).parent().map(Path::to_owned);
        let search = std::env::join_paths(own.into_iter().chain(std::env::split_paths(&inherited)));
        let mut command = Command::new(program.into());
        command.current_dir(self.0.path()).env("PATH", search.unwrap());
        command
    }

    /// `huff` with the words of `line` as its arguments.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = self.program(HUFF);
        command.args(line.split_whitespace());
        command
    }

    pub(crate) fn huff(&self, line: &str) -> Run {
        self.pipe(line, [])
    }

    pub(crate) fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        Run::of(self.command(line), input.as_ref())
    }

    #[cfg(unix)]
    pub(crate) fn mode(&self, name: &str) -> u32 {
        std::os::unix::fs::MetadataExt::mode(&self.path(name).metadata().unwrap()) & 0o7777
    }

    #[cfg(unix)]
    pub(crate) fn chmod(&self, name: &str, mode: u32) {
        let permissions = std::os::unix::fs::PermissionsExt::from_mode(mode);
        fs::set_permissions(self.path(name), permissions).unwrap();
    }

    #[cfg(unix)]
    pub(crate) fn bash(&self, script: &str) -> Run {
        let mut command = self.program("bash");
        command.args(["-o", "pipefail", "-c", script]);
        Run::of(command, &[])
    }
}

/// A command that has ended.
#[must_use]
pub(crate) struct Run {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: Vec<u8>,
    pub(crate) stderr: String,
}

impl From<Output> for Run {
    fn from(Output { status, stdout, stderr }: Output) -> Self {
        Self { code: status.code(), stdout, stderr: String::from_utf8(stderr).unwrap() }
    }
}

impl Run {
    pub(crate) fn of(command: Command, input: &[u8]) -> Self {
        let mut command = assert_cmd::Command::from_std(command);
        command.write_stdin(input).timeout(DEADLINE).output().unwrap().into()
    }

    /// Asserts success, and returns standard output.
    #[track_caller]
    pub(crate) fn ok(self) -> Vec<u8> {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self.stdout
    }

    #[track_caller]
    pub(crate) fn text(self) -> String {
        String::from_utf8(self.ok()).unwrap()
    }

    #[track_caller]
    pub(crate) fn json(self) -> serde_json::Value {
        serde_json::from_slice(&self.ok()).unwrap()
    }

    /// Asserts success, and returns standard error.
    #[track_caller]
    pub(crate) fn messages(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self.stderr
    }

    /// Asserts status 1 and one line of error that contains `cause`.
    #[track_caller]
    pub(crate) fn fails(self, cause: &str) {
        let error = &self.stderr;
        assert_eq!(self.code, Some(1), "{error}");
        assert!(error.starts_with("huff: ") && error.lines().count() == 1, "{error}");
        assert!(error.contains(cause), "{cause:?} is not in {error}");
    }

    /// Asserts status 2 and an error that contains `advice`.
    #[track_caller]
    pub(crate) fn is_misuse(&self, advice: &str) {
        assert_eq!(self.code, Some(2), "{}", self.stderr);
        assert!(self.stderr.contains(advice), "{advice:?} is not in {}", self.stderr);
    }
}

/// Polls until `probe` has an answer.
#[cfg(unix)]
#[track_caller]
pub(crate) fn wait_for<T>(mut probe: impl FnMut() -> Option<T>) -> T {
    let start = std::time::Instant::now();
    loop {
        if let Some(answer) = probe() {
            return answer;
        }
        assert!(start.elapsed() < DEADLINE, "it never happened");
        std::thread::sleep(Duration::from_millis(5));
    }
}
