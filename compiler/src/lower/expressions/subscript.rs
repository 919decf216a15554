//! The operators that reach into strings and structures.

use super::{Demand, Operands};
use crate::analysis::summary::{EVERYTHING, LISTS};
use crate::ir::{BlockId, Op, Value};
use crate::lower::builder::{Arm, Builder, Mode, Success, Want};
use crate::lower::place::{Anchored, Place};
use crate::syntax::tree::{Expr, Location, SectionForm};
use iconlift_abi::{Builtin, Kinds, Support};

/// The structures whose elements are variables.
const ASSIGNABLE: Kinds = Kinds::LIST.or(Kinds::TABLE).or(Kinds::RECORD);

impl Builder<'_, '_> {
    pub fn field(&mut self, record: &Expr, name: &str, at: Location, fail: BlockId) -> Success {
        let (record, resume) = self.value(record, false, fail);
        self.at(at);
        Success { place: self.field_of(record, name, resume), resume }
    }

    pub fn field_of(&mut self, record: Value, name: &str, fail: BlockId) -> Place {
        let field = self.lowering.tables.field_names.intern(name.to_string());
        let record = self.describing(&format!("{{% . {name}}}"), |this| {
            this.checked(Op::CheckField(field), &[record], fail)
        });
        Place::Field { record, field }
    }

    fn element(&mut self, container: Value, key: Value, index: Value, mode: Mode, gone: BlockId) -> Place {
        let anchored = matches!(mode.want, Want::Place(exposed) if exposed & LISTS != 0).then(|| Anchored {
            anchor: self.emit(Op::Anchor, &[container, index]),
            last: self.fetch(container, index, key, gone),
        });
        Place::Element { container, key, index: self.copy(index), anchored }
    }

    fn character(&mut self, whole: &Place, offset: Value) -> Place {
        let length = self.integer(1);
        Place::Substring { whole: Box::new(whole.clone()), offset, length: self.copy(length), single: true }
    }

    /// If `value` is of the given kinds, ends an arm with the place that `lower` gives. Goes on where it is not.
    fn arm_for(
        &mut self,
        kinds: Kinds,
        value: Value,
        resume: BlockId,
        lower: impl FnOnce(&mut Self) -> Place,
    ) -> Option<Arm> {
        let otherwise = self.branch(kinds, value);
        let place = lower(self);
        let arm = self.arm(Success { place, resume });
        self.current = otherwise;
        arm
    }

    /// Ends the last arm, whose result is no variable, and joins them all.
    fn merge_with_value(&mut self, mut arms: Vec<Arm>, value: Value, mode: Mode, resume: BlockId) -> Success {
        arms.extend(self.arm(Success::value(value, resume)));
        self.merge(arms, mode, resume)
    }

    pub fn subscript(&mut self, whole: &Place, key: &Place, mode: Mode, fail: BlockId) -> Success {
        let whole = &self.shortened(whole);
        let (container, key) = (self.read(whole, fail), self.read(key, fail));
        self.afresh(|this| {
            let mut arms = Vec::from_iter(this.file_subscript_arm([container, key], mode, fail));
            let (absent, hidden) = this.named_hidden_arm([container, key], mode, fail);
            arms.extend(hidden);
            if mode.wants_place() {
                arms.extend(this.arm_for(ASSIGNABLE, container, fail, |this| {
                    let index = this.attempt(Op::Locate, &[container, key], absent);
                    this.element(container, key, index, mode, fail)
                }));
            }
            if mode.wants_place() && whole.is_variable() {
                arms.extend(this.arm_for(Kinds::STRING, container, fail, |this| {
                    let offset = this.attempt(Op::Locate, &[container, key], fail);
                    this.character(whole, offset)
                }));
            }
            let value = this.attempt(Op::Builtin(Builtin::Subscript), &[container, key], absent);
            this.merge_with_value(arms, value, mode, fail)
        })
    }

    pub fn section(
        &mut self,
        form: SectionForm,
        parts: &[Expr; 3],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let demand = Demand::values(mode, if self.is_overloaded(Builtin::Section) { EVERYTHING } else { 0 });
        let demand =
            if let Want::Place(exposed) = mode.want { demand.with_variables(1, exposed) } else { demand };
        let Operands { mut places, resume } = self.operands(parts, demand, fail);
        self.at(at);
        if form != SectionForm::Between {
            let operator = if form == SectionForm::Plus { Builtin::Add } else { Builtin::Subtract };
            let bounds = self.read_all(&places[1..], resume);
            places[2] = Place::Value(self.checked(Op::Builtin(operator), &bounds, resume));
        }
        self.builtin(Builtin::Section, places, mode, resume)
    }

    pub fn section_of(&mut self, places: &[Place], mode: Mode, fail: BlockId) -> Success {
        let places = &[self.shortened(&places[0]), places[1].clone(), places[2].clone()];
        let values = self.read_all(places, fail);
        let part = self.attempt(Op::Builtin(Builtin::Section), &values, fail);
        self.afresh(|this| {
            let mut arms = Vec::new();
            if mode.wants_place() && places[0].is_variable() {
                arms.extend(this.arm_for(Kinds::STRING, values[0], fail, |this| {
                    let size = this.compute(Builtin::Size, &values[..1]);
                    let bounds = [values[1], values[2]].map(|bound| {
                        let position = this.emit(Op::Support(Support::ToSmall), &[bound]);
                        this.attempt(Op::Offset, &[position, size], fail)
                    });
                    let (offset, length) =
                        (this.emit(Op::Minimum, &bounds), this.compute(Builtin::Size, &[part]));
                    Place::Substring { whole: Box::new(places[0].clone()), offset, length, single: false }
                }));
            }
            this.merge_with_value(arms, part, mode, fail)
        })
    }

    /// The arms for the element at a cursor where it is a variable. `original` is the operand before conversion.
    fn arms_at_cursor(
        &mut self,
        whole: &Place,
        (original, container): (Value, Value),
        mode: Mode,
        resume: BlockId,
        horizon: Value,
        mut cursor: impl FnMut(&mut Self) -> Value,
    ) -> Vec<Arm> {
        let mut arms = Vec::new();
        if !mode.wants_place() {
            return arms;
        }
        arms.extend(self.arm_for(Kinds::LIST | Kinds::RECORD, container, resume, |this| {
            let cursor = cursor(this);
            let index = this.add(cursor, -1);
            this.element(container, cursor, index, mode, resume)
        }));
        arms.extend(self.arm_for(Kinds::TABLE, container, resume, |this| {
            let cursor = cursor(this);
            let (key, unknown) = (this.key_at(container, cursor, horizon, resume), this.integer(-1));
            this.element(container, key, unknown, mode, resume)
        }));
        if whole.is_variable() {
            arms.extend(self.arm_for(Kinds::STRING, original, resume, |this| {
                let cursor = cursor(this);
                let offset = this.add(cursor, -1);
                this.character(whole, offset)
            }));
        }
        arms
    }

    /// Starts an iteration, and gives its cursor, its horizon and the block that advances it.
    pub fn iterate(&mut self, container: Value, fail: BlockId) -> (Value, Value, BlockId) {
        let (last, horizon, advance) = self.start_iteration(container);
        (self.next_cursor([container, last, horizon], fail), horizon, advance)
    }

    /// The same, but the cursor is the variable that holds the last.
    fn start_iteration(&mut self, container: Value) -> (Value, Value, BlockId) {
        let horizon = self.emit(Op::Support(Support::Horizon), &[container]);
        let start = self.integer(0);
        (self.copy(start), horizon, self.label())
    }

    fn next_cursor(&mut self, operands @ [_, last, _]: [Value; 3], fail: BlockId) -> Value {
        let next = self.attempt(Op::Support(Support::Advance), &operands, fail);
        self.set(last, next);
        next
    }

    pub fn bang(&mut self, whole: &Place, mode: Mode, fail: BlockId) -> Success {
        let whole = &self.shortened(whole);
        let original = self.read(whole, fail);
        let container = self.iterable(original, fail);
        let hidden = self.first_hidden_index(container);
        let (last, horizon, advance) = self.start_iteration(container);
        let reread = |this: &mut Self| {
            this.attempt(Op::Is(Kinds::STRING.into()), &[original], advance);
            let current = this.read(whole, fail);
            let error = this.raising(103, current, "{!%}", fail);
            this.attempt(Op::Is(Kinds::STRING.into()), &[current], error);
            this.set(container, current);
            advance
        };
        let resume = if whole.is_variable() { self.aside(reread) } else { advance };
        self.afresh(|this| {
            let mut arms =
                Vec::from_iter(hidden.and_then(|next| this.next_hidden_arm(container, next, mode, resume)));
            let cursor = this.next_cursor([container, last, horizon], fail);
            arms.extend(this.arms_at_cursor(whole, (original, container), mode, resume, horizon, |_| cursor));
            let ended = this.without_element(container, advance, fail);
            let value = this.attempt(Op::Support(Support::Element), &[container, cursor, horizon], ended);
            this.merge_with_value(arms, value, mode, resume)
        })
    }

    pub fn random(&mut self, whole: &Place, mode: Mode, fail: BlockId) -> Success {
        let whole = &self.shortened(whole);
        let container = self.read(whole, fail);
        let pick = |this: &mut Self| this.attempt(Op::Support(Support::RandomCursor), &[container], fail);
        let no_horizon = self.integer(0);
        self.afresh(|this| {
            let mut arms = this.random_object_arms(container, mode, fail, |this, position| {
                let index = this.attempt(Op::Locate, &[container, position], fail);
                this.element(container, position, index, mode, fail)
            });
            arms.extend(this.arms_at_cursor(whole, (container, container), mode, fail, no_horizon, pick));
            let value = this.attempt(Op::Builtin(Builtin::Random), &[container], fail);
            this.merge_with_value(arms, value, mode, fail)
        })
    }
}
