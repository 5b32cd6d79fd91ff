//! With no checksum to hide behind, every kernel decodes a block as the reference decoder does.
//!
//! Input: the kind with four bits of options above it, three bytes of length, and the body. The
//! framing is added, so that it is right.

#![no_main]

#[path = "../../tests/format/decoders.rs"]
mod decoders;
#[allow(unused_imports)]
#[path = "../../tests/format/reference/mod.rs"]
mod reference;
mod shared;
#[path = "../../tests/format/verdict.rs"]
mod verdict;
#[path = "../../tests/format/wire.rs"]
mod wire;

use crate::shared::{DICTIONARY, TABLE};
use crate::wire::v3;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[first, a, b, c], body)) = input.split_first_chunk() else { return };
    let (kind, has_shared, follows_history) = (first % 16, first & 16 == 0, first & 32 != 0);
    let is_version_3 = first & 128 != 0;
    let longest = if kind == 12 || is_version_3 && kind > 12 { 512 * 1024 } else { 128 * 1024 };
    let len = u32::from_le_bytes([a, b, c, 0]) as usize % (longest + 1);
    // The other kinds have no size, so the rest of their body would be further blocks.
    if !(3..=13 + u8::from(is_version_3)).contains(&kind) {
        return;
    }
    let flags = wire::MESSAGES | wire::history(if first & 64 == 0 { 7 } else { 1 });
    let (mut stream, id) = match (is_version_3, has_shared) {
        (false, false) => (wire::header_v2(flags), None),
        (false, true) => (wire::header_v2(flags | wire::SHARED_TABLE), Some(TABLE.id())),
        (true, false) => (v3::header(flags), None),
        (true, true) => (v3::header(flags | v3::DICTIONARY), Some(DICTIONARY.id())),
    };
    stream.extend(id.into_iter().flat_map(u32::to_le_bytes));
    if follows_history {
        let stored = if is_version_3 { 1 } else { 14 };
        stream.extend(wire::block(stored, 1500, &Vec::from_iter((0..251).cycle().take(1500))));
    }
    stream.extend(if is_version_3 { v3::block } else { wire::block }(kind, len, body));
    // Either verdict will do. This panics if the decoders do not all reach the same.
    _ = verdict::on_streams(&stream, shared::both());
});
