//! Users' text, made safe to show.

use std::borrow::Cow;

use huffman_core::NodeKind;

use crate::design::report::Report;

/// The most characters of a symbol in the steps and in a drawing.
const MAX_CAPTION: usize = 40;

/// `text` as it is, or quoted and escaped if any of it would be invisible or act on a terminal.
pub(in crate::design) fn visible(text: &str) -> Cow<'_, str> {
    let is_printable = |part: &str| part.escape_debug().eq(part.chars());
    if text.trim() == text && text.split(['"', '\'', '\\']).all(is_printable) {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(format!("{text:?}"))
    }
}

/// What stands beside a node: its symbol, cut short if it is long.
pub(super) fn caption(report: &Report<'_>, kind: NodeKind) -> String {
    match kind {
        NodeKind::Branch => String::new(),
        NodeKind::Dummy => "(dummy)".to_owned(),
        NodeKind::Symbol(block) => {
            let label = report.design.label(block);
            let label = visible(&label);
            match label.char_indices().nth(MAX_CAPTION) {
                Some((end, _)) => format!("{}…", &label[..end]),
                None => label.into_owned(),
            }
        }
    }
}
