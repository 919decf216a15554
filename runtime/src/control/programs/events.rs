//! Passing events to a monitor, and the events that belong to no operation.
//!
//! Each report may run the monitor, which may collect, and change any variable or structure.

use std::cell::Cell;

use iconlift_abi::events::{self as code, Region, watch};
use iconlift_abi::program::Departure;

use super::{Instance, narration, running};
use crate::control::coexpression::{self, across};
use crate::control::{calls, names};
use crate::memory::heap::{self, kind};
use crate::memory::thread_state;
use crate::operations::{convert, variables};
use crate::value::{Boxed, Coexpression, Cset, Error, List, Locals, Table, Value, Variable, View, globals};

/// Indices of the event keywords.
pub const CODE: usize = 0;
pub const SOURCE: usize = 1;
pub const VALUE: usize = 2;

/// What a monitor wants of a program, and what it has been told.
#[derive(Default)]
pub struct Watch {
    pub mask: Cell<Option<Cset>>,
    codes: Cell<[u64; 4]>,
    /// From a code to the set of the values that are wanted.
    pub value_mask: Cell<Option<Table>>,
    pub count: Cell<i64>,
    /// See `Supervisor::operands`.
    pub operands: Cell<Option<List>>,
    region: Cell<Region>,
    ticks: Cell<i64>,
    collections: Cell<usize>,
}

impl Watch {
    #[inline(always)]
    pub fn wants(&self, event: u8) -> bool {
        convert::has_member(&self.codes.get(), event)
    }

    /// Its program is about to run again. The collections meanwhile were not its own.
    #[inline]
    pub(super) fn resume(&self) {
        if self.wants(code::COLLECT) || self.wants(code::END_COLLECT) {
            self.collections.set(heap::statistics().collections);
        }
    }

    pub(super) fn trace(&self, mark: &mut dyn FnMut(Value)) {
        let held = [
            self.mask.get().map(Value::from),
            self.value_mask.get().map(Value::from),
            self.operands.get().map(Value::from),
        ];
        held.into_iter().flatten().for_each(mark);
    }
}

impl Instance {
    #[inline]
    pub fn set_mask(&self, mask: Cset) {
        self.watch.mask.set(Some(mask));
        if self.watch.codes.replace(mask.bits()) != mask.bits() {
            self.choose_watched(mask);
        }
    }

    #[inline(never)]
    fn choose_watched(&self, mask: Cset) {
        let wanted = mask.members().fold(0, |all, event| all | watch::PROCEDURES | code::watch_for(event));
        // The first program reports nothing.
        if self.parent.is_some() {
            self.within(|| {
                thread_state::get().watched().update(|old| u64::from(old as u32 & watch::PROCEDURES | wanted))
            });
        }
    }
}

#[inline(always)]
pub fn wants(event: u8) -> bool {
    running().watch.wants(event)
}

#[inline]
pub fn report(event: u8, value: Value) {
    let program = running();
    if program.watch.wants(event) {
        deliver(program, event, value);
    }
}

pub fn report_count(event: u8, count: usize) {
    report(event, Value::integer(count as i64));
}

#[inline(never)]
fn deliver(program: &Instance, event: u8, value: Value) {
    let (Some(parent), text) = (program.parent, Value::character(event)) else { return };
    if let Some(values) = program.watch.value_mask.get().and_then(|mask| mask.get(text))
        && !matches!(values.view(), View::Set(values) if values.contains(value))
    {
        return;
    }
    program.watch.count.update(|count| count + 1);
    parent.set_event_keyword(CODE, text);
    parent.set_event_keyword(VALUE, value);
    across::visit(text, parent.main());
}

/// Keeps the monitor's `&eventsource` at the co-expression that the running program is about to go on in.
#[inline]
pub fn follow(target: Coexpression) {
    let program = running();
    if let Some(parent) =
        program.parent.filter(|_| program.watch.mask.get().is_some() && target.program() == program.number)
    {
        parent.set_event_keyword(SOURCE, target.into());
    }
}

pub fn report_region(region: Region) {
    let program = running();
    if program.watch.wants(code::TICK) {
        let ticks = program.clock.ticks();
        if let new @ 1.. = ticks - program.watch.ticks.replace(ticks) {
            report(code::TICK, new.into());
        }
    }
    report_collections();
    if program.watch.wants(code::LINE) || program.watch.wants(code::LOCATION) {
        let last = program.watch.region.replace(region);
        if last.line() != region.line() {
            report(code::LINE, i64::from(region.line()).into());
        }
        if last != region && region.column() != 0 {
            report(code::LOCATION, i64::from(region.location()).into());
        }
    }
}

/// A collection is reported afterwards, at the next place where the monitor can run.
pub fn report_collections() {
    /// Unicon's number for its region of structures.
    const BLOCKS: usize = 3;
    let watch = &running().watch;
    if (watch.wants(code::COLLECT) || watch.wants(code::END_COLLECT))
        && watch.collections.get() != heap::statistics().collections
    {
        let count = heap::statistics().collections;
        for _ in watch.collections.replace(count)..count {
            report_count(code::COLLECT, BLOCKS);
            report(code::END_COLLECT, Value::NULL);
        }
    }
}

/// Reports a variable by its name. That of a global ends in `+`, and the others in a mark and their procedure's name.
pub fn report_variable(event: u8, value: Value) {
    let View::Variable(variable) = value.view() else { return };
    if !wants(event) {
        return;
    }
    let name = names::name(value).unwrap_or(Value::EMPTY).bytes();
    let marked = |mark: &[u8], procedure: &[u8]| Value::string(&[name, mark, procedure].concat());
    let name = match variable {
        Variable::Cell(cell) if let Some((locals, index)) = Locals::around(cell) => marked(
            if index < locals.procedure().parameter_count() { b"^" } else { b"-" },
            locals.procedure().name(),
        ),
        Variable::Cell(cell) if let Some((_, is_static)) = globals::name_of(cell) => {
            let running = || calls::at_depth(coexpression::current(), 0, |call| call.procedure().name());
            if is_static { marked(b":", running().unwrap_or_default()) } else { marked(b"+", b"") }
        }
        _ => Value::text(name),
    };
    // What the compiler adds is no part of the program.
    if !calls::is_hidden(name.bytes()) {
        report(event, name);
    }
}

/// A variable is about to be dereferenced.
pub fn report_reading(value: Value) {
    report_variable(code::DEREFERENCE, value);
    report_whole(value);
}

/// Reading a substring reads the whole string's variable.
fn report_whole(value: Value) {
    let whole = variables::whole(value);
    if whole.payload() != value.payload() {
        report_variable(code::DEREFERENCE, whole);
    }
}

/// The value of a result that may be a variable, for an event that shows it.
pub fn shown(result: Value) -> Value {
    report_whole(result);
    variables::dereference(result).unwrap_or(Value::NULL)
}

pub fn report_export(result: Value, locals: Locals) {
    if wants(code::DEREFERENCE) && names::is_among(locals, result) {
        report_reading(result);
    }
}

pub fn report_entry(locals: Locals) {
    let procedure = locals.procedure();
    if procedure.arity() < 0 {
        locals.cells()[procedure.parameter_count() - 1]
            .get()
            .as_list()
            .inspect(|&rest| narration::report_new_list(rest));
    }
    running().watch.operands.set(None);
    report(code::PROCEDURE_CALL, procedure.into());
}

pub fn report_departure(result: Value, departure: Departure, locals: Locals, mark: Option<Boxed>) {
    if departure == Departure::Suspend {
        report(code::PROCEDURE_SUSPEND, shown(result));
        report_export(result, locals);
        return note_suspension(locals.procedure().into(), code::PROCEDURE_REMOVE);
    }
    let latest = thread_state::get().suspensions().replace(mark);
    report_removals(latest, mark, true);
    if departure == Departure::Return {
        report(code::PROCEDURE_RETURN, shown(result));
        report_export(result, locals);
    } else {
        report(code::PROCEDURE_FAIL, locals.procedure().into());
    }
    report_removals(latest, mark, false);
}

pub fn report_resumption(locals: Locals) {
    report(code::PROCEDURE_RESUME, locals.procedure().into());
}

/// A suspension has its event's code as its word, and holds that event's value and the suspension before it.
pub fn note_suspension(value: Value, event: u8) {
    thread_state::get().suspensions().update(|earlier| {
        Some(Boxed::of(kind::VALUES, 0, event.into(), &[value, earlier.map_or(Value::NULL, Value::from)]))
    });
}

/// Unicon reports the removal of procedures and alternatives first, and then that of its built-in generators.
pub fn report_removal(mark: Option<Boxed>, is_whole: bool) {
    let latest = thread_state::get().suspensions().replace(mark);
    if is_whole {
        report_removals(latest, mark, true);
    }
    report_removals(latest, mark, false);
}

#[inline]
fn report_removals(mut next: Option<Boxed>, mark: Option<Boxed>, is_first_round: bool) {
    while let Some(suspension) = next.filter(|_| next != mark) {
        let event = suspension.word() as u8;
        if matches!(event, code::PROCEDURE_REMOVE | code::EXPRESSION_REMOVE) == is_first_round {
            report(event, suspension.cells()[0].get());
        }
        next = Boxed::in_value(suspension.cells()[1].get());
    }
}

pub fn report_error(error: Error) {
    // Where memory or the stack has run out, the monitor could not run either.
    if wants(code::ERROR) && !(301..=307).contains(&error.number) {
        thread_state::get().last_error.set(Some(error));
        report(code::ERROR, error.number.into());
    }
}

/// An error ends the whole process. Otherwise a loaded program fails to its parent, and ends the process only if it
/// is activated again.
pub fn report_exit(status: i32, is_error: bool) {
    report(code::EXIT, i64::from(status).into());
    if let Some(parent) = running().parent.filter(|_| !is_error) {
        report(code::CO_FAIL, parent.main().into());
        across::visit(Value::FAILURE, parent.main());
    }
}
