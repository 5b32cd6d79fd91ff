//! Chooses among the transforms of level 2, which work on longer blocks than those of level 1.

use super::{
    pairs::paired_bits,
    part::PartEncoder,
    probe::{self, Probe},
    rng::Rng,
    sample::{Sample, block_sample_size},
};
use crate::{
    block::{
        transform::{Choice, Method},
        workspace::Workspace,
    },
    kernels::{Arena, Buffer, Kernel, Prefetch},
};

/// A body below this share of the estimate for level 1 is kept at once. Above it the estimate may
/// be wrong about which is smaller, so level 1 is tried too, which takes about a fifth longer.
const SURE_SHARE: f32 = 0.8;

/// The arena for samples and for aligning parts.
const SAMPLE_ROOM: usize = 128 * 1024;

impl Workspace {
    /// Makes room to encode any extended block of `len` bytes.
    pub(crate) fn reserve_for_extended_encoding(&mut self, len: usize) {
        self.reserve_for_encoding(len);
        self.reserve(len, Method::extended_encoding_room(len) + SAMPLE_ROOM);
        for body in &mut self.bodies {
            body.clear();
            body.reserve(Method::max_extended_size(len));
        }
    }
}

/// How an extended body compares with what level 1 would write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Confidence {
    /// It is clearly smaller, or was forced.
    Sure,
    /// The caller should write both, and keep the smaller.
    Doubtful,
}

/// Encodes `data` as an extended block, if any transform of level 2 is promising. The body is then
/// [`Workspace::extended_body`].
pub(crate) fn encode_extended(
    kernel: Kernel,
    choice: Choice,
    data: &[u8],
    workspace: &mut Workspace,
) -> Option<Confidence> {
    if choice != Choice::Auto || data.len() < probe::MIN_LEN {
        return None;
    }
    workspace.reserve_for_extended_encoding(data.len());
    let Workspace { lanes: scratch, arena, bodies: [best, _] } = workspace;
    scratch.prefetch = Prefetch::default();
    let parts = PartEncoder { kernel, rng: Rng(0), scratch };
    let level_1 = estimate_level_1(data, &parts, Arena::new(arena));
    best.append_with(0, |_| ());
    (!best.is_empty()).then_some(if (best.len() as f32) < SURE_SHARE * level_1 {
        Confidence::Sure
    } else {
        Confidence::Doubtful
    })
}

/// About how many bytes level 1 takes for `data`.
fn estimate_level_1(data: &[u8], parts: &PartEncoder<'_>, mut arena: Arena<'_>) -> f32 {
    let (kernel, rng) = (parts.kernel, parts.rng);
    if data.len() >= probe::MIN_LEN {
        let mut arena = arena.scope();
        if let Some(finding) = Probe::new(kernel, data, rng, &mut arena).choose(arena) {
            return finding.size;
        }
    }
    let mut arena = arena.scope();
    let sample = Sample::small(kernel, data, block_sample_size(data.len()), rng, &mut arena);
    let plain = sample.least_bits(sample.summary);
    sample.scale(paired_bits(kernel, &sample, arena).map_or(plain, |paired| paired.min(plain)))
}
