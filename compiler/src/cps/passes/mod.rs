//! One file for each pass. Each takes and leaves a function ordered and in SSA form.

pub mod dead_code;
pub mod fold;
pub mod refine;
pub mod simplify;
pub mod type_tests;
