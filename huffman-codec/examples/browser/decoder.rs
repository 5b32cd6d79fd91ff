//! The WebAssembly module that decodes the messages of one connection. It needs no runtime.

use std::cell::RefCell;

use bytes::BytesMut;
use huffman_codec::HuffmanCodec;
use tokio_util::codec::Decoder;

thread_local! {
    static CODEC: RefCell<HuffmanCodec> = RefCell::default();
    /// What the page has written, and then what it is to read.
    static BUFFER: RefCell<BytesMut> = RefCell::default();
}

/// Makes the buffer `len` bytes long, and returns where it is.
#[unsafe(no_mangle)]
pub extern "C" fn buffer(len: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(len, 0);
        buffer.as_mut_ptr()
    })
}

/// Replaces the packet in the buffer with its message, and returns the length of that. After an
/// error, the buffer has its text and the length is negated.
#[unsafe(no_mangle)]
pub extern "C" fn decode() -> isize {
    BUFFER.with_borrow_mut(|buffer| {
        let (content, sign) = match CODEC.with_borrow_mut(|codec| codec.decode_eof(buffer)) {
            Ok(Some(message)) if buffer.is_empty() => (message, 1),
            Ok(_) => ("a packet must hold one message".into(), -1),
            Err(error) => (error.to_string().as_str().into(), -1),
        };
        *buffer = content;
        sign * buffer.len() as isize
    })
}
