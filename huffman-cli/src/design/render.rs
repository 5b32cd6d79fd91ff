//! The output formats, and the pieces that they share.

pub(super) mod columns;
pub(super) mod dot;
pub(super) mod json;
pub(super) mod number;
pub(super) mod svg;
pub(super) mod symbol;
pub(super) mod text;
mod working;
