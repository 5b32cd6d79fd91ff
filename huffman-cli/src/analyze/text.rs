//! The figures of an analysis, for a terminal of 80 columns.

use std::cmp::Reverse;
use std::io::{self, Write};

use huffman_codec::{Analysis, Trial};

use crate::figures::{percent, size};
use crate::report;

/// The histogram is 64 columns wide.
const VALUES_PER_COLUMN: usize = 4;
const ROWS: usize = 8;
const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

/// The columns that a transform's name shares with the bar for a size of 100%.
const NAME_AND_BAR_WIDTH: usize = 52;

pub(super) fn write(out: &mut dyn Write, name: &str, analysis: &Analysis) -> io::Result<()> {
    let (original_size, entropy) = (analysis.histogram.iter().sum(), analysis.entropy());
    writeln!(out, "{name}: {}", size(original_size))?;
    writeln!(out, "Entropy: {entropy:.3} bits per byte, or {:.1}% of the size", entropy * 12.5)?;
    writeln!(out, "Commonest bytes: {}\n", commonest(&analysis.histogram, original_size))?;
    write_histogram(out, &analysis.histogram, original_size)?;

    let levels = super::levels(analysis);
    let width = report::name_width(analysis.trials.iter().map(|trial| trial.transform));
    let bar_len = NAME_AND_BAR_WIDTH.saturating_sub(width) as f64;
    for trials in &levels {
        let title = format!("Level {}", trials[0].level);
        writeln!(out, "\n{title:<width$} {:>15}   Ratio", "Compressed")?;
        for Trial { transform, summary, .. } in trials {
            let (transform, bytes) = (transform.to_string(), summary.compressed_size);
            let ratio = (bytes as f64 / original_size as f64).min(1.0);
            let bar = "■".repeat((ratio * bar_len).ceil() as usize);
            let share = percent(bytes, original_size);
            writeln!(out, "{transform:<width$} {bytes:>15} {share:>7}  {bar}")?;
        }
    }
    levels.iter().map(|trials| trials[0]).try_for_each(|auto| {
        writeln!(out)?;
        report::write_blocks(out, &format!("Level {} picks", auto.level), &auto.summary, false)
    })
}

fn commonest(histogram: &[u64], total: u64) -> String {
    let mut counts = Vec::from_iter((0..=u8::MAX).zip(histogram.iter().copied()));
    counts.sort_by_key(|&(_, count)| Reverse(count));
    let entry = |&(byte, count): &(u8, u64)| {
        let share = percent(count, total);
        match byte {
            b' '..=b'~' => format!("'{}' {share}", char::from(byte)),
            _ => format!("0x{byte:02X} {share}"),
        }
    };
    Vec::from_iter(counts[..5].iter().filter(|(_, count)| *count > 0).map(entry)).join(", ")
}

fn write_histogram(out: &mut dyn Write, histogram: &[u64], total: u64) -> io::Result<()> {
    let columns: Vec<u64> =
        histogram.chunks(VALUES_PER_COLUMN).map(|counts| counts.iter().sum()).collect();
    let peak = columns.iter().copied().fold(1, u64::max);
    // Rounded up, so that a column with any bytes at all shows.
    let height = |count: u64| (count as f64 / peak as f64 * (8 * ROWS) as f64).ceil() as usize;
    writeln!(out, "Byte values, {VALUES_PER_COLUMN} to a column")?;
    for row in (0..ROWS).rev() {
        let cell = |&count: &u64| EIGHTHS[height(count).saturating_sub(8 * row).min(8)];
        let cells = String::from_iter(columns.iter().map(cell));
        match row + 1 {
            ROWS => write!(out, "{:>6} ┤", percent(peak, total))?,
            _ => write!(out, "       │")?,
        }
        writeln!(out, "{}", cells.trim_end())?;
    }
    writeln!(out, "       └{}", "┬───────".repeat(columns.len() / 8))?;
    let labels = (0..256).step_by(8 * VALUES_PER_COLUMN).map(|byte| format!("0x{byte:02X}"));
    writeln!(out, "        {}", Vec::from_iter(labels).join("    "))
}
