//! Tests of the one-shot interface and the codecs, through the public API.

#[path = "../data/mod.rs"]
mod data;
mod round_trip;
