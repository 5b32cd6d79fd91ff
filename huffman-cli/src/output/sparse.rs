//! Writing long runs of zeros as holes, which take no room on the disk.

use std::fs::File;
use std::io::{self, Seek, Write};

/// Data is tested for zeros in pieces of this size. Smaller ones would find more holes, at the cost
/// of more system calls and more fragmented files.
const MIN_HOLE: usize = 32 << 10;

static ZEROS: [u8; MIN_HOLE] = [0; MIN_HOLE];

/// Appends to a file that started empty, so that the bytes which it skips read as zeros.
#[derive(Default)]
pub(super) struct Sparse {
    ends_in_hole: bool,
}

impl Sparse {
    /// Writes or skips the start of `bytes`, and returns how many that were.
    pub(super) fn write(&mut self, mut file: &File, bytes: &[u8]) -> io::Result<usize> {
        let is_hole = bytes.starts_with(&ZEROS);
        let run = bytes.chunks(MIN_HOLE).take_while(|piece| (*piece == ZEROS) == is_hole);
        let len = run.map(<[u8]>::len).sum();
        // A file system that cannot seek gets the zeros.
        if is_hole && file.seek_relative(len as i64).is_ok() {
            self.ends_in_hole = true;
            return Ok(len);
        }
        file.write(&bytes[..len]).inspect(|&written| self.ends_in_hole &= written == 0)
    }

    /// Extends the file over a final hole, which seeking alone does not.
    pub(super) fn finish(&self, mut file: &File) -> io::Result<()> {
        if self.ends_in_hole {
            file.stream_position().and_then(|len| file.set_len(len))
        } else {
            Ok(())
        }
    }
}
