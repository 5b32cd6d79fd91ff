//! The threads of a compressor or decompressor, each with its own working memory.

#[cfg(feature = "rayon")]
use std::{panic::resume_unwind, sync::Mutex, thread};

use crate::{block::Workspace, frame::History};

/// More threads than this would only wait for memory or I/O.
pub(super) const MAX_THREADS: usize = 16;

/// The memory that one thread keeps from job to job.
#[derive(Default)]
pub(super) struct Worker {
    pub(super) workspace: Workspace,
    pub(super) history: Option<Box<History>>,
    pub(super) input: Vec<u8>,
    pub(super) output: Vec<u8>,
    /// Buffers for output that is finished before its position in the stream is known.
    #[cfg(feature = "rayon")]
    pub(super) spares: Vec<Vec<u8>>,
}

/// The calling thread, and other threads that start when they are first needed.
///
/// The others are not taken from rayon's global pool, since they block on I/O and on one another.
#[derive(Default)]
pub(super) struct ThreadPool {
    pub(super) caller: Worker,
    #[cfg(feature = "rayon")]
    others: Vec<Worker>,
    /// Keeps the other threads between calls on slices, as starting one takes as long as coding a block.
    #[cfg(feature = "rayon")]
    pool: Option<rayon::ThreadPool>,
}

impl ThreadPool {
    /// Runs `work` once on each of up to [`thread_count`] threads, and waits for all of them. A panic
    /// in any of them is then passed on.
    ///
    /// The system may refuse threads, so `work` must finish the whole task on any number.
    #[cfg(feature = "rayon")]
    pub(super) fn run(
        &mut self,
        requested: usize,
        max_automatic: usize,
        work: impl Fn(&mut Worker) + Sync,
    ) {
        // Asking the system for its cores takes as long as coding a block, so that is done once.
        if requested != 0 || self.others.is_empty() {
            self.others.resize_with(thread_count(requested, max_automatic) - 1, Worker::default);
        }
        // A rayon worker that waits for any pool runs its own pool's jobs meanwhile. One of those
        // may need a lock or a `RefCell` that our caller holds, so it must not wait so.
        match rayon::current_thread_index() {
            None => self.run_on_pool(&work),
            Some(_) => self.run_on_new_threads(&work),
        }
    }

    /// Like `run`, for `work` that calls the user's reader or writer. It starts plain threads:
    /// on a rayon worker, a job that the user's code spawns would queue behind `work` itself.
    pub(super) fn run_with_io(&mut self, threads: usize, work: impl Fn(&mut Worker) + Sync) {
        #[cfg(feature = "rayon")]
        if threads != 1 {
            self.others.resize_with(threads - 1, Worker::default);
            return self.run_on_new_threads(&work);
        }
        debug_assert_eq!(threads, 1);
        work(&mut self.caller);
    }

    #[cfg(feature = "rayon")]
    fn run_on_pool(&mut self, work: &(impl Fn(&mut Worker) + Sync)) {
        if self.pool.is_none() && !self.others.is_empty() {
            let builder = rayon::ThreadPoolBuilder::new().num_threads(self.others.len());
            self.pool = builder.thread_name(thread_name).build().ok();
        }
        let Some(pool) = &self.pool else { return work(&mut self.caller) };
        let unclaimed = Mutex::new(self.others.iter_mut());
        pool.in_place_scope(|scope| {
            // A broadcast gives each thread exactly one job.
            scope.spawn_broadcast(|_, _| {
                if let Some(worker) = unclaimed.lock().ok().and_then(|mut rest| rest.next()) {
                    work(worker);
                }
            });
            work(&mut self.caller);
        });
    }

    #[cfg(feature = "rayon")]
    fn run_on_new_threads(&mut self, work: &(impl Fn(&mut Worker) + Sync)) {
        thread::scope(|scope| {
            let started: Vec<_> = (self.others.iter_mut().enumerate())
                .map_while(|(index, worker)| {
                    let builder = thread::Builder::new().name(thread_name(index));
                    builder.spawn_scoped(scope, move || work(worker)).ok()
                })
                .collect();
            work(&mut self.caller);
            for thread in started {
                thread.join().unwrap_or_else(|panic| resume_unwind(panic));
            }
        });
    }
}

/// Calls its function if it is dropped by a panic, to wake the threads that wait for this one.
pub(super) struct OnPanic<F: Fn()>(pub(super) F);

impl<F: Fn()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0();
        }
    }
}

/// How many threads the setting `requested` stands for, the caller's included. Zero is one for each
/// core, up to `max_automatic`.
pub(super) fn thread_count(requested: usize, max_automatic: usize) -> usize {
    let count = match requested {
        0 => std::thread::available_parallelism().map_or(1, usize::from).min(max_automatic),
        count => count,
    };
    count.min(MAX_THREADS)
}

#[cfg(feature = "rayon")]
fn thread_name(index: usize) -> String {
    format!("huffman-{index}")
}
