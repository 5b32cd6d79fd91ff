//! The kernel for AVX2: Intel Haswell, AMD Zen and later. A row is two registers.

mod merge;
mod register;

use std::arch::{is_x86_feature_detected, x86_64::__m256i};

use super::{
    Routines, checksum,
    shuffle_based::{leaves::leaf_routines, routines_table, shuffle_routines},
    vector::generic_routines,
};

generic_routines!("avx2", __m256i);
shuffle_routines!("avx2,popcnt,bmi1,bmi2", __m256i);
leaf_routines!("avx2", __m256i);

pub(super) const ROUTINES: Routines = routines_table! {
    name: "avx2",
    detect: || {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("popcnt")
            && super::compare::has_bit_instructions()
    },
    extend_crc: checksum::extend_crc,
};
