//! The types of what comes from outside the program.

use super::Type;
use super::solver::Solver;
use super::structures::Part;
use super::types::{Maker, Origin};
use crate::ir::{Module, SiteId};
use iconlift_abi::Kinds;

const SIMPLE: Kinds = Kinds::NULL.or(Kinds::NUMBER).or(Kinds::STRING).or(Kinds::FILE);

impl Solver<'_> {
    /// The result of a row with `Flow::Handler`. One list that no expression makes stands for what the runtime keeps.
    pub fn handler(&mut self, kinds: Kinds, args: &[Type]) -> Type {
        let keeper = Maker { function: Module::START, site: SiteId::NONE, part: u8::MAX };
        let store = self.new_list(keeper, args[args.len() - 1]);
        let kept = self.get(store, Part::Elements);
        self.origins.restrict(kept, Kinds::PROCEDURE).or(kinds & Kinds::NULL)
    }

    /// The result of a row with `Flow::Fresh`.
    pub fn fresh(&mut self, kinds: Kinds, maker: Maker) -> Type {
        let simple = Type::of(kinds & (SIMPLE | Kinds::CSET));
        if kinds.overlaps(Kinds::VARIABLE) {
            let variable = self.type_from(Origin::Mirror(maker));
            self.assign(variable, Type::of(SIMPLE));
            return self.origins.join(simple, variable);
        }
        if kinds == Kinds::PROCEDURE {
            return self.type_from(Origin::MadeConstructor);
        }
        let mut record = Type::NEVER;
        if kinds.overlaps(Kinds::RECORD) {
            record = self.type_from(Origin::MadeRecord);
            self.put(record, Part::Elements, record.or(SIMPLE));
        }
        let list =
            if kinds.overlaps(Kinds::LIST) { self.new_list(maker, record.or(SIMPLE)) } else { Type::NEVER };
        self.join_all(&[simple, record, list])
    }
}
