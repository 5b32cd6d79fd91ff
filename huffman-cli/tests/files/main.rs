//! The commands that work on files and pipes, through the real binary.

mod analysis;
mod bad_input;
mod data;
mod dictionaries;
mod habits;
mod in_use;
mod levels;
mod options;
mod ranges;
mod reports;
mod round_trip;
mod sandbox;
mod tables;
mod zeros;

#[cfg(unix)]
mod access;
#[cfg(target_os = "linux")]
mod acls;
#[cfg(target_os = "linux")]
mod faults;
#[cfg(unix)]
mod interruption;
#[cfg(target_os = "linux")]
mod limits;
#[cfg(unix)]
mod pipes;
#[cfg(unix)]
mod special_files;
#[cfg(target_os = "linux")]
mod strace;
#[cfg(unix)]
mod terminal;
#[cfg(unix)]
mod unprivileged;
