//! Whole streams of version 2, in which each block has a kind that is picked at random.

use rand::{Rng, rngs::SmallRng, seq::IndexedRandom};

use super::{Forge, body, fits, sequences::History};
use crate::reference::{Code, SharedTable};
use crate::wire::{self, CHECKSUMS, MESSAGES, MORE, SHARED_TABLE};

/// A stream with these `flags`, and with one block for each of `pieces`. Those are not empty, and
/// have at most 128 KiB. Skippable blocks stand between some of them.
pub(crate) fn mixed_stream(
    rng: &mut SmallRng,
    flags: u8,
    shared: Option<&SharedTable>,
    pieces: &[impl AsRef<[u8]>],
) -> Vec<u8> {
    let mut stream = wire::header_v2(flags | if shared.is_some() { SHARED_TABLE } else { 0 });
    stream.extend(shared.iter().flat_map(|shared| shared.id.to_le_bytes()));
    let literals = shared.map(|shared| Code::new(&shared.table));
    let mut history = (flags >> 4 > 0).then(|| History::new(512 << (flags >> 4), literals));
    let mut push = |index, kind: u8, content: &[u8], body: &[u8]| {
        stream.extend(wire::block(kind, content.len(), body));
        stream
            .extend(wire::checksum(kind, content, index).iter().filter(|_| flags & CHECKSUMS != 0));
    };

    for (index, piece) in pieces.iter().map(AsRef::as_ref).enumerate() {
        if rng.random_ratio(1, 6) {
            let skipped = Vec::from_iter((0..rng.random_range(1..9)).map(|_| rng.random()));
            push(index, 15, &skipped, &skipped);
        }
        let (kind, body) = block(rng, history.as_mut(), piece);
        let more = flags & MESSAGES != 0 && index + 1 < pieces.len() && rng.random_ratio(1, 3);
        push(index, kind | if more { MORE } else { 0 }, piece, &body);
    }
    if flags & MESSAGES == 0 {
        stream.extend(wire::end(pieces.iter().map(|piece| piece.as_ref().len()).sum()));
    }
    stream
}

/// A kind and a body for `content`. Most blocks of a stream with a history use it.
fn block(rng: &mut SmallRng, history: Option<&mut History>, content: &[u8]) -> (u8, Vec<u8>) {
    if let Some(history) = history.filter(|_| rng.random_ratio(5, 6)) {
        let mut forge = Forge { rng, out: Vec::new() };
        if forge.rng.random_ratio(7, 8) && forge.history_block(history, content) {
            return (13, forge.out);
        }
        history.content.extend(content);
        return (14, content.to_vec());
    }
    let kind = *[3, 4, 12, 12, 12].choose(rng).unwrap();
    let body = body(rng, kind, content);
    if fits(content.len(), &body) { (kind, body) } else { (1, content.to_vec()) }
}
