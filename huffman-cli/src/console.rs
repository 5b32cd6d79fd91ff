//! What the user is told on standard error: errors, summaries and progress.

use std::borrow::Borrow;
use std::fmt::Display;
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::blocking::Blocking;
use crate::figures::size;
use crate::input::Input;
use crate::tap::Tap;

/// Work that ends sooner than this shows no progress bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Messages")]
pub(crate) struct Verbosity {
    /// Print only errors
    #[arg(short, long, overrides_with = "verbose")]
    pub(crate) quiet: bool,

    /// Print a summary for every input, with the time it took
    #[arg(short, long)]
    pub(crate) verbose: bool,

    /// Show no progress bar
    #[arg(long)]
    pub(crate) no_progress: bool,
}

impl Verbosity {
    /// Prints `line` unless the user asked for quiet.
    pub(crate) fn note(self, line: impl Display) {
        if !self.quiet {
            print_line(line);
        }
    }

    /// What `-v` adds to a summary, such as `, 0.42 s, 2.22 GiB/s`. Otherwise it is empty.
    pub(crate) fn timing(self, bytes: u64, start: Instant) -> String {
        let seconds = start.elapsed().as_secs_f64();
        let speed = size((bytes as f64 / seconds) as u64);
        if self.verbose { format!(", {seconds:.2} s, {speed}/s") } else { String::new() }
    }

    /// Reads `input`, with a progress bar if that takes long and standard error is a terminal.
    /// Dropping the reader clears the bar.
    pub(crate) fn progress(self, input: impl Borrow<Input> + Read + Send) -> impl Read + Send {
        let source: &Input = input.borrow();
        let len = source.regular().map(|metadata| metadata.len()).filter(|&len| len > 0);
        let bar = ProgressBar::with_draw_target(len, ProgressDrawTarget::hidden());
        let bar = bar.with_message(source.name()).with_finish(ProgressFinish::AndClear);
        let mut is_due = !self.quiet && !self.no_progress && !source.is_terminal();
        Tap(input, move |bytes| {
            if is_due && bar.elapsed() > PROGRESS_DELAY {
                is_due = false;
                show(&bar);
            }
            bar.inc(bytes.len() as u64);
        })
    }
}

fn show(bar: &ProgressBar) {
    let template = match bar.length() {
        Some(_) => "{wide_msg} [{bar:20}] {percent:>3}% {bytes_per_sec:>12} {eta:>3} left",
        None => "{wide_msg} {bytes:>11} {bytes_per_sec:>12}",
    };
    let style = ProgressStyle::with_template(template).expect("the template is well formed");
    bar.set_style(style.progress_chars("=> "));
    // This target draws nothing unless it is a terminal.
    bar.set_draw_target(ProgressDrawTarget::stderr());
}

/// Prints `error` and its causes as one line.
pub(crate) fn report(error: &anyhow::Error) {
    print_line(format_args!("huff: {error:#}"));
}

/// Prints `line` in one write, so that the lines of commands that run side by side do not mix.
fn print_line(line: impl Display) {
    // With standard error gone, the exit status is all that is left to report.
    _ = Blocking(io::stderr()).write_all(format!("{line}\n").as_bytes());
}
