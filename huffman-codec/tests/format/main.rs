//! Tests of the wire format: the library against `docs/format.md`, and against bad input.

// Without the codecs, what concerns messages and datagrams goes unused.
#![cfg_attr(not(feature = "tokio"), allow(dead_code))]

// What the tests work with.
mod coverage;
#[path = "../data/mod.rs"]
mod data;
mod decoders;
mod encoders;
mod everywhere;
mod forge;
mod reference;
mod verdict;
mod wire;

// The tests.
mod agreement;
mod damage;
mod frozen;
mod invalid;
mod limits;
mod unusual;
