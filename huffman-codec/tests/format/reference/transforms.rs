//! Section "Transforms".

use super::block::Body;
use super::{Feature, Parent, Rule, must};

const ESCAPES_USED_UP: Rule = "the escaped bytes must be used up exactly";

impl Body<'_> {
    pub(crate) fn part(&mut self, of: Parent, len: usize, depth: usize) -> Result<Vec<u8>, Rule> {
        let kind = self.input.u8()?;
        must(of != Parent::Escapes || kind != 5, "the escaped bytes must not be pairs")?;
        self.features.insert(Feature::Part { of, kind });
        self.block_or_part(kind, len, depth)
    }

    /// A part of a transform that leaves out those of length 0.
    pub(crate) fn part_unless_empty(&mut self, of: Parent, len: usize) -> Result<Vec<u8>, Rule> {
        if len == 0 { Ok(Vec::new()) } else { self.part(of, len, 0) }
    }

    /// Decodes pairs, the outermost of which have `depth` 1.
    pub(crate) fn pairs(&mut self, n: usize, depth: usize) -> Result<Vec<u8>, Rule> {
        must(depth <= 4, "pairs must not be nested more than four deep")?;
        self.features.insert(Feature::Pairs { depth });
        let alphabet = self.input.take(15)?;
        let escapes = self.input.varint(3)? as usize;
        must(escapes <= n, ESCAPES_USED_UP)?;
        let pairs = self.part(Parent::Pairs, n / 2, depth)?;
        let mut escaped = self.part(Parent::Escapes, escapes, depth)?.into_iter();

        let mut content = Vec::new();
        for value in pairs.iter().flat_map(|pair| [pair & 15, pair >> 4]) {
            content.push(match value {
                15 => escaped.next().ok_or(ESCAPES_USED_UP)?,
                _ => alphabet[usize::from(value)],
            });
        }
        must(escaped.next().is_none(), ESCAPES_USED_UP)?;
        content.extend(self.input.take(n % 2)?);
        Ok(content)
    }

    pub(crate) fn planes(&mut self, len: usize) -> Result<Vec<u8>, Rule> {
        let width = usize::from(self.input.u8()?);
        must([2, 4, 8].contains(&width), "the width of planes must be 2, 4 or 8")?;
        self.features.insert(Feature::Planes { width });
        let mut content = Vec::new();
        for integer in self.integers(Parent::Planes, width, len / width)? {
            content.extend(&integer.to_le_bytes()[..width]);
        }
        content.extend(self.input.take(len % width)?);
        Ok(content)
    }

    pub(crate) fn delta(&mut self, len: usize) -> Result<Vec<u8>, Rule> {
        let width = usize::from(self.input.u8()?);
        let channels = usize::from(self.input.u8()?);
        let skip = usize::from(self.input.u8()?);
        must([1, 2, 4, 8].contains(&width), "the width of delta must be 1, 2, 4 or 8")?;
        must((1..=16).contains(&(width * channels)), "width * channels must be from 1 to 16")?;
        must(skip < width && skip <= len, "skip must be less than width and at most len")?;
        self.features.insert(Feature::Delta { width });
        self.features.extend((channels > 1).then_some(Feature::DeltaChannels));
        self.features.extend((skip > 0).then_some(Feature::DeltaSkip));

        let mut content = self.input.take(skip)?.to_vec();
        let mut v: Vec<i128> = Vec::new();
        for z in self.integers(Parent::Delta, width, (len - skip) / width)? {
            let z = i128::from(z);
            let d = if z % 2 == 0 { z / 2 } else { -(z + 1) / 2 };
            let before = v.len().checked_sub(channels).map_or(0, |j| v[j]);
            let value = (d + before).rem_euclid(1 << (8 * width));
            content.extend(&value.to_le_bytes()[..width]);
            v.push(value);
        }
        content.extend(self.input.take((len - skip) % width)?);
        Ok(content)
    }

    /// Reads `width` parts, of which part `i` holds byte `i` of each of `count` integers.
    fn integers(&mut self, of: Parent, width: usize, count: usize) -> Result<Vec<u64>, Rule> {
        let mut integers = vec![0; count];
        for i in 0..width {
            for (integer, byte) in integers.iter_mut().zip(self.part(of, count, 0)?) {
                *integer |= u64::from(byte) << (8 * i);
            }
        }
        Ok(integers)
    }
}
