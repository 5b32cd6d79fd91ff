//! Appending to memory that has not been initialised.

use std::mem::MaybeUninit;

use super::{Out, OutSlice};

/// A fixed span of memory that is filled from the front.
///
/// Writing past its end panics, like a slice. Kernels may overwrite the part that is not yet filled,
/// but only with initialised bytes, or with bytes from elsewhere in the same memory. So memory that
/// was wholly initialised stays so.
pub(crate) struct Sink<'a> {
    memory: &'a mut [Out],
    /// `memory[..len]` is initialised.
    len: usize,
    /// Lets kernels checksum bytes as they write them. Anything but appending discards it.
    pub(in crate::kernels) running_crc: Option<RunningCrc>,
}

/// The CRC-32 of the bytes of a sink from the start of a block up to `end`.
#[derive(Clone, Copy)]
pub(in crate::kernels) struct RunningCrc {
    pub(in crate::kernels) end: usize,
    pub(in crate::kernels) value: u32,
}

impl<'a> Sink<'a> {
    /// An empty sink that overwrites `bytes`.
    #[inline]
    pub(crate) fn over(bytes: &'a mut [u8]) -> Self {
        // SAFETY: the layouts are equal, and a sink keeps wholly initialised memory initialised.
        Self::new(unsafe { &mut *(bytes as *mut [u8] as *mut [Out]) })
    }

    /// Runs `fill` on a sink that holds the content of `bytes` and has its spare capacity as room.
    /// If that panics, `bytes` is left empty.
    #[inline(always)]
    pub(crate) fn resume<R>(bytes: &mut Vec<u8>, fill: impl FnOnce(&mut Sink<'_>) -> R) -> R {
        // `fill` may truncate the content and overwrite it, so nobody must see the old length again.
        let mut taken = std::mem::take(bytes);
        let (len, capacity) = (taken.len(), taken.capacity());
        // SAFETY: this is the vector's whole allocation, and the vector is not used while it is lent.
        let memory = unsafe { std::slice::from_raw_parts_mut(taken.as_mut_ptr().cast(), capacity) };
        let (written, result) = Sink::lend(
            memory,
            #[inline(always)]
            |sink| {
                sink.len = len;
                fill(sink)
            },
        );
        debug_assert!(written <= capacity);
        // SAFETY: `lend` counted the initialised bytes at the start of the allocation.
        unsafe { taken.set_len(written) };
        *bytes = taken;
        result
    }

    #[inline]
    pub(super) fn new(memory: &'a mut [Out]) -> Self {
        Self { memory, len: 0, running_crc: None }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// How many more bytes fit.
    #[inline]
    pub(crate) fn room(&self) -> usize {
        self.memory.len() - self.len
    }

    /// Where the next byte will go, for prefetching.
    #[inline]
    pub(crate) fn next_address(&self) -> *const u8 {
        self.memory[self.len..].as_ptr().cast()
    }

    #[inline]
    pub(crate) fn written(&self) -> &[u8] {
        // SAFETY: the first `len` bytes are initialised.
        unsafe { self.memory[..self.len].as_written() }
    }

    #[inline]
    pub(crate) fn written_mut(&mut self) -> &mut [u8] {
        self.running_crc = None;
        // SAFETY: the first `len` bytes are initialised.
        unsafe { self.memory[..self.len].as_written_mut() }
    }

    #[inline]
    pub(crate) fn into_written(self) -> &'a [u8] {
        // SAFETY: the first `len` bytes are initialised.
        unsafe { self.memory[..self.len].as_written() }
    }

    #[inline]
    pub(crate) fn truncate(&mut self, len: usize) {
        self.running_crc = None;
        self.len = self.len.min(len);
    }

    #[inline]
    pub(crate) fn push(&mut self, byte: u8) {
        self.memory[self.len].write(byte);
        self.len += 1;
    }

    /// Appends an unsigned LEB128 number: seven bits a byte, lowest first.
    #[inline]
    pub(crate) fn push_varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.push(value as u8);
    }

    #[inline]
    pub(crate) fn extend(&mut self, bytes: &[u8]) {
        self.spare()[..bytes.len()].write_bytes(bytes);
        self.len += bytes.len();
    }

    /// Appends the first `len` of `padded`. Both that and the room have 32 bytes more, so that a short
    /// run is one copy of fixed size.
    #[inline(always)]
    pub(crate) fn extend_padded(&mut self, padded: &[u8], len: usize) {
        const SHORT: usize = 32;
        if len > SHORT {
            return self.extend(&padded[..len]);
        }
        self.spare()[..SHORT].write_bytes(&padded[..SHORT]);
        self.len += len;
    }

    /// Appends the `N` bytes that `run` gives for each index below `count`.
    #[inline(always)]
    pub(crate) fn extend_runs<const N: usize>(
        &mut self,
        count: usize,
        mut run: impl FnMut(usize) -> [u8; N],
    ) {
        for (index, room) in self.spare().as_chunks_mut::<N>().0[..count].iter_mut().enumerate() {
            room.write_bytes(&run(index));
        }
        self.len += count * N;
    }

    /// Appends `count` copies of `byte`, and returns them.
    #[inline]
    pub(crate) fn repeat(&mut self, byte: u8, count: usize) -> &mut [u8] {
        let start = self.len;
        self.spare()[..count].fill(MaybeUninit::new(byte));
        self.len += count;
        // SAFETY: these bytes were just filled.
        unsafe { self.memory[start..self.len].as_written_mut() }
    }

    #[inline]
    pub(in crate::kernels) fn spare(&mut self) -> &mut [Out] {
        &mut self.memory[self.len..]
    }

    /// The last `count` bytes that were written, which must not be changed, and then the room.
    #[inline]
    pub(in crate::kernels) fn with_last(&mut self, count: usize) -> &mut [Out] {
        &mut self.memory[self.len.checked_sub(count).expect("so much was written")..]
    }

    /// # Safety
    ///
    /// The first `count` bytes of [`Self::spare`] are initialised.
    #[inline]
    pub(in crate::kernels) unsafe fn advance(&mut self, count: usize) {
        debug_assert!(count <= self.memory.len() - self.len);
        self.len += count;
    }

    /// Lends `memory` to `fill` as a sink, and returns how many of its bytes are now initialised.
    #[inline]
    pub(super) fn lend<R>(memory: &mut [Out], fill: impl FnOnce(&mut Sink<'_>) -> R) -> (usize, R) {
        let start = memory.as_ptr();
        let mut sink = Sink::new(memory);
        let result = fill(&mut sink);
        assert_eq!(sink.memory.as_ptr(), start, "a lent sink must not be replaced");
        (sink.len, result)
    }
}

/// Something that a [`Sink`] can append to.
pub(crate) trait Buffer {
    /// Runs `fill` on an empty sink of at least `room` bytes, and keeps what it wrote.
    fn append_with<R>(&mut self, room: usize, fill: impl FnOnce(&mut Sink<'_>) -> R) -> R;
}

/// Implements [`Buffer`] for a type with the reserve, spare capacity and length methods of `Vec`.
macro_rules! growable_buffer {
    ($buffer:ty) => {
        impl Buffer for $buffer {
            #[inline]
            fn append_with<R>(&mut self, room: usize, fill: impl FnOnce(&mut Sink<'_>) -> R) -> R {
                self.reserve(room);
                let (written, result) = Sink::lend(self.spare_capacity_mut(), fill);
                // SAFETY: `lend` counted the initialised bytes at the start of the spare capacity.
                unsafe { self.set_len(self.len() + written) };
                result
            }
        }
    };
}

growable_buffer!(Vec<u8>);
#[cfg(feature = "tokio")]
growable_buffer!(bytes::BytesMut);

/// A sink cannot grow, so it must have the room already.
impl Buffer for Sink<'_> {
    #[inline]
    fn append_with<R>(&mut self, _room: usize, fill: impl FnOnce(&mut Sink<'_>) -> R) -> R {
        let (written, result) = Sink::lend(self.spare(), fill);
        self.len += written;
        result
    }
}

#[cfg(test)]
mod tests {
    use super::Sink;

    #[test]
    fn a_resumed_vector_keeps_its_content_and_its_allocation() {
        let mut bytes = Vec::with_capacity(9);
        bytes.extend(b"kept, ");
        let allocation = (bytes.as_ptr(), bytes.capacity());
        Sink::resume(&mut bytes, |sink| {
            assert_eq!((sink.written(), sink.room()), (&b"kept, "[..], allocation.1 - 6));
            sink.truncate(4);
            sink.extend(b" more");
        });
        assert_eq!(
            (&bytes[..], (bytes.as_ptr(), bytes.capacity())),
            (&b"kept more"[..], allocation)
        );
    }

    #[test]
    #[cfg(panic = "unwind")]
    fn after_a_panic_a_resumed_vector_shows_none_of_its_memory() {
        let mut bytes = b"content".to_vec();
        let overflow = || Sink::resume(&mut bytes, |sink| sink.extend(&[0; 100]));
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(overflow)).is_err());
        assert!(bytes.is_empty());
    }
}
