//! A body to its content.

use std::{mem, ops::Range};

use super::{
    layout::{Field, Layout, MAX_STRIDE, Prediction},
    plane::{self, take_planes},
    prediction::{References, kept_integers},
    values::{TILE, ZEROS, join_words},
};
use crate::{
    block::transform::parts::PartReader,
    error::Fault,
    kernels::{
        Arena, ROW, Sink,
        records::{MAX_ORDER, Step},
    },
};

/// Up to eight planes, lowest first. `None` is one of zeros.
type Planes<'a> = [Option<&'a [u8]>; 8];

/// Appends the `len` bytes of content, from the body after its first byte.
pub(in crate::block) fn decode<'body>(
    len: usize,
    parts: &mut impl PartReader<'body>,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> Result<(), Fault> {
    let layout = Layout::read(parts.cursor())?;
    let (skip, stride) = (layout.skip, layout.stride());
    if len < skip + stride {
        let fault = Fault::corrupt("a block of records is too short for one").with("length", len);
        return Err(fault.with("skip", skip).with("stride", stride));
    }
    out.extend(parts.cursor().take(skip)?);
    read_columns(&layout, (len - skip) / stride, parts, arena.scope(), out)?;
    out.extend(parts.cursor().take((len - skip) % stride)?);
    Ok(())
}

fn read_columns<'a, 'body: 'a>(
    layout: &Layout,
    count: usize,
    parts: &mut impl PartReader<'body>,
    mut arena: Arena<'a>,
    out: &mut Sink<'_>,
) -> Result<(), Fault> {
    let (kernel, mut offset) = (parts.kernel(), 0);
    let [mut own, mut previous] = kept_integers(layout, count, &mut arena);
    let mut planes: [&[u8]; MAX_STRIDE] = [&[]; _];
    for (index, column) in layout.columns().iter().enumerate() {
        let (field, width, word) = (column.field, column.field.width(), column.field.word());
        let planes = &mut planes[offset..offset + width];
        offset += width;
        let Some(prediction) = column.prediction else {
            planes[0] = plane::read(count, parts, &mut arena)?.unwrap_or_else(|| {
                let mut zeros = arena.take(count);
                zeros.repeat(0, count);
                zeros.into_written()
            });
            continue;
        };
        own.truncate(0);
        let references = References {
            row: layout.row,
            previous: previous.written(),
            own: layout.is_referred_to(index).then_some(&mut own),
        };
        let column = ColumnDecoder { field, prediction, references, count };
        if layout.is_array() {
            return column.read(parts, arena, |values| {
                if field.big_endian {
                    kernel.apply(Step::SwapBytes, word, values);
                }
                out.extend(values);
            });
        }
        let mut sinks = take_planes::<8>(width, count, &mut arena);
        if width < word {
            sinks[width] = arena.take(count.min(TILE / word) + ROW);
        }
        column.read(parts, arena.scope(), |values| {
            kernel.split_records(values, &mut sinks[..word]);
            sinks[width..word].iter_mut().for_each(|unused| unused.truncate(0));
        })?;
        planes.iter_mut().zip(sinks).for_each(|(plane, sink)| *plane = sink.into_written());
        if field.big_endian {
            planes.reverse();
        }
        mem::swap(&mut own, &mut previous);
    }
    kernel.join_records(&planes[..offset], out);
    Ok(())
}

fn read_planes<'a, 'body: 'a>(
    width: usize,
    len: usize,
    parts: &mut impl PartReader<'body>,
    arena: &mut Arena<'a>,
) -> Result<Planes<'a>, Fault> {
    let mut planes = Planes::default();
    for slot in &mut planes[..width] {
        *slot = plane::read(len, parts, arena)?;
    }
    Ok(planes)
}

struct ColumnDecoder<'a, 'own> {
    field: Field,
    prediction: Prediction,
    references: References<'a, 'own>,
    count: usize,
}

impl ColumnDecoder<'_, '_> {
    /// Gives `emit` each tile of values in turn.
    fn read<'body>(
        self,
        parts: &mut impl PartReader<'body>,
        mut arena: Arena<'_>,
        mut emit: impl FnMut(&mut [u8]),
    ) -> Result<(), Fault> {
        let Self { field, prediction, mut references, count } = self;
        let (kernel, width, word) = (parts.kernel(), field.width(), field.word());
        let mut arena = arena.scope();
        let planes = read_planes(width, count, parts, &mut arena)?;
        let mut exceptions = Exceptions::read(field, count, parts, &mut arena)?;
        let (mut words, mut sums) = (arena.take(TILE), [0; MAX_ORDER]);

        for start in (0..count).step_by(TILE / word) {
            let len = (count - start).min(TILE / word);
            let planes = planes.map(|it| it.map_or(&ZEROS[..len], |it| &it[start..start + len]));
            words.truncate(0);
            join_words(kernel, &planes[..width], &mut words);
            let words = words.written_mut();
            kernel.apply(Step::Unzigzag, word, words);
            for sum in &mut sums[..prediction.order.into()] {
                *sum = kernel.running_sums(words, word, *sum);
            }
            references.add(kernel, prediction, word, start * word, words);
            field.to_values(kernel, words);
            exceptions.patch(field, start..start + len, words);
            emit(words);
        }
        Ok(())
    }
}

/// The values of a column that have no integer.
#[derive(Default)]
struct Exceptions<'a> {
    /// For each record, whether it has one. It is `None` if there are none.
    marks: Option<&'a [u8]>,
    planes: Planes<'a>,
    used: usize,
}

impl<'a> Exceptions<'a> {
    fn read<'body: 'a>(
        field: Field,
        count: usize,
        parts: &mut impl PartReader<'body>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Fault> {
        let stated = if field.has_exceptions() { parts.cursor().varint(3)? as usize } else { 0 };
        if stated == 0 {
            return Ok(Self::default());
        }
        let marks = plane::read(count, parts, arena)?;
        // Counts that fit a byte are summed a whole vector at a time.
        let count_few = |marks: &[u8]| marks.iter().map(|&mark| u8::from(mark != 0)).sum::<u8>();
        let marked: usize =
            marks.unwrap_or_default().chunks(2 * ROW).map(count_few).map(usize::from).sum();
        if marked != stated {
            let rule = "a column does not mark the number of exceptions that it states";
            return Err(Fault::corrupt(rule).with("exceptions", stated).with("marks", marked));
        }
        Ok(Self { marks, planes: read_planes(field.width(), stated, parts, arena)?, used: 0 })
    }

    /// Puts the exceptions among the `values` of these `records`, which follow the last ones.
    fn patch(&mut self, field: Field, records: Range<usize>, values: &mut [u8]) {
        let Some(marks) = self.marks else { return };
        plane::for_each_nonzero(&marks[records], |index| {
            let value = &mut values[index * field.word()..][..field.width()];
            for (byte, plane) in value.iter_mut().zip(&self.planes) {
                *byte = plane.map_or(0, |plane| plane[self.used]);
            }
            self.used += 1;
            true
        });
    }
}
