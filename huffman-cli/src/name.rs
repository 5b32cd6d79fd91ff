//! Users' text, made safe to print: on a line of its own, or in JSON.

use std::ffi::OsStr;
use std::fmt::Write as _;
use std::io::{self, BufWriter, Write};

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

/// A writer that escapes what a terminal would act on, except line ends and tabs.
pub(crate) fn text_only(out: impl Write + Send) -> impl Write + Send {
    Escaping(out, |character| {
        let is_unsafe = is_active(character) && !matches!(character, '\n' | '\t');
        is_unsafe.then(|| character.escape_default().collect())
    })
}

/// Writes `value` as indented JSON and a line end, with no control character left unescaped.
pub(crate) fn write_json(out: impl Write, value: &impl serde::Serialize) -> io::Result<()> {
    // JSON allows DEL and the C1 controls in a string, and some terminals obey them. They occur
    // nowhere else, and `serde_json` writes whole characters.
    let mut out = BufWriter::new(Escaping(out, |character| {
        matches!(character, '\u{7f}'..='\u{9f}').then(|| format!("\\u{:04x}", u32::from(character)))
    }));
    serde_json::to_writer_pretty(&mut out, value)?;
    writeln!(out).and_then(|()| out.flush())
}

/// Writes text, with each character for which the function has an escape replaced by that.
struct Escaping<W>(W, fn(char) -> Option<String>);

impl<W: Write> Write for Escaping<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut text = String::with_capacity(bytes.len());
        for character in String::from_utf8_lossy(bytes).chars() {
            match self.1(character) {
                Some(escape) => text += &escape,
                None => text.push(character),
            }
        }
        self.0.write_all(text.as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
