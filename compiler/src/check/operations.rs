//! Finds the expressions that raise an error whenever they are evaluated.
//!
//! One expression may be many instructions, in several copies and with an arm for each kind of operand. It is at
//! fault only if one of them always raises an error, and no path through any of them gets past the expression.

use super::demands::Judge;
use super::{Files, Findings, names, uses};
use crate::cps::{BlockId, Function, Inst, Op, SiteId, Terminator};
use crate::infer::effects::possible_cases;
use crate::pipeline;
use crate::program::{Procedure, Program};
use crate::syntax::tree::{Augment, Expr, ExprKind, Location};
use iconlift_abi::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};

/// Inference stops at an error, so each round can only uncover what the last one's errors hid.
const MOST_ROUNDS: usize = 20;

pub fn check(mut program: Program, files: &Files, findings: &mut Findings) {
    let own: Vec<usize> =
        (0..program.procedures.len()).filter(|&index| files.hold(&program.procedures[index])).collect();
    // A function that iconlift lacks is no fault of the program, and must not make its result seem null.
    for procedure in &mut program.procedures {
        uses::rewrite(procedure, |expr| {
            if let ExprKind::Operator(Builtin::Unsupported, _) = expr.kind {
                forgive(expr);
            }
        });
    }
    for _ in 0..MOST_ROUNDS {
        for &index in &own {
            uses::rewrite(&mut program.procedures[index], |expr| {
                if findings.has_error(expr.at) {
                    forgive(expr);
                }
            });
        }
        let (faults, before) = (faults(&program), findings.0.len());
        for procedure in own.iter().map(|&index| &program.procedures[index]) {
            for expr in uses::expressions(procedure) {
                expr.walk(&mut |part| {
                    if let Some(reason) = faults.get(&part.at)
                        && let Some((at, subject)) = subject(&program, procedure, part)
                    {
                        findings.add(
                            part.at,
                            files.error(at, format!("{subject} always raises an error here"), reason),
                        );
                    }
                });
            }
        }
        if findings.0.len() == before {
            break;
        }
    }
}

/// What to point at, and what to call it.
fn subject(program: &Program, procedure: &Procedure, expr: &Expr) -> Option<(Location, String)> {
    let name = match &expr.kind {
        ExprKind::Call(parts) if let ExprKind::Variable(variable) = parts[0].kind => {
            return Some((
                parts[0].at,
                format!("the call of `{}`", names::name_of(program, procedure, variable)),
            ));
        }
        ExprKind::Call(_) | ExprKind::Apply(_) => "the call".into(),
        ExprKind::Operator(Builtin::Subscript, _) => "the subscript".into(),
        ExprKind::Operator(Builtin::ToBy, _) => "`to`".into(),
        ExprKind::Operator(operator, _) => format!("`{}`", operator.row().name),
        ExprKind::Augmented(Augment::Operator(operator), _) => format!("`{}:=`", operator.row().name),
        ExprKind::Section(..) => "the section".into(),
        ExprKind::Field(_, field) => format!("`.{field}`"),
        ExprKind::Scan(_) | ExprKind::Augmented(Augment::Scan, _) => "scanning".into(),
        ExprKind::Limit(_) => "the limitation".into(),
        _ => return None,
    };
    Some((expr.at, name))
}

/// Replaces a faulty operation with one that evaluates the same operands, and gives a variable of unknown value.
fn forgive(expr: &mut Expr) {
    let node = |kind| Expr { kind, at: Location::default() };
    let unknown = node(ExprKind::List(vec![node(ExprKind::Keyword(Builtin::KeywordErrorvalue))]));
    let unknown = node(ExprKind::Operator(Builtin::Subscript, vec![unknown, node(ExprKind::Integer(1))]));
    let mut parts = Vec::new();
    expr.for_each_child(|part| parts.push(part.clone()));
    let result = match &expr.kind {
        ExprKind::Augmented(_, operands) => {
            parts.remove(0);
            node(ExprKind::Operator(Builtin::Assign, vec![operands[0].clone(), unknown]))
        }
        _ => unknown,
    };
    parts.push(result);
    if parts.len() > 1 {
        *expr = node(ExprKind::Conjunction(parts));
    }
}

fn faults(program: &Program) -> FxHashMap<Location, String> {
    let (module, typing) = pipeline::analyze(program);
    let mut faults = FxHashMap::default();
    // With `&error`, a program may raise errors on purpose.
    if !typing.is_inferred() || module.tables.features.converts_errors {
        return faults;
    }
    let reached = module.functions.iter().zip(&typing.functions).filter(|(_, facts)| facts.reached);
    let walks: Vec<Walk> = reached
        .map(|(function, facts)| {
            let definitions = function.definitions();
            Walk { function, judge: Judge { program, module: &module, typing: &typing, facts, definitions } }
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

    fn successors(&self, (id, index): Point) -> Vec<Point> {
        let (block, facts) = (&self.function[id], self.judge.facts);
        let gives = |inst: &Inst| !facts.types[inst.result.index()].is_never();
        if let Some(inst) = block.insts.get(index) {
            return Vec::from_iter(gives(inst).then_some((id, index + 1)));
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
        let (mut points, mut seen) = (vec![(BlockId::ENTRY, 0)], FxHashSet::default());
        let mut next = 0;
        while let Some(&point) = points.get(next) {
            points.extend(self.successors(point).into_iter().filter(|&point| seen.insert(point)));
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
