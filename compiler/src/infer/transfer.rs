//! The type that each operation gives, and what it stores.

use super::calls::takes_variables;
use super::range::Range;
use super::solver::{Solver, Transfer};
use super::structures::Part;
use super::types::{Cell, Origin};
use super::{Type, safety};
use crate::ir::{Comparison, Constant, Inst, Op, Search, Slot, Test};
use iconlift_abi::program::KeywordVariable;
use iconlift_abi::{Kinds, Support};

/// The result of an operation that is done for its effect.
fn done() -> Type {
    Type::of(Kinds::NULL)
}

fn size() -> Type {
    Type::integer(Range::SIZE)
}

fn is_event_keyword(number: Type) -> bool {
    let keywords = KeywordVariable::Eventcode as i64..=KeywordVariable::Eventvalue as i64;
    number.constant().is_some_and(|number| keywords.contains(&number))
}

impl Solver<'_> {
    pub fn transfer(&mut self, inst: &Inst, args: &[Type]) -> Transfer {
        let mut transfer = self.without_errors(inst, args);
        // The rule for a field's check goes by origins, and so knows better.
        if self.converts_errors() && !matches!(inst.op, Op::CheckField(_)) {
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
            Op::IsMadeRecord => {
                let may_be = self
                    .origins
                    .of(args[0])
                    .any(|origin| matches!(origin, Origin::MadeRecord | Origin::AnyRecord));
                return Transfer::maybe(if may_be { done() } else { Type::NEVER });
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
            Op::StoreLocal { is_read: true, .. } => {
                self.show_local(args[0]);
                done()
            }
            Op::Store(_) | Op::StoreLocal { .. } | Op::TakeSerial(_) => done(),
            Op::GlobalVariable(global) => {
                self.type_from(Origin::Variable { cell: Cell(global), fallback: None })
            }
            Op::LoadLocal(_) => {
                self.read_shown_locals();
                self.load(self.shared.escaped)
            }
            Op::IsTracing => return Transfer::maybe(done()),
            // What the first stage has found stands.
            Op::IsUndisturbed if self.disturbance.has_come => return Transfer::maybe(Type::NEVER),
            Op::IsUndisturbed => done(),
            Op::Undisturbed if self.disturbance.has_come => self.type_of(inst.result),
            Op::Undisturbed => args[0],

            Op::NewRecord(record) => self.new_record(record, self.maker(inst.site, 0), args),
            Op::RecordFrom(record) => {
                let field = self.get(args[0], Part::Elements).or(Kinds::NULL);
                let fields = vec![field; self.program.records[record as usize].fields.len()];
                self.new_record(record, self.maker(inst.site, 0), &fields)
            }
            Op::MethodTable(table) => {
                let (record, methods) = &self.module.tables.method_tables[table];
                let mut fields: Vec<Type> =
                    methods.iter().map(|&method| self.type_from(Origin::Callable(method))).collect();
                fields.resize(self.program.records[*record as usize].fields.len(), Type::of(Kinds::NULL));
                self.new_record(*record, self.maker(inst.site, 0), &fields)
            }
            Op::CheckField(field) => {
                let tables = &self.module.tables;
                let has_field = |origin| matches!(origin, Origin::Record(record, _) if tables.field_position(record, field).is_some());
                let certain = self.origins.select(args[0], has_field);
                let made = self.origins.select(args[0], |origin| origin == Origin::MadeRecord);
                let owners = self.field_owners[field as usize].clone();
                let escaped = self.escaped_records(args[0], &owners, tables.features.makes_records);
                return Transfer {
                    result: self.join_all(&[certain, made, escaped]),
                    may_fail: certain != args[0],
                };
            }
            Op::LoadField(field) => self.get(args[0], Part::Field(field)),
            Op::StoreField(field) => {
                self.put(args[0], Part::Field(field), args[1]);
                done()
            }
            Op::FieldVariable(field) => self.variables(args[0], Part::Field(field)),

            Op::Dispatch(dispatch) => self.choices(dispatch, args[0]),
            Op::Receiver(dispatch, choice) => self.receivers(dispatch, choice, args[0]),
            Op::GeneralReceiver(dispatch) => self.general_receivers(dispatch, args[0]),

            Op::NewList => {
                let elements = self.join_all(args);
                self.list_literal(self.maker(inst.site, 0), elements)
            }
            Op::NumberList(list) => {
                let numbers = self.module.tables.number_lists[list].iter();
                let types: Vec<Type> = numbers.map(|&number| self.constant_type(number)).collect();
                let elements = self.join_all(&types);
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
            Op::Unchecked(_) => Type::of(Kinds::REAL),
            Op::ProductRemainder => {
                let addend = args.get(3).map_or(Range::new(0, 0), |addend| addend.range);
                Type::integer(args[1].range.multiply(args[2].range).sum(addend).remainder(args[0].range))
            }
            Op::SizeOf(_) | Op::HasMembers(_) => Type::integer(Range::new(0, 256)),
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
            Op::Invoke(entry) => return self.invoke(args[0], &args[1..], Type::NEVER, entry),
            Op::Apply(entry) => {
                let elements = self.get(args[1], Part::Elements);
                return self.invoke(args[0], &[], elements, entry);
            }
            Op::TakesVariables => {
                let takes =
                    |origin| matches!(origin, Origin::Callable(callable) if takes_variables(callable));
                return self.test_procedure(args[0], takes);
            }
            Op::Suspension => self.suspension(inst.args[0]),
            Op::Resume => return self.resume(args[0]),
            Op::Create(body) => {
                self.enter(body, args);
                Type::of(Kinds::COEXPRESSION)
            }
            Op::Guest(_) => unreachable!("a loaded program has no types"),
        })
    }

    pub fn join_all(&mut self, types: &[Type]) -> Type {
        types.iter().fold(Type::NEVER, |all, &ty| self.origins.join(all, ty))
    }

    fn constant_type(&mut self, constant: Constant) -> Type {
        match constant {
            Constant::Null => Type::of(Kinds::NULL),
            Constant::Integer(number) => Type::integer(Range::new(number, number)),
            Constant::Large(_) => Type::integer(Range::new(i64::MAX, 1i128 << 64)),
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
            _ => matches!(origin, Origin::MadeRecord | Origin::AnyRecord) && !holds,
        });
        let escaped = if holds { self.escaped_records(ty, &[tested], false) } else { Type::NEVER };
        self.join_all(&[others, records, escaped])
    }

    fn narrow(&mut self, ty: Type, comparison: Comparison, other: Type) -> Type {
        // A comparison may also fail by a converted error, which says nothing of the other operand.
        let compared = if self.converts_errors() { other } else { other.numeric() };
        if compared.is(Kinds::INTEGER) {
            ty.with_range(ty.range.satisfying(comparison, compared.range))
        } else {
            ty
        }
    }

    pub fn support(&mut self, routine: Support, inst: &Inst, args: &[Type]) -> Transfer {
        let if_convertible =
            |kinds| if args[0].may_be(Kinds::CONVERTIBLE) { Type::of(kinds) } else { Type::NEVER };
        Transfer::always(match routine {
            Support::Raise | Support::Fatal | Support::Exhaust | Support::ServeCalls => Type::NEVER,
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
            Support::Export => {
                let value = self.dereference(args[0]);
                self.origins.join(args[0], value)
            }
            Support::Assign => {
                self.assign(args[0], args[1]);
                return Transfer::maybe(done());
            }
            Support::KeywordVariable if args[0].constant() == Some(KeywordVariable::Trace as i64) => {
                self.type_from(Origin::Variable { cell: self.shared.trace, fallback: None })
            }
            Support::KeywordVariable if is_event_keyword(args[0]) => {
                self.type_from(Origin::Variable { cell: self.shared.events, fallback: None })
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
            Support::WholeVariable => args[0],
            Support::LookUpGlobal => {
                return Transfer::maybe(self.type_from(Origin::Named { or_local: false }));
            }
            Support::ResolveCallee => return self.resolve_callee(inst.args[0], args[0]),
            Support::AssignKeyword if args[1].constant() == Some(KeywordVariable::Trace as i64) => {
                self.store(self.shared.trace, Type::integer(args[0].integral().meet(Range::SMALL)));
                done()
            }
            Support::AssignKeyword if is_event_keyword(args[1]) => {
                self.store(self.shared.events, args[0]);
                done()
            }
            Support::Produce => {
                self.store(self.exchanged(), args[0]);
                done()
            }
            Support::NewCursor => Type::of(Kinds::SMALL),
            _ => done(),
        })
    }
}
