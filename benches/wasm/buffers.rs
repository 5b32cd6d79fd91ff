//! The memory through which JavaScript and a module exchange bytes.

use std::cell::RefCell;

thread_local! {
    static BUFFERS: RefCell<[Vec<u8>; 2]> = const { RefCell::new([Vec::new(), Vec::new()]) };
}

/// Makes the input `len` bytes long, and returns where to write them.
#[unsafe(no_mangle)]
pub extern "C" fn input(len: usize) -> *mut u8 {
    BUFFERS.with_borrow_mut(|[input, _]| {
        input.resize(len, 0);
        input.as_mut_ptr()
    })
}

/// Where the output of the last call starts.
#[unsafe(no_mangle)]
pub extern "C" fn output() -> *const u8 {
    BUFFERS.with_borrow(|[_, output]| output.as_ptr())
}

/// Has `code` turn the input into the output, and returns the length of that.
pub fn convert(code: impl FnOnce(&[u8], &mut Vec<u8>)) -> usize {
    BUFFERS.with_borrow_mut(|[input, output]| {
        code(input, output);
        output.len()
    })
}
