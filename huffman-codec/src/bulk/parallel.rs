//! From a slice to a vector on several threads, each of which writes its own parcels of the output.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::{
        Condvar, Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
};

use super::{JOB_LEN, crew::Crew, pipeline::lock, span::Span};
use crate::{
    Builder, Error,
    block::MAX_LEN,
    frame::write_blocks,
    kernels::{Parcel, Parcels, Sink},
};

/// How many finished jobs a thread may hold while it waits for slower ones before them.
const MAX_WAITING: usize = 3;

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
        let (announced, next_job) = (Condvar::new(), AtomicUsize::new(0));
        crew.run(settings.threads, |worker| {
            let mut waiting = VecDeque::with_capacity(MAX_WAITING);
            loop {
                let job = next_job.fetch_add(1, Ordering::Relaxed);
                let data = input.chunks(JOB_LEN).nth(job);
                if let Some(data) = data {
                    let mut blocks = worker.spares.pop().unwrap_or_default();
                    blocks.clear();
                    write_blocks(
                        settings,
                        data,
                        (job * (JOB_LEN / MAX_LEN)) as u64,
                        &mut worker.workspace,
                        &mut blocks,
                    );
                    lock(&placement).announce(job, blocks.len());
                    announced.notify_all();
                    waiting.push_back((job, blocks));
                }
                while let Some((job, blocks)) = waiting.front() {
                    let must_wait = data.is_none() || waiting.len() == MAX_WAITING;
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
                if data.is_none() {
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
    let failure = Mutex::new(None::<Error>);
    out.in_parcels(|parcels| {
        let rest = Mutex::new((span.reader, &input[..span.size], parcels));
        let next_job = || {
            let (reader, input, parcels) = &mut *lock(&rest);
            // These items have been measured once already, so they are whole and well framed.
            let job = Span::measure(reader, input, JOB_LEN)
                .ok()
                .flatten()
                .filter(|_| lock(&failure).is_none())?;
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
