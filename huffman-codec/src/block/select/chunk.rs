//! Chooses among repeats, records and the blocks of level 1, for a chunk of level 2.
//!
//! Each candidate starts with a cheap, hopeful estimate. The one with the least takes its next step,
//! which is a closer estimate or writing it, until none is below the smallest that was written. So a
//! clear winner is the only one that takes much time.

use std::mem;

use super::{
    cost::{Estimates, TRANSFORM_PRICE},
    encoder::{ENCODING_SLACK, SHARED_TABLE_LIMIT},
    pairs::nested_bits,
    part::PartEncoder,
    probe::{Probe, Transforms},
    records::{self, Lags, is_free_text},
    repeats::{bits_with, least_share},
    rng::Rng,
    sample::Sample,
};
use crate::{
    block::{
        transform::{Choice, Method, parts::PairLevels, repeats},
        workspace::{ChunkMemory, Workspace},
    },
    kernels::{Arena, Buffer, Kernel, Prefetch, SEARCH_LOOKAHEAD},
    wire::{MAX_LEN, Version},
};

/// Shorter content cannot pay for the counts and kinds of an extended block's parts.
const MIN_LEN: usize = 48;
/// Shorter content is not searched for numbers, which would take several times as long as coding it.
const MIN_NUMBERS_LEN: usize = 4 * 1024;
/// Shorter content is copied and padded, so that the search reaches its last bytes too.
const MAX_PADDED: usize = 8 * 1024;
/// Bytes of more values than this that are no numbers are searched for repeats without a sample
/// first. Any match pays there, and without matches the search is about as quick as the sample.
const MAX_SAMPLED_VALUES: u32 = 20;
/// Level 1 may come below its estimate by this share for each block, as each chooses for itself, and
/// by these bits a byte, as a sample of sparse data has few bytes to go by.
const LEVEL_1_HOPE: (f32, f32) = (0.018, 0.08);
/// Records are expected to gain no more from pairs than this leaves.
const MIN_PAIRED_SHARE: f32 = 0.8;
/// The arena for samples and for aligning parts.
const SAMPLE_ROOM: usize = 128 * 1024;

impl Workspace {
    /// Makes room to encode any extended block of `len` bytes. A window finds repeats by itself.
    pub(crate) fn reserve_for_extended_encoding(&mut self, len: usize, finds_repeats: bool) {
        self.reserve_for_encoding(len);
        let room = Method::extended_encoding_room(len).max(records::search_room(len));
        self.reserve(len, room + SAMPLE_ROOM);
        let memory = self.chunk.get_or_insert_default();
        if finds_repeats {
            memory.finder.reserve(len);
        }
        for body in &mut memory.bodies {
            body.clear();
            body.reserve(Method::max_extended_size(len) + ENCODING_SLACK);
        }
    }
}

/// The next step for a candidate.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    WriteLevel1,
    SampleRepeats,
    SearchRepeats,
    WriteRepeats,
    FindRecords,
    WriteRecords,
}

/// The choice for one chunk. The blocks of level 1 are written by the caller.
pub(crate) struct ChunkChooser<'a> {
    kernel: Kernel,
    data: &'a [u8],
    steps: Estimates<Step>,
    /// The estimates for level 1 with single bytes, with pairs, and with any transform.
    single_bits: f32,
    plain_bits: f32,
    level_1_bits: f32,
    /// What pairs leave of the estimate for level 1. Records are taken to gain as much from them.
    paired_share: f32,
    /// The probe's estimates, if the chunk is one block of level 1.
    pub(crate) transforms: Option<Transforms>,
    lags: Option<Lags>,
    /// The smallest size so far, in bytes, and whether that is the size of an extended body.
    least: usize,
    has_body: bool,
}

impl<'a> ChunkChooser<'a> {
    /// Makes the first estimates. If the caller has tried repeats, `with_repeats` is the size that
    /// they took, and only what may be smaller is written.
    pub(crate) fn new(
        kernel: Kernel,
        choice: Choice,
        data: &'a [u8],
        with_repeats: Option<usize>,
        workspace: &mut Workspace,
    ) -> Self {
        let mut chooser = Self {
            kernel,
            data,
            steps: Estimates::new(),
            single_bits: 0.0,
            plain_bits: 0.0,
            level_1_bits: 0.0,
            paired_share: 1.0,
            transforms: None,
            lags: None,
            least: with_repeats.unwrap_or(usize::MAX),
            has_body: false,
        };
        let is_level_2 = matches!(choice, Choice::Forced(it) if it.version() == Version::Two);
        if data.len() >= MIN_LEN && (is_level_2 || choice == Choice::Auto) {
            workspace
                .reserve_for_extended_encoding(data.len(), is_level_2 || with_repeats.is_none());
            if let Choice::Forced(method) = choice {
                chooser.write_forced(method, workspace);
            } else {
                chooser.estimate(with_repeats.is_none(), Arena::new(&mut workspace.arena));
                return chooser;
            }
        }
        if !chooser.has_body {
            chooser.steps.offer(Step::WriteLevel1, 0.0);
        }
        chooser
    }

    fn write_forced(&mut self, method: Method, workspace: &mut Workspace) {
        if let Method::Records(forced) = method {
            let arena = Arena::new(&mut workspace.arena);
            let layout = &mut workspace.chunk.get_or_insert_default().layout;
            *layout = None;
            records::complete(self.kernel, self.data, forced, layout, arena);
            self.take(Step::WriteRecords, workspace);
        } else {
            self.take(Step::SearchRepeats, workspace);
            self.steps = Estimates::new();
            self.take(Step::WriteRepeats, workspace);
        }
    }

    fn estimate<'b>(&mut self, tries_repeats: bool, mut arena: Arena<'b>)
    where
        'a: 'b,
    {
        let (kernel, data) = (self.kernel, self.data);
        let is_probed = data.len() >= MIN_NUMBERS_LEN && !is_free_text(data);
        let probe = is_probed.then(|| Probe::new(kernel, data, Rng(0), &mut arena));
        let sample = match &probe {
            Some(probe) => Sample::of(kernel, probe.rows(None, &mut arena), data.len()),
            None => Sample::small(kernel, data, Rng(0), &mut arena),
        };
        self.plain_bits = nested_bits(kernel, &sample, PairLevels::ALL, arena.scope());
        (self.single_bits, self.level_1_bits) = (sample.bits(), self.plain_bits);
        let mut needs_sample = sample.summary.present <= MAX_SAMPLED_VALUES;
        if let Some(probe) = probe {
            let (transforms, unpaired_bits) = probe.estimate(arena);
            let transformed = transforms.least().and_then(|(method, bits)| method.and(Some(bits)));
            if let Some(bits) = transformed {
                (self.level_1_bits, needs_sample) =
                    (self.plain_bits.min(bits / TRANSFORM_PRICE), true);
            }
            self.paired_share = (self.level_1_bits / unpaired_bits).clamp(MIN_PAIRED_SHARE, 1.0);
            self.transforms = Some(transforms).filter(|_| data.len() <= MAX_LEN);
            // What a transform suits is numbers, and those may gain much however little a stride shows.
            let doubtful_bits = if transformed.is_some() { 0.0 } else { self.level_1_bits };
            if let Some(bits) =
                self.lags.insert(Lags::measure(kernel, data)).least_bits(doubtful_bits, data.len())
            {
                self.steps.offer(Step::FindRecords, bits);
                needs_sample |= bits < self.level_1_bits / 2.0;
            }
        }
        self.steps.offer(Step::WriteLevel1, self.level_1_bits);
        if !tries_repeats {
            self.hope_for_level_1();
        } else {
            let is_sampled = needs_sample && data.len() >= MIN_NUMBERS_LEN;
            self.steps
                .offer(if is_sampled { Step::SampleRepeats } else { Step::SearchRepeats }, 0.0);
        }
    }

    /// Lowers the estimate for level 1 to the least that it may take, once there is a true size to
    /// compare it with.
    fn hope_for_level_1(&mut self) {
        if self.data.len() >= MIN_NUMBERS_LEN {
            let blocks = self.data.len().div_ceil(MAX_LEN) as f32;
            let unseen = LEVEL_1_HOPE.1 * self.data.len() as f32 / self.level_1_bits;
            self.steps.scale(Step::WriteLevel1, (1.0 - LEVEL_1_HOPE.0 * blocks - unseen).max(0.0));
        }
    }

    /// Allows for a table that the decoder has already, which may spare a short block a quarter.
    pub(crate) fn expect_known_table(&mut self) {
        if self.data.len() < SHARED_TABLE_LIMIT {
            self.steps.scale(Step::WriteLevel1, 0.75);
        }
    }

    /// Goes on until the blocks of level 1 are to be written, and then returns true, or until the
    /// choice is made.
    pub(crate) fn wants_level_1(&mut self, workspace: &mut Workspace) -> bool {
        while let Some((step, _)) = self.steps.take_least(8.0 * self.least as f32) {
            if step == Step::WriteLevel1 {
                return true;
            }
            self.take(step, workspace);
        }
        false
    }

    /// Takes note of the `size` of the blocks of level 1, and says whether they are the smallest yet.
    pub(crate) fn level_1_took(&mut self, size: usize) -> bool {
        let is_least = size <= self.least;
        if is_least {
            (self.least, self.has_body) = (size, false);
        }
        is_least
    }

    /// The extended body, if that is the smallest of all.
    pub(crate) fn body<'w>(&self, workspace: &'w Workspace) -> Option<&'w [u8]> {
        workspace.chunk.as_ref().filter(|_| self.has_body).map(|memory| &memory.bodies[0][..])
    }

    fn take(&mut self, step: Step, workspace: &mut Workspace) {
        let (kernel, data) = (self.kernel, self.data);
        let ChunkMemory { bodies: [best, body], finder, layout } =
            &mut **workspace.chunk.get_or_insert_default();
        let mut arena = Arena::new(&mut workspace.arena);
        match step {
            Step::WriteLevel1 => {}
            Step::SampleRepeats => {
                if let Some(share) = least_share(kernel, data, arena) {
                    // The sample leaves out pairs, and where those are best, literals gain from them too.
                    let is_plain = self.level_1_bits >= self.plain_bits;
                    let most = if is_plain { self.plain_bits / TRANSFORM_PRICE } else { f32::MAX };
                    self.steps.offer(Step::SearchRepeats, most.min(share * self.single_bits));
                }
            }
            Step::SearchRepeats => {
                let mut padded = arena.take(MAX_PADDED + SEARCH_LOOKAHEAD);
                if data.len() < MAX_PADDED {
                    padded.extend(data);
                    padded.repeat(0, SEARCH_LOOKAHEAD);
                }
                let input = if data.len() < MAX_PADDED { padded.written() } else { data };
                kernel.find_matches(input, data.len(), finder);
                let bits = bits_with(finder.matches(), data.len(), self.single_bits);
                self.steps.offer(Step::WriteRepeats, bits);
            }
            Step::FindRecords => {
                let Some(lags) = &self.lags else { return };
                if let Some(bits) =
                    records::find(kernel, data, lags, self.level_1_bits, layout, arena)
                {
                    self.steps
                        .offer(Step::WriteRecords, TRANSFORM_PRICE * self.paired_share * bits);
                }
            }
            Step::WriteRepeats | Step::WriteRecords => {
                if self.least == usize::MAX {
                    self.hope_for_level_1();
                }
                workspace.lanes.prefetch = Prefetch::default();
                let mut parts = PartEncoder::thorough(kernel, &mut workspace.lanes);
                body.clear();
                body.append_with(0, |out| match (step, layout) {
                    (Step::WriteRepeats, _) if !finder.matches().is_empty() => {
                        repeats::encode(data, finder.matches(), &mut parts, arena, out);
                    }
                    (Step::WriteRecords, Some(it)) => _ = it.encode(data, &mut parts, arena, out),
                    _ => {}
                });
                // With its size field, which has up to three bytes, it must be shorter than the content.
                if (1..self.least.min(data.len() - 3)).contains(&body.len()) {
                    (self.least, self.has_body) = (body.len(), true);
                    mem::swap(best, body);
                }
            }
        }
    }
}
