//! Chooses among the transforms of level 2, which work on longer blocks than those of level 1.

use std::mem;

use super::{
    effort::Effort,
    encoder::ENCODING_SLACK,
    pairs::nested_bits,
    part::PartEncoder,
    probe::{self, Probe},
    records,
    repeats::{MIN_SAMPLED, least_size, sample_runs},
    rng::Rng,
    sample::{Sample, block_sample_size},
};
use crate::{
    block::{
        transform::{Choice, Method, parts::PairLevels, repeats},
        workspace::{ExtendedWorkspace, Workspace},
    },
    kernels::{Arena, Buffer, Kernel, MatchFinder, Prefetch, SEARCH_LOOKAHEAD},
    wire::Version,
};

/// A body below this share of the estimate for level 1 is kept at once. Above it the estimate may
/// be wrong about which is smaller, so level 1 is tried too, which takes about a fifth longer.
const SURE_SHARE: f32 = 0.85;
/// It must also be below the estimate by this share of the content. The estimate leaves out pairs
/// within planes, which can take that much off a block that is small already.
const SURE_MARGIN: f32 = 0.035;

/// Level 1 seldom comes below this share of the content. A sample may show only constant planes, but
/// one other byte, such as a counter's first, spoils them, and nested pairs take a bit for eight bytes.
const LEAST_SHARE: f32 = 0.005;

/// Repeats below this share of the estimate for records are kept without trying those.
const SURE_SHARE_OF_RECORDS: f32 = 0.92;
/// In a shorter block the sample can tell that there are repeats, but their worth may be this many
/// times what it says.
const MIN_ESTIMATED: usize = 128 * 1024;
const SHORT_BLOCK_DOUBT: f32 = 2.0;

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
        let extended = self.extended.get_or_insert_default();
        extended.finder.reserve(len);
        for body in &mut extended.bodies {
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
    let Workspace { lanes: scratch, arena, extended } = workspace;
    let ExtendedWorkspace { bodies: [best, other], finder } =
        &mut **extended.get_or_insert_default();
    scratch.prefetch = Prefetch::default();
    let mut parts = PartEncoder { kernel, rng: Rng(0), effort: Effort::THOROUGH, scratch };
    let mut arena = Arena::new(arena);
    if let Some(method) = forced {
        if let Method::Records(forced) = method {
            let layout = records::complete(kernel, data, forced, arena.scope())?;
            best.append_with(0, |out| layout.encode(data, &mut parts, arena, out));
        } else {
            encode_repeats(data, finder, &mut parts, arena, best);
        }
        return (!best.is_empty()).then_some(Confidence::Sure);
    }
    let (level_1, least_with_repeats) = estimate(kernel, data, arena.scope());
    let level_1 = level_1.max(LEAST_SHARE * data.len() as f32);
    let records = records::find(kernel, data, level_1, arena.scope());
    let to_beat = records.as_ref().map_or(level_1, |found| found.size.min(level_1));
    let doubt = if data.len() < MIN_ESTIMATED { SHORT_BLOCK_DOUBT } else { 1.0 };
    if least_with_repeats.is_some_and(|least| least < doubt * to_beat) {
        encode_repeats(data, finder, &mut parts, arena.scope(), best);
    }
    if let Some(found) = records
        && (best.is_empty() || best.len() as f32 > SURE_SHARE_OF_RECORDS * found.size)
    {
        other.append_with(0, |out| found.layout.encode(data, &mut parts, arena, out));
        if best.is_empty() || other.len() < best.len() {
            mem::swap(best, other);
        }
    }
    let sure_size = (SURE_SHARE * level_1).min(level_1 - SURE_MARGIN * data.len() as f32);
    let is_sure = (best.len() as f32) < sure_size;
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

/// About how many bytes level 1 takes for `data`, and the least that repeats take if it has any.
fn estimate(kernel: Kernel, data: &[u8], mut arena: Arena<'_>) -> (f32, Option<f32>) {
    let mut arena = arena.scope();
    let (sample, least_with_repeats) = if data.len() < MIN_SAMPLED {
        let size = block_sample_size(data.len());
        (Sample::small(kernel, data, size, Rng(0), &mut arena), Some(0.0))
    } else {
        let sample = sample_runs(kernel, data, &mut arena);
        let least = least_size(kernel, data, &sample, arena.scope());
        (sample, least)
    };
    if data.len() >= probe::MIN_LEN {
        let mut arena = arena.scope();
        if let Some(finding) = Probe::new(kernel, data, Rng(0), &mut arena).choose(arena) {
            return (finding.size, least_with_repeats);
        }
    }
    (sample.scale(nested_bits(kernel, &sample, PairLevels::ALL, arena)), least_with_repeats)
}
