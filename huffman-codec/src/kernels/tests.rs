//! Kernel against kernel.
