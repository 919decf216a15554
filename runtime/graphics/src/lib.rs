//! Icon's and Unicon's windows and graphics. docs/graphics.md describes them for users.
//!
//! A window value couples a `canvas`, which has the pixels and the events, with a `context`, which has the colours,
//! font and so on. `raster` draws into the canvas's memory, and `x11` shows that on a screen if there is one.
//! `space` adds three dimensions.

#![deny(unsafe_code)]

mod attributes;
#[allow(unsafe_code, reason = "the entries that compiled code calls")]
mod builtins;
mod canvas;
mod color;
mod context;
mod device;
mod events;
mod font;
mod picture;
mod raster;
mod space;
mod terminal;
mod window;
mod x11;

fn is_unicon() -> bool {
    iconlift_runtime::facility::dialect() == iconlift_abi::Dialect::Unicon
}
