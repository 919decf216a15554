//! Which implementations of a method a receiver may have.

use super::Type;
use super::range::Range;
use super::solver::Solver;
use super::types::Origin;
use crate::program::Dispatch;
use iconlift_abi::Kinds;

fn choice_of(dispatch: &Dispatch, origin: Origin) -> u32 {
    if let Origin::Record(record, _) = origin {
        dispatch.choice(record)
    } else {
        dispatch.targets.len() as u32
    }
}

impl Solver<'_> {
    pub fn choices(&self, dispatch: u32, receiver: Type) -> Type {
        let dispatch = &self.program.dispatches[dispatch as usize];
        let choices = self.origins.of(receiver).map(|origin| choice_of(dispatch, origin));
        let choices = choices.chain((!receiver.is(Kinds::RECORD)).then_some(dispatch.targets.len() as u32));
        Type::integer(
            choices.map(i64::from).fold(Range::EMPTY, |all, choice| all.join(Range::new(choice, choice))),
        )
    }

    /// The values of a type that make one choice.
    pub fn receivers(&mut self, dispatch: u32, choice: u32, ty: Type) -> Type {
        let dispatch = &self.program.dispatches[dispatch as usize];
        let records = self.origins.select(ty, |origin| choice_of(dispatch, origin) == choice);
        if (choice as usize) < dispatch.targets.len() {
            return records;
        }
        let others = self.origins.restrict(ty, !Kinds::RECORD);
        self.origins.join(records, others)
    }
}
