//! The threads of a compressor or decompressor, each with its own memory.

use crate::block::Workspace;

/// More threads than this would only wait for memory or I/O, and each holds about 1.5 MiB.
#[cfg(feature = "rayon")]
const MAX_THREADS: usize = 16;

/// What one thread keeps from job to job.
#[derive(Default)]
pub(super) struct Worker {
    pub(super) workspace: Workspace,
    pub(super) input: Vec<u8>,
    pub(super) output: Vec<u8>,
    /// Buffers for output that is finished before its place is known.
    #[cfg(feature = "rayon")]
    pub(super) spares: Vec<Vec<u8>>,
}

/// The calling thread, and others that start when they are first needed.
///
/// They are a pool of their own, since they block on I/O and on one another.
#[derive(Default)]
pub(super) struct Crew {
    pub(super) caller: Worker,
    #[cfg(feature = "rayon")]
    others: Option<(rayon::ThreadPool, Vec<Worker>)>,
}

impl Crew {
    /// Runs `work` once on each of up to `threads` threads. It must get all done on any number.
    pub(super) fn run(&mut self, threads: usize, work: impl Fn(&mut Worker) + Sync) {
        #[cfg(feature = "rayon")]
        {
            if threads != 1 && self.others.is_none() {
                self.others = start_others(threads);
            }
            if let Some((pool, workers)) = self.others.as_mut().filter(|_| threads != 1) {
                let work = &work;
                return pool.in_place_scope(|scope| {
                    workers.iter_mut().for_each(|worker| scope.spawn(move |_| work(worker)));
                    work(&mut self.caller);
                });
            }
        }
        #[cfg(not(feature = "rayon"))]
        debug_assert_eq!(threads, 1);
        work(&mut self.caller);
    }
}

/// If the system refuses more threads, the caller works alone.
#[cfg(feature = "rayon")]
fn start_others(threads: usize) -> Option<(rayon::ThreadPool, Vec<Worker>)> {
    let threads = match threads {
        0 => std::thread::available_parallelism().ok()?.get(),
        threads => threads,
    };
    let others = threads.min(MAX_THREADS) - 1;
    let builder = rayon::ThreadPoolBuilder::new()
        .num_threads(others)
        .thread_name(|index| format!("huffman-{index}"));
    let pool = (others > 0).then(|| builder.build().ok())??;
    Some((pool, std::iter::repeat_with(Worker::default).take(others).collect()))
}
