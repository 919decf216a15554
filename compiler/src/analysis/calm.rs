//! Which code is *calm*: it can neither look a variable up by name or load a program, nor let anything run that can.
//!
//! An assignment through `variable` may replace any procedure, or set `&trace`, `&error` or `&dump`. The runtime notes
//! the first *disturbance*: a look-up of one of those, or a `load`. Calm code that starts before then can count on none
//! of them changing.

use super::call_graph::CallGraph;
use super::features::Usage;
use crate::program::Callable;
use crate::syntax::tree::{Augment, Expr, ExprKind, SendForm};
use iconlift_abi::{Builtin, Effects};

pub struct Calm<'a> {
    /// Of the program as it is until a disturbance.
    usage: &'a Usage<'a>,
    is_restless: Vec<bool>,
}

fn is_restless(builtin: Builtin) -> bool {
    builtin == Builtin::Keyword || builtin.row().effects.has(Effects::RUNS | Effects::GIVES_NAMED)
}

impl<'a> Calm<'a> {
    pub fn new(usage: &'a Usage<'a>, calls: &CallGraph) -> Calm<'a> {
        let procedures = &usage.program.procedures;
        let mut calm = Calm { usage, is_restless: vec![false; procedures.len()] };
        let has_restless_part = |&index: &u32| {
            let (procedure, mut found) = (&procedures[index as usize], false);
            for expr in procedure.initial.iter().chain(&procedure.body) {
                expr.walk(&mut |part| found |= calm.is_restless_itself(part));
            }
            found
        };
        let mut pending: Vec<u32> = (0..procedures.len() as u32).filter(has_restless_part).collect();
        while let Some(procedure) = pending.pop() {
            if !std::mem::replace(&mut calm.is_restless[procedure as usize], true) {
                pending.extend(&calls.callers[procedure as usize]);
            }
        }
        calm
    }

    /// Leaves the node's operands aside.
    fn is_restless_itself(&self, expr: &Expr) -> bool {
        let values_are_restless = self.usage.features.needs.restless_values;
        let overloading = self.usage.program.overloading(expr);
        match &expr.kind {
            _ if overloading.iter().any(|target| self.is_restless[target.procedure as usize]) => true,
            ExprKind::Create(_) => true,
            ExprKind::Operator(operator, _) | ExprKind::Augmented(Augment::Operator(operator), _) => {
                is_restless(*operator)
            }
            ExprKind::Call(parts) => match self.usage.callee(&parts[0]) {
                Some(Callable::Procedure(procedure)) => self.is_restless[procedure as usize],
                Some(Callable::Builtin(builtin)) => is_restless(builtin),
                Some(Callable::Constructor(_)) => false,
                None => values_are_restless && !matches!(parts[0].kind, ExprKind::Integer(_)),
            },
            ExprKind::Apply(_) => values_are_restless,
            ExprKind::Send(dispatch, form, _) => {
                let targets = &self.usage.program.dispatches[*dispatch as usize].targets;
                let calls_value = *form == SendForm::Apply || self.usage.may_be_field(*dispatch);
                *form != SendForm::Value
                    && (calls_value && values_are_restless
                        || targets.iter().any(|target| self.is_restless[target.procedure as usize]))
            }
            _ => false,
        }
    }

    /// Its consumer must be calm too, if it is ever resumed.
    pub fn is_procedure(&self, procedure: u32) -> bool {
        !self.is_restless[procedure as usize]
    }

    /// Whether a statement is calm, and cannot be resumed once other code has run.
    pub fn is_statement(&self, statement: &Expr) -> bool {
        let mut is_calm = true;
        statement.walk(&mut |part| {
            is_calm &= match &part.kind {
                ExprKind::Suspend { .. } => false,
                ExprKind::Break(result) => matches!(result.kind, ExprKind::Null),
                _ => !self.is_restless_itself(part),
            }
        });
        is_calm
    }
}
