//! Errors and warnings, with the line that they concern.

use std::fmt::{self, Display};

/// The most characters of the user's text that a message quotes.
const EXCERPT_CHARS: usize = 40;

/// An error or a warning about a table.
///
/// It displays as one line, such as `line 2: "t" has no weight`. Text that it quotes from the input
/// is escaped, so it is safe to print.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Diagnostic {
    line: Option<usize>,
    message: String,
}

/// Where an entry is, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    /// In a file.
    Line(usize),
    /// In a list.
    Value(usize),
}

impl Diagnostic {
    /// The line of the file, or the position in the list, counted from 1. It is `None` if this
    /// concerns the whole input.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    pub(super) fn new(place: Place, cause: impl Display) -> Diagnostic {
        Diagnostic { line: Some(place.number()), message: format!("{place}: {cause}") }
    }

    pub(super) fn at(line: usize, cause: impl Display) -> Diagnostic {
        Diagnostic::new(Place::Line(line), cause)
    }

    pub(super) fn whole(cause: impl Display) -> Diagnostic {
        Diagnostic { line: None, message: cause.to_string() }
    }
}

impl Place {
    pub(super) fn number(self) -> usize {
        let (Place::Line(number) | Place::Value(number)) = self;
        number
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Place::Line(number) => write!(f, "line {number}"),
            Place::Value(number) => write!(f, "value {number}"),
        }
    }
}

/// Refuses a `count` of `what` that is past the `limit`.
pub(super) fn check_limit(count: usize, limit: usize, what: &str) -> Result<(), String> {
    if count > limit { Err(format!("too many {what}: the limit is {limit}")) } else { Ok(()) }
}

/// The start of a user's text, quoted and escaped for a message.
pub(super) fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(EXCERPT_CHARS).collect();
    format!("{start:?}{}", if start.len() < text.len() { "..." } else { "" })
}
