//! Sizes and ratios as people read them.

use std::time::Duration;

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

/// Such as `0.42 s, 2.22 GiB/s`.
pub(crate) fn time_and_speed(bytes: u64, time: Duration) -> String {
    let seconds = time.as_secs_f64();
    format!("{seconds:.2} s, {}/s", size((bytes as f64 / seconds) as u64))
}
