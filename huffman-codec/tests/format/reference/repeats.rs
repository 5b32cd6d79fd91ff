//! Section "Repeats".

use super::block::Body;
use super::conventions::Input;
use super::{Feature, Parent, Rule, must};

impl Body<'_> {
    pub(crate) fn repeats(&mut self, len: usize) -> Result<Vec<u8>, Rule> {
        let sequences = self.input.varint(3)? as usize;
        let extras = self.input.varint(3)? as usize;
        let literals = self.input.varint(3)? as usize;
        must(extras <= len / 2, "extras must be at most len / 2")?;
        must(4 * sequences + literals <= len, "4 * sequences + literals must be at most len")?;

        let tokens = self.part_unless_empty(Parent::Repeats, sequences)?;
        let lengths = self.part_unless_empty(Parent::Repeats, sequences)?;
        let offsets = tokens.iter().filter(|&&token| token >= 32).count();
        let low = self.part_unless_empty(Parent::Repeats, offsets)?;
        let middle = self.part_unless_empty(Parent::Repeats, offsets)?;
        let extras = self.part_unless_empty(Parent::Repeats, extras)?;
        let literals = self.part_unless_empty(Parent::Repeats, literals)?;

        let (mut extras, mut literals) = (Input::body(&extras), Input::body(&literals));
        let mut offset_bytes = low.into_iter().zip(middle);
        let (mut content, mut offset) = (Vec::new(), 1);
        for (token, length) in tokens.into_iter().map(usize::from).zip(lengths) {
            let (mut run, mut length) = (token % 32, usize::from(length) + 4);
            if run == 31 {
                run += extras.varint(3)? as usize;
                self.features.insert(Feature::LongRun);
            }
            if length == 259 {
                length += extras.varint(3)? as usize;
                self.features.insert(Feature::LongMatch);
            }
            if token >= 32 {
                let (low, middle) = offset_bytes.next().expect("they were counted");
                offset = 1 + usize::from(low) + 256 * usize::from(middle);
                offset += 65_536 * (token / 32 - 1);
            }
            self.features.extend((token < 32).then_some(Feature::SameOffset));
            self.features.extend((token >= 64).then_some(Feature::FarOffset));
            self.features.extend((offset < length).then_some(Feature::Overlap));

            content.extend(literals.take(run)?);
            must(offset <= content.len(), "a match must not start before the block")?;
            must(content.len() + length <= len, "the content must have len bytes")?;
            copy_match(&mut content, offset, length);
        }
        content.extend(literals.rest());
        must(extras.rest().is_empty(), "no extras must be left")?;
        must(content.len() == len, "the content must have len bytes")?;
        self.features.insert(Feature::Repeats);
        Ok(content)
    }
}

/// Appends `length` bytes, each a copy of the byte `offset` before it.
pub(crate) fn copy_match(content: &mut Vec<u8>, offset: usize, length: usize) {
    for _ in 0..length {
        content.push(content[content.len() - offset]);
    }
}
