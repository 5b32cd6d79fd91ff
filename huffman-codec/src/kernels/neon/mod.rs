//! The kernel for 64-bit Arm. A row is four registers.
//!
//! Table lookups reach 64 bytes. There is no compress or expand, so their controls come from tables.

mod lanes;
mod pairs;
mod register;

use std::arch::{aarch64::uint8x16_t, is_aarch64_feature_detected};

use super::{Routines, portable, vector::generic_routines};

generic_routines!("neon", planes: uint8x16_t, sums: uint8x16_t);

pub(super) static ROUTINES: Routines = Routines {
    name: "neon",
    detect: || is_aarch64_feature_detected!("neon"),
    count_ones: portable::lanes::count_ones,
    merge: lanes::merge,
    unpack: lanes::unpack,
    translate: lanes::translate,
    partition: lanes::partition,
    pack: lanes::pack,
    pair: pairs::pair,
    unpair: pairs::unpair,
    split: generic::split,
    join: generic::join,
    delta: generic::delta,
    undelta: generic::undelta,
    summarize: generic::summarize,
    lag_costs: generic::lag_costs,
    records: generic::RECORDS,
    repeats: super::repeats::routines!("neon", portable),
};
