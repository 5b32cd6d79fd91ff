//! A module that only decodes, as a web page would load it.

/// Decompresses the input and returns the length of the output, which is empty after an error.
#[unsafe(no_mangle)]
pub extern "C" fn decode() -> usize {
    huffman_wasm_bench::convert(|input, output| {
        *output = huffman_codec::decompress(input).unwrap_or_default();
    })
}
