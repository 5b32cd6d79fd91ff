//! The commands that work on files and pipes, through the real binary.

mod bad_input;
mod data;
mod habits;
mod options;
mod reports;
mod round_trip;
mod sandbox;
mod tables;

#[cfg(unix)]
mod access;
#[cfg(unix)]
mod interruption;
#[cfg(target_os = "linux")]
mod limits;
#[cfg(unix)]
mod special_files;
#[cfg(unix)]
mod terminal;
