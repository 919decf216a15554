//! Where Unicon's operations take more than Icon's. Each is a type test ahead of Icon's own expansion, which keeps
//! its inline paths and its types, and inference removes the test wherever the answer is known.

use crate::ir::{BlockId, Op, Value};
use crate::lower::builder::{Arm, Builder, Mode, Success};
use crate::lower::place::Place;
use iconlift_abi::{Builtin, Dialect, Kinds, Support};

impl Builder<'_, '_> {
    /// Whether the code being lowered has Unicon's meaning.
    pub fn is_unicon(&self) -> bool {
        let program = self.lowering.program;
        let is_icon =
            self.scopes.last().is_some_and(|scope| program.procedures[scope.procedure as usize].is_icon);
        program.dialect == Dialect::Unicon && !is_icon
    }

    /// An arm for when all the values have the kinds. Lowering goes on where one has not.
    pub fn arm_if(
        &mut self,
        kinds: Kinds,
        values: &[Value],
        lower: impl FnOnce(&mut Self) -> Success,
    ) -> Option<Arm> {
        let otherwise = self.block();
        for &value in values {
            self.attempt(Op::Is(kinds.into()), &[value], otherwise);
        }
        let success = lower(self);
        let arm = self.arm(success);
        self.current = otherwise;
        arm
    }

    /// The arms in which another row, or other code, takes over from a built-in.
    pub fn alternative_arms(
        &mut self,
        builtin: Builtin,
        values: &[Value],
        mode: Mode,
        fail: BlockId,
    ) -> Vec<Arm> {
        let call = |row: Builtin| {
            move |this: &mut Self| {
                this.call_runtime(Op::Builtin(row), row.row().results, values.to_vec(), fail)
            }
        };
        let file = self.file_arm(builtin, values, fail);
        let arms = match builtin {
            _ if !self.is_unicon() => Vec::new(),
            _ if let Some((kinds, row)) = builtin.for_kinds() => {
                vec![self.arm_if(kinds, &values[..1], call(row))]
            }
            Builtin::Concatenate if self.lowering.usage.features.makes_patterns => values
                .chunks(1)
                .map(|one| self.arm_if(Kinds::PATTERN, one, call(Builtin::PatternConcat)))
                .collect(),
            Builtin::TabMatch if self.lowering.usage.features.makes_patterns => {
                vec![self.arm_if(Kinds::PATTERN, values, |this| this.match_unserved(values[0], fail))]
            }
            Builtin::Keyword
                if mode.wants_place() && (!self.scopes.is_empty() || self.keywords_are_exposed()) =>
            {
                vec![self.keyword_variable_arm(values, fail)]
            }
            Builtin::MaxOfTwo => self.extreme_arms(Op::Maximum, Builtin::Less, values, fail),
            Builtin::MinOfTwo => self.extreme_arms(Op::Minimum, Builtin::Greater, values, fail),
            _ => Vec::new(),
        };
        arms.into_iter().flatten().chain(file).collect()
    }

    /// Whether `keyword` may give a variable even when it is called through a value.
    fn keywords_are_exposed(&self) -> bool {
        self.lowering.usage.assigns_by_value || self.lowering.tables.features.needs.assigns_globals
    }

    /// `keyword`, where that gives a variable.
    fn keyword_variable_arm(&mut self, values: &[Value], fail: BlockId) -> Option<Arm> {
        let otherwise = self.block();
        let variable = self.attempt(Op::Builtin(Builtin::KeywordNamed), &values[..2], otherwise);
        let arm = self.arm(Success { place: Place::Dynamic(variable, Vec::new()), resume: fail });
        self.current = otherwise;
        arm
    }

    /// `=p` where no procedure serves the pattern's requests: through a value, or in a program that has none.
    fn match_unserved(&mut self, pattern: Value, fail: BlockId) -> Success {
        let matcher = self.checked(Op::Builtin(Builtin::PatternAnchor), &[pattern], fail);
        let end = self.attempt(Op::Builtin(Builtin::PatternEnd), &[matcher], fail);
        self.advance(Builtin::Tab, end, fail)
    }

    /// `max` or `min` of two numbers of one type. `beaten` is the comparison that picks the second.
    fn extreme_arms(&mut self, op: Op, beaten: Builtin, values: &[Value], fail: BlockId) -> Vec<Option<Arm>> {
        let integers = self.arm_if(Kinds::SMALL, values, |this| Success::value(this.emit(op, values), fail));
        let reals = self.arm_if(Kinds::REAL, values, |this| {
            let (result, chosen) = (this.copy(values[0]), this.block());
            let second = this.attempt(Op::Builtin(beaten), values, chosen);
            this.set(result, second);
            this.enter(chosen);
            Success::value(result, fail)
        });
        vec![integers, reals]
    }

    /// Joins the alternative arms with the ordinary success.
    pub fn merge_alternatives(
        &mut self,
        mut arms: Vec<Arm>,
        ordinary: Success,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        if arms.is_empty() {
            return ordinary;
        }
        arms.extend(self.arm(ordinary));
        self.merge(arms, mode, fail)
    }

    /// In Unicon `tab()` is `tab(0)`, and `move()` is `move(1)`.
    pub fn amount_or_default(&mut self, function: Builtin, given: Value) -> Value {
        if !self.is_unicon() {
            return given;
        }
        let default = self.integer(i64::from(function == Builtin::Move));
        let amount = self.copy(default);
        self.unless_null(Some(&given), |this, given| this.set(amount, given));
        amount
    }

    /// Checks the last argument of Unicon's `name` or `proc`, which Icon's do not have.
    pub fn check_program(&mut self, check: Builtin, arguments: &[Value], fail: BlockId) {
        if self.is_unicon() {
            self.unless_null(arguments.last(), |this, _| {
                _ = this.checked(Op::Builtin(check), arguments, fail)
            });
        }
    }

    /// The operand of `!`, converted. In Unicon an integer stays one, and its elements count up to it, unless it is large.
    pub fn iterable(&mut self, operand: Value, fail: BlockId) -> Value {
        let (container, done) = (self.function.new_value(), self.block());
        if self.is_unicon() {
            let otherwise = self.branch(Kinds::INTEGER, operand);
            self.attempt(Op::Is(Kinds::SMALL.into()), &[operand], fail);
            self.set(container, operand);
            self.enter(done);
            self.current = otherwise;
        }
        let converted = self.convert(Support::Iterable, operand, "{!%}", fail);
        self.set(container, converted);
        self.enter(done);
        container
    }

    /// The operands of `to`, converted. Unicon counts in reals unless the start and the step are integers.
    pub fn range_operands(&mut self, operands: &[Value], operations: [&str; 3], fail: BlockId) -> [Value; 3] {
        if !self.is_unicon() {
            return [0, 1, 2].map(|at| self.counting_operand(operands[at], operations[at], fail));
        }
        let (converted, done) = ([(); 3].map(|()| self.function.new_value()), self.block());
        let unusual = self.aside(|this| {
            for (index, &result) in converted.iter().enumerate() {
                let arguments = [operands[0], operands[1], operands[2], this.integer(index as i64)];
                let number = this.checked(Op::Builtin(Builtin::RangeOperand), &arguments, fail);
                this.set(result, number);
            }
            done
        });
        self.function[unusual].cold = true;
        for operand in [operands[0], operands[2]] {
            self.attempt(Op::Is(Kinds::INTEGER.into()), &[operand], unusual);
        }
        let integers =
            [0, 1, 2].map(|at| self.convert(Support::ToInteger, operands[at], operations[at], fail));
        converted.into_iter().zip(integers).for_each(|(result, integer)| self.set(result, integer));
        self.enter(done);
        if self.lowering.tables.features.converts_errors {
            let done = self.block();
            for operand in [converted[0], converted[2]] {
                self.attempt(Op::Is(Kinds::SMALL.into()), &[operand], done);
            }
            self.refuse_large(converted[1], |this| this.raising(101, operands[1], operations[1], fail));
            self.enter(done);
        }
        converted
    }

    /// Calling a co-expression activates it with a list of the arguments.
    pub fn activation_arm(&mut self, callee: Value, arguments: Arguments, fail: BlockId) -> Option<Arm> {
        if !self.is_unicon() || !self.lowering.usage.features.creates {
            return None;
        }
        self.arm_if(Kinds::COEXPRESSION, &[callee], |this| {
            let list = match arguments {
                Arguments::Places(places) => {
                    let values = this.read_all(places, fail);
                    this.emit(Op::NewList, &values)
                }
                Arguments::Elements(structure) => this.compute(Builtin::Copy, &[structure]),
            };
            let result = this.activate(Builtin::Activate, &[list, callee], Mode::VALUES, fail);
            Success::value(this.read(&result.place, fail), fail)
        })
    }

    /// A constructor made at run time has no entry to call.
    pub fn construction_arm(&mut self, procedure: Value, arguments: Arguments, fail: BlockId) -> Option<Arm> {
        if !self.lowering.usage.features.makes_records {
            return None;
        }
        let otherwise = self.block();
        self.attempt(Op::Builtin(Builtin::IsMadeConstructor), &[procedure], otherwise);
        let (row, values) = match arguments {
            Arguments::Places(places) => (Builtin::Construct, self.read_all(places, fail)),
            Arguments::Elements(structure) => (Builtin::ConstructFrom, vec![structure]),
        };
        let record = self.compute(row, &[&[procedure], &values[..]].concat());
        let arm = self.arm(Success::value(record, fail));
        self.current = otherwise;
        arm
    }
}

/// What a call through a value passes.
#[derive(Clone, Copy)]
pub enum Arguments<'p> {
    Places(&'p [Place]),
    /// Those of a list or record.
    Elements(Value),
}
