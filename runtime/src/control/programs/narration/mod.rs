//! The events of an operator or a call. The operation itself is the usual one, and says nothing, so they are worked out
//! from its operands beforehand and from its result afterwards.

mod allocations;
mod conversions;
mod structures;

use iconlift_abi::Builtin;
use iconlift_abi::builtins::Results;
use iconlift_abi::events as code;
use iconlift_abi::program::ProcedureKind;

use super::events::{self, report, report_count};
use super::running;
use crate::memory::thread_state;
use crate::operations::{convert, variables};
use crate::value::{Boxed, Error, List, Outcome, Procedure, Value, View, globals, objects};
pub use allocations::{report_creation, report_new_list};
pub use conversions::report_scan;
pub use structures::report_field;

/// The events of a function, or those of an operator.
struct Codes {
    returns: u8,
    suspends: u8,
    is_resumed: u8,
    fails: u8,
    is_removed: u8,
}

const FUNCTION: Codes = Codes {
    returns: code::FUNCTION_RETURN,
    suspends: code::FUNCTION_SUSPEND,
    is_resumed: code::FUNCTION_RESUME,
    fails: code::FUNCTION_FAIL,
    is_removed: code::FUNCTION_REMOVE,
};

const OPERATOR: Codes = Codes {
    returns: code::OPERATOR_RETURN,
    suspends: code::OPERATOR_SUSPEND,
    is_resumed: code::OPERATOR_RESUME,
    fails: code::OPERATOR_FAIL,
    is_removed: code::OPERATOR_REMOVE,
};

/// What is kept of an operation in progress. Compiled code reads the first two parts.
#[derive(Clone, Copy)]
struct Narration(List);

#[derive(Clone, Copy)]
enum Part {
    Callee,
    Arguments,
    /// The values of the first two arguments, which may be variables.
    First,
    Second,
    IsOperator,
    /// The first argument's size, or `&pos` for a scanning function.
    Extent,
    Results,
    /// What had been suspended before the last result.
    Suspensions,
}

impl Narration {
    fn of(value: Value) -> Narration {
        Narration(value.as_list().expect("compiled code passes a narration back"))
    }

    fn get(self, part: Part) -> Value {
        self.0.as_slice()[part as usize]
    }

    fn set(self, part: Part, value: Value) {
        self.0.set(part as usize, value);
    }

    fn number(self, part: Part) -> i64 {
        self.get(part).payload() as i64
    }

    fn arguments(self) -> &'static [Value] {
        self.get(Part::Arguments).as_list().map_or(&[], List::as_slice)
    }

    fn argument(self, index: usize) -> Value {
        self.arguments().get(index).copied().unwrap_or(Value::NULL)
    }

    /// `None` for a procedure, which reports for itself, and for what is no procedure at all.
    fn callee(self) -> Option<Procedure> {
        let View::Procedure(callee) = self.get(Part::Callee).view() else { return None };
        (callee.kind() != ProcedureKind::Procedure).then_some(callee)
    }

    fn codes(self) -> &'static Codes {
        if self.get(Part::IsOperator).is_null() { &FUNCTION } else { &OPERATOR }
    }
}

fn read(operand: Value) -> Outcome {
    events::report_reading(operand);
    variables::dereference(operand)
}

/// The procedure that a string names, or else the callee as it is.
fn resolved(callee: Value, count: usize) -> Value {
    let named = callee.as_string().and_then(|name| globals::find_procedure(name, count as i64));
    named.map_or(callee, Value::from)
}

pub fn call(parts: &[Value]) -> Result<List, Error> {
    begin(parts[0], List::unnumbered(&parts[1..]))
}

pub fn application(callee: Value, arguments: Value) -> Result<List, Error> {
    let structure = read(arguments)?;
    let arguments = List::unnumbered(&[]);
    match structure.view() {
        View::List(list) => arguments.extend(list.as_slice()),
        View::Record(record) if record.class_name().is_none() => arguments.extend(record.fields()),
        View::Record(record) => {
            (0..).map_while(|index| objects::at(record, index)).for_each(|field| arguments.put(field))
        }
        _ => return Err(Error::with(126, structure)),
    }
    begin(callee, arguments)
}

fn begin(callee: Value, arguments: List) -> Result<List, Error> {
    let is_operator = matches!(callee.view(), View::Procedure(it) if it.kind() == ProcedureKind::Operator);
    let (callee, zero) = (resolved(read(callee)?, arguments.len()), Value::integer(0));
    let is_operator = if is_operator { zero } else { Value::NULL };
    let parts = [callee, arguments.into(), Value::NULL, Value::NULL, is_operator, zero, zero, Value::NULL];
    let narration = Narration(List::unnumbered(&parts));
    if convert::to_small(callee).is_some() {
        return Ok(narration.0);
    }
    let builtin = narration.callee().and_then(Procedure::builtin);
    running().watch.operands.set(Some(arguments));
    if !is_operator.is_null() {
        report(code::OPERATOR_CALL, callee);
    }
    read_arguments(narration, arguments, builtin)?;
    if narration.callee().is_some() && is_operator.is_null() {
        /// The interpreter's number for its instruction that calls.
        const INVOKE: usize = 61;
        report_count(code::EXPRESSION_CALL, INVOKE);
        report(code::FUNCTION_CALL, callee);
    }
    if let Some(builtin) = builtin {
        conversions::report_arguments(builtin, narration);
        structures::before(builtin, narration);
    }
    Ok(narration.0)
}

fn read_arguments(narration: Narration, arguments: List, builtin: Option<Builtin>) -> Result<(), Error> {
    let variables = match builtin {
        Some(Builtin::Swap | Builtin::ReversibleSwap) => 2,
        _ => builtin.is_some_and(|builtin| builtin.row().takes_variables()).into(),
    };
    let is_first_read = !matches!(builtin, Some(Builtin::Assign | Builtin::Name));
    // The operands that stay variables are read last, and from the right.
    let held = (usize::from(!is_first_read)..variables.min(arguments.len())).rev();
    for index in (variables..arguments.len()).chain(held) {
        let value = read(arguments.as_slice()[index])?;
        if index >= variables {
            arguments.set(index, value);
        }
        [Part::First, Part::Second].get(index).inspect(|&&part| narration.set(part, value));
    }
    Ok(())
}

fn generates(callee: Procedure) -> bool {
    callee.builtin().is_some_and(|builtin| builtin.row().results == Results::Many)
}

pub fn result(narration: Value, result: Value) {
    let narration = Narration::of(narration);
    let Some(callee) = narration.callee() else { return };
    narration.set(Part::Results, (narration.number(Part::Results) + 1).into());
    let value = variables::dereference(result).unwrap_or(Value::NULL);
    match callee.builtin() {
        Some(builtin) => {
            allocations::after(builtin, narration, value);
            structures::after(builtin, narration, result, value);
        }
        None => allocations::report_new_record(value),
    }
    let codes = narration.codes();
    if !generates(callee) {
        return report(codes.returns, events::shown(result));
    }
    report(codes.suspends, events::shown(result));
    narration
        .set(Part::Suspensions, thread_state::get().suspensions().get().map_or(Value::NULL, Value::from));
    events::note_suspension(callee.into(), codes.is_removed);
}

pub fn resumption(narration: Value) -> Option<Value> {
    let narration = Narration::of(narration);
    if let Some(callee) = narration.callee() {
        let builtin = callee.builtin().filter(|_| generates(callee))?;
        thread_state::get().suspensions().set(Boxed::in_value(narration.get(Part::Suspensions)));
        report_count(narration.codes().is_resumed, 0);
        structures::on_resumption(builtin, narration);
    }
    Some(Value::NULL)
}

pub fn failure(narration: Value) {
    let narration = Narration::of(narration);
    if let Some(callee) = narration.callee() {
        callee.builtin().inspect(|&builtin| structures::on_failure(builtin, narration));
        report(narration.codes().fails, callee.into());
    }
}

pub fn list(elements: &[Value]) -> Result<List, Error> {
    let values = List::unnumbered(elements);
    running().watch.operands.set(Some(values));
    report(code::OPERATOR_CALL, allocations::list_operator().into());
    for (index, &element) in elements.iter().enumerate() {
        values.set(index, read(element)?);
    }
    let list = List::from_slice(values.as_slice());
    report_new_list(list);
    report(code::OPERATOR_RETURN, list.into());
    Ok(list)
}
