//! At level 2 all kernels write the same bytes, and each reads them back, as does the reference
//! decoder. The content has repeats, records and decimals, and goes through each kind of stream.
//!
//! Input: settings, and a recipe that expands to somewhat more than one extended block of content.

#![no_main]

#[path = "../../tests/data/mod.rs"]
mod data;
#[path = "../../tests/format/decoders.rs"]
mod decoders;
#[path = "../../tests/format/encoders.rs"]
mod encoders;
mod recipe;
#[allow(unused_imports)]
#[path = "../../tests/format/reference/mod.rs"]
mod reference;
mod round_trip;
#[path = "../../tests/format/verdict.rs"]
mod verdict;

use huffman_codec::{Builder, Table, Transform, max_compressed_len};
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use rand::Rng;

use crate::recipe::{content, cut, length};
use crate::round_trip::{FLUSH_SIZE, alike, reads_back, reference_reads};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    run(&mut Unstructured::new(input)).expect("a recipe that runs out goes on with zeros");
});

fn run(recipe: &mut Unstructured<'_>) -> Result<()> {
    let (entry, options) = (recipe.int_in_range(0..=3u8)?, recipe.arbitrary::<u8>()?);
    let history = [0, 1, 2, 4, 8, 16, 32, 64][usize::from(options >> 5)] << 10;
    let mut settings = Builder::new().level(2).transform(transform(recipe)?);
    settings = settings.checksum(options & 1 != 0).history(history);
    let piece_lens = [length(recipe, 8)?, length(recipe, 13)?, length(recipe, 19)?];
    let rng = &mut data::rng(recipe.arbitrary::<u16>()?.into());
    // Short content is many times faster to try, so only one input in four may be long.
    let content = content(recipe, rng, if options & 12 == 12 { 19 } else { 13 })?;
    let table = (options & 2 != 0).then(|| Table::train(content.chunks(2000).take(1)));
    settings = table.iter().cloned().fold(settings, Builder::table);

    let pieces = cut(&content, piece_lens, rng);
    let stream = match entry {
        0 => {
            let stream = alike(&settings, |settings| {
                let mut stream = Vec::new();
                settings.compressor().compress_into(&content, &mut stream);
                stream
            });
            assert!(stream.len() <= max_compressed_len(content.len()));
            stream
        }
        1 => {
            let stream = alike(&settings, |settings| encoders::byte_stream(settings, &pieces));
            assert!(stream.len() <= max_compressed_len(content.len()) + FLUSH_SIZE * pieces.len());
            stream
        }
        2 => {
            let isolation =
                if options & 16 == 0 { 0 } else { rng.random::<u64>() & rng.random::<u64>() };
            let stream = alike(&settings, |settings| {
                encoders::partly_isolated(settings, &pieces, isolation)
            });
            let (received, end) =
                decoders::messages(&settings, &Vec::from_iter(stream.chunks(1500)));
            assert!(received == pieces && end.is_ok(), "{end:?}");
            stream
        }
        _ => {
            let message = &content[..content.len().min(65_495)];
            let sent = alike(&settings, |settings| encoders::datagram(settings, message).unwrap());
            let read =
                |settings: &Builder| decoders::datagram(&mut settings.new_datagram_codec(), &sent);
            assert!(alike(&settings, read).unwrap() == message);
            return Ok(());
        }
    };
    reference_reads(table.as_ref().into(), &stream, &content);
    reads_back(&settings, stream, &content, rng);
    Ok(())
}

/// Most often `auto`, and otherwise any forced transform.
fn transform(recipe: &mut Unstructured<'_>) -> Result<Transform> {
    let [choice, a, b] = recipe.arbitrary::<[u8; 3]>()?;
    let types = ["i8", "i16", "i24", "i32", "i64", "f32", "f64"];
    let (number, order) = (types[usize::from(a) % types.len()], ["le", "be"][usize::from(a >> 7)]);
    let row = if choice & 8 == 0 { "" } else { "+row" };
    let name = match choice % 8 {
        0..3 => "auto".to_owned(),
        3 => [
            "repeats",
            "records",
            encoders::TRANSFORMS[usize::from(b) % encoders::TRANSFORMS.len()],
        ][usize::from(a % 3)]
        .to_owned(),
        4 => format!("records{}{row}", 1 + usize::from(a)),
        5 => format!("f64{order}.{}x{}{row}", a % 23, 1 + b % 4),
        6 => format!("f32{order}.{}x{}{row}", a % 11, 1 + b % 4),
        _ => format!("{number}{order}x{}{row}", 1 + b % 32),
    };
    Ok(name.parse().unwrap())
}
