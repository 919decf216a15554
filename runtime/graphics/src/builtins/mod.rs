//! The functions that the graphics rows of the table of built-ins name.

mod call;
pub mod colors;
pub mod drawing;
mod events;
pub mod images;
pub mod settings;
pub mod windows;

pub use call::{Call, as_file, open_window, text};
use iconlift_runtime::{builtin_entries, opener};
pub use windows::open_prepared;

iconlift_abi::graphics_builtins!(builtin_entries);
opener!(iconlift_open_window => windows::open);
