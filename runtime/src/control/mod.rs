//! Which code runs: co-expressions, threads, activations, tracing, errors, collections and the program's end.

pub mod activation;
pub mod coexpression;
pub mod collector;
pub mod debug;
pub mod errors;
pub mod names;
pub mod process;
pub mod sites;
pub mod threads;
pub mod trace;
