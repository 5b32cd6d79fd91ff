//! Removing the unfinished output when the process must end early.
//!
//! This runs in signal handlers and in the allocator. So nothing here allocates, and a handler never
//! waits for the lock: if that is taken, its holder acts on the signal as soon as it lets go. The lock is
//! one atomic flag, since std's `Mutex` allocates on macOS and is not safe in a handler.

use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering, fence};

use try_lock::{Locked, TryLock};

use super::{Temporary, die_of};

type Unfinished = Option<Arc<Temporary>>;

/// The temporary file, while it exists. Outputs are written one at a time.
static UNFINISHED: TryLock<Unfinished> = TryLock::new(None);
/// The signal that has arrived, or 0.
static SIGNAL: AtomicI32 = AtomicI32::new(0);

/// Runs `step`, which makes, renames or removes the temporary file and records that. A signal finds
/// the step either done or not begun. On Unix it must not allocate, as [`abandon`] would deadlock.
pub(crate) fn atomically<T>(step: impl FnOnce(&mut Unfinished) -> T) -> T {
    end_if_signalled();
    let result = step(&mut lock());
    end_if_signalled();
    result
}

/// Removes the temporary file and dies of `signal`, at once or after the current step.
pub(super) extern "C" fn on_signal(signal: i32) {
    SIGNAL.store(signal, Ordering::SeqCst);
    end_if_signalled();
}

/// Removes the temporary file. The caller must then end the process.
#[cfg(unix)]
pub(super) fn abandon() {
    remove(lock());
}

/// Any other holder is in one system call, or is ending the process.
fn lock() -> Locked<'static, Unfinished> {
    loop {
        match UNFINISHED.try_lock() {
            Some(unfinished) => return unfinished,
            None => std::thread::yield_now(),
        }
    }
}

fn end_if_signalled() {
    // Either the handler sees that the lock is free, or its holder sees the signal.
    fence(Ordering::SeqCst);
    if let signal @ 1.. = SIGNAL.load(Ordering::SeqCst)
        && let Some(unfinished) = UNFINISHED.try_lock()
    {
        remove(unfinished);
        die_of(signal);
    }
}

fn remove(unfinished: Locked<'_, Unfinished>) {
    _ = unfinished.as_deref().map(Temporary::remove);
    // The lock is kept, since the process is about to end and must make no more files.
    std::mem::forget(unfinished);
}
