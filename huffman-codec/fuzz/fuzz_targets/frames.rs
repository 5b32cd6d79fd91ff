//! Every decoder, fed in pieces, gives what the one-shot decoder gives.
//!
//! Input: a byte of settings, three bytes of piece sizes, and compressed bytes.

#![no_main]

#[path = "../../tests/format/decoders.rs"]
mod decoders;
#[allow(unused_imports)]
#[path = "../../tests/format/reference/mod.rs"]
mod reference;
mod shared;
#[path = "../../tests/format/verdict.rs"]
mod verdict;

use huffman_codec::{ErrorKind, inspect};

/// A few bytes can stand for a great deal of content, which would only slow the search.
const MAX_OUTPUT: u64 = 600_000;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[options, a, b, c], input)) = input.split_first_chunk() else { return };
    let given = if options & 1 == 0 { shared::both() } else { None.into() };
    let single_stream = options & 2 != 0;
    let limit = if options & 4 == 0 { MAX_OUTPUT } else { u64::from(options >> 3).pow(3) };
    let settings = verdict::settings(given).single_stream(single_stream).max_output(limit);
    // A codec has a lower limit than the others by default.
    let settings = settings.max_history(usize::MAX);
    let pieces = cut(input, [a, b, c].map(|size| 1 + usize::from(size).pow(2) / 32));

    let expected = decoders::slice(&settings, input);
    for (name, decode) in decoders::JOINING {
        assert_eq!(decode(&settings, &pieces), expected, "{name}");
    }
    if input.is_empty() {
        return;
    }

    // What a datagram codec has seen before makes no difference.
    let mut used = settings.new_datagram_codec();
    for piece in pieces.iter().take(3) {
        let fresh = decoders::datagram(&mut settings.new_datagram_codec(), piece);
        assert_eq!(decoders::datagram(&mut used, piece), fresh);
    }
    let datagram = verdict::on_datagram(input, given).map(|decoded| decoded.content);
    assert_eq!(decoders::datagram(&mut used, input), datagram);

    let summary = inspect(input);
    let limited = expected.is_err_and(|error| error.kind() == ErrorKind::OutputLimit(limit));
    if !limited && !single_stream {
        let (messages, end) = decoders::messages(&settings, &pieces);
        let expected = verdict::on_streams(input, given).map(|decoded| decoded.messages());
        assert!(summary.is_ok() || expected.is_err());
        assert_eq!(end.map(|()| messages), expected);
    }
});

fn cut(mut input: &[u8], sizes: [usize; 3]) -> Vec<&[u8]> {
    let pieces = sizes.iter().cycle().map_while(|&size| input.split_off(..size.min(input.len())));
    pieces.take_while(|piece| !piece.is_empty()).collect()
}
