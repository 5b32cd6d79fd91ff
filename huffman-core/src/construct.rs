//! The constructions. Each takes whole weights, or lengths, and gives a tree.
//!
//! A `ranking` lists the symbols of weight above zero, heaviest first. It is never empty.

pub(crate) mod canonical;
pub(crate) mod fano;
pub(crate) mod huffman;
pub(crate) mod package_merge;
pub(crate) mod shannon;
