//! The kernel for WebAssembly with its 128-bit vectors. A row is four registers.
//!
//! A module cannot ask its engine for them, so this exists only in a build with the target feature.

mod register;

use std::arch::wasm32::v128;

use super::{
    Routines,
    shuffle_based::{checksum, leaves::leaf_routines, merge_routines, shuffle_routines},
    vector::generic_routines,
};

generic_routines!("simd128", v128);
shuffle_routines!("simd128", v128);
merge_routines!("simd128", v128);
leaf_routines!("simd128", v128);

pub(super) const ROUTINES: Routines = Routines {
    name: "simd128",
    detect: || true,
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
    extend_crc: checksum::extend_crc::<v128>,
    folds_crc: false,
    count: super::portable::histogram::count,
    summarize: generic::summarize,
    lag_costs: generic::lag_costs,
    records: generic::RECORDS,
};
