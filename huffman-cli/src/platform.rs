//! What differs between operating systems. Both modules have the same items; `unix` documents them.

pub(crate) mod cleanup;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub(crate) use self::unix::*;
#[cfg(windows)]
pub(crate) use self::windows::*;
