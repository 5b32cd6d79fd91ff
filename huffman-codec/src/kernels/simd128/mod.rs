//! The kernel for WebAssembly with its 128-bit vectors. A row is four registers.
//!
//! A module cannot ask its engine for them, so this exists only in a build with the target feature.

mod register;

use std::arch::wasm32::v128;

use super::{
    Routines,
    shuffle_based::{
        checksum, leaves::leaf_routines, merge_routines, routines_table, shuffle_routines,
    },
    vector::generic_routines,
};

generic_routines!("simd128", v128);
shuffle_routines!("simd128", v128);
merge_routines!("simd128", v128);
leaf_routines!("simd128", v128);

pub(super) const ROUTINES: Routines = routines_table! {
    name: "simd128",
    detect: || true,
    extend_crc: checksum::extend_crc::<v128>,
};
