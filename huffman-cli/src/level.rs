//! The compression level, in the spellings of gzip and zstd.

use std::ffi::OsString;
use std::num::{IntErrorKind, ParseIntError};

use clap::Command;

/// The highest level, which any larger number also means.
const BEST: u8 = 9;

#[derive(clap::Args)]
pub(crate) struct LevelArgs {
    /// The level, also written -1 to -9: 1, the default, is the fastest; 2 is for arrays of numbers
    /// and records; 3 for text, JSON, logs and programs; 4 to 7 are smaller and slower to write; 8 and
    /// 9 are for what is written once and read often. Higher numbers mean 9
    #[arg(long, value_name = "N", value_parser = parse)]
    #[arg(overrides_with_all = ["fast", "best"])]
    level: Option<u8>,

    /// Level 1, whatever N is
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, overrides_with = "best")]
    fast: Option<Option<u32>>,

    /// Level 9
    #[arg(long)]
    best: bool,
}

impl LevelArgs {
    /// The level that the user has chosen, if any.
    pub(crate) fn chosen(&self) -> Option<u8> {
        self.level.or(self.best.then_some(BEST)).or(self.fast.map(|_| 1))
    }
}

/// Any whole number means the nearest level.
fn parse(text: &str) -> Result<u8, &'static str> {
    match text.parse::<i8>().as_ref().map_err(ParseIntError::kind) {
        Ok(&level @ 1..) => Ok(BEST.min(level.unsigned_abs())),
        Err(IntErrorKind::PosOverflow) => Ok(BEST),
        Ok(_) | Err(IntErrorKind::NegOverflow) => Ok(1),
        Err(_) => Err("expected a whole number, from 1 to 9"),
    }
}

/// Rewrites each number among the short options of `command` as `--level`, so that `-c19` becomes
/// `--level=19 -c`. To clap, `-11` would be `-1` twice.
pub(crate) fn spell_out(words: &[OsString], command: &Command) -> Vec<OsString> {
    let takes_value = |letter| {
        let mut options = command.get_arguments();
        options.any(|it| it.get_short() == Some(letter) && it.get_action().takes_values())
    };
    let rewrite = |word: &OsString| {
        let cluster = word.to_str()?.strip_prefix('-')?;
        // The digits in `-T4` belong to that option.
        let (flags, valued) = cluster.split_at(cluster.find(takes_value).unwrap_or(cluster.len()));
        if !flags.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            return None;
        }
        let level = flags.rsplit(char::is_alphabetic).find(|digits| !digits.is_empty())?;
        let others = flags.replace(char::is_numeric, "") + valued;
        let others = (!others.is_empty()).then(|| format!("-{others}").into());
        Some([format!("--level={level}").into()].into_iter().chain(others).collect())
    };
    let (options, rest) =
        words.split_at(words.iter().position(|word| word == "--").unwrap_or(words.len()));
    let options =
        options.iter().flat_map(|word| rewrite(word).unwrap_or_else(|| vec![word.clone()]));
    options.chain(rest.iter().cloned()).collect()
}
