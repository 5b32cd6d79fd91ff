//! Code lengths for the byte alphabet, built without allocating.
