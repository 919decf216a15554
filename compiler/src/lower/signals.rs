//! Gives a program that can trap signals the co-expression in which its handlers run.
//!
//! The runtime activates it once for each signal. Since it is ordinary code, inference sees the handlers' calls.

use super::builder::{Builder, Exit, Mode, Want};
use crate::analysis::summary::{LISTS, SHARED};
use crate::ir::SiteId;
use crate::syntax::tree::{Expr, ExprKind, Location};
use iconlift_abi::Builtin;

/// Hands `create |{ handler(name); &null }` to the runtime.
pub fn server(at: Location) -> Expr {
    let parts =
        [Builtin::SignalHandler, Builtin::SignalName].map(|part| at.apply(part, [at.node(ExprKind::Null)]));
    let turn =
        at.node(ExprKind::Compound(vec![at.node(ExprKind::Call(parts.into())), at.node(ExprKind::Null)]));
    let turns = at.node(ExprKind::RepeatedAlternation(Box::new(turn)));
    at.apply(Builtin::SetSignalServer, [at.node(ExprKind::Create(Box::new(turns)))])
}

impl Builder<'_, '_> {
    /// A generator's results may pass a poll where they join, after their places have been found.
    pub fn exposed_to_handlers(&mut self, expr: &Expr, mode: Mode) -> Mode {
        match mode.want {
            Want::Place(exposed)
                if self.lowering.tables.features.is_interruptible()
                    && self.lowering.summaries.of(expr).repeats =>
            {
                Mode { want: Want::Place(exposed | SHARED | LISTS), ..mode }
            }
            _ => mode,
        }
    }

    /// Evaluates it as if in `main`, which a traceback from a handler then shows.
    pub fn start_signal_server(&mut self, main: u32) {
        let Some(server) = self.lowering.signal_server else { return };
        let exit = Exit { mode: Mode::STATEMENT, fail: self.block(), arms: Vec::new(), scans: 0 };
        self.open_scope(main, &[], SiteId::NONE, exit);
        self.statement(server);
        self.scopes.pop();
        self.site = SiteId::NONE;
    }
}
