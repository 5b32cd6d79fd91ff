//! Chooses among the transforms of level 2, which work on longer blocks than those of level 1.

use std::mem;

use super::{
    encoder::ENCODING_SLACK,
    pairs::paired_bits,
    part::PartEncoder,
    probe::{self, Probe},
    records,
    repeats::{MIN_SAMPLED, may_have_repeats},
    rng::Rng,
    sample::{Sample, block_sample_size},
};
use crate::{
    block::{
        transform::{Choice, Method, repeats},
        workspace::Workspace,
    },
    kernels::{Arena, Buffer, Kernel, MatchFinder, Prefetch, SEARCH_LOOKAHEAD},
    wire::Version,
};

/// A body below this share of the estimate for level 1 is kept at once. Above it the estimate may
/// be wrong about which is smaller, so level 1 is tried too, which takes about a fifth longer.
const SURE_SHARE: f32 = 0.85;

/// Shorter content cannot pay for the counts and kinds of an extended block's parts.
const MIN_LEN: usize = 48;
/// Shorter content is copied and padded, so that the search reaches its last bytes too.
const MAX_PADDED: usize = 8 * 1024;
/// Matches that cover less than one byte in this many cannot make up for their parts' tables.
const MAX_MATCH_RARITY: usize = 256;

/// The arena for samples and for aligning parts.
const SAMPLE_ROOM: usize = 128 * 1024;

impl Workspace {
    /// Makes room to encode any extended block of `len` bytes.
    pub(crate) fn reserve_for_extended_encoding(&mut self, len: usize) {
        self.reserve_for_encoding(len);
        let room = Method::extended_encoding_room(len).max(records::search_room(len));
        self.reserve(len, room + SAMPLE_ROOM);
        self.finder.reserve(len);
        for body in &mut self.bodies {
            body.clear();
            body.reserve(Method::max_extended_size(len) + ENCODING_SLACK);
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
    let forced = match choice {
        Choice::Auto => None,
        Choice::Forced(method) if method.version() == Version::Two => Some(method),
        Choice::None | Choice::Forced(_) => return None,
    };
    if data.len() < MIN_LEN {
        return None;
    }
    workspace.reserve_for_extended_encoding(data.len());
    let Workspace { lanes: scratch, arena, bodies: [best, other], finder } = workspace;
    scratch.prefetch = Prefetch::default();
    let (mut parts, mut arena) = (PartEncoder { kernel, rng: Rng(0), scratch }, Arena::new(arena));
    if let Some(method) = forced {
        if let Method::Records(forced) = method {
            let layout = records::complete(kernel, data, forced, arena.scope())?;
            best.append_with(0, |out| layout.encode(data, &mut parts, arena, out));
        } else {
            encode_repeats(data, finder, &mut parts, arena, best);
        }
        return (!best.is_empty()).then_some(Confidence::Sure);
    }
    let level_1 = estimate_level_1(data, &parts, arena.scope());
    if let Some(found) = records::find(kernel, data, level_1, arena.scope()) {
        best.append_with(0, |out| found.layout.encode(data, &mut parts, arena.scope(), out));
    }
    let to_beat = if best.is_empty() { level_1 } else { level_1.min(best.len() as f32) };
    if may_have_repeats(kernel, data, to_beat, parts.rng, arena.scope()) {
        encode_repeats(data, finder, &mut parts, arena, other);
        if best.is_empty() || (1..best.len()).contains(&other.len()) {
            mem::swap(best, other);
        }
    }
    let is_sure = data.len() >= MIN_SAMPLED && (best.len() as f32) < SURE_SHARE * level_1;
    (!best.is_empty()).then_some(if is_sure { Confidence::Sure } else { Confidence::Doubtful })
}

/// Appends a body of repeats, unless the search finds next to none.
fn encode_repeats(
    data: &[u8],
    finder: &mut MatchFinder,
    parts: &mut PartEncoder<'_>,
    mut arena: Arena<'_>,
    body: &mut Vec<u8>,
) {
    if data.len() < MAX_PADDED {
        let mut padded = arena.scope().take(data.len() + SEARCH_LOOKAHEAD);
        padded.extend(data);
        padded.repeat(0, SEARCH_LOOKAHEAD);
        parts.kernel.find_matches(padded.written(), data.len(), finder);
    } else {
        parts.kernel.find_matches(data, data.len(), finder);
    }
    let mut covered = 0;
    let matches = finder.matches();
    if matches.iter().any(|found| {
        covered += found.length();
        covered * MAX_MATCH_RARITY >= data.len()
    }) {
        body.append_with(0, |out| repeats::encode(data, matches, parts, arena, out));
    }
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
