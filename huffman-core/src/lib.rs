//! Builds and analyses prefix codes.

#![forbid(unsafe_code)]
