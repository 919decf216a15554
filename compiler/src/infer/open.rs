//! What a program must allow for when code that inference cannot see shares its values: another program, or C.

use super::Type;
use super::solver::Solver;
use super::types::{Cell, Origin};
use crate::ir::Cause;
use iconlift_abi::Kinds;
use iconlift_abi::program::Form;

impl Solver<'_> {
    fn is_library(&self) -> bool {
        self.program.surroundings.form == Form::Library
    }

    /// Comes before any code is looked at.
    pub fn meet_foreign_code(&mut self) {
        if self.is_library() {
            self.forward(self.exchanged(), self.shared.escaped);
        }
        if self.disturbance.has_come {
            self.meet_loaded_programs();
        }
    }

    /// Until a disturbance, this is only for the operations whose types count on it.
    pub fn meet_loaded_programs(&mut self) {
        if !self.module.tables.features.is_open || std::mem::replace(&mut self.has_met_programs, true) {
            return;
        }
        self.read_shown_locals();
        self.need(Cause::CallsByName);
        self.need(Cause::AssignsGlobals);
        let cells = (0..self.module.tables.global_count).map(Cell);
        cells.chain([self.shared.events, self.shared.assigned_to_any]).for_each(|cell| self.open(cell));
        let (anything, variable) = (self.anything(), self.type_from(Origin::AnyVariable));
        let or_variable = self.origins.join(anything, variable);
        let made = self.made_record(anything);
        self.escape(made);
        self.store(self.exchanged(), or_variable);
        self.forward(self.exchanged(), self.shared.escaped);
        self.share_unknown_calls(anything, or_variable);
    }

    /// The result of a row with `Flow::Foreign`.
    pub fn foreign(&mut self, kinds: Kinds, args: &[Type]) -> Type {
        if !self.module.tables.features.is_open && !self.is_library() {
            return Type::of(kinds & (Kinds::NULL | Kinds::CONVERTIBLE | Kinds::FILE | Kinds::COEXPRESSION));
        }
        self.meet_loaded_programs();
        args.iter().for_each(|&argument| self.escape(argument));
        let anything = self.anything();
        self.origins.restrict(anything, kinds)
    }
}
