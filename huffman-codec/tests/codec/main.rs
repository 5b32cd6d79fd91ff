//! Tests of slices, whole streams, settings and learning, through the public API.

mod analysis;
mod choosing;
#[path = "../data/mod.rs"]
mod data;
#[cfg(feature = "tokio")]
mod history;
mod levels;
#[cfg(feature = "tokio")]
mod messages;
mod records;
mod restarts;
mod round_trip;
mod settings;
mod sizes;
mod threads;
mod window;
