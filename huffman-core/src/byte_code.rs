//! Binary codes for byte-sized alphabets, built without allocating.
//!
//! A compressor builds a code for every block, so these functions work on slices and on the
//! stack. The rest of this crate handles any alphabet, any radix and exact weights.
//!
//! ```
//! use huffman_core::byte_code;
//!
//! let mut lengths = [0; 4];
//! byte_code::limited_lengths(&[40, 30, 20, 10], 15, &mut lengths)?;
//! assert_eq!(lengths, [1, 2, 3, 3]);
//!
//! let mut codewords = [0; 4];
//! byte_code::canonical_codewords(&lengths, &mut codewords)?;
//! assert_eq!(codewords, [0b0, 0b10, 0b110, 0b111]);
//! # Ok::<(), byte_code::Error>(())
//! ```

/// The largest alphabet: every byte and one more symbol, such as an escape.
pub const MAX_SYMBOLS: usize = 257;

/// The longest codeword, in bits.
pub const MAX_LENGTH: u8 = 16;

/// Why no code was built.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The alphabet has more than [`MAX_SYMBOLS`] symbols.
    #[error("an alphabet of {0} symbols is over the limit of {MAX_SYMBOLS}")]
    TooManySymbols(usize),
    /// The output slice is not as long as the input slice.
    #[error("the output needs one entry for each of the {0} symbols")]
    OutputLength(usize),
    /// A length or a length limit is over [`MAX_LENGTH`].
    #[error("a codeword of {0} bits is over the limit of {MAX_LENGTH}")]
    TooLong(u8),
    /// No prefix code has this many codewords that are this short.
    #[error("no prefix code has this many codewords that are this short")]
    Oversubscribed,
}

/// Writes the Huffman codeword length of each weight, none longer than `limit` bits.
///
/// A weight of zero gets length zero, and a lone symbol gets one bit. With two or more symbols the
/// code is complete. It is optimal whenever the unlimited Huffman code fits the limit; otherwise
/// its longest codewords are shortened and others lengthened, which is fast and close to optimal.
///
/// # Errors
///
/// The slices differ in length or are too long, or `limit` is too large or too small.
pub fn limited_lengths(weights: &[u32], limit: u8, lengths: &mut [u8]) -> Result<(), Error> {
    check_slices(weights.len(), lengths.len())?;
    if limit > MAX_LENGTH {
        return Err(Error::TooLong(limit));
    }
    // A leaf is a sort key: the weight in the high bits, and the inverted symbol in the low ones.
    // No two keys are equal, so ties break the same way everywhere.
    let mut leaves = [0u64; MAX_SYMBOLS];
    let mut count = 0;
    for (symbol, &weight) in weights.iter().enumerate().rev() {
        leaves[count] = u64::from(weight) << SYMBOL_BITS | u64::from(!(symbol as u16));
        count += usize::from(weight > 0);
    }
    if count > 0 && (limit == 0 || count > 1 << limit) {
        return Err(Error::Oversubscribed);
    }
    let leaves = &mut leaves[..count];
    leaves.sort_unstable();

    lengths.fill(0);
    let mut lightest_first = leaves.iter().map(|&leaf| usize::from(!(leaf as u16)));
    let per_length = leaves_per_length(leaves, usize::from(limit));
    for length in (1..=limit).rev() {
        for symbol in lightest_first.by_ref().take(per_length[usize::from(length)]) {
            lengths[symbol] = length;
        }
    }
    Ok(())
}

/// Writes the canonical codeword for each length, in the low bits, first bit highest.
///
/// Shorter codewords come first, and equal lengths follow symbol order, as in DEFLATE. A length of
/// zero means that the symbol is absent, and its codeword is zero.
///
/// # Errors
///
/// The slices differ in length or are too long, a length is over [`MAX_LENGTH`], or the lengths
/// fail the Kraft inequality.
pub fn canonical_codewords(lengths: &[u8], codewords: &mut [u16]) -> Result<(), Error> {
    check_slices(lengths.len(), codewords.len())?;
    let mut per_length = [0u32; LEVELS];
    for &length in lengths {
        *per_length.get_mut(usize::from(length)).ok_or(Error::TooLong(length))? += 1;
    }
    let mut next = [0u32; LEVELS];
    let mut first = 0;
    for length in 1..LEVELS {
        next[length] = first;
        first = (first + per_length[length]) << 1;
    }
    if first > 1 << LEVELS {
        return Err(Error::Oversubscribed);
    }
    for (codeword, &length) in codewords.iter_mut().zip(lengths) {
        let next = &mut next[usize::from(length)];
        *codeword = *next as u16;
        *next += u32::from(length > 0);
    }
    Ok(())
}

/// The low bits of a leaf, which hold its symbol.
const SYMBOL_BITS: u32 = u16::BITS;

/// The size of an array that is indexed by codeword length.
const LEVELS: usize = MAX_LENGTH as usize + 1;

fn check_slices(input: usize, output: usize) -> Result<(), Error> {
    if input > MAX_SYMBOLS {
        Err(Error::TooManySymbols(input))
    } else if input != output {
        Err(Error::OutputLength(input))
    } else {
        Ok(())
    }
}

/// How many of the sorted `leaves` get each length.
fn leaves_per_length(leaves: &[u64], limit: usize) -> [usize; LEVELS] {
    let mut per_length = [0; LEVELS];
    if leaves.len() < 2 {
        per_length[1] = leaves.len();
        return per_length;
    }

    // Merged nodes are made in order of weight, so they form a second sorted queue.
    let root = leaves.len() - 2;
    let mut weights = [u64::MAX; MAX_SYMBOLS];
    let mut parents = [0u8; MAX_SYMBOLS];
    let (mut leaf, mut node) = (0, 0);
    for merged in 0..=root {
        let mut sum = 0;
        for _ in 0..2 {
            let leaf_weight = leaves.get(leaf).map_or(u64::MAX, |leaf| leaf >> SYMBOL_BITS);
            let take_leaf = leaf_weight <= weights[node];
            sum += leaf_weight.min(weights[node]);
            // Stored unconditionally, to avoid a branch. If the leaf was taken instead, the merge
            // that does take this node overwrites it.
            parents[node] = merged as u8;
            leaf += usize::from(take_leaf);
            node += usize::from(!take_leaf);
        }
        weights[merged] = sum;
    }

    // Each merged node turns one leaf at its depth into two below it. A node at or past the limit
    // cannot, so it is deferred, and later splits the deepest leaf that is shorter than the limit.
    let mut depths = [0u8; MAX_SYMBOLS];
    let mut deferred = 0;
    per_length[1] = 2;
    for merged in (0..root).rev() {
        depths[merged] = depths[usize::from(parents[merged])] + 1;
        let depth = usize::from(depths[merged]);
        if depth < limit {
            per_length[depth] -= 1;
            per_length[depth + 1] += 2;
        } else {
            deferred += 1;
        }
    }
    for _ in 0..deferred {
        if let Some(depth) = (1..limit).rfind(|&depth| per_length[depth] > 0) {
            per_length[depth] -= 1;
            per_length[depth + 1] += 2;
        }
    }
    per_length
}

#[cfg(test)]
mod tests;
