//! Chooses how to code a block, and writes its body.

use super::{
    Codebook, Kind, Layout, Learner, MAX_GROWTH, Workspace,
    design::{Purpose, design},
    lanes::{self, TooLong},
    part::{Pairs, PartEncoder, keep_smaller, repeated_byte, stored},
    probe::{self, Probe},
    sample::{Dice, count},
    serial,
};
use crate::{
    kernels::{Arena, Kernel, Prefetch, Sink},
    transform::Choice,
};

/// In a shorter block, finding a transform and designing a table for each plane would take several
/// times as long as coding it.
const MIN_PROBED: usize = 8 * 1024;
/// From this length a message pays little for a table of its own, and gains from a closer fit.
const KEPT_TABLE_LIMIT: usize = 4 * 1024;
/// The same for a shared table, which is given the benefit of the doubt for longer.
const SHARED_TABLE_LIMIT: usize = 16 * 1024;

/// The table that the decoder will already have.
pub(crate) enum Known<'a> {
    Nothing,
    Shared(&'a Codebook),
    Kept(&'a mut Learner),
}

pub(crate) struct Encoder<'a> {
    pub(crate) kernel: Kernel,
    pub(crate) choice: Choice,
    /// Any number that depends on the content alone.
    pub(crate) seed: u32,
    pub(crate) workspace: &'a mut Workspace,
}

impl Encoder<'_> {
    /// Appends the body for `data`. Only one that changes the table can be longer than `data`, and
    /// then it is at most `max_size` long.
    #[inline]
    pub(crate) fn encode(
        &mut self,
        data: &[u8],
        known: Known<'_>,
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
        let (kind, doubtful) = match known {
            Known::Kept(learner) if data.len() < KEPT_TABLE_LIMIT => {
                self.with_learner(data, learner, max_size, out)
            }
            Known::Shared(codebook) if data.len() < SHARED_TABLE_LIMIT => {
                let kind = self.with_current(data, Some(codebook), out);
                (
                    kind,
                    data.len() >= serial::LEN_LIMIT || out.len() - start > data.len() / 8 * 7 + 8,
                )
            }
            _ => {
                return self.with_parts(data, out.next_address(), |parts, pairs, arena| {
                    with_own_table(data, parts, pairs, arena, out)
                });
            }
        };
        if !doubtful {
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
        encode: impl FnOnce(&mut PartEncoder<'_>, Pairs, Arena<'_>) -> R,
    ) -> R {
        self.workspace.fit_encoding(data.len());
        let pairs = match self.choice {
            Choice::None => Pairs::Never,
            Choice::Pairs => Pairs::Always,
            Choice::Auto | Choice::Numeric(_) => Pairs::IfSmaller { depth: 0 },
        };
        // The likely output, and what follows the block in memory, which is usually the next one.
        self.workspace.lanes.prefetch =
            Prefetch::new([(out, data.len() / 2), (data.as_ptr_range().end, data.len())]);
        let mut parts = PartEncoder {
            kernel: self.kernel,
            dice: Dice(self.seed),
            scratch: &mut self.workspace.lanes,
        };
        encode(&mut parts, pairs, Arena::new(&mut self.workspace.arena))
    }

    /// Appends a body if a transform is forced, or if the probe finds one.
    fn transformed(&mut self, data: &[u8], out: &mut Sink<'_>) -> Option<Kind> {
        let choice = self.choice;
        self.with_parts(data, out.next_address(), |parts, pairs, arena| match choice {
            Choice::None => None,
            Choice::Pairs => Some(parts.block(data, pairs, arena, out)),
            Choice::Numeric(layout) => Some(forced(layout, data, parts, arena, out)),
            Choice::Auto if data.len() < MIN_PROBED => None,
            Choice::Auto => probed(data, parts, pairs, arena, out),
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
        if let Some(codebook) = learner.observe(data) {
            codebook.code().write(out);
            if self.payload(data, &codebook, out, start + max_size).is_ok() {
                learner.adopt(codebook);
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
        codebook: Option<&Codebook>,
        out: &mut Sink<'_>,
    ) -> Kind {
        let start = out.len();
        if codebook.is_some_and(|codebook| {
            self.payload(data, codebook, out, start + data.len() - 1).is_ok()
        }) {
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
        codebook: &Codebook,
        out: &mut Sink<'_>,
        limit: usize,
    ) -> Result<(), TooLong> {
        if data.len() < serial::LEN_LIMIT {
            codebook.encode(data, out, limit)
        } else {
            lanes::encode(self.kernel, codebook.code(), data, &mut self.workspace.lanes, out, limit)
        }
    }
}

fn with_own_table(
    data: &[u8],
    parts: &mut PartEncoder<'_>,
    pairs: Pairs,
    arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> Kind {
    if data.len() >= serial::LEN_LIMIT {
        return parts.block(data, pairs, arena, out);
    }
    let (start, counts) = (out.len(), count(data));
    let spread = parts.kernel.spread(&counts);
    // Listing a byte takes about half a byte.
    if spread.bits / 8.0 + spread.present as f32 / 2.0 + 4.0 < data.len() as f32 {
        let purpose = Purpose { len: data.len(), open: false, lanes: false, serial: true };
        let codebook = Codebook::new(design(&counts, purpose));
        codebook.code().write(out);
        if codebook.encode(data, out, start + data.len() - 1).is_ok() {
            return Kind::Serial;
        }
        out.truncate(start);
    }
    stored(data, out)
}

fn forced(
    mut layout: Layout,
    data: &[u8],
    parts: &mut PartEncoder<'_>,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> Kind {
    if layout.channels > 0 {
        layout = Probe::new(parts.kernel, data, parts.dice, &mut arena.scope())
            .align(layout.width, layout.channels);
    }
    numeric_or_stored(layout, data, parts, arena, out)
}

fn probed(
    data: &[u8],
    parts: &mut PartEncoder<'_>,
    pairs: Pairs,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> Option<Kind> {
    let finding = {
        let mut arena = arena.scope();
        Probe::new(parts.kernel, data, parts.dice, &mut arena).choose(arena)?
    };
    let start = out.len();
    let kind = numeric_or_stored(finding.layout, data, parts, arena.scope(), out);

    // The further the probe was off for its choice, the less it says about plain lanes. If that
    // leaves a doubt, ask a larger sample, and if that does too, try them.
    let size = (out.len() - start) as f32;
    if size + 2.0 * (size - finding.size).abs() < 0.92 * finding.plain_size
        || size < 0.94 * parts.predict_lanes(data, arena.scope())
    {
        return Some(kind);
    }
    Some(keep_smaller(start, kind, arena, out, |arena, out| parts.block(data, pairs, arena, out)))
}

fn numeric_or_stored(
    layout: Layout,
    data: &[u8],
    parts: &mut PartEncoder<'_>,
    arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> Kind {
    let start = out.len();
    layout.encode(data, parts, arena, out);
    if out.len() - start < data.len() {
        return layout.kind();
    }
    out.truncate(start);
    stored(data, out)
}
