//! What the benchmark runner and the testers share.

pub mod output;
pub mod process;
pub mod scratch;

/// The tools only ever report an error, so its text is all they keep.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
