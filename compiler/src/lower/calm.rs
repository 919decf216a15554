//! Where `variable` may assign to any global, lowers [calm](crate::analysis::calm) code a second time, as if it could
//! not. One test of the runtime's note chooses between the two.

use super::builder::{Builder, Mode};
use super::{Lowering, Options};
use crate::analysis::call_graph::CallGraph;
use crate::analysis::features::Usage;
use crate::analysis::heat::Heat;
use crate::analysis::inspection::shown_procedures;
use crate::analysis::summary::Summaries;
use crate::ir::{BlockId, Features, Needs, Op, Value};
use crate::program::Callable;
use crate::syntax::tree::{Expr, ExprKind};
use std::mem::swap;

/// What the tree shows, under one set of needs.
pub struct Findings<'a> {
    pub usage: Usage<'a>,
    pub calls: CallGraph,
    pub is_shown: Vec<bool>,
    pub heat: Heat,
}

impl<'a> Findings<'a> {
    pub fn new(program: &'a crate::program::Program, options: Options) -> Findings<'a> {
        let mut usage = Usage::of(program, options.assumed, options.shows_calls);
        usage.features.is_large |= options.compact;
        let calls = CallGraph::new(program, &usage);
        let is_shown = shown_procedures(&usage, &calls);
        let heat = if options.compact { Heat::uniform(program, false) } else { Heat::of(&usage, &calls) };
        Findings { usage, calls, is_shown, heat }
    }

    /// Those for calm code, if the program is to have any. Threads and handlers could run in the middle of it.
    pub fn for_calm_code(&self, options: Options) -> Option<Findings<'a>> {
        let Usage { program, features, .. } = self.usage;
        let is_alone = !features.threads && !features.is_interruptible();
        (features.needs.assigns_globals && is_alone && options.optimize && !options.shows_calls)
            .then_some(())?;
        let assumed = Needs { assigns_globals: false, ..features.needs };
        let mut calm = Findings::new(program, Options { assumed, ..options });
        // Nothing has been loaded yet.
        calm.usage.features.is_open = false;
        // Both versions of a statement share their procedure's locals.
        (!features.reads_locals || calm.usage.treats_locals_as(&self.usage)).then_some(calm)
    }
}

/// The parts of a `Lowering` that calm code has others of, while they are not in use.
pub struct Outlook<'a> {
    findings: &'a Findings<'a>,
    summaries: Summaries<'a>,
    features: Features,
}

impl<'a> Outlook<'a> {
    pub fn new(findings: &'a Findings<'a>) -> Outlook<'a> {
        let Findings { usage, calls, .. } = findings;
        Outlook { findings, summaries: Summaries::new(usage.program, usage, calls), features: usage.features }
    }
}

impl Lowering<'_> {
    fn change_outlook(&mut self) {
        let other = self.other_outlook.as_mut().expect("the program has calm code");
        swap(&mut self.findings, &mut other.findings);
        swap(&mut self.summaries, &mut other.summaries);
        swap(&mut self.tables.features, &mut other.features);
        (self.usage, self.calls) = (&self.findings.usage, &self.findings.calls);
        self.is_calm ^= true;
    }

    /// Lowers a whole function, as calm code or not.
    pub fn with_outlook<T>(&mut self, is_calm: bool, lower: impl FnOnce(&mut Self) -> T) -> T {
        if !is_calm {
            return lower(self);
        }
        self.change_outlook();
        let result = lower(self);
        self.change_outlook();
        result
    }
}

/// Whether a statement has a loop or a call, which are what gain from being calm.
fn is_busy(statement: &Expr) -> bool {
    use ExprKind::*;
    let mut found = false;
    statement.walk(&mut |part| {
        found |=
            matches!(part.kind, Call(_) | Send(..) | While { .. } | Until { .. } | Every { .. } | Repeat(_))
    });
    found
}

impl<'a> Builder<'_, 'a> {
    fn calm(&self) -> Option<&'a crate::analysis::calm::Calm<'a>> {
        self.lowering
            .calm
            .filter(|_| !self.lowering.is_calm && !self.function.is_general && !self.is_disturbed)
    }

    /// Emits calm code, which must end its block, and goes on where that may not run.
    fn if_calm(&mut self, lower: impl FnOnce(&mut Self)) {
        let disturbed = self.block();
        self.attempt(Op::IsUndisturbed, &[], disturbed);
        self.lowering.change_outlook();
        lower(self);
        self.lowering.change_outlook();
        self.current = disturbed;
    }

    fn narrow_locals(&mut self) {
        for local in self.scope().locals.clone() {
            let narrowed = self.emit(Op::Undisturbed, &[local]);
            self.set(local, narrowed);
        }
    }

    /// Evaluates each expression once, whether it succeeds or fails.
    pub fn statements(&mut self, mut statements: &[Expr]) {
        let Some(calm) = self.calm() else { return statements.iter().for_each(|it| self.statement(it)) };
        while !statements.is_empty() {
            let count = statements.iter().take_while(|statement| calm.is_statement(statement)).count();
            let run;
            (run, statements) = statements.split_at(count.max(1));
            if count == 0 || !run.iter().any(is_busy) {
                run.iter().for_each(|statement| self.statement(statement));
                continue;
            }
            let after = self.block();
            self.if_calm(|this| {
                this.narrow_locals();
                this.statements(run);
                this.jump(after);
            });
            self.is_disturbed = true;
            self.statements(run);
            self.is_disturbed = false;
            self.enter(after);
        }
    }

    /// Begins a procedure's function by passing the call on to its calm version, if all of it can run there. A tiny
    /// one has that in place.
    pub fn pass_to_calm_version(&mut self, procedure: u32, parameters: &[Value], mode: Mode, fail: BlockId) {
        let (Some(calm), Some(other)) = (self.calm(), &self.lowering.other_outlook) else { return };
        let repeats = other.summaries.of_callable(Callable::Procedure(procedure)).repeats;
        if calm.is_procedure(procedure) && (mode.bounded || !repeats) {
            let mode = Mode { bounded: true, ..mode };
            self.if_calm(|this| {
                let parameters: Vec<Value> =
                    parameters.iter().map(|&it| this.emit(Op::Undisturbed, &[it])).collect();
                if this.is_tiny(procedure) && !this.function.is_compact && !this.lowering.options.debug {
                    this.whole_procedure(procedure, &parameters, mode, fail);
                    this.scopes.pop();
                } else {
                    let success = this.call_function(procedure, &parameters, mode, fail);
                    this.pass_on(success, mode);
                }
            });
            self.is_disturbed = true;
        }
    }
}
