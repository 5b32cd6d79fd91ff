//! The remark in a summary line that level 2 would be much smaller, from a sample of the input.

use std::io::{self, Read};

use huffman_codec::{Builder, Compressor};

/// The length of one piece of the sample. It is long enough for repeats and records to show, though
/// a whole block usually gains more.
const WINDOW_LEN: usize = 32 << 10;
/// The first distance between windows. It doubles whenever there would be too many.
const FIRST_STRIDE: u64 = 128 << 10;
const MAX_WINDOWS: usize = 8;

/// One run tries this much at level 2, which takes a few milliseconds, and then only one byte in
/// [`INPUT_PER_TRIED`]. Otherwise a tree of short files would be compressed at both levels in full.
const FREE_ALLOWANCE: u64 = 1 << 20;
const INPUT_PER_TRIED: u64 = 128;

/// Level 2 is worth a remark if it saves this share of what level 1 writes.
const MIN_SAVING: f64 = 1.0 / 3.0;

/// Compares the levels on samples.
pub(crate) struct Adviser {
    levels: [Compressor; 2],
    /// How many more bytes may be tried.
    allowance: u64,
}

impl Adviser {
    pub(crate) fn new(settings: &Builder) -> Self {
        let levels = [1, 2].map(|level| settings.clone().level(level).threads(1).compressor());
        Self { levels, allowance: FREE_ALLOWANCE }
    }

    /// What to add to the summary of an input that level 1 has brought to `written` bytes.
    pub(crate) fn remark(&mut self, sample: &Sample, written: u64) -> Option<String> {
        let len: u64 = sample.windows.iter().map(|window| window.len() as u64).sum();
        self.allowance += sample.read / INPUT_PER_TRIED;
        self.allowance = self.allowance.checked_sub(len).filter(|_| len > 0)?;
        let [level_1, level_2] = self.levels.each_mut().map(|compressor| {
            let mut packed = Vec::new();
            sample.windows.iter().for_each(|window| compressor.compress_into(window, &mut packed));
            packed.len() as f64
        });
        // The whole input has given a second figure for level 1. The further the sample is from it,
        // as with the blank top of a scanned page, the less its saving counts.
        let typical = written as f64 * len as f64 / sample.read as f64;
        let saving = (level_1.min(typical) - level_2) / level_1.max(typical);
        let percent = (100.0 * saving).floor();
        (saving >= MIN_SAVING).then(|| format!("; level 2 (-2) would be about {percent}% smaller"))
    }
}

/// Windows at even distances in an input whose length is not known in advance.
pub(crate) struct Sample {
    windows: Vec<Vec<u8>>,
    stride: u64,
    read: u64,
}

impl Sample {
    pub(crate) fn new() -> Self {
        Self { windows: Vec::new(), stride: FIRST_STRIDE, read: 0 }
    }

    fn add(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            if self.read == self.stride * MAX_WINDOWS as u64 {
                self.windows = self.windows.drain(..).step_by(2).collect();
                self.stride *= 2;
            }
            let offset = self.read % self.stride;
            if offset == 0 {
                self.windows.push(Vec::new());
            }
            let len = (self.stride - offset).min(bytes.len() as u64) as usize;
            if let Some(window) = self.windows.last_mut() {
                window.extend(&bytes[..len.min(WINDOW_LEN - window.len())]);
            }
            bytes = &bytes[len..];
            self.read += len as u64;
        }
    }
}

/// A reader that adds what it reads to a sample, if it has one.
pub(crate) struct Sampled<'a, R>(pub(crate) R, pub(crate) Option<&'a mut Sample>);

impl<R: Read> Read for Sampled<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.0.read(buffer)?;
        if let Some(sample) = &mut self.1 {
            sample.add(&buffer[..len]);
        }
        Ok(len)
    }
}

#[cfg(test)]
mod tests {
    use super::{Sample, WINDOW_LEN};

    #[test]
    fn windows_are_few_and_evenly_spread_however_the_input_is_read() {
        let input = (0..19).map(|mebibyte| vec![mebibyte; 1 << 20]).collect::<Vec<_>>().concat();
        for read_len in [10_007, 1 << 20, input.len()] {
            let mut sample = Sample::new();
            input.chunks(read_len).for_each(|bytes| sample.add(bytes));
            assert!(sample.windows == [0, 4, 8, 12, 16].map(|mebibyte| vec![mebibyte; WINDOW_LEN]));
        }
    }
}
