//! The library that iconlift links into every executable.
//!
//! Compiled code enters through `support` and `builtins`. See docs/runtime.md for the design.

mod activation;
mod builtins;
mod coexpression;
mod collector;
mod convert;
mod debug;
mod dialect;
mod error;
mod heap;
mod image;
mod io;
mod keywords;
mod large;
mod machine;
mod message;
mod order;
mod process;
mod program;
mod sites;
mod stack;
mod strings;
mod subscripts;
mod support;
#[cfg(test)]
mod testing;
mod thread;
mod trace;
mod value;
mod variables;
