//! What the user is told on standard error: errors, summaries and progress.

use std::borrow::BorrowMut;
use std::fmt::Display;
use std::io::{self, Read, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::blocking::Blocking;
use crate::input::Input;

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
}

impl Verbosity {
    /// Prints `line` unless the user asked for quiet.
    pub(crate) fn note(self, line: impl Display) {
        if !self.quiet {
            print_line(line);
        }
    }

    /// Reads `input`, with a progress bar if that takes long and standard error is a terminal.
    pub(crate) fn progress<I: BorrowMut<Input>>(self, input: I) -> Progress<I> {
        let len = input.borrow().regular().map(|metadata| metadata.len()).filter(|&len| len > 0);
        let bar = ProgressBar::with_draw_target(len, ProgressDrawTarget::hidden());
        let wanted = !self.quiet && !input.borrow().is_terminal();
        Progress { input, bar: bar.with_finish(ProgressFinish::AndClear), wanted }
    }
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

/// A reader with a progress bar. Dropping it clears the bar.
pub(crate) struct Progress<I> {
    input: I,
    bar: ProgressBar,
    /// Whether the bar is yet to be shown.
    wanted: bool,
}

impl<I: BorrowMut<Input>> Progress<I> {
    pub(crate) fn name(&self) -> String {
        self.input.borrow().name()
    }

    fn show(&self) {
        let template = match self.bar.length() {
            Some(_) => "{wide_msg} [{bar:20}] {percent:>3}% {bytes_per_sec:>12} {eta:>3} left",
            None => "{wide_msg} {bytes:>11} {bytes_per_sec:>12}",
        };
        let style = ProgressStyle::with_template(template).expect("the template is well formed");
        self.bar.set_style(style.progress_chars("=> "));
        self.bar.set_message(self.name());
        // This target draws nothing unless it is a terminal.
        self.bar.set_draw_target(ProgressDrawTarget::stderr());
    }
}

impl<I: BorrowMut<Input>> Read for Progress<I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.input.borrow_mut().read(buffer)?;
        if self.wanted && self.bar.elapsed() > PROGRESS_DELAY {
            self.wanted = false;
            self.show();
        }
        self.bar.inc(read as u64);
        Ok(read)
    }
}
