//! With no checksum to hide behind, every kernel decodes a block as the reference decoder does.
//!
//! Input: the kind, three bytes of length, and the body. The framing is added, so that it is right.

#![no_main]

#[path = "../../tests/format/decoders.rs"]
mod decoders;
#[allow(unused_imports)]
#[path = "../../tests/format/reference/mod.rs"]
mod reference;
#[path = "../../tests/format/verdict.rs"]
mod verdict;
#[path = "../../tests/format/wire.rs"]
mod wire;

use std::sync::LazyLock;

use huffman_codec::Table;

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    Table::from_bytes(include_bytes!("../../tests/frozen/v1/shared.table")).unwrap()
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[kind, a, b, c], body)) = input.split_first_chunk() else { return };
    let len = u32::from_le_bytes([a, b, c, 0]) as usize % (128 * 1024 + 1);
    // Stored and repeated blocks have no size, so the rest of their body would be further blocks.
    let kind = kind % 16;
    if kind < 3 {
        return;
    }
    let mut stream = wire::header(wire::MESSAGES | wire::SHARED_TABLE);
    stream.extend(TABLE.id().to_le_bytes());
    stream.extend(wire::block(kind, len, body));
    // Either verdict will do. This panics if the decoders do not all reach the same.
    _ = verdict::on_streams(&stream, Some(&TABLE));
});
