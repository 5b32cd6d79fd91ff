//! Making the system calls of `huff` fail, with `strace -e inject`.

use std::collections::HashMap;
use std::process::Command;

use crate::sandbox::{HUFF, Run, Sandbox};

/// What every injected failure says.
const CAUSE: &str = "Input/output error";

/// Calls for memory, threads, signal masks and process state. They do no I/O, so they cannot give
/// `EIO`, and the runtime aborts if they do. The tests of limits cover a lack of memory or threads.
const NOT_IO: &str = "brk mmap mremap munmap mprotect madvise futex sigaltstack rt_sigaction \
    rt_sigprocmask getrandom getpid gettid umask prlimit64 clock_gettime exit_group";

/// Holds the log of a run, away from the files that the test looks at.
pub(crate) struct Strace(Sandbox);

impl Strace {
    pub(crate) fn new() -> Self {
        Self(Sandbox::new().with("log", ""))
    }

    /// `huff LINE` in `dir`, with `faults` such as `close:error=EIO:when=3` in its main thread.
    pub(crate) fn command(&self, dir: &Sandbox, faults: &[&str], line: &str) -> Command {
        let mut command = dir.program("strace");
        command.args(["-qq", "-y", "-o"]).arg(self.0.path("log"));
        command.args(faults.iter().map(|fault| format!("--inject={fault}")));
        command.arg(HUFF).args(line.split_whitespace());
        // Cargo's library path would add hundreds of calls to the loader's work.
        command.env_remove("LD_LIBRARY_PATH");
        command
    }

    pub(crate) fn log(&self) -> String {
        String::from_utf8_lossy(&self.0.read("log")).into_owned()
    }

    /// A fault for each I/O call that was logged after the runtime started, with that call's line.
    pub(crate) fn faults(&self) -> Vec<(String, String)> {
        let (log, mut counts, mut faults) = (self.log(), HashMap::new(), Vec::new());
        for line in log.lines() {
            let Some((call, _)) = line.split_once('(') else { continue };
            let count = *counts.entry(call).and_modify(|count| *count += 1).or_insert(1);
            // The runtime's last step before `main` is to set up its stack overflow handler.
            if counts.contains_key("sigaltstack") && !NOT_IO.split(' ').any(|name| name == call) {
                faults.push((format!("{call}:error=EIO:when={count}"), line.to_owned()));
            }
        }
        faults
    }
}

/// Asserts that a run in which `call` failed either wrote all of `whole` to `out`, or told the
/// truth about why not and left `old` there. Returns whether it succeeded.
#[track_caller]
pub(crate) fn assert_whole_or_honest(
    run: &Run,
    dir: &Sandbox,
    (old, whole): (Option<&[u8]>, &[u8]),
    call: &str,
) -> bool {
    let (message, out) = (&run.stderr, std::fs::read(dir.path("out")).ok());
    let context = format!("{call}\n{message}");
    assert!(matches!(run.code, Some(0 | 1)), "{:?} after {context}", run.code);
    let is_ok = run.code == Some(0);
    let claims_output = is_ok || message.contains("is written") || message.contains("not removed");
    assert!(out.as_deref() == if claims_output { Some(whole) } else { old }, "{context}");
    assert!(is_ok || message.contains(CAUSE) || message.contains("may have been"), "{context}");
    assert!(!dir.files().iter().any(|name| name.starts_with('.')), "{context}");
    is_ok
}
