//! Cleaning up before a signal ends the process.

use std::ffi::c_int;
use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::{fs, process, thread};

use nix::libc;
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};

static WATCH: OnceLock<Watch> = OnceLock::new();

struct Watch {
    clean_up: fn(),
    /// The number of the signal that has arrived, or 0.
    pending: Arc<AtomicUsize>,
    /// Without a thread, as under `ulimit -u`, a signal waits for [`exit_if_signalled`].
    has_thread: bool,
}

/// From now on, a signal that would end the process runs `clean_up` first. Later calls do nothing.
pub(crate) fn watch_signals(clean_up: fn()) -> io::Result<()> {
    if WATCH.get().is_some() {
        return Ok(());
    }
    let (mut signals, pending) = (Signals::new::<_, c_int>([])?, Arc::new(AtomicUsize::new(0)));
    let taken = signals_without_default_action();
    for signal in fatal_signals().filter(|signal| taken >> (signal - 1) & 1 == 0) {
        // Emulators keep some real-time signals for themselves, which is no reason to fail.
        _ = flag::register_usize(signal, Arc::clone(&pending), signal as usize);
        _ = signals.add_signal(signal);
    }
    // With a handler, a write past `ulimit -f` fails like any other instead of killing us.
    flag::register(libc::SIGXFSZ, Arc::new(AtomicBool::new(false)))?;
    let watcher = thread::Builder::new().name("signals".to_owned()).spawn(move || {
        if let Some(signal) = signals.forever().next() {
            die_of(signal, clean_up);
        }
    });
    _ = WATCH.set(Watch { clean_up, pending, has_thread: watcher.is_ok() });
    Ok(())
}

/// If a watched signal has arrived, cleans up and ends the process.
pub(crate) fn exit_if_signalled() {
    if let Some(watch) = WATCH.get()
        && let signal @ 1.. = watch.pending.load(Ordering::SeqCst)
    {
        die_of(signal as c_int, watch.clean_up);
    }
}

/// Whether signals are caught, but no thread waits for them.
pub(super) fn lack_a_thread() -> bool {
    WATCH.get().is_some_and(|watch| !watch.has_thread)
}

fn die_of(signal: c_int, clean_up: fn()) -> ! {
    clean_up();
    // A shell stops its script only if the command died of the signal itself. Process 1 cannot,
    // since the kernel discards its signals unless they have a handler.
    if process::id() != 1 {
        _ = low_level::emulate_default_handler(signal);
    }
    process::exit(128 + signal)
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

/// A bit for each signal that is ignored, as under `nohup`, or handled, as by a profiler.
///
/// `sigaction` would tell, but is unsafe. Without procfs, assume `nohup` if standard error is not a
/// terminal, since `nohup` redirects it.
fn signals_without_default_action() -> u128 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = |field| {
        let digits = status.lines().find_map(|line| line.strip_prefix(field))?;
        u128::from_str_radix(digits.trim(), 16).ok()
    };
    let guess = || u128::from(!io::stderr().is_terminal()) << (libc::SIGHUP - 1);
    mask("SigIgn:").unwrap_or_else(guess) | mask("SigCgt:").unwrap_or(0)
}
