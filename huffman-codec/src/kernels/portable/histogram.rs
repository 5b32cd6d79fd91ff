//! Counting bytes.

use crate::kernels::Counts;

/// Adds to `counts` how often each byte occurs in `bytes`.
pub(in crate::kernels) fn count(bytes: &[u8], counts: &mut Counts) {
    // An increment waits for the last one of the same counter, so neighbours get separate tables.
    // With few bytes, clearing and adding those tables would take longer than the waiting.
    if bytes.len() < 256 {
        return bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    }
    let mut others = [[0u32; 256]; 3];
    let (words, rest) = bytes.as_chunks::<8>();
    for word in words {
        for (place, &byte) in word.iter().enumerate() {
            let table = if place % 4 == 3 { &mut *counts } else { &mut others[place % 4] };
            table[usize::from(byte)] += 1;
        }
    }
    rest.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    for (byte, count) in counts.iter_mut().enumerate() {
        *count += others[0][byte] + others[1][byte] + others[2][byte];
    }
}
