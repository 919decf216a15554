//! Plain, augmented and reversible assignment, and exchange.

use super::{Demand, Operands};
use crate::analysis::summary::{self, EVERYTHING};
use crate::ir::{BlockId, Op, Value};
use crate::lower::builder::{Builder, Mode, Success, Want};
use crate::lower::place::Place;
use crate::syntax::tree::{Augment, Expr, Location};
use iconlift_abi::Support;

/// Whether assigning to it may move another substring of the same variable.
fn may_change_length(place: &Place) -> bool {
    match place {
        Place::Substring { single, .. } => !single,
        Place::Dynamic(..) => true,
        Place::Choice(_, places) => places.iter().any(may_change_length),
        _ => false,
    }
}

fn may_be_substring(place: &Place) -> bool {
    match place {
        Place::Substring { .. } | Place::Dynamic(..) => true,
        Place::Choice(_, places) => places.iter().any(may_be_substring),
        _ => false,
    }
}

/// Whether the operands of an exchange may be substrings of one variable that move each other. Only the runtime can tell.
fn may_overlap(places: &[Place]) -> bool {
    places.iter().all(may_be_substring) && places.iter().any(may_change_length)
}

impl Builder<'_, '_> {
    pub fn assign(
        &mut self,
        target: Place,
        value: Value,
        just_read: bool,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let assigned = self.write(&target, value, just_read, fail);
        if self.is_unicon() && mode.want != Want::Nothing && may_be_substring(&target) {
            let place = self.widened(target, Some(assigned).filter(|_| !mode.wants_place()));
            return self.settle(Success { place, resume: fail }, mode.want);
        }
        Success { place: if mode.wants_place() { target } else { Place::Value(assigned) }, resume: fail }
    }

    /// In Unicon, assigning to a substring produces the whole string's variable. Any other target reads as `assigned`.
    fn widened(&mut self, target: Place, assigned: Option<Value>) -> Place {
        match target {
            Place::Substring { whole, .. } => self.widened(*whole, None),
            Place::Dynamic(variable, mirrors) => {
                Place::Dynamic(self.emit(Op::Support(Support::WholeVariable), &[variable]), mirrors)
            }
            // Only the chosen place's variable exists.
            Place::Choice(selector, mut places) => {
                let (blocks, join): (Vec<_>, _) =
                    (places.iter().map(|_| self.block()).collect(), self.block());
                self.select(selector, &blocks);
                for (place, block) in places.iter_mut().zip(blocks) {
                    self.current = block;
                    *place = self.widened(place.clone(), assigned);
                    self.enter(join);
                }
                Place::Choice(selector, places)
            }
            _ => assigned.map_or(target, Place::Value),
        }
    }

    pub fn assign_reversibly(&mut self, target: Place, source: &Place, mode: Mode, fail: BlockId) -> Success {
        let (old, new) = (self.read(&target, fail), self.read(source, fail));
        let undo = self.aside(|this| {
            this.write(&target, old, false, fail);
            fail
        });
        let assigned = self.write(&target, new, true, fail);
        Success { place: if mode.wants_place() { target } else { Place::Value(assigned) }, resume: undo }
    }

    pub fn swap(&mut self, places: Vec<Place>, reversible: bool, mode: Mode, fail: BlockId) -> Success {
        let (selector, choices) = match &places[0] {
            Place::Choice(selector, choices) if may_overlap(&places) && !self.function.is_compact => {
                (*selector, choices)
            }
            _ => return self.exchange(places, reversible, fail),
        };
        // `x[i]` is nearly always an element, which should not pay for what a string or a file needs.
        let (blocks, site, null) = ([self.block(), self.block()], self.site, self.null());
        let targets: Vec<BlockId> =
            choices.iter().map(|choice| blocks[usize::from(may_be_substring(choice))]).collect();
        let unless_substring =
            |choice: &Place| if may_be_substring(choice) { Place::Value(null) } else { choice.clone() };
        let plain =
            vec![Place::Choice(selector, choices.iter().map(unless_substring).collect()), places[1].clone()];
        self.select(selector, &targets);
        let mut arms = Vec::new();
        for (block, places) in blocks.into_iter().zip([plain, places]) {
            (self.current, self.site) = (block, site);
            let success = self.exchange(places, reversible, fail);
            let success = self.settle(success, mode.want);
            arms.extend(self.arm(success));
        }
        self.merge(arms, mode, fail)
    }

    fn exchange(&mut self, mut places: Vec<Place>, reversible: bool, fail: BlockId) -> Success {
        places.iter().for_each(|place| self.require_variable(place, fail));
        let old = self.read_all(&places, fail);
        let mut mirrors = None;
        if may_overlap(&places) {
            let shared = self.mirror(&places);
            places = places
                .iter()
                .map(|place| Place::Dynamic(self.materialize(place, &shared), shared.clone()))
                .collect();
            mirrors = Some(shared);
        }
        let write_both = |this: &mut Self, first: Value, second: Value| match (&places[..], &mirrors) {
            ([Place::Dynamic(left, _), Place::Dynamic(right, _)], Some(mirrors)) => {
                this.refresh_mirrors(mirrors);
                this.attempt(Op::AssignBoth, &[*left, *right, first, second], fail);
                this.adopt_mirrors(mirrors);
            }
            _ => {
                this.write(&places[0], first, false, fail);
                this.write(&places[1], second, false, fail);
            }
        };
        write_both(self, old[1], old[0]);
        let undo = |this: &mut Self| {
            write_both(this, old[0], old[1]);
            fail
        };
        let resume = if reversible { self.aside(undo) } else { fail };
        Success { place: places.swap_remove(0), resume }
    }

    pub fn augmented(
        &mut self,
        augment: Augment,
        parts: &[Expr; 2],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let exposed = if let Want::Place(exposed) = mode.want { exposed } else { 0 };
        let operator = match augment {
            Augment::Operator(operator) => Some(operator),
            Augment::Conjunction => None,
            Augment::Scan => {
                let body = self.lowering.summaries.of(&parts[1]);
                let exposed = exposed | if body.repeats { EVERYTHING } else { body.writes };
                let target =
                    self.expression(&parts[0], Mode { want: Want::Place(exposed), bounded: false }, fail);
                let subject = self.read(&target.place, target.resume);
                let scanned = self.scan(subject, &parts[1], at, Mode::VALUES, target.resume);
                self.at(at);
                let value = self.read(&scanned.place, scanned.resume);
                return self.assign(target.place, value, false, mode, scanned.resume);
            }
        };
        let writes = operator.map_or(0, |operator| match self.is_overloaded(operator) {
            true => EVERYTHING,
            false => summary::of_builtin(operator, 0, 0).writes,
        });
        let demand = Demand::values(mode, writes).with_variables(1, exposed | writes);
        let Operands { mut places, resume } = self.operands(parts, demand, fail);
        self.at(at);
        let Success { place: result, resume } = match operator {
            Some(operator) => self.builtin(operator, places.clone(), Mode::VALUES, resume),
            None => Success { place: places.remove(1), resume },
        };
        let value = self.read(&result, resume);
        self.assign(places.swap_remove(0), value, operator.is_some() && writes == 0, mode, resume)
    }
}
