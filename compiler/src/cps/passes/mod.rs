//! One file for each pass. Each takes and leaves a function ordered and in SSA form.

pub mod constant_csets;
pub mod dead_code;
pub mod devirtualize;
pub mod fold;
pub mod fuse;
pub mod refine;
pub mod scalars;
pub mod simplify;
pub mod slots;
pub mod small_loops;
pub mod specialize;
pub mod type_tests;
