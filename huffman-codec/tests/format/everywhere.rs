//! Holds every way to decode to the reference decoder. They differ in where the history is: a slice
//! is decoded in place, a stream has a window of its own, and threads begin at restarts.

use huffman_codec::{Builder, Error};

use crate::decoders::{self, Decode};
use crate::reference::Decoded;
use crate::verdict::{self, Given};

/// As [`verdict::on_streams`], with every decoder on one thread.
#[track_caller]
pub(crate) fn on_streams<'a>(input: &[u8], given: impl Into<Given<'a>>) -> Result<Decoded, Error> {
    let given = given.into();
    let (expected, settings) = (verdict::on_streams(input, given), verdict::settings(given));
    let pieces = Vec::from_iter(input.chunks(1 + input.len() / 3));
    assert_alike(&decoders::JOINING, &settings, &pieces, &expected);
    #[cfg(feature = "tokio")]
    {
        let settings = settings.max_history(usize::MAX).max_frame_length(usize::MAX);
        let (messages, end) = decoders::messages(&settings, &pieces);
        assert_eq!(end.err().as_ref(), expected.as_ref().err(), "codec");
        assert!(expected.iter().all(|decoded| decoded.messages() == messages), "codec");
    }
    expected
}

/// The same, and with several threads. Those start only for more than 256 KiB of content.
#[track_caller]
pub(crate) fn with_threads<'a>(
    input: &[u8],
    given: impl Into<Given<'a>>,
) -> Result<Decoded, Error> {
    let given = given.into();
    let expected = on_streams(input, given);
    #[cfg(feature = "rayon")]
    for pieces in [vec![input], input.chunks(1 + input.len() / 7).collect()] {
        let settings = verdict::settings(given).threads(3);
        assert_alike(&decoders::JOINING[..2], &settings, &pieces, &expected);
    }
    expected
}

#[track_caller]
fn assert_alike(
    decoders: &[(&str, Decode)],
    settings: &Builder,
    pieces: &[&[u8]],
    expected: &Result<Decoded, Error>,
) {
    for (name, decode) in decoders {
        let found = decode(settings, pieces);
        assert_eq!(found.as_ref().err(), expected.as_ref().err(), "{name}");
        let content = expected.as_ref().ok().map(|decoded| &decoded.content);
        assert!(found.ok().as_ref() == content, "{name} gives other content");
    }
}
