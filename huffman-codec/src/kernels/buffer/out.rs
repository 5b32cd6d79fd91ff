//! Bytes that may not have been written yet.

use std::mem::MaybeUninit;

/// A byte of output, which may not have been written yet.
pub(in crate::kernels) type Out = MaybeUninit<u8>;

/// The methods that the standard library gives such slices only after our oldest Rust.
pub(in crate::kernels) trait OutSlice<T> {
    /// Copies `bytes`, which must be equally long.
    fn write_bytes(&mut self, bytes: &[T]);

    /// # Safety
    ///
    /// Every item is initialised.
    unsafe fn as_written(&self) -> &[T];

    /// # Safety
    ///
    /// Every item is initialised.
    unsafe fn as_written_mut(&mut self) -> &mut [T];
}

impl<T: Copy> OutSlice<T> for [MaybeUninit<T>] {
    #[inline(always)]
    fn write_bytes(&mut self, bytes: &[T]) {
        // SAFETY: the layouts are equal, and nothing writes through a shared slice.
        self.copy_from_slice(unsafe { &*(bytes as *const [T] as *const Self) });
    }

    #[inline(always)]
    unsafe fn as_written(&self) -> &[T] {
        // SAFETY: the layouts are equal, and the caller promises the rest.
        unsafe { &*(self as *const Self as *const [T]) }
    }

    #[inline(always)]
    unsafe fn as_written_mut(&mut self) -> &mut [T] {
        // SAFETY: the layouts are equal, and the caller promises the rest.
        unsafe { &mut *(self as *mut Self as *mut [T]) }
    }
}
