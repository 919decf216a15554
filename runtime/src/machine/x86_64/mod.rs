//! x86-64.

pub mod registers;
pub mod sharing;
pub mod system;
pub mod vectors;
