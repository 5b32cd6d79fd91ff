//! The last lines of an analysis: what the data is, and how to compress it.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use huffman_codec::{Analysis, BlockKind, Summary, Transform, Trial};

use crate::figures::percent;

/// Data that stays above this share of its size in every trial is not worth compressing.
const MAX_USEFUL_RATIO: f64 = 0.95;

/// How many kinds of data are named, from the largest down.
const MAX_KINDS: usize = 4;

pub(super) fn write(out: &mut dyn Write, analysis: &Analysis) -> io::Result<()> {
    let best = analysis.recommended_up_to(3);
    let original_size = best.summary.original_size;
    let size = |trial: &Trial| trial.summary.compressed_size;
    let [level_1, level_2, level_3] =
        super::levels(analysis).map(|trials| trials.into_iter().map(size).fold(u64::MAX, u64::min));
    let least = level_1.min(level_2).min(level_3);
    if least as f64 > MAX_USEFUL_RATIO * original_size as f64 {
        let share = percent(least, original_size);
        writeln!(out, "\nhuff does not suit this data: at best it comes to {share}.")?;
        return writeln!(out, "It is too short, already compressed, or too close to random.");
    }

    writeln!(out, "\nWhat huff found:")?;
    for (description, len) in kinds(&best.summary).iter().take(MAX_KINDS) {
        writeln!(out, "{:>8}  {description}", percent(*len, original_size))?;
    }
    let share = percent(size(best), original_size);
    writeln!(out, "\nhuff suits this data: at level {} it comes to {share}.", best.level)?;
    let [fast, slow] = [level_1, level_2.min(level_3)].map(|size| percent(size, original_size));
    match best.level {
        1 => writeln!(out, "Levels 2 and 3 are slower, and at best come to {slow}.")?,
        _ => writeln!(out, "Level 1 is faster, but at best comes to {fast}.")?,
    }
    if best.level == 3 {
        writeln!(
            out,
            "Levels 4 to 7 are smaller and slower to write. Levels 8 and 9 are for what is"
        )?;
        writeln!(out, "written once and read often.")?;
    }
    write!(out, "Recommended: huff compress -{}", best.level)?;
    if best.transform != Transform::AUTO {
        write!(out, " --transform {}", best.transform)?;
    }
    writeln!(out)
}

/// The kinds of data in plain words, each with its length, longest first.
fn kinds(summary: &Summary) -> Vec<(String, u64)> {
    let mut lengths = BTreeMap::new();
    for blocks in &summary.blocks {
        let description = match blocks.kind {
            BlockKind::Transformed(transform) => transform.description(),
            BlockKind::History => "repeated strings".to_owned(),
            BlockKind::Stored => "bytes that do not shrink".to_owned(),
            BlockKind::Repeated => "long runs of one byte".to_owned(),
            _ => "bytes of which some are commoner than others".to_owned(),
        };
        *lengths.entry(description).or_default() += blocks.original_size;
    }
    let mut kinds = Vec::from_iter(lengths);
    kinds.sort_by_key(|&(_, len)| Reverse(len));
    kinds
}
