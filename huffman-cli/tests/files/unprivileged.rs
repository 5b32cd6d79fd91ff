//! Running `huff` as a user whom modes and limits bind, which root is not.

use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::sandbox::{HUFF, Run, Sandbox};

pub(crate) const NOBODY: u32 = 65534;

pub(crate) fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

/// Holds a copy of `huff`, since the build directory may be closed to that user.
pub(crate) struct Unprivileged(Sandbox);

impl Unprivileged {
    pub(crate) fn new() -> Self {
        let bin = Sandbox::new();
        // `cp` makes the copy, because a file that this process has open for writing cannot be run.
        assert!(bin.program("cp").args([HUFF, "huff"]).status().unwrap().success());
        bin.chmod("huff", 0o755);
        bin.chmod(".", 0o755);
        Self(bin)
    }

    /// A shell that runs `script` in `dir`, which is opened to all.
    pub(crate) fn command(&self, dir: &Sandbox, script: &str) -> Command {
        dir.chmod(".", 0o777);
        let mut command = dir.program("bash");
        command.args(["-c", &format!("PATH=\"$0:$PATH\"; {script}")]).arg(self.0.path(""));
        if is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    pub(crate) fn bash(&self, dir: &Sandbox, script: &str) -> Run {
        Run::of(self.command(dir, script), &[])
    }
}
