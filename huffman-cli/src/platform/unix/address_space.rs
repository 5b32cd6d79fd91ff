//! Working under a limit on address space, as `ulimit -v` sets.
//!
//! glibc gives each new thread a heap of its own, an *arena*. It reserves 64 MiB of address space
//! for that, and twice as much for a moment, whenever so much is left. Meanwhile an allocation on any
//! other thread can fail, although the process uses a fraction of its limit.

use std::ffi::OsStr;
use std::os::unix::{ffi::OsStrExt, process::CommandExt};
use std::process::Command;
use std::sync::{Arc, atomic::AtomicBool};
use std::{env, fs};

use signal_hook::{consts::SIGPIPE, flag};

/// The program, its libraries, the main thread's buffers and the stacks of threads that only wait.
const BASE_MIB: u64 = 32;
/// A coding thread's stack and its buffers at level 2.
const THREAD_MIB: u64 = 12;
/// The most that glibc reserves for a thread's arena.
const ARENA_MIB: u64 = 128;

/// glibc's setting for the number of arenas. It is read only when a program starts.
const ARENA_MAX: &str = "MALLOC_ARENA_MAX";
/// Marks the second start. `ARENA_MAX` cannot, as glibc removes it from a set-user-ID program.
const RESTARTED: &str = "HUFF_RESTARTED";

/// Under a limit, starts this program anew in the same process, with one arena for all threads.
/// Call it before anything else. `mallopt` would do the same without a restart, but is unsafe.
pub(crate) fn share_one_arena_if_limited() {
    if limit_mib().is_some() && !has_one_arena() && env::var_os(RESTARTED).is_none() {
        restart();
    }
}

/// How many threads fit in the limit, if there is one.
pub(crate) fn max_threads() -> Option<usize> {
    let each = THREAD_MIB + if has_one_arena() { 0 } else { ARENA_MIB };
    usize::try_from((limit_mib()?.saturating_sub(BASE_MIB) / each).max(1)).ok()
}

fn limit_mib() -> Option<u64> {
    #[cfg(target_os = "linux")]
    return Some(rustix::process::getrlimit(rustix::process::Resource::As).current? >> 20);
    #[cfg(not(target_os = "linux"))]
    None
}

fn has_one_arena() -> bool {
    !cfg!(target_env = "gnu") || env::var_os(ARENA_MAX).is_some_and(|count| count == "1")
}

/// Returns only if that is not possible, as without procfs.
fn restart() -> Option<()> {
    // The kernel's command line goes with its name for the program, even if that is `ld.so`.
    let (program, line) = (env::current_exe().ok()?, fs::read("/proc/self/cmdline").ok()?);
    let mut words = line.strip_suffix(&[0])?.split(|&byte| byte == 0).map(OsStr::from_bytes);
    let mut command = Command::new(program);
    _ = command.arg0(words.next()?).args(words).envs([(ARENA_MAX, "1"), (RESTARTED, "1")]).exec();
    // `exec` has made a closed pipe fatal again, where we expect an error from the write.
    flag::register(SIGPIPE, Arc::new(AtomicBool::new(false))).ok().map(drop)
}
