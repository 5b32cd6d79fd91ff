//! The `huff` command.

#![forbid(unsafe_code)]

mod advice;
mod analyze;
mod batch;
mod blocking;
mod codec_args;
mod console;
mod convert;
mod design;
mod figures;
mod info;
mod input;
mod invocation;
mod level;
mod manual;
mod name;
mod net;
mod output;
mod padding;
mod pipe_size;
mod platform;
mod report;
mod train;

use std::process::{self, ExitCode};
use std::{error, fmt};

use clap::{Parser, Subcommand};

use self::batch::Reported;
use self::convert::ConvertArgs;
use self::output::ReaderLeft;

/// Compress files and sockets with Huffman codes, and design prefix codes
#[derive(Parser)]
#[command(name = "huff", version, disable_version_flag = true, after_help = manual::HUFF)]
#[command(max_term_width = 100, override_usage = manual::USAGE)]
#[command(args_override_self = true, args_conflicts_with_subcommands = true)]
struct Cli {
    /// Decompress: the same as `huff decompress`
    #[arg(short, long, alias = "uncompress")]
    decompress: bool,

    /// Verify: the same as `huff test`
    #[arg(short, long, conflicts_with_all = ["output", "rm"])]
    test: bool,

    /// List: the same as `huff info`
    #[arg(short, long, conflicts_with_all = ["output", "rm", "test"])]
    list: bool,

    /// Print the version and the kernel in use
    #[arg(short = 'V', long)]
    version: bool,

    #[command(flatten)]
    filter: ConvertArgs,

    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Compress each FILE to FILE.huf
    #[command(after_help = manual::COMPRESS)]
    Compress(ConvertArgs),
    /// Restore each FILE.huf to FILE
    #[command(after_help = manual::DECOMPRESS)]
    Decompress(ConvertArgs),
    /// Verify compressed files, and write nothing
    #[command(after_help = manual::TEST)]
    Test(convert::TestArgs),
    /// List the version, sizes and block kinds of compressed files, without decoding them
    #[command(after_help = manual::INFO)]
    Info(info::InfoArgs),
    /// Show what huff finds in some data, and which level and transform suit it
    #[command(after_help = manual::ANALYZE)]
    Analyze(analyze::AnalyzeArgs),
    /// Make a shared table from samples, so that short inputs compress too
    #[command(after_help = manual::TRAIN)]
    Train(train::TrainArgs),
    /// Stream a file or standard input to `huff recv`, and wait for its confirmation
    Send(net::SendArgs),
    /// Accept one connection from `huff send`, and write what it sends
    Recv(net::RecvArgs),
    /// Design a prefix code for a source, and show the working
    Code(design::CodeArgs),
    /// Classify a set of codewords, with a witness
    Check(design::CheckArgs),
    /// Print a completion script for a shell
    #[command(after_help = manual::COMPLETIONS)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, as roff
    #[command(after_help = manual::MAN)]
    Man,
}

fn main() -> ExitCode {
    platform::share_one_arena_if_limited();
    // The kernel spares process 1 of a container every signal that it has no handler for.
    if process::id() == 1 {
        _ = output::clean_up_on_signals();
    }
    let outcome = invocation::parse().and_then(|cli| run(&cli));
    platform::exit_if_signalled();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if ReaderLeft::caused(&error) => ExitCode::SUCCESS,
        Err(error) if error.is::<Reported>() => ExitCode::FAILURE,
        Err(error) => {
            console::report(&error);
            if error.is::<Misuse>() { ExitCode::from(2) } else { ExitCode::FAILURE }
        }
    }
}

fn run(cli: &Cli) -> anyhow::Result<()> {
    let Some(command) = &cli.command else { return run_bare(cli) };
    match command {
        Command::Compress(args) => convert::compress(args),
        Command::Decompress(args) => convert::decompress(args),
        Command::Test(args) => convert::test(args),
        Command::Info(args) => info::info(args),
        Command::Analyze(args) => analyze::analyze(args),
        Command::Train(args) => train::train(args),
        Command::Send(args) => net::send(args),
        Command::Recv(args) => net::recv(args),
        Command::Code(args) => design::code(args),
        Command::Check(args) => design::check(args),
        Command::Completions { shell } => manual::completions(*shell),
        Command::Man => manual::man(),
    }
}

/// Without a subcommand `huff` is a filter. It takes files only if a flag such as `-d` or `-c` says
/// what to do with them, so that a misspelt subcommand writes nothing.
fn run_bare(Cli { decompress, test, list, version, filter, .. }: &Cli) -> anyhow::Result<()> {
    if *version {
        let (version, kernel) = (env!("CARGO_PKG_VERSION"), filter.codec.kernel);
        return report::print(|out| writeln!(out, "huff {version} (kernel: {kernel})"));
    }
    match filter.inputs.files.iter().find(|file| file.as_os_str() != "-") {
        _ if *list => info::list(&filter.inputs, report::Format::Table, filter.verbosity),
        _ if *test => convert::verify(&filter.inputs, &filter.codec, filter.verbosity),
        _ if *decompress => convert::decompress(filter),
        Some(word) if !filter.stdout => {
            Err(invocation::not_a_subcommand(word, filter.codec.level.get()))
        }
        _ => convert::compress(filter),
    }
}

/// A command line that clap accepts but that makes no sense. Like clap's errors, it exits with 2.
#[derive(Debug)]
struct Misuse(String);

impl fmt::Display for Misuse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl error::Error for Misuse {}
