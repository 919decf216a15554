//! Which implementations of a method a receiver may have.

use super::Type;
use super::range::Range;
use super::solver::Solver;
use super::types::{Cell, Origin};
use crate::program::Dispatch;
use iconlift_abi::Kinds;
use rustc_hash::FxHashSet;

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
        if self.origins.has(receiver, Origin::AnyRecord) {
            return Type::integer(Range::new(0, dispatch.targets.len() as i64));
        }
        let choices = self.origins.of(receiver).map(|origin| choice_of(dispatch, origin));
        let choices = choices.chain((!receiver.is(Kinds::RECORD)).then_some(dispatch.targets.len() as u32));
        Type::integer(
            choices.map(i64::from).fold(Range::EMPTY, |all, choice| all.join(Range::new(choice, choice))),
        )
    }

    /// The method tables of some objects' classes, or of any class that a string may name.
    pub fn method_tables(&mut self, objects: Type) -> Type {
        let class = |origin| match origin {
            Origin::Record(record, _) => self.program.records[record as usize].name.strip_suffix("__state"),
            _ => None,
        };
        let classes: FxHashSet<&str> = self.origins.of(objects).filter_map(class).collect();
        let is_any = objects.may_be(Kinds::CONVERTIBLE) || self.origins.has(objects, Origin::AnyRecord);
        let is_wanted = |class: &str| is_any || classes.contains(class);
        let globals = self.program.globals.iter().zip(0..);
        let wanted = globals.filter(|(global, _)| global.name.strip_suffix("__oprec").is_some_and(is_wanted));
        let tables: Vec<Type> = wanted.map(|(_, global)| self.load(Cell(global))).collect();
        self.join_all(&tables)
    }

    /// The values of a type that have no method that is called directly.
    pub fn general_receivers(&mut self, dispatch: u32, ty: Type) -> Type {
        let is_direct = &self.module.tables.direct_targets[dispatch as usize];
        let dispatch = &self.program.dispatches[dispatch as usize];
        let is_relayed = |origin| is_direct.get(choice_of(dispatch, origin) as usize) != Some(&true);
        let (records, others) =
            (self.origins.select(ty, is_relayed), self.origins.restrict(ty, !Kinds::RECORD));
        self.origins.join(records, others)
    }

    /// The values of a type that make one choice.
    pub fn receivers(&mut self, dispatch: u32, choice: u32, ty: Type) -> Type {
        let dispatch = &self.program.dispatches[dispatch as usize];
        let records = self.origins.select(ty, |origin| choice_of(dispatch, origin) == choice);
        if let Some(target) = dispatch.targets.get(choice as usize) {
            let escaped = self.escaped_records(ty, &target.records, false);
            return self.origins.join(records, escaped);
        }
        let others = self.origins.restrict(ty, !Kinds::RECORD);
        self.origins.join(records, others)
    }

    /// The values of a type that may be objects.
    pub fn objects(&mut self, ty: Type) -> Type {
        let (records, is_open) = (&self.program.records, self.module.tables.features.is_open);
        self.origins.select(ty, |origin| match origin {
            Origin::Record(record, _) => records[record as usize].is_class,
            Origin::MadeRecord => is_open,
            _ => origin == Origin::AnyRecord,
        })
    }

    /// The hidden field `__m`, which is the runtime's stand-in for a class that has no table.
    pub fn methods_of(&mut self, ty: Type) -> Type {
        let (objects, procedures) = (self.objects(ty), self.type_from(Origin::AnyProcedure));
        if objects.is_never() {
            return objects;
        }
        if self.module.tables.features.is_open {
            self.meet_loaded_programs();
            return self.type_from(Origin::AnyRecord);
        }
        let mut stand_ins = Type::NEVER;
        if !self.program.class_outlines.is_empty() {
            stand_ins = self.made_record(procedures);
            self.made_record(stand_ins);
        }
        if !self.origins.has(objects, Origin::AnyRecord) {
            let tables = self.method_tables(objects);
            let tables = self.origins.restrict(tables, Kinds::RECORD);
            return self.origins.join(tables, stand_ins);
        }
        // Many places in a large program come here, and each would otherwise read every table.
        if !std::mem::replace(&mut self.escapes.has_method_tables, true) {
            self.escape(stand_ins);
            let globals = self.program.globals.iter().zip(0..);
            for (_, global) in globals.filter(|(global, _)| global.name.ends_with("__oprec")) {
                self.forward(Cell(global), self.shared.escaped);
            }
        }
        self.type_from(Origin::AnyRecord)
    }
}
