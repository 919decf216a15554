//! Tidies the flow graph: removes copies and parameters that always get the same value, jumps past empty blocks,
//! and joins blocks that always run together. The values that remain keep their numbers, and so their types.

use crate::ir::{BlockId, Function, Op, Terminator, Value, graph};

/// Inference starts a block again whenever a call in it gives more, so a long block is left to end at a call.
const LONGEST_BEFORE_CALL: usize = 64;

pub fn run(function: &mut Function) {
    graph::reorder(function);
    remove_aliases(function);
    skip_empty_blocks(function);
    graph::reorder(function);
    join_blocks(function);
    graph::reorder(function);
}

/// Drops the parameters that fail a test, with their arguments.
pub fn retain_parameters(function: &mut Function, keep: impl Fn(Value) -> bool) {
    let masks: Vec<Vec<bool>> =
        function.blocks.iter().map(|block| block.params.iter().map(|&param| keep(param)).collect()).collect();
    let retain = |values: &mut Vec<Value>, mask: &[bool]| {
        let mut mask = mask.iter();
        values.retain(|_| mask.next() == Some(&true));
    };
    for (index, block) in function.blocks.iter_mut().enumerate() {
        if index > 0 {
            retain(&mut block.params, &masks[index]);
        }
        block.terminator.edges_mut().for_each(|edge| retain(&mut edge.args, &masks[edge.block.index()]));
    }
}

fn remove_aliases(function: &mut Function) {
    let mut aliases: Vec<Value> = (0..function.value_count).map(Value).collect();
    let resolve = |aliases: &[Value], mut value: Value| {
        while aliases[value.index()] != value {
            value = aliases[value.index()];
        }
        value
    };
    let sources = graph::parameter_sources(function);
    for inst in function.all_insts().filter(|inst| inst.op == Op::Copy) {
        aliases[inst.result.index()] = resolve(&aliases, inst.args[0]);
    }
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &param in function.blocks[1..].iter().flat_map(|block| &block.params) {
            if aliases[param.index()] != param {
                continue;
            }
            let mut others =
                sources[param.index()].iter().map(|&arg| resolve(&aliases, arg)).filter(|&arg| arg != param);
            let first = others.next().unwrap_or(Value::UNDEFINED);
            if others.all(|other| other == first) {
                aliases[param.index()] = first;
                changed = true;
            }
        }
    }
    retain_parameters(function, |param| aliases[param.index()] == param);
    for block in &mut function.blocks {
        block.insts.retain(|inst| inst.op != Op::Copy);
        block.rewrite_uses(|value| resolve(&aliases, value));
    }
}

fn skip_empty_blocks(function: &mut Function) {
    let mut forwards = vec![None; function.blocks.len()];
    // Backwards, so that a chain of empty blocks is followed to its end.
    for id in function.block_ids().rev() {
        let block = &function[id];
        if let (Terminator::Jump(edge), [], []) = (&block.terminator, &block.insts[..], &block.params[..])
            && !block.cold
        {
            forwards[id.index()] = Some(forwards[edge.block.index()].clone().unwrap_or(edge.clone()));
        }
    }
    for block in &mut function.blocks {
        let kept = usize::from(matches!(block.terminator, Terminator::Try { .. }));
        for edge in block.terminator.edges_mut().skip(kept) {
            if let Some(forward) = &forwards[edge.block.index()] {
                edge.clone_from(forward);
            }
        }
    }
}

fn join_blocks(function: &mut Function) {
    let predecessors = graph::predecessors(function);
    for id in function.block_ids() {
        while let Terminator::Jump(edge) = &function[id].terminator
            && predecessors[edge.block.index()].len() == 1
            && edge.args.is_empty()
            && edge.block != BlockId::ENTRY
            && !matches!(&function[id].insts[..], [earlier @ .., last] if earlier.len() > LONGEST_BEFORE_CALL && matches!(last.op, Op::Call(_)))
        {
            let next = edge.block;
            let next = std::mem::take(&mut function[next]);
            function[id].insts.extend(next.insts);
            function[id].terminator = next.terminator;
            function[id].cold |= next.cold;
        }
    }
}
