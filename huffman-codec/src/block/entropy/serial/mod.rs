//! The payload for short input: canonical codewords one after another, decoded by table lookup.
//!
//! The bytes at even places run forwards from the start, and those at odd places backwards from the
//! end. The decoder follows both halves at once, and neither needs an offset.

mod decode;
mod encode;

use huffman_core::byte_code;

pub(crate) use self::{decode::DecodeTable, encode::EncodeTable};
use super::code_lengths::CodeLengths;

/// The longest codeword in a table that serial payloads use.
pub(in crate::block) const MAX_LENGTH: u8 = 11;

/// Content of this length and up is written as lanes.
pub(in crate::block) const LEN_LIMIT: usize = 512;

/// Calls `visit` with each listed byte, or `None` for the escape, its codeword and its length.
pub(in crate::block) fn for_each_codeword(
    code: &CodeLengths,
    mut visit: impl FnMut(Option<u8>, u16, u8),
) {
    let listed = code.lengths().len();
    let (mut lengths, mut codewords) = ([0; byte_code::MAX_SYMBOLS], [0; byte_code::MAX_SYMBOLS]);
    lengths[..listed].copy_from_slice(code.lengths());
    lengths[listed] = code.escape().unwrap_or(0);
    byte_code::canonical_codewords(&lengths[..=listed], &mut codewords[..=listed])
        .expect("a table is a complete prefix code");
    if let Some(length) = code.escape() {
        visit(None, codewords[listed], length);
    }
    for ((byte, length), codeword) in code.entries().zip(codewords) {
        visit(Some(byte), codeword, length);
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::SmallRng, seq::SliceRandom};

    use super::*;
    use crate::{
        block::entropy::code_lengths::LengthCounts,
        kernels::{Kernel, Sink},
    };

    /// A code of any shape whose escape has any length, and bytes in its order of likelihood.
    fn random_code(rng: &mut SmallRng) -> (CodeLengths, Vec<u8>) {
        let (listed, spread) = (rng.random_range(1..=255), rng.random_range(1..16));
        let mut weights = Vec::from_iter((0..=listed).map(|_| 1u32 << rng.random_range(0..spread)));
        weights[listed] <<= rng.random_range(0..8);
        let mut lengths = vec![0; listed + 1];
        byte_code::limited_lengths(&weights, MAX_LENGTH, &mut lengths).unwrap();

        let mut bytes = Vec::from_iter(0..=u8::MAX);
        bytes.shuffle(rng);
        let mut length_of = [0; 256];
        let mut shape = LengthCounts { bytes: [0; 16], escape: lengths[listed] };
        for (&byte, &length) in bytes.iter().zip(&lengths[..listed]) {
            length_of[usize::from(byte)] = length;
            shape.bytes[usize::from(length)] += 1;
        }
        bytes.sort_by_key(|&byte| length_of[usize::from(byte)].wrapping_sub(1));
        (CodeLengths::new(&length_of, shape), bytes)
    }

    #[test]
    fn every_kernel_writes_and_reads_any_code_and_refuses_the_same_damage() {
        let mut rng = SmallRng::seed_from_u64(1);
        for len in (1..LEN_LIMIT).cycle().take(4000) {
            let (code, bytes) = random_code(&mut rng);
            let choices = 1 << rng.random_range(0..=8);
            let content = Vec::from_iter((0..len).map(|_| bytes[rng.random_range(0..choices)]));
            let encoder = EncodeTable::new(code.clone());
            let encode = |kernel, limit| {
                let mut room = [0xAA; 2048];
                let mut out = Sink::over(&mut room);
                encoder.encode(kernel, &content, &mut out, limit).ok()?;
                Some(out.written().to_vec())
            };
            let mut payload = encode(Kernel::available().last().unwrap(), 2048).unwrap();
            for kernel in Kernel::available() {
                assert_eq!(encode(kernel, payload.len()).as_ref(), Some(&payload), "{kernel}");
                assert_eq!(encode(kernel, payload.len() - 1), None, "{kernel}");
            }
            let table = DecodeTable::new(code).unwrap();

            let decode = |kernel, payload: &[u8]| {
                let mut room = vec![0; len];
                table.decode_reused(kernel, payload, len, &mut Sink::over(&mut room)).ok()?;
                Some(room)
            };
            for kernel in Kernel::available() {
                assert_eq!(decode(kernel, &payload).as_ref(), Some(&content), "{kernel}");
            }
            let at = rng.random_range(0..payload.len());
            match len % 3 {
                0 => payload.truncate(at),
                1 => payload.insert(at, rng.random()),
                _ => payload[at] = rng.random(),
            }
            let results =
                Vec::from_iter(Kernel::available().map(|kernel| decode(kernel, &payload)));
            assert!(results.iter().all(|result| *result == results[0]), "length {len}");
        }
    }
}
