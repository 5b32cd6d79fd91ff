//! The figures of an analysis, for a terminal of 80 columns.

use std::cmp::Reverse;
use std::io::{self, Write};

use super::{Findings, Level};
use crate::figures::{percent, size};
use crate::report;

/// The histogram is 64 columns wide.
const VALUES_PER_COLUMN: usize = 4;
const ROWS: usize = 8;
const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

/// The columns that a transform's name shares with the bar for a size of 100%.
const NAME_AND_BAR_WIDTH: usize = 52;

pub(super) fn write(out: &mut dyn Write, name: &str, findings: &Findings) -> io::Result<()> {
    let &Findings { original_size, entropy, .. } = findings;
    if original_size == 0 {
        return writeln!(out, "{name}: empty, so there is nothing to analyze");
    }
    writeln!(out, "{name}: {}", size(original_size))?;
    writeln!(out, "Entropy: {entropy:.3} bits per byte, or {:.1}% of the size", entropy * 12.5)?;
    writeln!(out, "Commonest bytes: {}\n", commonest(findings))?;
    write_histogram(out, findings)?;

    let levels = [(1, &findings.level_1), (2, &findings.level_2)];
    let trials = levels.iter().flat_map(|(_, level)| &level.transforms);
    let width = report::name_width(trials.map(|trial| &trial.transform));
    let bar_len = NAME_AND_BAR_WIDTH.saturating_sub(width) as f64;
    for (number, Level { transforms, .. }) in levels {
        writeln!(out, "\n{:<width$} {:>15}   Ratio", format!("Level {number}"), "Compressed")?;
        for trial in transforms {
            let (transform, bytes) = (&trial.transform, trial.compressed_size);
            let bar = "■".repeat((trial.ratio.unwrap_or(0.0).min(1.0) * bar_len).ceil() as usize);
            let share = percent(bytes, original_size);
            writeln!(out, "{transform:<width$} {bytes:>15} {share:>7}  {bar}")?;
        }
    }
    levels.into_iter().try_for_each(|(number, level)| {
        writeln!(out)?;
        report::write_blocks(out, &format!("Level {number} picks"), &level.blocks)
    })
}

fn commonest(findings: &Findings) -> String {
    let mut counts = Vec::from_iter((0..=u8::MAX).zip(findings.histogram.iter().copied()));
    counts.sort_by_key(|&(_, count)| Reverse(count));
    let entry = |&(byte, count): &(u8, u64)| {
        let share = percent(count, findings.original_size);
        match byte {
            b' '..=b'~' => format!("'{}' {share}", char::from(byte)),
            _ => format!("0x{byte:02X} {share}"),
        }
    };
    Vec::from_iter(counts[..5].iter().filter(|(_, count)| *count > 0).map(entry)).join(", ")
}

fn write_histogram(out: &mut dyn Write, findings: &Findings) -> io::Result<()> {
    let columns: Vec<u64> =
        findings.histogram.chunks(VALUES_PER_COLUMN).map(|counts| counts.iter().sum()).collect();
    let peak = columns.iter().copied().fold(1, u64::max);
    // Rounded up, so that a column with any bytes at all shows.
    let height = |count: u64| (count as f64 / peak as f64 * (8 * ROWS) as f64).ceil() as usize;
    writeln!(out, "Byte values, {VALUES_PER_COLUMN} to a column")?;
    for row in (0..ROWS).rev() {
        let cell = |&count: &u64| EIGHTHS[height(count).saturating_sub(8 * row).min(8)];
        let cells = String::from_iter(columns.iter().map(cell));
        match row + 1 {
            ROWS => write!(out, "{:>6} ┤", percent(peak, findings.original_size))?,
            _ => write!(out, "       │")?,
        }
        writeln!(out, "{}", cells.trim_end())?;
    }
    writeln!(out, "       └{}", "┬───────".repeat(columns.len() / 8))?;
    let labels = (0..256).step_by(8 * VALUES_PER_COLUMN).map(|byte| format!("0x{byte:02X}"));
    writeln!(out, "        {}", Vec::from_iter(labels).join("    "))
}
