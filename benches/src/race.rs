//! Times contenders in turns, so that a noisy machine treats them alike.

use std::time::{Duration, Instant};

use crate::{contenders::Contender, corpus::Input};

/// A warm turn repeats its work on a file until that has taken this long.
const MIN_WARM_TIME: Duration = Duration::from_millis(3);

/// What a contender does in one turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    /// Encodes each file once, and then decodes each once. By the time that a file comes round
    /// again, the others have pushed it out of the caches and the branch predictor.
    OnePass,
    /// Repeats its work on each file, so that the caches and the branch predictor know it.
    Warm,
}

/// How one contender did on one input.
#[derive(Clone, Copy)]
pub struct Outcome {
    /// The compressed size in bytes.
    pub size: usize,
    /// In GB/s of the original, the median of the rounds.
    pub encode: f64,
    /// Likewise.
    pub decode: f64,
    /// Whether it was so slow that it encoded in its first turn only.
    pub encoded_once: bool,
}

/// The buffers for the pieces of one input.
pub struct Track<'a> {
    pieces: Vec<&'a [u8]>,
    packed: Vec<(Vec<u8>, usize)>,
    unpacked: Vec<Vec<u8>>,
}

impl<'a> Track<'a> {
    /// Cuts `input` into pieces that are compressed independently.
    pub fn new(input: &'a [u8], piece_len: usize) -> Self {
        Self::of_pieces(input.chunks(piece_len).collect())
    }

    fn of_pieces(pieces: Vec<&'a [u8]>) -> Self {
        Self {
            packed: vec![Default::default(); pieces.len()],
            unpacked: vec![Vec::new(); pieces.len()],
            pieces,
        }
    }

    /// Compresses every piece.
    pub fn encode(&mut self, contender: &mut dyn Contender) {
        contender.begin_encoding();
        self.encode_more(contender);
    }

    /// Compresses every piece, as part of a series that has begun.
    fn encode_more(&mut self, contender: &mut dyn Contender) {
        for (piece, (packed, size)) in self.pieces.iter().zip(&mut self.packed) {
            *size = contender.encode(piece, packed);
        }
    }

    /// Decompresses every piece.
    pub fn decode(&mut self, contender: &mut dyn Contender) {
        contender.begin_decoding();
        self.decode_more(contender);
    }

    /// Decompresses every piece, as part of a series that has begun.
    fn decode_more(&mut self, contender: &mut dyn Contender) {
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

    fn save_packed(&self) -> Vec<Vec<u8>> {
        self.packed.iter().map(|(packed, size)| packed[..*size].to_vec()).collect()
    }

    /// Stands in for encoding, after [`Self::make_room`].
    fn restore_packed(&mut self, saved: &[Vec<u8>]) {
        for ((packed, size), saved) in self.packed.iter_mut().zip(saved) {
            packed.splice(..saved.len().min(packed.len()), saved.iter().copied());
            *size = saved.len();
        }
    }

    /// Gives the buffers the length that any contender asks for, so that none pays for page faults
    /// or zeroing in its turn, whichever one used them before.
    fn make_room(&mut self) {
        for ((piece, (packed, _)), unpacked) in
            self.pieces.iter().zip(&mut self.packed).zip(&mut self.unpacked)
        {
            packed.resize(piece.len() + piece.len() / 4 + 1024, 1);
            unpacked.resize(piece.len(), 1);
        }
    }
}

/// An input, with the buffers that the contenders share.
struct Entry<'a> {
    input: &'a Input,
    track: Track<'a>,
}

/// The seconds that each turn of one contender took on one input.
#[derive(Clone, Default)]
struct Times {
    size: usize,
    encodes: Vec<f64>,
    decodes: Vec<f64>,
    /// The pieces that a slow contender wrote in its first turn, for the later ones to decode.
    saved: Option<Vec<Vec<u8>>>,
}

/// Gives each contender `rounds` turns, and verifies every turn. Returns the outcome of each
/// contender on each input, or `None` where it needs a type and the input has none.
///
/// A contender that takes more than `patience` for a pass over all inputs encodes only once, unless
/// the turns are warm.
pub fn race(
    contenders: &mut [Box<dyn Contender>],
    inputs: &[Input],
    piece_len: usize,
    rounds: usize,
    turn: Turn,
    patience: Duration,
) -> Vec<Vec<Option<Outcome>>> {
    let typed = contenders.iter().any(|contender| contender.needs_type());
    let columns = |input: &Input| Some(input.numbers.filter(|_| typed)?.columns(&input.bytes));
    let columns: Vec<_> = inputs.iter().map(|input| columns(input).unwrap_or_default()).collect();
    // A piece of a column holds whole values, which have at most 8 bytes.
    let column_piece_len = piece_len.max(8) & !7;
    let (mut as_bytes, mut as_columns) = (Vec::new(), Vec::new());
    for (input, columns) in inputs.iter().zip(&columns) {
        as_bytes.push(Entry { input, track: Track::new(&input.bytes, piece_len) });
        let pieces = columns.iter().flat_map(|column| column.chunks(column_piece_len));
        as_columns.push(Entry { input, track: Track::of_pieces(pieces.collect()) });
    }

    let mut times = vec![vec![Times::default(); inputs.len()]; contenders.len()];
    for round in 0..rounds {
        for (contender, times) in contenders.iter_mut().zip(&mut times) {
            let entries = if contender.needs_type() { &mut as_columns } else { &mut as_bytes };
            take_turn(&mut **contender, entries, turn, times);
            if round == 0
                && turn == Turn::OnePass
                && times.iter().map(|it| it.encodes[0]).sum::<f64>() > patience.as_secs_f64()
            {
                for (entry, times) in entries.iter().zip(times) {
                    times.saved = Some(entry.track.save_packed());
                }
            }
        }
    }
    let outcome = |(times, input): (Times, &Input)| {
        let speed = |seconds| input.bytes.len() as f64 / median(seconds) / 1e9;
        let Times { size, encodes, decodes, saved } = times;
        let encoded_once = saved.is_some();
        (size > 0).then(|| Outcome {
            size,
            encode: speed(encodes),
            decode: speed(decodes),
            encoded_once,
        })
    };
    times.into_iter().map(|times| times.into_iter().zip(inputs).map(outcome).collect()).collect()
}

fn take_turn(
    contender: &mut dyn Contender,
    entries: &mut [Entry<'_>],
    turn: Turn,
    times: &mut [Times],
) {
    let announce = |contender: &mut dyn Contender, input: &Input| {
        input.numbers.into_iter().for_each(|numbers| contender.set_type(numbers));
    };
    entries.iter_mut().for_each(|entry| entry.track.make_room());
    match turn {
        Turn::OnePass => {
            // A contender may keep notes on a series, which it needs to decode that again.
            if times.iter().all(|times| times.saved.is_none()) {
                contender.begin_encoding();
            }
            for (Entry { input, track }, times) in entries.iter_mut().zip(&mut *times) {
                announce(contender, input);
                match &times.saved {
                    Some(saved) => track.restore_packed(saved),
                    None => times.encodes.push(time_once(|| track.encode_more(contender))),
                }
            }
            contender.begin_decoding();
            for (Entry { input, track }, times) in entries.iter_mut().zip(&mut *times) {
                announce(contender, input);
                times.decodes.push(time_once(|| track.decode_more(contender)));
            }
        }
        Turn::Warm => {
            for (Entry { input, track }, times) in entries.iter_mut().zip(&mut *times) {
                announce(contender, input);
                times.encodes.push(time_warm(|| track.encode(contender)));
                times.decodes.push(time_warm(|| track.decode(contender)));
            }
        }
    }
    for (Entry { track, .. }, times) in entries.iter_mut().zip(times) {
        track.verify(contender);
        times.size = track.packed.iter().map(|(_, size)| size).sum();
    }
}

/// The seconds that `work` takes.
fn time_once(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The mean seconds that `work` takes, after one run that is not timed.
fn time_warm(mut work: impl FnMut()) -> f64 {
    work();
    let (start, mut runs) = (Instant::now(), 0);
    while runs == 0 || start.elapsed() < MIN_WARM_TIME {
        work();
        runs += 1;
    }
    start.elapsed().as_secs_f64() / f64::from(runs)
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
