//! At levels 3 to 9 a codec gives back each message, whichever of them are isolated, and so does a
//! datagram codec. All kernels write the same bytes.
//!
//! Input: settings, and a recipe for content, which is cut into up to 500 messages.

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
mod shared;
#[path = "../../tests/format/verdict.rs"]
mod verdict;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use rand::Rng;

use crate::recipe::{content, cut, history, length, level};
use crate::round_trip::{alike, reads_back, reference_reads};
use crate::verdict::Given;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    run(&mut Unstructured::new(input)).expect("a recipe that runs out goes on with zeros");
});

fn run(recipe: &mut Unstructured<'_>) -> Result<()> {
    let (options, level, history) = (recipe.arbitrary::<u8>()?, level(recipe)?, history(recipe)?);
    let given = match options >> 1 & 3 {
        0 => Given::from(&*shared::DICTIONARY),
        1 => Some(&*shared::TABLE).into(),
        _ => Given::default(),
    };
    let settings = verdict::settings(given).level(level).checksum(options & 1 != 0);
    let settings = settings.history(history).max_history(history);
    let lens = [length(recipe, 9)?, length(recipe, 14)?, length(recipe, 19)?];
    let rng = &mut data::rng(recipe.arbitrary::<u16>()?.into());
    // Short content is many times faster to try, so only one input in eight may be long.
    let content = content(recipe, rng, if options >> 5 == 7 && level < 8 { 19 } else { 13 })?;
    let messages = cut(&content, lens, rng);

    let isolation = if options & 8 == 0 { 0 } else { rng.random::<u64>() & rng.random::<u64>() };
    let stream = alike(&settings, |it| encoders::partly_isolated(it, &messages, isolation));
    let (received, end) = decoders::messages(&settings, &Vec::from_iter(stream.chunks(1500)));
    assert!(received == messages && end.is_ok(), "{end:?}");
    reference_reads(given, &stream, &content);
    reads_back(&settings, stream, &content, rng);

    let mut receiver = settings.new_datagram_codec();
    for message in messages.iter().rev().take(3).map(|it| &it[..it.len().min(65_495)]) {
        let sent = encoders::datagram(&settings, message).unwrap();
        assert!(decoders::datagram(&mut receiver, &sent).unwrap() == message);
    }
    Ok(())
}
