//! With no checksum to hide behind, every kernel decodes a block as the reference decoder does.
//!
//! Input: the kind with three bits of options above it, three bytes of length, and the body. The
//! framing is added, so that it is right.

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
    let Some((&[first, a, b, c], body)) = input.split_first_chunk() else { return };
    let (kind, has_table, follows_history) = (first % 16, first & 16 == 0, first & 32 != 0);
    let longest = if kind == 12 { 512 * 1024 } else { 128 * 1024 };
    let len = u32::from_le_bytes([a, b, c, 0]) as usize % (longest + 1);
    // The other kinds have no size, so the rest of their body would be further blocks.
    if !(3..=13).contains(&kind) {
        return;
    }
    let window = wire::history(if first & 64 == 0 { 7 } else { 1 });
    let mut stream =
        wire::header_v2(wire::MESSAGES | window | if has_table { wire::SHARED_TABLE } else { 0 });
    stream.extend(TABLE.id().to_le_bytes().iter().filter(|_| has_table));
    if follows_history {
        stream.extend(wire::block(14, 1500, &Vec::from_iter((0..251).cycle().take(1500))));
    }
    stream.extend(wire::block(kind, len, body));
    // Either verdict will do. This panics if the decoders do not all reach the same.
    _ = verdict::on_streams(&stream, Some(&TABLE));
});
