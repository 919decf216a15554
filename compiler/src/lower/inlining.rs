//! Which calls are lowered in place.

use super::builder::{Builder, Exit, Mode, Success};
use crate::ir::{BlockId, Value};
use crate::program::Callable;

/// Limits on a callee's size in tree nodes.
const ALWAYS: usize = 24;
const INTO_ITSELF: usize = 48;
const WHEN_REPEATED: usize = 90;
const GENERATOR: usize = 160;
const ONLY_CALL: usize = 400;
/// How many nodes one function may take in, and how deep.
const BUDGET: usize = 1000;
const DEPTH: usize = 6;
/// In a large program that may trace, where each inlined call brings the code of its messages.
const TRACED_BUDGET: usize = 200;

impl Builder<'_, '_> {
    pub fn is_tiny(&self, procedure: u32) -> bool {
        self.lowering.calls.sizes[procedure as usize] <= ALWAYS
    }

    pub fn should_inline(&self, procedure: u32, mode: Mode) -> bool {
        let (calls, index) = (self.lowering.calls, procedure as usize);
        let allowed =
            self.lowering.options.optimize && !self.lowering.options.debug && !self.function.is_compact;
        // A co-expression's body is a function of its own, where inlining could begin again without end.
        if !allowed || calls.creates[index] || self.scopes.is_empty() || self.scopes.len() > DEPTH {
            return false;
        }
        let generates =
            !mode.bounded && self.lowering.summaries.of_callable(Callable::Procedure(procedure)).repeats;
        let repeated = !self.loops.is_empty() || calls.repeated[self.scopes[0].procedure as usize];
        let limit = if calls.recursive[index] {
            match self.scopes.iter().filter(|scope| scope.procedure == procedure).count() {
                0 if !generates => ALWAYS,
                1 if !generates && self.scopes.len() == 1 => INTO_ITSELF,
                _ => 0,
            }
        } else if !repeated {
            ALWAYS
        } else if calls.callers[index].len() == 1 {
            ONLY_CALL
        } else if generates {
            GENERATOR
        } else {
            WHEN_REPEATED
        };
        let features = self.lowering.tables.features;
        let budget = if features.is_large && features.needs.traces { TRACED_BUDGET } else { BUDGET };
        calls.sizes[index] <= limit && self.inlined + calls.sizes[index] <= budget
    }

    pub fn inline(&mut self, procedure: u32, arguments: &[Value], mode: Mode, fail: BlockId) -> Success {
        self.inlined += self.lowering.calls.sizes[procedure as usize];
        let site = self.site;
        let exit = Exit { mode, fail, arms: Vec::new(), scans: self.scans.len() };
        self.open_scope(procedure, arguments, site, exit);
        self.trace_call(arguments);
        self.procedure_body();
        let arms = self.scopes.pop().map(|scope| scope.exit.arms);
        self.site = site;
        self.merge(arms.unwrap_or_default(), mode, fail)
    }
}
