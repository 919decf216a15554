//! Copies a procedure for each kind of argument that its calls pass, so that inference need not merge them.

use crate::infer::{Outline, Typing};
use crate::ir::{Function, FunctionId, Module, Op};
use std::collections::BTreeMap;

const MOST_COPIES: usize = 4;
const LARGEST_COPY: usize = 600;
/// Copies may add this many instructions, and then a quarter of the program.
const ALLOWANCE: usize = 2000;

/// A call, by its function and its position among that function's instructions.
type Call = (usize, usize);

/// Says whether it made copies, which have no types until inference runs again.
pub fn run(module: &mut Module, typing: &Typing) -> bool {
    let mut groups: Vec<BTreeMap<Vec<Outline>, Vec<Call>>> = vec![BTreeMap::new(); module.functions.len()];
    for (caller, (function, facts)) in module.functions.iter().zip(&typing.functions).enumerate() {
        for (position, inst) in function.all_insts().enumerate() {
            if let Op::Call(callee) = inst.op
                && callee.index() != caller
                && !module.functions[callee.index()].is_compact
                && !function.is_compact
            {
                let outlines = inst.args.iter().map(|arg| typing.outline(facts.types[arg.index()])).collect();
                groups[callee.index()].entry(outlines).or_default().push((caller, position));
            }
        }
    }
    let sizes: Vec<usize> = module.functions.iter().map(Function::size).collect();
    let mut budget = ALLOWANCE + sizes.iter().sum::<usize>() / 4;
    let mut order: Vec<usize> = (0..sizes.len()).filter(|&callee| sizes[callee] <= LARGEST_COPY).collect();
    order.sort_by_key(|&callee| sizes[callee]);

    let mut originals = Vec::new();
    let mut redirections = vec![BTreeMap::new(); sizes.len()];
    for callee in order {
        // The original serves one group, unless it must also serve calls through values.
        let kept = usize::from(!typing.functions[callee].entered);
        for calls in groups[callee].values().skip(kept).take(MOST_COPIES) {
            let Some(left) = budget.checked_sub(sizes[callee]) else { break };
            budget = left;
            let copy = FunctionId((sizes.len() + originals.len()) as u32);
            originals.push(FunctionId(callee as u32));
            calls.iter().for_each(|&(caller, position)| _ = redirections[caller].insert(position, copy));
        }
    }
    for (function, redirections) in module.functions.iter_mut().zip(redirections) {
        for (position, inst) in function.all_insts_mut().enumerate() {
            inst.op = redirections.get(&position).map_or(inst.op, |&copy| Op::Call(copy));
        }
    }
    for &original in &originals {
        let id = FunctionId(module.functions.len() as u32);
        let mut copy = module.functions[original.index()].clone();
        copy.original = Some(original);
        copy.name = format!("{}.{}", copy.name, id.0);
        copy.all_insts_mut()
            .filter(|inst| inst.op == Op::Call(original))
            .for_each(|inst| inst.op = Op::Call(id));
        module.functions.push(copy);
    }
    !originals.is_empty()
}
