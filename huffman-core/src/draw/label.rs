//! The text in a drawing.

use std::borrow::Cow;

/// The most characters of a symbol in a drawing.
const MAX_CAPTION: usize = 40;

/// The text of a tree. It has no control characters, but may have markup.
#[derive(Clone, Debug)]
pub(super) struct Labels {
    pub(super) title: String,
    /// The symbol of each node, which is empty for a branch.
    pub(super) captions: Vec<String>,
    /// The probability or the count of each node, if the tree has them.
    pub(super) values: Vec<Option<String>>,
    pub(super) value_heading: &'static str,
}

/// A symbol as it is, or as a Rust string literal if any of it would be invisible or act on a
/// terminal.
///
/// ```
/// use huffman_core::draw::visible;
///
/// assert_eq!(visible("é"), "é");
/// assert_eq!(visible(" "), r#"" ""#);
/// assert_eq!(visible("a\n"), r#""a\n""#);
/// ```
pub fn visible(symbol: &str) -> Cow<'_, str> {
    let is_printable = |part: &str| part.escape_debug().eq(part.chars());
    let is_bare = !symbol.is_empty() && symbol.trim() == symbol;
    if is_bare && symbol.split(['"', '\'', '\\']).all(is_printable) {
        Cow::Borrowed(symbol)
    } else {
        Cow::Owned(format!("{symbol:?}"))
    }
}

/// A symbol as a drawing shows it: [`visible`], and cut short after 40 characters.
///
/// ```
/// assert_eq!(huffman_core::draw::caption(&"x".repeat(50)), "x".repeat(40) + "…");
/// ```
pub fn caption(symbol: &str) -> String {
    let text = visible(symbol);
    match text.char_indices().nth(MAX_CAPTION) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into_owned(),
    }
}
