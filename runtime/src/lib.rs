//! The library that iconlift links into every executable.
//!
//! Compiled code enters through `support` and `builtins`. See docs/runtime.md for the design.

// These lints are for a published interface. `family` is only for the project's own crates.
#![allow(clippy::len_without_is_empty, clippy::new_without_default, clippy::should_implement_trait)]

mod activation;
mod allocator;
mod builtins;
mod coexpression;
mod collector;
mod convert;
mod debug;
mod dialect;
mod error;
pub mod facility;
pub mod family;
mod foreign;
mod heap;
mod image;
mod io;
mod keywords;
mod large;
mod machine;
mod made_records;
mod message;
mod order;
mod pattern;
mod posix;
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
mod threads;
mod trace;
mod value;
mod variables;
mod windows;
