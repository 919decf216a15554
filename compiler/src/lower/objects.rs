//! The fields `__s` and `__m`, which come first when Unicon takes an object's fields by position. They are not stored,
//! so each such operation has an arm for objects, which inference removes where there can be none.

use super::builder::{Arm, Builder, Mode, Success};
use super::place::Place;
use crate::ir::{BlockId, Op, Value};
use iconlift_abi::{Builtin, Kinds};

const HIDDEN: [&str; 2] = ["__s", "__m"];

impl Builder<'_, '_> {
    fn require_object(&mut self, value: Value, otherwise: BlockId) {
        self.attempt(Op::Is(Kinds::RECORD.into()), &[value], otherwise);
        self.attempt(Op::Builtin(Builtin::IsObject), &[value], otherwise);
    }

    /// A variable that holds `usual`, or for an object what `for_object` gives.
    fn unless_object(
        &mut self,
        operand: Value,
        usual: Value,
        for_object: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let (result, after) = (self.copy(usual), self.block());
        self.require_object(operand, after);
        let other = for_object(self);
        self.set(result, other);
        self.enter(after);
        result
    }

    /// Ends an arm with the hidden field at an index.
    fn hidden_field(&mut self, object: Value, index: Value, mode: Mode, resume: BlockId) -> Option<Arm> {
        let (first, methods, found) = (self.string(HIDDEN[0].as_bytes()), self.block(), self.block());
        let (name, value) = (self.copy(first), self.copy(object));
        self.select(index, &[found, methods]);
        self.current = methods;
        let second = (self.string(HIDDEN[1].as_bytes()), self.compute(Builtin::MethodsOf, &[object]));
        self.set(name, second.0);
        self.set(value, second.1);
        self.enter(found);
        let place = if mode.wants_place() { Place::Detached { name, value } } else { Place::Value(value) };
        self.arm(Success { place, resume })
    }

    /// The operand of `sort`, or the arguments of `p ! x`, with a list of all its fields in place of an object.
    pub fn with_hidden_fields(&mut self, operand: Value) -> Value {
        if !self.lowering.has_objects {
            return operand;
        }
        self.unless_object(operand, operand, |this| this.compute(Builtin::AllFields, &[operand]))
    }

    /// For `!`: a variable with the index of the next hidden field, which is past the last for anything but an object.
    pub fn first_hidden_index(&mut self, container: Value) -> Option<Value> {
        self.lowering.has_objects.then(|| {
            let past = self.integer(HIDDEN.len() as i64);
            self.unless_object(container, past, |this| this.integer(0))
        })
    }

    /// The arm for a turn of `!` that has a hidden field to give.
    pub fn next_hidden_arm(
        &mut self,
        object: Value,
        next: Value,
        mode: Mode,
        resume: BlockId,
    ) -> Option<Arm> {
        let (past, declared) = (self.integer(HIDDEN.len() as i64), self.block());
        self.attempt(Op::Builtin(Builtin::Less), &[next, past], declared);
        let (index, following) = (self.copy(next), self.add(next, 1));
        self.set(next, following);
        let arm = self.hidden_field(object, index, mode, resume);
        self.current = declared;
        arm
    }

    /// The arms of `?` for an object. `declared` gives the field at a position.
    pub fn random_object_arms(
        &mut self,
        object: Value,
        mode: Mode,
        fail: BlockId,
        declared: impl FnOnce(&mut Self, Value) -> Place,
    ) -> Vec<Arm> {
        if !self.lowering.has_objects {
            return Vec::new();
        }
        let (otherwise, stored) = (self.block(), self.block());
        self.require_object(object, otherwise);
        let (size, hidden) = (self.compute(Builtin::Size, &[object]), self.integer(HIDDEN.len() as i64));
        let count = self.compute(Builtin::Add, &[size, hidden]);
        let position = self.attempt(Op::Builtin(Builtin::Random), &[count], fail);
        self.attempt(Op::Builtin(Builtin::LessOrEqual), &[position, hidden], stored);
        let index = self.add(position, -1);
        let mut arms = Vec::from_iter(self.hidden_field(object, index, mode, fail));
        self.current = stored;
        let position = self.compute(Builtin::Subtract, &[position, hidden]);
        let success = Success { place: declared(self, position), resume: fail };
        let success = self.settle(success, mode.want);
        arms.extend(self.arm(success));
        self.current = otherwise;
        arms
    }

    /// Gives the block for a subscript that finds nothing, and the arm there for a hidden field's name. Only a program
    /// that spells such a name, or asks for names, can have one.
    pub fn named_hidden_arm(
        &mut self,
        [object, key]: [Value; 2],
        mode: Mode,
        fail: BlockId,
    ) -> (BlockId, Option<Arm>) {
        if !self.lowering.names_hidden_fields {
            return (fail, None);
        }
        let mut arm = None;
        let absent = self.aside(|this| {
            this.attempt(Op::Is(Kinds::RECORD.into()), &[object], fail);
            let value = this.attempt(Op::Builtin(Builtin::HiddenNamed), &[object, key], fail);
            let place = match mode.wants_place() {
                true => Place::Detached { name: key, value: this.copy(value) },
                false => Place::Value(value),
            };
            arm = this.arm(Success { place, resume: fail });
            fail
        });
        (absent, arm)
    }
}
