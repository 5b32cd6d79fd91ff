//! The kernel for any CPU, in safe Rust. It defines what each routine does.

#![forbid(unsafe_code)]

pub(super) mod histogram;
pub(super) mod lanes;
pub(super) mod transforms;

use super::{Routines, checksum, statistics};

pub(super) const ROUTINES: Routines = Routines {
    name: "portable",
    detect: || true,
    count_ones: lanes::count_ones,
    merge: lanes::merge,
    unpack: lanes::unpack,
    translate: lanes::translate,
    partition: lanes::partition,
    pack: lanes::pack,
    pair: transforms::pair,
    unpair: transforms::unpair,
    split: transforms::split,
    join: transforms::join,
    delta: transforms::delta,
    undelta: transforms::undelta,
    encode_serial: None,
    decode_serial: None,
    extend_crc: checksum::extend_crc,
    folds_crc: false,
    count: histogram::count,
    summarize: statistics::summarize,
    lag_costs: statistics::lag_costs,
    records: super::records::portable::ROUTINES,
};
