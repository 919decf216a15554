//! All that compiled code and the runtime must agree on.
//!
//! Compiled code keeps frame pointers, holds the thread's [`Context`] in a pinned register, and calls the
//! runtime with the C convention. A [`Value`] travels as two words.

pub mod builtins;
pub mod context;
mod effects;
pub mod events;
mod facilities;
pub mod image;
pub mod kinds;
pub mod library;
pub mod objects;
pub mod pattern;
pub mod processor;
pub mod program;
pub mod sites;
pub mod support;
mod table;
pub mod value;

pub use builtins::Builtin;
pub use context::Context;
pub use effects::Effects;
pub use facilities::{FOREIGN_EXPORTS, Facilities, Facility};
pub use kinds::Kinds;
pub use support::Support;
pub use value::{Value, tag};

/// Whose behaviour a program gets where Icon 9.5 and Unicon 13 differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u64)]
pub enum Dialect {
    Icon,
    Unicon,
}
