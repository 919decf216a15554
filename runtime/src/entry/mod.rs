//! What compiled code and the facilities call.

pub mod builtins;
pub mod facility;
mod library;
mod start;
mod support;
