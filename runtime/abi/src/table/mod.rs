//! The one table of functions, operators and keywords, in a file for each topic.
//!
//! A topic is a macro that appends its rows to its other input, and passes all that to the macro named first.
//! `builtins` chains the topics into one table. The runtime passes each to `builtin_entries!`, in whichever
//! crate has its functions. A row reads:
//!
//! ```text
//! Form Variant "name" [in Dialect] (parameter: Conversion [= default], ...) [arity N]
//!     -> Results KINDS, Flow, EFFECTS [=> runtime function];
//! ```
//!
//! `arity` is what `args` reports, where the parameters do not show it. Where two rows of a dialect have one name,
//! the name means the earlier.

mod graphics;
mod icon;
mod patterns;
mod posix;
mod programs;
mod services;
mod space;
mod system;
mod threads;
mod unicon;
pub mod unimplemented;
