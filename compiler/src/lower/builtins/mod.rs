//! Applies a built-in to evaluated operands: the one place that knows which the compiler expands.

mod facilities;
mod unicon;

pub use unicon::Arguments;

use crate::ir::{BlockId, Op, Search, Value};
use crate::lower::builder::{Builder, Mode, Success, Want};
use crate::lower::place::Place;
use iconlift_abi::builtins::Results;
use iconlift_abi::{Builtin, Kinds, Support};

impl Builder<'_, '_> {
    pub fn builtin(&mut self, builtin: Builtin, places: Vec<Place>, mode: Mode, fail: BlockId) -> Success {
        let operands = if self.is_overloaded(builtin) { places.clone() } else { Vec::new() };
        self.overloadable(builtin, &operands, mode, fail, |this| {
            this.usual_builtin(builtin, places, mode, fail)
        })
    }

    pub fn is_overloaded(&self, operator: Builtin) -> bool {
        self.lowering.program.overload_of(operator).is_some()
    }

    fn usual_builtin(
        &mut self,
        builtin: Builtin,
        mut places: Vec<Place>,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let row = builtin.row();
        let given = places.len().max(1).min(row.parameters.len());
        let program = places.get(row.parameters.len()).cloned();
        if !row.is_variadic() {
            places.resize_with(row.parameters.len(), || Place::Value(self.null()));
        }
        match builtin {
            Builtin::Assign => {
                let value = self.read(&places[1], fail);
                return self.assign(places.swap_remove(0), value, false, mode, fail);
            }
            Builtin::ReversibleAssign => {
                return self.assign_reversibly(places.remove(0), &places[0], mode, fail);
            }
            Builtin::Swap => return self.swap(places, false, mode, fail),
            Builtin::ReversibleSwap => return self.swap(places, true, mode, fail),
            Builtin::IsNull => return self.null_test(places.remove(0), Kinds::NULL, mode, fail),
            Builtin::IsNotNull => {
                return self.null_test(places.remove(0), Kinds::VALUE - Kinds::NULL, mode, fail);
            }
            Builtin::Subscript => return self.subscript(&places[0], &places[1], mode, fail),
            Builtin::Section => return self.section_of(&places, mode, fail),
            Builtin::Bang => return self.bang(&places[0], mode, fail),
            Builtin::Random => return self.random(&places[0], mode, fail),
            Builtin::Activate if self.lowering.produces_variables => {
                let transmitted = Success { place: places[0].clone(), resume: fail };
                places[0] =
                    Place::Value(self.deliverable(transmitted, Mode { want: Want::Place(0), ..mode }));
            }
            Builtin::Name => {
                let mirrors = self.mirror(&places);
                places[0] = Place::Value(self.materialize(&places[0], &mirrors));
            }
            _ => {}
        }
        let mut values = self.read_all(&places, fail);
        if matches!(builtin, Builtin::Sort | Builtin::Sortf) {
            values[0] = self.with_hidden_fields(values[0]);
        }
        if let (Builtin::Proc, Some(program)) = (builtin, &program) {
            let program = self.read(program, fail);
            if self.is_open() {
                return self.call_runtime(
                    Op::Builtin(Builtin::ProcOf),
                    Results::Optional,
                    vec![values[0], values[1], program],
                    fail,
                );
            }
            self.check_program(Builtin::ProcProgram, &[values[0], values[1], program], fail);
        }
        let alternatives = self.alternative_arms(builtin, &values, mode, fail);
        let success = self.builtin_on_values(builtin, values, given, mode, fail);
        if let (Builtin::Name, Some(program)) = (builtin, &program) {
            let program = self.read(program, fail);
            self.check_program(Builtin::NameProgram, &[program], fail);
        }
        self.merge_alternatives(alternatives, success, mode, fail)
    }

    /// `given` is how many of the values were written in the call.
    fn builtin_on_values(
        &mut self,
        builtin: Builtin,
        values: Vec<Value>,
        given: usize,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let row = builtin.row();
        let search = match builtin {
            Builtin::Dereference => return Success::value(values[0], fail),
            Builtin::Activate | Builtin::Cofail => return self.activate(builtin, &values, mode, fail),
            Builtin::ToBy => return self.count(&values, None, fail),
            Builtin::Seq => return self.sequence(&values, fail),
            Builtin::KeywordAllocated
            | Builtin::KeywordCollections
            | Builtin::KeywordRegions
            | Builtin::KeywordStorage => return self.heap_figures(builtin, fail),
            Builtin::Key => return self.keys(values[0], fail),
            Builtin::Variable => return self.look_up(values[0], mode, fail),
            Builtin::VariableIn => {
                let variable = self.attempt(Op::Builtin(builtin), &values, fail);
                // Unless the program has been compiled for it, an assignment could break what has been inferred.
                let place = match self.scopes.is_empty() && !self.lowering.usage.assigns_by_value {
                    true => Place::Value(self.emit(Op::Support(Support::Dereference), &[variable])),
                    false => Place::Dynamic(variable, Vec::new()),
                };
                return Success { place, resume: fail };
            }
            Builtin::Tab | Builtin::Move => {
                let amount = self.amount_or_default(builtin, values[0]);
                return self.advance(builtin, amount, fail);
            }
            Builtin::TabMatch => return self.tab_match(values[0], fail),
            Builtin::Pos => return self.test_position(values[0], fail),
            Builtin::Any => Search::Any,
            Builtin::Many => Search::Many,
            Builtin::Upto => Search::Upto,
            Builtin::Match => Search::Match,
            Builtin::Find => Search::Find,
            _ => return self.call_runtime(Op::Builtin(builtin), row.results, values, fail),
        };
        self.analyse(row.name, search, &values[..given], fail)
    }

    /// Applies a built-in that takes any number of arguments to those in a list.
    pub fn spread(&mut self, builtin: Builtin, arguments: Value, mode: Mode, fail: BlockId) -> Success {
        let file = self.spread_file_arm(builtin, arguments, fail);
        let success = self.call_runtime(Op::Spread(builtin), builtin.row().results, vec![arguments], fail);
        self.merge_alternatives(Vec::from_iter(file), success, mode, fail)
    }

    pub fn call_runtime(
        &mut self,
        op: Op,
        results: Results,
        mut values: Vec<Value>,
        fail: BlockId,
    ) -> Success {
        match results {
            Results::One | Results::None => Success::value(self.checked(op, &values, fail), fail),
            Results::Optional => Success::value(self.attempt(op, &values, fail), fail),
            Results::Many => {
                values.push(self.emit(Op::Support(Support::NewCursor), &[]));
                let again = self.label();
                Success::value(self.attempt(op, &values, fail), again)
            }
        }
    }

    fn sequence(&mut self, arguments: &[Value], fail: BlockId) -> Success {
        let [counter, step] = [(0, "seq(%,...)"), (1, "seq(...,%)")].map(|(index, operation)| {
            let one = self.integer(1);
            let number = self.copy(one);
            self.unless_null(arguments.get(index), |this, given| {
                let given = this.counting_operand(given, operation, fail);
                this.set(number, given);
            });
            number
        });
        let (zero, error) = (self.integer(0), self.raising(211, step, "seq(...,%)", fail));
        self.attempt(Op::Builtin(Builtin::NotEqual), &[step, zero], error);
        let again = self.label();
        let resume = self.aside(|this| {
            let next = this.compute(Builtin::Add, &[counter, step]);
            this.refuse_large(next, |this| {
                let overflow = this.integer(203);
                this.aside(|this| {
                    this.attempt(Op::Builtin(Builtin::Runerr), &[overflow], fail);
                    fail
                })
            });
            this.set(counter, next);
            again
        });
        Success::value(self.copy(counter), resume)
    }

    /// An operand of `seq` or `to`, as an integer.
    pub fn counting_operand(&mut self, operand: Value, operation: &str, fail: BlockId) -> Value {
        let integer = self.convert(Support::ToInteger, operand, operation, fail);
        self.refuse_large(integer, |this| this.raising(101, operand, operation, fail));
        integer
    }

    /// Icon counts only in 64 bits, and we go on where it would end the program. While errors become failures a program
    /// can see the difference, which is how the library's `large` tests a number.
    fn refuse_large(&mut self, integer: Value, error: impl FnOnce(&mut Self) -> BlockId) {
        if !self.lowering.tables.features.converts_errors {
            return;
        }
        let (error, done) = (error(self), self.block());
        let large = self.aside(|this| {
            let operands = [this.compute(Builtin::KeywordError, &[]), this.integer(0)];
            this.attempt(Op::Builtin(Builtin::Equal), &operands, error);
            done
        });
        self.function[large].cold = true;
        self.attempt(Op::Is(Kinds::SMALL.into()), &[integer], large);
        self.enter(done);
    }

    fn heap_figures(&mut self, keyword: Builtin, fail: BlockId) -> Success {
        let (keyword, zero) = (self.integer(keyword as i64), self.integer(0));
        let index = self.copy(zero);
        let again = self.label();
        let figure = self.attempt(Op::Builtin(Builtin::HeapFigure), &[keyword, index], fail);
        let resume = self.aside(|this| {
            let next = this.add(index, 1);
            this.set(index, next);
            again
        });
        Success::value(figure, resume)
    }

    fn keys(&mut self, table: Value, fail: BlockId) -> Success {
        let error = self.raising(124, table, "key(%)", fail);
        self.attempt(Op::Is(Kinds::TABLE.into()), &[table], error);
        let (cursor, horizon, advance) = self.iterate(table, fail);
        Success::value(self.key_at(table, cursor, horizon, advance), advance)
    }
}
