//! Content to a body.

use std::{mem, ops::Range};

use super::{
    NUMBER,
    layout::{Field, Layout, MAX_STRIDE, Prediction},
    plane::{self, take_planes},
    prediction::{References, kept_integers},
    values::{LOOKBACK, TILE},
};
use crate::{
    block::transform::parts::PartWriter,
    kernels::{Arena, Kernel, Sink, records::Step},
};

/// The body would be no shorter than its content.
struct TooLong;

impl Layout {
    /// Appends the body of an extended block and returns true, unless that would be no shorter than
    /// `data`, which holds at least one record.
    pub(in crate::block) fn encode(
        &self,
        data: &[u8],
        parts: &mut impl PartWriter,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> bool {
        let (start, (skipped, rest)) = (out.len(), data.split_at(self.skip));
        let (records, tail) = rest.split_at(rest.len() - rest.len() % self.stride());
        out.push(NUMBER);
        self.write(out);
        out.extend(skipped);
        let mut body = Body { parts, limit: start + data.len() - tail.len(), out };
        let shorter = self.write_columns(records, &mut body, arena.scope()).is_ok();
        if shorter {
            out.extend(tail);
        } else {
            out.truncate(start);
        }
        shorter
    }

    fn write_columns<'a>(
        &self,
        records: &[u8],
        body: &mut Body<'_, '_, impl PartWriter>,
        mut arena: Arena<'a>,
    ) -> Result<(), TooLong> {
        let (kernel, count) = (body.parts.kernel(), records.len() / self.stride());
        let used = if self.is_array() { 0 } else { self.stride() };
        let mut planes = take_planes::<MAX_STRIDE>(used, count, &mut arena);
        if !self.is_array() {
            kernel.split_records(records, &mut planes[..used]);
        }
        let [mut own, mut previous] = kept_integers(self, count, &mut arena);
        let mut offset = 0;
        for (index, column) in self.columns().iter().enumerate() {
            let field = column.field;
            let planes = &planes[offset..offset + field.width()];
            let source =
                if self.is_array() { Source::Array(records) } else { Source::Planes(planes) };
            offset += field.width();
            let Some(prediction) = column.prediction else {
                let bytes = if self.is_array() { records } else { planes[0].written() };
                body.write_plane(bytes, arena.scope())?;
                continue;
            };
            own.truncate(0);
            let references = References {
                row: self.row,
                previous: previous.written(),
                own: self.is_referred_to(index).then_some(&mut own),
            };
            let column = ColumnEncoder { kernel, field, prediction, source, count };
            column.write(references, body, arena.scope())?;
            if self.columns().len() > 1 {
                mem::swap(&mut own, &mut previous);
            }
        }
        Ok(())
    }
}

/// A body that is given up when it reaches a limit.
struct Body<'a, 'out, P> {
    parts: &'a mut P,
    limit: usize,
    out: &'a mut Sink<'out>,
}

impl<P: PartWriter> Body<'_, '_, P> {
    fn write_plane(&mut self, plane: &[u8], arena: Arena<'_>) -> Result<(), TooLong> {
        plane::write(plane, self.parts, arena, self.out);
        if self.out.len() < self.limit { Ok(()) } else { Err(TooLong) }
    }
}

/// Where the bytes of a column are.
#[derive(Clone, Copy)]
enum Source<'a, 'planes> {
    /// One word after another.
    Array(&'a [u8]),
    Planes(&'a [Sink<'planes>]),
}

struct ColumnEncoder<'a, 'planes> {
    kernel: Kernel,
    field: Field,
    prediction: Prediction,
    source: Source<'a, 'planes>,
    count: usize,
}

impl ColumnEncoder<'_, '_> {
    fn write(
        &self,
        mut references: References<'_, '_>,
        body: &mut Body<'_, '_, impl PartWriter>,
        mut arena: Arena<'_>,
    ) -> Result<(), TooLong> {
        let &Self { kernel, field, prediction, count, .. } = self;
        let (mut arena, width, word) = (arena.scope(), field.width(), field.word());
        let mut planes = take_planes::<8>(word, count, &mut arena);
        let mut exceptions = Exceptions::new(field, count, &mut arena);
        let (mut words, mut scratch) = (arena.take(LOOKBACK + TILE), arena.take(2 * TILE));
        let mut residuals = arena.take(TILE);
        residuals.repeat(0, TILE.min(count * word));
        // What came before the tile, as integers and after other columns and rows were subtracted.
        let (mut last_integers, mut last_terms) = ([0; LOOKBACK], [0; LOOKBACK]);

        for start in (0..count).step_by(TILE / word) {
            words.truncate(0);
            words.extend(&last_integers);
            self.append_values(start..count.min(start + TILE / word), &mut words);
            let words = words.written_mut();
            let len = words.len() - LOOKBACK;
            field.to_integers(kernel, words, LOOKBACK, &mut scratch, |index, value| {
                exceptions.push(start + index, value);
            });
            last_integers.copy_from_slice(&words[len..]);

            references.subtract(kernel, prediction, word, start * word, &mut words[LOOKBACK..]);
            words[..LOOKBACK].copy_from_slice(&last_terms);
            last_terms.copy_from_slice(&words[len..]);
            let residuals = &mut residuals.written_mut()[..len];
            kernel.residuals(words, width, prediction.order.into(), residuals);
            kernel.split_records(residuals, &mut planes[..word]);
        }

        for plane in &planes[..width] {
            body.write_plane(plane.written(), arena.scope())?;
        }
        if field.has_exceptions() { exceptions.write(width, count, body, arena) } else { Ok(()) }
    }

    fn append_values(&self, range: Range<usize>, out: &mut Sink<'_>) {
        let &Self { kernel, field, .. } = self;
        match self.source {
            Source::Planes(planes) => {
                field.join_values(kernel, |at| &planes[at].written()[range.clone()], out);
            }
            Source::Array(words) => {
                let (start, word) = (out.len(), field.word());
                out.extend(&words[range.start * word..range.end * word]);
                if field.big_endian {
                    kernel.apply(Step::SwapBytes, word, &mut out.written_mut()[start..]);
                }
            }
        }
    }
}

/// The values of a column that have no integer.
struct Exceptions<'a> {
    /// One for each record that has an exception, and zero for others, up to the last exception.
    marks: Sink<'a>,
    planes: [Sink<'a>; 8],
}

impl<'a> Exceptions<'a> {
    fn new(field: Field, count: usize, arena: &mut Arena<'a>) -> Self {
        let count = if field.has_exceptions() { count } else { 0 };
        Self { marks: arena.take(count), planes: take_planes(field.width(), count, arena) }
    }

    fn push(&mut self, index: usize, value: &[u8]) {
        self.marks.repeat(0, index - self.marks.len());
        self.marks.push(1);
        self.planes.iter_mut().zip(value).for_each(|(plane, &byte)| plane.push(byte));
    }

    fn write(
        mut self,
        width: usize,
        count: usize,
        body: &mut Body<'_, '_, impl PartWriter>,
        mut arena: Arena<'_>,
    ) -> Result<(), TooLong> {
        body.out.push_varint(self.planes[0].len() as u64);
        if self.planes[0].len() == 0 {
            return if body.out.len() < body.limit { Ok(()) } else { Err(TooLong) };
        }
        self.marks.repeat(0, count - self.marks.len());
        body.write_plane(self.marks.written(), arena.scope())?;
        self.planes[..width].iter().try_for_each(|it| body.write_plane(it.written(), arena.scope()))
    }
}
