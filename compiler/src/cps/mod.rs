//! The continuation-passing IR, with its analyses, checker, printer and passes.

pub mod graph;
mod ir;
mod op;
pub mod passes;
pub mod print;
pub mod ssa;
pub mod verify;

pub use ir::*;
pub use op::*;
