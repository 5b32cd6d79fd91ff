//! Huffman coding: tables, and the two ways to lay out codewords.
//!
//! A table on the wire is a [`CodeLengths`]. The [`serial`] payload turns it into an
//! [`EncodeTable`] or a [`DecodeTable`], and the [`lanes`] payload into a code tree.

pub(super) mod byte_set;
pub(super) mod code_lengths;
pub(super) mod lanes;
pub(super) mod serial;
pub(super) mod tree;

pub(crate) use self::code_lengths::CodeLengths;
pub(crate) use self::serial::{DecodeTable, EncodeTable};
