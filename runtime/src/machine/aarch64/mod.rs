//! 64-bit ARM, from ARMv8.0.

pub mod registers;
pub mod sharing;
pub mod system;
pub mod vectors;
