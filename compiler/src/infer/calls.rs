//! The types of calls: direct, through values, and of callees that could be anything.
//!
//! All the calls of unknown callees share their arguments and results, and go to the general entries, so that they
//! leave the types of directly called code alone.

use super::Type;
use super::range::Range;
use super::solver::{Solver, Transfer};
use super::types::{Cell, Maker, Origin};
use crate::ir::{Cause, Constant, Entry, FunctionId, Op, SiteId, Value};
use crate::program::Callable;
use iconlift_abi::Kinds;

/// The last of these positions stands for all later ones too.
const POSITIONS: usize = 4;

/// The types of a call's arguments. `rest` is that of any number of further ones.
#[derive(Clone, PartialEq)]
struct Arguments {
    given: Vec<Type>,
    rest: Type,
}

/// The calls of unknown callees that want values, or those that want variables.
pub struct UnknownCalls {
    first_argument: Cell,
    results: Cell,
    /// What the entries were last given; `None` until there is such a call.
    passed: Option<Vec<Type>>,
}

impl UnknownCalls {
    /// For the arguments as values, the arguments of callees that take variables, and the results.
    pub const CELLS: usize = 2 * POSITIONS + 1;

    pub fn new(first: Cell) -> UnknownCalls {
        UnknownCalls { first_argument: first, results: Cell(first.0 + 2 * POSITIONS as u32), passed: None }
    }

    fn argument(&self, position: usize, has_variables: bool) -> Cell {
        Cell(
            self.first_argument.0
                + (usize::from(has_variables) * POSITIONS + position.min(POSITIONS - 1)) as u32,
        )
    }
}

pub fn takes_variables(callable: Callable) -> bool {
    matches!(callable, Callable::Builtin(builtin) if builtin.row().takes_variables())
}

impl Solver<'_> {
    pub fn call(&mut self, callee: FunctionId, args: &[Type]) -> Transfer {
        self.has_compact_caller[callee.index()] |= self.module.functions[self.function.index()].is_compact;
        self.enter(callee, args);
        Transfer {
            result: self.load_now(self.results(callee)),
            may_fail: self.facts[callee.index()].may_fail,
        }
    }

    /// The functions that a call through a value runs; `None` if it goes to the general entries.
    pub fn entries(
        &mut self,
        procedure: Type,
        Entry { variables, general }: Entry,
    ) -> Option<Vec<(Callable, FunctionId)>> {
        let is_unknown = self.origins.has(procedure, Origin::AnyProcedure);
        if general.unwrap_or(is_unknown) {
            return None;
        }
        if is_unknown {
            let all = self.module.tables.entries.iter();
            return Some(
                all.map(|(&callable, entries)| (callable, entries.typed[usize::from(variables)])).collect(),
            );
        }
        let mut entries = Vec::new();
        for origin in self.origins.of(procedure).collect::<Vec<_>>() {
            let Origin::Callable(callable) = origin else { continue };
            match self.module.tables.entries.get(&callable) {
                Some(known) => entries.push((callable, known.typed[usize::from(variables)])),
                None => self.need(Cause::CallsByName),
            }
        }
        Some(entries)
    }

    /// A call of a value, with the given arguments and any number more of the type `rest`.
    pub fn invoke(&mut self, procedure: Type, given: &[Type], rest: Type, entry: Entry) -> Transfer {
        let arguments = Arguments { given: given.to_vec(), rest };
        let passes_variables = given.iter().any(|arg| arg.may_be(Kinds::VARIABLE));
        let Some(entries) = self.entries(procedure, entry) else {
            self.escape(procedure);
            return self.invoke_unknown(&arguments, passes_variables, entry.variables);
        };
        let mut all = Transfer::always(Type::NEVER);
        for (callable, id) in entries {
            if !passes_variables || takes_variables(callable) {
                self.enter_by_value(id, &arguments);
                let result = self.load_now(self.results(id));
                all.result = self.origins.join(all.result, result);
                all.may_fail |= self.facts[id.index()].may_fail;
            }
        }
        all
    }

    fn enter_by_value(&mut self, id: FunctionId, Arguments { given, rest }: &Arguments) {
        let function = &self.module.functions[id.index()];
        let fixed = function.params().len() - usize::from(function.variadic);
        let mut args: Vec<Type> =
            (0..fixed).map(|index| given.get(index).copied().unwrap_or(rest.or(Kinds::NULL))).collect();
        if function.variadic {
            let surplus = self.join_all(&[given.get(fixed..).unwrap_or_default(), &[*rest]].concat());
            args.push(self.new_list(Maker { function: id, site: SiteId::NONE, part: u8::MAX }, surplus));
        }
        self.facts[id.index()].entered = true;
        self.enter(id, &args);
    }

    fn invoke_unknown(&mut self, arguments: &Arguments, passes_variables: bool, variables: bool) -> Transfer {
        for position in 0..arguments.given.len().max(POSITIONS) {
            let ty = arguments.given.get(position).copied().unwrap_or(arguments.rest.or(Kinds::NULL));
            self.store(self.unknown_calls[usize::from(variables)].argument(position, true), ty);
            if !passes_variables {
                self.store(self.unknown_calls[usize::from(variables)].argument(position, false), ty);
            }
        }
        if self.has_uncompiled_procedures {
            self.need(Cause::CallsByName);
        }
        let calls = &mut self.unknown_calls[usize::from(variables)];
        calls.passed.get_or_insert_default();
        let results = calls.results;
        Transfer::maybe(self.load_now(results))
    }

    /// Lets another program call any procedure, and be the callee of any unknown call.
    pub fn share_unknown_calls(&mut self, anything: Type, or_variable: Type) {
        for (index, result) in [anything, or_variable].into_iter().enumerate() {
            let calls = &mut self.unknown_calls[index];
            calls.passed.get_or_insert_default();
            let arguments = (0..POSITIONS).flat_map(|at| {
                [(calls.argument(at, false), anything), (calls.argument(at, true), or_variable)]
            });
            for (cell, ty) in arguments.chain([(calls.results, result)]).collect::<Vec<_>>() {
                self.store(cell, ty);
                self.forward(cell, self.shared.escaped);
            }
        }
    }

    /// Gives every general entry the arguments of the unknown calls, if those have grown.
    pub fn serve_unknown_calls(&mut self) {
        for variables in [0, 1] {
            let calls = &self.unknown_calls[variables];
            let cells = (0..2 * POSITIONS).map(|index| calls.argument(index % POSITIONS, index >= POSITIONS));
            let types: Vec<Type> = cells.map(|cell| self.peek(cell)).collect();
            let (Some(before), results) =
                (calls.passed.clone().filter(|passed| *passed != types), calls.results)
            else {
                continue;
            };
            let arguments = [&types[..POSITIONS], &types[POSITIONS..]].map(|types| Arguments {
                given: types[..POSITIONS - 1].to_vec(),
                rest: types[POSITIONS - 1],
            });
            for (&callable, entries) in &self.module.tables.entries {
                let (id, arguments) =
                    (entries.general[variables], &arguments[usize::from(takes_variables(callable))]);
                if before.is_empty() {
                    self.forward(self.results(id), results);
                }
                if !arguments.rest.is_never() {
                    self.function = id;
                    self.enter_by_value(id, arguments);
                }
            }
            self.unknown_calls[variables].passed = Some(types);
        }
    }

    pub fn note_escaped_callable(&mut self, callable: Callable) {
        if !self.module.tables.entries.contains_key(&callable) {
            self.note_uncompiled_procedure();
        }
    }

    /// Notes that an unknown callee may be one that has no entries so far.
    fn note_uncompiled_procedure(&mut self) {
        self.has_uncompiled_procedures = true;
        if self.unknown_calls.iter().any(|calls| calls.passed.is_some()) {
            self.need(Cause::CallsByName);
        }
    }

    /// Any procedure that has a name.
    pub fn any_procedure(&mut self) -> Type {
        self.note_uncompiled_procedure();
        self.type_from(Origin::AnyProcedure)
    }

    /// The generators that the call which gave `result` may have left suspended.
    pub fn suspension(&mut self, result: Value) -> Type {
        let call = self.attempt_giving(result);
        let callees = match call.op {
            Op::Call(callee) => vec![callee],
            Op::Invoke(entry) | Op::Apply(entry) => {
                let procedure = self.watch(call.args[0]);
                let Some(entries) = self.entries(procedure, entry) else {
                    return self.type_from(Origin::AnySuspension { variables: entry.variables });
                };
                entries.into_iter().map(|(_, id)| id).collect()
            }
            _ => return self.watch(call.args[0]),
        };
        let module = self.module;
        let generators = callees.into_iter().filter(|callee| module.functions[callee.index()].generates);
        self.type_from_all(generators.map(Origin::Suspension)).or(Kinds::SMALL)
    }

    pub fn resume(&mut self, suspension: Type) -> Transfer {
        let cells = self.origins.of(suspension).filter_map(|origin| match origin {
            Origin::Suspension(function) => Some(self.results(function)),
            Origin::AnySuspension { variables } => Some(self.unknown_calls[usize::from(variables)].results),
            _ => None,
        });
        let results: Vec<Type> =
            cells.collect::<Vec<_>>().into_iter().map(|cell| self.load_now(cell)).collect();
        Transfer::maybe(self.join_all(&results))
    }

    /// The procedures that a value names, if it is a string.
    pub fn named_procedures(&mut self, name: Value, ty: Type) -> Type {
        if !ty.may_be(Kinds::STRING | Kinds::CSET) {
            return Type::NEVER;
        }
        let Some(Constant::String(name)) = self.constant(name) else { return self.any_procedure() };
        let tables = &self.module.tables;
        let name = &tables.strings[name];
        let builtins = tables.nameable.iter().filter(|builtin| builtin.row().name.as_bytes() == name);
        let builtins =
            self.type_from_all(builtins.map(|&builtin| Origin::Callable(Callable::Builtin(builtin))));
        let global = self.program.globals.iter().position(|global| global.name.as_bytes() == name);
        let held = global.map_or(Type::NEVER, |global| self.load(Cell(global as u32)));
        let held = self.origins.restrict(held, Kinds::PROCEDURE);
        self.origins.join(builtins, held)
    }

    /// What a callee that is no procedure stands for: a procedure, or the index of an argument.
    pub fn resolve_callee(&mut self, callee: Value, ty: Type) -> Transfer {
        let selects = ty.may_be(Kinds::CONVERTIBLE) && !self.is_word_literal(callee);
        let named = self.named_procedures(callee, ty);
        Transfer { result: if selects { named.with_range(Range::SIZE) } else { named }, may_fail: selects }
    }

    /// Whether a value is a string literal that is no number.
    fn is_word_literal(&self, value: Value) -> bool {
        let Some(Constant::String(string)) = self.constant(value) else { return false };
        let text = &self.module.tables.strings[string];
        !text.iter().any(u8::is_ascii_digit) || text[0].is_ascii_alphabetic()
    }

    /// A test of a procedure, which an unknown one may pass or fail.
    pub fn test_procedure(&mut self, procedure: Type, passes: impl Fn(Origin) -> bool) -> Transfer {
        let certain = self.origins.select(procedure, &passes);
        let result =
            self.origins.select(procedure, |origin| passes(origin) || origin == Origin::AnyProcedure);
        Transfer { result, may_fail: certain != procedure }
    }
}
