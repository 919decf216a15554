//! The passes, and their order. Each takes and leaves every function ordered and in SSA form.

mod constant_csets;
mod dead_code;
mod devirtualize;
mod fold;
mod fuse;
mod modular;
mod real_chains;
mod refine;
mod runner;
mod scalars;
mod simplify;
mod slots;
mod small_loops;
mod specialize;
mod type_tests;

pub use runner::{Controls, Inspector, Optimized, Optimizer};

/// One step of the optimiser.
pub struct Pass {
    pub name: &'static str,
    /// Whether it is left out when there are no types.
    needs_types: bool,
    run: fn(&mut Optimizer),
}

const fn untyped(name: &'static str, run: fn(&mut Optimizer)) -> Pass {
    Pass { name, needs_types: false, run }
}

const fn typed(name: &'static str, run: fn(&mut Optimizer)) -> Pass {
    Pass { name, needs_types: true, run }
}

const CONSTANT_CSETS: Pass = untyped("constant_csets", |subject| constant_csets::run(subject.module));
const SLOTS: Pass = untyped("slots", |subject| slots::run(subject.module));
const TYPE_TESTS: Pass = untyped("type_tests", |subject| type_tests::run(subject.module, subject.program));
const DEAD_CODE: Pass =
    untyped("dead_code", |subject| subject.each(|function, facts, _| dead_code::run(function, facts)));
const SIMPLIFY: Pass = untyped("simplify", |subject| subject.each(|function, _, _| simplify::run(function)));
const REFINE: Pass = untyped("refine", |subject| {
    subject.outdate_types();
    subject.each(|function, _, tables| refine::run(function, tables.features_of(function).converts_errors));
});
const INFER: Pass = untyped("infer", |subject| subject.infer());
const FOLD: Pass = typed("fold", |subject| _ = subject.with_types(fold::run));
const SPECIALIZE: Pass = typed("specialize", |subject| subject.rewrite(specialize::run));
const DEVIRTUALIZE: Pass = typed("devirtualize", |subject| subject.rewrite(devirtualize::run));
const SCALARS: Pass = typed("scalars", |subject| subject.rewrite_each(scalars::run));
const SMALL_LOOPS: Pass = typed("small_loops", |subject| {
    subject.rewrite_each(|function, facts, tables| small_loops::run(function, facts, tables.features))
});
const MODULAR: Pass = typed("modular", |subject| subject.each_typed(modular::run));
const FUSE: Pass = typed("fuse", |subject| subject.each_typed(fuse::run));
const REAL_CHAINS: Pass = typed("real_chains", |subject| subject.each_typed(real_chains::run));

/// Makes what tests and stores establish visible to inference. Refinement goes by use counts, so the junk of
/// lowering goes first.
const PREPARATION: &[Pass] = &[CONSTANT_CSETS, SLOTS, TYPE_TESTS, DEAD_CODE, SIMPLIFY, REFINE];

/// Runs before each stage, if the last has left values without types.
const RETYPING: &[Pass] = &[INFER, FOLD, SIMPLIFY, DEAD_CODE, SIMPLIFY];

const STAGES: &[&[Pass]] = &[
    // Paths that have gone no longer hide tests from the uses that follow them.
    &[SPECIALIZE, REFINE],
    // Specialisation leaves more calls with one callee.
    &[DEVIRTUALIZE],
    &[SCALARS],
    // Fields that have become variables have types that follow the flow, which versioning goes by.
    &[MODULAR, DEAD_CODE, SMALL_LOOPS],
    // Nothing may move or remove a step of a chain of reals.
    &[FUSE, DEAD_CODE, REAL_CHAINS],
];

/// Each pass's name, in the order in which they first run.
pub fn pass_names() -> Vec<&'static str> {
    let mut names = Vec::new();
    for pass in [PREPARATION, RETYPING].iter().chain(STAGES).copied().flatten() {
        if !names.contains(&pass.name) {
            names.push(pass.name);
        }
    }
    names
}
