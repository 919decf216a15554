//! From a linked program to an object file.

use crate::program::Program;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Types,
    Cps,
    Clif,
    Object,
}

#[derive(Clone, Debug)]
pub struct Settings {
    /// Off for `-O0`.
    pub optimize: bool,
    /// `&trace` starts at -1.
    pub trace: bool,
    /// Every call has an activation, so tracebacks show arguments.
    pub debug: bool,
    /// Compiled code tests each inferred type.
    pub check_types: bool,
}

/// Gives the text of a stage, or the bytes of the object file. An error is a fault in the compiler.
pub fn compile(_program: &Program, _settings: &Settings, _stage: Stage) -> Result<Vec<u8>, String> {
    Err("code generation is not written".into())
}
