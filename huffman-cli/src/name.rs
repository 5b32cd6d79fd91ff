//! Users' text, made safe to print.

use std::ffi::OsStr;
use std::fmt::Write;

/// `name` on one line, with nothing in it that a terminal would act on.
///
/// Control characters and those that reorder text become escapes such as `\n` and `\u{1b}`. Bytes
/// that are not UTF-8 become `\xFF`.
pub(crate) fn printable(name: impl AsRef<OsStr>) -> String {
    let mut text = String::new();
    for chunk in name.as_ref().as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            if is_active(character) {
                text.extend(character.escape_default());
            } else {
                text.push(character);
            }
        }
        for byte in chunk.invalid() {
            write!(text, "\\x{byte:02X}").expect("a string takes any text");
        }
    }
    text
}

fn is_active(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}
