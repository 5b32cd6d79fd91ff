//! Decodes one bit string from several places at once.
//!
//! Each lookup waits for the length from the one before, which leaves most of the CPU idle. So
//! lanes start at guessed places and run side by side. A lane that starts inside a codeword
//! decodes wrong symbols at first, but prefix codes tend to self-synchronise. Once the sequential
//! decoding reaches a codeword boundary that a lane also found, the rest of that lane is right. A
//! lane that never synchronises is discarded, so a bad guess costs only time.

use std::ops::Range;

use super::table::{Found, PEEK_BITS, Table, peek};

/// Enough independent lookups to hide their latency, and few enough to stay in registers.
const LANES: usize = 4;
/// The most codewords that a lane decodes in one round. Their buffers take 32 KiB in all.
const STEPS: usize = 2048;
/// With fewer bits than this, a lane would spend too much of them synchronising.
const MIN_SPAN: usize = 256;

/// Room for what each lane finds, allocated on first use.
#[derive(Default)]
pub(super) struct Lanes {
    found: Vec<[Found; STEPS]>,
}

impl Lanes {
    /// Decodes codewords from the start of `bits` and returns the position after them, or `None`
    /// if it decoded none.
    pub(super) fn decode(
        &mut self,
        table: &Table,
        bytes: &[u8],
        bits: Range<usize>,
        emit: &mut impl FnMut(&[Found]),
    ) -> Option<usize> {
        // A fixed-length code never self-synchronises, so lanes start at multiples of the shortest
        // length, which are its codeword boundaries.
        let shortest = table.min_length;
        let span = (bits.len().saturating_sub(PEEK_BITS) / LANES / shortest).min(STEPS) * shortest;
        if span < MIN_SPAN {
            return None;
        }
        let starts = std::array::from_fn(|lane| bits.start + lane * span);
        let (steps, ends) = if table.links_are_rare {
            self.run(starts, span, |at| table.find(peek(bytes, at)))
        } else {
            self.run(starts, span, |at| table.find_in_two(peek(bytes, at)))
        };
        if steps == 0 {
            return None;
        }

        let mut next = bits.start;
        for (lane, found) in self.found.iter().enumerate() {
            let (mut guess, mut found) = (starts[lane], &found[..steps]);
            while let [first, rest @ ..] = found {
                if guess == next {
                    emit(found);
                    next = ends[lane];
                    break;
                } else if guess < next {
                    (guess, found) = (guess + first.length(), rest);
                } else if let Some(codeword) = table.find(peek(bytes, next)) {
                    emit(&[codeword]);
                    next += codeword.length();
                } else {
                    return Some(next);
                }
            }
        }
        Some(next)
    }

    /// Steps every lane until one has covered `span` bits or finds no codeword. Returns the number
    /// of steps, and where each lane stands after them.
    #[inline(never)]
    fn run(
        &mut self,
        starts: [usize; LANES],
        span: usize,
        find: impl Fn(usize) -> Option<Found>,
    ) -> (usize, [usize; LANES]) {
        self.found.resize(LANES, [Found::default(); STEPS]);
        let [found_a, found_b, found_c, found_d] = &mut self.found[..] else {
            unreachable!("there are four lanes");
        };
        // Written out, so that the positions stay in registers.
        let [mut a, mut b, mut c, mut d] = starts;
        let [end_a, end_b, end_c, end_d] = starts.map(|start| start + span);
        let mut step = 0;
        while step < STEPS
            && (a < end_a && b < end_b && c < end_c && d < end_d)
            && let Some(in_a) = find(a)
            && let Some(in_b) = find(b)
            && let Some(in_c) = find(c)
            && let Some(in_d) = find(d)
        {
            (found_a[step], a) = (in_a, a + in_a.length());
            (found_b[step], b) = (in_b, b + in_b.length());
            (found_c[step], c) = (in_c, c + in_c.length());
            (found_d[step], d) = (in_d, d + in_d.length());
            step += 1;
        }
        (step, [a, b, c, d])
    }
}
