//! The `huff` command.

#![forbid(unsafe_code)]

fn main() {}
