//! `critical mutex: body`, as calls of `lock` and `unlock`.
//!
//! The mutex is locked whenever control is in the body. As in Unicon, its expression is evaluated for each call.

use super::tree::{Expr, ExprKind};
use iconlift_abi::Builtin;
use std::cell::Cell;

pub const LOCK: &str = "::lock";
pub const UNLOCK: &str = "::unlock";

/// The most levels that a section puts above any part of its body.
pub const ADDED_LEVELS: usize = 6;

/// Also gives the parts of all the calls. If they are more than `allowed`, the tree is incomplete.
pub fn expand(mutex: &Expr, mut body: Expr, allowed: usize) -> (ExprKind, usize) {
    let section = Section { mutex, call_parts: mutex.parts() + 2, made: Cell::new(0), allowed };
    section.guard_exits(&mut body, 0);
    (ExprKind::Compound(vec![section.call(LOCK), section.leaving_with(body)]), section.made.get())
}

struct Section<'a> {
    mutex: &'a Expr,
    call_parts: usize,
    made: Cell<usize>,
    allowed: usize,
}

impl Section<'_> {
    fn call(&self, function: &str) -> Expr {
        self.made.set(self.made.get() + self.call_parts);
        self.mutex.at.call(function, (self.made.get() <= self.allowed).then(|| self.mutex.clone()))
    }

    fn before(&self, function: &str, then: Expr) -> Expr {
        self.mutex.at.node(ExprKind::Compound(vec![self.call(function), then]))
    }

    /// `1(result, besides)`.
    fn keeping(&self, result: Expr, besides: Expr) -> Expr {
        self.mutex.at.node(ExprKind::Call(vec![self.mutex.at.integer(1), result, besides]))
    }

    /// Unlocks once `result` has succeeded or failed, and locks again to resume it.
    fn leaving_with(&self, result: Expr) -> Expr {
        let at = self.mutex.at;
        let failing = |function| self.before(function, at.node(ExprKind::Keyword(Builtin::KeywordFail)));
        at.either(self.keeping(result, at.either(self.call(UNLOCK), failing(LOCK))), failing(UNLOCK))
    }

    /// `loops` counts those that lie between the section and the expression.
    fn guard_exits(&self, expr: &mut Expr, loops: usize) {
        match &mut expr.kind {
            ExprKind::Create(_) => {}
            ExprKind::Break(result) if loops > 0 => self.guard_exits(result, loops - 1),
            ExprKind::Break(result) | ExprKind::Return(result) => {
                self.guard_exits(result, loops);
                **result = self.leaving_with(result.take());
            }
            ExprKind::Next if loops > 0 => {}
            ExprKind::Next | ExprKind::Fail => *expr = self.before(UNLOCK, expr.take()),
            ExprKind::Suspend { generator, body } => {
                self.guard_exits(generator, loops + 1);
                body.iter_mut().for_each(|body| self.guard_exits(body, loops + 1));
                **generator = self.keeping(generator.take(), self.call(UNLOCK));
                let resumed = body.take().map_or_else(|| self.call(LOCK), |body| self.before(LOCK, *body));
                *body = Some(Box::new(resumed));
            }
            ExprKind::While { .. }
            | ExprKind::Until { .. }
            | ExprKind::Every { .. }
            | ExprKind::Repeat(_) => {
                expr.for_each_child_mut(|part| self.guard_exits(part, loops + 1));
            }
            _ => expr.for_each_child_mut(|part| self.guard_exits(part, loops)),
        }
    }
}
