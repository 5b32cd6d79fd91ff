//! Buffers with no slack at all: one byte further is a page that faults.

use std::ops::{Deref, DerefMut};

/// Which end of a buffer touches the guard.
#[derive(Clone, Copy)]
pub(super) enum Edge {
    Start,
    End,
}

#[cfg(unix)]
pub(super) struct Guarded {
    mapping: *mut u8,
    size: usize,
    bytes: std::ops::Range<usize>,
}

#[cfg(unix)]
impl Guarded {
    pub(super) fn new(bytes: &[u8], edge: Edge) -> Self {
        // A multiple of every page size in use.
        const PAGE: usize = 64 * 1024;
        let inner = bytes.len().max(1).next_multiple_of(PAGE);
        let size = inner + 2 * PAGE;
        // SAFETY: a new anonymous mapping aliases nothing, and the part that is opened is inside it.
        let mapping = unsafe {
            let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
            let mapping = libc::mmap(std::ptr::null_mut(), size, libc::PROT_NONE, flags, -1, 0);
            assert_ne!(mapping, libc::MAP_FAILED);
            assert_eq!(
                libc::mprotect(mapping.add(PAGE), inner, libc::PROT_READ | libc::PROT_WRITE),
                0
            );
            mapping.cast()
        };
        let start = match edge {
            Edge::Start => PAGE,
            Edge::End => PAGE + inner - bytes.len(),
        };
        let mut guarded = Self { mapping, size, bytes: start..start + bytes.len() };
        guarded.copy_from_slice(bytes);
        guarded
    }
}

#[cfg(unix)]
impl Deref for Guarded {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: the range lies in the open part of a mapping that this value owns.
        unsafe { std::slice::from_raw_parts(self.mapping.add(self.bytes.start), self.bytes.len()) }
    }
}

#[cfg(unix)]
impl DerefMut for Guarded {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: the range lies in the open part of a mapping that this value owns.
        unsafe {
            std::slice::from_raw_parts_mut(self.mapping.add(self.bytes.start), self.bytes.len())
        }
    }
}

#[cfg(unix)]
impl Drop for Guarded {
    fn drop(&mut self) {
        // SAFETY: this value owns the mapping, and no borrow of it is left.
        unsafe { libc::munmap(self.mapping.cast(), self.size) };
    }
}

#[cfg(unix)]
#[test]
fn the_byte_beyond_a_guarded_buffer_cannot_be_read() {
    use std::os::fd::AsRawFd;

    let (_reader, writer) = std::io::pipe().unwrap();
    // SAFETY: `write` only reads, and reports a bad address instead of faulting.
    let readable =
        |address: *const u8| unsafe { libc::write(writer.as_raw_fd(), address.cast(), 1) == 1 };
    let (first, last) = (Guarded::new(b"abc", Edge::Start), Guarded::new(b"abc", Edge::End));
    assert!(readable(first.as_ptr()) && !readable(first.as_ptr().wrapping_sub(1)));
    assert!(readable(last.as_ptr().wrapping_add(2)) && !readable(last.as_ptr().wrapping_add(3)));
}

/// Without guard pages the same tests still check the results.
#[cfg(not(unix))]
pub(super) struct Guarded(Box<[u8]>);

#[cfg(not(unix))]
impl Guarded {
    pub(super) fn new(bytes: &[u8], _edge: Edge) -> Self {
        Self(bytes.into())
    }
}

#[cfg(not(unix))]
impl Deref for Guarded {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

#[cfg(not(unix))]
impl DerefMut for Guarded {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }
}
