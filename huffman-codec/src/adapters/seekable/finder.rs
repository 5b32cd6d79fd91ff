//! Finds and decodes the block that holds a position in the content.
//!
//! A *walk* starts at a known place, and passes over blocks by their framing. When it meets one that
//! it must decode, it first goes back for the blocks that this one depends on.
//!
//! A position is right only if all lengths before it are. Most lengths show in the index, and so in
//! the checksum of the wanted block. A block whose length does not is decoded on the way. If that
//! fails, the damage may be only in its body, and the total in the stream's end marker decides.

use std::{
    io,
    ops::Range,
    task::{Poll, ready},
};

use super::source::{PollSeek, Source};
use crate::{
    block::Workspace,
    error::Error,
    frame::{ContentDecoder, FrameReader, Outline, Place, RUN_LEN, Step},
    kernels::Buffer,
    settings::Builder,
};

/// The target of a walk that only measures the content.
pub(super) const END: u64 = u64::MAX;

/// The least content between two remembered places. With less, those of 10 GB would not fit 1 MiB.
const PLACE_SPACING: u64 = 1 << 20;
/// A first walk decodes what it has passed, once that is this much input with no restart. No run of
/// a file is as large, and a pipe can keep enough to go back so far.
const MAX_LOOKBACK: u64 = 3 * RUN_LEN as u64 / 2;

/// What is read beyond the need: enough for an end marker, a header and the framing of a block.
const READ_AHEAD: usize = 32;
/// After a block smaller than the first size, a seek would cost more than it saves. The second size
/// is read ahead then.
const SMALL_BLOCKS: (usize, usize) = (1024, 16 * 1024);

/// The content that is decoded between two yields, and what any step counts as.
const WORK_PER_YIELD: usize = 1 << 20;
const WORK_PER_STEP: usize = 256;

#[derive(Clone, Copy)]
struct Walk {
    target: u64,
    /// The blocks that start before this offset are decoded.
    decode_until: u64,
    /// Whether the block that holds the target has been seen.
    has_arrived: bool,
    /// Whether a block on the way has failed, so that only the end marker can confirm the lengths.
    in_doubt: bool,
}

pub(super) struct Finder {
    source: Source,
    read_ahead: usize,
    reader: FrameReader,
    walk: Option<Walk>,
    /// Places where decoding can begin, in order. The first is the start of the input.
    places: Vec<Place>,
    /// The latest place of the walk from which `decoder` can carry on.
    resume: Place,
    /// The offset up to which a wrong length cannot go unnoticed. No walk starts beyond it.
    confirmed: u64,
    decoder: ContentDecoder,
    workspace: Workspace,
    /// The content of the last block that was decoded, and its position.
    content: Vec<u8>,
    content_start: u64,
    /// The positions of the verified blocks that entered the decoder's history last, one after the
    /// other. The history ends with as much of them as it holds.
    in_history: Range<u64>,
    /// The length of all content, once a walk has reached its end.
    pub(super) len: Option<u64>,
    work_since_yield: usize,
}

impl Finder {
    pub(super) fn new(settings: &Builder) -> Self {
        let reader = FrameReader::for_bytes(settings);
        Self {
            source: Source::default(),
            read_ahead: READ_AHEAD,
            walk: None,
            places: vec![reader.place()],
            resume: reader.place(),
            reader,
            confirmed: 0,
            decoder: ContentDecoder::new(settings),
            workspace: Workspace::default(),
            content: Vec::new(),
            content_start: 0,
            in_history: 0..0,
            len: None,
            work_since_yield: 0,
        }
    }

    /// The verified content that is at hand from `position` on.
    pub(super) fn at(&self, position: u64) -> &[u8] {
        let content_end = self.content_start + self.content.len() as u64;
        if (self.content_start..content_end).contains(&position) {
            return &self.content[(position - self.content_start) as usize..];
        }
        let (history, end) = (self.decoder.history(), self.in_history.end);
        if self.in_history.contains(&position) && end - position <= history.len() as u64 {
            return &history[history.len() - (end - position) as usize..];
        }
        &[]
    }

    /// Works until there is content at `target`, or it is known that the content ends before.
    pub(super) fn poll_find(
        &mut self,
        io: &mut impl PollSeek,
        target: u64,
    ) -> Poll<io::Result<()>> {
        while self.at(target).is_empty() && self.len.is_none_or(|len| target < len) {
            if self.work_since_yield >= WORK_PER_YIELD {
                self.work_since_yield = 0;
                ready!(io.poll_yield());
            }
            self.work_since_yield += WORK_PER_STEP;
            let walk = self.walk.take().filter(|walk| walk.target == target);
            let mut walk = walk.unwrap_or_else(|| self.begin_walk(target));
            let need = self.step(&mut walk)?;
            self.walk = Some(walk);

            let offset = self.reader.offset();
            if let Some(size) = need
                && !ready!(self.source.poll_more(io, offset, size + self.read_ahead))?
            {
                self.reader.end_of_input(self.source.at(offset))?;
                self.len = Some(self.reader.output());
            }
        }
        self.walk = None;
        Poll::Ready(Ok(()))
    }

    fn begin_walk(&mut self, target: u64) -> Walk {
        let is_usable = |place: &Place| place.output <= target && place.offset <= self.confirmed;
        let nearest = self.places[self.places.partition_point(is_usable) - 1];
        if !is_usable(&self.resume) || self.resume.offset < nearest.offset {
            self.resume = nearest;
        }
        self.reader.go_to(self.resume);
        Walk { target, decode_until: 0, has_arrived: false, in_doubt: false }
    }

    /// Deals with the next item, or returns how many of its bytes that takes.
    fn step(&mut self, walk: &mut Walk) -> Result<Option<usize>, Error> {
        let here = self.reader.place();
        let input = self.source.at(here.offset);
        if let Some(block) = self.reader.pass_block(input) {
            return self.step_block(walk, here, &block);
        }
        match self.reader.next(input)? {
            Step::Need(size) => return Ok(Some(size)),
            Step::Finished => self.len = Some(here.output),
            Step::Header { .. } => {
                self.enter(here);
                self.decoder.begin_stream();
            }
            Step::End(_) => {
                self.resume = self.reader.place();
                self.confirmed = self.confirmed.max(self.resume.offset);
                if walk.in_doubt {
                    *walk = self.begin_walk(walk.target);
                    return Ok(None);
                }
            }
            Step::Skip(_) => {}
            Step::Block(_) => unreachable!("`pass_block` takes every valid block"),
        }
        if self.resume.offset == here.offset {
            self.resume = self.reader.place();
        }
        self.confirm_from(here);
        Ok(None)
    }

    /// [`Self::step`] for the block at `here`, which the reader has just passed.
    fn step_block(
        &mut self,
        walk: &mut Walk,
        here: Place,
        block: &Outline,
    ) -> Result<Option<usize>, Error> {
        self.read_ahead = if block.size < SMALL_BLOCKS.0 { SMALL_BLOCKS.1 } else { READ_AHEAD };
        if block.is_entry {
            self.enter(here);
        }
        let is_wanted = !walk.in_doubt && walk.target < self.reader.output();
        let awaits_end = block.has_end_marker && (walk.in_doubt || walk.target == END);
        let may_pass = block.has_end_marker
            && block.index_shows_len
            && here.offset - self.resume.offset <= MAX_LOOKBACK;
        if is_wanted || here.offset >= self.confirmed && !awaits_end && !may_pass {
            walk.decode_until = walk.decode_until.max(here.offset + 1);
            walk.has_arrived |= is_wanted;
        }

        if here.offset >= walk.decode_until {
            if may_pass {
                self.confirm_from(here);
            }
        } else if self.resume.offset < here.offset {
            self.reader.go_to(self.resume);
        } else if self.source.at(here.offset).len() < block.size {
            self.reader.go_to(here);
            return Ok(Some(block.size));
        } else if let Err(error) = self.decode(here) {
            // The history is spoiled.
            self.resume = self.places[0];
            if walk.has_arrived || !block.has_end_marker {
                return Err(error);
            }
            (walk.in_doubt, walk.decode_until) = (true, 0);
        } else {
            self.resume = self.reader.place();
            self.confirm_from(here);
        }
        Ok(None)
    }

    fn decode(&mut self, place: Place) -> Result<(), Error> {
        self.reader.go_to(place);
        let Step::Block(block) = self.reader.next(self.source.at(place.offset))? else {
            unreachable!("the whole block is at hand")
        };
        self.decoder.check_header(block.header, block.stream_offset)?;
        self.work_since_yield += block.len;
        self.content.clear();
        self.content_start = place.output;
        let decoded = (self.content)
            .append_with(block.len, |out| self.decoder.decode(&block, &mut self.workspace, out));
        if decoded.is_err() {
            self.in_history = 0..0;
        } else if block.enters_history() {
            let follows = self.in_history.end == place.output;
            let start = if follows { self.in_history.start } else { place.output };
            self.in_history = start..self.reader.output();
        }
        decoded
    }

    /// Notes that decoding can begin at `place`.
    fn enter(&mut self, place: Place) {
        self.resume = place;
        let count = self.places.len();
        if place.output.saturating_sub(self.places[count - 1].output) >= PLACE_SPACING {
            if count == self.places.capacity() {
                // Doubling could leave half of the room unused.
                self.places.reserve_exact(count.div_ceil(4));
            }
            self.places.push(place);
        }
    }

    /// Extends the confirmed part over the item from `place` to the reader, if it reaches that far.
    fn confirm_from(&mut self, place: Place) {
        if self.confirmed == place.offset {
            self.confirmed = self.reader.offset();
        }
    }
}
