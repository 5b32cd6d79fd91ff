//! The remark in a summary line that a higher level would be much smaller, from a sample of the input.

use huffman_codec::{BlockKind, Builder, Compressor, inspect};

/// The sample is this much of the start of an input: enough for repeats and records to show.
pub(crate) const SAMPLE_LEN: usize = 256 << 10;

/// One run tries this much at level 3, which takes a few milliseconds, and then only one byte in
/// [`INPUT_PER_TRIED`]. Otherwise a tree of short files would be compressed at both levels in full.
const FREE_ALLOWANCE: u64 = 1 << 20;
const INPUT_PER_TRIED: u64 = 128;

/// A level is worth a remark if it saves this share of what level 1 writes.
const MIN_SAVING: f64 = 1.0 / 3.0;

/// Compares levels 1 and 3 on samples.
pub(crate) struct Adviser {
    levels: [Compressor; 2],
    /// How many more bytes may be tried.
    allowance: u64,
}

impl Adviser {
    pub(crate) fn new(settings: &Builder) -> Self {
        let levels = [1, 3].map(|level| settings.clone().level(level).threads(1).compressor());
        Self { levels, allowance: FREE_ALLOWANCE }
    }

    /// What to add to the summary of an input that level 1 has brought from `read` to `written` bytes.
    pub(crate) fn remark(&mut self, sample: &[u8], read: u64, written: u64) -> Option<String> {
        let len = sample.len() as u64;
        self.allowance += read / INPUT_PER_TRIED;
        self.allowance = self.allowance.checked_sub(len).filter(|_| len > 0)?;
        let [fast, small] = self.levels.each_mut().map(|compressor| {
            let mut packed = Vec::new();
            compressor.compress_into(sample, &mut packed);
            packed
        });
        // Level 2 has every other kind of block too, and is faster.
        let blocks = inspect(&small[..]).ok()?.blocks;
        let level = if blocks.iter().any(|it| it.kind == BlockKind::History) { 3 } else { 2 };
        // The whole input has given a second figure for level 1. The further the sample is from it,
        // as with the blank top of a scanned page, the less its saving counts.
        let (fast, typical) = (fast.len() as f64, written as f64 * len as f64 / read as f64);
        let saving = (fast.min(typical) - small.len() as f64) / fast.max(typical);
        let percent = (100.0 * saving).floor();
        (saving >= MIN_SAVING)
            .then(|| format!("; level {level} (-{level}) would be about {percent}% smaller"))
    }
}
