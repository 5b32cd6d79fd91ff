//! What the benchmarks share: the contenders, the data and the timing.

#![deny(unsafe_code)]

pub mod contenders;
pub mod corpus;
mod huff0;
pub mod numbers;
pub mod race;
