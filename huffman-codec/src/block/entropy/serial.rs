//! The payload for short input: canonical codewords one after another, decoded by table table.
//!
//! The bytes at even places run forwards from the start, and those at odd places backwards from the
//! end. The decoder follows both halves at once, and neither needs an offset.

use std::hint::select_unpredictable;

use huffman_core::byte_code;

use super::{code_lengths::CodeLengths, lanes::TooLong};
use crate::{error::Fault, kernels::Sink};

/// The longest codeword in a table that serial payloads use.
pub(in crate::block) const MAX_LENGTH: u8 = 11;

/// Content of this length and up is written as lanes.
pub(in crate::block) const LEN_LIMIT: usize = 512;

/// The codewords of one half that share a load or a store: 55 bits, and 7 of an unfinished byte.
const ROUND: usize = 5;

/// Calls `visit` with each listed byte, or `None` for the escape, its codeword and its length.
pub(in crate::block) fn for_each_codeword(
    code: &CodeLengths,
    mut visit: impl FnMut(Option<u8>, u16, u8),
) {
    let listed = code.lengths().len();
    let (mut lengths, mut codewords) = ([0; byte_code::MAX_SYMBOLS], [0; byte_code::MAX_SYMBOLS]);
    lengths[..listed].copy_from_slice(code.lengths());
    lengths[listed] = code.escape().unwrap_or(0);
    byte_code::canonical_codewords(&lengths[..=listed], &mut codewords[..=listed])
        .expect("a table is a complete prefix code");
    if let Some(length) = code.escape() {
        visit(None, codewords[listed], length);
    }
    for ((byte, length), codeword) in code.entries().zip(codewords) {
        visit(Some(byte), codeword, length);
    }
}

/// A table, ready for encoding.
pub(crate) struct EncodeTable {
    code: CodeLengths,
    /// The codeword of each byte, or the escape followed by the byte. Entry 256 is empty, and pads
    /// the last round.
    bits: [u32; 257],
    lengths: [u8; 257],
}

/// Room for both halves at 19 bits a byte, the escape's most, and for a store after each.
const fn room_for(len: usize) -> usize {
    len * 19 / 8 + 16
}

/// Most messages are shorter than this, and get a smaller buffer, which is quicker to zero.
const SHORT_LEN: usize = 200;

impl EncodeTable {
    pub(crate) fn new(code: CodeLengths) -> Self {
        let (mut bits, mut lengths) = ([0; 257], [0; 257]);
        for_each_codeword(&code, |byte, codeword, length| match byte.map(usize::from) {
            Some(byte) => (bits[byte], lengths[byte]) = (u32::from(codeword), length),
            None => {
                (0..256)
                    .zip(&mut bits)
                    .for_each(|(byte, bits)| *bits = u32::from(codeword) << 8 | byte);
                lengths[..256].fill(length + 8);
            }
        });
        Self { code, bits, lengths }
    }

    pub(crate) fn code(&self) -> &CodeLengths {
        &self.code
    }

    /// Appends the payload of `data`, unless `out` would grow past `limit`.
    pub(in crate::block) fn encode(
        &self,
        data: &[u8],
        out: &mut Sink<'_>,
        limit: usize,
    ) -> Result<(), TooLong> {
        debug_assert!((1..LEN_LIMIT).contains(&data.len()));
        match data.len() {
            ..SHORT_LEN => self.encode_in::<{ room_for(SHORT_LEN) }>(data, out, limit),
            _ => self.encode_in::<{ room_for(LEN_LIMIT) }>(data, out, limit),
        }
    }

    fn encode_in<const ROOM: usize>(
        &self,
        data: &[u8],
        out: &mut Sink<'_>,
        limit: usize,
    ) -> Result<(), TooLong> {
        let mut room = [0; ROOM];
        let (mut forwards, mut backwards) =
            (HalfWriter::<false>::default(), HalfWriter::<true>::default());
        let (rounds, rest) = data.as_chunks::<{ 2 * ROUND }>();
        for round in rounds {
            forwards.write(self, |place| usize::from(round[place]), &mut room);
            backwards.write(self, |place| usize::from(round[place]), &mut room);
        }
        // No branch for each byte, since the length of the rest cannot be predicted.
        let last = |place: usize| {
            let byte = data[(data.len() - rest.len() + place).min(data.len() - 1)];
            select_unpredictable(place < rest.len(), usize::from(byte), 256)
        };
        forwards.write(self, last, &mut room);
        backwards.write(self, last, &mut room);

        let (front, back) = (forwards.position.div_ceil(8), backwards.position.div_ceil(8));
        if out.len() + front + back > limit {
            return Err(TooLong);
        }
        out.extend(&room[..front]);
        out.extend(&room[ROOM - back..]);
        Ok(())
    }
}

/// Writes from the start of the room, or backwards from its end.
#[derive(Clone, Copy, Default)]
struct HalfWriter<const BACKWARDS: bool> {
    /// The latest bits, the last one lowest.
    recent: u64,
    position: usize,
}

impl<const BACKWARDS: bool> HalfWriter<BACKWARDS> {
    /// Writes this half's bytes of a round.
    #[inline(always)]
    fn write<const ROOM: usize>(
        &mut self,
        table: &EncodeTable,
        byte_at: impl Fn(usize) -> usize + Copy,
        room: &mut [u8; ROOM],
    ) {
        let (mut recent, mut added) = (self.recent, 0);
        for index in 0..ROUND {
            let byte = byte_at(2 * index + usize::from(BACKWARDS));
            recent =
                recent.wrapping_shl(u32::from(table.lengths[byte])) | u64::from(table.bits[byte]);
            added += usize::from(table.lengths[byte]);
        }
        *self = if added <= 56 {
            self.store(recent, added, room)
        } else {
            self.write_singly(table, byte_at, room)
        };
    }

    /// For a round with so many escapes that it does not fit a word.
    #[cold]
    #[inline(never)]
    fn write_singly<const ROOM: usize>(
        self,
        table: &EncodeTable,
        byte_at: impl Fn(usize) -> usize,
        room: &mut [u8; ROOM],
    ) -> Self {
        (0..ROUND).fold(self, |half, index| {
            let byte = byte_at(2 * index + usize::from(BACKWARDS));
            let length = table.lengths[byte];
            half.store(
                half.recent << length | u64::from(table.bits[byte]),
                usize::from(length),
                room,
            )
        })
    }

    /// Stores the `added` latest bits of `recent`, after those of the unfinished byte.
    #[inline(always)]
    fn store<const ROOM: usize>(self, recent: u64, added: usize, room: &mut [u8; ROOM]) -> Self {
        let aligned = recent.wrapping_shl((self.position % 8 + added).wrapping_neg() as u32);
        if BACKWARDS {
            room[ROOM - 8 - self.position / 8..][..8].copy_from_slice(&aligned.to_le_bytes());
        } else {
            room[self.position / 8..][..8].copy_from_slice(&aligned.to_be_bytes());
        }
        Self { recent, position: self.position + added }
    }
}

/// A table, ready for decoding.
pub(crate) struct DecodeTable {
    code: CodeLengths,
    /// For each value of the next 11 bits, the length of the codeword that they begin with. The
    /// escape's is zero, so that the fast loop does not move past it. The lengths have an array of
    /// their own because each lookup waits for the length before it, and a byte load is the fastest.
    lengths: [u8; 1 << MAX_LENGTH],
    bytes: [u8; 1 << MAX_LENGTH],
}

impl DecodeTable {
    pub(crate) fn new(code: CodeLengths) -> Result<Self, Fault> {
        if code.longest() > MAX_LENGTH {
            let rule = "a serial or reusable table has a codeword of more than 11 bits";
            return Err(Fault::corrupt(rule).with("length", code.longest()));
        }
        let (mut lengths, mut bytes) = ([0; 1 << MAX_LENGTH], [0; 1 << MAX_LENGTH]);
        for_each_codeword(&code, |byte, codeword, length| {
            if let Some(byte) = byte {
                let span = 1 << (MAX_LENGTH - length);
                lengths[usize::from(codeword) * span..][..span].fill(length);
                bytes[usize::from(codeword) * span..][..span].fill(byte);
            }
        });
        Ok(Self { code, lengths, bytes })
    }

    pub(in crate::block) fn code(&self) -> &CodeLengths {
        &self.code
    }

    /// Fills `out` from `payload`, which it must use up exactly.
    pub(in crate::block) fn decode(&self, payload: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        let mut forwards = HalfReader::<false>::at(payload, 0);
        let mut backwards = HalfReader::<true>::at(payload, 0);
        let (rounds, rest) = out.as_chunks_mut();
        for round in rounds {
            forwards.read(self, payload, round, ROUND);
            backwards.read(self, payload, round, ROUND);
        }
        let mut round = [0; 2 * ROUND];
        forwards.read(self, payload, &mut round, rest.len().div_ceil(2));
        backwards.read(self, payload, &mut round, rest.len() / 2);
        rest.copy_from_slice(&round[..rest.len()]);

        let used = forwards.position().div_ceil(8) + backwards.position().div_ceil(8);
        if used == payload.len() {
            Ok(())
        } else {
            let fault = Fault::corrupt("the two halves of a serial payload do not meet");
            Err(fault.with("bytes used", used).with("size", payload.len()))
        }
    }

    #[inline(always)]
    fn entry(&self, bits: u64) -> (u8, u8) {
        let index = (bits >> (64 - MAX_LENGTH)) as usize;
        (self.lengths[index], self.bytes[index])
    }
}

/// Reads from the start of a payload, or backwards from its end.
#[derive(Clone, Copy)]
struct HalfReader<const BACKWARDS: bool> {
    /// The next `count` bits, the first one highest. Zeros or further bits of the payload follow.
    bits: u64,
    count: usize,
    /// How many bytes of the payload have been loaded into `bits` so far.
    loaded: usize,
}

impl<const BACKWARDS: bool> HalfReader<BACKWARDS> {
    #[inline(always)]
    fn at(payload: &[u8], position: usize) -> Self {
        Self {
            bits: Self::word(payload, position / 8) << (position % 8),
            count: 56 - position % 8,
            loaded: position / 8 + 7,
        }
    }

    fn position(self) -> usize {
        8 * self.loaded - self.count
    }

    /// Decodes this half's first `wanted` bytes of a round, and may write junk to its others.
    #[inline(always)]
    fn read(
        &mut self,
        table: &DecodeTable,
        payload: &[u8],
        round: &mut [u8; 2 * ROUND],
        wanted: usize,
    ) {
        // Neither the address nor the first lookup waits for the refill, which hides its latency.
        let first = table.entry(self.bits);
        self.bits |= Self::word(payload, self.loaded) >> self.count;
        self.loaded += (63 - self.count) / 8;
        self.count |= 56;

        let (mut bits, mut count, mut last) = (self.bits, self.count, 0);
        for (index, two) in round.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            (last, two[usize::from(BACKWARDS)]) =
                if index == 0 { first } else { table.entry(bits) };
            bits = bits.wrapping_shl(u32::from(last));
            count -= usize::from(last) * usize::from(index < wanted);
        }
        if last == 0 || count < usize::from(MAX_LENGTH) {
            *self = Self::at(
                payload,
                Self::read_singly(table, payload, self.position(), round, wanted),
            );
        } else {
            (self.bits, self.count) = (bits, count);
        }
    }

    /// For a round with an escape, or one that leaves too few bits for a table. Returns the position after it.
    #[cold]
    fn read_singly(
        table: &DecodeTable,
        payload: &[u8],
        mut position: usize,
        round: &mut [u8; 2 * ROUND],
        wanted: usize,
    ) -> usize {
        let escape = table.code.escape().unwrap_or(0);
        for two in &mut round.as_chunks_mut::<2>().0[..wanted] {
            let bits = Self::at(payload, position).bits;
            let (length, byte) = match table.entry(bits) {
                (0, _) => (escape + 8, (bits >> (56 - escape)) as u8),
                entry => entry,
            };
            two[usize::from(BACKWARDS)] = byte;
            position += usize::from(length);
        }
        position
    }

    /// The eight bytes after the first `skipped`, first bit highest, with zeros past the payload.
    #[inline(always)]
    fn word(payload: &[u8], skipped: usize) -> u64 {
        let word = if BACKWARDS {
            payload
                .get(..payload.len().wrapping_sub(skipped))
                .and_then(<[u8]>::last_chunk)
                .map(|bytes| u64::from_le_bytes(*bytes))
        } else {
            payload
                .get(skipped..)
                .and_then(<[u8]>::first_chunk)
                .map(|bytes| u64::from_be_bytes(*bytes))
        };
        word.unwrap_or_else(|| Self::last_word(payload, skipped))
    }

    #[cold]
    fn last_word(payload: &[u8], skipped: usize) -> u64 {
        let mut bytes = [0; 8];
        for (byte, index) in bytes.iter_mut().zip(skipped..payload.len()) {
            *byte = payload[if BACKWARDS { payload.len() - 1 - index } else { index }];
        }
        u64::from_be_bytes(bytes)
    }
}
