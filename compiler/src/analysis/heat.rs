//! Guesses which procedures of a large program run often. The rest get code that is short rather than fast.

use super::call_graph::CallGraph;
use super::features::Usage;
use crate::program::{Callable, Procedure, Program, Target};
use crate::syntax::tree::{Expr, ExprKind};
use std::collections::VecDeque;

/// How many nodes of the tree get fast code: of that which is called directly, and of general code.
const DIRECT_BUDGET: usize = 25_000;
const GENERAL_BUDGET: usize = 15_000;
/// How many turns a loop or a recursion is taken to make.
const TURNS: f32 = 8.0;

/// By procedure.
pub struct Heat {
    direct: Vec<bool>,
    general: Vec<bool>,
}

impl Heat {
    pub fn of(usage: &Usage, calls: &CallGraph) -> Heat {
        let count = usage.program.procedures.len();
        if !usage.features.is_large {
            return Heat::uniform(usage.program, true);
        }
        let within = |mut budget: usize, hottest_first: Vec<u32>| {
            let mut is_hot = vec![false; count];
            for procedure in hottest_first.into_iter().map(|procedure| procedure as usize) {
                if let Some(left) = budget.checked_sub(calls.sizes[procedure] * usage.features.node_weight())
                {
                    (budget, is_hot[procedure]) = (left, true);
                }
            }
            is_hot
        };
        Heat {
            direct: within(DIRECT_BUDGET, by_frequency(usage, calls)),
            general: within(GENERAL_BUDGET, likely_callees(usage)),
        }
    }

    pub fn uniform(program: &Program, is_hot: bool) -> Heat {
        Heat {
            direct: vec![is_hot; program.procedures.len()],
            general: vec![is_hot; program.procedures.len()],
        }
    }

    pub fn is_hot(&self, procedure: u32, is_general: bool) -> bool {
        (if is_general { &self.general } else { &self.direct })[procedure as usize]
    }
}

/// Visits the procedures that one may call or use as values, each with the number of loops around that.
fn for_each_callee(usage: &Usage, caller: u32, mut visit: impl FnMut(u32, i32)) {
    let is_made =
        |target: &&Target| target.records.iter().any(|&record| usage.is_made_directly[record as usize]);
    let mut pending: Vec<(&Expr, i32)> =
        usage.program.procedures[caller as usize].body.iter().map(|expr| (expr, 0)).collect();
    while let Some((expr, mut loops)) = pending.pop() {
        usage
            .program
            .overloading(expr)
            .iter()
            .filter(is_made)
            .for_each(|target| visit(target.procedure, loops));
        match &expr.kind {
            ExprKind::Send(dispatch, ..) => {
                let targets = usage.program.dispatches[*dispatch as usize].targets.iter();
                targets.filter(is_made).for_each(|target| visit(target.procedure, loops));
            }
            ExprKind::While { .. }
            | ExprKind::Until { .. }
            | ExprKind::Every { .. }
            | ExprKind::Repeat(_) => loops += 1,
            _ if let Some(Callable::Procedure(callee)) = usage.likely_callee(expr) => visit(callee, loops),
            _ => {}
        }
        expr.for_each_child(|child| pending.push((child, loops)));
    }
}

/// The procedures that are called directly, those that seem to be called most often first.
fn by_frequency(usage: &Usage, calls: &CallGraph) -> Vec<u32> {
    let mut frequencies = vec![0.0f32; usage.program.procedures.len()];
    usage.direct_procedures.iter().for_each(|&procedure| frequencies[procedure as usize] = 1.0);
    for &caller in calls.callees_first.iter().rev() {
        let frequency = &mut frequencies[caller as usize];
        *frequency *= if calls.recursive[caller as usize] { TURNS } else { 1.0 };
        let frequency = *frequency;
        for_each_callee(usage, caller, |callee, loops| {
            let own = &mut frequencies[callee as usize];
            *own = own.max(frequency * TURNS.powi(loops));
        });
    }
    let mut procedures = usage.direct_procedures.clone();
    procedures.sort_by(|&one, &other| frequencies[other as usize].total_cmp(&frequencies[one as usize]));
    procedures
}

/// The procedures that unknown calls seem meant for, and then what those call, the nearest first.
fn likely_callees(usage: &Usage) -> Vec<u32> {
    let program = usage.program;
    let is_named = |(index, procedure): &(u32, &Procedure)| {
        usage.values.contains(&Callable::Procedure(*index)) || program.spellings.suggest(&procedure.name)
    };
    let named = (0..).zip(&program.procedures).filter(is_named).map(|(index, _)| index);
    let selected = program.dispatches.iter().filter(|dispatch| program.spellings.has_literal(&dispatch.name));
    let is_made =
        |target: &&Target| target.records.iter().any(|&record| usage.is_made_directly[record as usize]);
    let methods =
        selected.flat_map(|dispatch| &dispatch.targets).filter(is_made).map(|target| target.procedure);
    let mut pending: VecDeque<u32> = named.chain(methods).collect();
    let (mut is_found, mut found) = (vec![false; program.procedures.len()], Vec::new());
    while let Some(procedure) = pending.pop_front() {
        if !std::mem::replace(&mut is_found[procedure as usize], true) {
            found.push(procedure);
            for_each_callee(usage, procedure, |callee, _| pending.push_back(callee));
        }
    }
    found
}
