//! Numbers for people to read.

use huffman_core::Rational;
use huffman_core::draw::Drawing;

/// The decimal places of a measure, such as the entropy.
const MEASURE_PLACES: usize = 4;

/// A fraction of more characters than this tells a reader nothing.
const MAX_FRACTION: usize = 24;

pub(super) fn measure(value: f64) -> String {
    let text = format!("{value:.MEASURE_PLACES$}");
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// A weight or a probability, rounded as in a drawing.
pub(super) fn weight(value: &Rational) -> String {
    value.to_decimal(Drawing::PLACES)
}

/// An exact measure, as `1.5` or `2.2222 (20/9)`, or as `~2.2222` if the fraction is too long.
pub(super) fn exact(value: &Rational) -> String {
    let decimal = value.to_decimal(MEASURE_PLACES);
    if decimal.parse().as_ref() == Ok(value) {
        return decimal;
    }
    match value.to_string() {
        fraction if fraction.len() <= MAX_FRACTION => format!("{decimal} ({fraction})"),
        _ if decimal.starts_with(['<', '>']) => decimal,
        _ => format!("~{decimal}"),
    }
}
