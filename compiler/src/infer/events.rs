//! The types of windows' pending events and display lists. Programs put anything in those, and get it back.

use super::Type;
use super::solver::Solver;
use super::structures::Part;
use super::types::Maker;
use crate::ir::{Module, SiteId};
use iconlift_abi::{Facility, Kinds};

impl Solver<'_> {
    /// One origin stands for every window's list. No operation makes so many structures as to have this part.
    fn event_queue(&mut self) -> Type {
        let maker = Maker { function: Module::START, site: SiteId::NONE, part: u8::MAX };
        let picked = self.drawn(Kinds::LIST);
        self.new_list(maker, picked.or(Kinds::SMALL | Kinds::CHARACTER))
    }

    /// One origin stands for every display list, every list in one, and the lists of what clicks picked.
    pub fn drawn(&mut self, kinds: Kinds) -> Type {
        if !self.module.tables.features.facilities.contains(Facility::Space) {
            return Type::of(kinds - (Kinds::LIST | Kinds::RECORD));
        }
        let maker = Maker { function: Module::START, site: SiteId::NONE, part: u8::MAX - 2 };
        let list = self.new_list(maker, Type::NEVER);
        let others =
            self.fresh(Kinds::NULL | Kinds::NUMBER | Kinds::STRING | Kinds::FILE | Kinds::RECORD, maker);
        let all = self.origins.join(list, others);
        self.put(list, Part::Elements, all);
        self.origins.restrict(all, kinds)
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
