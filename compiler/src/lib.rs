//! An ahead-of-time native compiler for Icon and Unicon. docs/architecture.md gives the order of these layers.

pub mod analysis;
pub mod check;
pub mod codegen;
pub mod driver;
pub mod editing;
pub mod explain;
pub mod infer;
pub mod ir;
pub mod lower;
pub mod optimize;
pub mod parallel;
pub mod pipeline;
pub mod program;
pub mod progress;
pub mod reference;
pub mod syntax;
