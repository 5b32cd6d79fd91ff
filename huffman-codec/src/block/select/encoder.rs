//! Chooses how to code a block, and writes its body.

use super::{
    cost::{TRANSFORM_PRICE, part_bits},
    learner::Learner,
    part::{Effort, PartEncoder, repeated_byte, stored},
    probe::{self, Probe, Transforms},
    rng::Rng,
    table::{Purpose, build_table},
};
use crate::{
    block::{
        entropy::{
            EncodeTable,
            lanes::{self, TooLong},
            serial,
        },
        transform::{Choice, Method, parts::PairLevels},
        workspace::Workspace,
    },
    kernels::{Arena, Kernel, Sink},
    wire::{Kind, MAX_GROWTH, MAX_LEN},
};

/// The room beyond its content that encoding a block needs in the output, for its framing, for
/// attempts that are given up, and for stores that overshoot.
pub(crate) const ENCODING_SLACK: usize = 512;

/// In a shorter block, finding a transform and building a table for each plane would take several
/// times as long as coding it.
const MIN_PROBED: usize = 8 * 1024;
/// From this length a message pays little for a table of its own, and gains from a closer fit.
const LEARNED_TABLE_LIMIT: usize = 4 * 1024;
/// The same for a shared table. It is higher, since the user chose that table for such data.
pub(super) const SHARED_TABLE_LIMIT: usize = 16 * 1024;
/// An estimate may be too high by these factors: from the probe's sample, and from a table's.
const SAMPLE_DOUBT: (f32, f32) = (1.08, 1.02);
/// The arena for the probe, for a sample at each level of pairs, and for aligning parts.
const SAMPLE_ROOM: usize = 64 * 1024;

impl Workspace {
    /// Makes room to encode any block that is part of `len` bytes: for a transform, for samples, and
    /// for an earlier attempt that is set aside.
    pub(crate) fn reserve_for_encoding(&mut self, len: usize) {
        let len = len.min(MAX_LEN);
        self.reserve(len, Method::encoding_room(len) + len + SAMPLE_ROOM);

        if len == MAX_LEN {
            self.group.get_or_insert_default();
        }
    }
}

/// Which table the decoder will already have.
pub(crate) enum TableMode<'a> {
    None,
    /// One that both sides were given.
    Shared(&'a EncodeTable),
    /// The one that the messages so far have led to.
    Learned(&'a mut Learner),
}

pub(crate) struct BodyEncoder<'a> {
    pub(crate) kernel: Kernel,
    pub(crate) choice: Choice,
    /// Places the samples. It must depend on the content alone.
    pub(crate) seed: u32,
    /// The index of the block, unless it must neither use nor leave any choices.
    pub(crate) index: Option<u64>,
    /// The estimates for the block, if they are made already.
    pub(crate) estimates: Option<&'a Transforms>,
    pub(crate) workspace: &'a mut Workspace,
}

impl BodyEncoder<'_> {
    /// Appends the body for `data`. Only one that changes the table can be longer than `data`, and
    /// then it is at most `max_size` long. That of a stored block may be left out, since it has no
    /// size field and so must be written further to the front anyway.
    #[inline]
    pub(crate) fn encode(
        &mut self,
        data: &[u8],
        table: TableMode<'_>,
        max_size: usize,
        out: &mut Sink<'_>,
    ) -> Kind {
        debug_assert!(max_size <= data.len() + MAX_GROWTH);
        self.index = self.index.filter(|_| data.len() == MAX_LEN);
        match self.index {
            Some(index) => self.workspace.group.get_or_insert_default().enter(index),
            None => self.workspace.end_group(),
        }
        if let Some(byte) = repeated_byte(data) {
            out.push(byte);
            return Kind::Repeated;
        }
        if data.len() < 2 {
            return stored(data, out);
        }
        if data.len() >= probe::MIN_LEN
            && let Some(kind) = self.transformed(data, out)
        {
            return kind;
        }
        let (start, choice) = (out.len(), self.choice);
        let (kind, own_table_may_win) = match table {
            TableMode::Learned(learner) if data.len() < LEARNED_TABLE_LIMIT => {
                self.with_learner(data, learner, max_size, out)
            }
            TableMode::Shared(table) if data.len() < SHARED_TABLE_LIMIT => {
                let kind = self.with_current(data, Some(table), out);
                // The shared table fits badly if it saves less than an eighth, less a small table.
                let fits_badly = out.len() - start > data.len() / 8 * 7 + 8;
                (kind, data.len() >= serial::LEN_LIMIT || fits_badly)
            }
            _ => {
                let (mut parts, arena) = self.parts(data, out);
                return with_own_table(choice, data, &mut parts, arena, out)
                    .unwrap_or(Kind::Stored);
            }
        };
        if !own_table_may_win {
            return kind;
        }
        let (mut parts, arena) = self.parts(data, out);
        let own = |arena: Arena<'_>, out: &mut Sink<'_>| {
            with_own_table(choice, data, &mut parts, arena, out)
        };
        keep_smaller(start, arena, out, own).unwrap_or(kind)
    }

    /// The encoder for the parts of `data`, whose body goes to `out`, and its arena.
    fn parts(&mut self, data: &[u8], out: &Sink<'_>) -> (PartEncoder<'_>, Arena<'_>) {
        self.workspace.reserve_for_encoding(data.len());
        let Workspace { lanes: scratch, arena, group, .. } = self.workspace;
        // The output, and what follows the block in memory, which is usually the next one.
        scratch
            .prefetch
            .aim([out.next_address(), data.as_ptr_range().end].map(|it| (it, data.len())));
        let choices = self.index.and(group.as_mut()).map_or(&mut [][..], |group| &mut group.parts);
        let (kernel, rng) = (self.kernel, Rng(self.seed));
        (PartEncoder { kernel, rng, effort: Effort::FAST, scratch, choices }, Arena::new(arena))
    }

    /// Appends a body if a transform is forced, or if one has the least estimate.
    fn transformed(&mut self, data: &[u8], out: &mut Sink<'_>) -> Option<Kind> {
        match (self.choice, self.estimates) {
            (Choice::None, _) => None,
            (Choice::Forced(Method::Delta(delta)), _) => {
                let delta = self.probe(data, |probe, _| probe.align(delta.width, delta.channels));
                Some(self.write(Some(Method::Delta(delta)), data, out))
            }
            (Choice::Forced(method), _) => Some(self.write(Some(method), data, out)),
            (Choice::Auto, Some(&estimates)) => Some(self.write_least(estimates, data, out)?.1),
            (Choice::Auto, None) if data.len() < MIN_PROBED => None,
            (Choice::Auto, None) => self.write_probed(data, out),
        }
    }

    fn probe<R>(&mut self, data: &[u8], ask: impl FnOnce(Probe<'_>, Arena<'_>) -> R) -> R {
        self.workspace.reserve_for_encoding(data.len());
        let mut arena = Arena::new(&mut self.workspace.arena);
        ask(Probe::new(self.kernel, data, Rng(self.seed), &mut arena), arena)
    }

    /// Takes the transform of the last block if the probe sees the same kind of data, and otherwise
    /// chooses anew.
    fn write_probed(&mut self, data: &[u8], out: &mut Sink<'_>) -> Option<Kind> {
        let last = self.index.and(self.workspace.group.as_ref()).and_then(|group| group.transform);
        let (costs, estimates) = self.probe(data, |probe, arena| {
            let is_same_kind = last.is_some_and(|(last, _)| probe.is_like(&last));
            (probe.costs, (!is_same_kind).then(|| probe.estimate(arena).0))
        });
        let Some(estimates) = estimates else {
            return last?.1.map(|method| self.write(Some(method), data, out));
        };
        let written = self.write_least(estimates, data, out);
        if let Some(group) = &mut self.workspace.group {
            // Where there was nothing to estimate, it is as quick to find that out again.
            let method = written.and_then(|(method, _)| method);
            group.transform = estimates.least().map(|_| (costs, method));
        }
        Some(written?.1)
    }

    /// Writes the transform with the least estimate, unless doing without has that. If it comes out so
    /// large that another estimate is less, that is written too, and the smaller is kept.
    fn write_least(
        &mut self,
        mut estimates: Transforms,
        data: &[u8],
        out: &mut Sink<'_>,
    ) -> Option<(Option<Method>, Kind)> {
        let (start, (first, predicted)) = (out.len(), estimates.take_least(f32::INFINITY)?);
        let mut best = (first, self.write(Some(first?), data, out));
        let bits = |out: &Sink<'_>| 8.0 * (out.len() - start) as f32;
        // The sample may be twice as wrong about doing without as it was about this transform. If
        // that could matter, a larger sample decides.
        let error = (bits(out) - predicted / TRANSFORM_PRICE).abs();
        while let Some((method, estimate)) =
            estimates.take_least(SAMPLE_DOUBT.0 * bits(out) + 2.0 * error)
        {
            // The choices of the group stay those for the first body.
            self.index = None;
            let (mut parts, mut arena) = self.parts(data, out);
            let close = || parts.estimate_closely(data, arena.scope()) / SAMPLE_DOUBT.1;
            if method != first && method.map_or_else(close, |_| estimate) <= bits(out) {
                let again = |arena: Arena<'_>, out: &mut Sink<'_>| {
                    Some(with_method(method, data, &mut parts, arena, out))
                };
                best = keep_smaller(start, arena, out, again).map_or(best, |kind| (method, kind));
            }
        }
        Some(best)
    }

    fn write(&mut self, method: Option<Method>, data: &[u8], out: &mut Sink<'_>) -> Kind {
        let (mut parts, arena) = self.parts(data, out);
        with_method(method, data, &mut parts, arena, out)
    }

    /// Also says whether a table of the message's own might be better.
    #[inline]
    fn with_learner(
        &mut self,
        data: &[u8],
        learner: &mut Learner,
        max_size: usize,
        out: &mut Sink<'_>,
    ) -> (Kind, bool) {
        let start = out.len();
        if let Some(table) = learner.observe(data) {
            table.code().write(out);
            if self.payload(data, &table, out, start + max_size).is_ok() {
                learner.adopt(table);
                return (
                    if data.len() < serial::LEN_LIMIT { Kind::SerialNew } else { Kind::LanesNew },
                    false,
                );
            }
            out.truncate(start);
        }
        let kind = self.with_current(data, learner.current(), out);
        let size = out.len() - start;
        let surprising = learner.record(data.len(), size);
        // Under two bits a byte, pairs may do much better than any table for single bytes.
        let near_floor = size < data.len() / 4 && self.choice != Choice::None;
        (
            kind,
            data.len() >= serial::LEN_LIMIT && (surprising || near_floor || kind == Kind::Stored),
        )
    }

    #[inline]
    fn with_current(
        &mut self,
        data: &[u8],
        table: Option<&EncodeTable>,
        out: &mut Sink<'_>,
    ) -> Kind {
        let start = out.len();
        if table.is_some_and(|table| self.payload(data, table, out, start + data.len() - 1).is_ok())
        {
            return if data.len() < serial::LEN_LIMIT {
                Kind::SerialCurrent
            } else {
                Kind::LanesCurrent
            };
        }
        out.truncate(start);
        stored(data, out)
    }

    #[inline]
    fn payload(
        &mut self,
        data: &[u8],
        table: &EncodeTable,
        out: &mut Sink<'_>,
        limit: usize,
    ) -> Result<(), TooLong> {
        if data.len() < serial::LEN_LIMIT {
            table.encode(self.kernel, data, out, limit)
        } else {
            lanes::encode(self.kernel, table.code(), data, &mut self.workspace.lanes, out, limit)
        }
    }
}

/// Appends a body that brings its own tables, if one is shorter than `data`.
fn with_own_table(
    choice: Choice,
    data: &[u8],
    parts: &mut PartEncoder<'_>,
    arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> Option<Kind> {
    let levels = if choice == Choice::None { PairLevels::NONE } else { PairLevels::ALL };
    if data.len() >= serial::LEN_LIMIT {
        let forces_pairs = choice == Choice::Forced(Method::Pairs);
        return parts.write_body(data, levels, forces_pairs, arena, out);
    }
    let (start, counts) = (out.len(), parts.kernel.count(data));
    if part_bits(parts.kernel.summarize(&counts), data.len()) < 8.0 * data.len() as f32 {
        let purpose = Purpose { len: data.len(), sampled: false, lanes: false, serial: true };
        let table = EncodeTable::new(build_table(&counts, purpose, Effort::FAST.time_cost));
        table.code().write(out);
        if table.encode(parts.kernel, data, out, start + data.len() - 1).is_ok() {
            return Some(Kind::Serial);
        }
        out.truncate(start);
    }
    None
}

/// Appends the body that `method` gives, or `data` itself if that is no longer.
fn with_method(
    method: Option<Method>,
    data: &[u8],
    parts: &mut PartEncoder<'_>,
    arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> Kind {
    let start = out.len();
    let kind = match method {
        Some(Method::Planes(planes)) => {
            planes.encode(data, parts, arena, out);
            Some(Kind::Planes)
        }
        Some(Method::Delta(delta)) => {
            delta.encode(data, parts, arena, out);
            Some(Kind::Delta)
        }
        // If a transform of level 2 is forced, it was tried before and did not shrink.
        _ => parts.write_body(data, PairLevels::ALL, method == Some(Method::Pairs), arena, out),
    };
    kind.filter(|_| out.len() - start < data.len()).unwrap_or_else(|| {
        out.truncate(start);
        stored(data, out)
    })
}

/// Replaces the body from `start` with the one that `second` writes and returns its kind, unless that
/// is longer or there is none.
fn keep_smaller(
    start: usize,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
    second: impl FnOnce(Arena<'_>, &mut Sink<'_>) -> Option<Kind>,
) -> Option<Kind> {
    let mut saved = arena.take(out.len() - start);
    saved.extend(&out.written()[start..]);
    out.truncate(start);
    let kind = second(arena, out).filter(|_| out.len() - start <= saved.len());
    if kind.is_none() {
        out.truncate(start);
        out.extend(saved.written());
    }
    kind
}
