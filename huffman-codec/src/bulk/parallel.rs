//! From a slice to a vector on several threads, each of which writes its own parcels of the output.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::{Condvar, Mutex, PoisonError},
};

use super::{crew::Crew, pipeline::lock, span::Span};
use crate::{
    Builder, Error,
    block::MAX_LEN,
    frame::write_blocks,
    kernels::{Parcel, Parcels, Sink},
};

/// The most content in a job. Encoded output waits in a buffer, which should stay in the cache.
const LONGEST_ENCODING: usize = 8 * MAX_LEN;
const LONGEST_DECODING: usize = 32 * MAX_LEN;

/// How many finished jobs a thread may hold while it waits for slower ones before them.
const MAX_WAITING: usize = 3;

/// The content of the next job. A long one keeps prefetching on track, since that assumes that a
/// thread goes on with the next block. Short ones at the end let all threads finish together.
fn job_len(remaining: usize, longest: usize) -> usize {
    (remaining / 8).clamp(MAX_LEN, longest) / MAX_LEN * MAX_LEN
}

/// Gives each job its parcel as soon as the sizes of all jobs before it are known.
struct Placement<'a, 'out> {
    parcels: &'a mut Parcels<'out>,
    next: usize,
    sizes: BTreeMap<usize, usize>,
    placed: BTreeMap<usize, Parcel<'out>>,
}

impl Placement<'_, '_> {
    fn announce(&mut self, job: usize, size: usize) {
        self.sizes.insert(job, size);
        while let Some(size) = self.sizes.remove(&self.next) {
            self.placed.insert(self.next, self.parcels.cut(size));
            self.next += 1;
        }
    }
}

/// Appends the blocks of `input`.
pub(super) fn compress(crew: &mut Crew, settings: &Builder, input: &[u8], out: &mut Sink<'_>) {
    out.in_parcels(|parcels| {
        let placement = Mutex::new(Placement {
            parcels,
            next: 0,
            sizes: BTreeMap::new(),
            placed: BTreeMap::new(),
        });
        let (announced, rest) = (Condvar::new(), Mutex::new((0, input)));
        let next_job = || {
            let (job, rest) = &mut *lock(&rest);
            let first_block = ((input.len() - rest.len()) / MAX_LEN) as u64;
            let data = rest.split_off(..job_len(rest.len(), LONGEST_ENCODING).min(rest.len()))?;
            *job += 1;
            (!data.is_empty()).then_some((*job - 1, first_block, data))
        };
        crew.run(settings.threads, |worker| {
            let mut waiting = VecDeque::with_capacity(MAX_WAITING);
            loop {
                let next = next_job();
                if let Some((job, first_block, data)) = next {
                    let mut blocks = worker.spares.pop().unwrap_or_default();
                    blocks.clear();
                    write_blocks(settings, data, first_block, &mut worker.workspace, &mut blocks);
                    lock(&placement).announce(job, blocks.len());
                    announced.notify_all();
                    waiting.push_back((job, blocks));
                }
                while let Some((job, blocks)) = waiting.front() {
                    let must_wait = next.is_none() || waiting.len() == MAX_WAITING;
                    let guard = announced.wait_while(lock(&placement), |placement| {
                        must_wait && placement.next <= *job
                    });
                    let Some(parcel) =
                        guard.unwrap_or_else(PoisonError::into_inner).placed.remove(job)
                    else {
                        break;
                    };
                    parcel.fill(|out| out.extend(blocks));
                    worker.spares.extend(waiting.pop_front().map(|(_, blocks)| blocks));
                }
                if next.is_none() {
                    return;
                }
            }
        });
    });
}

/// Appends the content of `span`, or reports the first damaged block in it.
pub(super) fn decompress(
    crew: &mut Crew,
    settings: &Builder,
    span: Span,
    input: &[u8],
    out: &mut Sink<'_>,
) -> Result<(), Error> {
    let end = span.reader.output() + span.len as u64;
    let failure = Mutex::new(None::<Error>);
    out.in_parcels(|parcels| {
        let rest = Mutex::new((span.reader, &input[..span.size], parcels));
        let next_job = || {
            if lock(&failure).is_some() {
                return None;
            }
            let (reader, input, parcels) = &mut *lock(&rest);
            // These items have been measured once already, so they are whole and well framed.
            let job = Span::measure(
                reader,
                input,
                job_len((end - reader.output()) as usize, LONGEST_DECODING),
            )
            .ok()
            .flatten()?;
            Some((input.split_off(..job.size)?, parcels.cut(job.len), job))
        };
        crew.run(settings.threads, |worker| {
            while let Some((input, parcel, job)) = next_job() {
                if let Err(error) = parcel
                    .fill(|out| job.decode(input, settings.kernel, &mut worker.workspace, out))
                {
                    let mut failure = lock(&failure);
                    *failure = failure.take().into_iter().chain([error]).min_by_key(Error::offset);
                }
            }
        });
    });
    lock(&failure).take().map_or(Ok(()), Err)
}
