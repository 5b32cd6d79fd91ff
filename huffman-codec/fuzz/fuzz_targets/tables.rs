//! A table file loads exactly if the reference decoder takes it, and then codes every byte. So does
//! a table that was trained on anything.
//!
//! Input: tried as a file, as the table within a file whose checksum is right, and as a sample.

#![no_main]

#[path = "../../tests/format/decoders.rs"]
mod decoders;
#[path = "../../tests/format/encoders.rs"]
mod encoders;
#[allow(unused_imports)]
#[path = "../../tests/format/reference/mod.rs"]
mod reference;
#[path = "../../tests/format/verdict.rs"]
mod verdict;
#[path = "../../tests/format/wire.rs"]
mod wire;

use huffman_codec::{Builder, Table, Transform};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    for file in [input, &wire::table_file(input)] {
        if let Ok(table) = verdict::on_table_file(file) {
            codes_every_byte(&table);
        }
    }
    // Training takes far longer than loading, so only some inputs do it.
    if input.first() == Some(&0) {
        // Each pair is a byte and the logarithm of its count, which makes for deep codes.
        let runs = input[1..].chunks_exact(2).map(|run| vec![run[0]; 1 << (run[1] % 13)]);
        let trained = Table::train(runs);
        assert_eq!(verdict::on_table_file(&trained.to_bytes()).as_ref(), Ok(&trained));
        codes_every_byte(&trained);
    }
});

/// Sends all bytes among enough of the table's favourite that the table is worth using.
fn codes_every_byte(table: &Table) {
    let listed = reference::SharedTable::read(&table.to_bytes()).unwrap().table.listed;
    let (favourite, _) = *listed.iter().min_by_key(|entry| entry.1).unwrap();
    let content: Vec<u8> =
        (0..=255).flat_map(|byte| [byte, favourite, favourite, favourite]).collect();
    let pieces: Vec<&[u8]> = content.chunks(128).chain([&content[..]]).collect();
    let settings = Builder::new().table(table.clone()).transform(Transform::NONE);
    let decoded = verdict::on_streams(&encoders::byte_stream(&settings, &pieces), Some(table));
    assert_eq!(decoded.unwrap().content, pieces.concat());
}
