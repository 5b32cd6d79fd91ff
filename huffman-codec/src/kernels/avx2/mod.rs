//! The kernel for AVX2: Intel Haswell, AMD Zen and later. A row is two registers.
//!
//! There is no byte compress or expand, so shuffle controls come from tables.

mod lanes;
mod pairs;
mod register;

use std::arch::{
    is_x86_feature_detected,
    x86_64::{__m128i, __m256i},
};

use super::{Routines, vector::generic_routines};

generic_routines!("avx2", planes: __m256i, sums: __m128i);

pub(super) static ROUTINES: Routines = Routines {
    name: "avx2",
    detect: || {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("popcnt")
            && super::repeats::has_bit_instructions()
    },
    count_ones: lanes::count_ones,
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
    repeats: super::repeats::routines!("avx2,bmi1,bmi2,lzcnt", avx2),
};
