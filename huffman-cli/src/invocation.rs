//! From the words of the command line to a [`Cli`].

use std::ffi::OsString;
use std::path::Path;

use anyhow::bail;
use clap::{CommandFactory, Parser};

use crate::name::printable;
use crate::{Cli, Misuse, level};

/// What other programs call some of the subcommands.
const SYNONYMS: [(&str, &str); 5] = [
    ("list", "info"),
    ("verify", "test"),
    ("extract", "decompress"),
    ("uncompress", "decompress"),
    ("unpack", "decompress"),
];

/// Parses the arguments of this process, or exits with help or a usage error.
pub(crate) fn parse() -> anyhow::Result<Cli> {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    // To the commands that have no level, such as `code`, `-1` is a number or a text.
    let command = Cli::command();
    let subcommand = words.get(1).and_then(|word| command.find_subcommand(word));
    if subcommand.unwrap_or(&command).get_arguments().any(|option| option.get_id() == "level") {
        words = level::spell_out(&words, &command);
    }
    // An option means the same on either side of the subcommand. Unlike clap's global options,
    // this leaves each subcommand with only those that concern it.
    if let Some(position) = subcommand_position(&words) {
        words[1..=position].rotate_right(1);
    }
    Cli::try_parse_from(&words).or_else(|error| {
        // After a misspelt subcommand, clap would blame the options that belong to it.
        if let Some(word) = words.get(1).filter(|_| error.use_stderr()) {
            refuse_unknown_word(word.as_ref())?;
        }
        // clap quotes the word at fault, and that may be a file name from a wildcard.
        Cli::try_parse_from(words.iter().map(printable)).err().unwrap_or(error).exit()
    })
}

/// Fails with the nearest subcommand, if `word` is neither a subcommand, an option nor a file.
/// One with a dot or a separator in it is left to fail as a missing file.
pub(crate) fn refuse_unknown_word(word: &Path) -> anyhow::Result<()> {
    let text = word.to_string_lossy().to_lowercase();
    let is_plain = !text.starts_with('-') && !text.contains(['.', '/', '\\']);
    if !is_plain || word.symlink_metadata().is_ok() {
        return Ok(());
    }
    // Building adds the subcommand `help`.
    let mut command = Cli::command();
    command.build();
    if command.find_subcommand(word).is_some() {
        return Ok(());
    }
    let names = command.get_subcommands().map(|it| (it.get_name(), it.get_name()));
    let scored = names.chain(SYNONYMS).map(|(name, meant)| (strsim::jaro(name, &text), meant));
    let (_, nearest) = scored.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let word = printable(word);
    bail!(Misuse(format!("`{word}` is not a subcommand or a file; did you mean `huff {nearest}`?")))
}

/// The first word that names a subcommand and has only options, with their values, before it.
fn subcommand_position(words: &[OsString]) -> Option<usize> {
    let command = Cli::command();
    let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
    (1..end).find(|&position| {
        command.find_subcommand(&words[position]).is_some()
            && (position == 1
                || Cli::try_parse_from(&words[..position])
                    .is_ok_and(|cli| cli.command.is_none() && cli.filter.batch.files.is_empty()))
    })
}
