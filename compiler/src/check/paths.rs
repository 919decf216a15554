//! Follows the paths that inferred types allow, to find the expressions that none gets past.
//!
//! One expression may be many instructions, in several copies and with an arm for each kind of operand. It is at
//! fault only if one of them always raises an error, and no path through any of them gets past the expression.

use super::Files;
use super::demands::Judge;
use crate::infer::Typing;
use crate::infer::safety::possible_cases;
use crate::ir::{BlockId, Function, Inst, Module, Op, SiteId, Terminator};
use crate::program::Program;
use crate::syntax::tree::Location;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// Each such expression's place, and why it raises an error.
pub type Faults = FxHashMap<Location, String>;

/// The typing must be the module's first.
pub fn faults(program: &Program, module: &Module, typing: &Typing, files: &Files) -> Faults {
    let mut faults = Faults::default();
    // With `&error`, a program may raise errors on purpose.
    if module.tables.features.converts_errors {
        return faults;
    }
    let is_own =
        |inst: &Inst| inst.site != SiteId::NONE && files.may_hold(module.tables.sites[inst.site.0].at);
    let reached = module.functions.iter().zip(&typing.functions).filter(|(_, facts)| facts.reached);
    let walks: Vec<Walk> = reached
        .filter(|(function, _)| function.all_insts().any(is_own))
        .map(|(function, facts)| {
            let definitions = function.definitions();
            Walk { function, judge: Judge { program, module, typing, facts, definitions } }
        })
        .collect();
    let evaluated: Vec<_> = walks.iter().map(|walk| (walk, walk.evaluated())).collect();
    let steps =
        || evaluated.iter().flat_map(|(walk, points)| points.iter().map(move |&point| (*walk, point)));
    for (walk, point) in steps() {
        if let Some((at, inst)) = walk.operation(point)
            && let Some(reason) = walk.judge.fault(inst)
        {
            faults.entry(at).or_insert(reason);
        }
    }
    for (walk, point) in steps() {
        if let Some((at, _)) = walk.operation(point)
            && faults.contains_key(&at)
            && walk.gets_past(point, at)
        {
            faults.remove(&at);
        }
    }
    faults
}

/// A block, and the position of an instruction in it. The last position is the terminator's.
type Point = (BlockId, usize);

/// Follows the paths through one function that its types allow.
struct Walk<'a> {
    function: &'a Function,
    judge: Judge<'a>,
}

impl Walk<'_> {
    fn inst(&self, (block, index): Point) -> Option<&Inst> {
        let block = &self.function[block];
        block.insts.get(index).or(block.terminator.inst())
    }

    fn has_operands(&self, inst: &Inst) -> bool {
        inst.args.iter().all(|arg| !self.judge.facts.types[arg.index()].is_never())
    }

    /// The instruction at a point, unless it only moves a value, in which case its site may be a neighbour's.
    fn operation(&self, point: Point) -> Option<(Location, &Inst)> {
        let inst = self.inst(point).filter(|inst| inst.site != SiteId::NONE && self.has_operands(inst))?;
        let moves =
            matches!(inst.op, Op::Constant(_) | Op::Copy | Op::Refine(..) | Op::Narrow(_) | Op::Load(_));
        (!moves).then(|| (self.judge.module.tables.sites[inst.site.0].at, inst))
    }

    fn successors(&self, (id, index): Point) -> SmallVec<[Point; 2]> {
        let (block, facts) = (&self.function[id], self.judge.facts);
        let gives = |inst: &Inst| !facts.types[inst.result.index()].is_never();
        if let Some(inst) = block.insts.get(index) {
            return SmallVec::from_iter(gives(inst).then_some((id, index + 1)));
        }
        let possible = match &block.terminator {
            Terminator::Try { inst, .. } => vec![gives(inst), facts.failures[inst.result.index()]],
            Terminator::Switch { value, cases, .. } => possible_cases(facts.types[value.index()], cases),
            _ => vec![true],
        };
        let edges = block.terminator.edges().zip(possible);
        edges.filter(|(_, possible)| *possible).map(|(edge, _)| (edge.block, 0)).collect()
    }

    fn evaluated(&self) -> Vec<Point> {
        let (mut points, mut is_entered) =
            (vec![(BlockId::ENTRY, 0)], vec![false; self.function.blocks.len()]);
        let mut next = 0;
        while let Some(&point) = points.get(next) {
            let is_new = |&(block, index): &Point| {
                index > 0 || !std::mem::replace(&mut is_entered[block.index()], true)
            };
            points.extend(self.successors(point).into_iter().filter(is_new));
            next += 1;
        }
        points
    }

    /// Whether a path from a point leaves the expression at `at` without an error.
    fn gets_past(&self, start: Point, at: Location) -> bool {
        let (mut pending, mut seen) = (vec![start], FxHashSet::default());
        while let Some(point) = pending.pop() {
            match self.operation(point) {
                Some((other, _)) if other != at => return true,
                Some((_, inst)) if self.judge.fault(inst).is_some() => continue,
                _ => {}
            }
            let (block, successors) = (&self.function[point.0], self.successors(point));
            let goes_on = matches!(
                block.terminator,
                Terminator::Jump(_) | Terminator::Switch { .. } | Terminator::Try { .. }
            );
            // An operation that ends the program, or a call that never comes back, has at least been accepted.
            if point.1 == block.insts.len() && !goes_on
                || successors.is_empty() && self.operation(point).is_some()
            {
                return true;
            }
            pending.extend(successors.into_iter().filter(|&point| seen.insert(point)));
        }
        false
    }
}
