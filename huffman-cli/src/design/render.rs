//! The formats `table` and `json`. `huffman-core` draws the others.

pub(super) mod columns;
pub(super) mod json;
mod steps;
pub(super) mod text;
