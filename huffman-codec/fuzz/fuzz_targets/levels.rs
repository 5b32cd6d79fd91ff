//! At levels 3 to 9 all kernels write the same byte stream, and every decoder reads it back. So they
//! do a stream of version 3 that was coded with random choices.
//!
//! Input: settings, and a recipe that expands to somewhat more than one longest block of content.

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
mod shared;
#[path = "../../tests/format/verdict.rs"]
mod verdict;
#[path = "../../tests/format/wire.rs"]
mod wire;

use huffman_codec::max_compressed_len;
use libfuzzer_sys::arbitrary::{Result, Unstructured};

use crate::recipe::{content, cut, history, length, level};
use crate::round_trip::{FLUSH_SIZE, alike, reads_back, reference_reads};
use crate::verdict::Given;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    run(&mut Unstructured::new(input)).expect("a recipe that runs out goes on with zeros");
});

fn run(recipe: &mut Unstructured<'_>) -> Result<()> {
    let (entry, options) = (recipe.int_in_range(0..=4u8)?, recipe.arbitrary::<u8>()?);
    let (level, history, checksum) = (level(recipe)?, history(recipe)?, options & 1 != 0);
    let (given, id_flag) = match options >> 1 & 3 {
        0 => (Given::from(&*shared::DICTIONARY), wire::v3::DICTIONARY),
        1 => (Some(&*shared::TABLE).into(), wire::SHARED_TABLE),
        _ => (Given::default(), 0),
    };
    let settings = verdict::settings(given).level(level).checksum(checksum).history(history);
    let piece_lens = [length(recipe, 8)?, length(recipe, 13)?, length(recipe, 19)?];
    let rng = &mut data::rng(recipe.arbitrary::<u16>()?.into());
    // Short content is many times faster to try, so only one input in eight may be long.
    let max_log = match (options >> 5, level) {
        (7, ..8) if entry < 4 => 19,
        (7, _) if entry < 4 => 16,
        _ => 12,
    };
    let content = content(recipe, rng, max_log)?;

    let mut pieces = cut(&content, piece_lens, rng);
    let stream = match entry {
        0 | 1 => {
            let stream = alike(&settings, |settings| {
                let mut stream = Vec::new();
                settings.compressor().compress_into(&content, &mut stream);
                stream
            });
            assert!(stream.len() <= max_compressed_len(content.len()));
            stream
        }
        2 | 3 => {
            let stream = alike(&settings, |settings| encoders::byte_stream(settings, &pieces));
            assert!(stream.len() <= max_compressed_len(content.len()) + FLUSH_SIZE * pieces.len());
            stream
        }
        _ => {
            pieces = pieces.iter().flat_map(|piece| piece.chunks(128 * 1024)).collect();
            let flags = u8::from(checksum) | id_flag | wire::history(options >> 3 & 3);
            forge::version_3_stream(rng, flags, &given.for_reference(), &pieces)
        }
    };
    reference_reads(given, &stream, &content);
    reads_back(&settings, stream, &content, rng);
    Ok(())
}
