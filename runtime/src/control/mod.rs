//! Which code runs: co-expressions, threads, calls, tracing, errors, collections and the program's end.

pub mod calls;
pub mod coexpression;
pub mod collector;
pub mod debug;
pub mod embedding;
pub mod errors;
pub mod names;
pub mod process;
pub mod programs;
pub mod supervisor;
pub mod threads;
pub mod trace;
