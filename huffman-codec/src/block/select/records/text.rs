//! Spares text the search for records, unless it is a table of numbers with lines of one length.

use crate::{
    block::{
        select::{rng::Rng, sample::gather},
        transform::records::MAX_STRIDE,
    },
    kernels::Sink,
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
pub(super) fn is_free_text(data: &[u8], rng: Rng) -> bool {
    let mut sample = [0; WINDOWS * WINDOW];
    gather::<WINDOW>(data, WINDOWS, 1, rng, &mut Sink::over(&mut sample));
    let mut steps = 0;
    for window in sample.as_chunks::<WINDOW>().0 {
        if !window.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace()) {
            return false;
        }
        steps +=
            window.windows(2).map(|pair| usize::from(pair[0].abs_diff(pair[1]))).sum::<usize>();
    }
    let digits = sample.iter().filter(|byte| byte.is_ascii_digit()).count();
    steps > MIN_STEP * sample.len()
        && !(digits * DIGIT_RARITY > sample.len() && has_equal_lines(&data[data.len() / 2..]))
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
