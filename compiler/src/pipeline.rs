//! From a linked program to an object file.

use crate::analysis::features::seems_to_trace;
use crate::infer::{Shortfall, Typing};
use crate::ir::{Causes, Module, Needs, verify};
use crate::optimize::{Controls, Inspector, Optimized, Optimizer};
use crate::program::Program;
use crate::progress::Progress;
use crate::{codegen, explain, lower};
use iconlift_abi::Facilities;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Explanation,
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
    /// Tracebacks show arguments, and nothing is inlined.
    pub debug: bool,
    /// Compiled code tests each inferred type.
    pub check_types: bool,
    /// No procedure is taken to run often.
    pub compact: bool,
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
    inspector: Option<Inspector>,
    progress: &Progress,
) -> Result<Product, String> {
    let shows_calls = settings.trace || settings.debug;
    let options = lower::Options {
        optimize: settings.optimize && !program.is_loadable(),
        shows_calls,
        debug: settings.debug,
        compact: settings.compact && !program.is_loadable(),
        assumed: Needs::default(),
    };
    let (module, typing) = lower_until_sufficient(program, options, &settings.passes, progress, |passes| {
        passes.optimize(inspector)
    })?;
    progress.begin("codegen");
    let options =
        codegen::Options { optimize: settings.optimize, trace: settings.trace, check: settings.check_types };
    let facilities = module.tables.features.facilities;
    let reached = || (0..module.functions.len()).filter(|&index| typing.functions[index].reached);
    let text = |show: &dyn Fn(usize) -> String| reached().map(show).collect::<String>().into_bytes();
    let bytes = match stage {
        Stage::Explanation => explain::report(program, &module, &typing).into_bytes(),
        Stage::Types => text(&|index| typing.signature(program, &module, index)),
        Stage::Cps => text(&|index| typing.listing(program, &module, index) + "\n"),
        Stage::Clif => codegen::Unit::new(program, module, typing, options)?.clif().into_bytes(),
        Stage::Object => codegen::Unit::new(program, module, typing, options)?.object(store, progress)?,
    };
    Ok(Product { bytes, facilities })
}

/// The program's IR and types as written: nothing is inlined, and nothing that inference finds is applied.
/// Any needs that are `assumed` save the attempts that would find them.
pub fn analyze(program: &Program, assumed: Needs) -> Option<(Module, Typing)> {
    let options = lower::Options { optimize: true, shows_calls: false, debug: true, compact: false, assumed };
    lower_until_sufficient(program, options, &Controls::default(), &Progress::default(), |passes| {
        passes.analyze()
    })
    .ok()
}

/// Lowers a program with no more needs than inference finds it to have, and runs passes on it.
fn lower_until_sufficient(
    program: &Program,
    mut options: lower::Options,
    controls: &Controls,
    progress: &Progress,
    run_passes: impl Fn(Optimizer) -> Result<Optimized, String>,
) -> Result<(Module, Typing), String> {
    let mut found = Causes::new();
    let mut is_guess_open = !options.shows_calls;
    loop {
        progress.begin("lower");
        if !options.optimize {
            // Wherever a loaded program counts on a global, it tests it.
            let assigns = !program.is_loadable();
            options.assumed = Needs { assigns_globals: assigns, assigns_locals: assigns, ..Needs::ALL };
        }
        // An attempt with general code is dear, so it goes by what the tree suggests. Inference has the last word.
        let Needs { calls_by_name, traces, assigns_globals, .. } = options.assumed;
        let guesses =
            is_guess_open && calls_by_name && !traces && !assigns_globals && seems_to_trace(program);
        let assumed = Needs { traces: traces || guesses, ..options.assumed };
        let mut module = lower::lower(program, lower::Options { assumed, ..options });
        module.tables.guesses_tracing = guesses && module.tables.features.needs.traces;
        module.tables.causes.extend(&found);
        if controls.verifies {
            module.functions.iter().try_for_each(verify::verify)?;
        }
        let optimized = match options.optimize {
            true => run_passes(Optimizer::new(program, &mut module, controls, progress))?,
            false => Optimized::Untyped,
        };
        options.assumed = match optimized {
            Optimized::Typed(typing) => return Ok((module, *typing)),
            Optimized::Untyped if !options.optimize || options.assumed == Needs::ALL => {
                let typing = Typing::unknown(&module);
                return Ok((module, typing));
            }
            Optimized::Untyped => Needs::ALL,
            Optimized::Needs(Shortfall { needs, .. }) if options.assumed.or(needs) == options.assumed => {
                if !module.tables.guesses_tracing {
                    return Err(format!("lowering did not provide for {needs:?}"));
                }
                is_guess_open = false;
                options.assumed
            }
            Optimized::Needs(Shortfall { needs, causes }) => {
                found.extend(causes);
                options.assumed.or(needs)
            }
        };
    }
}
