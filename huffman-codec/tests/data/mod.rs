//! Seeded test data of the kinds that the codec is for.

#![allow(dead_code)]

use rand::{Rng, RngCore, SeedableRng, rngs::SmallRng};

pub(crate) type Generator = fn(usize) -> Vec<u8>;

/// Every kind, by name.
pub(crate) const KINDS: [(&str, Generator); 10] = [
    ("text", text),
    ("noise", noise),
    ("zeros", |len| vec![0; len]),
    ("sparse", sparse),
    ("geometric", geometric),
    ("genome", genome),
    ("floats", floats),
    ("audio", |len| audio(len, 1)),
    ("stereo", |len| audio(len, 2)),
    ("timestamps", timestamps),
];

/// The kinds that only level 2 has a model for.
pub(crate) const LEVEL_2_KINDS: [(&str, Generator); 3] =
    [("log", log), ("readings", readings), ("image", image)];

pub(crate) fn rng(seed: usize) -> SmallRng {
    SmallRng::seed_from_u64(seed as u64)
}

/// `len` bytes from values that `next` makes.
fn values<V: IntoIterator<Item = u8>>(
    len: usize,
    mut next: impl FnMut(&mut SmallRng) -> V,
) -> Vec<u8> {
    let mut rng = rng(len);
    std::iter::repeat_with(|| next(&mut rng)).flatten().take(len).collect()
}

/// Roughly normal, with a standard deviation of 1.
fn normal(rng: &mut SmallRng) -> f32 {
    (0..3).map(|_| rng.random_range(-1.0..1.0)).sum()
}

pub(crate) fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng(len).fill_bytes(&mut bytes);
    bytes
}

pub(crate) fn text(len: usize) -> Vec<u8> {
    let words: Vec<&str> =
        "the of and to in a is that for it as was with be by on not he this are or \
        his from at which but have an they you were her she there been one all we their has would \
        when if so no will Quickly, jumped; zebra. 1984 (exactly) naïve\n"
            .split_inclusive(' ')
            .collect();
    values(len, |rng| {
        words[rng.random_range(0..words.len()).min(rng.random_range(0..words.len() * 2))].bytes()
    })
}

/// One byte in a hundred is random, and the others are zero.
pub(crate) fn sparse(len: usize) -> Vec<u8> {
    values(len, |rng| [if rng.random_ratio(1, 100) { rng.random() } else { 0 }])
}

/// Each byte is half as likely as the one before, which makes the deepest trees.
pub(crate) fn geometric(len: usize) -> Vec<u8> {
    values(len, |rng| [rng.next_u32().trailing_zeros() as u8 * 7])
}

pub(crate) fn genome(len: usize) -> Vec<u8> {
    values(len, |rng| {
        (0..70).map(|_| b"ACGT"[rng.random_range(0..4)]).chain([b'\n']).collect::<Vec<_>>()
    })
}

pub(crate) fn floats(len: usize) -> Vec<u8> {
    values(len, |rng| (normal(rng) * 0.05).to_le_bytes())
}

/// 16-bit samples, with a tone of its own in each channel.
pub(crate) fn audio(len: usize, channels: usize) -> Vec<u8> {
    let mut index = 0;
    values(len, |rng| {
        let (time, channel) = ((index / channels) as f32, (index % channels) as f32);
        index += 1;
        (((time * (0.003 + 0.002 * channel)).sin() * 20_000.0 + normal(rng) * 4.0) as i16)
            .to_le_bytes()
    })
}

/// Rising 64-bit integers.
pub(crate) fn timestamps(len: usize) -> Vec<u8> {
    let mut now = 1_700_000_000_000_000u64;
    values(len, |rng| {
        now += rng.random_range(0..20_000);
        now.to_le_bytes()
    })
}

/// Lines like those of a server log.
pub(crate) fn log_lines(count: usize) -> Vec<Vec<u8>> {
    let mut rng = rng(count);
    let line = |index: usize| {
        let level = ["INFO", "INFO", "INFO", "WARN", "DEBUG"][rng.random_range(0..5)];
        let event = ["accepted connection from", "served block to", "lost heartbeat of"]
            [rng.random_range(0..3)];
        let (task, bytes): (u16, u32) = (rng.random(), rng.random());
        format!(
            "12:{:02}:{:02} {level} storage.Manager: {event} worker-{task} after {bytes} bytes",
            index / 60 % 60,
            index % 60
        )
    };
    (0..count).map(line).map(String::into_bytes).collect()
}

/// Such lines, joined.
pub(crate) fn log(len: usize) -> Vec<u8> {
    // Every line has more than 64 bytes.
    log_lines(len / 64 + 1).join(&b'\n')[..len].to_vec()
}

/// Records of 21 bytes: a big-endian time in whole milliseconds, a decimal that is now and then NaN, a
/// counter and a letter.
pub(crate) fn readings(len: usize) -> Vec<u8> {
    let (mut time, mut tenths, mut counter) = (1_700_000_000_000_000u64, 200, 0u32);
    values(len, |rng| {
        time += 1000 * rng.random_range(0..16);
        tenths += rng.random_range(-5..=5);
        counter += rng.random_range(0..9);
        let value = if rng.random_ratio(1, 150) { f64::NAN } else { f64::from(tenths) / 10.0 };
        let letter = [b"NSEW"[rng.random_range(0..4)]];
        [&time.to_be_bytes()[..], &value.to_le_bytes(), &counter.to_le_bytes(), &letter].concat()
    })
}

/// Rows of 300 pixels of 16 bits, each close to the one above it.
pub(crate) fn image(len: usize) -> Vec<u8> {
    let (mut row, mut index) = ([0u16; 300], 0);
    values(len, |rng| {
        let pixel = &mut row[index % 300];
        *pixel = pixel.wrapping_add(rng.random_range(0..if index < 300 { 4000 } else { 8 }));
        index += 1;
        pixel.to_le_bytes()
    })
}
