//! An ahead-of-time native compiler for Icon and Unicon. Data moves down this list of modules and never back.

pub mod check;
pub mod codegen;
pub mod cps;
pub mod driver;
pub mod flow;
pub mod infer;
pub mod pipeline;
pub mod program;
pub mod syntax;
