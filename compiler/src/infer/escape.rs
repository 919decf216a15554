//! Keeps the cost of inference near linear, by losing precision only where types have grown vague anyway.
//!
//! A type with too many origins of one kind has them replaced by one *summary*. Those origins have then *escaped*: a
//! summary may be any of them, so they hold anything from then on, and whatever is put in them escapes too.

use super::Type;
use super::solver::Solver;
use super::types::{Cell, Maker, Origin, OriginSet};
use iconlift_abi::Kinds;
use rustc_hash::FxHashSet;

/// Each is numbered by its position here.
pub const SUMMARIES: [Origin; 6] = [
    Origin::List(Maker::ESCAPED),
    Origin::Set(Maker::ESCAPED),
    Origin::Table(Maker::ESCAPED),
    Origin::AnyRecord,
    Origin::AnyProcedure,
    Origin::AnyVariable,
];

/// How many origins of one kind a type may have: in compact code, and in the rest once precision has become dear.
const MOST_IN_COMPACT_CODE: usize = 6;
const MOST_WHEN_DEAR: usize = 48;
/// Any record is narrowed to its possible types, if there are no more than this.
const MOST_NARROWED: usize = 6;

#[derive(Default)]
pub struct Escapes {
    /// By origin.
    has_escaped: Vec<bool>,
    /// The sets all of whose members have.
    sets: FxHashSet<OriginSet>,
    /// Origins whose cells have yet to be opened.
    pending: Vec<u32>,
    pub precision_is_dear: bool,
    /// Whether every class's table of methods has escaped.
    pub has_method_tables: bool,
}

/// The number of the summary that can stand for an origin.
fn summary_of(origin: Origin) -> Option<usize> {
    Some(match origin {
        Origin::List(_) => 0,
        Origin::Set(_) => 1,
        Origin::Table(_) => 2,
        Origin::Record(..) | Origin::MadeRecord | Origin::AnyRecord => 3,
        Origin::Callable(_) | Origin::MadeConstructor | Origin::AnyProcedure => 4,
        Origin::Variable { .. } | Origin::Mirror(_) | Origin::AnyVariable => 5,
        Origin::Suspension(_) | Origin::AnySuspension { .. } | Origin::Substring | Origin::Named { .. } => {
            return None;
        }
    })
}

impl Solver<'_> {
    /// Lets the values of a type be reached through a summary.
    pub fn escape(&mut self, ty: Type) {
        if ty.origins != OriginSet::default() && self.escapes.sets.insert(ty.origins) {
            self.origins.members(ty.origins).iter().for_each(|&origin| self.escape_origin(origin));
        }
    }

    pub fn escape_origin(&mut self, origin: u32) {
        let Escapes { has_escaped, pending, .. } = &mut self.escapes;
        has_escaped.resize(self.origins.all.items.len(), false);
        if !std::mem::replace(&mut has_escaped[origin as usize], true) {
            pending.push(origin);
        }
    }

    /// Draws the consequences of what has escaped since the last call.
    pub fn settle_escapes(&mut self) {
        while let Some(number) = self.escapes.pending.pop() {
            let (origin, first) = (self.origins.all[number], self.origin_cells[number as usize]);
            match origin {
                Origin::Variable { cell, fallback } => self.share_variable(cell, fallback),
                Origin::Mirror(_) => self.share_variable(first, None),
                Origin::Callable(callable) => self.note_escaped_callable(callable),
                _ => (0..self.cell_count(origin) as u32).for_each(|index| self.open(Cell(first.0 + index))),
            }
        }
    }

    /// Most such variables are only read, so their cells keep their types until one is assigned to.
    fn share_variable(&mut self, cell: Cell, fallback: Option<Cell>) {
        [cell].into_iter().chain(fallback).for_each(|read| self.forward(read, self.shared.escaped));
        self.forward(self.shared.assigned_to_any, cell);
    }

    /// The same values, with few enough origins.
    pub fn bounded(&mut self, ty: Type) -> Type {
        let limit = match self.escapes.precision_is_dear {
            true if self.module.functions[self.function.index()].is_compact => MOST_IN_COMPACT_CODE,
            true => MOST_WHEN_DEAR,
            false => usize::MAX,
        };
        let members = self.origins.members(ty.origins);
        if members.len() <= limit && members.first().is_none_or(|&first| first as usize >= SUMMARIES.len()) {
            return ty;
        }
        let mut counts = [0; SUMMARIES.len()];
        members
            .iter()
            .filter_map(|&origin| summary_of(self.origins.all[origin]))
            .for_each(|kind| counts[kind] += 1);
        let mut kept: Vec<u32> =
            (0..).zip(counts).filter(|&(_, count)| count > limit).map(|(kind, _)| kind).collect();
        for &origin in members.iter() {
            match summary_of(self.origins.all[origin]).filter(|&summary| summary != origin as usize) {
                Some(summary) if counts[summary] > limit => self.escape_origin(origin),
                Some(summary)
                    if self.escapes.has_escaped.get(origin as usize) == Some(&true)
                        && members.binary_search(&(summary as u32)).is_ok() => {}
                _ => kept.push(origin),
            }
        }
        Type { origins: self.origins.type_of(kept).origins, ..ty }
    }

    /// The escaped records of some types, and if `or_made` of those made at run time. Nothing unless `ty` may be any.
    pub fn escaped_records(&mut self, ty: Type, records: &[u32], or_made: bool) -> Type {
        if !self.origins.has(ty, Origin::AnyRecord) {
            return Type::NEVER;
        }
        if records.len() > MOST_NARROWED {
            return self.type_from(Origin::AnyRecord);
        }
        let declared = records.iter().map(|&record| Origin::Record(record, Some(Maker::ESCAPED)));
        self.type_from_all(declared.chain(or_made.then_some(Origin::MadeRecord)))
    }

    /// Any value whose origin has escaped, or that has none.
    pub fn anything(&mut self) -> Type {
        let values = SUMMARIES.into_iter().filter(|summary| summary.kind() != Kinds::VARIABLE);
        self.type_from_all(values).or(Kinds::VALUE)
    }
}
