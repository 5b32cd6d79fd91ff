//! The checks that the targets which run an encoder share.

use huffman_codec::{Builder, Kernel};
use rand::{Rng, rngs::SmallRng};

use crate::verdict::Given;
use crate::{decoders, reference};

/// Damaged input can stand for a great deal of content, which would only slow the search.
const MAX_OUTPUT: u64 = 2 << 20;
/// The reference decoder is slow, so it reads no more content than this.
const MAX_REFERENCE_CONTENT: usize = 20_000;
/// What the format's document allows for a flush, and for the tables of a history.
pub(crate) const FLUSH_SIZE: usize = 8 + 170;

/// What `work` gives, which must be the same with every kernel.
pub(crate) fn alike<T: PartialEq>(settings: &Builder, work: impl Fn(&Builder) -> T) -> T {
    let mut results = Kernel::available().map(|kernel| work(&settings.clone().kernel(kernel)));
    let first = results.next().expect("the portable kernel runs anywhere");
    assert!(results.all(|result| result == first), "the kernels differ");
    first
}

/// The reference decoder reads `content` from `stream`, if that is short.
pub(crate) fn reference_reads(given: Given<'_>, stream: &[u8], content: &[u8]) {
    if content.len() <= MAX_REFERENCE_CONTENT {
        assert!(reference::streams(stream, &given.for_reference()).unwrap().content == content);
    }
}

/// Every kernel reads `content` from `stream`, and so does a reader, which keeps a window of its own.
/// All do the same once a bit of it is flipped.
pub(crate) fn reads_back(
    settings: &Builder,
    mut stream: Vec<u8>,
    content: &[u8],
    rng: &mut SmallRng,
) {
    assert!(alike(settings, |settings| decoders::slice(settings, &stream)).unwrap() == content);
    assert!(decoders::reader(settings, &[&stream]).unwrap() == content);
    let place = rng.random_range(0..stream.len());
    stream[place] ^= 1 << rng.random_range(0..8);
    let settings = settings.clone().max_output(MAX_OUTPUT);
    let damaged = alike(&settings, |settings| decoders::slice(settings, &stream));
    assert!(decoders::reader(&settings, &[&stream]) == damaged);
}
