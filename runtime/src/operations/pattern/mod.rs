//! Unicon's patterns. A pattern is built as a tree, translated to instructions when it is first matched, and
//! matched by a machine with a backtracking stack of its own. See docs/patterns.md.

mod build;
mod code;
mod description;
mod image;
mod machine;
mod matcher;

pub use build::*;
pub use image::image;
pub use matcher::Matcher;

/// Which operand is which, in a node that has a callback.
pub const CALLBACK: usize = 0;
pub const TEXT: usize = 1;
pub const OWNER: usize = 2;
const USAGE: usize = 2;
const CAPTURED: usize = 3;

/// What becomes of the result of an unevaluated expression that stands on its own.
mod usage {
    /// `` `x` ``: it is matched.
    pub const VARIABLE: i64 = 0;
    /// ``` ``f(x)`` ```: it is matched, unless it is neither a pattern nor convertible to a string.
    pub const RESULT: i64 = 2;
    /// `` `x.f(y)` ``: it is matched if it is a string. Of any other call, only success matters.
    pub const METHOD: i64 = 3;
}
