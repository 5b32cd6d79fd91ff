//! Content that makes the searches of an encoder do the most work for each byte.

use rand::{Rng, SeedableRng, rngs::SmallRng};

use super::Cases;

/// The name of the ordinary content that the others are compared to. It comes first.
pub(crate) const PROSE: &str = "prose";

/// `len` bytes from the pieces that `next` makes.
fn pieces<P: IntoIterator<Item = u8>>(
    len: usize,
    mut next: impl FnMut(&mut SmallRng) -> P,
) -> Vec<u8> {
    let mut rng = SmallRng::seed_from_u64(0);
    std::iter::repeat_with(|| next(&mut rng)).flatten().take(len).collect()
}

/// Made-up words, whose frequencies follow Zipf's law as those of a language do.
fn prose(len: usize) -> Vec<u8> {
    const LETTERS: &[u8] = b"eeeeeetttttaaaaooooiiinnnssshhhrrrddllcumwfgypbvk";
    const WORDS: f64 = 20_000.0;
    pieces(len, |rng| {
        let rank = WORDS.powf(rng.random()) as u64;
        let mut spelling = SmallRng::seed_from_u64(rank);
        let letters = 2 + rank.ilog2() / 3 + spelling.random_range(0..3);
        (0..letters).map(move |_| LETTERS[spelling.random_range(0..LETTERS.len())]).chain([b' '])
    })
}

/// Stretches of up to `longest` bytes, each of which repeats a new pattern of up to `period` letters.
fn periods(len: usize, period: usize, longest: usize) -> Vec<u8> {
    pieces(len, |rng| {
        let period = rng.random_range(period.min(2)..=period);
        let pattern = Vec::from_iter((0..period).map(|_| rng.random_range(b'a'..=b'd')));
        pattern.into_iter().cycle().take(rng.random_range(longest / 2..=longest))
    })
}

/// A Fibonacci word, in which every position matches at many offsets, and none of them for good.
fn fibonacci_word(len: usize) -> Vec<u8> {
    let (mut word, mut previous_len) = (b"ab".to_vec(), 1);
    while word.len() < len {
        let grown_from = word.len();
        word.extend_from_within(..previous_len);
        previous_len = grown_from;
    }
    word.truncate(len);
    word
}

/// Records of `columns` random walks, each of which `field` turns into bytes.
fn walks<const N: usize>(
    len: usize,
    columns: usize,
    field: fn(i64, &mut SmallRng) -> [u8; N],
) -> Vec<u8> {
    let mut positions = Vec::from_iter((0..columns as i64).map(|column| 7919 * column));
    let mut index = 0;
    pieces(len, |rng| {
        index = (index + 1) % columns;
        positions[index] += rng.random_range(-3..=3);
        field(positions[index], rng)
    })
}

/// Each kind of content, at `len` bytes.
pub(crate) fn all(len: usize) -> Cases {
    let words = pieces(6 * 256, |rng| [rng.random()]);
    let decimal = |position: i64, rng: &mut SmallRng| {
        if rng.random_ratio(1, 20) { rng.random::<f64>() } else { position as f64 / 1000.0 }
            .to_le_bytes()
    };
    vec![
        (PROSE, prose(len)),
        ("noise", pieces(len, |rng| [rng.random()])),
        // Nearly every position has a match, and nearly every match is short.
        ("two letters", pieces(len, |rng| [rng.random_range(b'a'..=b'b')])),
        ("four letters", pieces(len, |rng| [rng.random_range(b'a'..=b'd')])),
        ("six-byte words", pieces(len, |rng| words[6 * rng.random_range(0..256)..][..6].to_vec())),
        // As many sequences as a block can hold.
        ("four-byte matches", pieces(len, |rng| [b'a', b'b', b'c', b'd', rng.random()])),
        ("broken runs", pieces(len, |rng| (0..rng.random_range(60..70)).map(|_| 0).chain([1]))),
        ("one run", vec![0; len]),
        ("short runs", periods(len, 1, 30)),
        ("long runs", periods(len, 1, 1000)),
        ("one short period", pieces(len, |_| *b"abc")),
        ("short periods", periods(len, 8, 200)),
        ("Fibonacci word", fibonacci_word(len)),
        ("256 columns of bytes", walks(len, 256, |position, _| [position as u8])),
        (
            "85 columns of three bytes",
            walks(len, 85, |it, _| [(it >> 16) as u8, (it >> 8) as u8, it as u8]),
        ),
        ("32 columns of decimals with exceptions", walks(len, 32, decimal)),
    ]
}
