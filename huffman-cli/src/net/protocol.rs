//! What the two sides say to each other besides the data.

use std::io::{self, BufRead, Read};
use std::time::Duration;

use anyhow::bail;

use crate::name::printable;

/// An empty stream without checksums, which is the first and the last of a transfer.
///
/// A sender may end its stream before a heartbeat, so the end of a stream cannot also say that the
/// transfer is complete.
pub(super) const DELIMITER: [u8; 9] = *b"\xF0HUF\x01\x00\xFF\x0F\x00";

/// An empty stream with checksums.
pub(super) const SENDER_HEARTBEAT: [u8; 9] = *b"\xF0HUF\x01\x01\xFE\x0F\x00";

/// An empty line.
pub(super) const RECEIVER_HEARTBEAT: &[u8] = b"\n";

/// How often an idle side shows that it is alive: twice within the shortest `--timeout`.
pub(super) const HEARTBEAT_INTERVAL: Duration = Duration::from_millis(250);

const CONFIRMED: &str = "huff ok ";
const FAILED: &str = "huff error ";
/// The most bytes in a status line, with its line end.
const MAX_LINE: usize = 1024;
/// How many characters of another program's answer a message quotes.
const MAX_QUOTE: usize = 40;

/// The receiver's last line: how many bytes it has written, or why it has not.
pub(super) fn status_line(outcome: Result<u64, &anyhow::Error>) -> String {
    let mut line = match outcome {
        Ok(len) => format!("{CONFIRMED}{len}"),
        Err(error) => format!("{FAILED}{}", printable(format!("{error:#}"))),
    };
    while line.len() >= MAX_LINE {
        line.pop();
    }
    line + "\n"
}

/// Waits for the status line, and returns the length that it confirms.
pub(super) fn read_status(replies: impl Read) -> anyhow::Result<u64> {
    let (mut replies, mut line) = (io::BufReader::new(replies), Vec::new());
    while line.is_empty() || line == RECEIVER_HEARTBEAT {
        line.clear();
        if replies.by_ref().take(MAX_LINE as u64).read_until(b'\n', &mut line)? == 0 {
            bail!("the connection was closed without a confirmation");
        }
    }
    let line = String::from_utf8_lossy(&line);
    if let Some(reason) = line.strip_prefix(FAILED) {
        bail!("the receiver failed: {}", printable(reason.trim_end()));
    }
    match line.strip_prefix(CONFIRMED).and_then(|rest| rest.strip_suffix('\n')?.parse().ok()) {
        Some(len) => Ok(len),
        None => {
            let start = printable(String::from_iter(line.chars().take(MAX_QUOTE)).trim_end());
            bail!("this is not `huff recv`; it answered \"{start}\"")
        }
    }
}
