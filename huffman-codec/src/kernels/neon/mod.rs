//! The kernel for 64-bit Arm. A row is four registers.
//!
//! Branches and pairs share their code with AVX2 and SSE4. Leaves have their own, since table lookups
//! reach 64 bytes here.

mod leaves;
mod register;

use std::arch::{aarch64::uint8x16_t, is_aarch64_feature_detected};

use super::{
    Routines, checksum,
    shuffle_based::{merge_routines, routines_table, shuffle_routines},
    vector::generic_routines,
};

generic_routines!("neon", uint8x16_t);
shuffle_routines!("neon", uint8x16_t);
merge_routines!("neon", uint8x16_t);

pub(super) const ROUTINES: Routines = routines_table! {
    name: "neon",
    detect: || is_aarch64_feature_detected!("neon"),
    extend_crc: checksum::extend_crc,
};
