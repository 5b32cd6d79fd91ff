//! The short summary of a layout that names it, and that a setting forces.

use std::fmt;

use super::layout::{Column, Field, Layout, MAX_STRIDE, WIDTHS};
use crate::{
    error::{Fault, SettingError},
    wire::Cursor,
};

const NAME: &str = "records";
const ROW_SUFFIX: &str = "+row";

/// The type of every field in a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::block) struct NumberType {
    pub(in crate::block) width: u8,
    pub(in crate::block) big_endian: bool,
    pub(in crate::block) float: bool,
    /// The decimal places of a float, if they are known and the same in each field.
    pub(in crate::block) places: Option<u8>,
}

impl NumberType {
    /// The type that all `columns` have, if any.
    fn shared_by(columns: &[Column]) -> Option<Self> {
        let of = |&Column { field, prediction }: &Column| {
            let Field { width, big_endian, places, .. } = field;
            prediction.map(|_| Self { width, big_endian, float: places.is_some(), places })
        };
        columns.iter().map(of).reduce(|shared, next| {
            let (shared, next) = (shared?, next?);
            let places = shared.places.filter(|_| shared.places == next.places);
            (Self { places, ..shared } == Self { places, ..next })
                .then_some(Self { places, ..next })
        })?
    }

    /// Parses `i16`, `u24be` or `f64le.2`, or returns `None` if `text` has another form.
    fn parse(text: &str) -> Option<Result<Self, SettingError>> {
        let (name, places) = match text.split_once('.') {
            Some((name, places)) => (name, Some(places.parse::<usize>().ok()?)),
            None => (text, None),
        };
        let (float, rest) = (name.starts_with('f'), name.strip_prefix(['i', 'u', 'f'])?);
        let bits = rest.strip_suffix("be").or(rest.strip_suffix("le")).unwrap_or(rest);
        let bits: usize = bits.parse().ok()?;
        let (width, max_places) = (bits / 8, Field::max_places(bits / 8).filter(|_| float));
        let fault = if !bits.is_multiple_of(8) || !WIDTHS.contains(&width) {
            format!("a number has 8, 16, 24, 32 or 64 bits, not {bits}")
        } else if float && max_places.is_none() {
            format!("a float has 32 or 64 bits, not {bits}")
        } else if places > max_places.map(usize::from) {
            format!("{name} has at most {} decimal places", max_places.unwrap_or(0))
        } else {
            let (big_endian, places) =
                (rest.ends_with("be") && width > 1, places.map(|it| it as u8));
            return Some(Ok(Self { width: width as u8, big_endian, float, places }));
        };
        Some(Err(SettingError::new(fault)))
    }
}

impl fmt::Display for NumberType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = match (self.width, self.big_endian) {
            (1, _) => "",
            (_, false) => "le",
            (_, true) => "be",
        };
        write!(f, "{}{}{order}", if self.float { 'f' } else { 'i' }, 8 * self.width)?;
        self.places.map_or(Ok(()), |places| write!(f, ".{places}"))
    }
}

/// What is known of some records. The encoder finds the rest for each block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Records {
    /// The bytes in a record. With a type, it is known and is a multiple of that type's width.
    pub(in crate::block) stride: Option<u16>,
    pub(in crate::block) number: Option<NumberType>,
    /// Whether the row above predicts them.
    pub(in crate::block) rows: bool,
}

impl Records {
    /// Leaves everything to be found.
    pub(in crate::block) const ANY: Self = Self { stride: None, number: None, rows: false };

    /// Checks and summarises the layout at the start of `body`, which stays there for decoding.
    pub(in crate::block) fn peek(body: &Cursor<'_>) -> Result<Self, Fault> {
        let layout = Layout::read(&mut Cursor(body.0))?;
        let mut predictions = layout.columns().iter().filter_map(|column| column.prediction);
        Ok(Self {
            stride: Some(layout.stride() as u16),
            number: NumberType::shared_by(layout.columns()),
            rows: predictions.any(|prediction| prediction.from_above),
        })
    }

    /// Parses a name such as `records34` or `i16lex2`, or returns `None` if `text` has another form.
    pub(in crate::block) fn parse(text: &str) -> Option<Result<Self, SettingError>> {
        let (rows, text) =
            (text.ends_with(ROW_SUFFIX), text.strip_suffix(ROW_SUFFIX).unwrap_or(text));
        let (stride, number) = match text.strip_prefix(NAME) {
            Some("") => return Some(Ok(Self { rows, ..Self::ANY })),
            Some(stride) => (stride.parse().ok()?, None),
            None => {
                let (number, channels) = text.split_once('x').unwrap_or((text, "1"));
                let channels: usize = channels.parse().ok()?;
                match NumberType::parse(number)? {
                    Ok(number) => (channels.saturating_mul(number.width.into()), Some(number)),
                    Err(error) => return Some(Err(error)),
                }
            }
        };
        Some(if (1..=MAX_STRIDE).contains(&stride) {
            Ok(Self { stride: Some(stride as u16), number, rows })
        } else {
            Err(SettingError::new(format!("a record has 1 to {MAX_STRIDE} bytes, not {stride}")))
        })
    }

    /// The type of the fields, and how many a record has.
    fn channels(self) -> Option<(NumberType, u16)> {
        self.number
            .zip(self.stride)
            .map(|(number, stride)| (number, stride / u16::from(number.width)))
    }

    pub(in crate::block) fn description(self) -> String {
        let plural = |count: u16| if count == 1 { "" } else { "s" };
        let mut text = match (self.channels(), self.stride) {
            (Some((number, channels)), _) => {
                let order = if number.big_endian { "big-endian " } else { "" };
                let noun = if number.float { "floats" } else { "values" };
                let mut text = format!("{order}{}-bit {noun}", 8 * number.width);
                if channels > 1 {
                    text = format!("{channels} channels of {text}");
                }
                if let Some(places) = number.places {
                    text += &format!(" with {places} decimal place{}", plural(places.into()));
                }
                text
            }
            (None, Some(stride)) => format!("records of {stride} byte{}", plural(stride)),
            (None, None) => "records whose layout is found from the data".to_owned(),
        };
        if self.rows {
            text += ", predicted from the row above";
        }
        text
    }
}

impl fmt::Display for Records {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.channels(), self.stride) {
            (Some((number, 1)), _) => write!(f, "{number}"),
            (Some((number, channels)), _) => write!(f, "{number}x{channels}"),
            (None, Some(stride)) => write!(f, "{NAME}{stride}"),
            (None, None) => f.write_str(NAME),
        }?;
        f.write_str(if self.rows { ROW_SUFFIX } else { "" })
    }
}
