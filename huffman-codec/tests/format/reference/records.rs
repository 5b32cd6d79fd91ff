//! Section "Records".

use super::block::Body;
use super::{Feature, Parent, Rule, must};

/// The description of a column. A raw one has the width 1 and nothing else.
#[derive(Default)]
struct Column {
    is_raw: bool,
    width: usize,
    big_endian: bool,
    order: u8,
    from_row: bool,
    from_column: bool,
    places: Option<u8>,
    /// The factor and the base.
    scale: Option<(u64, u64)>,
}

impl Body<'_> {
    pub(crate) fn records(&mut self, len: usize) -> Result<Vec<u8>, Rule> {
        let stride = usize::from(self.input.u8()?) + 1;
        let skip = usize::from(self.input.u8()?);
        let row = self.input.varint(3)? as usize;
        must(skip < stride && skip + stride <= len, "skip must leave room for a record")?;
        must(row == 0 || row >= 16, "row must be 0 or at least 16")?;
        let (mut columns, mut widths) = (Vec::new(), 0);
        while widths < stride {
            let column = self.column(row, columns.last())?;
            widths += column.width;
            columns.push(column);
        }
        must(widths == stride, "the widths must not add up to more than stride")?;

        let mut content = self.input.take(skip)?.to_vec();
        let count = (len - skip) / stride;
        let (mut values, mut x) = (Vec::new(), Vec::new());
        for column in &columns {
            let z = self.integers_from_planes(column.width, count)?;
            x = if column.is_raw { z } else { predict(column, z, row, &x) };
            values.push(self.values(column, &x)?);
        }
        for record in 0..count {
            for (column, values) in columns.iter().zip(&values) {
                if column.big_endian {
                    content.extend(&values[record].to_be_bytes()[8 - column.width..]);
                } else {
                    content.extend(&values[record].to_le_bytes()[..column.width]);
                }
            }
        }
        content.extend(self.input.take((len - skip) % stride)?);
        self.features.insert(Feature::Records);
        self.features.extend((skip > 0).then_some(Feature::RecordsSkip));
        Ok(content)
    }

    fn column(&mut self, row: usize, previous: Option<&Column>) -> Result<Column, Rule> {
        let bits = self.input.u8()?;
        if bits == 0 {
            self.features.insert(Feature::RawColumn);
            return Ok(Column { is_raw: true, width: 1, ..Column::default() });
        }
        let width = usize::from(bits & 15);
        let [big_endian, decimal, scaled] = [16, 32, 64].map(|bit| bits & bit != 0);
        must([1, 2, 3, 4, 8].contains(&width), "width must be 1, 2, 3, 4 or 8")?;
        must(bits < 128, "bit 7 of a type must be zero")?;
        must(width > 1 || !(big_endian || scaled), "a byte must not be big-endian or scaled")?;
        must(width >= 4 || !decimal, "a decimal must have the width 4 or 8")?;

        let bits = self.input.u8()?;
        let (order, from_row, from_column) = (bits & 7, bits & 8 != 0, bits & 16 != 0);
        must(order <= 4, "order must be at most 4")?;
        must(bits < 32, "other bits of a prediction must be zero")?;
        must(!from_row || row > 0, "there must be rows to predict from")?;
        let is_alike = previous.is_some_and(|other| other.width == width && !other.is_raw);
        must(!from_column || is_alike, "there must be a like column to predict from")?;

        let places = if decimal { Some(self.input.u8()?) } else { None };
        must(places <= Some(if width == 4 { 10 } else { 22 }), "places must be within its limit")?;
        let mut integer = || self.input.integer(width);
        let scale = if scaled { Some((integer()?, integer()?)) } else { None };

        self.features.extend([Feature::Column { width, big_endian }, Feature::Order(order)]);
        self.features.extend(from_row.then_some(Feature::RowAbove));
        self.features.extend(from_column.then_some(Feature::PreviousColumn));
        self.features.extend(decimal.then_some(Feature::Decimal { width }));
        self.features.extend(scaled.then_some(Feature::Scaled));
        Ok(Column { is_raw: false, width, big_endian, order, from_row, from_column, places, scale })
    }

    fn plane(&mut self, n: usize) -> Result<Vec<u8>, Rule> {
        if self.input.rest().first() != Some(&0) {
            return self.part(Parent::Records, n, 0);
        }
        self.input.u8()?;
        let (mut plane, mut next) = (vec![0; n], 0);
        while let byte @ 1.. = self.input.u8()? {
            let index = next + self.input.varint(3)? as usize;
            must(index < n, "the index of an entry must be less than n")?;
            (plane[index], next) = (byte, index + 1);
            self.features.insert(Feature::SparsePlane);
        }
        Ok(plane)
    }

    fn integers_from_planes(&mut self, width: usize, n: usize) -> Result<Vec<u64>, Rule> {
        let mut integers = vec![0; n];
        for i in 0..width {
            for (integer, byte) in integers.iter_mut().zip(self.plane(n)?) {
                *integer |= u64::from(byte) << (8 * i);
            }
        }
        Ok(integers)
    }

    /// Steps 5 to 7.
    fn values(&mut self, column: &Column, x: &[u64]) -> Result<Vec<u64>, Rule> {
        let (factor, base) = column.scale.unwrap_or((1, 0));
        let y = x.iter().map(|x| base.wrapping_add(factor.wrapping_mul(*x)));
        let mut v: Vec<u64> = match column.places {
            Some(places) => y.map(|y| quotient(y, places, column.width)).collect(),
            None => y.collect(),
        };
        let may_have_exceptions = column.places.is_some() || column.scale.is_some();
        let exceptions = if may_have_exceptions { self.input.varint(3)? as usize } else { 0 };
        if exceptions > 0 {
            let marks = self.plane(x.len())?;
            let marked = Vec::from_iter((0..x.len()).filter(|&j| marks[j] != 0));
            must(marked.len() == exceptions, "there must be a mark for each exception")?;
            let exceptions = self.integers_from_planes(column.width, exceptions)?;
            marked.into_iter().zip(exceptions).for_each(|(j, exception)| v[j] = exception);
            self.features.insert(Feature::Exceptions);
        }
        Ok(v)
    }
}

/// Steps 1 to 4. The arithmetic is modulo 2^64, and only the low bytes of a result are ever used.
fn predict(column: &Column, z: Vec<u64>, row: usize, previous: &[u64]) -> Vec<u64> {
    let signed = |z: i128| if z % 2 == 0 { z / 2 } else { -(z + 1) / 2 };
    let mut d: Vec<u64> = z.into_iter().map(|z| signed(z.into()) as u64).collect();
    let lags = std::iter::repeat_n(1, column.order.into()).chain(column.from_row.then_some(row));
    for lag in lags {
        (lag..d.len()).for_each(|j| d[j] = d[j].wrapping_add(d[j - lag]));
    }
    if column.from_column {
        d.iter_mut().zip(previous).for_each(|(d, x)| *d = d.wrapping_add(*x));
    }
    d
}

/// The bits of `y / 10^places`.
fn quotient(y: u64, places: u8, width: usize) -> u64 {
    let power = 10u128.pow(places.into());
    if width == 4 {
        (y as i32 as f32 / power as f32).to_bits().into()
    } else {
        (((y << 12) as i64 >> 12) as f64 / power as f64).to_bits()
    }
}
