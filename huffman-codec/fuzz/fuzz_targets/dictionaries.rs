//! A dictionary file loads exactly if the reference decoder takes it. Content comes back through any
//! dictionary, whether that was loaded, trained or made of other content.
//!
//! Input: if its first byte is even, the rest is tried as a file, and as what lies between the
//! version and the id of a file whose id is right. Otherwise it is a recipe for content.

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

use huffman_codec::Dictionary;
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use rand::rngs::SmallRng;

use crate::recipe::{append_repeats, content, cut, history, length, level};
use crate::round_trip::{alike, reads_back, reference_reads};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&first, rest)) = input.split_first() else { return };
    if first % 2 == 1 {
        return made(&mut Unstructured::new(rest))
            .expect("a recipe that runs out goes on with zeros");
    }
    let mut sealed = [b"\xF0HUD\x01", rest].concat();
    sealed.extend(reference::crc(&sealed).to_le_bytes());
    for file in [rest, &sealed] {
        if let Ok(dictionary) = verdict::on_dictionary_file(file) {
            // The file ends with the dictionary's content, and the other piece needs escapes.
            let pieces = [file, &Vec::from_iter(0..=255).repeat(2)];
            round_trip(
                &dictionary,
                (3 + first / 2 % 7, 1024),
                &pieces,
                &mut data::rng(first.into()),
            );
        }
    }
});

fn made(recipe: &mut Unstructured<'_>) -> Result<()> {
    let (is_trained, max_len) = (recipe.arbitrary::<bool>()?, length(recipe, 13)? - 1);
    let settings = (level(recipe)?, history(recipe)?);
    let lens = [length(recipe, 8)?, length(recipe, 10)?, length(recipe, 13)?];
    let rng = &mut data::rng(recipe.arbitrary::<u16>()?.into());
    let (len, repeats) = (length(recipe, 13)?, recipe.arbitrary::<[u8; 7]>()?);
    let mut content = content(recipe, rng, 12)?;
    let dictionary = if is_trained {
        Dictionary::train(cut(&content, lens, rng), max_len)
    } else {
        Dictionary::from_content(&content)
    };
    assert_eq!(verdict::on_dictionary_file(&dictionary.to_bytes()).as_ref(), Ok(&dictionary));

    // What is coded copies from the samples, also across their end, and from itself.
    let start = content.len();
    append_repeats(&mut Unstructured::new(&repeats), rng, len, &mut content)?;
    let pieces = cut(&content[start..], lens, rng);
    round_trip(&dictionary, settings, &pieces, rng);
    Ok(())
}

fn round_trip(
    dictionary: &Dictionary,
    (level, history): (u8, usize),
    pieces: &[&[u8]],
    rng: &mut SmallRng,
) {
    let settings = verdict::settings(dictionary).level(level).history(history);
    let (stream, content) =
        (alike(&settings, |it| encoders::byte_stream(it, pieces)), pieces.concat());
    reference_reads(dictionary.into(), &stream, &content);
    reads_back(&settings, stream, &content, rng);
    let sent = encoders::datagram(&settings, pieces[0]).unwrap();
    assert!(decoders::datagram(&mut settings.new_datagram_codec(), &sent).unwrap() == pieces[0]);
}
