//! From a linked program to an object file.

use crate::infer::Typing;
use crate::ir::{Module, verify};
use crate::optimize::{Controls, Optimizer};
use crate::program::Program;
use crate::progress::Progress;
use crate::{codegen, lower};
use iconlift_abi::Facilities;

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
    pub passes: Controls,
}

pub struct Product {
    /// The text of a stage, or the object file.
    pub bytes: Vec<u8>,
    /// What the object file must be linked with.
    pub facilities: Facilities,
}

/// An error is a fault in the compiler.
pub fn compile(
    program: &Program,
    settings: &Settings,
    stage: Stage,
    store: Option<&dyn codegen::CodeStore>,
    progress: &Progress,
) -> Result<Product, String> {
    progress.begin("lower");
    let options = lower::Options { inline: settings.optimize, trace: settings.trace, debug: settings.debug };
    let mut module = lower::lower(program, options);
    if settings.passes.verifies {
        module.functions.iter().try_for_each(verify::verify)?;
    }
    let mut typing = None;
    if settings.optimize && !module.tables.features.assigns_by_name {
        typing = Optimizer::new(program, &mut module, &settings.passes, progress).optimize()?;
    }
    let typing = typing.unwrap_or_else(|| Typing::unknown(&module));
    progress.begin("codegen");
    let options =
        codegen::Options { optimize: settings.optimize, trace: settings.trace, check: settings.check_types };
    let reached = || (0..module.functions.len()).filter(|&index| typing.functions[index].reached);
    let text = |show: &dyn Fn(usize) -> String| reached().map(show).collect::<String>().into_bytes();
    let bytes = match stage {
        Stage::Types => text(&|index| typing.signature(program, &module, index)),
        Stage::Cps => text(&|index| typing.listing(program, &module, index) + "\n"),
        Stage::Clif => codegen::Unit::new(program, &module, &typing, options)?.clif().into_bytes(),
        Stage::Object => codegen::Unit::new(program, &module, &typing, options)?.object(store, progress)?,
    };
    Ok(Product { bytes, facilities: module.tables.features.facilities })
}

/// The program's IR and types as written: nothing is inlined, and nothing that inference finds is applied.
pub fn analyze(program: &Program) -> Option<(Module, Typing)> {
    let mut module = lower::lower(program, lower::Options { inline: false, trace: false, debug: false });
    if module.tables.features.assigns_by_name {
        return None;
    }
    let (controls, progress) = Default::default();
    let typing = Optimizer::new(program, &mut module, &controls, &progress).analyze().ok()??;
    Some((module, typing))
}
