//! Huffman compression for sockets, async pipelines and files.
