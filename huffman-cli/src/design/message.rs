//! `--encode` and `--decode`: messages as people type them.

use anyhow::{Context, anyhow, bail, ensure};
use huffman_core::Error;

use super::report::Design;
use super::weight_table::excerpt;

/// The most bytes in an encoded or a decoded message.
const MAX_MESSAGE: u64 = 1 << 24;

/// What stands between the symbols of a message.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    /// Empty if every symbol is one character.
    pub(super) separator: &'static str,
    /// Whether a space, and a comma, can be part of a symbol.
    has_space: bool,
    has_comma: bool,
}

impl Spelling {
    pub(super) fn of(symbols: &[&str]) -> Spelling {
        let has_space = symbols.iter().any(|s| s.contains(char::is_whitespace));
        let has_comma = symbols.iter().any(|s| s.contains(','));
        let separator = match (has_space, has_comma) {
            _ if symbols.iter().all(|symbol| symbol.chars().count() == 1) => "",
            (false, _) => " ",
            (true, false) => ",",
            (true, true) => "\n",
        };
        Spelling { separator, has_space, has_comma }
    }

    fn split(self, message: &str) -> Vec<&str> {
        let separates = |c: char| {
            (c.is_whitespace() && !self.has_space)
                || (c == ',' && !self.has_comma)
                || self.separator.contains(c)
        };
        let pieces = message.split(separates).filter(|piece| !piece.is_empty());
        if self.separator.is_empty() {
            pieces.flat_map(|p| p.split_inclusive(|_| true)).collect()
        } else {
            pieces.collect()
        }
    }
}

/// The digits of `message`. If its last block is padded, a colon and its length follow.
pub(super) fn encode<'a>(design: &Design<'a>, message: &'a str) -> anyhow::Result<String> {
    let symbols = design.spelling.split(message);
    let name_symbol = |error| match error {
        Error::NoCodeword { position } => {
            anyhow!("the symbol {} has no codeword", excerpt(symbols[position]))
        }
        _ => error.into(),
    };
    let blocks = design.extension.split(&symbols).map_err(name_symbol)?;
    let lengths: Vec<u32> = design.code.lengths().collect();
    let size: u64 = blocks.iter().map(|&block| u64::from(lengths[block])).sum();
    ensure!(size <= MAX_MESSAGE, "too many digits: the limit is {MAX_MESSAGE}");
    let mut digits = design.code.encode(&blocks).map_err(name_symbol)?;
    if !symbols.len().is_multiple_of(design.order()) {
        digits = format!("{digits}:{}", symbols.len());
    }
    Ok(digits)
}

/// The message that `encode` gave `text` for. Spaces between the digits are ignored.
pub(super) fn decode(design: &Design<'_>, text: &str) -> anyhow::Result<String> {
    let text: String = text.split_whitespace().collect();
    let (digits, length) = match text.split_once(':') {
        Some((digits, length)) => {
            let cause = || format!("{} after the colon is not a length", excerpt(length));
            (digits, Some(length.parse().ok().with_context(cause)?))
        }
        None => (text.as_str(), None),
    };
    let blocks = design.code.decode(digits)?;
    let length = length.unwrap_or(blocks.len() * design.order());
    let symbols = design.extension.join(&blocks, length)?;
    if symbols.iter().map(|symbol| symbol.len() as u64).sum::<u64>() > MAX_MESSAGE {
        bail!("too many bytes in the message: the limit is {MAX_MESSAGE}");
    }
    Ok(symbols.join(design.spelling.separator))
}
