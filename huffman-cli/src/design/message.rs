//! `--encode` and `--decode`: messages as people type them.

use anyhow::{Context, anyhow, bail, ensure};
use huffman_core::draw::caption;
use huffman_core::{Code, CodeBuilder, Error, Extension, Method};

/// The most bytes in an encoded or a decoded message.
const MAX_MESSAGE: u64 = 1 << 24;

/// How the symbols of a message are told apart when it is typed or printed.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    /// Empty if every symbol is one character.
    pub(super) separator: &'static str,
    /// Whether some symbol contains white space, which then cannot separate them.
    has_space: bool,
    /// The same for a comma.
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

/// Part of a message, in quotes and safe to print.
fn quoted(text: &str) -> String {
    let caption = caption(text);
    if caption.starts_with('"') { caption } else { format!("\"{caption}\"") }
}

/// The result of `--encode`.
pub(super) struct Encoded {
    /// The digits. If the last block is padded, a colon and the length of the message follow.
    pub(super) text: String,
    /// The number of digits.
    pub(super) length: u64,
    /// The number of digits that the fixed-length code for the same blocks takes.
    pub(super) fixed_length: u64,
}

pub(super) fn encode<'a>(
    extension: &Extension<&'a str>,
    code: &Code<usize>,
    spelling: Spelling,
    message: &'a str,
) -> anyhow::Result<Encoded> {
    let symbols = spelling.split(message);
    let name_symbol = |error| match error {
        Error::NoCodeword { position } => {
            anyhow!("the symbol {} has no codeword", quoted(symbols[position]))
        }
        _ => error.into(),
    };
    let blocks = extension.split(&symbols).map_err(name_symbol)?;
    let lengths: Vec<u32> = code.lengths().collect();
    let length: u64 = blocks.iter().map(|&block| u64::from(lengths[block])).sum();
    ensure!(length <= MAX_MESSAGE, "too many digits: the limit is {MAX_MESSAGE}");
    let mut text = code.encode(&blocks).map_err(name_symbol)?;
    if !symbols.len().is_multiple_of(extension.order() as usize) {
        text = format!("{text}:{}", symbols.len());
    }
    let fixed = CodeBuilder::new().method(Method::Fixed).radix(code.radix());
    let per_block = fixed.build(extension.blocks())?.max_length();
    Ok(Encoded { text, length, fixed_length: blocks.len() as u64 * u64::from(per_block) })
}

/// The message that `encode` gave `text` for. Spaces between the digits are ignored.
pub(super) fn decode(
    extension: &Extension<&str>,
    code: &Code<usize>,
    spelling: Spelling,
    text: &str,
) -> anyhow::Result<String> {
    let text: String = text.split_whitespace().collect();
    let (digits, length) = match text.split_once(':') {
        Some((digits, length)) => {
            let cause = || format!("{} after the colon is not a length", quoted(length));
            (digits, Some(length.parse().ok().with_context(cause)?))
        }
        None => (text.as_str(), None),
    };
    let blocks = code.decode(digits)?;
    let length = length.unwrap_or(blocks.len() * extension.order() as usize);
    let symbols = extension.join(&blocks, length)?;
    if symbols.iter().map(|symbol| symbol.len() as u64).sum::<u64>() > MAX_MESSAGE {
        bail!("too many bytes in the message: the limit is {MAX_MESSAGE}");
    }
    Ok(symbols.join(spelling.separator))
}
