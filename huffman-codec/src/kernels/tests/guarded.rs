//! Buffers with no slack at all: one byte further is a page that faults.

use std::ops::{Deref, DerefMut};

/// Which end of a buffer touches the guard.
#[derive(Clone, Copy)]
pub(super) enum Edge {
    Start,
    End,
}

/// A multiple of every page size in use.
#[cfg(unix)]
const PAGE: usize = 64 * 1024;

/// `len` open bytes from `start`, with a closed page on each side.
#[cfg(unix)]
#[derive(Clone, Copy)]
struct Mapping {
    start: *mut u8,
    len: usize,
}

#[cfg(unix)]
thread_local! {
    /// Mappings are kept for reuse and never removed. To make one for each buffer would take most of the
    /// time of these tests, above all on an emulated CPU.
    static UNUSED: std::cell::RefCell<Vec<Mapping>> = const { std::cell::RefCell::new(Vec::new()) };
}

#[cfg(unix)]
impl Mapping {
    fn new(len: usize) -> Self {
        let (size, flags) = (len + 2 * PAGE, libc::MAP_PRIVATE | libc::MAP_ANON);
        // SAFETY: a new anonymous mapping aliases nothing, and the part that is opened is inside it.
        unsafe {
            let mapping = libc::mmap(std::ptr::null_mut(), size, libc::PROT_NONE, flags, -1, 0);
            assert_ne!(mapping, libc::MAP_FAILED);
            let start = mapping.add(PAGE);
            assert_eq!(libc::mprotect(start, len, libc::PROT_READ | libc::PROT_WRITE), 0);
            Self { start: start.cast(), len }
        }
    }
}

#[cfg(unix)]
pub(super) struct Guarded {
    mapping: Mapping,
    bytes: *mut [u8],
}

#[cfg(unix)]
impl Guarded {
    pub(super) fn new(bytes: &[u8], edge: Edge) -> Self {
        let len = bytes.len().max(PAGE).next_power_of_two();
        let unused = UNUSED.with_borrow_mut(|unused| {
            unused.iter().rposition(|it| it.len == len).map(|index| unused.swap_remove(index))
        });
        let mapping = unused.unwrap_or_else(|| Mapping::new(len));
        let start = match edge {
            Edge::Start => mapping.start,
            Edge::End => mapping.start.wrapping_add(len - bytes.len()),
        };
        let mut guarded =
            Self { mapping, bytes: std::ptr::slice_from_raw_parts_mut(start, bytes.len()) };
        guarded.copy_from_slice(bytes);
        guarded
    }
}

#[cfg(unix)]
impl Deref for Guarded {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: the bytes lie in the open part of a mapping that only this value uses.
        unsafe { &*self.bytes }
    }
}

#[cfg(unix)]
impl DerefMut for Guarded {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: the bytes lie in the open part of a mapping that only this value uses.
        unsafe { &mut *self.bytes }
    }
}

#[cfg(unix)]
impl Drop for Guarded {
    fn drop(&mut self) {
        UNUSED.with_borrow_mut(|unused| unused.push(self.mapping));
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
