//! What can be told of a program from its tree alone, before it is lowered.

pub mod call_graph;
pub mod calm;
pub mod features;
pub mod heat;
pub mod inspection;
mod search;
pub mod summary;
