//! `huff send` and `huff recv` through the real binary, on loopback.

#[path = "../files/data.rs"]
mod data;
mod ends;
#[cfg(target_os = "linux")]
mod faults;
mod history;
mod receiver;
#[allow(dead_code)]
#[path = "../files/sandbox.rs"]
mod sandbox;
mod sender;
#[cfg(target_os = "linux")]
#[path = "../files/strace.rs"]
mod strace;
mod together;
#[cfg(target_os = "linux")]
#[path = "../files/unprivileged.rs"]
mod unprivileged;
