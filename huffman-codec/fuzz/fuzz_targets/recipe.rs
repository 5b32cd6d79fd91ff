//! Expands a few bytes of a fuzzer's input into content that has some structure.

use std::collections::VecDeque;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use rand::{Rng, rngs::SmallRng, seq::IndexedRandom};

use crate::data;

/// Somewhat more than the longest block.
const MAX_CONTENT: usize = 600_000;

/// A length near a power of two, since those are where the code changes its ways.
pub(crate) fn length(recipe: &mut Unstructured<'_>, max_log: u8) -> Result<usize> {
    let power = 1usize << recipe.int_in_range(0..=max_log)?;
    Ok(power.saturating_add_signed(recipe.arbitrary::<i8>()?.into()).max(1))
}

/// Stretches of content, each of up to about `2^max_log` bytes.
pub(crate) fn content(
    recipe: &mut Unstructured<'_>,
    rng: &mut SmallRng,
    max_log: u8,
) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    while !recipe.is_empty() && content.len() < MAX_CONTENT {
        let len = length(recipe, max_log)?.min(MAX_CONTENT - content.len());
        match recipe.int_in_range(0..=5u8)? {
            0 => content.extend(ingredient(recipe, rng, len)?),
            1 => content.extend(recipe.choose(&data::LEVEL_2_KINDS)?.1(len)),
            2 | 3 => append_repeats(recipe, rng, len, &mut content)?,
            _ => content.extend(records(recipe, rng, len)?),
        }
    }
    Ok(content)
}

/// At least one piece, and at most about 500. Most are short, and some are empty.
pub(crate) fn cut<'a>(
    mut content: &'a [u8],
    lens: [usize; 3],
    rng: &mut SmallRng,
) -> Vec<&'a [u8]> {
    let mut pieces = Vec::new();
    while pieces.len() < 500 {
        let len = match rng.random_range(0..32) {
            0 => lens[2],
            1..4 => lens[1],
            _ => rng.random_range(0..=lens[0]),
        };
        let Some(piece) = content.split_off(..len) else { break };
        pieces.push(piece);
    }
    pieces.push(content);
    pieces
}

/// A level from 3 to 9. The lower ones are many times faster to try, so they come up more often.
pub(crate) fn level(recipe: &mut Unstructured<'_>) -> Result<u8> {
    recipe.choose(&[3, 3, 3, 3, 4, 4, 5, 5, 6, 6, 7, 8, 9]).copied()
}

/// No history, or any window. Most are small, so that short content fills them.
pub(crate) fn history(recipe: &mut Unstructured<'_>) -> Result<usize> {
    Ok(recipe.choose(&[1, 1, 0, 2, 4, 16, 128, 256, 1024, 8192])? << 10)
}

/// `len` bytes of one kind.
pub(crate) fn ingredient(
    recipe: &mut Unstructured<'_>,
    rng: &mut SmallRng,
    len: usize,
) -> Result<Vec<u8>> {
    let [choice, a, b, c] = recipe.arbitrary::<[u8; 4]>()?;
    Ok(match choice % 4 {
        0 => data::KINDS[usize::from(a) % data::KINDS.len()].1(len),
        // A pattern from the recipe itself, repeated.
        1 => {
            let pattern = recipe.bytes(usize::from(a).min(recipe.len()))?;
            pattern.iter().chain([&b]).copied().cycle().take(len).collect()
        }
        // Up to `a + 1` values, the more skewed the larger `b` is.
        2 => {
            let mut draw = || {
                let uniform = rng.random::<u32>() >> 16;
                let skewed = (0..b % 8).fold(uniform, |share, _| (share * share) >> 16);
                ((skewed * (u32::from(a) + 1)) >> 16) as u8
            };
            (0..len).map(|_| draw().wrapping_mul(c | 1)).collect()
        }
        // Random walks of integers, in interleaved channels.
        _ => {
            let width = 1 << (a % 4);
            let mut walks: Vec<u64> = (0..=b % 16).map(|_| rng.random()).collect();
            let steps = (0..walks.len()).cycle().flat_map(|channel| {
                walks[channel] = walks[channel].wrapping_add(rng.random::<u64>() >> (63 - c % 64));
                walks[channel].to_le_bytes().into_iter().take(width)
            });
            steps.take(len).collect()
        }
    })
}

/// Appends `len` bytes in short pieces, most of which are copies of earlier `content`.
pub(crate) fn append_repeats(
    recipe: &mut Unstructured<'_>,
    rng: &mut SmallRng,
    len: usize,
    content: &mut Vec<u8>,
) -> Result<()> {
    let (reach, longest, most_literals) =
        (length(recipe, 19)?, length(recipe, 10)?, length(recipe, 7)?);
    let (end, keeps_offset) = (content.len() + len, recipe.arbitrary::<bool>()?);
    content.push(rng.random());
    while content.len() < end {
        let offset = if keeps_offset { reach } else { rng.random_range(1..=reach) };
        let from = content.len().saturating_sub(offset);
        for at in from..from + rng.random_range(1..=longest) {
            content.push(content[at]);
        }
        content.extend((0..rng.random_range(0..most_literals)).map(|_| rng.random::<u8>()));
    }
    content.truncate(end);
    Ok(())
}

/// `len` bytes of records, from somewhere within the first one.
pub(crate) fn records(
    recipe: &mut Unstructured<'_>,
    rng: &mut SmallRng,
    len: usize,
) -> Result<Vec<u8>> {
    let (kinds, copies) = (recipe.int_in_range(1..=5)?, *recipe.choose(&[1, 1, 2, 3, 8, 32])?);
    let kinds = (0..kinds).map(|_| Column::new(recipe, rng)).collect::<Result<Vec<_>>>()?;
    let mut columns = Vec::from_iter(kinds.iter().flat_map(|kind| vec![kind.clone(); copies]));
    let (skip, mut bytes) = (usize::from(recipe.arbitrary::<u8>()?), Vec::new());
    while bytes.len() < skip + len {
        columns.iter_mut().for_each(|column| column.append_next(rng, &mut bytes));
    }
    Ok(bytes[skip..][..len].to_vec())
}

/// Floats that are no scaled integer, or only just one.
const ODD_FLOATS: [f64; 8] = [
    f64::NAN,
    f64::INFINITY,
    -0.0,
    f64::MIN_POSITIVE / 2.0,
    f64::MAX,
    1e-40,
    2147483648.0,
    0.1 + 0.2,
];

/// A field of each record: a random walk, as an integer or as a decimal float.
#[derive(Clone)]
struct Column {
    width: usize,
    big_endian: bool,
    places: Option<i32>,
    factor: i64,
    step_bits: u32,
    /// Whether the steps change the speed of the walk, and not its position.
    is_smooth: bool,
    /// One value in this many is an outlier.
    rarity: u32,
    speed: i64,
    /// The last row of values. Each new one continues from the value above it.
    row: VecDeque<i64>,
}

impl Column {
    fn new(recipe: &mut Unstructured<'_>, rng: &mut SmallRng) -> Result<Self> {
        let [shape, places, step, start] = recipe.arbitrary::<[u8; 4]>()?;
        let width = [1, 2, 3, 4, 8, 4, 8, 8][usize::from(shape % 8)];
        let row_len = [1, 1, 16, 301][usize::from(step >> 6)];
        Ok(Self {
            width,
            big_endian: shape & 8 != 0,
            places: (width >= 4 && shape & 16 != 0).then_some(i32::from(places % 32)),
            factor: [1, 1, 1, 3, 10, 256, 1_000_000, -1 << 40][usize::from(places >> 5)],
            step_bits: u32::from(step % 64),
            is_smooth: shape & 32 != 0,
            rarity: [u32::MAX, 5000, 100, 3][usize::from(shape >> 6)],
            speed: 0,
            row: (0..row_len).map(|_| rng.random::<i64>() >> (start % 64)).collect(),
        })
    }

    fn append_next(&mut self, rng: &mut SmallRng, out: &mut Vec<u8>) {
        let step = rng.random::<i64>() >> (63 - self.step_bits);
        self.speed = if self.is_smooth { self.speed.wrapping_add(step) } else { step };
        let position = self.row.pop_front().expect("a row is not empty").wrapping_add(self.speed);
        self.row.push_back(position);

        let (integer, is_outlier) =
            (position.wrapping_mul(self.factor), rng.random_ratio(1, self.rarity));
        let bits = match self.places {
            _ if is_outlier && rng.random() => rng.random(),
            Some(places) => {
                let odd = *ODD_FLOATS.choose(rng).expect("there are some");
                let float = if is_outlier { odd } else { integer as f64 / 10f64.powi(places) };
                if self.width == 4 { (float as f32).to_bits().into() } else { float.to_bits() }
            }
            None => integer as u64,
        };
        if self.big_endian {
            out.extend(&bits.to_be_bytes()[8 - self.width..]);
        } else {
            out.extend(&bits.to_le_bytes()[..self.width]);
        }
    }
}
