//! Files that hold numbers of one type, and pco, the peer that must be told that type.

use std::str::FromStr;

use anyhow::{Context, bail};
use pco::{ChunkConfig, data_types::Number, standalone};

use crate::contenders::{Contender, grow};

/// The type of a file's values, written like `f64`, `f32be` or, for two channels, `s16x2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NumberType {
    class: Class,
    /// The bytes of one value in the file.
    width: usize,
    big_endian: bool,
    channels: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Class {
    Unsigned,
    Signed,
    Float,
}

impl FromStr for NumberType {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        let (value, channels) = text.split_once('x').unwrap_or((text, "1"));
        let channels = channels.parse().ok().filter(|count| (1..=1024).contains(count));
        let channels = channels.context("there must be 1 to 1024 channels")?;
        let (class, width) = match value.strip_suffix("be").unwrap_or(value) {
            // pco has no bfloat16, and its bits sort nearly as its values do.
            "u16" | "bf16" => (Class::Unsigned, 2),
            "u32" => (Class::Unsigned, 4),
            "u64" => (Class::Unsigned, 8),
            "i16" | "s16" => (Class::Signed, 2),
            "i24" | "s24" => (Class::Signed, 3),
            "i32" | "s32" => (Class::Signed, 4),
            "i64" | "s64" => (Class::Signed, 8),
            "f32" => (Class::Float, 4),
            "f64" => (Class::Float, 8),
            _ => bail!("{text:?} is not a type such as u16, i24, f64, f32be or i16x2"),
        };
        Ok(Self { class, width, big_endian: value.ends_with("be"), channels })
    }
}

impl NumberType {
    /// The type that stands between the dots of a name such as `music.s16.wav`.
    pub fn in_name(name: &str) -> Option<Self> {
        name.split('.').skip(1).find_map(|part| part.parse().ok())
    }

    /// Each channel of `bytes` as native numbers, which is what pco takes. The last value ends the
    /// file, so the bytes that make no whole record are left out at the start, where a header is.
    pub fn columns(self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let stride = self.width * self.channels;
        let column = |channel: usize| {
            let mut column = Vec::new();
            for record in bytes[bytes.len() % stride..].chunks_exact(stride) {
                let mut value = [0; 8];
                let value = &mut value[..self.width.next_power_of_two()];
                value[..self.width].copy_from_slice(&record[channel * self.width..][..self.width]);
                if self.big_endian {
                    value[..self.width].reverse();
                }
                // A 24-bit value is sign-extended to 32 bits.
                let sign = (value[self.width - 1] as i8 >> 7) as u8;
                value[self.width..].fill(sign);
                if cfg!(target_endian = "big") {
                    value.reverse();
                }
                column.extend_from_slice(value);
            }
            column
        };
        (0..self.channels).map(column).filter(|column| !column.is_empty()).collect()
    }
}

/// pco at its default level. Its input is one of [`NumberType::columns`], so it is not charged for
/// separating channels or swapping bytes.
#[derive(Default)]
pub(crate) struct Pco(Option<NumberType>);

/// Calls `$function` with the Rust type of a column.
macro_rules! with_type {
    ($numbers:expr, $function:ident $arguments:tt) => {{
        let NumberType { class, width, .. } = $numbers.expect("pco is told the type first");
        match (class, width) {
            (Class::Unsigned, 2) => $function::<u16> $arguments,
            (Class::Unsigned, 4) => $function::<u32> $arguments,
            (Class::Unsigned, _) => $function::<u64> $arguments,
            (Class::Signed, 2) => $function::<i16> $arguments,
            (Class::Signed, 3 | 4) => $function::<i32> $arguments,
            (Class::Signed, _) => $function::<i64> $arguments,
            (Class::Float, 4) => $function::<f32> $arguments,
            (Class::Float, _) => $function::<f64> $arguments,
        }
    }};
}

impl Contender for Pco {
    fn name(&self) -> String {
        "pco".into()
    }

    fn needs_type(&self) -> bool {
        true
    }

    fn set_type(&mut self, numbers: NumberType) {
        self.0 = Some(numbers);
    }

    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> usize {
        fn encode<T: Number + bytemuck::Pod>(input: &[u8], out: &mut Vec<u8>) {
            let values: &[T] = bytemuck::cast_slice(input);
            standalone::simple_compress_into(values, &ChunkConfig::default(), out)
                .expect("pco encodes");
        }
        out.clear();
        with_type!(self.0, encode(input, out));
        out.len()
    }

    fn decode(&mut self, packed: &[u8], len: usize, out: &mut Vec<u8>) {
        fn decode<T: Number + bytemuck::Pod>(packed: &[u8], out: &mut [u8]) {
            standalone::simple_decompress_into::<T>(packed, bytemuck::cast_slice_mut(out))
                .expect("pco decodes");
        }
        with_type!(self.0, decode(packed, grow(out, len)));
    }
}

#[cfg(test)]
mod tests {
    use super::NumberType;

    #[test]
    fn channels_become_native_columns_after_the_header() {
        let numbers = NumberType::in_name("take.s24bex2.wav").unwrap();
        let columns = numbers.columns(&[9, 9, 0, 0, 1, 0xFF, 0xFF, 0xFE]);
        assert_eq!(columns, [1i32.to_ne_bytes(), (-2i32).to_ne_bytes()]);
        assert_eq!(NumberType::in_name("lidar.rec34.las"), None);
    }
}
