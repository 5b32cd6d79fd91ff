//! `huff send` and `huff recv` through the real binary, on loopback.

#[path = "../files/data.rs"]
mod data;
mod ends;
mod receiver;
#[allow(dead_code)]
#[path = "../files/sandbox.rs"]
mod sandbox;
mod sender;
mod together;
