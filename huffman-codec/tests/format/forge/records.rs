//! Records with a random layout and random residuals. The reference decoder says what they hold.

use rand::{Rng, rngs::SmallRng, seq::IndexedRandom};

use super::{Forge, fits};
use crate::wire;

/// An extended body of records for `len` bytes of content. There is none if the choices made it too
/// large.
pub(crate) fn records(rng: &mut SmallRng, len: usize) -> Option<Vec<u8>> {
    let mut forge = Forge { rng, out: Vec::new() };
    forge.records(len);
    fits(len, &forge.out).then_some(forge.out)
}

/// What the data of a column depends on.
#[derive(Clone, Copy)]
struct Column {
    width: usize,
    is_raw: bool,
    has_exceptions: bool,
}

impl Forge<'_> {
    fn records(&mut self, len: usize) {
        let longest = *[4, 8, 16, 40, 256].choose(self.rng).unwrap();
        let stride = if self.rng.random() { longest } else { self.rng.random_range(1..=longest) };
        let stride = stride.min(len);
        let skip = self.rng.random_range(0..stride).min(len - stride);
        let count = (len - skip) / stride;
        let rows = [0, 16, self.rng.random_range(16..80), self.rng.random_range(16..count + 20)];
        let row = *rows.choose(self.rng).unwrap();
        self.out.extend([2, (stride - 1) as u8, skip as u8].into_iter().chain(wire::varint(row)));

        let (mut columns, mut left) = (Vec::<Column>::new(), stride);
        while left > 0 {
            let column = self.description(left, row > 0, columns.last().copied());
            left -= column.width;
            columns.push(column);
        }
        self.noise(skip);
        for column in columns {
            (0..column.width).for_each(|_| self.plane(count));
            if column.has_exceptions {
                self.exceptions(column.width, count);
            }
        }
        self.noise((len - skip) % stride);
    }

    /// Describes a column of at most `room` bytes.
    fn description(&mut self, room: usize, has_rows: bool, previous: Option<Column>) -> Column {
        let previous = previous.filter(|it| !it.is_raw).map_or(0, |it| it.width);
        let widths = [0, 1, 2, 3, 4, 8, previous, previous, room.next_power_of_two().min(8)];
        let widths = Vec::from_iter(widths.into_iter().filter(|&width| width <= room));
        let width = *widths.choose(self.rng).unwrap();
        if width == 0 {
            self.out.push(0);
            return Column { width: 1, is_raw: true, has_exceptions: false };
        }
        let [big_endian, decimal, scaled, from_row, from_column] =
            [width > 1, width >= 4, width > 1, has_rows, width == previous]
                .map(|is_allowed| u8::from(is_allowed && self.rng.random()));
        self.out.push(width as u8 | big_endian << 4 | decimal << 5 | scaled << 6);
        self.out.push(self.rng.random_range(0..=4) | from_row << 3 | from_column << 4);
        if decimal == 1 {
            self.out.push(self.rng.random_range(0..=if width == 4 { 10 } else { 22 }));
        }
        for _ in 0..2 * scaled {
            let integer = self.rng.random::<u64>() >> self.rng.random_range(0..64);
            self.out.extend(&integer.to_le_bytes()[..width]);
        }
        Column { width, is_raw: false, has_exceptions: decimal + scaled > 0 }
    }

    fn exceptions(&mut self, width: usize, count: usize) {
        let marks = self.plane_content(count);
        let exceptions = marks.iter().filter(|&&mark| mark != 0).count();
        self.out.extend(wire::varint(exceptions));
        if exceptions > 0 {
            self.write_plane(&marks);
            (0..width).for_each(|_| self.plane(exceptions));
        }
    }

    fn noise(&mut self, len: usize) {
        self.out.extend((0..len).map(|_| self.rng.random::<u8>()));
    }

    /// Bytes of which none, few or all differ from zero.
    fn plane_content(&mut self, len: usize) -> Vec<u8> {
        let density = *[0.0, 0.0, 0.0, 0.01, 0.1, 1.0].choose(self.rng).unwrap();
        let (least, most) = *[(1, 3), (1, 255), (255, 255)].choose(self.rng).unwrap();
        let mut byte =
            || u8::from(self.rng.random_bool(density)) * self.rng.random_range(least..=most);
        (0..len).map(|_| byte()).collect()
    }

    fn plane(&mut self, len: usize) {
        let content = self.plane_content(len);
        self.write_plane(&content);
    }

    fn write_plane(&mut self, content: &[u8]) {
        let entries = content.iter().filter(|&&byte| byte != 0).count();
        if entries > 4 + content.len() / 4 || self.rng.random_ratio(1, 4) {
            return self.part(content, 0);
        }
        self.out.push(0);
        for run in content.split_inclusive(|&byte| byte != 0) {
            if let [zeros @ .., byte @ 1..=255] = run {
                self.out.extend([*byte].into_iter().chain(wire::varint(zeros.len())));
            }
        }
        self.out.push(0);
    }
}
