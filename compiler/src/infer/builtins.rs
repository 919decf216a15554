//! The types that functions, operators and keywords give.

use super::Type;
use super::range::Range;
use super::solver::{Solver, Transfer};
use super::structures::Part;
use super::types::Origin;
use crate::ir::{Comparison, Constant, Inst, Value};
use iconlift_abi::builtins::{Flow, Form, Results};
use iconlift_abi::{Builtin, Dialect, Kinds};

/// An arithmetic result: real if either operand is, and otherwise in the range that `integers` gives.
fn arithmetic(left: Type, right: Type, integers: impl FnOnce(Range, Range) -> Range) -> Type {
    let (left, right) = (left.numeric(), right.numeric());
    if left.is_never() || right.is_never() {
        return Type::NEVER;
    }
    on_integers(left.range, right.range, integers).or((left.kinds | right.kinds) & Kinds::REAL)
}

fn on_integers(left: Range, right: Range, operation: impl FnOnce(Range, Range) -> Range) -> Type {
    if left.is_empty() || right.is_empty() { Type::NEVER } else { Type::integer(operation(left, right)) }
}

fn compare_numbers(comparison: Comparison, left: Type, right: Type) -> Transfer {
    let (left, right) = (left.numeric(), right.numeric());
    if left.is_never() || right.is_never() {
        return Transfer::always(Type::NEVER);
    }
    let reals = (left.kinds | right.kinds) & Kinds::REAL;
    let such_that = |comparison: Comparison| match left.range.is_empty() {
        true => Range::EMPTY,
        false => right.range.satisfying(comparison.mirrored(), left.range),
    };
    let may_fail = !reals.is_empty() || !such_that(comparison.negated()).is_empty();
    Transfer { result: Type::integer(such_that(comparison)).or(reals), may_fail }
}

impl Solver<'_> {
    pub fn builtin(&mut self, builtin: Builtin, inst: &Inst, args: &[Type]) -> Transfer {
        let row = builtin.row();
        let arg = |index: usize| args.get(index).copied().unwrap_or(Type::of(Kinds::NULL));
        let maker = self.maker(inst.site, 0);
        let result = match row.flow {
            _ if builtin == Builtin::Load && !self.disturbance.has_come => {
                return Transfer::always(Type::NEVER);
            }
            // C functions and made constructors have one origin.
            _ if builtin == Builtin::IsLoaded => {
                let made = self.test_procedure(arg(0), |origin| origin == Origin::MadeConstructor).result;
                if made.is_never() { made } else { Type::of(row.kinds) }
            }
            Flow::Special if row.form == Form::Keyword => self.load(self.shared.events),
            Flow::Special if builtin.is_of_threads() => return self.of_threads(builtin, args),
            Flow::Special if row.dialect == Some(Dialect::Unicon) => {
                return self.unicon_special(builtin, inst, args);
            }
            Flow::Special => return self.special(builtin, inst, args),
            Flow::Plain if builtin == Builtin::KeywordTrace => {
                Type::integer(self.load(self.shared.trace).integral().meet(Range::SMALL))
            }
            Flow::Plain => Type::of(row.kinds),
            Flow::Count => Type::of(row.kinds).with_range(Range::SIZE),
            Flow::First | Flow::Copy => self.origins.restrict(arg(0), row.kinds),
            Flow::Argument => self.join_all(args).or(row.kinds),
            Flow::Fill => {
                let is_empty = arg(0).is(Kinds::NULL) || arg(0).constant() == Some(0);
                self.new_list(maker, if is_empty { Type::NEVER } else { arg(1) })
            }
            Flow::Gather => {
                let (set, members) = (self.type_from(Origin::Set(maker)), self.get(arg(0), Part::Elements));
                self.put(set, Part::Elements, members);
                set
            }
            Flow::Tabulate => {
                let table = self.type_from(Origin::Table(maker));
                self.put(table, Part::Default, arg(0));
                table
            }
            Flow::Append => {
                let list = self.origins.restrict(arg(0), Kinds::LIST);
                (1..args.len().max(2)).for_each(|index| self.put(list, Part::Elements, arg(index)));
                list
            }
            Flow::Take => {
                let list = self.origins.restrict(arg(0), Kinds::LIST);
                self.get(list, Part::Elements)
            }
            Flow::Insert => {
                let (target, table) =
                    (self.origins.restrict(arg(0), row.kinds), self.origins.restrict(arg(0), Kinds::TABLE));
                self.put(target, Part::Keys, arg(1));
                self.put(table, Part::Elements, arg(2));
                target
            }
            Flow::Sort => self.sort(inst, arg(0), arg(1)),
            Flow::Strings => self.new_list(maker, Type::of(Kinds::STRING)),
            Flow::Fresh => self.fresh(row.kinds, maker),
            Flow::Foreign => self.foreign(row.kinds, args),
            Flow::Handler => self.handler(row.kinds, args),
            Flow::Named => {
                let given = self.origins.restrict(arg(0), Kinds::PROCEDURE);
                let named = self.named_procedures(inst.args[0], arg(0));
                self.origins.join(given, named)
            }
            Flow::Unknown if builtin == Builtin::Oprec && self.module.tables.features.is_open => {
                self.meet_loaded_programs();
                self.anything()
            }
            Flow::Unknown if builtin == Builtin::Oprec => self.method_tables(arg(0)),
            Flow::Queue => self.pending(args),
            Flow::Drawn => self.drawn(row.kinds),
            Flow::Queued => self.event(),
            Flow::Unknown if builtin == Builtin::Keyword && !self.may_name_error_value(inst.args[0]) => self
                .load(self.shared.events)
                .or(Kinds::SMALL | Kinds::STRING | Kinds::FILE | Kinds::COEXPRESSION),
            Flow::Unknown if self.module.tables.features.is_open => {
                let own = self.any_value();
                self.foreign(row.kinds, &[own])
            }
            Flow::Unknown => self.any_value(),
        };
        Transfer { result, may_fail: matches!(row.results, Results::Optional | Results::Many) }
    }

    /// Whether `keyword` may be asked for `&errorvalue`, the one keyword that can be any value.
    fn may_name_error_value(&self, name: Value) -> bool {
        let tables = &self.module.tables;
        let is_other = matches!(self.constant(name), Some(Constant::String(name)) if !tables.strings[name].ends_with(b"errorvalue"));
        self.converts_errors() && !is_other
    }

    fn sort(&mut self, inst: &Inst, structure: Type, order: Type) -> Type {
        let (table, others) =
            (self.origins.restrict(structure, Kinds::TABLE), self.origins.restrict(structure, !Kinds::TABLE));
        let mut elements = vec![self.get(others, Part::Elements)];
        if !table.is_never() {
            let parts = [self.get(table, Part::Keys), self.get(table, Part::Elements)];
            let (entries, orders) = (self.join_all(&parts), order.integral());
            if order.may_be(Kinds::NULL) || orders.low <= 2 {
                elements.push(self.new_list(self.maker(inst.site, 1), entries));
            }
            if orders.high > 2 {
                elements.push(entries);
            }
        }
        let elements = self.join_all(&elements);
        self.new_list(self.maker(inst.site, 0), elements)
    }

    fn special(&mut self, builtin: Builtin, inst: &Inst, args: &[Type]) -> Transfer {
        let (x, y) = (args[0], args[args.len().min(2) - 1]);
        if let Some(comparison) = Comparison::numeric(builtin) {
            return compare_numbers(comparison, x, y);
        }
        if Comparison::lexical(builtin).is_some() {
            return Transfer::maybe(if x.may_be(Kinds::CONVERTIBLE) { y.textual() } else { Type::NEVER });
        }
        let converts = |result: Type, certain: Kinds| Transfer { result, may_fail: !x.is(certain) };
        let if_convertible = |kinds| if x.may_be(Kinds::CONVERTIBLE) { kinds } else { Kinds::NONE };
        Transfer::always(match builtin {
            Builtin::Add => arithmetic(x, y, |x, y| x.count(y, &mut self.allowed_growth)),
            Builtin::Subtract => arithmetic(x, y, |x, y| x.count_down(y, &mut self.allowed_growth)),
            Builtin::Multiply => arithmetic(x, y, Range::multiply),
            Builtin::Divide => arithmetic(x, y, Range::divide),
            Builtin::Remainder => arithmetic(x, y, Range::remainder),
            Builtin::Power => arithmetic(x, y, Range::power),
            Builtin::Negate => arithmetic(x, x, |x, _| x.negate()),
            Builtin::Abs => arithmetic(x, x, |x, _| x.absolute()),
            Builtin::Plus => x.numeric(),
            Builtin::Iand => on_integers(x.integral(), y.integral(), Range::and),
            Builtin::Ior | Builtin::Ixor => on_integers(x.integral(), y.integral(), Range::bitwise),
            Builtin::Icom => on_integers(Range::new(-1, -1), x.integral(), Range::subtract),
            Builtin::Ishift => on_integers(x.integral(), y.integral(), Range::shift),
            Builtin::Integer => return converts(Type::integer(x.integral()), Kinds::INTEGER),
            Builtin::Numeric => return converts(x.numeric(), Kinds::NUMBER),
            Builtin::Real => {
                return converts(Type::of(if_convertible(Kinds::REAL)), Kinds::SMALL | Kinds::REAL);
            }
            Builtin::String => return converts(x.textual(), Kinds::CONVERTIBLE),
            Builtin::Ord => Type::integer(Range::new(0, 255)),
            Builtin::Map => x.textual(),
            Builtin::Member => return Transfer::maybe(y),
            Builtin::Same => {
                let common = self.origins.restrict(y, x.kinds);
                return Transfer { result: common, may_fail: !(x.is(Kinds::NULL) && y.is(Kinds::NULL)) };
            }
            Builtin::NotSame => {
                return Transfer { result: self.origins.other_than(y, x), may_fail: x.may_be(y.kinds) };
            }
            Builtin::Size if x.is(Kinds::CHARACTER) => Type::integer(Range::new(1, 1)),
            Builtin::Size => Type::integer(Range::SIZE),
            Builtin::ListConcatenate => {
                let both = self.origins.join(x, y);
                let lists = self.origins.restrict(both, Kinds::LIST);
                let elements = self.get(lists, Part::Elements);
                self.new_list(self.maker(inst.site, 0), elements)
            }
            Builtin::Union | Builtin::Intersection | Builtin::Difference => {
                let cset =
                    if y.may_be(Kinds::CONVERTIBLE) { if_convertible(Kinds::CSET) } else { Kinds::NONE };
                if !x.may_be(Kinds::SET) || !y.may_be(Kinds::SET) {
                    return Transfer::always(Type::of(cset));
                }
                let both = self.origins.join(x, y);
                let (set, members) =
                    (self.type_from(Origin::Set(self.maker(inst.site, 0))), self.get(both, Part::Keys));
                self.put(set, Part::Keys, members);
                set.or(cset)
            }
            Builtin::Subscript => {
                let result = self.get(x, Part::Subscripted).or(if_convertible(Kinds::CHARACTER));
                return Transfer {
                    result,
                    may_fail: x.may_be(Kinds::CONVERTIBLE | Kinds::LIST | Kinds::RECORD),
                };
            }
            Builtin::Section => {
                return Transfer::maybe(
                    self.origins.restrict(x, Kinds::LIST).or(if_convertible(Kinds::STRING)),
                );
            }
            Builtin::Random => return self.random(x),
            Builtin::Activate => {
                self.store(self.exchanged(), x);
                return Transfer::maybe(self.load(self.exchanged()));
            }
            _ => unreachable!("{builtin:?} is expanded in lowering"),
        })
    }

    fn random(&mut self, from: Type) -> Transfer {
        let limit = self.origins.restrict(from, Kinds::NUMBER).integral();
        // A large limit counts by its magnitude.
        let high = if limit.low < Range::SMALL.low { Range::ANY.high } else { limit.high };
        let mut number = Type::integer(Range { low: 1, high }.meet(Range::ANY));
        if limit.contains(0) {
            number = number.or(Kinds::REAL);
        }
        let elements = self.get(from, Part::Elements);
        let characters =
            if from.may_be(Kinds::STRING | Kinds::CSET) { Kinds::CHARACTER } else { Kinds::NONE };
        Transfer {
            result: self.origins.join(elements, number).or(characters),
            may_fail: !from.is(Kinds::NUMBER | Kinds::NULL),
        }
    }
}
