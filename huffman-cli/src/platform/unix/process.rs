//! Signals and the allocator: the calls into libc that need the command's only unsafe code.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::{mem, ptr};

use nix::libc::{self, c_int};

use crate::platform::cleanup;

/// Sets the process up. Call it before any thread starts.
pub(crate) fn prepare_process() {
    // glibc reserves 64 MiB of address space for each thread's own heap, and twice that for a moment.
    // Under a limit, that makes allocations fail in a process that uses a fraction of it.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if super::memory_limit().is_some() {
        // SAFETY: It takes two integers, and no other thread is using the allocator yet.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
    // A write past `ulimit -f` then fails like any other.
    // SAFETY: Ignoring a signal installs no code.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    fatal_signals().for_each(clean_up_on);
}

/// The signals that end a process by default, except those that report a fault in it.
fn fatal_signals() -> impl Iterator<Item = c_int> {
    use libc::*;
    let requests = [SIGHUP, SIGINT, SIGQUIT, SIGABRT, SIGTERM, SIGUSR1, SIGUSR2];
    let signals = requests.into_iter().chain([SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU]);
    #[cfg(target_os = "linux")]
    let signals = signals.chain([SIGIO, SIGPWR]).chain(SIGRTMIN()..=SIGRTMAX());
    signals
}

/// Catches `signal`, unless it is ignored, as under `nohup`, or handled, as by a profiler.
/// Emulators keep some real-time signals for themselves, so a failure is no error.
fn clean_up_on(signal: c_int) {
    // SAFETY: All zeros are a valid `sigaction`, and each pointer is null or points to that one.
    // The handler uses only atomics and system calls that are async-signal-safe.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        let is_known = libc::sigaction(signal, ptr::null(), &mut action) == 0;
        if is_known && action.sa_sigaction == libc::SIG_DFL {
            action.sa_sigaction = cleanup::on_signal as *const () as libc::sighandler_t;
            // `SA_NODEFER` lets the handler die of the same signal.
            action.sa_flags = libc::SA_RESTART | libc::SA_NODEFER;
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}

/// Ends the process by `signal`, since a shell stops its script only for that. Process 1 of a
/// container cannot die so, and exits with the status that a shell would show.
pub(crate) fn die_of(signal: c_int) -> ! {
    // SAFETY: These take only integers, install no code, and are async-signal-safe.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        libc::_exit(128 + signal)
    }
}

/// The system's allocator, except that a failure is an orderly exit where std would abort.
struct ExitOnFailure;

#[global_allocator]
static ALLOCATOR: ExitOnFailure = ExitOnFailure;

// SAFETY: Each call goes to `System` unchanged, and either returns its result or never returns.
unsafe impl GlobalAlloc for ExitOnFailure {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: The caller's promises are those that `System` needs.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: As for `alloc`.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: As for `alloc`, and `memory` came from `System`.
        or_exit(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: As for `realloc`.
        unsafe { System.dealloc(memory, layout) }
    }
}

fn or_exit(memory: *mut u8) -> *mut u8 {
    const MESSAGE: &str = "huff: out of memory; raise the limit, or use a lower level or -T1\n";
    if memory.is_null() {
        cleanup::abandon();
        // SAFETY: The pointer and the length are those of a static string.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(1)
        }
    }
    memory
}
