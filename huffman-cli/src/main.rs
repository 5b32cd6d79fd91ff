//! The `huff` command.

#![forbid(unsafe_code)]

mod design;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(name = "huff", version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Design a prefix code for a source, and show the working
    Code(design::CodeArgs),
    /// Classify a set of codewords, with a witness
    Check(design::CheckArgs),
}

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Code(args) => design::code(&args),
        Command::Check(args) => design::check(&args),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if is_broken_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            // With standard error gone, the exit status is all that is left to report.
            let _ = writeln!(io::stderr(), "huff: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
