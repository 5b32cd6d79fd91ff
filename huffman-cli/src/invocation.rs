//! From the words of the command line to a [`Cli`].

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser};

use crate::name::printable;
use crate::{Cli, Misuse, batch, level};

/// The Jaro similarity from which a word counts as a misspelt subcommand. Lower values start to
/// match the names of missing files.
const MIN_SIMILARITY: f64 = 0.8;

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
    Cli::try_parse_from(&words).map_err(|error| {
        // After a misspelt subcommand, clap would blame the options that belong to it.
        if let Some(word) = words.get(1).map(Path::new)
            && error.use_stderr()
            && !similar_subcommands(word).is_empty()
        {
            return not_a_subcommand(word, 1);
        }
        // clap quotes the word at fault, and that may be a file name from a wildcard.
        Cli::try_parse_from(words.iter().map(printable)).err().unwrap_or(error).exit()
    })
}

/// The error for `word` in the place of a subcommand, with what the user probably meant at `level`.
pub(crate) fn not_a_subcommand(word: &Path, level: u8) -> anyhow::Error {
    let (name, similar) = (printable(word), similar_subcommands(word));
    let verb = if batch::has_extension(word) { "decompress" } else { "compress" };
    let options =
        if verb == "compress" && level > 1 { format!(" -{level}") } else { String::new() };
    let advice = match similar.is_empty() {
        true => format!("to {verb} that file, run `huff {verb}{options} {name}`"),
        false => format!("did you mean `huff {}`?", similar.join("` or `huff ")),
    };
    Misuse(format!("`{name}` is not a subcommand; {advice}")).into()
}

/// The subcommands that `word` resembles, unless it is a subcommand, an option or a file.
fn similar_subcommands(word: &Path) -> Vec<String> {
    let (command, text) = (Cli::command(), word.to_string_lossy().to_lowercase());
    if command.find_subcommand(word).is_some() || text.starts_with('-') || word.exists() {
        return Vec::new();
    }
    let names = command.get_subcommands().map(|subcommand| subcommand.get_name().to_owned());
    names.filter(|name| strsim::jaro(name, &text) >= MIN_SIMILARITY).collect()
}

/// The first word that names a subcommand and has only options, with their values, before it.
fn subcommand_position(words: &[OsString]) -> Option<usize> {
    let command = Cli::command();
    let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
    (1..end).find(|&position| {
        command.find_subcommand(&words[position]).is_some()
            && (position == 1
                || Cli::try_parse_from(&words[..position])
                    .is_ok_and(|cli| cli.command.is_none() && cli.filter.inputs.files.is_empty()))
    })
}
