//! Section "Dictionary file".

use super::conventions::{Input, crc};
use super::history::FIELDS;
use super::tables::Table;
use super::{Rule, must};

#[derive(Clone, Debug)]
pub(crate) struct Dictionary {
    pub(crate) id: u32,
    pub(crate) tables: [Option<Table>; FIELDS],
    pub(crate) content: Vec<u8>,
}

impl Dictionary {
    pub(crate) fn read(file: &[u8]) -> Result<Self, Rule> {
        let mut input = Input::new(file);
        must(input.take(4)? == [0xF0, 0x48, 0x55, 0x44], "a dictionary must begin with its magic")?;
        must(input.u8()? == 1, "the version must be 1")?;
        let mask = input.u8()?;
        must(mask >> FIELDS == 0, "a table must be for one of the five fields")?;
        let mut tables = [const { None }; FIELDS];
        for field in (0..FIELDS).filter(|field| mask >> field & 1 == 1) {
            tables[field] = Some(Table::read_shared(&mut input)?);
        }
        let len = input.u32()? as usize;
        must(len <= 4_194_304, "a dictionary must have at most 4 MiB of content")?;
        let content = input.take(len)?.to_vec();
        let id = crc(&file[..input.position()]);
        must(input.u32()? == id, "the id must be the CRC of the file")?;
        must(input.rest().is_empty(), "nothing may follow a dictionary")?;
        Ok(Self { id, tables, content })
    }
}
