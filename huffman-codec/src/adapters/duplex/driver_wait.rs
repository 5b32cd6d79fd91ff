//! Waits until tokio has polled its I/O driver.
//!
//! Before that, a socket that was empty at its last read stays `Pending`, whatever has arrived
//! since, and `AsyncRead` has no way to ask the system itself. Nor has tokio a call that waits for
//! the driver. The nearest is `yield_now`, whose wake the runtime holds back until it has polled the
//! driver: when it runs out of tasks, or after `event_interval` of them. Tokio does not guarantee
//! that order, so docs/sockets.md lists it, and `shutdown_and_wait` does without it.
//!
//! A plain `yield_now().await` would hang under an executor that blocks the runtime's thread, so
//! this wait always has a second source of wakes.

use std::{
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    task::{Context, Poll, Wake, Waker},
    thread,
    time::Duration,
};

use futures::task::AtomicWaker;

/// How often the task wakes itself before it sleeps. This only saves the watchdog's thread at the
/// usual event intervals, and takes about as long as starting one.
const YIELDS: u16 = 256;

/// A runtime that has not polled its driver for this long is taken to be blocked.
const WATCHDOG_TIMEOUT: Duration = Duration::from_millis(500);

pub(super) struct DriverWait {
    signal: Arc<Signal>,
    yields_left: u16,
    /// Dropping this stops the watchdog's thread.
    watchdog: Option<mpsc::Sender<()>>,
}

/// Ends the wait when it is woken.
#[derive(Default)]
struct Signal {
    is_set: AtomicBool,
    task: AtomicWaker,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.is_set.store(true, Ordering::Release);
        self.task.wake();
    }
}

impl DriverWait {
    pub(super) fn start() -> Self {
        let signal = Arc::new(Signal::default());
        let waker = Waker::from(Arc::clone(&signal));
        // Outside a runtime this sets the signal at once.
        let _ = pin!(tokio::task::yield_now()).poll(&mut Context::from_waker(&waker));
        Self { signal, yields_left: YIELDS, watchdog: None }
    }

    pub(super) fn poll(&mut self, cx: &Context<'_>) -> Poll<()> {
        self.signal.task.register(cx.waker());
        if self.signal.is_set.load(Ordering::Acquire) {
            return Poll::Ready(());
        }
        if self.yields_left > 0 {
            self.yields_left -= 1;
            cx.waker().wake_by_ref();
        } else if self.watchdog.is_none() {
            let ((stop, stopped), signal) = (mpsc::channel(), Arc::clone(&self.signal));
            let watch = move || {
                if stopped.recv_timeout(WATCHDOG_TIMEOUT) == Err(mpsc::RecvTimeoutError::Timeout) {
                    signal.wake();
                }
            };
            if thread::Builder::new().spawn(watch).is_err() {
                return Poll::Ready(());
            }
            self.watchdog = Some(stop);
        }
        Poll::Pending
    }
}
