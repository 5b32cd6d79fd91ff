//! The kernel for AVX-512 with VBMI2: Intel Ice Lake, AMD Zen 4 and later. A row is one register.

mod checksum;
mod histogram;
mod lanes;
mod pairs;
mod register;
mod serial_decode;
mod serial_encode;

use std::arch::{is_x86_feature_detected, x86_64::__m512i};

use super::{Routines, vector::generic_routines};

generic_routines!("avx512f,avx512bw,avx512vl,avx512vbmi,vpclmulqdq", __m512i, crc: checksum::RowFold<'_>);

pub(super) const ROUTINES: Routines = Routines {
    name: "avx512",
    detect: || {
        is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vbmi2")
            && is_x86_feature_detected!("avx512vpopcntdq")
            && is_x86_feature_detected!("vpclmulqdq")
            && is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("popcnt")
            && super::compare::has_bit_instructions()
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
    extend_crc: checksum::extend_crc,
    encode_serial: Some(serial_encode::encode),
    decode_serial: Some(serial_decode::decode),
    folds_crc: true,
    count: histogram::count,
    summarize: generic::summarize,
    lag_costs: generic::lag_costs,
    records: generic::RECORDS,
};
