//! Valid streams that repeat one wasteful item. See `docs/format.md` for their bytes.

use huffman_codec::Dictionary;

use super::Cases;

/// The header of a message stream without checksums.
const MESSAGES: &[u8] = b"\xF0HUF\x01\x04\xFB";
/// The same in version 2, with the largest history.
const MESSAGES_V2: &[u8] = b"\xF0HUF\x02\x74\x8B";
/// The same in version 3, where that is 8 MiB.
const MESSAGES_V3: &[u8] = b"\xF0HUF\x03\xE4\x1B";
/// The header of a byte stream with that history, and that of a message stream up to a dictionary's id.
const BYTES_V3: &[u8] = b"\xF0HUF\x03\xE0\x1F";
const MESSAGES_WITH_DICTIONARY: &[u8] = b"\xF0HUF\x03\xEC\x13";
const ISOLATED: &[u8] = &[0x10];
const RESTART: &[u8] = &[0x20];
const ONE_BYTE: &[u8] = b"\x21a";

/// The smallest table: two values with one bit each.
const SMALL_TABLE: &[u8] = &[0x10, 0x02, 0x10, 0x06];
/// The lengths 1 to 11 and an escape of 11, which make a decoder fill its largest lookup table.
const DEEP_TABLE: &[u8] = &[0x1B, 0x41, 0x03, 0xFF, 0x07, 0x10, 0x32, 0x54, 0x76, 0x98, 0x0A];

/// The lengths 1 to 9 and an escape of 9: the same for the numbers of a history block.
const DEEP_NUMBER_TABLE: &[u8] = &[0x19, 0x41, 0x03, 0xFF, 0x01, 0x10, 0x32, 0x54, 0x76, 0x08];

const EXTENDED: usize = 12;
const HISTORY: usize = 13;
const PARTS: usize = 14;
/// The content of the longest extended block.
const LONGEST: usize = 512 * 1024;
/// A column of doubles with every step: decimal, scaled, order 4 and the row above.
const COSTLY_COLUMN: &[u8] = &[0x78, 0x0C, 22, 3, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0];

fn varint(value: usize) -> Vec<u8> {
    match value {
        ..0x80 => vec![value as u8],
        _ => [vec![value as u8 | 0x80], varint(value >> 7)].concat(),
    }
}

/// A block with `len` bytes of content, of a kind that has a size field.
fn block(kind: usize, len: usize, body: &[&[u8]]) -> Vec<u8> {
    let body = body.concat();
    let width = 1 + usize::from(len >= 192) + usize::from(len >= 32_768);
    let size = if kind == HISTORY {
        varint(body.len())
    } else {
        body.len().to_le_bytes()[..width].to_vec()
    };
    [varint(len << 5 | kind), size, body].concat()
}

/// A history block without tables or literals: one match of `len` bytes at an offset below 32.
fn history_match(len: usize, offset: u64) -> Vec<u8> {
    let number = len as u64 - 4;
    let extra_bits = (number | 16).ilog2() - 4;
    let symbol = 16 * u64::from(extra_bits) + (number >> extra_bits);
    // The clear first bit, the literal count and the run are 17 zero bits.
    let fields = ((symbol << extra_bits) + number % (1 << extra_bits)) << 8 | offset;
    let bits = 17 + 8 + extra_bits + 8;
    block(HISTORY, len, &[&(fields << (64 - bits)).to_be_bytes()[..bits.div_ceil(8) as usize]])
}

/// A bit stream of version 3 without tables or literals: one match at an offset of up to 16.
fn window_match(len: usize, offset: u8) -> Vec<u8> {
    let extra = len.checked_sub(258).map(varint).unwrap_or_default();
    // The first byte announces no tables, and puts each field in a byte of its own.
    block(HISTORY, len, &[&[0x80, 0, 0xC0, (len.min(258) - 3) as u8, offset - 1], &extra])
}

/// The dictionary that some streams need: 1 MiB of zeros, without tables.
pub(crate) fn dictionary() -> Dictionary {
    let len = 1u32 << 20;
    let mut file = [&b"\xF0HUD\x01\x00"[..], &len.to_le_bytes(), &vec![0; len as usize]].concat();
    let mut crc = flate2::Crc::new();
    crc.update(&file);
    file.extend(crc.sum().to_le_bytes());
    Dictionary::from_bytes(&file).expect("the file is valid")
}

/// Whole copies of `item`, in about `size` bytes.
fn fill(item: &[u8], size: usize) -> Vec<u8> {
    item.repeat(size.div_ceil(item.len()))
}

/// Streams of about `size` bytes whose items cost much and give little or no content.
pub(crate) fn tiny_items(size: usize) -> Cases {
    [tiny_items_before_version_3(size), tiny_items_of_version_3(size)].concat()
}

fn tiny_items_before_version_3(size: usize) -> Cases {
    let v1 = |item: &[u8]| [MESSAGES, &fill(item, size), ONE_BYTE].concat();
    let v2 = |item: &[u8]| [MESSAGES_V2, &fill(item, size), ONE_BYTE].concat();
    let lanes = [&[4], SMALL_TABLE].concat();
    // The same as a part of one byte.
    let short_lanes = [&lanes[..], &[0]].concat();
    // The lengths 1 and 1 for the values 0 and 33, and the latter: a token with a run of 1.
    let token_lanes = [4, 0x10, 0x01, 0x11, 0x01, 0x02, 1];
    let sequence: &[&[u8]] =
        &[&[1, 1, 0, 1], &token_lanes, &short_lanes, &[2, 0, 2, 0], &short_lanes];
    vec![
        ("empty streams", fill(b"\xF0HUF\x01\x00\xFF\x0F\x00", size)),
        ("empty messages", v1(b"\x01")),
        ("one-byte messages", v1(ONE_BYTE)),
        ("one message of one-byte blocks", v1(b"\x31a")),
        ("small table changes", v1(&block(10, 1, &[SMALL_TABLE, &[0]]))),
        ("deep table changes", v1(&block(10, 1, &[DEEP_TABLE, &[0]]))),
        ("serial tables", v1(&block(3, 1, &[SMALL_TABLE, &[0]]))),
        ("lane tables", v1(&block(4, 1, &[SMALL_TABLE, &[0]]))),
        ("empty planes", v1(&block(6, 1, &[&[8], &lanes.repeat(8), b"a"]))),
        ("skippable blocks", v2(b"\x2Fa")),
        ("repeats of one literal", v2(&block(EXTENDED, 1, &[&[1, 0, 0, 1, 1, b'a']]))),
        ("repeats of one sequence", v2(&block(EXTENDED, 102, sequence))),
        ("one record of one byte", v2(&block(EXTENDED, 1, &[&[2, 0, 0, 0, 0, 0, 0]]))),
        (
            "one record of many columns",
            v2(&block(EXTENDED, 60, &[&[2, 59, 0, 0], &[1, 4].repeat(60), &[0; 120]])),
        ),
        ("one byte stored in history", v2(b"\x2Ea")),
        ("one-byte history blocks", v2(&block(HISTORY, 1, &[&[0, 0x80, 0]]))),
        ("small literal table changes", v2(&block(HISTORY, 1, &[&[0x80], SMALL_TABLE, &[1, 0]]))),
        ("deep literal table changes", v2(&block(HISTORY, 1, &[&[0x80], DEEP_TABLE, &[1, 0]]))),
        (
            "deep offset table changes",
            v2(&block(HISTORY, 1, &[&[0x84], DEEP_NUMBER_TABLE, &[1, 0]])),
        ),
        ("a new history for each byte", fill(&[MESSAGES_V2, b"\x2Ea"].concat(), size)),
    ]
}

fn tiny_items_of_version_3(size: usize) -> Cases {
    let after = |start: &[u8], item: &[u8]| [MESSAGES_V3, start, &fill(item, size)].concat();
    let streams = |items: &[&[u8]]| fill(&items.concat(), size);
    let restarts = |one_byte: &[u8]| {
        let item = [RESTART, one_byte].concat();
        [BYTES_V3, &fill(&item, size), &[0x0F], &varint(size.div_ceil(item.len()))].concat()
    };
    let id = &dictionary().id().to_le_bytes();
    let literal = &block(HISTORY, 1, &[&[0x80, 1, b'a']]);
    // With the deep table, the value 0 is the bit 0 and the value 1 is the bits 10.
    let five_tables = &block(HISTORY, 1, &[&[0x9F], &DEEP_TABLE.repeat(5), &[0x80]]);
    let table_in_parts = &block(PARTS, 1, &[&[1], DEEP_TABLE, &[0, 0, 1, 9, 0]]);
    let full_window = &b"\x82\x80\x80\x02a".repeat(64);
    // No literals, and a match of 3 bytes at the offset 2^23.
    let far_match = &block(HISTORY, 3, &[&[0x80, 0, 0xC0, 0, 167, 0xFF, 0xFF, 0xE0]]);
    vec![
        ("a history of 8 MiB for each byte", streams(&[MESSAGES_V3, ONE_BYTE])),
        ("a history of 8 MiB for each literal", streams(&[MESSAGES_V3, literal])),
        ("a dictionary for each byte", streams(&[MESSAGES_WITH_DICTIONARY, id, ONE_BYTE])),
        (
            "a dictionary for each match",
            streams(&[MESSAGES_WITH_DICTIONARY, id, &window_match(3, 3)]),
        ),
        ("a restart for each byte", restarts(ONE_BYTE)),
        ("a restart for each deep table", restarts(table_in_parts)),
        ("five deep tables for each byte", after(&[], five_tables)),
        ("a deep table in parts for each byte", after(&[], table_in_parts)),
        ("isolated literals", after(&[], &[ISOLATED, literal].concat())),
        ("parts of one literal", after(&[], &block(PARTS, 1, &[&[0, 0, 0, 1, 1, b'a']]))),
        (
            "parts of one sequence with kept tables",
            after(five_tables, &block(PARTS, 4, &[&[0, 1, 0, 1, 9, 0, 9, 0, 9, 0]])),
        ),
        ("one-byte blocks in a full 8 MiB window", after(full_window, ONE_BYTE)),
        ("far matches in a full 8 MiB window", after(full_window, far_match)),
        // After the first two, each two bits are a match of 3 bytes at the offset 1.
        (
            "overlapping matches of two bits",
            after(five_tables, &block(HISTORY, 3 * 3999, &[&[0; 1000]])),
        ),
    ]
}

/// Streams of about `size` bytes whose items give as much content as they can, in the slowest way.
pub(crate) fn dense_items(size: usize) -> Cases {
    let stream = |item: &[u8]| [MESSAGES_V2, b"\x6Eabc", &fill(item, size)].concat();
    let longest = |body: &[&[u8]]| stream(&block(EXTENDED, LONGEST, body));
    // Each sequence is one literal and a match of 4 bytes at the offset 1.
    let (sequences, literals) = (varint(LONGEST / 5), varint(LONGEST - LONGEST / 5 * 4));
    let ones = [2, 1].repeat(8);
    // Eight bytes and a match, after which the recent offsets are 3, 1 and 4.
    let window_start = [&b"\x81\x02abcdefgh"[..], &window_match(3, 3)].concat();
    let version_3 = |item: &[u8]| [MESSAGES_V3, &window_start, &fill(item, size)].concat();
    // Nothing but matches of one length, at the recent offset of one rank.
    let matches = |length: usize, rank: u8| {
        let count = LONGEST / length;
        let parts = [2, rank << 6, 2, (length - 3) as u8];
        version_3(&block(PARTS, count * length, &[&[0], &varint(count), &[0, 0], &parts]))
    };
    vec![
        ("repeated blocks", stream(b"\x82\x80\x80\x02a")),
        (
            "one long overlapping match",
            longest(&[
                &[1, 1, 3, 3],
                &[2, 35, 2, 255, 2, 2, 2, 0, 1],
                &varint(LONGEST - 262),
                b"\x01abc",
            ]),
        ),
        (
            "short overlapping matches",
            longest(&[&[1], &sequences, &[0], &literals, &[2, 1, 2, 0, 2, b'a']]),
        ),
        ("one raw column", longest(&[&[2, 0, 0, 0, 0, 2, b'a']])),
        ("records in 15 bytes, with every prediction", longest(&[&[2, 0, 0, 16, 1, 0x0C, 2, 1]])),
        ("records of three bytes", longest(&[&[2, 2, 0, 16, 0, 2, 0x0C], &ones[..6], b"ab"])),
        ("doubles with every step", longest(&[&[2, 7, 0, 16], COSTLY_COLUMN, &ones, &[0]])),
        (
            "only exceptions",
            longest(&[
                &[2, 1, 0, 0, 0x42, 0, 1, 0, 0, 0],
                &ones[..4],
                &varint(LONGEST / 2),
                &ones[..6],
            ]),
        ),
        ("overlapping matches in history", stream(&history_match(128 * 1024, 3))),
        ("blocks that move the window", stream(&history_match(2500, 3))),
        ("one overlapping match in a window", version_3(&window_match(LONGEST, 3))),
        ("overlapping matches of 3 bytes", matches(3, 1)),
        ("overlapping matches of 5 bytes", matches(5, 0)),
        ("overlapping matches of 257 bytes", matches(257, 2)),
    ]
}
