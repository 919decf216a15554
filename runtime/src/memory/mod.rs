//! The heap, the stacks and each thread's state, with the layouts that the collector must know.

pub mod allocator;
mod boxed;
mod coexpression;
mod descriptor;
pub mod error;
mod hashed;
pub mod heap;
pub mod latch;
pub mod stack;
pub mod thread_state;

pub use boxed::Boxed;
pub use coexpression::{Coexpression, CoexpressionObject};
pub use descriptor::{CHARACTERS, Value};
pub use hashed::{HashedObject, Order, Recent};
