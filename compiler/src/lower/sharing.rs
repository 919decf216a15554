//! Keeps down the number of variables that seem live.
//!
//! What an arm needs in order to be resumed, or to find its result's place, is live where the arms join. With
//! variables of their own, n arms would each pass the state of all n. Only one arm is in progress at a time, so the
//! many arms of a `case` or an alternation number their variables from the same start. Their types then merge, which
//! is why a few arms do not.

use super::builder::{Builder, Mode};
use crate::syntax::tree::{Expr, ExprKind};

const MOST_UNSHARED_ARMS: usize = 32;

#[derive(Default)]
pub struct Numbering {
    /// No variable has this number or a higher one, unless `value_count` is higher still.
    peak: u32,
    /// Lower numbers are never given out again.
    floor: u32,
}

/// The first number that the arms share, if they share any.
#[derive(Clone, Copy)]
pub struct Shared(Option<u32>);

impl Builder<'_, '_> {
    /// Lowers code that reads nothing which its own variables held before it began.
    pub fn afresh<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (start, first) = (self.current, self.function.value_count);
        let result = lower(self);
        if self.current != start {
            self.function.fresh.insert(start, first..self.function.value_count);
        }
        result
    }

    pub fn share_variables<'e>(
        &mut self,
        arms: impl Iterator<Item = &'e Expr> + Clone,
        mode: Mode,
    ) -> Shared {
        let has_state = |arm: &&Expr| {
            let (summary, is_name) =
                (self.lowering.summaries.of(arm), matches!(arm.kind, ExprKind::Variable(_)));
            (summary.repeats && !mode.bounded) || (summary.yields != 0 && mode.wants_place() && !is_name)
        };
        let is_many =
            arms.clone().count() > MOST_UNSHARED_ARMS && arms.filter(has_state).count() > MOST_UNSHARED_ARMS;
        Shared(is_many.then_some(self.function.value_count))
    }

    /// Frees the variables of the arm just lowered for the next.
    pub fn release(&mut self, shared: Shared) {
        if let Shared(Some(first)) = shared {
            self.numbering.peak = self.numbering.peak.max(self.function.value_count);
            self.function.value_count = first.max(self.numbering.floor);
        }
    }

    pub fn end_sharing(&mut self, shared: Shared) {
        if shared.0.is_some() {
            self.skip_used_numbers();
        }
    }

    /// Emits code whose variables outlast the arm in which it is lowered.
    pub fn unshared<T>(&mut self, emit: impl FnOnce(&mut Self) -> T) -> T {
        self.skip_used_numbers();
        let result = emit(self);
        self.numbering.floor = self.function.value_count;
        result
    }

    fn skip_used_numbers(&mut self) {
        self.function.value_count = self.function.value_count.max(self.numbering.peak);
    }
}
