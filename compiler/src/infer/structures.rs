//! The cells of structures and variables.

use super::Type;
use super::escape::SUMMARIES;
use super::solver::Solver;
use super::types::{Cell, Maker, Origin};
use crate::ir::{Cause, Constant, Module, SiteId, Value};
use iconlift_abi::Kinds;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Beyond this many, the makers of a record type share their fields' types, which bounds the cost of a field access.
const MAKERS_PER_RECORD: usize = 12;

/// Beyond this many in a function or in all, list literals with the same kinds of element share a maker. Tables of data
/// would otherwise make sets of origins as long as themselves.
const LITERALS_PER_FUNCTION: usize = 200;
const LITERALS_IN_ALL: usize = 4000;

/// How many expressions have an origin of their own.
pub struct MakerCounts {
    by_record: Vec<usize>,
    literals_by_function: Vec<usize>,
    literals: usize,
    /// Which maker each of the other literals shares.
    shared_literals: FxHashMap<Maker, Maker>,
}

impl MakerCounts {
    pub fn new(records: usize, functions: usize) -> MakerCounts {
        MakerCounts {
            by_record: vec![0; records],
            literals_by_function: vec![0; functions],
            literals: 0,
            shared_literals: FxHashMap::default(),
        }
    }
}

/// Which cells of a structure are meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// A list's elements, a set's members, a table's values, or all a record's fields.
    Elements,
    /// The elements, and a table's default.
    Subscripted,
    /// A table's keys or a set's members.
    Keys,
    Default,
    Field(u32),
}

impl Solver<'_> {
    pub fn maker(&self, site: SiteId, part: u8) -> Maker {
        let original = self.module.functions[self.function.index()].original.filter(|_| self.is_resumed);
        Maker { function: original.unwrap_or(self.function), site, part }
    }

    pub fn cell_count(&self, origin: Origin) -> usize {
        match origin {
            Origin::List(_) | Origin::Set(_) | Origin::Mirror(_) | Origin::MadeRecord | Origin::AnyRecord => {
                1
            }
            Origin::Table(_) => 3,
            Origin::Record(record, _) => self.program.records[record as usize].fields.len(),
            _ => 0,
        }
    }

    fn number(&mut self, origin: Origin) -> u32 {
        let number = self.origins.all.intern(origin);
        if number as usize == self.origin_cells.len() {
            let first = self.new_cells(self.cell_count(origin));
            self.origin_cells.push(first);
            if SUMMARIES.contains(&origin) || matches!(origin, Origin::Record(_, Some(Maker::ESCAPED))) {
                self.escape_origin(number);
            }
            if let Some(everything) = self.everything.filter(|_| is_value(origin)) {
                let ty = self.origins.type_of(vec![number]);
                self.store(everything, ty);
            }
        }
        number
    }

    pub fn type_from(&mut self, origin: Origin) -> Type {
        self.type_from_all([origin])
    }

    pub fn type_from_all(&mut self, origins: impl IntoIterator<Item = Origin>) -> Type {
        let numbers = origins.into_iter().map(|origin| self.number(origin)).collect();
        self.origins.type_of(numbers)
    }

    /// The type of every value that the program can make.
    pub fn any_value(&mut self) -> Type {
        let everything = self.everything.unwrap_or_else(|| {
            let cell = self.new_cells(1);
            // A summary would add nothing, and would spoil the types of whatever is read through this.
            let known: Vec<Origin> = self.origins.all.items[SUMMARIES.len()..]
                .iter()
                .copied()
                .filter(|&origin| is_value(origin))
                .collect();
            let ty = self.type_from_all(known).or(Kinds::NULL
                | Kinds::CONVERTIBLE
                | Kinds::FILE
                | Kinds::COEXPRESSION
                | Kinds::PATTERN
                | Kinds::EXTERNAL);
            self.store(cell, ty);
            *self.everything.insert(cell)
        });
        self.load(everything)
    }

    pub fn new_list(&mut self, maker: Maker, elements: Type) -> Type {
        let list = self.type_from(Origin::List(maker));
        self.put(list, Part::Elements, elements);
        list
    }

    pub fn list_literal(&mut self, mut maker: Maker, elements: Type) -> Type {
        if !elements.is_never() && self.origins.all.find(&Origin::List(maker)).is_none() {
            let (own, all) =
                (&mut self.makers.literals_by_function[maker.function.index()], &mut self.makers.literals);
            if *own < LITERALS_PER_FUNCTION && *all < LITERALS_IN_ALL {
                (*own, *all) = (*own + 1, *all + 1);
            } else {
                let function = if *all < LITERALS_IN_ALL { maker.function } else { Module::START };
                let shared = Maker { function, site: SiteId(elements.kinds.0), part: u8::MAX };
                maker = *self.makers.shared_literals.entry(maker).or_insert(shared);
            }
        }
        self.new_list(maker, elements)
    }

    pub fn new_record(&mut self, record: u32, maker: Maker, fields: &[Type]) -> Type {
        let mut origin = Origin::Record(record, Some(maker));
        if self.origins.all.find(&origin).is_none() {
            if self.makers.by_record[record as usize] < MAKERS_PER_RECORD {
                self.makers.by_record[record as usize] += 1;
            } else {
                origin = Origin::Record(record, None);
            }
        }
        let number = self.number(origin);
        for (index, &field) in fields.iter().enumerate() {
            self.store(Cell(self.origin_cells[number as usize].0 + index as u32), field);
        }
        self.origins.type_of(vec![number])
    }

    fn cells(&self, structure: Type, part: Part) -> SmallVec<[Cell; 8]> {
        let mut cells = SmallVec::new();
        for &number in self.origins.members(structure.origins).iter() {
            let first = self.origin_cells[number as usize].0;
            // A table's cells are its keys, its values and its default.
            let indices = match (self.origins.all[number], part) {
                (Origin::List(_), Part::Elements | Part::Subscripted) => 0..1,
                (Origin::Set(_), Part::Elements | Part::Keys) | (Origin::Table(_), Part::Keys) => 0..1,
                (Origin::Table(_), Part::Elements) => 1..2,
                (Origin::Table(_), Part::Subscripted) => 1..3,
                (Origin::Table(_), Part::Default) => 2..3,
                (
                    Origin::MadeRecord | Origin::AnyRecord,
                    Part::Elements | Part::Subscripted | Part::Field(_),
                ) => 0..1,
                (Origin::Record(record, _), Part::Elements | Part::Subscripted) => {
                    0..self.program.records[record as usize].fields.len() as u32
                }
                (Origin::Record(record, _), Part::Field(field)) => self
                    .module
                    .tables
                    .field_position(record, field)
                    .map_or(0..0, |index| index as u32..index as u32 + 1),
                _ => 0..0,
            };
            cells.extend(indices.map(|index| Cell(first + index)));
        }
        cells
    }

    pub fn get(&mut self, structure: Type, part: Part) -> Type {
        self.cells(structure, part).into_iter().fold(Type::NEVER, |all, cell| self.join_cell(all, cell))
    }

    fn join_cell(&mut self, ty: Type, cell: Cell) -> Type {
        let held = self.load(cell);
        self.origins.join(ty, held)
    }

    pub fn put(&mut self, structure: Type, part: Part, ty: Type) {
        self.cells(structure, part).into_iter().for_each(|cell| self.store(cell, ty));
    }

    /// The variables for the elements, or for a field.
    pub fn variables(&mut self, structure: Type, part: Part) -> Type {
        let defaults = self.cells(structure, Part::Default);
        let cells = self.cells(structure, part).into_iter();
        let fallback = |cell: Cell| defaults.iter().copied().find(|default| default.0 == cell.0 + 1);
        self.type_from_all(cells.map(|cell| Origin::Variable { cell, fallback: fallback(cell) }))
    }

    pub fn dereference(&mut self, ty: Type) -> Type {
        let mut value = self.origins.restrict(ty, Kinds::VALUE);
        for &number in self.origins.members(ty.origins).iter() {
            value = match self.origins.all[number] {
                Origin::Variable { cell, fallback } => {
                    fallback.into_iter().chain([cell]).fold(value, |all, cell| self.join_cell(all, cell))
                }
                Origin::Mirror(_) => self.join_cell(value, self.origin_cells[number as usize]),
                Origin::Substring => value.or(Kinds::STRING),
                Origin::AnyVariable => self.join_cell(value, self.shared.escaped),
                Origin::Named { or_local } => {
                    let [held, _] = self.named_cells();
                    let locals = or_local.then_some(self.shared.escaped);
                    locals.into_iter().chain([held]).fold(value, |all, cell| self.join_cell(all, cell))
                }
                _ => value,
            };
        }
        value
    }

    pub fn assign(&mut self, variable: Type, mut value: Type) {
        if self.origins.of(variable).any(|origin| origin == Origin::Substring) {
            value = value.or(Kinds::STRING);
        }
        for &number in self.origins.members(variable.origins).iter() {
            match self.origins.all[number] {
                Origin::Variable { cell, .. } => self.store(cell, value),
                Origin::Mirror(_) => self.store(self.origin_cells[number as usize], value),
                Origin::AnyVariable => self.store(self.shared.assigned_to_any, value),
                Origin::Named { or_local } => {
                    self.need(Cause::AssignsGlobals);
                    let [_, assigned] = self.named_cells();
                    self.store(assigned, value);
                    if or_local {
                        self.need(Cause::AssignsLocals);
                        self.escape(value);
                    }
                }
                _ => {}
            }
        }
    }

    /// What `variable` may find in some call, or else among the globals.
    pub fn variables_in_calls(&mut self, name: Value) -> Type {
        self.read_shown_locals();
        let (program, tables) = (self.program, &self.module.tables);
        let is_name = |text: &&String| matches!(self.constant(name), Some(Constant::String(name)) if tables.strings[name] == text.as_bytes());
        let Some(name) = tables.assigned_names.iter().find(is_name) else {
            return self.type_from(Origin::Named { or_local: true });
        };
        let global = program.globals.iter().position(|global| global.name == *name).map(|index| index as u32);
        let statics =
            program.procedures.iter().zip(&tables.first_statics).filter_map(|(procedure, first)| {
                Some(first + procedure.statics.iter().position(|own| own == name)? as u32)
            });
        let cells = global.into_iter().chain(statics).map(Cell).chain([self.shared.escaped]);
        self.type_from_all(cells.map(|cell| Origin::Variable { cell, fallback: None }))
    }

    /// What the variables that have names hold, and what is assigned to them by name.
    fn named_cells(&mut self) -> [Cell; 2] {
        if let Some(cells) = self.shared.named {
            return cells;
        }
        let (held, assigned, features) = (self.new_cells(1), self.new_cells(1), self.module.tables.features);
        self.store(held, Type::of(Kinds::NULL | Kinds::SMALL | Kinds::STRING | Kinds::FILE));
        // Another call's statics can be named too.
        let count = if features.reads_locals {
            self.module.tables.global_count
        } else {
            self.program.globals.len() as u32
        };
        for global in (0..count).map(Cell).chain([self.shared.events]) {
            self.forward(global, held);
            self.assign_by_name(assigned, global);
        }
        *self.shared.named.insert([held, assigned])
    }
}

fn is_value(origin: Origin) -> bool {
    !origin.kind().overlaps(Kinds::VARIABLE | Kinds::SMALL)
}
