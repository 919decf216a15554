//! Gives a value a new name wherever something more is known of it: after a test, a comparison, or an operation that
//! would have raised an error otherwise. Inference gives each name one type, so this makes it flow-sensitive.

use crate::ir::graph::{self, Dominators, Visit};
use crate::ir::ssa::Renaming;
use crate::ir::{Block, Comparison, Edge, Function, Inst, Op, Terminator, Value};
use iconlift_abi::{Builtin, Kinds, Support};
use smallvec::{SmallVec, smallvec};

/// Operations that rename their first argument.
type Refinements = SmallVec<[(Op, SmallVec<[Value; 2]>); 2]>;

fn narrowings(comparison: Comparison, left: Value, right: Value) -> Refinements {
    smallvec![
        (Op::Narrow(comparison), smallvec![left, right]),
        (Op::Narrow(comparison.mirrored()), smallvec![right, left])
    ]
}

/// The kinds that an operation's first operands must have for it to succeed or fail, rather than raise an error.
fn required_kinds(op: Op) -> (Kinds, usize) {
    use Builtin::*;
    match op {
        Op::Builtin(builtin) if Comparison::numeric(builtin).or(Comparison::lexical(builtin)).is_some() => {
            (Kinds::CONVERTIBLE, 2)
        }
        Op::Builtin(Add | Subtract | Multiply | Divide | Remainder | Concatenate | Iand | Ior | Ixor) => {
            (Kinds::CONVERTIBLE, 2)
        }
        Op::Support(Support::ToInteger | Support::ToSmall | Support::ToString | Support::ToCset) => {
            (Kinds::CONVERTIBLE, 1)
        }
        Op::Builtin(Put | Push | Get | Pop | Pull) => (Kinds::LIST, 1),
        Op::Builtin(Subscript | Section | Size | Member | Insert) | Op::Support(Support::Iterable) => {
            (!Kinds::NULL, 1)
        }
        _ => (Kinds::ANY, 0),
    }
}

fn learnt(inst: &Inst, succeeded: bool, converts_errors: bool) -> Refinements {
    let mut all = Refinements::new();
    if succeeded || !converts_errors {
        let (kinds, count) = required_kinds(inst.op);
        all.extend(inst.args.iter().take(count).map(|&arg| (Op::Refine(kinds.into(), true), smallvec![arg])));
    }
    match inst.op {
        Op::Is(test) => all.push((Op::Refine(test, succeeded), smallvec![inst.args[0]])),
        Op::Builtin(builtin) if let Some(comparison) = Comparison::numeric(builtin) => {
            all.extend(narrowings(
                if succeeded { comparison } else { comparison.negated() },
                inst.args[0],
                inst.args[1],
            ));
        }
        _ => {}
    }
    all
}

pub fn run(function: &mut Function, converts_errors: bool) {
    let uses = function.use_counts();
    let has_fixed_type = |inst: &Inst| matches!(inst.op, Op::Constant(_));
    let mut worthwhile: Vec<bool> = uses.iter().map(|&count| count > 1).collect();
    function
        .all_insts()
        .filter(|inst| has_fixed_type(inst))
        .for_each(|inst| worthwhile[inst.result.index()] = false);
    worthwhile[0] = false;
    // Each new instruction assigns the value it refines, until `rename` gives it a name of its own.
    let instructions = |inst: &Inst, succeeded: bool| -> Vec<Inst> {
        let kept = learnt(inst, succeeded, converts_errors)
            .into_iter()
            .filter(|(_, args)| worthwhile[args[0].index()]);
        let mut made: Vec<Inst> = kept
            .map(|(op, args)| Inst { op, result: args[0], args: args[..].into(), site: inst.site })
            .collect();
        if succeeded && matches!(inst.op, Op::CheckField(_)) && worthwhile[inst.args[0].index()] {
            made.push(Inst {
                op: Op::Copy,
                args: smallvec![inst.result],
                result: inst.args[0],
                site: inst.site,
            });
        }
        made
    };
    let mut on_entry = vec![Vec::new(); function.blocks.len()];
    for id in function.block_ids() {
        let mut insts = std::mem::take(&mut on_entry[id.index()]);
        for inst in std::mem::take(&mut function[id].insts) {
            let after = instructions(&inst, true);
            insts.push(inst);
            insts.extend(after);
        }
        function[id].insts = insts;
        let Terminator::Try { inst, success, failure } = &function[id].terminator else { continue };
        on_entry[success.block.index()] = instructions(inst, true);
        let insts = instructions(inst, false);
        if !insts.is_empty() {
            let (terminator, cold) = (Terminator::Jump(failure.clone()), function[failure.block].cold);
            let between = function.new_block();
            function[between] = Block { insts, terminator, cold, ..Block::default() };
            if let Terminator::Try { failure, .. } = &mut function[id].terminator {
                *failure = Edge::from(between);
            }
        }
    }
    graph::reorder(function);
    rename(function);
}

/// Only uses that a refinement dominates get its name, so no block needs a new parameter.
fn rename(function: &mut Function) {
    let dominators = Dominators::new(&graph::predecessors(function));
    let mut names = Renaming::new((0..function.value_count).map(Value).collect());
    for visit in dominators.walk() {
        let Visit::Enter(id) = visit else {
            names.leave();
            continue;
        };
        names.enter();
        let mut block = std::mem::take(&mut function[id]);
        block.insts.retain_mut(|inst| {
            let refines = matches!(inst.op, Op::Refine(..) | Op::Narrow(_)) && inst.result == inst.args[0];
            inst.args.iter_mut().for_each(|arg| *arg = names.get(*arg));
            if inst.op == Op::Copy {
                names.set(inst.result, inst.args[0]);
            } else if refines {
                let name = function.new_value();
                names.set(std::mem::replace(&mut inst.result, name), name);
            }
            inst.op != Op::Copy
        });
        block.terminator.operands_mut().iter_mut().for_each(|arg| *arg = names.get(*arg));
        block.terminator.edges_mut().flat_map(|edge| &mut edge.args).for_each(|arg| *arg = names.get(*arg));
        function[id] = block;
    }
}
