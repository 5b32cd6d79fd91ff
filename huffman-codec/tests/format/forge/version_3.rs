//! Streams of version 3, in which markers, kinds, matches and tables are picked at random.

use std::collections::HashMap;

use rand::{Rng, rngs::SmallRng, seq::IndexedRandom};

use super::{Forge, body, fits};
use crate::reference::history::{FIELDS, Offset, Sequence, State};
use crate::reference::{Code, Shared, Table};
use crate::wire::v3::{self, DICTIONARY, ISOLATED, RESTART};
use crate::wire::{self, CHECKSUMS, MESSAGES, MORE, SHARED_TABLE, Symbol};

/// A stream with these `flags`, and with one block for each of `pieces`. Those are not empty, and
/// have at most 128 KiB. `shared` has what the flags ask for.
pub(crate) fn version_3_stream(
    rng: &mut SmallRng,
    flags: u8,
    shared: &Shared,
    pieces: &[impl AsRef<[u8]>],
) -> Vec<u8> {
    let table = shared.table.as_ref().filter(|_| flags & SHARED_TABLE != 0);
    let dictionary = shared.dictionary.as_ref().filter(|_| flags & DICTIONARY != 0);
    let id = table.map(|it| it.id).or(dictionary.map(|it| it.id));
    let mut stream = v3::header(flags);
    stream.extend(id.into_iter().flat_map(u32::to_le_bytes));
    let checksum_size = if flags & CHECKSUMS == 0 { 0 } else { 4 };
    let sealed = |kind, content: &[u8], body: &[u8], index| {
        let checksum = wire::checksum(kind, content, index);
        [&v3::block(kind, content.len(), body), &checksum[..checksum_size]].concat()
    };

    let window = if flags >> 4 == 0 { 0 } else { 512 << (flags >> 4) };
    let first = State::first(3, window, table.map(|it| &it.table), dictionary);
    let (mut state, mut index, has_messages) = (first.clone(), 0, flags & MESSAGES != 0);
    for (number, piece) in pieces.iter().map(AsRef::as_ref).enumerate() {
        if rng.random_ratio(1, 8) {
            stream.extend(sealed(15, ISOLATED, ISOLATED, index));
        }
        let is_isolated = window == 0 || rng.random_ratio(1, 6);
        if is_isolated && window > 0 {
            stream.extend(ISOLATED);
        } else if !is_isolated && !has_messages && rng.random_ratio(1, 10) {
            stream.extend(RESTART);
            state = first.clone();
        }
        let (kind, body) = if is_isolated {
            block(rng, &mut first.clone(), piece)
        } else {
            block(rng, &mut state, piece)
        };
        let more = has_messages && number + 1 < pieces.len() && rng.random_ratio(1, 3);
        stream.extend(sealed(kind | if more { MORE } else { 0 }, piece, &body, index));
        index += piece.len();
    }
    if !has_messages {
        stream.extend(wire::end(index));
    }
    stream
}

/// A kind and a body for `content`, which then enters the history of `state`.
pub(crate) fn block(rng: &mut SmallRng, state: &mut State, content: &[u8]) -> (u8, Vec<u8>) {
    let (kind, mut next) = (*[4, 12, 13, 13, 13, 14, 14, 14].choose(rng).unwrap(), state.clone());
    let body = if kind < 13 {
        body(rng, kind, content)
    } else {
        let mut forge = Forge { rng, out: Vec::new() };
        forge.sequences(kind, &mut next, content);
        forge.out
    };
    let fits = fits(content.len(), &body);
    if fits {
        *state = next;
    }
    state.history.extend(content);
    if fits { (kind, body) } else { (1, content.to_vec()) }
}

impl Forge<'_> {
    /// Writes a body of kind 13 or 14, and leaves its offsets and tables in `state`.
    fn sequences(&mut self, kind: u8, state: &mut State, content: &[u8]) {
        let (literals, sequences) = self.parse_in(state, content);
        let symbols = v3::symbols(&literals, &sequences);
        self.out.push(0);
        for (field, table) in state.tables.iter_mut().enumerate() {
            let values = v3::values_of(&symbols, field);
            let code = table.as_ref().map(Code::new);
            let suits = code.is_none_or(|code| values.iter().all(|&it| code.write(it).is_some()));
            if !suits || self.rng.random_ratio(1, 6) {
                self.out[0] |= 1 << field;
                *table = Some(self.table(&values, 11));
            }
        }
        if kind == 13 {
            return self.bit_stream(&state.tables, &symbols);
        }
        let parts = v3::parts(&symbols, self.rng.random(), |field, values| {
            let mut forge = Forge { rng: self.rng, out: Vec::new() };
            match state.tables.get(field) {
                Some(Some(table)) if forge.rng.random() => {
                    forge.out.push(9);
                    forge.lane_payload(table, values);
                }
                _ => forge.part(values, 0),
            }
            forge.out
        });
        self.out.extend(parts);
    }

    /// Goes on after the new tables, whose first byte it may drop if they are none.
    fn bit_stream(&mut self, tables: &[Option<Table>; FIELDS], symbols: &[Symbol]) {
        let mut bits = Vec::new();
        if self.out == [0] && self.rng.random_ratio(7, 8) {
            self.out.clear();
            bits.push((1, 0));
        } else {
            self.out[0] |= 0x80;
        }
        let codes = tables.each_ref().map(|table| table.as_ref().map(Code::new));
        for &Symbol { field, value, extra } in symbols {
            let codeword = match codes.get(field) {
                Some(Some(code)) => code.write(value).expect("the table suits"),
                _ => (8, value.into()),
            };
            bits.extend([codeword, extra]);
        }
        self.out.extend(wire::bit_stream(&bits, self.rng.random()));
    }

    /// The literals and sequences of `content`, with matches anywhere that `state` allows.
    fn parse_in(&mut self, state: &mut State, content: &[u8]) -> (Vec<u8>, Vec<Sequence>) {
        let bytes = [&state.dictionary, state.last_window(), content].concat();
        let (boundary, mut anchor) = (state.dictionary.len(), bytes.len() - content.len());
        let eagerness = *[0.02, 0.5, 1.0].choose(self.rng).unwrap();
        let mut places = HashMap::<_, Vec<usize>>::new();
        let (mut literals, mut sequences) = (Vec::new(), Vec::new());
        for (at, key) in bytes.windows(3).enumerate() {
            let places = places.entry(key).or_default();
            places.push(at);
            if at < anchor || !self.rng.random_bool(eagerness) {
                continue;
            }
            let rank = self.rng.random_range(0..3);
            let (offset, spelled) = match self.rng.random_range(0..4) {
                0 => (state.recent[rank], Offset::Recent(rank)),
                choice => {
                    let place =
                        if choice == 1 { &places[0] } else { places.choose(self.rng).unwrap() };
                    (at - place, Offset::New(at - place))
                }
            };
            let Some(source) = at.checked_sub(offset).filter(|_| offset > 0) else { continue };
            let end = if source < boundary { boundary } else { bytes.len() };
            let most =
                bytes[source..end].iter().zip(&bytes[at..]).take_while(|(a, b)| a == b).count();
            if most < 3 {
                continue;
            }
            let length = if self.rng.random() { most } else { self.rng.random_range(3..=most) };
            state.take(spelled);
            literals.extend(&bytes[anchor..at]);
            sequences.push((at - anchor, length, spelled));
            anchor = at + length;
        }
        literals.extend(&bytes[anchor..]);
        (literals, sequences)
    }
}
