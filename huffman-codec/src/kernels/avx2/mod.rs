//! The kernel for AVX2: Intel Haswell, AMD Zen and later. A row is two registers.

mod merge;
mod register;

use std::arch::{is_x86_feature_detected, x86_64::__m256i};

use super::{
    Routines, checksum,
    shuffle_based::{leaves::leaf_routines, shuffle_routines},
    vector::generic_routines,
};

generic_routines!("avx2", __m256i);
shuffle_routines!("avx2,popcnt,bmi1,bmi2", __m256i);
leaf_routines!("avx2", __m256i);

pub(super) const ROUTINES: Routines = Routines {
    name: "avx2",
    detect: || {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("popcnt")
            && super::compare::has_bit_instructions()
    },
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
