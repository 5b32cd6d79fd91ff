//! Numbers for people to read.

use huffman_core::Rational;

fn trimmed(value: f64, places: usize) -> String {
    let text = format!("{value:.places$}");
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// A measure, to four places.
pub(super) fn measure(value: f64) -> String {
    trimmed(value, 4)
}

/// To `places` places, or with an exponent where those would show fewer than two digits.
pub(super) fn rounded(value: &Rational, places: usize) -> String {
    match value.to_f64() {
        0.0 if *value == Rational::from(0) => "0".to_owned(),
        0.0 => "<1e-323".to_owned(),
        f64::INFINITY => ">1e308".to_owned(),
        value if (10f64.powi(1 - places as i32)..1e15).contains(&value) => trimmed(value, places),
        value => format!("{value:.*e}", places / 2 - 1),
    }
}

pub(super) fn probability(value: &Rational) -> String {
    rounded(value, 6)
}

/// A decimal. If that is rounded, the fraction follows, or a tilde leads where that is too long.
pub(in crate::design) fn exact(value: &Rational) -> String {
    let decimal = rounded(value, 4);
    if decimal.parse().as_ref() == Ok(value) {
        return decimal;
    }
    match value.to_string() {
        fraction if fraction.len() <= 24 => format!("{decimal} ({fraction})"),
        _ if decimal.starts_with(['<', '>']) => decimal,
        _ => format!("~{decimal}"),
    }
}
