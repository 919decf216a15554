//! The library that iconlift links into every executable. See docs/runtime.md for the design.
//!
//! Its modules are layers. Each imports only those below it: `entry`, `builtins`, `control`, `operations`, `io`,
//! `sync`, `value`, `memory`, `program`, `protocols`, `machine`.

// These lints are for a published interface. `facility` is only for the project's own crates.
#![allow(clippy::len_without_is_empty, clippy::new_without_default, clippy::should_implement_trait)]

mod builtins;
mod control;
mod entry;
mod io;
mod machine;
mod memory;
mod operations;
mod program;
mod protocols;
mod sync;
#[cfg(test)]
mod testing;
mod value;

pub use entry::facility;
