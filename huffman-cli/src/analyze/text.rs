//! An analysis for a terminal of 80 columns.

use std::cmp::Reverse;
use std::io::{self, Write};

use super::Analysis;
use crate::figures::{percent, size};
use crate::report;

/// The histogram is 64 columns wide.
const VALUES_PER_COLUMN: usize = 4;
const ROWS: usize = 8;
const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

/// The length of the bar for a size of 100%.
const BAR_LEN: f64 = 40.0;

pub(super) fn write(out: &mut dyn Write, name: &str, analysis: &Analysis) -> io::Result<()> {
    let &Analysis { original_size, entropy, .. } = analysis;
    if original_size == 0 {
        return writeln!(out, "{name}: empty, so there is nothing to analyze");
    }
    writeln!(out, "{name}: {}", size(original_size))?;
    writeln!(out, "Entropy: {entropy:.3} bits per byte, or {:.1}% of the size", entropy * 12.5)?;
    writeln!(out, "Commonest bytes: {}\n", commonest(analysis))?;
    write_histogram(out, analysis)?;

    writeln!(out, "\nTransform         Compressed   Ratio")?;
    for trial in &analysis.transforms {
        let (transform, bytes) = (&trial.transform, trial.compressed_size);
        let bar = "■".repeat((trial.ratio.unwrap_or(0.0).min(1.0) * BAR_LEN).ceil() as usize);
        writeln!(out, "{transform:<12} {bytes:>15} {:>7}  {bar}", percent(bytes, original_size))?;
    }
    writeln!(out)?;
    report::write_blocks(out, "Auto picks", &analysis.blocks)?;
    writeln!(out, "\n{}", verdict(analysis))
}

fn commonest(analysis: &Analysis) -> String {
    let mut counts = Vec::from_iter((0..=u8::MAX).zip(analysis.histogram.iter().copied()));
    counts.sort_by_key(|&(_, count)| Reverse(count));
    let entry = |&(byte, count): &(u8, u64)| {
        let share = percent(count, analysis.original_size);
        match byte {
            b' '..=b'~' => format!("'{}' {share}", char::from(byte)),
            _ => format!("0x{byte:02X} {share}"),
        }
    };
    Vec::from_iter(counts[..5].iter().filter(|(_, count)| *count > 0).map(entry)).join(", ")
}

fn write_histogram(out: &mut dyn Write, analysis: &Analysis) -> io::Result<()> {
    let columns: Vec<u64> =
        analysis.histogram.chunks(VALUES_PER_COLUMN).map(|counts| counts.iter().sum()).collect();
    let peak = columns.iter().copied().fold(1, u64::max);
    // Rounded up, so that a column with any bytes at all shows.
    let height = |count: u64| (count as f64 / peak as f64 * (8 * ROWS) as f64).ceil() as usize;
    writeln!(out, "Byte values, {VALUES_PER_COLUMN} to a column")?;
    for row in (0..ROWS).rev() {
        let cell = |&count: &u64| EIGHTHS[height(count).saturating_sub(8 * row).min(8)];
        let cells = String::from_iter(columns.iter().map(cell));
        match row + 1 {
            ROWS => write!(out, "{:>6} ┤", percent(peak, analysis.original_size))?,
            _ => write!(out, "       │")?,
        }
        writeln!(out, "{}", cells.trim_end())?;
    }
    writeln!(out, "       └{}", "┬───────".repeat(columns.len() / 8))?;
    let labels = (0..256).step_by(8 * VALUES_PER_COLUMN).map(|byte| format!("0x{byte:02X}"));
    writeln!(out, "        {}", Vec::from_iter(labels).join("    "))
}

fn verdict(analysis: &Analysis) -> String {
    let auto = &analysis.transforms[0];
    let share = percent(auto.compressed_size, analysis.original_size);
    let is_numeric = |kind: &str| kind.starts_with("planes") || kind.starts_with("delta");
    let numeric = analysis.blocks.iter().filter(|blocks| is_numeric(&blocks.kind));
    let numeric: u64 = numeric.map(|blocks| blocks.original_size).sum();

    let mut verdict = if auto.ratio.is_some_and(|ratio| ratio > 0.95) {
        format!(
            "huff does not suit this data: it comes to {share}.\n\
             It is too short, already compressed, or too close to random."
        )
    } else if numeric > analysis.original_size / 2 {
        format!(
            "huff suits this data: it comes to {share}.\n\
             It looks like numbers of a fixed width, which is what huff is best at."
        )
    } else {
        format!(
            "huff shrinks this data to {share}, as some bytes are commoner than others.\n\
             It ignores repeats: where there are many, as in text or logs, zstd is smaller."
        )
    };
    let best = analysis.transforms.iter().min_by_key(|trial| trial.compressed_size).unwrap_or(auto);
    if auto.compressed_size - best.compressed_size > analysis.original_size / 100 {
        let share = percent(best.compressed_size, analysis.original_size);
        verdict += &format!("\nWith --transform {} it comes to {share}.", best.transform);
    }
    verdict
}
