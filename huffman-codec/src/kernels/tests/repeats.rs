use rand::{Rng, SeedableRng, rngs::SmallRng};

use super::guarded::{Edge, Guarded};
use crate::kernels::{
    COPY_PADDING, Kernel, MatchFinder, ROW, RepeatsReader, SequenceError, Sink, Sources,
    copy_sequences, hash_multiplier, part_rooms,
};

/// Noise and copies of earlier bytes, with lengths and offsets of every magnitude.
pub(super) fn repetitive(len: usize, rng: &mut SmallRng) -> Vec<u8> {
    let mut up_to_bits = |bits: u32| {
        let bits = rng.random_range(0..=bits);
        rng.random_range(0..1usize << bits)
    };
    let mut data = vec![0];
    while data.len() < len {
        (0..up_to_bits(7)).for_each(|_| data.push(up_to_bits(8) as u8));
        let offset = 1 + up_to_bits(19) % data.len();
        (0..up_to_bits(10)).for_each(|_| data.push(data[data.len() - offset]));
    }
    data.truncate(len);
    data
}

/// The six parts of `data`, with every buffer at a guard page.
fn parts_of(kernel: Kernel, data: &[u8], edge: Edge) -> [Vec<u8>; 6] {
    let (data, mut finder) = (Guarded::new(data, edge), MatchFinder::default());
    kernel.find_matches(&data, data.len(), &mut finder);
    let mut rooms = part_rooms(data.len(), finder.matches().len())
        .map(|room| Guarded::new(&vec![0; room], edge));
    let mut parts = rooms.each_mut().map(|room| Sink::over(room));
    kernel.split_matches(&data, finder.matches(), &mut parts);
    parts.map(|part| part.written().to_vec())
}

/// Decodes `parts`, with every buffer at a guard page.
fn content_of(
    kernel: Kernel,
    parts: &[Vec<u8>; 6],
    len: usize,
    edge: Edge,
) -> Result<Vec<u8>, SequenceError> {
    let [tokens, lengths, low, middle, extras, literals] = parts;
    let mut offsets =
        Vec::from_iter(low.iter().zip(middle).flat_map(|(&low, &middle)| [low, middle]));
    offsets.extend([0; RepeatsReader::OFFSET_PADDING]);
    let literals = [&literals[..], &[0; COPY_PADDING]].concat();
    let [tokens, lengths, offsets, extras, literals] =
        [tokens, lengths, &offsets, extras, &literals].map(|part| Guarded::new(part, edge));
    let mut room = Guarded::new(&vec![0; len], edge);
    let mut out = Sink::over(&mut room);
    let mut reader = RepeatsReader::new(&tokens, &lengths, &offsets, &extras);
    let sources = Sources { literals: &literals, history: 0, dictionary: &[] };
    kernel.with_bit_instructions(
        #[inline(always)]
        || copy_sequences::<_, ROW, false>(&mut reader, sources, len, &mut out),
    )?;
    Ok(out.written().to_vec())
}

#[test]
fn every_kernel_finds_the_same_sequences_and_copies_them_back() {
    let mut rng = SmallRng::seed_from_u64(1);
    let (mut total, mut literals) = (0, 0);
    for len in (0..200).chain([1000, 5000, 70_000, 256 * 1024, 256 * 1024 + 1, 512 * 1024]) {
        let data = repetitive(len, &mut rng);
        let expected = parts_of(Kernel::default(), &data, Edge::End);
        for kernel in Kernel::available() {
            for edge in [Edge::Start, Edge::End] {
                assert!(parts_of(kernel, &data, edge) == expected, "{kernel}, {len}");
                assert!(
                    content_of(kernel, &expected, len, edge).unwrap() == data,
                    "{kernel}, {len}"
                );
            }
        }
        (total, literals) = (total + len, literals + expected[5].len());
    }
    assert!(literals < total / 3, "{literals} literals in {total} bytes");
}

#[test]
fn a_hash_that_cancels_its_position_gives_no_match_of_offset_zero() {
    // Newton's method inverts the odd part of the multiplier.
    let odd = hash_multiplier(8);
    let inverse =
        (0..5).fold(odd, |it, _| it.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(it))));
    // The first step is at position 1, and finds a slot of zero. Its entry is zero too, if the 32 bits
    // of its hash are all ones.
    let key = inverse.wrapping_mul(u64::from(u32::MAX) << 2).to_le_bytes();
    let data = Vec::from_iter([0].into_iter().chain(key).chain(100..=255));
    for kernel in Kernel::available() {
        let parts = parts_of(kernel, &data, Edge::End);
        assert!(parts[0].is_empty() && parts[5] == data, "{kernel}");
    }
}

#[test]
fn every_kernel_gives_the_same_verdict_on_damaged_sequences() {
    let mut rng = SmallRng::seed_from_u64(2);
    let mut verdicts = std::collections::HashSet::new();
    for round in 0..1500 {
        let len = rng.random_range(300..4000);
        let mut parts = parts_of(Kernel::default(), &repetitive(len, &mut rng), Edge::End);
        let (index, bit) = (rng.random_range(0..5), rng.random_range(0..8));
        let at = rng.random_range(0..parts[index].len().max(1));
        // The high bits of a token decide how many offsets there are, which a caller counts.
        let bit = if index == 0 { bit % 5 } else { bit };
        parts[index].iter_mut().skip(at).take(1).for_each(|byte| *byte ^= 1 << bit);

        let edge = [Edge::Start, Edge::End][round % 2];
        let results =
            Vec::from_iter(Kernel::available().map(|it| content_of(it, &parts, len, edge)));
        assert!(results.iter().all(|result| *result == results[0]), "round {round}");
        verdicts.insert(results[0].as_ref().err().map(std::mem::discriminant));
    }
    assert_eq!(verdicts.len(), 6, "some error, or success, never came up");
}
