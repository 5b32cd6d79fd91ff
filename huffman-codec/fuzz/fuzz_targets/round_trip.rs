//! The checks that the targets which run an encoder share.

use huffman_codec::{Builder, Kernel};
use rand::{Rng, rngs::SmallRng};

use crate::decoders;

/// Damaged input can stand for a great deal of content, which would only slow the search.
const MAX_OUTPUT: u64 = 2 << 20;

/// What `work` gives, which must be the same with every kernel.
pub(crate) fn alike<T: PartialEq>(settings: &Builder, work: impl Fn(&Builder) -> T) -> T {
    let mut results = Kernel::available().map(|kernel| work(&settings.clone().kernel(kernel)));
    let first = results.next().expect("the portable kernel runs anywhere");
    assert!(results.all(|result| result == first), "the kernels differ");
    first
}

/// Every kernel reads `content` from `stream`, and all do the same once a bit of it is flipped.
pub(crate) fn reads_back(
    settings: &Builder,
    mut stream: Vec<u8>,
    content: &[u8],
    rng: &mut SmallRng,
) {
    assert!(alike(settings, |settings| decoders::slice(settings, &stream)).unwrap() == content);
    let place = rng.random_range(0..stream.len());
    stream[place] ^= 1 << rng.random_range(0..8);
    let settings = settings.clone().max_output(MAX_OUTPUT);
    _ = alike(&settings, |settings| decoders::slice(settings, &stream));
}
