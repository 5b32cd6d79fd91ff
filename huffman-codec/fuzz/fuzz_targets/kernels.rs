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
#[allow(unused_imports)]
#[path = "../../tests/format/forge.rs"]
mod forge;
mod recipe;
#[allow(unused_imports)]
#[path = "../../tests/format/reference/mod.rs"]
mod reference;
mod round_trip;
#[path = "../../tests/format/verdict.rs"]
mod verdict;
#[path = "../../tests/format/wire.rs"]
mod wire;

use huffman_codec::{Builder, Table, max_compressed_len};
use libfuzzer_sys::arbitrary::{Result, Unstructured};

use crate::recipe::{ingredient, length};
use crate::round_trip::{alike, reads_back};

const MAX_CONTENT: usize = 2 * 128 * 1024 + 100;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    run(&mut Unstructured::new(input)).expect("a recipe that runs out goes on with zeros");
});

fn run(recipe: &mut Unstructured<'_>) -> Result<()> {
    let entry: u8 = recipe.int_in_range(0..=3)?;
    let transform = recipe.choose(&encoders::TRANSFORMS)?.parse().unwrap();
    let mut settings = Builder::new().transform(transform).checksum(recipe.arbitrary()?);
    let (trained_on, piece_len) = (usize::from(recipe.arbitrary::<u8>()?), length(recipe, 17)?);
    let rng = &mut data::rng(recipe.arbitrary::<u16>()?.into());
    let mut content = Vec::new();
    while !recipe.is_empty() && content.len() < MAX_CONTENT {
        let len = length(recipe, 17)?.min(MAX_CONTENT - content.len());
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
            let kind = forge::KINDS[trained_on / 2 % forge::KINDS.len()];
            let block = &content[..content.len().min(128 * 1024)];
            if let Some(stream) = forge::stream(rng, kind, block) {
                reads_back(&settings, stream, block, rng);
            }
        }
    }
    Ok(())
}
