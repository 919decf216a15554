//! Checks the invariants that `function` states.

use super::graph::{self, Dominators};
use super::{BlockId, Function, Terminator, Value};

/// Checks an ordered function in SSA form.
pub fn verify(function: &Function) -> Result<(), String> {
    let fault = |block: BlockId, what: String| Err(format!("{}, block {}: {what}", function.name, block.0));
    if !graph::reverse_postorder(function).into_iter().eq(function.block_ids()) {
        return fault(BlockId::ENTRY, "blocks are out of order".into());
    }
    let predecessors = graph::predecessors(function);
    let dominators = Dominators::new(&predecessors);
    let entry_results = graph::entry_results(function);
    let mut homes: Vec<Option<(BlockId, usize)>> = vec![None; function.value_count as usize];
    for id in function.block_ids() {
        let block = &function[id];
        let on_entry = block.params.iter().chain(&entry_results[id.index()]).map(|&value| (value, 0));
        let inside = block.insts.iter().enumerate().map(|(index, inst)| (inst.result, index + 1));
        for (value, position) in on_entry.chain(inside) {
            if homes[value.index()].replace((id, position)).is_some() {
                return fault(id, format!("v{} is defined twice", value.0));
            }
        }
    }
    for id in function.block_ids() {
        let block = &function[id];
        let visible = |value: &Value, position: usize| match homes[value.index()] {
            Some((home, defined)) if home == id => defined <= position,
            Some((home, _)) => dominators.dominates(home, id),
            None => *value == Value::UNDEFINED,
        };
        let inside = block
            .insts
            .iter()
            .enumerate()
            .flat_map(|(index, inst)| inst.args.iter().map(move |arg| (*arg, index)));
        let at_end = block.uses().map(|value| (value, block.insts.len()));
        if let Some((value, _)) = inside.chain(at_end).find(|(value, position)| !visible(value, *position)) {
            return fault(id, format!("v{} is used where it is not defined", value.0));
        }
        if let Some(edge) =
            block.terminator.edges().find(|edge| edge.args.len() != function[edge.block].params.len())
        {
            return fault(id, format!("block {} gets the wrong number of arguments", edge.block.0));
        }
        if let Terminator::Try { success, .. } = &block.terminator
            && (predecessors[success.block.index()].len() != 1 || !success.args.is_empty())
        {
            return fault(id, "its success block is shared".into());
        }
    }
    Ok(())
}
