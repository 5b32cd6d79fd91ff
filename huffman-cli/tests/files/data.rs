//! Generated inputs, the same on every run.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

pub(crate) const BLOCK: usize = 128 << 10;

fn generate(len: usize, mut byte: impl FnMut(&mut SmallRng) -> u8) -> Vec<u8> {
    let mut rng = SmallRng::seed_from_u64(len as u64);
    (0..len).map(|_| byte(&mut rng)).collect()
}

/// Letters, some much commoner than others.
pub(crate) fn text(len: usize) -> Vec<u8> {
    const LETTERS: &[u8; 32] = b"      eeeetttaaooiinnsshrdlucmw\n";
    generate(len, |rng| LETTERS[rng.random::<u32>() as usize % LETTERS.len()])
}

pub(crate) fn noise(len: usize) -> Vec<u8> {
    generate(len, |rng| rng.random())
}

/// A 16-bit signal that moves in small steps.
pub(crate) fn signal(len: usize) -> Vec<u8> {
    let mut level = 0u16;
    let steps = noise(len / 2).into_iter().map(|byte| i16::from(byte % 15) - 7);
    Vec::from_iter(steps.flat_map(|step| {
        level = level.wrapping_add_signed(step);
        level.to_le_bytes()
    }))
}

/// The lines of a server's log, which have much in common.
pub(crate) fn log(lines: usize) -> Vec<u8> {
    let line = |(index, byte): (usize, u8)| {
        let event = ["accepted a connection from", "served a block to"][usize::from(byte % 2)];
        format!(
            "12:{:02}:{:02} INFO storage.Manager: {event} worker-{byte}\n",
            index / 60 % 60,
            index % 60
        )
    };
    String::from_iter(noise(lines).into_iter().enumerate().map(line)).into_bytes()
}

/// Two blocks each of text, signal, noise and zeros, and a short tail.
pub(crate) fn mix() -> Vec<u8> {
    [text(2 * BLOCK), signal(2 * BLOCK), noise(2 * BLOCK), vec![0; 2 * BLOCK], text(300)].concat()
}
