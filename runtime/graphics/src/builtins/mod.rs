//! The functions that the graphics rows of the table of built-ins name.

mod call;
mod colors;
mod drawing;
mod events;
mod images;
mod settings;
mod windows;

use iconlift_runtime::{builtin_entries, opener};

iconlift_abi::graphics_builtins!(builtin_entries);
opener!(iconlift_open_window => windows::open);
