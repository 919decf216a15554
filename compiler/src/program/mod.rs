//! One whole program: linked units with every name resolved.

mod model;

pub use model::*;
