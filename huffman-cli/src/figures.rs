//! Sizes and ratios as people read them.

use indicatif::HumanBytes;

/// `part` as a fraction of `whole`, unless `whole` is zero.
pub(crate) fn ratio(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

/// Such as `56.9%`, or `-` if `whole` is zero.
pub(crate) fn percent(part: u64, whole: u64) -> String {
    ratio(part, whole).map_or_else(|| "-".to_owned(), |ratio| format!("{:.1}%", 100.0 * ratio))
}

/// Such as `2.28 MiB`.
pub(crate) fn size(bytes: u64) -> String {
    HumanBytes(bytes).to_string()
}
