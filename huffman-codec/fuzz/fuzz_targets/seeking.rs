//! After any seek a reader gives the content from that place. With checksums and one flipped bit it
//! gives that or an error, and on any other input it does not panic.
//!
//! Input: if its first byte is zero, three bytes that pick the seeks and then compressed bytes.
//! Otherwise it is a recipe for joined streams.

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
mod shared;
#[path = "../../tests/format/verdict.rs"]
mod verdict;
#[path = "../../tests/format/wire.rs"]
mod wire;

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use huffman_codec::{Builder, SeekableReader};
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use rand::{Rng, rngs::SmallRng};

use crate::recipe::{content, cut, history, length};

/// A few bytes can stand for a great deal of content, which would only slow the search.
const MAX_OUTPUT: u64 = 600_000;
const SEEKS: usize = 12;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let settings = verdict::settings(shared::both());
    let Some((&[0, a, b, c], input)) = input.split_first_chunk() else {
        let recipe = &mut Unstructured::new(input);
        return written(&settings, recipe).expect("a recipe that runs out goes on with zeros");
    };
    let rng = &mut data::rng(u32::from_le_bytes([a, b, c, 0]) as usize);
    if let Ok(content) = decoders::slice(&settings.clone().max_output(MAX_OUTPUT), input) {
        return gives(&settings, input, &content, rng);
    }
    let mut reader = SeekableReader::with_settings(Cursor::new(input), &settings);
    for _ in 0..SEEKS {
        let place = rng.random_range(0..MAX_OUTPUT) >> rng.random_range(0..20);
        _ = read_at(&mut reader, SeekFrom::Start(place), 300);
    }
});

/// Joins a stream of the encoder and a forged one, which has restarts.
fn written(settings: &Builder, recipe: &mut Unstructured<'_>) -> Result<()> {
    let (options, history) = (recipe.arbitrary::<u8>()?, history(recipe)?);
    let lens = [length(recipe, 8)?, length(recipe, 13)?, length(recipe, 18)?];
    let rng = &mut data::rng(recipe.arbitrary::<u16>()?.into());
    let first = content(recipe, rng, if options >> 5 == 7 { 19 } else { 12 })?;
    let second = data::log_lines(usize::from(options >> 2 & 7) * 4);
    let encoder = Builder::new().level(1 + options % 4).history(history);
    let flags = wire::CHECKSUMS | wire::v3::DICTIONARY | wire::history(1);
    let mut input = encoders::byte_stream(&encoder, &cut(&first, lens, rng));
    input.extend(forge::version_3_stream(rng, flags, &shared::both().for_reference(), &second));
    let content = [first, second.concat()].concat();
    gives(settings, &input, &content, rng);

    let place = rng.random_range(0..input.len());
    input[place] ^= 1 << rng.random_range(0..8);
    for _ in 0..SEEKS {
        let mut reader = SeekableReader::with_settings(Cursor::new(&input[..]), settings);
        let place = rng.random_range(0..=content.len());
        if let Ok(read) = read_at(&mut reader, SeekFrom::Start(place as u64), 300) {
            assert!(read == content[place..content.len().min(place + 300)], "at {place}");
        }
    }
    Ok(())
}

/// One reader seeks to and fro in valid `input`, in each of the three ways.
fn gives(settings: &Builder, input: &[u8], content: &[u8], rng: &mut SmallRng) {
    let (mut reader, mut position) =
        (SeekableReader::with_settings(Cursor::new(input), settings), 0);
    for _ in 0..SEEKS {
        let (place, len) = (rng.random_range(0..=content.len()), 1 << rng.random_range(0..14));
        let seek = match rng.random_range(0..3) {
            0 => SeekFrom::Start(place as u64),
            1 => SeekFrom::Current(place as i64 - position as i64),
            _ => SeekFrom::End(place as i64 - content.len() as i64),
        };
        position = content.len().min(place + len);
        assert!(read_at(&mut reader, seek, len).unwrap() == content[place..position], "{seek:?}");
    }
}

fn read_at(reader: &mut (impl Read + Seek), place: SeekFrom, len: usize) -> io::Result<Vec<u8>> {
    let mut read = Vec::new();
    reader.seek(place)?;
    reader.take(len as u64).read_to_end(&mut read).map(|_| read)
}
