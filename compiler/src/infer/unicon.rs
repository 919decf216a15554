//! The types that Unicon's own rows give, where no general flow says enough.

use super::Type;
use super::range::Range;
use super::solver::{Solver, Transfer};
use super::structures::Part;
use super::types::Origin;
use crate::ir::{Constant, Inst, Op};
use iconlift_abi::{Builtin, Kinds};

impl Solver<'_> {
    pub fn unicon_special(&mut self, builtin: Builtin, inst: &Inst, args: &[Type]) -> Transfer {
        // Three arguments of one type are enough to take every role.
        let is_spread = matches!(inst.op, Op::Spread(_));
        let args = if is_spread { &[args[0]; 3] } else { args };
        let (first, rest) =
            args.split_first().map_or((Type::of(Kinds::NULL), args), |(&first, rest)| (first, rest));
        let maker = self.maker(inst.site, 0);
        Transfer::always(match builtin {
            Builtin::InsertMany | Builtin::InsertPair => {
                let [set, table, list] =
                    [Kinds::SET, Kinds::TABLE, Kinds::LIST].map(|kinds| self.origins.restrict(first, kinds));
                let members = self.join_all(rest);
                self.put(set, Part::Keys, members);
                self.put_pairs(table, rest);
                self.put_pairs(list, rest);
                // With nothing to insert, any file will do.
                let file = if is_spread || rest.is_empty() { first.kinds & Kinds::FILE } else { Kinds::NONE };
                return Transfer {
                    result: self.join_all(&[set, table, list]).or(file),
                    may_fail: !list.is_never(),
                };
            }
            Builtin::SetMany => {
                let (set, all) = (self.type_from(Origin::Set(maker)), self.join_all(args));
                let members = self.flattened(all);
                self.put(set, Part::Keys, members);
                set
            }
            Builtin::TableMany => {
                let (table, (pairs, default)) = (self.type_from(Origin::Table(maker)), args.as_chunks::<2>());
                self.put_pairs(table, pairs.as_flattened());
                self.put(table, Part::Default, default.first().copied().unwrap_or(Type::of(Kinds::NULL)));
                table
            }
            Builtin::TableUnion => {
                let [left, right] =
                    [first, rest[0]].map(|operand| self.origins.restrict(operand, Kinds::TABLE));
                let (table, both) = (self.type_from(Origin::Table(maker)), self.origins.join(left, right));
                for (source, part) in [(both, Part::Keys), (both, Part::Elements), (left, Part::Default)] {
                    let contents = self.get(source, part);
                    self.put(table, part, contents);
                }
                table
            }
            Builtin::ListOf => {
                let (set, list) =
                    (self.origins.restrict(first, Kinds::SET), self.origins.restrict(first, Kinds::LIST));
                let members = self.get(set, Part::Keys);
                let made = self.new_list(maker, members);
                self.origins.join(made, list)
            }
            Builtin::Array => {
                let initial = args.last().copied().unwrap_or(Type::NEVER);
                let is_integral = initial.is(Kinds::SMALL);
                let elements = Type::integer(initial.numeric().range.meet(Range::SMALL));
                self.new_list(maker, elements.or(if is_integral { Kinds::NONE } else { Kinds::REAL }))
            }
            Builtin::Max | Builtin::Min => {
                let (several, lone) = (args.len() > 1, args.len() == 1 || is_spread);
                let candidates = [
                    if several { self.join_all(args) } else { Type::NEVER },
                    if lone { self.flattened(first) } else { Type::NEVER },
                ];
                return Transfer { result: self.join_all(&candidates), may_fail: lone || !several };
            }
            Builtin::RangeOperand => {
                let (from, step) = (first.numeric(), rest[1].numeric());
                let wanted = rest[2].constant().map_or(Range::ANY, |index| args[index as usize].integral());
                let integral = from.may_be(Kinds::INTEGER) && step.may_be(Kinds::INTEGER);
                let reals = (from.kinds | step.kinds) & Kinds::REAL;
                let number = Type::integer(if integral { wanted } else { Range::EMPTY }).or(reals);
                if from.is_never() || step.is_never() { Type::NEVER } else { number }
            }
            Builtin::Constructor => self.type_from(Origin::MadeConstructor),
            Builtin::IsMadeConstructor => {
                let made = self.test_procedure(first, |origin| origin == Origin::MadeConstructor);
                return Transfer {
                    result: if made.result.is_never() { Type::NEVER } else { Type::of(Kinds::NULL) },
                    ..made
                };
            }
            Builtin::Construct | Builtin::ConstructFrom => {
                let given = self.join_all(rest);
                let fields =
                    if builtin == Builtin::Construct { given } else { self.get(given, Part::Elements) };
                self.made_record(fields)
            }
            Builtin::Methods => {
                let procedures = self.any_procedure();
                self.new_list(maker, procedures)
            }
            Builtin::IsObject => {
                let objects = self.objects(first);
                return Transfer::maybe(if objects.is_never() { objects } else { Type::of(Kinds::NULL) });
            }
            Builtin::MethodsOf => self.methods_of(first),
            Builtin::HiddenNamed => {
                let (tables, literal) = (&self.module.tables, self.constant(inst.args[1]));
                let may_be = |name: &[u8]| match literal {
                    Some(Constant::String(text)) => tables.strings[text] == name,
                    _ => rest[0].may_be(Kinds::TEXT),
                };
                let objects = self.objects(first);
                let own = if may_be(b"__s") { objects } else { Type::NEVER };
                let methods = if may_be(b"__m") { self.methods_of(objects) } else { Type::NEVER };
                return Transfer::maybe(self.origins.join(own, methods));
            }
            Builtin::AllFields => {
                let objects = self.objects(first);
                let parts = [objects, self.methods_of(first), self.get(objects, Part::Elements)];
                let fields = self.join_all(&parts);
                self.new_list(self.maker(inst.site, 2), fields)
            }
            Builtin::ProcIn => return Transfer::maybe(self.any_procedure()),
            Builtin::KeywordNamed => {
                return Transfer::maybe(self.type_from(Origin::Named { or_local: false }));
            }
            Builtin::Cofail => return Transfer::maybe(self.load(self.exchanged())),
            Builtin::VariableIn => {
                // Another co-expression's local comes as a value.
                let variable = self.variables_in_calls(inst.args[0]);
                let value = self.dereference(variable);
                return Transfer::maybe(self.origins.join(variable, value));
            }
            _ => unreachable!("{builtin:?} has a general flow"),
        })
    }

    pub fn made_record(&mut self, fields: Type) -> Type {
        let record = self.type_from(Origin::MadeRecord);
        self.put(record, Part::Elements, fields.or(Kinds::NULL));
        record
    }

    /// A type's values, with each list standing for its elements.
    fn flattened(&mut self, ty: Type) -> Type {
        let (lists, others) =
            (self.origins.restrict(ty, Kinds::LIST), self.origins.restrict(ty, !Kinds::LIST));
        let elements = self.get(lists, Part::Elements);
        self.origins.join(others, elements)
    }

    /// Stores keys and their values. A list keeps no keys, and a missing last value is null.
    fn put_pairs(&mut self, container: Type, pairs: &[Type]) {
        for pair in pairs.chunks(2) {
            self.put(container, Part::Keys, pair[0]);
            self.put(container, Part::Elements, pair.get(1).copied().unwrap_or(Type::of(Kinds::NULL)));
        }
    }
}
