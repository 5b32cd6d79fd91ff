//! What differs between operating systems. Both modules have the same items; `unix` documents them.

#[cfg(not(unix))]
mod fallback;
#[cfg(unix)]
mod unix;

#[cfg(not(unix))]
pub(crate) use self::fallback::*;
#[cfg(unix)]
pub(crate) use self::unix::*;
