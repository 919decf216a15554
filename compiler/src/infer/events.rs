//! The types of windows' lists of pending events. Programs push anything onto them, and `Event` gives it back.

use super::Type;
use super::solver::Solver;
use super::structures::Part;
use super::types::Maker;
use crate::ir::{Module, SiteId};
use iconlift_abi::Kinds;

impl Solver<'_> {
    /// One origin stands for every window's list. No operation makes so many structures as to have this part.
    fn event_queue(&mut self) -> Type {
        let maker = Maker { function: Module::START, site: SiteId::NONE, part: u8::MAX };
        self.new_list(maker, Type::of(Kinds::SMALL | Kinds::CHARACTER))
    }

    /// `Pending` appends its arguments, but for a window that comes first.
    pub fn pending(&mut self, args: &[Type]) -> Type {
        let queue = self.event_queue();
        for (index, &argument) in args.iter().enumerate() {
            let added = if index == 0 { self.origins.restrict(argument, !Kinds::FILE) } else { argument };
            self.put(queue, Part::Elements, added);
        }
        queue
    }

    pub fn event(&mut self) -> Type {
        let queue = self.event_queue();
        self.get(queue, Part::Elements)
    }
}
