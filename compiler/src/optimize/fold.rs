//! Applies what inference found: drops the paths that no run takes, and the operations that change nothing.

use crate::infer::{Facts, Type, Typing, safety};
use crate::ir::{Edge, Function, Inst, Module, Op, Terminator, Value, graph};
use crate::parallel;
use iconlift_abi::{Builtin, Kinds, Support};

/// The operand that an operation merely passes on.
fn passed_on(inst: &Inst, types: &[Type], typing: &Typing) -> Option<Value> {
    let first = *inst.args.first()?;
    let (given, result) = (types[first.index()], types[inst.result.index()]);
    let unchanged = match inst.op {
        Op::Find => return (!given.may_be(Kinds::TABLE)).then_some(inst.args[2]),
        Op::Anchor | Op::Relocate => return (!given.may_be(Kinds::LIST)).then_some(inst.args[1]),
        Op::Undisturbed | Op::Refine(..) | Op::Narrow(_) | Op::Receiver(..) | Op::GeneralReceiver(_) => {
            given == result
        }
        Op::CheckField(_) => given == result && typing.records(given).is_some(),
        Op::Support(Support::ToInteger) | Op::Builtin(Builtin::Integer) => given.is(Kinds::INTEGER),
        Op::Support(Support::ToSmall) => given.is(Kinds::SMALL),
        Op::Support(Support::ToString) | Op::Builtin(Builtin::String) => given.is(Kinds::STRING),
        Op::Support(Support::ToCset) | Op::Builtin(Builtin::Cset) => given.is(Kinds::CSET),
        Op::Support(Support::Iterable) => {
            given.is(Kinds::LIST | Kinds::SET | Kinds::TABLE | Kinds::RECORD | Kinds::STRING)
        }
        Op::Support(Support::Dereference | Support::Export) => given.is(Kinds::VALUE),
        Op::Builtin(Builtin::Numeric | Builtin::Plus) => given.is(Kinds::NUMBER),
        Op::Builtin(Builtin::Real) => given.is(Kinds::REAL),
        _ => false,
    };
    unchanged.then_some(first)
}

/// Leaves copies for `simplify`.
pub fn run(module: &mut Module, typing: &Typing) {
    parallel::for_each(module.functions.iter_mut().zip(&typing.functions), |(function, facts)| {
        if facts.is_kept {
            return;
        }
        if facts.reached {
            fold(function, facts, typing);
            graph::reorder(function);
        } else {
            *function = Function::new(std::mem::take(&mut function.name), function.role);
        }
    });
}

fn fold(function: &mut Function, facts: &Facts, typing: &Typing) {
    let is_never = |value: &Value| facts.types[value.index()].is_never();
    for block in &mut function.blocks {
        let mut terminator = std::mem::take(&mut block.terminator);
        if terminator.operands().iter().any(is_never) {
            terminator = Terminator::Unreachable;
        }
        block.terminator = match terminator {
            Terminator::Try { inst, success, .. } if !facts.failures[inst.result.index()] => {
                block.insts.push(inst);
                Terminator::Jump(success)
            }
            Terminator::Try { inst, failure, .. } if is_never(&inst.result) && removable(&inst, facts) => {
                Terminator::Jump(failure)
            }
            Terminator::Switch { value, cases, edges } => {
                fold_switch(value, cases, edges, facts.types[value.index()])
            }
            other => other,
        };
        let stop = block.insts.iter().position(|inst| is_never(&inst.result));
        if let Some(stop) = stop {
            let last = &block.insts[stop];
            let raises = !last.args.iter().any(is_never) && !removable(last, facts);
            block.insts.truncate(stop + usize::from(raises));
            block.terminator = Terminator::Unreachable;
        }
        for inst in &mut block.insts {
            if let Some(value) = passed_on(inst, &facts.types, typing) {
                (inst.op, inst.args) = (Op::Copy, [value][..].into());
            }
        }
    }
    for inst in function.all_insts_mut() {
        if let Op::Invoke(entry) | Op::Apply(entry) = &mut inst.op {
            entry
                .general
                .get_or_insert_with(|| typing.callables(facts.types[inst.args[0].index()]).is_none());
        }
    }
    // A success that cannot happen still needs a block.
    for id in function.block_ids() {
        if let Terminator::Try { inst, success, .. } = &function[id].terminator
            && is_never(&inst.result)
        {
            let success = success.block;
            function[success] = Default::default();
        }
    }
}

pub fn removable(inst: &Inst, facts: &Facts) -> bool {
    let args: smallvec::SmallVec<[Type; 4]> = inst.args.iter().map(|arg| facts.types[arg.index()]).collect();
    safety::is_removable(inst.op, &args, facts.types[inst.result.index()])
}

fn fold_switch(value: Value, cases: Vec<i64>, edges: Vec<Edge>, ty: Type) -> Terminator {
    let possible = safety::possible_cases(ty, &cases);
    let mut cases: Vec<i64> =
        cases.into_iter().zip(&possible).filter(|(_, keep)| **keep).map(|(case, _)| case).collect();
    let mut edges: Vec<Edge> =
        edges.into_iter().zip(&possible).filter(|(_, keep)| **keep).map(|(edge, _)| edge).collect();
    cases.truncate(edges.len().saturating_sub(1));
    match edges.len() {
        0 => Terminator::Unreachable,
        1 => Terminator::Jump(edges.remove(0)),
        _ => Terminator::Switch { value, cases, edges },
    }
}
