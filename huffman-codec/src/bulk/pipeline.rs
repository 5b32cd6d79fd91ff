//! From a reader to a writer on several threads.
//!
//! Each thread reads a job, codes it, and writes it when its turn comes. So reading, coding and
//! writing overlap, a job stays in one core's cache, and memory is one job for each thread.

use std::{
    io::{self, Write},
    sync::{
        Condvar, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
};

use super::thread_pool::{OnPanic, ThreadPool, Worker, thread_count};

/// The input side of a pipeline.
pub(super) trait JobSource: Send {
    type Job;

    /// Reads the next job into the worker's input, or returns `None` at the end. Whatever it puts in
    /// the worker's output is written in the job's turn, even before an error.
    fn read(&mut self, worker: &mut Worker) -> io::Result<Option<Self::Job>>;

    /// Whether the next read may wait for a long time.
    fn may_block(&self) -> bool;

    /// The most threads for jobs like those so far, unless the user names a number.
    fn affordable_threads(&self) -> usize;

    /// Whether one job takes much longer than starting a thread.
    fn has_long_jobs(&self) -> bool;
}

struct Reading<'a, S> {
    source: &'a mut S,
    next_sequence_number: u64,
    ended: bool,
}

struct Writing<W> {
    output: W,
    turn: u64,
    written: u64,
    /// The first error in the order of the stream.
    failure: Option<io::Error>,
}

struct Pipeline<'a, S, W> {
    reading: Mutex<Reading<'a, S>>,
    writing: Mutex<Writing<W>>,
    next_turn: Condvar,
    stopped: AtomicBool,
}

/// Has `code` fill a worker's output for each job, writes those in order, and returns their size.
pub(super) fn run<S: JobSource, W: Write + Send>(
    pool: &mut ThreadPool,
    threads: usize,
    source: &mut S,
    output: W,
    code: impl Fn(S::Job, &mut Worker) -> io::Result<()> + Sync,
) -> io::Result<u64> {
    let pipeline = Pipeline {
        reading: Mutex::new(Reading { source, next_sequence_number: 0, ended: false }),
        writing: Mutex::new(Writing { output, turn: 0, written: 0, failure: None }),
        next_turn: Condvar::new(),
        stopped: AtomicBool::new(false),
    };
    // Waking other threads would take longer than a small input does.
    let has_long_jobs = || lock(&pipeline.reading).source.has_long_jobs();
    let more = (0..2).all(|_| has_long_jobs() || pipeline.run_one(&mut pool.caller, &code));
    let affordable = lock(&pipeline.reading).source.affordable_threads();
    pool.run_with_io(if more { thread_count(threads, affordable) } else { 1 }, |worker| {
        let _guard = OnPanic(|| {
            // Under the lock, so that no thread is between its look at the flag and its wait.
            let _writing = lock(&pipeline.writing);
            pipeline.stopped.store(true, Ordering::Relaxed);
            pipeline.next_turn.notify_all();
        });
        while pipeline.run_one(worker, &code) {}
    });
    let mut writing = pipeline.writing.into_inner().unwrap_or_else(PoisonError::into_inner);
    match writing.failure {
        Some(error) => Err(error),
        None => writing.output.flush().map(|()| writing.written),
    }
}

/// A panic in the caller's reader or writer is passed on to the caller, so poison needs no answer.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<S: JobSource, W: Write> Pipeline<'_, S, W> {
    /// Returns whether there may be another job.
    fn run_one(
        &self,
        worker: &mut Worker,
        code: &impl Fn(S::Job, &mut Worker) -> io::Result<()>,
    ) -> bool {
        let mut reading = lock(&self.reading);
        if reading.ended || self.is_stopped() {
            return false;
        }
        let sequence_number = reading.next_sequence_number;
        reading.next_sequence_number += 1;
        worker.output.clear();
        let job = reading.source.read(worker).transpose();
        reading.ended = !matches!(job, Some(Ok(_)));
        let Some(job) = job else { return false };
        // A thread that waits in a read cannot be called back to report an error. So if a read may
        // wait, nobody starts one before this job is out.
        let held = reading.source.may_block().then_some(reading);

        let coded = job.and_then(|job| code(job, worker));

        let waiting =
            |writing: &mut Writing<W>| writing.turn != sequence_number && !self.is_stopped();
        let mut writing = self
            .next_turn
            .wait_while(lock(&self.writing), waiting)
            .unwrap_or_else(PoisonError::into_inner);
        if self.is_stopped() {
            return false;
        }
        let mut written = writing.output.write_all(&worker.output);
        if held.is_some() {
            written = written.and_then(|()| writing.output.flush());
        }
        writing.written += worker.output.len() as u64;
        writing.turn += 1;
        writing.failure = written.and(coded).err();
        self.stopped.fetch_or(writing.failure.is_some(), Ordering::Relaxed);
        drop(writing);
        self.next_turn.notify_all();
        true
    }

    fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }
}
