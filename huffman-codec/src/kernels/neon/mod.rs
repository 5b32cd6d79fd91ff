//! The kernel for 64-bit Arm. A row is four registers.
//!
//! Branches and pairs share their code with AVX2 and SSE4. Leaves have their own, since table lookups
//! reach 64 bytes here.

mod leaves;
mod register;

use std::arch::{aarch64::uint8x16_t, is_aarch64_feature_detected};

use super::{
    Routines, checksum,
    shuffle_based::{merge_routines, shuffle_routines},
    vector::generic_routines,
};

generic_routines!("neon", uint8x16_t);
shuffle_routines!("neon", uint8x16_t);
merge_routines!("neon", uint8x16_t);

pub(super) const ROUTINES: Routines = Routines {
    name: "neon",
    detect: || is_aarch64_feature_detected!("neon"),
    count_ones: shuffled::count_ones,
    merge: merge::merge,
    unpack: leaves::unpack,
    translate: leaves::translate,
    partition: shuffled::partition,
    pack: leaves::pack,
    pair: shuffled::pair,
    unpair: merge::unpair,
    split: generic::split,
    join: generic::join,
    delta: generic::delta,
    undelta: generic::undelta,
    encode_serial: None,
    decode_serial: None,
    extend_crc: checksum::extend_crc,
    folds_crc: false,
    count: super::portable::histogram::count,
    summarize: generic::summarize,
    lag_costs: generic::lag_costs,
    records: generic::RECORDS,
};
