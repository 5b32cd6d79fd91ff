//! Sorts the indices of the weights above zero: heaviest first, and equals in input order.

use std::cmp::Reverse;

use num_traits::Zero;

/// In a large alphabet most counts are small. Those below this are ordered by a counting sort.
const BUCKETS: usize = 256;

pub(crate) fn of_any<W: Ord + Zero>(weights: &[W]) -> Vec<u32> {
    let mut ranking: Vec<u32> = (0..weights.len() as u32).collect();
    ranking.retain(|&index| !weights[index as usize].is_zero());
    ranking.sort_by_key(|&index| Reverse(&weights[index as usize]));
    ranking
}

/// Like [`of_any`] for counts of at most `count_bits` bits, and faster.
pub(crate) fn of_counts(counts: &[u64], count_bits: u64) -> Vec<u32> {
    let index_bits = usize::BITS - counts.len().leading_zeros();
    if count_bits + u64::from(index_bits) > 64 {
        return of_any(counts);
    }
    // Plain integers sort fastest. A key has the inverted count in its high bits, so that the
    // heaviest comes first, and the index in its low bits, which breaks ties.
    let key = |index: u32, count: u64| (!count << index_bits) | u64::from(index);
    let index = |key: &u64| (key % (1 << index_bits)) as u32;
    if counts.len() <= BUCKETS {
        let keys = counts.iter().enumerate().map(|(index, &count)| key(index as u32, count));
        let mut keys: Vec<u64> = keys.collect();
        keys.sort_unstable();
        let used = keys.partition_point(|&other| other < key(0, 0));
        return keys[..used].iter().map(index).collect();
    }
    let (mut ranking, large) = by_bucket(counts);
    let keys = ranking[..large].iter().map(|&index| key(index, counts[index as usize]));
    let mut keys: Vec<u64> = keys.collect();
    keys.sort_unstable();
    ranking.splice(..large, keys.iter().map(index));
    ranking
}

/// A counting sort. Also returns the number of large counts, which come first and are unsorted.
fn by_bucket(counts: &[u64]) -> (Vec<u32>, usize) {
    let bucket = |count: u64| count.min(BUCKETS as u64 - 1) as usize;
    let mut places = [0u32; BUCKETS];
    for &count in counts {
        places[bucket(count)] += 1;
    }
    let (zeros, large) = (places[0] as usize, places[BUCKETS - 1] as usize);
    let mut start = 0;
    for place in places.iter_mut().rev() {
        start += std::mem::replace(place, start);
    }
    let mut ranking = vec![0; counts.len()];
    for (index, &count) in (0..).zip(counts) {
        let place = &mut places[bucket(count)];
        ranking[*place as usize] = index;
        *place += 1;
    }
    ranking.truncate(counts.len() - zeros);
    (ranking, large)
}
