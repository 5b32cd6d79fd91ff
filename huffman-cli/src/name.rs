//! Users' text, made safe to print: on a line of its own, or in JSON.

use std::ffi::OsStr;
use std::fmt::Write as _;
use std::io::{self, Write};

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

/// Writes `value` as indented JSON and a line end, with no control character left unescaped.
pub(crate) fn write_json(
    out: &mut (impl Write + ?Sized),
    value: &impl serde::Serialize,
) -> io::Result<()> {
    serde_json::to_writer_pretty(EscapeControls(&mut *out), value)?;
    writeln!(out)
}

/// Escapes DEL and the C1 controls, which JSON allows in a string and some terminals obey.
/// `serde_json` writes whole characters, and these occur nowhere but in strings.
struct EscapeControls<W>(W);

impl<W: Write> Write for EscapeControls<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // In UTF-8 every C1 control starts with 0xC2.
        if !bytes.iter().any(|&byte| byte == 0x7f || byte == 0xc2) {
            self.0.write_all(bytes)?;
            return Ok(bytes.len());
        }
        for character in String::from_utf8_lossy(bytes).chars() {
            match character {
                '\u{7f}'..='\u{9f}' => write!(self.0, "\\u{:04x}", u32::from(character))?,
                _ => write!(self.0, "{character}")?,
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
