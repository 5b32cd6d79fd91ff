use rand::Rng;

use super::guarded::{Edge, Guarded};
use crate::{
    Builder, Error, Kernel, Transform,
    block::Workspace,
    frame::{ContentDecoder, FrameReader, Step},
    kernels::Sink,
};

#[path = "../../../tests/data/mod.rs"]
mod data;

/// Decodes the first block of `stream`, with the block's last byte and the content's at guard pages.
fn decode_guarded(kernel: Kernel, stream: &[u8]) -> Result<Vec<u8>, Error> {
    let mut reader = FrameReader::for_bytes(&Builder::new());
    let Step::Header { size: start, .. } = reader.next(stream)? else {
        panic!("the header is intact")
    };
    let mut ahead = reader.clone();
    let Step::Block(block) = ahead.next(&stream[start..])? else {
        panic!("the block header is intact")
    };
    let input = Guarded::new(&stream[start..][..block.size], Edge::End);
    let Step::Block(block) = reader.next(&input)? else { panic!("the block is whole") };

    let mut room = Guarded::new(&vec![0; block.len], Edge::End);
    let mut out = Sink::over(&mut room);
    ContentDecoder::new(&Builder::new().kernel(kernel)).decode(
        &block,
        &mut Workspace::default(),
        &mut out,
    )?;
    Ok(out.written().to_vec())
}

#[test]
fn all_kernels_accept_and_refuse_the_same_damaged_blocks() {
    let mut rng = data::rng(6);
    let (mut accepted, mut refused) = (0, 0);
    for (name, generate) in data::KINDS {
        for transform in ["auto", "none", "pairs", "planes4", "delta2x2"] {
            let len = rng.random_range(1024..if transform == "auto" { 70_000 } else { 5000 });
            let input = generate(len);
            let builder =
                Builder::new().checksum(false).transform(transform.parse::<Transform>().unwrap());
            let mut stream = Vec::new();
            for kernel in Kernel::available() {
                for edge in [Edge::Start, Edge::End] {
                    stream.clear();
                    builder
                        .clone()
                        .kernel(kernel)
                        .compressor()
                        .compress_into(&Guarded::new(&input, edge), &mut stream);
                    assert!(
                        decode_guarded(kernel, &stream).unwrap() == input,
                        "{name}, {transform}, {kernel}"
                    );
                }
            }
            // The header, head and size take at most 14 bytes.
            for round in (0..60).filter(|_| stream.len() > 20) {
                let mut damaged = stream.clone();
                let reach = if round % 2 == 0 { stream.len() } else { stream.len().min(100) };
                damaged[rng.random_range(14..reach)] ^= 1 << rng.random_range(0..8);
                let results: Vec<_> =
                    Kernel::available().map(|kernel| decode_guarded(kernel, &damaged)).collect();
                assert!(
                    results.iter().all(|result| *result == results[0]),
                    "{name}, {transform}, round {round}"
                );
                *if results[0].is_ok() { &mut accepted } else { &mut refused } += 1;
            }
        }
    }
    assert!(accepted > 300 && refused > 300, "{accepted} accepted, {refused} refused");
}
