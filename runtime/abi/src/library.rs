//! The functions that a shared library exports. Each has the library's own prefix there, and [`PREFIX`] in the objects.

pub const PREFIX: &str = "iconlift_library";

/// The compiler emits this one, in place of `main`.
pub const START: &str = "iconlift_library_start";

pub const FUNCTIONS: [&str; 22] = [
    "start",
    "null",
    "integer",
    "real",
    "string",
    "list",
    "release",
    "type_of",
    "to_integer",
    "to_real",
    "to_string",
    "image",
    "size",
    "element",
    "call",
    "generate",
    "next",
    "finish",
    "error_number",
    "error_text",
    "error_value",
    "exit_status",
];
