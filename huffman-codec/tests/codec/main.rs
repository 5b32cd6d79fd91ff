//! Tests of slices, whole streams and settings, through the public API.

#[path = "../data/mod.rs"]
mod data;
mod round_trip;
mod settings;
mod sizes;
mod threads;
