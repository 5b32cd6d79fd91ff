//! Writes valid blocks by making every choice at random, and so reaches the tables, nestings and
//! padding that the library's encoder never picks. The fuzz targets include this file.

// The paths let this file find its modules wherever it is included from.
#[path = "forge/records.rs"]
mod records;
#[path = "forge/sequences.rs"]
mod sequences;
#[path = "forge/streams.rs"]
mod streams;
#[path = "forge/version_3.rs"]
mod version_3;

use rand::{Rng, rngs::SmallRng, seq::IndexedRandom, seq::SliceRandom};

use crate::reference::{Code, Table, Tree};
use crate::wire;
#[cfg(feature = "tokio")]
pub(crate) use version_3::block as version_3_block;
pub(crate) use {records::records, streams::mixed_stream, version_3::version_3_stream};

/// The kinds of block that leave something to choose. Here an extended block is repeats.
pub(crate) const KINDS: [u8; 9] = [3, 4, 5, 6, 7, 10, 11, 12, 13];

/// A message stream of one block of one of [`KINDS`]. There is none if the choices made the body too
/// large.
pub(crate) fn stream(rng: &mut SmallRng, kind: u8, content: &[u8]) -> Option<Vec<u8>> {
    let body = body(rng, kind, content);
    fits(content.len(), &body)
        .then(|| [header(kind), wire::block(kind, content.len(), &body)].concat())
}

/// The header of a message stream that allows `kind`.
pub(crate) fn header(kind: u8) -> Vec<u8> {
    match kind {
        ..12 => wire::header(wire::MESSAGES),
        _ => wire::header_v2(wire::MESSAGES | wire::history(7)),
    }
}

fn fits(len: usize, body: &[u8]) -> bool {
    body.len() <= if len < 192 { 255 } else { len + 256 }
}

/// The body of the first block after [`header`].
pub(crate) fn body(rng: &mut SmallRng, kind: u8, content: &[u8]) -> Vec<u8> {
    let mut forge = Forge { rng, out: Vec::new() };
    match kind {
        3 | 10 => forge.serial(content),
        4 => forge.lanes(content, 15),
        11 => forge.lanes(content, 11),
        5 => forge.pairs(content, 1),
        6 => forge.planes(content),
        7 => forge.delta(content),
        12 => forge.repeats(content),
        13 => _ = forge.history_block(&mut sequences::History::new(65_536, None), content),
        _ => panic!("kind {kind} leaves nothing to choose"),
    }
    forge.out
}

struct Forge<'a> {
    rng: &'a mut SmallRng,
    out: Vec<u8>,
}

/// All byte values, the commonest in `content` first, and how many of them occur.
fn ranked(content: &[u8]) -> (Vec<u8>, usize) {
    let mut counts = [0usize; 256];
    content.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let mut values: Vec<u8> = (0..=255).collect();
    values.sort_by_key(|&value| std::cmp::Reverse(counts[usize::from(value)]));
    (values, counts.iter().filter(|&&count| count > 0).count())
}

impl Forge<'_> {
    /// The sorted depths of a full binary tree, which is anything from bushy to a chain.
    fn depths(&mut self, leaves: usize, longest: u8) -> Vec<u8> {
        let (deep, shallow) = (self.rng.random_range(0.0..1.0), self.rng.random_range(0.0..1.0));
        let mut depths = vec![1, 1];
        while depths.len() < leaves {
            let open = depths.partition_point(|&depth| depth < longest);
            let leaf = if self.rng.random_bool(shallow) {
                0
            } else if self.rng.random_bool(deep) {
                open - 1
            } else {
                self.rng.random_range(0..open)
            };
            let depth = depths.remove(leaf) + 1;
            let place = depths.partition_point(|&other| other < depth);
            depths.splice(place..place, [depth; 2]);
        }
        depths
    }

    fn table(&mut self, content: &[u8], longest: u8) -> Table {
        let (values, present) = ranked(content);
        let leaves = (present + self.rng.random_range(0..12)).saturating_sub(4).clamp(2, 256);
        let mut lengths = self.depths(leaves, longest);
        let needs_escape = leaves < present || lengths == [8; 256];
        let escape = if needs_escape || self.rng.random() {
            lengths.remove(self.rng.random_range(0..leaves))
        } else {
            0
        };
        let mut listed: Vec<_> = values.into_iter().zip(lengths).collect();
        listed.sort_unstable();
        let bytes = wire::table(&listed, escape);
        self.out.extend(&bytes);
        Table::from_bytes(&bytes).expect("the code is complete")
    }

    fn serial(&mut self, content: &[u8]) {
        let code = Code::new(&self.table(content, 11));
        let [front, back] = [0, 1].map(|half| {
            let bytes = content.iter().skip(half).step_by(2);
            let codewords = bytes.map(|&byte| code.write(byte).expect("the table is for these"));
            wire::bit_stream(&Vec::from_iter(codewords), self.rng.random())
        });
        self.out.extend(front.iter().chain(back.iter().rev()));
    }

    fn lanes(&mut self, content: &[u8], longest: u8) {
        let table = self.table(content, longest);
        self.lane_payload(&table, content);
    }

    fn lane_payload(&mut self, table: &Table, content: &[u8]) {
        let tree = Tree::new(table);
        // The group and the index of each value. Only values without a group of their own escape.
        let mut places = [None; 256];
        for (group, members) in tree.groups.iter().enumerate() {
            for (index, &value) in members.values.iter().enumerate() {
                let place = &mut places[usize::from(value)];
                if place.is_none() || members.width < 8 {
                    *place = Some((group, index as u8));
                }
            }
        }
        for segment in content.chunks(32_768) {
            let symbols: Vec<_> =
                segment.iter().map(|&byte| places[usize::from(byte)].unwrap()).collect();
            self.node(&tree, 0, &symbols);
        }
    }

    fn node(&mut self, tree: &Tree, depth: usize, symbols: &[(usize, u8)]) {
        let Some(&(group, _)) = symbols.first() else { return };
        if tree.groups[group].depth == depth {
            let indexes: Vec<_> = symbols.iter().map(|symbol| symbol.1).collect();
            return self.out.extend(wire::packed(
                &indexes,
                tree.groups[group].width,
                self.rng.random(),
            ));
        }
        let bit = |&(group, _): &(usize, u8)| {
            let (length, path) = tree.paths[group];
            (path >> (length - 1 - depth) & 1) as u8
        };
        self.out.extend(wire::packed(
            &Vec::from_iter(symbols.iter().map(bit)),
            1,
            self.rng.random(),
        ));
        let (zeros, ones): (Vec<_>, Vec<_>) = symbols.iter().partition(|symbol| bit(symbol) == 0);
        self.node(tree, depth + 1, &zeros);
        self.node(tree, depth + 1, &ones);
    }

    /// A part within `depth` levels of pairs.
    fn part(&mut self, content: &[u8], depth: usize) {
        let repeated = content.iter().all(|byte| *byte == content[0]);
        match self.rng.random_range(0..6) {
            0 | 1 if depth < 4 => {
                self.out.push(5);
                self.pairs(content, depth + 1);
            }
            0..=3 if repeated => self.out.extend([2, content.first().copied().unwrap_or(b'?')]),
            2 => self.out.extend([1].iter().chain(content)),
            _ => {
                self.out.push(4);
                self.lanes(content, 15);
            }
        }
    }

    fn pairs(&mut self, content: &[u8], depth: usize) {
        let mut alphabet = ranked(content).0[..15].to_vec();
        alphabet[14] = alphabet[self.rng.random_range(10..15)];
        alphabet.shuffle(self.rng);
        let (even, last) = content.split_at(content.len() & !1);
        let mut escaped = Vec::new();
        let mut nibble = |byte: u8| {
            let place = alphabet.iter().position(|&letter| letter == byte);
            escaped.extend(place.is_none().then_some(byte));
            place.unwrap_or(15) as u8
        };
        let pairs: Vec<_> =
            even.chunks(2).map(|two| nibble(two[0]) | nibble(two[1]) << 4).collect();
        self.out.extend(alphabet);
        self.out.extend(wire::varint(escaped.len()));
        self.part(&pairs, depth);
        self.part(&escaped, 4);
        self.out.extend(last);
    }

    fn planes(&mut self, content: &[u8]) {
        let width = *[2, 4, 8].choose(self.rng).unwrap();
        self.out.push(width as u8);
        self.split(content, width);
    }

    fn delta(&mut self, content: &[u8]) {
        let width: usize = *[1, 2, 4, 8].choose(self.rng).unwrap();
        let channels = self.rng.random_range(1..=16 / width);
        let (first, rest) = content.split_at(self.rng.random_range(0..width).min(content.len()));
        self.out.extend([width as u8, channels as u8, first.len() as u8].iter().chain(first));

        // With the values at the top of 64 bits, their arithmetic wraps as it should.
        let spare = 64 - 8 * width;
        let top =
            |bytes: &[u8]| bytes.iter().rfold(0, |high, &low| high << 8 | i64::from(low)) << spare;
        let values: Vec<i64> = rest.chunks_exact(width).map(top).collect();
        let mut zigzags = Vec::new();
        for (j, value) in values.iter().enumerate() {
            let d = value.wrapping_sub(j.checked_sub(channels).map_or(0, |j| values[j])) >> spare;
            zigzags.extend(&(d << 1 ^ d >> 63).to_le_bytes()[..width]);
        }
        zigzags.extend(&rest[zigzags.len()..]);
        self.split(&zigzags, width);
    }

    /// A part for each byte of the whole values, and then the bytes left over.
    fn split(&mut self, bytes: &[u8], width: usize) {
        let values = bytes.chunks_exact(width);
        for i in 0..width {
            self.part(&Vec::from_iter(values.clone().map(|value| value[i])), 0);
        }
        self.out.extend(values.remainder());
    }
}
