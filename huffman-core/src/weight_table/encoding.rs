//! From the bytes of a file to its text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::diagnostic::{Diagnostic, check_limit};
use super::numbers::is_number;

/// The most bytes in a file, both as it is given and once it is converted to UTF-8.
pub const MAX_BYTES: usize = 32 << 20;

/// UTF-16 without a byte-order mark is recognised from this much of the file.
const SAMPLE_BYTES: usize = 4096;

const NOT_TEXT: [(&[u8], &str); 4] = [
    (b"PK\x03\x04", "a workbook or a zip archive"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
    (b"\xff\xfe\0\0", "UTF-32"),
    (b"\0\0\xfe\xff", "UTF-32"),
];

/// The text, and a warning if it may be in a code page that was not recognised.
pub(super) fn decode(bytes: &[u8]) -> Result<(Cow<'_, str>, Option<Diagnostic>), Diagnostic> {
    let check_size = |len| check_limit(len, MAX_BYTES, "bytes").map_err(Diagnostic::whole);
    check_size(bytes.len())?;
    if let Some((_, kind)) = NOT_TEXT.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        let cause = format!("this is {kind}: save the table as CSV in UTF-8");
        return Err(Diagnostic::whole(cause));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let (mut text, is_malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if let Cow::Owned(text) = &mut text {
        text.shrink_to_fit();
    }
    // The UTF-8 can be three times the size of the file.
    check_size(text.len())?;
    let line_of = |character| text.find(character).map(|at| line_ends(&text[..at]) + 1);
    if let Some(line) = line_of('\0') {
        return Err(Diagnostic::at(line, "a NUL byte, so this is not text"));
    }
    if is_malformed && let Some(line) = line_of(char::REPLACEMENT_CHARACTER) {
        let name = encoding.name();
        let cause = format!("not valid {name}, as the rest is: save the file again in UTF-8");
        return Err(Diagnostic::at(line, cause));
    }
    // Western European words do not have four accented letters in a row.
    let is_foreign = |four: &[u8]| four.iter().all(|byte| !byte.is_ascii());
    let warning = (encoding == WINDOWS_1252 && bytes.windows(4).any(is_foreign)).then(|| {
        Diagnostic::whole("read as Windows-1252: if the symbols look wrong, save the file in UTF-8")
    });
    Ok((text, warning))
}

/// Drops the byte-order marks that start the later ones of several files that were joined. A mark that
/// is all of a row's first cell is a symbol, and stays.
pub(super) fn without_inner_marks(text: &str) -> Cow<'_, str> {
    const MARK: char = '\u{feff}';
    if !text.contains(MARK) {
        return text.into();
    }
    let lines = text.split_inclusive(['\r', '\n']).map(|line| match line.strip_prefix(MARK) {
        Some(rest) if !rest.starts_with([',', ';', '\t', ':', '=']) && !is_number(rest.trim()) => {
            rest.trim_start_matches(MARK)
        }
        _ => line,
    });
    lines.collect()
}

/// The number of line ends, be they LF, CR LF or CR.
pub(super) fn line_ends(text: &str) -> usize {
    text.matches(['\r', '\n']).count() - text.matches("\r\n").count()
}

/// The encoding of a file without a byte-order mark.
fn guess(bytes: &[u8]) -> &'static Encoding {
    // In UTF-16 every digit and delimiter has a zero byte, always on the same side.
    let units = bytes[..bytes.len().min(SAMPLE_BYTES)].as_chunks::<2>().0;
    let zeros = |side: usize| units.iter().filter(|unit| unit[side] == 0).count();
    if zeros(0).max(zeros(1)) > units.len() / 4 {
        return if zeros(1) > zeros(0) { UTF_16LE } else { UTF_16BE };
    }
    // Windows-1252 seldom spells a multi-byte sequence by chance, so a file with at least as
    // many valid sequences as invalid ones is damaged UTF-8.
    let sequences = bytes.utf8_chunks().flat_map(|it| it.valid().chars()).filter(|c| !c.is_ascii());
    let invalid = bytes.utf8_chunks().filter(|it| !it.invalid().is_empty()).count();
    if invalid > sequences.take(invalid).count() { WINDOWS_1252 } else { UTF_8 }
}
