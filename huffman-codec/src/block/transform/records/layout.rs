//! What a block says about its records: the columns, and how each is coded.

use crate::{
    error::Fault,
    kernels::{
        Sink,
        records::{MAX_ORDER, MAX_PLACES_F32, MAX_PLACES_F64},
    },
    wire::Cursor,
};

/// The most bytes in a record.
pub(in crate::block) const MAX_STRIDE: usize = 256;

/// The fewest records in a row. A row is decoded at once, so shorter ones would be slow.
pub(in crate::block) const MIN_ROW: usize = 16;

/// The bytes that a field may have.
pub(in crate::block) const WIDTHS: [usize; 5] = [1, 2, 3, 4, 8];

/// The most bytes that a layout takes: its own fields, and for each byte of a record, its share of
/// the longest column and its place among the skipped bytes or the last ones.
pub(super) const MAX_SIZE: usize = 5 + MAX_STRIDE * 4;

// The type byte of a column. Zero is a raw column.
const WIDTH_BITS: u8 = 0x0F;
const BIG_ENDIAN: u8 = 0x10;
const DECIMAL: u8 = 0x20;
const SCALED: u8 = 0x40;

// The prediction byte.
const ORDER_BITS: u8 = 0x07;
const FROM_ABOVE: u8 = 0x08;
const FROM_PREVIOUS: u8 = 0x10;

/// Integers of the form `base + factor * x` are coded as `x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::block) struct Scale {
    pub(in crate::block) factor: u64,
    pub(in crate::block) base: u64,
}

/// How the bytes of a field stand for an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::block) struct Field {
    /// One of [`WIDTHS`].
    pub(in crate::block) width: u8,
    pub(in crate::block) big_endian: bool,
    /// The field is a float, and the integer is that times ten to this power.
    pub(in crate::block) places: Option<u8>,
    pub(in crate::block) scale: Option<Scale>,
}

impl Field {
    pub(in crate::block) const fn integer(width: usize, big_endian: bool) -> Self {
        Self { width: width as u8, big_endian, places: None, scale: None }
    }

    pub(in crate::block) fn width(self) -> usize {
        self.width.into()
    }

    /// The bytes that its integers take in memory.
    pub(in crate::block) fn word(self) -> usize {
        self.width().next_power_of_two()
    }

    /// Whether some values have no integer, and are kept aside as exceptions.
    pub(in crate::block) fn has_exceptions(self) -> bool {
        self.places.is_some() || self.scale.is_some()
    }

    /// The most decimal places of a float of `width` bytes, if there is such a float.
    pub(in crate::block) fn max_places(width: usize) -> Option<u8> {
        match width {
            4 => Some(MAX_PLACES_F32),
            8 => Some(MAX_PLACES_F64),
            _ => None,
        }
    }
}

/// What is subtracted from the integers of a column. The steps combine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::block) struct Prediction {
    /// The integer of the previous column in the same record, as for channels that are alike.
    pub(in crate::block) from_previous: bool,
    /// The value one row of records earlier, as in an image.
    pub(in crate::block) from_above: bool,
    /// How many times differences are then taken between neighbours.
    pub(in crate::block) order: u8,
}

/// The same field of every record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::block) struct Column {
    pub(in crate::block) field: Field,
    /// `None` for a raw column: one byte, coded as it is.
    pub(in crate::block) prediction: Option<Prediction>,
}

impl Column {
    pub(in crate::block) const RAW: Self =
        Self { field: Field::integer(1, false), prediction: None };

    /// Whether a column of `width` bytes that follows this one can be predicted from it.
    pub(in crate::block) fn can_predict(self, width: usize) -> bool {
        self.prediction.is_some() && self.field.width() == width
    }

    fn write(self, out: &mut Sink<'_>) {
        let Self { field, prediction: Some(prediction) } = self else { return out.push(0) };
        let flag = |set: bool, bit: u8| if set { bit } else { 0 };
        out.push(
            field.width
                | flag(field.big_endian, BIG_ENDIAN)
                | flag(field.places.is_some(), DECIMAL)
                | flag(field.scale.is_some(), SCALED),
        );
        out.push(
            prediction.order
                | flag(prediction.from_above, FROM_ABOVE)
                | flag(prediction.from_previous, FROM_PREVIOUS),
        );
        out.extend(field.places.as_slice());
        for number in field.scale.iter().flat_map(|scale| [scale.factor, scale.base]) {
            out.extend(&number.to_le_bytes()[..field.width()]);
        }
    }

    fn read(cursor: &mut Cursor<'_>) -> Result<Self, Fault> {
        let kind = cursor.byte()?;
        if kind == 0 {
            return Ok(Self::RAW);
        }
        let width = usize::from(kind & WIDTH_BITS);
        let allowed = match width {
            1 => WIDTH_BITS,
            2 | 3 => WIDTH_BITS | BIG_ENDIAN | SCALED,
            4 | 8 => WIDTH_BITS | BIG_ENDIAN | SCALED | DECIMAL,
            _ => 0,
        };
        if kind & !allowed != 0 {
            return Err(Fault::corrupt("a column has an impossible type").with("type", kind));
        }
        let steps = cursor.byte()?;
        let order = steps & ORDER_BITS;
        if usize::from(order) > MAX_ORDER || steps & !(ORDER_BITS | FROM_ABOVE | FROM_PREVIOUS) != 0
        {
            let rule = "a column has an impossible prediction";
            return Err(Fault::corrupt(rule).with("prediction", steps));
        }
        let mut field = Field::integer(width, kind & BIG_ENDIAN != 0);
        if kind & DECIMAL != 0 {
            let places = cursor.byte()?;
            if Some(places) > Field::max_places(width) {
                let rule = "a column has too many decimal places";
                return Err(Fault::corrupt(rule).with("places", places).with("width", width));
            }
            field.places = Some(places);
        }
        if kind & SCALED != 0 {
            let (factor, base) = (cursor.take(width)?, cursor.take(width)?);
            field.scale = Some(Scale { factor: little_endian(factor), base: little_endian(base) });
        }
        let (from_above, from_previous) = (steps & FROM_ABOVE != 0, steps & FROM_PREVIOUS != 0);
        Ok(Self { field, prediction: Some(Prediction { from_previous, from_above, order }) })
    }
}

/// The integer in up to eight `bytes`.
#[inline]
pub(in crate::block) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// The columns of a record, in the order of their bytes.
#[derive(Clone, Debug)]
pub(in crate::block) struct Layout {
    /// The bytes before the first record, fewer than the stride.
    pub(in crate::block) skip: usize,
    /// The records in a row, or zero if there are no rows.
    pub(in crate::block) row: usize,
    stride: usize,
    len: usize,
    columns: [Column; MAX_STRIDE],
}

impl Layout {
    /// A layout that has no columns yet.
    pub(in crate::block) fn new(skip: usize, row: usize) -> Self {
        Self { skip, row, stride: 0, len: 0, columns: [Column::RAW; _] }
    }

    pub(in crate::block) fn push(&mut self, column: Column) {
        self.columns[self.len] = column;
        self.len += 1;
        self.stride += column.field.width();
    }

    pub(in crate::block) fn columns(&self) -> &[Column] {
        &self.columns[..self.len]
    }

    /// The bytes in a record.
    pub(in crate::block) fn stride(&self) -> usize {
        self.stride
    }

    /// Whether the integers of this column are needed again after their own turn.
    pub(super) fn is_referred_to(&self, index: usize) -> bool {
        let prediction = |index| self.columns().get(index).and_then(|it: &Column| it.prediction);
        prediction(index).is_some_and(|own| own.from_above)
            || prediction(index + 1).is_some_and(|next| next.from_previous)
    }

    pub(super) fn write(&self, out: &mut Sink<'_>) {
        out.extend(&[(self.stride - 1) as u8, self.skip as u8]);
        out.push_varint(self.row as u64);
        self.columns().iter().for_each(|column| column.write(out));
    }

    pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Self, Fault> {
        let [last_byte, skip] = cursor.array()?.map(usize::from);
        let (stride, row) = (last_byte + 1, cursor.varint(3)? as usize);
        if skip >= stride {
            let rule = "records skip a whole record or more";
            return Err(Fault::corrupt(rule).with("skip", skip).with("stride", stride));
        }
        if (1..MIN_ROW).contains(&row) {
            return Err(Fault::corrupt("a row has too few records").with("row", row));
        }
        let mut layout = Self::new(skip, row);
        while layout.stride < stride {
            let column = Column::read(cursor)?;
            let (prediction, width) = (column.prediction.unwrap_or_default(), column.field.width());
            let has_previous = layout.columns().last().is_some_and(|last| last.can_predict(width));
            let rule = if layout.stride + width > stride {
                "a column ends after its record does"
            } else if prediction.from_above && row == 0 {
                "a column is predicted from the row above, but there are no rows"
            } else if prediction.from_previous && !has_previous {
                "a column is predicted from the previous one, which is missing, raw or of another width"
            } else {
                layout.push(column);
                continue;
            };
            let fault = Fault::corrupt(rule).with("offset", layout.stride);
            return Err(fault.with("width", width).with("stride", stride));
        }
        Ok(layout)
    }
}
