//! Removes the operations and parameters whose values nothing needs.

use super::{fold, simplify};
use crate::cps::{Function, Op, Value};
use crate::infer::Facts;

/// Without facts, only what is harmless for operands of any type goes.
pub fn run(function: &mut Function, facts: Option<&Facts>) {
    let mut sources = vec![smallvec::SmallVec::<[Value; 4]>::new(); function.value_count as usize];
    let mut pending: Vec<Value> = Vec::new();
    for block in &function.blocks {
        for inst in &block.insts {
            sources[inst.result.index()].clone_from(&inst.args);
            let harmless = matches!(
                inst.op,
                Op::Constant(_)
                    | Op::Load(_)
                    | Op::Refine(..)
                    | Op::Dispatch(_)
                    | Op::Receiver(..)
                    | Op::Narrow(_)
                    | Op::Slice
                    | Op::Minimum
                    | Op::Maximum
            );
            if !facts.map_or(harmless, |facts| fold::removable(inst, facts)) {
                pending.push(inst.result);
            }
        }
        pending.extend(block.terminator.operands());
        for edge in block.terminator.edges() {
            function[edge.block]
                .params
                .iter()
                .zip(&edge.args)
                .for_each(|(param, &arg)| sources[param.index()].push(arg));
        }
    }
    let mut live = vec![false; sources.len()];
    while let Some(value) = pending.pop() {
        if !std::mem::replace(&mut live[value.index()], true) {
            pending.extend(&sources[value.index()]);
        }
    }
    function.blocks.iter_mut().for_each(|block| block.insts.retain(|inst| live[inst.result.index()]));
    simplify::retain_parameters(function, |param| live[param.index()]);
}
