//! zstd's Huffman coder by itself. It has no safe binding, so this calls the C functions.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_uint};

// Links the functions below.
use zstd_sys as _;

use crate::contenders::{Contender, grow};

/// The largest input of one call, and zstd's block size.
const BLOCK: usize = 128 * 1024;
/// zstd's own limit on codeword length for literals.
const TABLE_LOG: c_uint = 11;
/// The largest decoding table, as zstd's decoder declares it.
const MAX_TABLE_LOG: u32 = 12;

unsafe extern "C" {
    fn HUF_compress4X_repeat(
        dst: *mut u8,
        dst_size: usize,
        src: *const u8,
        src_size: usize,
        max_symbol: c_uint,
        table_log: c_uint,
        workspace: *mut u64,
        workspace_size: usize,
        table: *mut usize,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;

    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        dst: *mut u8,
        dst_size: usize,
        src: *const u8,
        src_size: usize,
        workspace: *mut u64,
        workspace_size: usize,
        flags: c_int,
    ) -> usize;
}

/// Four-stream huff0 with a table for each block. It has no framing and no checksum: block sizes
/// are kept on the side, and are not charged.
pub(crate) struct Huff0 {
    workspace: Vec<u64>,
    encoding_table: Vec<usize>,
    decoding_table: Vec<u32>,
    flags: c_int,
    /// The packed size of each block since the last reset, and the next to decode.
    sizes: Vec<usize>,
    next: usize,
}

impl Huff0 {
    pub(crate) fn new() -> Self {
        // The BMI2 flag turns on the assembly loops.
        #[cfg(target_arch = "x86_64")]
        let flags = c_int::from(std::arch::is_x86_feature_detected!("bmi2"));
        #[cfg(not(target_arch = "x86_64"))]
        let flags = 0;
        Self {
            workspace: vec![0; 2048],
            encoding_table: vec![0; 258],
            decoding_table: vec![0; 1 + (1 << MAX_TABLE_LOG)],
            flags,
            sizes: Vec::new(),
            next: 0,
        }
    }

    /// Returns 0 if the block does not shrink, and 1 if it is one repeated byte.
    fn encode_block(&mut self, block: &[u8], out: &mut [u8]) -> usize {
        // SAFETY: each pointer goes with its length, and the tables have the sizes in huf.h.
        unsafe {
            HUF_compress4X_repeat(
                out.as_mut_ptr(),
                out.len(),
                block.as_ptr(),
                block.len(),
                255,
                TABLE_LOG,
                self.workspace.as_mut_ptr(),
                size_of_val(&self.workspace[..]),
                self.encoding_table.as_mut_ptr(),
                &mut 0,
                self.flags,
            )
        }
    }

    fn decode_block(&mut self, packed: &[u8], out: &mut [u8]) {
        self.decoding_table[0] = MAX_TABLE_LOG * 0x0100_0001;
        // SAFETY: each pointer goes with its length, and the table has the size that it states.
        let len = unsafe {
            HUF_decompress4X_hufOnly_wksp(
                self.decoding_table.as_mut_ptr(),
                out.as_mut_ptr(),
                out.len(),
                packed.as_ptr(),
                packed.len(),
                self.workspace.as_mut_ptr(),
                size_of_val(&self.workspace[..]),
                self.flags,
            )
        };
        assert_eq!(len, out.len(), "huff0 failed to decode");
    }
}

impl Contender for Huff0 {
    fn name(&self) -> String {
        "huff0".into()
    }

    fn begin_encoding(&mut self) {
        self.sizes.clear();
    }

    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> usize {
        let out = grow(out, input.len() + 1024);
        let mut end = 0;
        for block in input.chunks(BLOCK) {
            let mut size = self.encode_block(block, &mut out[end..]);
            if size == 0 || size >= block.len() {
                out[end..][..block.len()].copy_from_slice(block);
                size = block.len();
            }
            self.sizes.push(size);
            end += size;
        }
        end
    }

    fn begin_decoding(&mut self) {
        self.next = 0;
    }

    fn decode(&mut self, mut packed: &[u8], len: usize, out: &mut Vec<u8>) {
        for block in grow(out, len)[..len].chunks_mut(BLOCK) {
            let body;
            (body, packed) = packed.split_at(self.sizes[self.next]);
            self.next += 1;
            match body {
                _ if body.len() == block.len() => block.copy_from_slice(body),
                [byte] => block.fill(*byte),
                _ => self.decode_block(body, block),
            }
        }
    }
}
