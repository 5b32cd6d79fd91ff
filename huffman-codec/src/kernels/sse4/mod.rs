//! The kernel for x86-64-v2: Intel Nehalem, AMD Bulldozer and later, and virtual machines that hide
//! AVX. A row is four registers.

pub(super) mod register;

use std::arch::{is_x86_feature_detected, x86_64::__m128i};

use super::{
    Routines,
    shuffle_based::{
        checksum, leaves::leaf_routines, merge_routines, routines_table, shuffle_routines,
    },
    vector::generic_routines,
};

generic_routines!("sse4.1", __m128i);
shuffle_routines!("sse4.1,popcnt", __m128i);
merge_routines!("sse4.1,popcnt", __m128i);
leaf_routines!("sse4.1", __m128i);

pub(super) const ROUTINES: Routines = routines_table! {
    name: "sse4",
    detect: || {
        is_x86_feature_detected!("ssse3")
            && is_x86_feature_detected!("sse4.1")
            && is_x86_feature_detected!("popcnt")
    },
    extend_crc: checksum::extend_crc::<__m128i>,
};
