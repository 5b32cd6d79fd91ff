//! Builds and analyses prefix codes.

#![forbid(unsafe_code)]

pub mod byte_code;
