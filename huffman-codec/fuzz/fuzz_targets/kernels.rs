//! All kernels write the same bytes, and each reads them back. Each also reads a block that was
//! coded with random choices, and treats a damaged stream as the others do.
//!
//! Input: settings, and a recipe that expands to as much as two blocks of content.

#![no_main]

#[path = "../../tests/data/mod.rs"]
mod data;
#[path = "../../tests/format/decoders.rs"]
mod decoders;
#[path = "../../tests/format/encoders.rs"]
mod encoders;
#[path = "../../tests/format/forge.rs"]
mod forge;
#[allow(unused_imports)]
#[path = "../../tests/format/reference/mod.rs"]
mod reference;
#[path = "../../tests/format/wire.rs"]
mod wire;

use huffman_codec::{Builder, Kernel, Table, max_compressed_len};
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use rand::{Rng, rngs::SmallRng};

const MAX_CONTENT: usize = 2 * 128 * 1024 + 100;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    run(&mut Unstructured::new(input)).expect("a recipe that runs out goes on with zeros");
});

fn run(recipe: &mut Unstructured<'_>) -> Result<()> {
    let entry: u8 = recipe.int_in_range(0..=3)?;
    let transform = recipe.choose(&encoders::TRANSFORMS)?.parse().unwrap();
    let mut settings = Builder::new().transform(transform).checksum(recipe.arbitrary()?);
    let (trained_on, piece_len) = (usize::from(recipe.arbitrary::<u8>()?), length(recipe)?);
    let rng = &mut data::rng(recipe.arbitrary::<u16>()?.into());
    let mut content = Vec::new();
    while !recipe.is_empty() && content.len() < MAX_CONTENT {
        let len = length(recipe)?.min(MAX_CONTENT - content.len());
        content.extend(ingredient(recipe, rng, len)?);
    }
    if trained_on % 2 == 1 {
        settings = settings.table(Table::train(content.chunks(8 * trained_on).take(1)));
    }

    let pieces: Vec<&[u8]> = content.chunks(piece_len).take(400).collect();
    match entry {
        0 => {
            let stream = alike(&settings, |settings| {
                let mut stream = Vec::new();
                settings.compressor().compress_into(&content, &mut stream);
                stream
            });
            assert!(stream.len() <= max_compressed_len(content.len()));
            reads_back(&settings, stream, &content, rng);
        }
        _ if content.is_empty() => {}
        1 => {
            let stream = alike(&settings, |settings| encoders::message_stream(settings, &pieces));
            reads_back(&settings, stream, &pieces.concat(), rng);
        }
        2 => {
            let message = &content[..content.len().min(65_495)];
            let sent = alike(&settings, |settings| encoders::datagram(settings, message).unwrap());
            let read =
                |settings: &Builder| decoders::datagram(&mut settings.new_datagram_codec(), &sent);
            assert!(alike(&settings, read).unwrap() == message);
        }
        _ => {
            let kind = [3, 4, 5, 6, 7, 11][trained_on / 2 % 6];
            let block = &content[..content.len().min(128 * 1024)];
            if let Some(stream) = forge::stream(rng, kind, block) {
                reads_back(&settings, stream, block, rng);
            }
        }
    }
    Ok(())
}

/// What `work` gives, which must be the same with every kernel.
fn alike<T: PartialEq>(settings: &Builder, work: impl Fn(&Builder) -> T) -> T {
    let mut results = Kernel::available().map(|kernel| work(&settings.clone().kernel(kernel)));
    let first = results.next().expect("the portable kernel runs anywhere");
    assert!(results.all(|result| result == first), "the kernels differ");
    first
}

fn reads_back(settings: &Builder, mut stream: Vec<u8>, content: &[u8], rng: &mut SmallRng) {
    assert!(alike(settings, |settings| decoders::slice(settings, &stream)).unwrap() == content);
    let place = rng.random_range(0..stream.len());
    stream[place] ^= 1 << rng.random_range(0..8);
    let settings = settings.clone().max_output(2 * MAX_CONTENT as u64);
    _ = alike(&settings, |settings| decoders::slice(settings, &stream));
}

/// A length near a power of two, since those are where the code changes its ways.
fn length(recipe: &mut Unstructured<'_>) -> Result<usize> {
    let power = 1usize << recipe.int_in_range(0..=17)?;
    Ok(power.saturating_add_signed(recipe.arbitrary::<i8>()?.into()).max(1))
}

/// `len` bytes of one character.
fn ingredient(recipe: &mut Unstructured<'_>, rng: &mut SmallRng, len: usize) -> Result<Vec<u8>> {
    let [choice, a, b, c] = recipe.arbitrary::<[u8; 4]>()?;
    Ok(match choice % 4 {
        0 => data::KINDS[usize::from(a) % data::KINDS.len()].1(len),
        // A pattern from the recipe itself, repeated.
        1 => {
            let pattern = recipe.bytes(usize::from(a).min(recipe.len()))?;
            pattern.iter().chain([&b]).copied().cycle().take(len).collect()
        }
        // Up to `a + 1` values, the more skewed the larger `b` is.
        2 => {
            let mut draw = || {
                let uniform = rng.random::<u32>() >> 16;
                let skewed = (0..b % 8).fold(uniform, |share, _| (share * share) >> 16);
                ((skewed * (u32::from(a) + 1)) >> 16) as u8
            };
            (0..len).map(|_| draw().wrapping_mul(c | 1)).collect()
        }
        // Random walks of integers, in interleaved channels.
        _ => {
            let width = 1 << (a % 4);
            let mut walks: Vec<u64> = (0..=b % 16).map(|_| rng.random()).collect();
            let steps = (0..walks.len()).cycle().flat_map(|channel| {
                walks[channel] = walks[channel].wrapping_add(rng.random::<u64>() >> (63 - c % 64));
                walks[channel].to_le_bytes().into_iter().take(width)
            });
            steps.take(len).collect()
        }
    })
}
