//! Measures what it costs to find the end of a compressed file, and then to read 4 KiB anywhere in
//! it, beside decoding all of it. The file is in the page cache.

use std::{
    fs::{self, File},
    io::{self, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
    time::Instant,
};

use clap::Parser;
use huffman_benches::{corpus, race};
use huffman_codec::{Builder, Kernel, SeekableReader};

/// Seeks in the files of a folder, joined together and compressed to a temporary file.
#[derive(Parser)]
struct Args {
    /// A folder of files
    folder: PathBuf,
}

const ROUNDS: usize = 5;
const READS: usize = 100;
const READ_LEN: usize = 4096;

/// Each level, with the name and the length of the most that it should decode for a read.
const LEVELS: [(u8, &str, usize); 3] =
    [(1, "block", 128 << 10), (2, "block", 512 << 10), (3, "run", 8 << 20)];

/// A file, and how much has been read from it.
struct Counted(File, usize);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|len| self.1 += len)
    }
}

impl Seek for Counted {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

fn seconds<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<f64> {
    let start = Instant::now();
    work().map(|_| start.elapsed().as_secs_f64())
}

fn print_row(content: &[u8], path: &Path, level: (u8, &str, usize)) -> anyhow::Result<()> {
    let ((level, unit, unit_len), mut packed) = (level, Vec::new());
    Builder::new().level(level).compressor().compress_into(content, &mut packed);
    fs::write(path, &packed)?;

    let open = || File::open(path).map(|file| SeekableReader::new(Counted(file, 0)));
    let (mut reader, mut decompressor) = (open()?, Builder::new().decompressor());
    let (mut decodes, mut ends) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        decodes.push(seconds(|| decompressor.decompress_stream(File::open(path)?, io::sink()))?);
        reader = open()?;
        ends.push(seconds(|| reader.seek(SeekFrom::End(0)))?);
    }
    let (decode, end, end_bytes) = (race::median(decodes), race::median(ends), reader.get_ref().1);

    let (mut read, mut buffer) = (0.0, [0; READ_LEN]);
    for index in 0..READS {
        // Spread evenly, and in an order in which no read gains from the one before.
        let start = (content.len() - READ_LEN) / READS * (index * 61 % READS);
        reader.seek(SeekFrom::Start(start as u64))?;
        read += seconds(|| reader.read_exact(&mut buffer))? / READS as f64;
        anyhow::ensure!(buffer == content[start..][..READ_LEN], "wrong bytes at {start}");
    }
    let read_bytes = (reader.get_ref().1 - end_bytes) as f64 / READS as f64;
    let units = (content.len() as f64 / unit_len as f64).max(1.0);
    println!(
        "| {level} | {:.2}% | 1/{:.0} | {:.0} | {:.2} {unit}s | {:.2} {unit}s |",
        100.0 * end_bytes as f64 / packed.len() as f64,
        decode / end,
        read * 1e6,
        read_bytes / packed.len() as f64 * units,
        read / decode * units,
    );
    Ok(())
}

fn main() -> anyhow::Result<()> {
    let inputs = corpus::load(&Args::parse().folder)?;
    let content: Vec<u8> = inputs.into_iter().flat_map(|input| input.bytes).collect();
    anyhow::ensure!(content.len() > READ_LEN, "there is too little content to measure");

    let (cpu, kernel, megabytes) = (race::cpu_name(), Kernel::default(), content.len() / 1_000_000);
    println!("CPU: {cpu}. Kernel: {kernel}. {megabytes} MB. Mean of {READS} reads.\n");
    println!(
        "| Level | End: input read | End: time of decoding | 4 KiB: µs | 4 KiB: input read | 4 KiB: time |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    let path = std::env::temp_dir().join(format!("huff-seek-{}.huf", std::process::id()));
    let outcome = LEVELS.into_iter().try_for_each(|level| print_row(&content, &path, level));
    outcome.and(fs::remove_file(path).map_err(Into::into))
}
