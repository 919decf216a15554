//! From a linked program to an object file.

use crate::cps::{Function, Module, Value, passes, print, ssa, verify};
use crate::infer::{self, Facts, Typing};
use crate::program::Program;
use crate::{codegen, flow};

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
pub fn compile(program: &Program, settings: &Settings, stage: Stage) -> Result<Vec<u8>, String> {
    let options = flow::Options { inline: settings.optimize, trace: settings.trace, debug: settings.debug };
    let mut module = flow::lower(program, options);
    module.functions.iter_mut().for_each(ssa::construct);
    let infers = settings.optimize && !module.tables.features.assigns_by_name;
    let typing = if infers { optimize(program, &mut module) } else { Typing::unknown(&module) };
    if settings.check_types {
        module.functions.iter().try_for_each(verify::verify)?;
    }
    let options =
        codegen::Options { optimize: settings.optimize, trace: settings.trace, check: settings.check_types };
    match stage {
        Stage::Types | Stage::Cps => Ok(describe(program, &module, &typing, stage).into_bytes()),
        Stage::Clif => Ok(codegen::Unit::new(program, &module, &typing, options)?.clif().into_bytes()),
        Stage::Object => codegen::Unit::new(program, &module, &typing, options)?.object(),
    }
}

/// The program's IR and types as written: nothing is inlined, and nothing that inference finds is applied.
pub fn analyze(program: &Program) -> (Module, Typing) {
    let mut module = flow::lower(program, flow::Options { inline: false, trace: false, debug: false });
    module.functions.iter_mut().for_each(ssa::construct);
    if module.tables.features.assigns_by_name {
        let typing = Typing::unknown(&module);
        return (module, typing);
    }
    prepare(program, &mut module);
    let typing = infer::infer_if_affordable(program, &module).unwrap_or_else(|| Typing::unknown(&module));
    (module, typing)
}

/// Makes what tests and stores establish visible to inference.
fn prepare(program: &Program, module: &mut Module) {
    passes::constant_csets::run(module);
    passes::slots::run(module);
    for function in &mut module.functions {
        passes::type_tests::run(function, program, &module.tables);
        // Refinement goes by use counts, so the junk of lowering goes first.
        passes::dead_code::run(function, None);
        passes::simplify::run(function);
        passes::refine::run(function, module.tables.features.converts_errors);
    }
}

/// Each pass that needs types leaves some values without them, so inference runs again after it.
fn optimize(program: &Program, module: &mut Module) -> Typing {
    prepare(program, module);
    let Some(mut typing) = infer::infer_if_affordable(program, module) else {
        return Typing::unknown(module);
    };
    fold(module, &typing);
    passes::specialize::run(module, &typing);
    // Paths that have gone no longer hide tests from the uses that follow them.
    for function in &mut module.functions {
        passes::refine::run(function, module.tables.features.converts_errors);
    }
    typing = infer_and_fold(program, module);
    // After specialisation, which leaves more calls with one callee.
    if passes::devirtualize::run(module, &typing) {
        typing = infer_and_fold(program, module);
    }
    let mut changed = false;
    for (function, facts) in module.functions.iter_mut().zip(&typing.functions) {
        changed |= passes::scalars::run(function, facts, &module.tables);
    }
    // Fields that have become variables have types that follow the flow, which versioning goes by.
    if std::mem::take(&mut changed) {
        typing = infer_and_fold(program, module);
    }
    for (function, facts) in module.functions.iter_mut().zip(&typing.functions) {
        changed |= passes::small_loops::run(function, facts);
    }
    if changed {
        typing = infer_and_fold(program, module);
    }
    for (function, facts) in
        module.functions.iter_mut().zip(&typing.functions).filter(|(_, facts)| facts.reached)
    {
        passes::fuse::run(function, facts);
        passes::dead_code::run(function, Some(facts));
    }
    typing
}

fn infer_and_fold(program: &Program, module: &mut Module) -> Typing {
    let typing = infer::infer(program, module);
    fold(module, &typing);
    typing
}

fn fold(module: &mut Module, typing: &Typing) {
    for (function, facts) in module.functions.iter_mut().zip(&typing.functions) {
        if !facts.reached {
            *function = Function::new(std::mem::take(&mut function.name), function.role);
            continue;
        }
        passes::fold::run(function, facts);
        passes::simplify::run(function);
        passes::dead_code::run(function, Some(facts));
        passes::simplify::run(function);
    }
}

/// The IR of each function that is reached, or only its signature.
fn describe(program: &Program, module: &Module, typing: &Typing, stage: Stage) -> String {
    let one = |(function, facts): (&Function, &Facts)| {
        let type_of = |value: Value| typing.describe(program, facts.types[value.index()]);
        if stage == Stage::Cps {
            let annotate =
                |value| if typing.is_inferred() { format!(": {}", type_of(value)) } else { String::new() };
            return print::function(module, function, &annotate) + "\n";
        }
        let parameters: Vec<String> = function.params().iter().map(|&param| type_of(param)).collect();
        let traits = [(facts.may_fail, ", may fail"), (function.generates, ", generates")];
        let traits: String = traits.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text).collect();
        format!(
            "{}({}) -> {}{traits}\n",
            function.name,
            parameters.join(", "),
            typing.describe(program, facts.result)
        )
    };
    module.functions.iter().zip(&typing.functions).filter(|(_, facts)| facts.reached).map(one).collect()
}
