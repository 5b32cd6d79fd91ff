//! What a stream starts from: the content and tables of a dictionary, or a shared table.

use std::sync::OnceLock;

use super::{
    codewords::{Codewords, PLAIN, entries_of},
    fields::{FIELDS, Field, PerField},
    levels::{MAX_LEVEL, search_of},
    lookup::KeptTable,
};
use crate::{
    block::entropy::CodeLengths,
    error::Fault,
    kernels::{COPY_PADDING, Index, IndexedDictionary, Text},
    wire::Version,
};

/// It never changes, so any number of coders can share one.
pub(crate) struct Primer {
    /// The content and [`Text::PADDING`], or nothing if there is no content.
    padded: Vec<u8>,
    pub(super) codewords: Codewords,
    pub(super) tables: PerField<KeptTable>,
    /// For each level, made when it is first used.
    indexes: [OnceLock<Index>; MAX_LEVEL as usize + 1],
}

impl Primer {
    /// `codes` has a table for any of the fields, in their order. One for the literals alone suits
    /// version 2 too.
    pub(crate) fn new(content: &[u8], codes: [Option<CodeLengths>; FIELDS]) -> Result<Self, Fault> {
        let padding = if content.is_empty() { 0 } else { Text::PADDING };
        let mut primer = Self {
            padded: [content, &[0; Text::PADDING][..padding]].concat(),
            codewords: PLAIN.clone(),
            tables: Default::default(),
            indexes: Default::default(),
        };
        for (field, code) in Field::ALL.into_iter().zip(codes) {
            let Some(code) = code else { continue };
            if !code.covers_every_byte() {
                return Err(Fault::corrupt("a shared table cannot code every byte"));
            }
            primer.tables[field as usize] =
                Some(KeptTable::new(field, Version::Three, code.clone())?);
            primer.codewords.entries[field as usize] = entries_of(&code);
            primer.codewords.codes[field as usize] = Some(Box::new(code));
        }
        Ok(primer)
    }

    pub(crate) fn content(&self) -> &[u8] {
        &self.padded[..self.padded.len().saturating_sub(Text::PADDING)]
    }

    /// The content and [`COPY_PADDING`], or nothing if there is no content.
    #[inline]
    pub(super) fn copy_source(&self) -> &[u8] {
        &self.padded[..self.padded.len().saturating_sub(Text::PADDING - COPY_PADDING)]
    }

    /// The table of each field.
    pub(crate) fn codes(&self) -> [Option<&CodeLengths>; FIELDS] {
        self.codewords.codes.each_ref().map(Option::as_deref)
    }

    /// The content with its index for `level`, unless there is no content.
    #[inline]
    pub(super) fn indexed(&self, level: u8) -> Option<IndexedDictionary<'_>> {
        let index = || Index::of_dictionary(search_of(level), &self.padded);
        (!self.padded.is_empty())
            .then(|| (&self.padded[..], self.indexes[usize::from(level)].get_or_init(index)))
    }
}
