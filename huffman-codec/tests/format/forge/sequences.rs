//! Repeats and history blocks, from matches that are picked at random.

use std::collections::HashMap;

use rand::{Rng, seq::IndexedRandom};

use super::Forge;
use crate::reference::Code;
use crate::reference::history::{FIELDS, LITERAL};
use crate::wire::{self, Sequence};

/// What the decoder of a stream with a history knows.
pub(super) struct History {
    pub(super) window: usize,
    pub(super) content: Vec<u8>,
    last_offset: usize,
    codes: [Option<Code>; FIELDS],
}

impl History {
    pub(super) fn new(window: usize, literals: Option<Code>) -> Self {
        let codes = [literals, None, None, None, None];
        Self { window, content: Vec::new(), last_offset: 1, codes }
    }
}

impl Forge<'_> {
    /// The literals and sequences of `bytes[start..]`, with offsets of up to `reach`.
    fn parse(
        &mut self,
        bytes: &[u8],
        start: usize,
        reach: usize,
        last_offset: &mut usize,
    ) -> (Vec<u8>, Vec<Sequence>) {
        let eagerness = *[0.02, 0.5, 1.0].choose(self.rng).unwrap();
        // Keeping the first place of some bytes gives far offsets, and keeping the last near ones.
        let keeps_first = self.rng.random();
        let mut places = HashMap::new();
        let (mut literals, mut sequences, mut anchor) = (Vec::new(), Vec::new(), start);
        for at in start.saturating_sub(reach)..bytes.len().saturating_sub(3) {
            let place = places.entry(&bytes[at..at + 4]).or_insert(at);
            let found = at - if keeps_first { *place } else { std::mem::replace(place, at) };
            let offset = *[found, found, *last_offset, 1, reach].choose(self.rng).unwrap();
            if at < anchor || offset == 0 || offset > reach.min(at) {
                continue;
            }
            let most = (at..bytes.len()).take_while(|&at| bytes[at] == bytes[at - offset]).count();
            if most < 4 || !self.rng.random_bool(eagerness) {
                continue;
            }
            let length = if self.rng.random() { most } else { self.rng.random_range(4..=most) };
            let is_implied = offset == *last_offset && self.rng.random_ratio(3, 4);
            literals.extend(&bytes[anchor..at]);
            sequences.push((at - anchor, length, if is_implied { 0 } else { offset }));
            (anchor, *last_offset) = (at + length, offset);
        }
        literals.extend(&bytes[anchor..]);
        (literals, sequences)
    }

    pub(super) fn repeats(&mut self, content: &[u8]) {
        let (literals, sequences) = self.parse(content, 0, 7 << 16, &mut 1);
        let (fields, parts) = wire::repeats_parts(&literals, &sequences);
        self.out.extend(fields);
        parts.iter().filter(|part| !part.is_empty()).for_each(|part| self.part(part, 0));
    }

    /// Writes a body of kind 13 and moves `history` past it. It returns false and leaves `history`
    /// alone if the tables cannot code the content, or if the body is too large.
    pub(super) fn history_block(&mut self, history: &mut History, content: &[u8]) -> bool {
        let (bytes, mut last_offset) = ([&history.content, content].concat(), history.last_offset);
        let (literals, sequences) =
            self.parse(&bytes, history.content.len(), history.window, &mut last_offset);
        let symbols = wire::history_symbols(&literals, &sequences);

        let changed = self.rng.random_range(0..2 * FIELDS);
        let new_code = (changed < FIELDS).then(|| {
            let own = symbols.iter().filter(|symbol| symbol.field == changed);
            let own = Vec::from_iter(own.map(|symbol| symbol.value));
            self.out.push(0x80 | changed as u8);
            Code::new(&self.table(&own, if changed == LITERAL { 11 } else { 9 }))
        });
        let mut bits = Vec::from_iter(new_code.is_none().then_some((1, 0)));
        for symbol in symbols {
            let code =
                if symbol.field == changed { &new_code } else { &history.codes[symbol.field] };
            let plain = Some((8, symbol.value.into()));
            let Some(codeword) = code.as_ref().map_or(plain, |code| code.write(symbol.value))
            else {
                return false;
            };
            bits.extend([codeword, symbol.extra]);
        }
        self.out.extend(wire::bit_stream(&bits, self.rng.random()));
        if self.out.len() > content.len() + 256 {
            return false;
        }
        (history.content, history.last_offset) = (bytes, last_offset);
        if new_code.is_some() {
            history.codes[changed] = new_code;
        }
        true
    }
}
