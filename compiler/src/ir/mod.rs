//! The continuation-passing IR, with its effects, graph analyses, checker and printer.

mod effects;
mod features;
mod function;
pub mod graph;
mod op;
pub mod print;
pub mod ssa;
pub mod verify;

pub use features::{Cause, Causes, Features, Mention, Needs};
pub use function::*;
pub use op::*;
