//! Section "Tables".

use super::conventions::{Input, crc};
use super::{Rule, must};

/// The codeword lengths of a code.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// Each listed value and its length, by rising value.
    pub(crate) listed: Vec<(u8, usize)>,
    pub(crate) escape: Option<usize>,
    shortest_form: bool,
}

/// The content of a shared table file.
#[derive(Clone, Debug)]
pub(crate) struct SharedTable {
    pub(crate) id: u32,
    pub(crate) table: Table,
}

impl Table {
    /// Reads the table at the start of `bytes`.
    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self, Rule> {
        Self::read(&mut Input::new(bytes), 15)
    }

    /// Reads a table in which no length may be over `longest`.
    pub(crate) fn read(input: &mut Input<'_>, longest: usize) -> Result<Self, Rule> {
        let (first, second) = (usize::from(input.u8()?), input.u8()?);
        let (base, escape) = (first >> 4, Some(first & 15).filter(|&length| length > 0));
        let width = usize::from(second >> 4);
        must(base > 0, "base must not be 0")?;
        must(width <= 4, "the width of lengths must be at most 4")?;

        let quarters = marked(&[0], &[second & 15]);
        let quarter_bytes = input.take(quarters.len())?;
        let eights = marked(&quarters, quarter_bytes);
        let eight_bytes = input.take(eights.len())?;
        let values = marked(&eights, eight_bytes);
        let packed = input.rest();
        let excesses = input.packed(values.len(), width)?;
        let lengths: Vec<_> = excesses.iter().map(|&excess| base + usize::from(excess)).collect();

        let all = || lengths.iter().copied().chain(escape);
        must(all().all(|length| length <= longest), "no length may be over the limit")?;
        let kraft_sum: usize = all().map(|length| 1 << (15 - length)).sum();
        must(kraft_sum == 1 << 15, "the code must be complete")?;
        if values.len() == 256 {
            must(escape.is_none(), "a table of all values must have no escape")?;
            must(all().any(|length| length != 8), "a table of all values must not be flat")?;
        }

        let bits = values.len() * width;
        let shortest_form = excesses.contains(&0)
            && (width == 0 || excesses.iter().any(|excess| excess >> (width - 1) != 0))
            && !quarter_bytes.contains(&0)
            && !eight_bytes.contains(&0)
            && (bits.is_multiple_of(8) || packed[bits / 8] >> (bits % 8) == 0);
        Ok(Self { listed: values.into_iter().zip(lengths).collect(), escape, shortest_form })
    }

    /// Reads a table of a shared table file or a dictionary file.
    pub(crate) fn read_shared(input: &mut Input<'_>) -> Result<Self, Rule> {
        let table = Self::read(input, 11)?;
        let total = table.escape.is_some() || table.listed.len() == 256;
        must(total, "a shared table must code every byte")?;
        must(table.shortest_form, "a shared table must be in its shortest form")?;
        Ok(table)
    }

    /// The listed values of one length, in rising order.
    pub(crate) fn values_of(&self, length: usize) -> Vec<u8> {
        self.listed.iter().filter(|entry| entry.1 == length).map(|entry| entry.0).collect()
    }
}

/// The numbers `8 * owner + i`, for each set bit `i` of each owner's mask.
fn marked(owners: &[u8], masks: &[u8]) -> Vec<u8> {
    let mut numbers = Vec::new();
    for (owner, mask) in owners.iter().zip(masks) {
        numbers.extend((0..8).filter(|i| mask >> i & 1 == 1).map(|i| 8 * owner + i));
    }
    numbers
}

/// A codeword: its length, and its bits as a number.
pub(crate) type Codeword = (usize, u32);

/// The canonical codewords for rising lengths. They come out sorted.
pub(crate) fn canonical(lengths: impl Iterator<Item = usize>) -> Vec<Codeword> {
    let mut codewords: Vec<Codeword> = Vec::new();
    for length in lengths {
        let bits = codewords.last().map_or(0, |&(before, bits)| (bits + 1) << (length - before));
        codewords.push((length, bits));
    }
    codewords
}

impl SharedTable {
    pub(crate) fn read(file: &[u8]) -> Result<Self, Rule> {
        let mut input = Input::new(file);
        must(input.take(4)? == [0xF0, 0x48, 0x55, 0x54], "a table must begin with its magic")?;
        must(input.u8()? == 1, "the version must be 1")?;
        let table = Table::read_shared(&mut input)?;
        let id = crc(&file[..input.position()]);
        must(input.u32()? == id, "the id must be the CRC of the file")?;
        must(input.rest().is_empty(), "nothing may follow a table")?;
        Ok(Self { id, table })
    }
}
