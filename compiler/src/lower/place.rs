//! Variables as the compiler sees them: read and assigned where an operation needs it, and built at run time only
//! where one escapes.

use super::builder::{Builder, Mode, Success, Want};
use crate::ir::{BlockId, GuestOp, Op, Slot, Value};
use iconlift_abi::program::KeywordVariable;
use iconlift_abi::{Builtin, Kinds, Support};

#[derive(Clone, Debug)]
pub struct Local {
    pub value: Value,
    pub procedure: u32,
    pub index: u32,
    /// Its position among the locals that the function shows.
    pub shown_at: Option<u32>,
}

/// A run-time variable that stands in for a local. The two are copied back and forth around each use.
#[derive(Clone, Debug)]
pub struct Mirror {
    local: Local,
    variable: Value,
}

/// What finds a list's element again after the list has changed.
#[derive(Clone, Copy, Debug)]
pub struct Anchored {
    pub anchor: Value,
    /// What it reads as once it has been removed.
    pub last: Value,
}

#[derive(Clone, Debug)]
pub enum Place {
    /// Not a variable.
    Value(Value),
    Local(Local),
    /// A local in a loaded program, which lies in an object.
    Cell {
        locals: Value,
        index: u32,
    },
    Global(u32),
    Keyword(Builtin, KeywordVariable),
    Field {
        record: Value,
        field: u32,
    },
    Element {
        container: Value,
        key: Value,
        index: Value,
        anchored: Option<Anchored>,
    },
    /// `single` says that it began as one character.
    Substring {
        whole: Box<Place>,
        offset: Value,
        length: Value,
        single: bool,
    },
    /// A variable that is stored nowhere, so that assigning to it changes nothing else.
    Detached {
        name: Value,
        value: Value,
    },
    /// A run-time variable, or a value.
    Dynamic(Value, Vec<Mirror>),
    /// One of several, by a selector.
    Choice(Value, Vec<Place>),
}

impl Place {
    fn is_dynamic(&self) -> bool {
        match self {
            Place::Choice(_, places) => places.iter().any(Place::is_dynamic),
            _ => matches!(self, Place::Dynamic(..)),
        }
    }

    fn has_mirrors(&self) -> bool {
        match self {
            Place::Dynamic(_, mirrors) => !mirrors.is_empty(),
            Place::Substring { whole, .. } => whole.has_mirrors(),
            Place::Choice(_, places) => places.iter().any(Place::has_mirrors),
            _ => false,
        }
    }

    pub fn is_variable(&self) -> bool {
        !matches!(self, Place::Value(_))
    }

    pub fn locals(&self, found: &mut Vec<Local>) {
        let mut note = |local: &Local| {
            if found.iter().all(|known| known.value != local.value) {
                found.push(local.clone());
            }
        };
        match self {
            Place::Local(local) => note(local),
            Place::Dynamic(_, mirrors) => mirrors.iter().for_each(|mirror| note(&mirror.local)),
            Place::Substring { whole, .. } => whole.locals(found),
            Place::Choice(_, places) => places.iter().for_each(|place| place.locals(found)),
            _ => {}
        }
    }
}

impl Builder<'_, '_> {
    /// Gives a success the form that its context wants.
    pub fn settle(&mut self, success: Success, want: Want) -> Success {
        match want {
            Want::Nothing => Success::value(Value::UNDEFINED, success.resume),
            Want::Value => Success::value(self.read(&success.place, success.resume), success.resume),
            Want::Place(_) => success,
        }
    }

    /// Emits code for each place that a choice may be, and joins the values that it gives.
    fn choose(
        &mut self,
        selector: Value,
        places: &[Place],
        mut each: impl FnMut(&mut Self, &Place) -> Value,
    ) -> Value {
        let blocks: Vec<BlockId> = places.iter().map(|_| self.block()).collect();
        let (join, result) = (self.block(), self.function.new_value());
        self.select(selector, &blocks);
        for (place, block) in places.iter().zip(blocks) {
            self.current = block;
            let value = each(self, place);
            self.set(result, value);
            self.enter(join);
        }
        result
    }

    /// Emits `present` with an element's current index, or `removed` if it has left its list.
    fn at_element(
        &mut self,
        (container, index, anchored): (Value, Value, Option<Anchored>),
        present: impl FnOnce(&mut Self, Value) -> Value,
        removed: impl FnOnce(&mut Self, Anchored) -> Value,
    ) -> Value {
        let Some(anchored) = anchored else { return present(self, index) };
        let (join, result) = (self.block(), self.function.new_value());
        let gone = self.aside(|this| {
            let value = removed(this, anchored);
            this.set(result, value);
            join
        });
        self.function[gone].cold = true;
        let index = self.attempt(Op::Relocate, &[container, anchored.anchor], gone);
        let value = present(self, index);
        self.set(result, value);
        self.enter(join);
        result
    }

    pub fn read(&mut self, place: &Place, fail: BlockId) -> Value {
        match place {
            Place::Value(value) => *value,
            Place::Local(local) => self.read_local(local),
            &Place::Cell { locals, index } => self.guest_op(GuestOp::LoadCell(index), &[locals]),
            Place::Detached { value, .. } => self.copy(*value),
            Place::Global(global) => self.emit(Op::Load(Slot::Global(*global)), &[]),
            Place::Keyword(_, KeywordVariable::Subject) => self.emit(Op::Load(Slot::Subject), &[]),
            Place::Keyword(_, KeywordVariable::Pos) => {
                let offset = self.emit(Op::Load(Slot::Offset), &[]);
                self.add(offset, 1)
            }
            Place::Keyword(keyword, _) => self.compute(*keyword, &[]),
            Place::Field { record, field } => self.emit(Op::LoadField(*field), &[*record]),
            &Place::Element { container, key, index, anchored } => {
                let fetch = |this: &mut Self, current| {
                    let found = this.emit(Op::Find, &[container, key, current]);
                    this.set(index, found);
                    this.fetch(container, found, key, fail)
                };
                self.at_element((container, index, anchored), fetch, |_, anchored| anchored.last)
            }
            Place::Substring { whole, offset, length, .. } => {
                let whole = self.read(whole, fail);
                let not_string = self.fatal_dereference(103, whole, fail);
                self.attempt(Op::Is(Kinds::STRING.into()), &[whole], not_string);
                let (size, end) =
                    (self.compute(Builtin::Size, &[whole]), self.compute(Builtin::Add, &[*offset, *length]));
                let too_short = self.fatal_dereference(205, whole, fail);
                let end = self.attempt(Op::Within, &[end, size], too_short);
                self.emit(Op::Slice, &[whole, *offset, end])
            }
            Place::Dynamic(variable, mirrors) => {
                self.refresh_mirrors(mirrors);
                self.emit(Op::Support(Support::Dereference), &[*variable])
            }
            Place::Choice(selector, places) => {
                self.choose(*selector, places, |this, place| this.read(place, fail))
            }
        }
    }

    /// A block for an error in dereferencing, which `&error` does not convert.
    fn fatal_dereference(&mut self, number: i64, offending: Value, fail: BlockId) -> BlockId {
        if !self.lowering.tables.features.converts_errors && number != 205 {
            return self.raising(number, offending, "", fail);
        }
        let block = self.aside(|this| {
            let number = this.integer(number);
            this.emit(Op::Support(Support::Fatal), &[number]);
            this.block()
        });
        self.function[block].cold = true;
        block
    }

    /// Assigns, and gives what the place now reads as. `just_read` says that nothing has run since it was read,
    /// so a table's entry is where it was.
    pub fn write(&mut self, place: &Place, value: Value, just_read: bool, fail: BlockId) -> Value {
        match place {
            Place::Value(target) => {
                let error = self.raising(111, *target, "{% := ...}", fail);
                self.jump(error);
            }
            Place::Local(local) => self.write_local(local, value),
            &Place::Cell { locals, index } => _ = self.guest_op(GuestOp::StoreCell(index), &[locals, value]),
            Place::Detached { value: held, .. } => self.set(*held, value),
            Place::Global(global) => _ = self.emit(Op::Store(Slot::Global(*global)), &[value]),
            Place::Keyword(_, keyword) => {
                self.write_keyword(*keyword, value, fail);
                return self.read(place, fail);
            }
            Place::Field { record, field } => _ = self.emit(Op::StoreField(*field), &[*record, value]),
            &Place::Element { container, key, index, anchored } => {
                let put = |this: &mut Self, mut index| {
                    if !just_read {
                        index = this.forget_entry(container, index);
                    }
                    this.emit(Op::Put, &[container, key, index, value])
                };
                self.at_element((container, index, anchored), put, |this, anchored| {
                    this.set(anchored.last, value);
                    value
                });
            }
            Place::Substring { whole, offset, length, .. } => {
                let part = self.convert(Support::ToString, value, "{... := %}", fail);
                let old = self.read(whole, fail);
                let new = self.checked(Op::Support(Support::Splice), &[old, part, *offset, *length], fail);
                self.write(whole, new, true, fail);
                let size = self.compute(Builtin::Size, &[part]);
                self.set(*length, size);
                return part;
            }
            Place::Dynamic(variable, mirrors) => {
                self.refresh_mirrors(mirrors);
                self.attempt(Op::Support(Support::Assign), &[*variable, value], fail);
                self.adopt_mirrors(mirrors);
                return self.emit(Op::Support(Support::Dereference), &[*variable]);
            }
            Place::Choice(selector, places) => {
                return self
                    .choose(*selector, places, |this, place| this.write(place, value, just_read, fail));
            }
        }
        value
    }

    /// Raises error 111 unless a place turns out to be a variable.
    pub fn require_variable(&mut self, place: &Place, fail: BlockId) {
        match place {
            Place::Value(value) => {
                let error = self.raising(111, *value, "{% := ...}", fail);
                self.jump(error);
            }
            Place::Dynamic(variable, _) => {
                let error = self.raising(111, *variable, "{% := ...}", fail);
                self.attempt(Op::Is(Kinds::VARIABLE.into()), &[*variable], error);
            }
            Place::Substring { whole, .. } => self.require_variable(whole, fail),
            Place::Choice(selector, places) => {
                self.choose(*selector, places, |this, place| {
                    this.require_variable(place, fail);
                    Value::UNDEFINED
                });
            }
            Place::Local(_)
            | Place::Cell { .. }
            | Place::Detached { .. }
            | Place::Global(_)
            | Place::Keyword(..)
            | Place::Field { .. }
            | Place::Element { .. } => {}
        }
    }

    /// An index for `Put` that claims nothing about where a table's entry is.
    fn forget_entry(&mut self, container: Value, index: Value) -> Value {
        let (result, join) = (self.copy(index), self.block());
        self.attempt(Op::Is(Kinds::TABLE.into()), &[container], join);
        let unknown = self.integer(-1);
        self.set(result, unknown);
        self.enter(join);
        result
    }

    fn write_keyword(&mut self, keyword: KeywordVariable, value: Value, fail: BlockId) {
        match keyword {
            KeywordVariable::Subject => {
                let (subject, start) =
                    (self.convert(Support::ToString, value, "{&subject := %}", fail), self.integer(0));
                self.set_scan(subject, start);
            }
            KeywordVariable::Pos => {
                let position = self.convert(Support::ToSmall, value, "{&pos := %}", fail);
                let (_, size) = self.subject();
                let offset = self.attempt(Op::Offset, &[position, size], fail);
                self.emit(Op::Store(Slot::Offset), &[offset]);
            }
            _ => {
                let keyword = self.integer(keyword as i64);
                self.checked(Op::Support(Support::AssignKeyword), &[value, keyword], fail);
            }
        }
    }

    /// A place as a procedure's result: its locals are dereferenced, and the rest stay variables.
    pub fn export(&mut self, place: Place) -> Place {
        if let Some(locals) = self.guest.locals {
            return self.export_from(place, locals);
        }
        let place = self.without_locals(place);
        if !self.lowering.tables.features.reads_locals || self.scopes.is_empty() || !place.is_dynamic() {
            return place;
        }
        let variable = self.materialize(&place, &[]);
        Place::Dynamic(self.emit(Op::Support(Support::Export), &[variable]), Vec::new())
    }

    fn without_locals(&mut self, place: Place) -> Place {
        match place {
            Place::Local(local) => Place::Value(self.read_local(&local)),
            Place::Substring { whole, offset, length, single } => {
                Place::Substring { whole: Box::new(self.without_locals(*whole)), offset, length, single }
            }
            Place::Dynamic(variable, mirrors) if !mirrors.is_empty() => {
                self.refresh_mirrors(&mirrors);
                Place::Dynamic(self.emit(Op::Support(Support::Export), &[variable]), Vec::new())
            }
            // Only the chosen place's mirrors exist.
            Place::Choice(selector, places) if places.iter().any(Place::has_mirrors) => {
                let variable = self.choose(selector, &places, |this, place| {
                    let place = this.without_locals(place.clone());
                    this.materialize(&place, &[])
                });
                Place::Dynamic(variable, Vec::new())
            }
            Place::Choice(selector, places) => {
                Place::Choice(selector, places.into_iter().map(|place| self.without_locals(place)).collect())
            }
            other => other,
        }
    }

    /// The result of a function, or of a co-expression, as a run-time value or variable.
    pub fn deliverable(&mut self, success: Success, mode: Mode) -> Value {
        if !mode.wants_place() {
            return self.read(&success.place, success.resume);
        }
        let place = self.export(success.place);
        self.materialize(&place, &[])
    }

    /// Makes a mirror for each local that the places involve.
    pub fn mirror(&mut self, places: &[Place]) -> Vec<Mirror> {
        let mut locals = Vec::new();
        places.iter().for_each(|place| place.locals(&mut locals));
        let program = self.lowering.program;
        let mirrors = locals.into_iter().map(|local| {
            if let Some(variable) = self.chains.mirror_of(&local) {
                self.emit(Op::Support(Support::Assign), &[variable, local.value]);
                return Mirror { variable, local };
            }
            let name = self
                .string(program.procedures[local.procedure as usize].locals[local.index as usize].as_bytes());
            let value = self.read_local(&local);
            Mirror { variable: self.emit(Op::Support(Support::NamedVariable), &[name, value]), local }
        });
        mirrors.collect()
    }

    pub fn refresh_mirrors(&mut self, mirrors: &[Mirror]) {
        for mirror in mirrors {
            let value = self.read_local(&mirror.local);
            self.emit(Op::Support(Support::Assign), &[mirror.variable, value]);
        }
    }

    pub fn adopt_mirrors(&mut self, mirrors: &[Mirror]) {
        for mirror in mirrors {
            let value = self.emit(Op::Support(Support::Dereference), &[mirror.variable]);
            self.write_local(&mirror.local, value);
        }
    }

    /// The run-time variable for a place, given mirrors of its locals.
    pub fn materialize(&mut self, place: &Place, mirrors: &[Mirror]) -> Value {
        match place {
            Place::Value(value) => *value,
            Place::Local(local) => {
                let mirror = mirrors.iter().find(|mirror| mirror.local.value == local.value);
                mirror.expect("each local has been mirrored or exported").variable
            }
            &Place::Detached { name, value } => {
                self.emit(Op::Support(Support::NamedVariable), &[name, value])
            }
            &Place::Cell { locals, index } => self.guest_op(GuestOp::CellVariable(index), &[locals]),
            Place::Global(global) => self.emit(Op::GlobalVariable(*global), &[]),
            Place::Keyword(_, keyword) => {
                let keyword = self.integer(*keyword as i64);
                self.emit(Op::Support(Support::KeywordVariable), &[keyword])
            }
            Place::Field { record, field } => self.emit(Op::FieldVariable(*field), &[*record]),
            &Place::Element { container, key, index, anchored } => {
                let make = |this: &mut Self, index| {
                    this.emit(Op::Support(Support::ElementVariable), &[container, key, index])
                };
                self.at_element((container, index, anchored), make, |this, anchored| {
                    let name = this.string(b"");
                    this.emit(Op::Support(Support::NamedVariable), &[name, anchored.last])
                })
            }
            Place::Substring { whole, offset, length, .. } => {
                let whole = self.materialize(whole, mirrors);
                self.emit(Op::Support(Support::SubstringVariable), &[whole, *offset, *length])
            }
            Place::Dynamic(variable, own) => {
                self.refresh_mirrors(own);
                *variable
            }
            Place::Choice(selector, places) => {
                self.choose(*selector, places, |this, place| this.materialize(place, mirrors))
            }
        }
    }
}
