//! The type that each operation gives, and what it stores.

use super::range::Range;
use super::solver::{Solver, Transfer};
use super::structures::Part;
use super::types::{Cell, Maker, Origin};
use super::{Type, safety};
use crate::ir::{Comparison, Constant, FunctionId, Inst, Op, Search, SiteId, Slot, Test, Value};
use crate::program::Callable;
use iconlift_abi::program::KeywordVariable;
use iconlift_abi::{Kinds, Support};

/// The result of an operation that is done for its effect.
fn done() -> Type {
    Type::of(Kinds::NULL)
}

fn size() -> Type {
    Type::integer(Range::SIZE)
}

impl Solver<'_> {
    pub fn transfer(&mut self, inst: &Inst, args: &[Type]) -> Transfer {
        let mut transfer = self.without_errors(inst, args);
        // The rule for a field's check goes by origins, and so knows better.
        if self.module.tables.features.converts_errors && !matches!(inst.op, Op::CheckField(_)) {
            transfer.may_fail |= safety::may_raise(inst.op, args);
        }
        transfer
    }

    fn without_errors(&mut self, inst: &Inst, args: &[Type]) -> Transfer {
        Transfer::always(match inst.op {
            Op::Constant(constant) => self.constant_type(constant),
            Op::Copy => args[0],
            Op::Is(test) => {
                let (passing, failing) =
                    (self.refine(args[0], test, true), self.refine(args[0], test, false));
                return Transfer {
                    result: if passing.is_never() { passing } else { done() },
                    may_fail: !failing.is_never(),
                };
            }
            Op::Refine(test, holds) => self.refine(args[0], test, holds),
            Op::Narrow(comparison) => self.narrow(args[0], comparison, args[1]),
            Op::Builtin(builtin) => return self.builtin(builtin, inst, args),
            Op::Spread(builtin) => {
                let any = self.get(args[0], Part::Elements).or(Kinds::NULL);
                return self.builtin(builtin, inst, &[any, any]);
            }
            Op::Speculate(builtin) => {
                let Transfer { result, .. } = self.builtin(builtin, inst, args);
                let may_fail = result.may_be(Kinds::LARGE) || safety::may_raise(Op::Builtin(builtin), args);
                return Transfer { result: self.origins.restrict(result, Kinds::SMALL), may_fail };
            }
            Op::StepReal => Type::of(Kinds::REAL),
            Op::Support(routine) => return self.support(routine, inst, args),

            Op::Load(Slot::Global(global)) => self.load(Cell(global)),
            Op::Load(Slot::Subject) => Type::of(Kinds::STRING),
            Op::Load(Slot::Offset) => size(),
            Op::Store(Slot::Global(global)) => {
                self.store(Cell(global), args[0]);
                done()
            }
            Op::Store(_) | Op::StoreLocal(_) | Op::TakeSerial(_) => done(),
            Op::GlobalVariable(global) => {
                self.type_from(Origin::Variable { cell: Cell(global), fallback: None })
            }
            Op::LoadLocal(_) | Op::LocalVariable(_) => {
                unreachable!("locals live in memory only where nothing is inferred")
            }

            Op::NewRecord(record) => self.new_record(record, self.maker(inst.site, 0), args),
            Op::CheckField(field) => {
                let tables = &self.module.tables;
                let has_field = |origin| matches!(origin, Origin::Record(record, _) if tables.field_position(record, field).is_some());
                let certain = self.origins.select(args[0], has_field);
                let made = self.origins.select(args[0], |origin| origin == Origin::MadeRecord);
                return Transfer { result: self.origins.join(certain, made), may_fail: certain != args[0] };
            }
            Op::LoadField(field) => self.get(args[0], Part::Field(field)),
            Op::StoreField(field) => {
                self.put(args[0], Part::Field(field), args[1]);
                done()
            }
            Op::FieldVariable(field) => self.variables(args[0], Part::Field(field)),

            Op::Dispatch(dispatch) => self.choices(dispatch, args[0]),
            Op::Receiver(dispatch, choice) => self.receivers(dispatch, choice, args[0]),

            Op::NewList => {
                let elements = self.join_all(args);
                self.list_literal(self.maker(inst.site, 0), elements)
            }
            Op::Locate if args[0].is(Kinds::TABLE) => Type::integer(Range::new(-1, -1)),
            Op::Locate => {
                return Transfer::maybe(Type::integer(
                    Range::SIZE.join(Range::new(-i64::from(args[0].may_be(Kinds::TABLE)), 0)),
                ));
            }
            Op::Find if args[0].may_be(Kinds::TABLE) => Type::integer(Range::SIZE.join(Range::new(-1, 0))),
            Op::Find => args[2],
            Op::Fetch => {
                let may_fail = self.module.tables.features.threads && args[0].may_be(Kinds::LIST);
                return Transfer { result: self.get(args[0], Part::Subscripted), may_fail };
            }
            Op::Put => {
                self.put(args[0], Part::Keys, args[1]);
                self.put(args[0], Part::Elements, args[3]);
                done()
            }
            Op::Anchor => Type::of(Kinds::SMALL),
            Op::Relocate => {
                return Transfer { result: Type::of(Kinds::SMALL), may_fail: args[0].may_be(Kinds::LIST) };
            }
            Op::Key => {
                let may_fail = self.module.tables.features.threads;
                return Transfer { result: self.get(args[0], Part::Keys), may_fail };
            }

            Op::Offset => {
                return Transfer { result: size(), may_fail: !args[0].range.within(Range::new(0, 1)) };
            }
            Op::Within => return Transfer::maybe(Type::integer(args[0].range.meet(Range::SIZE))),
            Op::Minimum | Op::Maximum => Type::integer(args[0].range.join(args[1].range)),
            Op::Slice | Op::JoinAll => Type::of(Kinds::STRING),
            Op::Character => Type::of(Kinds::CHARACTER),
            Op::SizeOf(_) => Type::integer(Range::new(0, 256)),
            Op::Search(Search::Any | Search::Many) => {
                return Transfer::maybe(Type::integer(Range { low: 1, ..Range::SIZE }));
            }
            Op::Search(_) => return Transfer::maybe(size()),
            Op::AssignBoth => {
                self.assign(args[0], args[2]);
                self.assign(args[1], args[3]);
                return Transfer::maybe(done());
            }

            Op::Call(callee) => return self.call(callee, args),
            Op::Invoke { variables } => return self.invoke(args[0], &args[1..], None, variables),
            Op::Apply { variables } => {
                let elements = self.get(args[1], Part::Elements);
                return self.invoke(args[0], &[], Some(elements), variables);
            }
            Op::TakesVariables => {
                let taking = self.origins.select(
                    args[0],
                    |origin| matches!(origin, Origin::Callable(callable) if takes_variables(callable)),
                );
                return Transfer { result: taking, may_fail: taking != args[0] };
            }
            Op::Suspension => self.suspension(inst.args[0]),
            Op::Resume => {
                let generators = self.origins.of(args[0]).filter_map(|origin| match origin {
                    Origin::Suspension(function) => Some(self.results(function)),
                    _ => None,
                });
                let results: Vec<Type> =
                    generators.collect::<Vec<_>>().into_iter().map(|cell| self.load(cell)).collect();
                return Transfer::maybe(self.join_all(&results));
            }
            Op::Create(body) => {
                self.enter(body, args);
                Type::of(Kinds::COEXPRESSION)
            }
        })
    }

    pub fn join_all(&mut self, types: &[Type]) -> Type {
        types.iter().fold(Type::NEVER, |all, &ty| self.origins.join(all, ty))
    }

    fn constant_type(&mut self, constant: Constant) -> Type {
        match constant {
            Constant::Null => Type::of(Kinds::NULL),
            Constant::Integer(number) => Type::integer(Range::new(number, number)),
            Constant::Real(_) => Type::of(Kinds::REAL),
            Constant::String(string) if self.module.tables.strings[string].len() == 1 => {
                Type::of(Kinds::CHARACTER)
            }
            Constant::String(_) => Type::of(Kinds::TEXT),
            Constant::Cset(_) => Type::of(Kinds::CSET),
            Constant::Procedure(callable) => self.type_from(Origin::Callable(callable)),
        }
    }

    fn refine(&mut self, ty: Type, test: Test, holds: bool) -> Type {
        let kinds = if holds { test.kinds } else { !test.kinds };
        let Some(tested) = test.record else { return self.origins.restrict(ty, kinds) };
        let others = self.origins.restrict(ty, kinds - Kinds::RECORD);
        let records = self.origins.select(ty, |origin| match origin {
            Origin::Record(record, _) => (record == tested) == holds,
            _ => origin == Origin::MadeRecord && !holds,
        });
        self.origins.join(others, records)
    }

    fn narrow(&mut self, ty: Type, comparison: Comparison, other: Type) -> Type {
        // A comparison may also fail by a converted error, which says nothing of the other operand.
        let compared = if self.module.tables.features.converts_errors { other } else { other.numeric() };
        if compared.is(Kinds::INTEGER) {
            ty.with_range(ty.range.satisfying(comparison, compared.range))
        } else {
            ty
        }
    }

    fn call(&mut self, callee: FunctionId, args: &[Type]) -> Transfer {
        self.enter(callee, args);
        Transfer { result: self.load(self.results(callee)), may_fail: self.facts[callee.index()].may_fail }
    }

    fn entries(&self, procedure: Type, variables: bool) -> Vec<(Callable, FunctionId)> {
        let entry = |origin| match origin {
            Origin::Callable(callable) => {
                Some((callable, self.module.tables.entries[&callable][usize::from(variables)]))
            }
            _ => None,
        };
        self.origins.of(procedure).filter_map(entry).collect()
    }

    /// A call of a value, with the given arguments or with any number of one type.
    fn invoke(
        &mut self,
        procedure: Type,
        given: &[Type],
        repeated: Option<Type>,
        variables: bool,
    ) -> Transfer {
        let mut all = Transfer::always(Type::NEVER);
        let passes_variables = given.iter().any(|arg| arg.may_be(Kinds::VARIABLE));
        for (callable, id) in self.entries(procedure, variables) {
            if passes_variables && !takes_variables(callable) {
                continue;
            }
            let function = &self.module.functions[id.index()];
            let fixed = function.params().len() - usize::from(function.variadic);
            let missing = repeated.unwrap_or(Type::NEVER).or(Kinds::NULL);
            let mut args: Vec<Type> =
                (0..fixed).map(|index| given.get(index).copied().unwrap_or(missing)).collect();
            if function.variadic {
                let rest = repeated.unwrap_or_else(|| self.join_all(given.get(fixed..).unwrap_or_default()));
                args.push(self.new_list(Maker { function: id, site: SiteId::NONE, part: u8::MAX }, rest));
            }
            self.facts[id.index()].entered = true;
            let one = self.call(id, &args);
            all = Transfer {
                result: self.origins.join(all.result, one.result),
                may_fail: all.may_fail || one.may_fail,
            };
        }
        all
    }

    /// The generators that the call which gave `result` may have left suspended.
    fn suspension(&mut self, result: Value) -> Type {
        let call = self.attempt_giving(result);
        let callees = match call.op {
            Op::Call(callee) => vec![callee],
            Op::Invoke { variables } | Op::Apply { variables } => {
                let procedure = self.watch(call.args[0]);
                self.entries(procedure, variables).into_iter().map(|(_, id)| id).collect()
            }
            _ => return self.watch(call.args[0]),
        };
        let module = self.module;
        let generators = callees.into_iter().filter(|callee| module.functions[callee.index()].generates);
        self.type_from_all(generators.map(Origin::Suspension)).or(Kinds::SMALL)
    }

    /// The procedures that a string may name.
    pub fn named_procedures(&mut self, name: Value) -> Type {
        let tables = &self.module.tables;
        let Some(Constant::String(name)) = self.constant(name) else {
            // A global may also hold a procedure that was made or loaded at run time, which has no entries.
            let globals = 0..self.program.globals.len() as u32;
            let mut named = self.type_from_all(tables.entries.keys().copied().map(Origin::Callable));
            for global in globals.filter(|_| tables.features.makes_procedures()) {
                let held = self.load(Cell(global));
                let made = self.origins.select(held, |origin| origin == Origin::MadeConstructor);
                named = self.origins.join(named, made);
            }
            return named;
        };
        let name = &tables.strings[name];
        let builtins = tables.nameable.iter().filter(|builtin| builtin.row().name.as_bytes() == name);
        let builtins =
            self.type_from_all(builtins.map(|&builtin| Origin::Callable(Callable::Builtin(builtin))));
        let global = self.program.globals.iter().position(|global| global.name.as_bytes() == name);
        let held = global.map_or(Type::NEVER, |global| self.load(Cell(global as u32)));
        let held = self.origins.restrict(held, Kinds::PROCEDURE);
        self.origins.join(builtins, held)
    }

    pub fn support(&mut self, routine: Support, inst: &Inst, args: &[Type]) -> Transfer {
        let if_convertible =
            |kinds| if args[0].may_be(Kinds::CONVERTIBLE) { Type::of(kinds) } else { Type::NEVER };
        Transfer::always(match routine {
            Support::Raise | Support::Fatal | Support::Exhaust => Type::NEVER,
            Support::Arguments => self.new_list(self.maker(inst.site, 0), Type::of(Kinds::STRING)),
            Support::ToInteger => Type::integer(args[0].integral()),
            Support::ToSmall => Type::integer(args[0].integral().meet(Range::SMALL)),
            Support::ToString => args[0].textual(),
            Support::ToCset => if_convertible(Kinds::CSET),
            Support::Splice => Type::of(Kinds::STRING),
            Support::Iterable => {
                let kept = self
                    .origins
                    .restrict(args[0], Kinds::LIST | Kinds::SET | Kinds::TABLE | Kinds::RECORD | Kinds::FILE);
                self.origins.join(kept, args[0].textual())
            }
            Support::Horizon if args[0].may_be(Kinds::SET | Kinds::TABLE) => Type::of(Kinds::SMALL),
            Support::Horizon => Type::integer(Range { low: 0, high: 0 }),
            Support::Advance if args[0].may_be(Kinds::SET | Kinds::TABLE) => {
                return Transfer::maybe(Type::of(Kinds::SMALL));
            }
            Support::RandomCursor if args[0].may_be(Kinds::TABLE) => {
                return Transfer::maybe(Type::of(Kinds::SMALL));
            }
            Support::Advance | Support::RandomCursor => {
                let counted = args[0].range.meet(Range::SMALL);
                return Transfer::maybe(Type::integer(Range { low: 1, ..Range::SIZE.join(counted) }));
            }
            Support::Element => {
                let elements = self.get(args[0], Part::Elements);
                let counted = Range { low: 1, ..args[0].range }.meet(Range::SMALL);
                let mut result = match args[0].may_be(Kinds::SMALL) && !counted.is_empty() {
                    true => elements.with_range(elements.range.join(counted)),
                    false => elements,
                };
                for (source, gives) in [(Kinds::STRING, Kinds::CHARACTER), (Kinds::FILE, Kinds::STRING)] {
                    result = if args[0].may_be(source) { result.or(gives) } else { result };
                }
                let may_shrink = self.module.tables.features.threads
                    && args[0].may_be(Kinds::LIST | Kinds::SET | Kinds::TABLE);
                return Transfer { result, may_fail: may_shrink || args[0].may_be(Kinds::FILE) };
            }
            Support::Dereference => self.dereference(args[0]),
            Support::Assign => {
                self.assign(args[0], args[1]);
                return Transfer::maybe(done());
            }
            Support::KeywordVariable | Support::NamedVariable => {
                let variable = self.type_from(Origin::Mirror(self.maker(inst.site, 0)));
                let is_window = args[0].constant() == Some(KeywordVariable::Window as i64);
                let keyword =
                    if is_window { Kinds::NULL | Kinds::FILE } else { Kinds::SMALL | Kinds::STRING };
                self.assign(variable, args.get(1).copied().unwrap_or(Type::of(keyword)));
                variable
            }
            Support::ElementVariable => {
                self.put(args[0], Part::Keys, args[1]);
                self.variables(args[0], Part::Elements)
            }
            Support::SubstringVariable => {
                let (whole, marker) =
                    (self.origins.restrict(args[0], Kinds::VARIABLE), self.type_from(Origin::Substring));
                self.origins.join(whole, marker).or(Kinds::STRING)
            }
            Support::LookUpVariable => {
                let variable = self.type_from(Origin::Mirror(self.maker(inst.site, 0)));
                let anything = self.any_value();
                self.assign(variable, anything);
                return Transfer::maybe(variable);
            }
            Support::ResolveCallee => {
                let selects = args[0].may_be(Kinds::CONVERTIBLE) && !self.is_word_literal(inst.args[0]);
                let named = if args[0].may_be(Kinds::STRING | Kinds::CSET) {
                    self.named_procedures(inst.args[0])
                } else {
                    Type::NEVER
                };
                let result = if selects { named.with_range(Range::SIZE) } else { named };
                return Transfer { result, may_fail: selects };
            }
            Support::Produce => {
                self.store(self.exchanged(), args[0]);
                done()
            }
            Support::NewCursor | Support::NewActivation => Type::of(Kinds::SMALL),
            _ => done(),
        })
    }

    /// Whether a value is a string literal that is no number.
    fn is_word_literal(&self, value: Value) -> bool {
        let Some(Constant::String(string)) = self.constant(value) else { return false };
        let text = &self.module.tables.strings[string];
        !text.iter().any(u8::is_ascii_digit) || text[0].is_ascii_alphabetic()
    }
}

pub fn takes_variables(callable: Callable) -> bool {
    matches!(callable, Callable::Builtin(builtin) if builtin.row().takes_variables())
}
