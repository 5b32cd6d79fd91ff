//! A module with both kernels and `ruzstd`. Each call returns the length of its output.

use std::cell::RefCell;

use huffman_codec::{Builder, Compressor, Decompressor};
use huffman_wasm_bench::convert;
use ruzstd::decoding::FrameDecoder;

thread_local! {
    static OURS: RefCell<(Compressor, Decompressor)> = RefCell::default();
    static RUZSTD: RefCell<FrameDecoder> = RefCell::default();
}

/// Sets the kernel and the level of [`encode`] and [`decode`].
#[unsafe(no_mangle)]
pub extern "C" fn configure(simd128: bool, level: u8) {
    let kernel = if simd128 { "simd128" } else { "portable" };
    let builder = Builder::new().kernel(kernel.parse().expect("both are built")).level(level);
    OURS.set((builder.compressor(), builder.decompressor()));
}

/// Compresses the input.
#[unsafe(no_mangle)]
pub extern "C" fn encode() -> usize {
    convert(|input, output| {
        output.clear();
        OURS.with_borrow_mut(|(compressor, _)| compressor.compress_into(input, output));
    })
}

/// Decompresses the input.
#[unsafe(no_mangle)]
pub extern "C" fn decode() -> usize {
    convert(|input, output| {
        output.clear();
        OURS.with_borrow_mut(|(_, decompressor)| decompressor.decompress_into(input, output))
            .expect("our own output decodes");
    })
}

/// Decompresses the input, a zstd frame of `len` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn decode_zstd(len: usize) -> usize {
    convert(|input, output| {
        output.resize(len, 0);
        RUZSTD.with_borrow_mut(|decoder| decoder.decode_all(input, output)).expect("zstd decodes");
    })
}
