//! `--offset` and `--length`: a part of the content, without decoding the rest.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use anyhow::ensure;
use huffman_codec::{Builder, ErrorKind, SeekableReader};

use crate::codec_args::parse_size;
use crate::input::Input;
use crate::padding;

/// How much of a pipe is kept: as far as [`SeekableReader`] may go back.
const RING_LEN: usize = 16 << 20;
/// The most that is read from a pipe at once, since reading ahead shortens the way back.
const CHUNK_LEN: usize = 256 << 10;

#[derive(Clone, Copy, clap::Args)]
pub(crate) struct RangeArgs {
    /// Decompress from this byte of the content on, such as 4096, 64K, 10M or 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size, conflicts_with = "rm")]
    offset: Option<u64>,

    /// Decompress at most this much
    #[arg(long, value_name = "SIZE", value_parser = parse_size, conflicts_with = "rm")]
    length: Option<u64>,
}

impl RangeArgs {
    pub(crate) fn is_given(self) -> bool {
        self.offset.is_some() || self.length.is_some()
    }

    /// Writes the range, but fails rather than exceed `max_output`. Returns how many bytes were read
    /// and written.
    pub(crate) fn copy(
        self,
        settings: &Builder,
        max_output: u64,
        input: &mut Input,
        output: &mut impl Write,
    ) -> anyhow::Result<(u64, u64)> {
        let ring = input.regular().is_none().then(|| vec![0; RING_LEN]);
        let mut source = Source { input, ring, position: 0, read: 0 };
        // To the library the limit would also count what is passed over.
        let settings = settings.clone().max_output(u64::MAX);
        let mut reader = SeekableReader::with_settings(&mut source, &settings);
        reader.seek(SeekFrom::Start(self.offset.unwrap_or(0)))?;
        let (mut reader, mut written) = (reader.take(self.length.unwrap_or(u64::MAX)), 0);
        loop {
            let len = match reader.fill_buf() {
                Ok([]) => break,
                Ok(content) => {
                    written += content.len() as u64;
                    ensure!(written <= max_output, ErrorKind::OutputLimit(max_output));
                    output.write_all(content).map(|()| content.len())?
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
                Err(error) => {
                    padding::accept_by_seeking(&mut source, error)?;
                    break;
                }
            };
            reader.consume(len);
        }
        Ok((source.read, written))
    }
}

/// An input that can seek, counting from where it stood. A pipe goes forward by reading.
struct Source<'a> {
    input: &'a mut Input,
    /// The last bytes of a pipe, each at its offset modulo the length.
    ring: Option<Vec<u8>>,
    position: u64,
    read: u64,
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let index = |offset| (offset % RING_LEN as u64) as usize;
        let len = if let Some(ring) = &mut self.ring {
            while self.read <= self.position {
                let start = index(self.read);
                match self.input.read(&mut ring[start..RING_LEN.min(start + CHUNK_LEN)])? {
                    0 => return Ok(0),
                    len => self.read += len as u64,
                }
            }
            let ahead = self.read - self.position;
            if ahead > RING_LEN as u64 {
                return Err(io::Error::other("is damaged before the range; try it from a file"));
            }
            (&ring[index(self.position)..]).take(ahead).read(buffer)?
        } else {
            self.input.read(buffer).inspect(|&len| self.read += len as u64)?
        };
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Source<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let distance = match to {
            SeekFrom::Start(offset) => offset.wrapping_sub(self.position) as i64,
            SeekFrom::Current(distance) => distance,
            SeekFrom::End(_) => return Err(io::ErrorKind::Unsupported.into()),
        };
        if self.ring.is_none() {
            self.input.file().seek_relative(distance)?;
        }
        self.position = self.position.wrapping_add_signed(distance);
        Ok(self.position)
    }
}
