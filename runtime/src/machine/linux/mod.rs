//! The system calls that POSIX lacks, and the layout of the address space.

pub mod memory;
pub mod threads;
