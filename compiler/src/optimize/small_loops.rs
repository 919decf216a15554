//! Versions a loop on small integers.
//!
//! The fast copy tests its integers once, on entry, and does its arithmetic without tags. An overflow, or a large
//! integer loaded from memory, leaves for the same point in the original, which tries the fast copy again at its next
//! turn. Inference then finds the small types in the copy.

use crate::infer::{Facts, Type};
use crate::ir::graph::{self, Dominators, Loop};
use crate::ir::{Block, BlockId, Comparison, Edge, Features, Function, Inst, Op, Terminator, Value, ssa};
use iconlift_abi::{Builtin, Kinds};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The most instructions in a loop that is copied, and in all the copies of one function.
const LARGEST_LOOP: usize = 260;
const BUDGET: usize = 1200;

struct Speculation<'a> {
    types: &'a [Type],
    /// By value: whether some path leaves it undefined. Only an operation that uses such a value may test it.
    partial: Vec<bool>,
}

impl Speculation<'_> {
    /// Whether a value is an integer if it is a number at all, and so is likely a small one.
    fn is_integral(&self, value: Value) -> bool {
        let ty = self.types[value.index()];
        ty.may_be(Kinds::SMALL) && ty.is(Kinds::INTEGER | Kinds::NULL)
    }

    fn is_doubtful(&self, value: Value) -> bool {
        self.is_integral(value) && !self.types[value.index()].is(Kinds::SMALL)
    }

    fn may_be_large(&self, value: Value) -> bool {
        self.is_integral(value) && self.types[value.index()].may_be(Kinds::LARGE)
    }

    /// The operands of an instruction that should be small, and may not be.
    fn doubtful_operands(&self, inst: &Inst) -> BTreeSet<Value> {
        use Builtin::*;
        let numbers = match inst.op {
            Op::Builtin(builtin) if Comparison::numeric(builtin).is_some() => &inst.args[..],
            Op::Builtin(
                Add | Subtract | Multiply | Divide | Remainder | Negate | Abs | Iand | Ior | Ixor | Ishift,
            ) => &inst.args[..],
            Op::ProductRemainder => &inst.args[..],
            _ => &[],
        };
        numbers.iter().copied().filter(|&number| self.is_doubtful(number)).collect()
    }

    /// The operator of an instruction that may overflow.
    fn overflowing(&self, inst: &Inst) -> Option<Builtin> {
        let on_integers = inst.args.iter().all(|&arg| self.is_integral(arg));
        match inst.op {
            Op::Builtin(operator @ (Builtin::Add | Builtin::Subtract | Builtin::Multiply)) => {
                (on_integers && self.may_be_large(inst.result)).then_some(operator)
            }
            _ => None,
        }
    }

    fn concerns(&self, inst: &Inst) -> bool {
        self.overflowing(inst).is_some()
            || self.doubtful_operands(inst).iter().any(|&operand| self.may_be_large(operand))
    }

    /// A loop gains if tags are a fair share of its work. A call costs as much as many tests.
    fn is_worthwhile(&self, function: &Function, body: &Loop) -> bool {
        let insts = || body.blocks.iter().flat_map(|&block| function[block].all_insts());
        let suspends = |&block: &BlockId| {
            matches!(function[block].terminator, Terminator::Suspend { .. } | Terminator::Delegate { .. })
        };
        let calls = insts()
            .filter(|inst| matches!(inst.op, Op::Call(_) | Op::Invoke(_) | Op::Resume | Op::JoinAll))
            .count();
        let gains = insts().filter(|inst| self.concerns(inst)).count();
        gains * 24 >= insts().count() + calls * 48 && !body.blocks.iter().any(suspends)
    }
}

fn partial_values(function: &Function) -> Vec<bool> {
    let mut partial = vec![false; function.value_count as usize];
    partial[Value::UNDEFINED.index()] = true;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for edge in function.blocks.iter().flat_map(|block| block.terminator.edges()) {
            for (param, arg) in function[edge.block].params.iter().zip(&edge.args) {
                changed |= partial[arg.index()] && !std::mem::replace(&mut partial[param.index()], true);
            }
        }
    }
    partial
}

/// Says whether it copied a loop, in which case the values are numbered anew.
pub fn run(function: &mut Function, facts: &Facts, features: Features) -> bool {
    let speculation = Speculation { types: &facts.types, partial: partial_values(function) };
    if !function.all_insts().any(|inst| speculation.concerns(inst)) {
        return false;
    }
    let predecessors = graph::predecessors(function);
    let (mut chosen, mut budget): (Vec<Loop>, usize) = (Vec::new(), BUDGET);
    for body in graph::loops(&predecessors, &Dominators::new(&predecessors)) {
        let size: usize = body.blocks.iter().map(|&block| function[block].all_insts().count()).sum();
        let is_free = chosen.iter().all(|outer| !outer.contains(body.header));
        // Leaving the copy for the middle of an inner loop could put that loop's poll, and so a signal's handler, between
        // the finding of an element and its use.
        let is_safe = !features.is_interruptible()
            || body.blocks[1..]
                .iter()
                .all(|&block| predecessors[block.index()].iter().all(|&from| from < block));
        if size <= LARGEST_LOOP.min(budget)
            && is_free
            && is_safe
            && speculation.is_worthwhile(function, &body)
        {
            budget -= size;
            chosen.push(body);
        }
    }
    chosen.iter().for_each(|body| {
        Copier { function, speculation: &speculation, copies: FxHashMap::default() }.version(body)
    });
    if !chosen.is_empty() {
        ssa::construct(function);
    }
    !chosen.is_empty()
}

struct Copier<'a> {
    function: &'a mut Function,
    speculation: &'a Speculation<'a>,
    copies: FxHashMap<BlockId, BlockId>,
}

impl Copier<'_> {
    /// Ends a block with an attempt, and gives its success block.
    fn attempt(&mut self, block: BlockId, inst: Inst, failure: Edge) -> BlockId {
        let success = self.function.new_block();
        self.function[block].terminator = Terminator::Try { inst, success: success.into(), failure };
        success
    }

    fn require_small(&mut self, block: BlockId, value: Value, failure: Edge) -> BlockId {
        let (args, site) = ([value][..].into(), self.function.site);
        let test = Inst { op: Op::Is(Kinds::SMALL.into()), args, result: self.function.new_value(), site };
        let refinement = Inst { op: Op::Refine(Kinds::SMALL.into(), true), result: value, ..test.clone() };
        let exit = self.function.new_block();
        self.function[exit] = Block { terminator: Terminator::Jump(failure), cold: true, ..Block::default() };
        let success = self.attempt(block, test, exit.into());
        self.function[success].insts.push(refinement);
        success
    }

    /// The integers that come into a loop and are worth testing at its door.
    fn incoming(&self, body: &Loop) -> BTreeSet<Value> {
        let blocks = || body.blocks.iter().map(|&block| &self.function[block]);
        let defined: BTreeSet<Value> = blocks()
            .flat_map(|block| block.all_insts().map(|inst| inst.result).chain(block.params.clone()))
            .collect();
        let outer = blocks().flat_map(Block::uses).filter(|value| !defined.contains(value));
        let is_integer = |value: &Value| {
            self.speculation.types.get(value.index()).is_some_and(|ty| ty.kinds == Kinds::INTEGER)
        };
        outer
            .chain(self.function[body.header].params.clone())
            .filter(is_integer)
            .filter(|value| !self.speculation.partial[value.index()])
            .collect()
    }

    fn version(mut self, body: &Loop) {
        let (incoming, params) = (self.incoming(body), self.function[body.header].params.clone());
        let door = self.function.new_block();
        self.copies = body.blocks.iter().map(|&block| (block, self.function.new_block())).collect();
        body.blocks.iter().for_each(|&block| self.copy(block));
        let edges = self.function.blocks.iter_mut().flat_map(|block| block.terminator.edges_mut());
        edges.filter(|edge| edge.block == body.header).for_each(|edge| edge.block = door);
        self.function[door].params.clone_from(&params);
        let mut at = door;
        for value in incoming {
            at = self.require_small(at, value, Edge { block: body.header, args: params.clone() });
        }
        self.function[at].terminator =
            Terminator::Jump(Edge { block: self.copies[&body.header], args: params });
    }

    /// Copies a block, splitting the original before each instruction that the copy may leave at.
    fn copy(&mut self, block: BlockId) {
        let Block { params, insts, terminator, cold } = std::mem::take(&mut self.function[block]);
        let (mut general, mut fast) = (block, self.copies[&block]);
        self.function[general] = Block { params: params.clone(), cold, ..Block::default() };
        self.function[fast] = Block { params, cold, ..Block::default() };
        let count = insts.len();
        for (index, inst) in insts.into_iter().chain(terminator.inst().cloned()).enumerate() {
            if self.speculation.concerns(&inst) {
                let rest = self.function.new_block();
                self.function[rest].cold = cold;
                self.function[general].terminator = Terminator::Jump(rest.into());
                general = rest;
                for operand in self.speculation.doubtful_operands(&inst) {
                    fast = self.require_small(fast, operand, rest.into());
                }
            }
            if index == count {
                break;
            }
            match self.speculation.overflowing(&inst) {
                Some(operator) => {
                    fast = self.attempt(
                        fast,
                        Inst { op: Op::Speculate(operator), ..inst.clone() },
                        general.into(),
                    )
                }
                None => self.function[fast].insts.push(inst.clone()),
            }
            self.function[general].insts.push(inst);
        }
        let mut copied = terminator.clone();
        copied
            .edges_mut()
            .for_each(|edge| edge.block = self.copies.get(&edge.block).copied().unwrap_or(edge.block));
        self.function[general].terminator = terminator;
        self.function[fast].terminator = copied;
        self.separate_exit(general, fast);
    }

    /// Gives each version its own success block where success leaves the loop.
    fn separate_exit(&mut self, general: BlockId, fast: BlockId) {
        let success_of = |block: BlockId| match &self.function[block].terminator {
            Terminator::Try { success, .. } => Some(success.block),
            _ => None,
        };
        let Some(shared) = success_of(general).filter(|&own| Some(own) == success_of(fast)) else { return };
        for block in [general, fast] {
            let own = self.function.new_block();
            self.function[own].terminator = Terminator::Jump(shared.into());
            self.function[block].terminator.edges_mut().take(1).for_each(|success| success.block = own);
        }
    }
}
