//! Times contenders in turns, so that a noisy machine treats them alike.

use std::time::{Duration, Instant};

use crate::contenders::Contender;

/// A turn repeats its work until it has taken this long.
const MIN_TURN: Duration = Duration::from_millis(3);

/// How one contender did on one input.
#[derive(Clone, Copy)]
pub struct Outcome {
    /// The compressed size in bytes.
    pub size: usize,
    /// In GB/s of the original, the median of the rounds.
    pub encode: f64,
    /// Likewise.
    pub decode: f64,
}

/// One contender's buffers for the pieces of one input.
pub struct Track<'a> {
    pieces: Vec<&'a [u8]>,
    packed: Vec<(Vec<u8>, usize)>,
    unpacked: Vec<Vec<u8>>,
}

impl<'a> Track<'a> {
    /// Cuts `input` into pieces that are compressed independently.
    pub fn new(input: &'a [u8], piece_len: usize) -> Self {
        let pieces: Vec<_> = input.chunks(piece_len).collect();
        Self {
            packed: vec![Default::default(); pieces.len()],
            unpacked: vec![Vec::new(); pieces.len()],
            pieces,
        }
    }

    /// Compresses every piece.
    pub fn encode(&mut self, contender: &mut dyn Contender) {
        contender.begin_encoding();
        for (piece, (packed, size)) in self.pieces.iter().zip(&mut self.packed) {
            *size = contender.encode(piece, packed);
        }
    }

    /// Decompresses every piece.
    pub fn decode(&mut self, contender: &mut dyn Contender) {
        contender.begin_decoding();
        for ((piece, (packed, size)), unpacked) in
            self.pieces.iter().zip(&self.packed).zip(&mut self.unpacked)
        {
            contender.decode(&packed[..*size], piece.len(), unpacked);
        }
    }

    /// Panics unless every piece came back. Then spoils them, so that the next check is a real one.
    pub fn verify(&mut self, contender: &dyn Contender) {
        for (piece, unpacked) in self.pieces.iter().zip(&mut self.unpacked) {
            assert!(unpacked == piece, "{} did not round-trip", contender.name());
            unpacked.iter_mut().for_each(|byte| *byte = !*byte);
        }
    }
}

/// Gives each contender `rounds` turns at encoding and decoding, and verifies every turn.
pub fn race(
    contenders: &mut [Box<dyn Contender>],
    input: &[u8],
    piece_len: usize,
    rounds: usize,
) -> Vec<Outcome> {
    let mut runs: Vec<_> =
        contenders.iter().map(|_| (Track::new(input, piece_len), Vec::new(), Vec::new())).collect();
    for _ in 0..rounds {
        for (contender, (track, encodes, decodes)) in contenders.iter_mut().zip(&mut runs) {
            encodes.push(turn(input.len(), || track.encode(&mut **contender)));
            decodes.push(turn(input.len(), || track.decode(&mut **contender)));
            track.verify(&**contender);
        }
    }
    let outcome = |(track, encodes, decodes): (Track<'_>, _, _)| Outcome {
        size: track.packed.iter().map(|(_, size)| size).sum(),
        encode: median(encodes),
        decode: median(decodes),
    };
    runs.into_iter().map(outcome).collect()
}

/// The speed of `work` in GB/s, after one run that is not timed.
fn turn(bytes: usize, mut work: impl FnMut()) -> f64 {
    work();
    let (start, mut runs) = (Instant::now(), 0);
    while start.elapsed() < MIN_TURN {
        work();
        runs += 1;
    }
    (runs * bytes) as f64 / start.elapsed().as_secs_f64() / 1e9
}

/// The middle of some measurements.
pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The CPU's name, where the system tells it.
pub fn cpu_name() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = info
        .lines()
        .find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim()));
    name.unwrap_or(std::env::consts::ARCH).to_owned()
}
