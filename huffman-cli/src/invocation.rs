//! From the words of the command line to a [`Cli`].

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use crate::Cli;
use crate::name::printable;

/// Parses the arguments of this process, or exits with help or a usage error.
pub(crate) fn parse() -> Cli {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    // An option means the same on either side of the subcommand. Unlike clap's global options,
    // this leaves each subcommand with only those that concern it.
    if let Some(position) = subcommand_position(&words) {
        words[1..=position].rotate_right(1);
    }
    Cli::try_parse_from(&words).unwrap_or_else(|error| {
        // clap quotes the word at fault, and that may be a file name from a wildcard.
        Cli::try_parse_from(words.iter().map(printable)).err().unwrap_or(error).exit()
    })
}

/// The first word that names a subcommand and comes after nothing but whole options.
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
