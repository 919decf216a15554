//! Removes the operations and parameters whose values nothing needs.

use super::{fold, simplify};
use crate::infer::Facts;
use crate::ir::{Function, Inst, Op, Value, Values, graph};
use iconlift_abi::{Builtin, Effects, Kinds};

/// Strings and large integers that go round a loop. Even unused, they are how a runaway loop comes to an end.
fn growing_values(function: &Function, facts: &Facts, parameter_sources: &[Values]) -> Vec<Value> {
    let grows = |inst: &Inst| match inst.op {
        Op::Builtin(Builtin::Concatenate | Builtin::Repl) => true,
        Op::Builtin(Builtin::Multiply) => facts.types[inst.result.index()].may_be(Kinds::LARGE),
        _ => false,
    };
    let mut pending: Vec<Value> = Vec::new();
    for block in function.block_ids() {
        let back_edges = function[block].terminator.edges().filter(|edge| edge.block <= block);
        pending.extend(back_edges.flat_map(|edge| &edge.args));
    }
    let mut is_passed = vec![false; function.value_count as usize];
    while let Some(value) = pending.pop() {
        if !std::mem::replace(&mut is_passed[value.index()], true) {
            pending.extend(&parameter_sources[value.index()]);
        }
    }
    function
        .all_insts()
        .filter(|inst| is_passed[inst.result.index()] && grows(inst))
        .map(|inst| inst.result)
        .collect()
}

/// Where code reads the heap's figures, making a large integer is an effect: the library's `large` goes by it.
fn measured_values(function: &Function, facts: &Facts) -> Vec<Value> {
    if !function.all_insts().any(|inst| inst.op == Op::Builtin(Builtin::HeapFigure)) {
        return Vec::new();
    }
    let results = function.all_insts().map(|inst| inst.result);
    results.filter(|result| facts.types[result.index()].may_be(Kinds::LARGE)).collect()
}

/// Without facts, only what is harmless for operands of any type goes.
pub fn run(function: &mut Function, facts: Option<&Facts>) {
    let mut sources = graph::parameter_sources(function);
    let mut pending = facts.map(|facts| growing_values(function, facts, &sources)).unwrap_or_default();
    for block in &function.blocks {
        for inst in &block.insts {
            sources[inst.result.index()].extend_from_slice(&inst.args);
            let harmless = !inst.op.effects().has(Effects::LASTING | Effects::NUMBERS | Effects::RAISES);
            if !facts.map_or(harmless, |facts| fold::removable(inst, facts)) {
                pending.push(inst.result);
            }
        }
        pending.extend(block.terminator.operands());
    }
    pending.extend(facts.into_iter().flat_map(|facts| measured_values(function, facts)));
    let mut live = vec![false; sources.len()];
    while let Some(value) = pending.pop() {
        if !std::mem::replace(&mut live[value.index()], true) {
            pending.extend(&sources[value.index()]);
        }
    }
    function.blocks.iter_mut().for_each(|block| block.insts.retain(|inst| live[inst.result.index()]));
    simplify::retain_parameters(function, |param| live[param.index()]);
}
