//! Spares text the search for records, unless it is a table of numbers with lines of one length.

use crate::block::{
    select::{rng::Rng, sample::places},
    transform::records::MAX_STRIDE,
};

/// The places at which a block is tested for text, and the bytes at each.
const WINDOWS: usize = 8;
const WINDOW: usize = 32;
/// Neighbouring letters differ by more than this on average, and the pixels of a dull image by less.
const MIN_STEP: usize = 4;
/// In a table, one byte in this many is a digit. Genomes have lines of one length too, but no columns.
const DIGIT_RARITY: usize = 3;
/// The line ends that must be where lines of one length would put them. They are spread over half of
/// the block, so one line of another length shows.
const CHECKED_LINES: usize = 8;

/// Whether `data` looks like ASCII text without columns. That has patterns at short lags all the same.
pub(crate) fn is_free_text(data: &[u8]) -> bool {
    let (mut steps, mut digits) = (0, 0);
    for start in places(data.len() - WINDOW, Rng(0)).take(WINDOWS) {
        let window: &[u8; WINDOW + 1] = data[start..].first_chunk().expect("a window fits");
        // Sums without branches, which vectorise.
        let sum = |term: fn(u8, u8) -> u8| -> usize {
            (0..WINDOW).map(|at| u16::from(term(window[at], window[at + 1]))).sum::<u16>().into()
        };
        if sum(|byte, _| u8::from(!matches!(byte, b' '..=b'~' | b'\t'..=b'\r'))) > 0 {
            return false;
        }
        steps += sum(u8::abs_diff);
        digits += sum(|byte, _| u8::from(byte.is_ascii_digit()));
    }
    steps > MIN_STEP * WINDOWS * WINDOW
        && !(digits * DIGIT_RARITY > WINDOWS * WINDOW && has_equal_lines(&data[data.len() / 2..]))
}

fn has_equal_lines(text: &[u8]) -> bool {
    let mut ends = (0..text.len().min(2 * MAX_STRIDE)).filter(|&at| text[at] == b'\n');
    let (Some(first), Some(second)) = (ends.next(), ends.next()) else { return false };
    let lines = (text.len() - first) / (second - first);
    text[first..]
        .iter()
        .step_by((second - first) * lines.div_ceil(CHECKED_LINES))
        .all(|&it| it == b'\n')
}
