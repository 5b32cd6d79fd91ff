//! The samples that training works on, in bounded memory.

/// Beyond this many bytes, samples are thinned. It is 256 times a typical dictionary.
const MAX_SAMPLE_BYTES: usize = 16 << 20;
/// A longer sample counts as several. Further into an input, a dictionary hardly matters.
const MAX_SAMPLE_LEN: usize = 16 * 1024;

/// Samples that are not empty, end to end.
#[derive(Default)]
pub(super) struct Samples {
    bytes: Vec<u8>,
    entries: Vec<Entry>,
}

struct Entry {
    len: u16,
    /// How many halvings the sample survives.
    rank: u8,
}

impl Samples {
    /// Keeps all of `samples` if they fit, and otherwise a half, a quarter and so on, from all over.
    pub(super) fn gather<S: AsRef<[u8]>>(samples: impl IntoIterator<Item = S>) -> Self {
        let (mut kept, mut number, mut halvings) = (Self::default(), 0, 0);
        for sample in samples {
            for piece in sample.as_ref().chunks(MAX_SAMPLE_LEN) {
                let rank = scatter(number).leading_ones() as u8;
                number += 1;
                while rank >= halvings && kept.size() + piece.len() > MAX_SAMPLE_BYTES {
                    halvings += 1;
                    kept.drop_below(halvings);
                }
                if rank >= halvings {
                    kept.bytes.extend_from_slice(piece);
                    kept.entries.push(Entry { len: piece.len() as u16, rank });
                }
            }
        }
        kept
    }

    pub(super) fn total_len(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.entries.iter().scan(&self.bytes[..], |rest, it| rest.split_off(..usize::from(it.len)))
    }

    /// The entries count too, or samples of one byte would take five times the limit.
    fn size(&self) -> usize {
        self.bytes.len() + size_of_val(&self.entries[..])
    }

    fn drop_below(&mut self, rank: u8) {
        let (mut from, mut to) = (0, 0);
        self.entries.retain(|entry| {
            let (len, stays) = (usize::from(entry.len), entry.rank >= rank);
            if stays {
                self.bytes.copy_within(from..from + len, to);
                to += len;
            }
            from += len;
            stays
        });
        self.bytes.truncate(to);
    }
}

/// The fraction of `number` times the golden ratio. To pick by it takes samples evenly, and unlike
/// taking every second one, it does not fall in step with traffic that has a period.
pub(super) fn scatter(number: u64) -> u64 {
    number.wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
