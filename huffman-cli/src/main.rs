//! The `huff` command.

#![deny(unsafe_code)]

mod advice;
mod analyze;
mod batch;
mod blocking;
mod codec_args;
mod console;
mod convert;
mod design;
mod figures;
mod in_use;
mod info;
mod input;
mod invocation;
mod level;
mod manual;
mod name;
mod net;
mod output;
mod padding;
mod platform;
mod range;
mod report;
mod tap;
mod train;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::batch::Reported;
use self::convert::ConvertArgs;
use self::output::ReaderLeft;
use self::range::RangeArgs;

/// Compress files and sockets with Huffman codes, and design prefix codes
#[derive(Parser)]
#[command(name = "huff", version, disable_version_flag = true, after_help = manual::HUFF)]
#[command(max_term_width = 100, override_usage = manual::USAGE)]
#[command(args_override_self = true, args_conflicts_with_subcommands = true)]
struct Cli {
    /// Compress: the same as `huff compress`, and the default
    #[arg(short = 'z', long, overrides_with_all = ["decompress", "test", "list"])]
    compress: bool,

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
    range: RangeArgs,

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
    Decompress {
        #[command(flatten)]
        range: RangeArgs,
        #[command(flatten)]
        args: ConvertArgs,
    },
    /// Verify compressed files, and write nothing
    #[command(after_help = manual::TEST)]
    Test(batch::Batch),
    /// List the version, sizes and block kinds of compressed files, without decoding them
    #[command(after_help = manual::INFO)]
    Info(info::InfoArgs),
    /// Show what huff finds in some data, and which level and transform suit it
    #[command(after_help = manual::ANALYZE)]
    Analyze(analyze::AnalyzeArgs),
    /// Make a shared table or a dictionary from samples, so that short inputs compress too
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
    platform::prepare_process();
    match invocation::parse().and_then(|cli| run(&cli)) {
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
        Command::Compress(args) => convert::compress(args).map_err(die_if_reader_left),
        Command::Decompress { args, range } => convert::decompress(args, *range),
        Command::Test(args) => convert::test(args),
        Command::Info(args) => info::info(&args.batch, args.format),
        Command::Analyze(args) => analyze::analyze(args),
        Command::Train(args) => train::train(args).map_err(die_if_reader_left),
        Command::Send(args) => net::send(args),
        Command::Recv(args) => net::recv(args),
        Command::Code(args) => design::code(args),
        Command::Check(args) => design::check(args),
        Command::Completions { shell } => manual::completions(*shell),
        Command::Man => manual::man(),
    }
}

/// Without a subcommand `huff` works as zstd does, and a flag says what to do.
fn run_bare(cli: &Cli) -> anyhow::Result<()> {
    let Cli { compress, decompress, test, list, version, range, filter, .. } = cli;
    anyhow::ensure!(
        !range.is_given() || *decompress && !list && !test,
        Misuse("--offset and --length are only for decompressing".to_owned())
    );
    if *version {
        let (version, kernel) = (env!("CARGO_PKG_VERSION"), filter.batch.codec.kernel);
        report::print(|out| writeln!(out, "huff {version} (kernel: {kernel})"))
    } else if *list {
        info::info(&filter.batch, report::Format::Table)
    } else if *test {
        convert::test(&filter.batch)
    } else if *decompress {
        convert::decompress(filter, *range)
    } else {
        if let Some(word) = filter.batch.files.first().filter(|_| !compress && !filter.stdout) {
            invocation::refuse_unknown_word(word)?;
        }
        convert::compress(filter).map_err(die_if_reader_left)
    }
}

/// Part of an archive or of a table is of no use, so a caller such as `tar` must see a failure.
fn die_if_reader_left(error: anyhow::Error) -> anyhow::Error {
    if ReaderLeft::caused(&error) { platform::die_of(platform::SIGPIPE) } else { error }
}

/// A command line that clap accepts but that makes no sense. Like clap's errors, it exits with 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Misuse(String);
