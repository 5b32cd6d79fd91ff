//! From a slice to a vector on several threads, each of which writes its own regions of the output.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::{Condvar, Mutex, PoisonError},
};

use super::{
    memory,
    pipeline::lock,
    span::Span,
    thread_pool::{MAX_THREADS, OnPanic, ThreadPool},
};
use crate::{
    error::Error,
    frame::{ContentDecoder, FrameWriter, RUN_LEN},
    kernels::{Region, Regions, Sink},
    settings::Builder,
    wire::{MAX_LEN, Version},
};

/// The most content in a job. Encoded output waits in a buffer, which should stay in the cache.
const LONGEST_ENCODING: usize = 8 * MAX_LEN;
const LONGEST_DECODING: usize = 32 * MAX_LEN;

/// How many finished jobs a thread may hold while it waits for slower ones before them.
const MAX_WAITING: usize = 3;

/// The content of the next job, a multiple of `unit`. A long one keeps prefetching on track, since that assumes that a
/// thread goes on with the next block. Short ones at the end let all threads finish together.
fn job_len(remaining: usize, unit: usize, longest: usize) -> usize {
    (remaining / 8).min(longest).max(unit) / unit * unit
}

/// Gives each job its region as soon as the sizes of all jobs before it are known.
struct Placement<'a, 'out> {
    regions: &'a mut Regions<'out>,
    next: usize,
    sizes: BTreeMap<usize, usize>,
    placed: BTreeMap<usize, Region<'out>>,
    /// Whether a thread has panicked, so that the size of its job will never be known.
    is_abandoned: bool,
}

impl Placement<'_, '_> {
    fn announce(&mut self, job: usize, size: usize) {
        self.sizes.insert(job, size);
        while let Some(size) = self.sizes.remove(&self.next) {
            self.placed.insert(self.next, self.regions.cut(size));
            self.next += 1;
        }
    }
}

/// Appends the blocks of `input`.
pub(super) fn compress(
    pool: &mut ThreadPool,
    settings: &Builder,
    writer: &mut FrameWriter,
    input: &[u8],
    out: &mut Sink<'_>,
) {
    // Beside the slices, only a window is worth a budget.
    let max_automatic = match settings.version() {
        Version::Three => memory::encoding_threads(settings.effective_level()),
        _ => MAX_THREADS,
    };
    out.in_regions(|regions| {
        let placement = Mutex::new(Placement {
            regions,
            next: 0,
            sizes: BTreeMap::new(),
            placed: BTreeMap::new(),
            is_abandoned: false,
        });
        let (announced, rest) = (Condvar::new(), Mutex::new((0, writer, input)));
        let next_job = || {
            let (job, writer, rest) = &mut *lock(&rest);
            let data = rest.split_off(
                ..job_len(rest.len(), writer.parallel_job_len(), LONGEST_ENCODING).min(rest.len()),
            )?;
            *job += 1;
            (!data.is_empty()).then(|| (*job - 1, writer.split_off(data.len()), data))
        };
        pool.run(settings.threads, max_automatic, |worker| {
            let _guard = OnPanic(|| {
                lock(&placement).is_abandoned = true;
                announced.notify_all();
            });
            let mut waiting = VecDeque::<(usize, Vec<u8>)>::with_capacity(MAX_WAITING);
            loop {
                let next = next_job();
                let is_done = next.is_none();
                if let Some((job, mut writer, data)) = next {
                    let mut blocks = worker.spares.pop().unwrap_or_default();
                    blocks.clear();
                    blocks.reserve_exact(writer.room_for(data.len()));
                    writer.write_with(
                        &mut worker.history,
                        data,
                        &mut worker.workspace,
                        &mut blocks,
                    );
                    lock(&placement).announce(job, blocks.len());
                    announced.notify_all();
                    waiting.push_back((job, blocks));
                }
                while let Some((job, blocks)) = waiting.front() {
                    let held: usize = waiting.iter().map(|(_, blocks)| blocks.capacity()).sum();
                    let must_wait = is_done || waiting.len() == MAX_WAITING || held > RUN_LEN;
                    let guard = announced.wait_while(lock(&placement), |placement| {
                        must_wait && placement.next <= *job && !placement.is_abandoned
                    });
                    let mut placement = guard.unwrap_or_else(PoisonError::into_inner);
                    if placement.is_abandoned {
                        return;
                    }
                    let Some(region) = placement.placed.remove(job) else { break };
                    drop(placement);
                    region.fill(|out| out.extend(blocks));
                    worker.spares.extend(waiting.pop_front().map(|(_, blocks)| blocks));
                }
                if is_done {
                    return;
                }
            }
        });
    });
}

/// Appends the content of `span`, or reports the first damaged block in it.
pub(super) fn decompress(
    pool: &mut ThreadPool,
    settings: &Builder,
    span: Span,
    input: &[u8],
    out: &mut Sink<'_>,
) -> Result<(), Error> {
    let end = span.reader.output() + span.len as u64;
    let failure = Mutex::new(None::<Error>);
    out.in_regions(|regions| {
        let rest = Mutex::new((span.reader, &input[..span.size], regions));
        let next_job = || {
            if lock(&failure).is_some() {
                return None;
            }
            let (reader, input, regions) = &mut *lock(&rest);
            // These items have been measured once already, so they are whole and well framed.
            let job = Span::measure(
                reader,
                input,
                job_len((end - reader.output()) as usize, MAX_LEN, LONGEST_DECODING),
                usize::MAX,
            )
            .ok()
            .flatten()?;
            Some((input.split_off(..job.size)?, regions.cut(job.len), job))
        };
        pool.run(settings.threads, MAX_THREADS, |worker| {
            let mut content = ContentDecoder::with_kept_output(settings);
            while let Some((input, region, job)) = next_job() {
                if let Err(error) =
                    region.fill(|out| job.decode(input, &mut content, &mut worker.workspace, out))
                {
                    let mut failure = lock(&failure);
                    *failure = failure.take().into_iter().chain([error]).min_by_key(Error::offset);
                }
            }
        });
    });
    lock(&failure).take().map_or(Ok(()), Err)
}

#[cfg(test)]
mod tests {
    use std::{panic, sync::mpsc, thread, time::Duration};

    use super::*;

    #[test]
    fn a_panic_in_one_thread_reaches_the_caller_though_others_wait_for_its_job() {
        let (report, outcome) = mpsc::channel();
        thread::spawn(move || {
            // With no room in the output, the thread that places the first job panics.
            report.send(panic::catch_unwind(|| {
                let settings = Builder::new().threads(4);
                let (mut writer, input) = (FrameWriter::new(&settings), vec![0; 64 << 20]);
                let mut out = Sink::over(&mut []);
                compress(&mut ThreadPool::default(), &settings, &mut writer, &input, &mut out);
            }))
        });
        assert!(outcome.recv_timeout(Duration::from_secs(60)).expect("it hangs").is_err());
    }
}
