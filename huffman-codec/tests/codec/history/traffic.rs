//! Seeded messages of the kinds that connections carry.

use rand::{Rng, seq::SliceRandom};

use super::{KIB, WINDOWS};
use crate::data;

/// Market ticks. No two are equal.
pub(super) fn json(count: usize) -> Vec<Vec<u8>> {
    let (mut rng, mut time, mut cents) = (data::rng(count), 1_700_000_000_000u64, 4_200_000);
    let tick = |id: usize| {
        time += rng.random_range(0..300);
        cents += rng.random_range(-50..=50);
        let symbol = ["BTC-USD", "ETH-USD", "SOL-EUR"][rng.random_range(0..3)];
        let side = ["buy", "sell"][rng.random_range(0..2)];
        let (price, size) = (f64::from(cents) / 100.0, rng.random_range(1..500));
        format!(
            r#"{{"type":"trade","id":{id},"symbol":"{symbol}","time":{time},"price":"{price:.2}","size":{size},"side":"{side}","venue":"continuous"}}"#
        )
    };
    (0..count).map(tick).map(String::into_bytes).collect()
}

/// Binary telemetry from four devices: a time, fixed settings, and readings that drift.
pub(super) fn structs(count: usize) -> Vec<Vec<u8>> {
    let (mut rng, settings) = (data::rng(count), data::noise(4 * 32));
    let (mut time, mut readings) = (1_700_000_000_000_000u64, [20_000i32; 4]);
    let sample = |index: usize| {
        time += rng.random_range(3900..4100);
        readings.iter_mut().for_each(|reading| *reading += rng.random_range(-3..=3));
        let device = &settings[32 * (index % 4)..][..32];
        [&time.to_le_bytes(), device, readings.map(i32::to_le_bytes).as_flattened()].concat()
    };
    (0..count).map(sample).collect()
}

/// `content` in messages of `len` bytes.
pub(super) fn cut(content: &[u8], len: usize) -> Vec<Vec<u8>> {
    content.chunks(len).map(Vec::from).collect()
}

/// Runs of messages of every kind. Their lengths are random, or next to one where the framing or
/// the encoder's method changes.
pub(super) fn mixture(seed: usize) -> Vec<Vec<u8>> {
    let mut rng = data::rng(seed);
    let mut sources = data::KINDS.map(|(_, make)| make(70 * KIB)).to_vec();
    sources.extend([json(700).concat(), structs(1400).concat()]);

    let thresholds = [1, 4, 32, 64, 128, 192, 256, 512, 1216, 2560].into_iter().chain(WINDOWS);
    let mut lens: Vec<_> = thresholds.flat_map(|len| [len - 1, len, len + 1]).collect();
    lens.extend((0..100).map(|index| rng.random_range(0..=4 << (index % 12))));
    lens.shuffle(&mut rng);

    let mut messages = Vec::new();
    for len in lens {
        let source = &sources[rng.random_range(0..sources.len())];
        for _ in 0..rng.random_range(1..=if len < 4 * KIB { 12 } else { 2 }) {
            // Starts are close, so that a message often overlaps an earlier one.
            messages.push(source[rng.random_range(0..4 * KIB)..][..len].to_vec());
        }
    }
    messages
}
