//! Skips intermediate strings and csets: a chain of `||` makes one string, and neither the size of a cset operation
//! nor a search for one character needs a cset. The values that remain keep their types.

use crate::infer::Facts;
use crate::ir::{Function, Inst, Op, Search, Terminator, Value};
use iconlift_abi::{Builtin, Kinds, Support};
use rustc_hash::{FxHashMap, FxHashSet};

const LONGEST_CHAIN: usize = 32;

pub fn run(function: &mut Function, facts: &Facts) {
    search_for_characters(function, facts);
    let uses = function.use_counts();
    let all_are = |inst: &Inst, kinds: Kinds| inst.args.iter().all(|arg| facts.types[arg.index()].is(kinds));
    let only_tested = compared_with_zero(function, facts);
    // An operation that can be put off until its only use. Strings and csets never change, so its operands will do then.
    let mut deferred: FxHashMap<Value, (Inst, usize)> = FxHashMap::default();
    let mut stretches: Vec<usize> = (0..function.blocks.len()).collect();
    let predecessors = crate::ir::graph::predecessors(function);
    for (index, block) in function.blocks.iter_mut().enumerate() {
        // Blocks with one way in continue a stretch. Moving work along one never puts it in a loop.
        if let [only] = predecessors[index][..] {
            stretches[index] = stretches[only.index()];
        }
        for inst in &mut block.insts {
            let take = |value: &Value| {
                deferred.get(value).filter(|(_, stretch)| *stretch == stretches[index]).map(|(inst, _)| inst)
            };
            let defers = match inst.op {
                Op::Builtin(Builtin::Concatenate) if all_are(inst, Kinds::CONVERTIBLE) => {
                    let parts = |arg: &Value| match take(arg) {
                        Some(part) if matches!(part.op, Op::JoinAll | Op::Builtin(Builtin::Concatenate)) => {
                            part.args.clone()
                        }
                        _ => [*arg][..].into(),
                    };
                    inst.args = inst.args.iter().flat_map(parts).collect();
                    if inst.args.len() > 2 || !all_are(inst, Kinds::STRING) {
                        inst.op = Op::JoinAll;
                    }
                    inst.args.len() < LONGEST_CHAIN
                }
                Op::Builtin(Builtin::Union | Builtin::Intersection | Builtin::Difference) => {
                    all_are(inst, Kinds::CSET)
                }
                Op::Builtin(Builtin::Size) => {
                    if let Some(source) = take(&inst.args[0])
                        && let Op::Builtin(
                            operator @ (Builtin::Union | Builtin::Intersection | Builtin::Difference),
                        ) = source.op
                    {
                        let is_test = uses[inst.result.index()] == 1 && only_tested.contains(&inst.result);
                        inst.op = if is_test { Op::HasMembers(operator) } else { Op::SizeOf(operator) };
                        inst.args = source.args.clone();
                    }
                    false
                }
                _ => false,
            };
            if defers && uses[inst.result.index()] == 1 {
                deferred.insert(inst.result, (inst.clone(), stretches[index]));
            }
        }
    }
}

/// The left operands of `= 0`, `~= 0` and `> 0`.
fn compared_with_zero(function: &Function, facts: &Facts) -> FxHashSet<Value> {
    let is_test = |inst: &&Inst| {
        matches!(inst.op, Op::Builtin(Builtin::Equal | Builtin::NotEqual | Builtin::Greater))
            && facts.types[inst.args[1].index()].constant() == Some(0)
    };
    function.all_insts().filter(is_test).map(|inst| inst.args[0]).collect()
}

fn search_for_characters(function: &mut Function, facts: &Facts) {
    let is_converted_character = |inst: &&Inst| {
        inst.op == Op::Support(Support::ToCset) && facts.types[inst.args[0].index()].kinds == Kinds::CHARACTER
    };
    let characters: FxHashMap<Value, Value> =
        function.all_insts().filter(is_converted_character).map(|inst| (inst.result, inst.args[0])).collect();
    for block in &mut function.blocks {
        if let Terminator::Try { inst, .. } = &mut block.terminator
            && matches!(inst.op, Op::Search(Search::Any | Search::Many | Search::Upto))
            && let Some(&character) = characters.get(&inst.args[0])
        {
            inst.args[0] = character;
        }
    }
}
