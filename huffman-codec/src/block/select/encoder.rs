//! Chooses how to code a block, and writes its body.

use super::{
    effort::Effort,
    learner::Learner,
    part::{PairPolicy, PartEncoder, keep_smaller, repeated_byte, stored},
    probe::{self, Probe},
    rng::Rng,
    sample::MAX_SAMPLE,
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
const SHARED_TABLE_LIMIT: usize = 16 * 1024;
/// A transform is kept at once if its size, plus twice the probe's error about it, is below this
/// share of what the probe predicted for no transform.
const SURE_SHARE_OF_PROBE: f32 = 0.92;
/// It is also kept if it is below this share of the entropy that a full-size sample predicts.
/// Otherwise the block is coded both ways, which doubles the time.
const SURE_SHARE_OF_SAMPLE: f32 = 0.95;
/// The same for a block whose entropy is above `DENSE_SHARE` of its length. A sample errs less
/// there, and pairs have little to gain.
const SURE_SHARE_IF_DENSE: f32 = 0.98;
const DENSE_SHARE: f32 = 0.8;
/// A table for a serial payload takes at least these bytes, and so many for each listed byte.
const SERIAL_TABLE_BYTES: f32 = 4.0;
const SERIAL_TABLE_BYTES_PER_SYMBOL: f32 = 0.5;
/// The arena for the probe's sample and for aligning parts.
const PROBE_ROOM: usize = 32 * 1024;

impl Workspace {
    /// Makes room to encode any block that is part of `len` bytes: for a transform, for an earlier attempt that
    /// is set aside, and for a sample at each level of pairs.
    pub(crate) fn reserve_for_encoding(&mut self, len: usize) {
        let len = len.min(MAX_LEN);
        self.reserve(len, Method::encoding_room(len) + len + 4 * len.min(MAX_SAMPLE) + PROBE_ROOM);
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
        let start = out.len();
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
                return self.with_parts(data, out.next_address(), |parts, pairs, arena| {
                    with_own_table(data, parts, pairs, arena, out).unwrap_or(Kind::Stored)
                });
            }
        };
        if !own_table_may_win {
            return kind;
        }
        self.with_parts(data, out.next_address(), |parts, pairs, arena| {
            keep_smaller(start, kind, arena, out, |arena, out| {
                with_own_table(data, parts, pairs, arena, out)
            })
        })
    }

    fn with_parts<R>(
        &mut self,
        data: &[u8],
        out: *const u8,
        encode: impl FnOnce(&mut PartEncoder<'_>, PairPolicy, Arena<'_>) -> R,
    ) -> R {
        self.workspace.reserve_for_encoding(data.len());
        let pairs = match self.choice {
            Choice::None => PairPolicy::IfSmaller(PairLevels::NONE),
            Choice::Forced(Method::Pairs) => PairPolicy::Always,
            Choice::Auto | Choice::Forced(_) => PairPolicy::IfSmaller(PairLevels::ALL),
        };
        // The output, and what follows the block in memory, which is usually the next one.
        self.workspace
            .lanes
            .prefetch
            .aim([(out, data.len()), (data.as_ptr_range().end, data.len())]);
        let mut parts = PartEncoder {
            kernel: self.kernel,
            rng: Rng(self.seed),
            effort: Effort::FAST,
            scratch: &mut self.workspace.lanes,
        };
        encode(&mut parts, pairs, Arena::new(&mut self.workspace.arena))
    }

    /// Appends a body if a transform is forced, or if the probe finds one.
    fn transformed(&mut self, data: &[u8], out: &mut Sink<'_>) -> Option<Kind> {
        let choice = self.choice;
        self.with_parts(data, out.next_address(), |parts, pairs, mut arena| match choice {
            Choice::None => None,
            Choice::Forced(method) => {
                let method = complete(method, data, parts, arena.scope());
                Some(with_method(method, data, parts, arena, out))
            }
            Choice::Auto if data.len() < MIN_PROBED => None,
            Choice::Auto => with_probed_method(data, parts, pairs, arena, out),
        })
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
    data: &[u8],
    parts: &mut PartEncoder<'_>,
    pairs: PairPolicy,
    arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> Option<Kind> {
    if data.len() >= serial::LEN_LIMIT {
        return parts.write_block(data, pairs, arena, out);
    }
    let (start, counts) = (out.len(), parts.kernel.count(data));
    let summary = parts.kernel.summarize(&counts);
    let listing = SERIAL_TABLE_BYTES_PER_SYMBOL * summary.present as f32;
    if summary.bits / 8.0 + listing + SERIAL_TABLE_BYTES < data.len() as f32 {
        let purpose = Purpose { len: data.len(), sampled: false, lanes: false, serial: true };
        let table = EncodeTable::new(build_table(&counts, purpose, parts.effort));
        table.code().write(out);
        if table.encode(parts.kernel, data, out, start + data.len() - 1).is_ok() {
            return Some(Kind::Serial);
        }
        out.truncate(start);
    }
    None
}

/// Appends the body that the probe recommends, if it finds a transform.
fn with_probed_method(
    data: &[u8],
    parts: &mut PartEncoder<'_>,
    pairs: PairPolicy,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> Option<Kind> {
    let finding = {
        let mut arena = arena.scope();
        Probe::new(parts.kernel, data, parts.rng, &mut arena).choose(arena)?
    };
    let start = out.len();
    let mut kind = with_method(finding.method, data, parts, arena.scope(), out);
    if let Some((method, size)) = finding.runner_up
        && (out.len() - start) as f32 > SURE_SHARE_OF_PROBE * size
    {
        kind = keep_smaller(start, kind, arena.scope(), out, |arena, out| {
            Some(with_method(method, data, parts, arena, out))
        });
    }

    let size = (out.len() - start) as f32;
    if size + 2.0 * (size - finding.size).abs() < SURE_SHARE_OF_PROBE * finding.plain_size
        || is_below_sample(size, data, parts, arena.scope())
    {
        return Some(kind);
    }
    Some(keep_smaller(start, kind, arena, out, |arena, out| {
        parts.write_block(data, pairs, arena, out)
    }))
}

/// Whether `size` is clearly less than a full-size sample predicts for `data` without a transform.
fn is_below_sample(size: f32, data: &[u8], parts: &PartEncoder<'_>, arena: Arena<'_>) -> bool {
    let entropy = parts.predict_entropy(data, arena);
    let is_dense = entropy > DENSE_SHARE * data.len() as f32;
    size < entropy * if is_dense { SURE_SHARE_IF_DENSE } else { SURE_SHARE_OF_SAMPLE }
}

/// Finds the parameters of a forced transform that its name leaves open.
fn complete(method: Method, data: &[u8], parts: &PartEncoder<'_>, mut arena: Arena<'_>) -> Method {
    match method {
        Method::Delta(delta) => {
            let probe = Probe::new(parts.kernel, data, parts.rng, &mut arena.scope());
            Method::Delta(probe.align(delta.width, delta.channels))
        }
        other => other,
    }
}

/// Appends the body that `method` gives, or `data` itself if that is no longer.
fn with_method(
    method: Method,
    data: &[u8],
    parts: &mut PartEncoder<'_>,
    arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> Kind {
    let start = out.len();
    let kind = match method {
        Method::Pairs => parts.write_block(data, PairPolicy::Always, arena, out),
        Method::Planes(planes) => {
            planes.encode(data, parts, arena, out);
            Some(Kind::Planes)
        }
        Method::Delta(delta) => {
            delta.encode(data, parts, arena, out);
            Some(Kind::Delta)
        }
        // An extended block was tried before, and did not shrink.
        _ => parts.write_block(data, PairPolicy::IfSmaller(PairLevels::ALL), arena, out),
    };
    kind.filter(|_| out.len() - start < data.len()).unwrap_or_else(|| {
        out.truncate(start);
        stored(data, out)
    })
}
