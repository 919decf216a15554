//! Loading other programs, and monitoring them.

use std::cell::Cell;
use std::collections::BTreeSet;

use iconlift_abi::events as code;
use iconlift_abi::program::ProcedureKind;

use super::files::file_or;
use super::frames::{self, coexpression_or_current};
use super::parameter::{Parameter, Small};
use super::reflection;
use crate::control::coexpression::{self, across};
use crate::control::programs::{self, Instance, events, loader};
use crate::control::{calls, supervisor};
use crate::io::{self, failure};
use crate::memory::latch::common;
use crate::memory::thread_state;
use crate::operations::{convert, variables, windows};
use crate::program;
use crate::value::{
    Coexpression, Cset, Cursor, Error, List, Outcome, Procedure, Shared, Table, Value, View, globals, objects,
};

/// The sizes are those of Unicon's regions and stack.
#[allow(clippy::too_many_arguments, reason = "they are Unicon's")]
pub fn load(
    name: &'static [u8],
    arguments: Value,
    input: Value,
    output: Value,
    errors: Value,
    _blocks: i64,
    _strings: i64,
    _stack: i64,
) -> Outcome {
    thread_state::get().is_undisturbed().set(0);
    if !arguments.is_null() && arguments.as_list().is_none() {
        return Err(Error::with(108, arguments));
    }
    let files = [file_or(input, io::INPUT)?, file_or(output, io::OUTPUT)?, file_or(errors, io::ERROUT)?];
    io::synchronise();
    let loaded = match () {
        _ if thread_state::is_shared() => {
            Err("a thread has been started, and no program can be loaded after that".into())
        }
        _ if !programs::has_room() => Err("too many programs have been loaded".into()),
        _ => loader::load(name),
    };
    match loaded {
        Ok(tables) => {
            // SAFETY: the loader has filled the tables in.
            Ok(unsafe {
                programs::start(tables, Value::text(name), arguments, files.map(|file| file.index()))
            }
            .into())
        }
        Err(reason) => failure::described([b"cannot load ", name, b": ", reason.as_bytes()].concat()),
    }
}

/// A co-expression to exchange events with, which needs a second program.
fn partner(c: Value) -> Result<Coexpression, Error> {
    match c.view() {
        View::Coexpression(partner) if programs::are_several() => Ok(partner),
        _ => Err(Error::with(118, c)),
    }
}

fn cset(mask: Value) -> Result<Cset, Error> {
    convert::to_cset(mask).ok_or(Error::with(104, mask))
}

fn table(values: Value) -> Result<Option<Table>, Error> {
    match values.view() {
        View::Null => Ok(None),
        View::Table(table) => Ok(Some(table)),
        _ => Err(Error::with(124, values)),
    }
}

fn own_keyword(index: usize) -> &'static Cell<Value> {
    &thread_state::get().events[index]
}

/// Unless the flag is set, whatever else the program transmits is passed over.
pub fn get_event(mask: Value, values: Value, flag: Value) -> Outcome {
    let mask = if mask.is_null() { Cset::new([u64::MAX; 4]) } else { cset(mask)? };
    let values = table(values)?;
    let source = || partner(own_keyword(events::SOURCE).get());
    let program = programs::of(source()?);
    program.watch.value_mask.update(|old| values.or(old));
    if program.parent().is_some_and(|parent| parent.number == programs::running().number) {
        program.set_mask(mask);
    }
    if let Some(input) = monitor_input(mask)? {
        own_keyword(events::VALUE).set(input);
        own_keyword(events::CODE).set(Value::character(code::MONITOR_INPUT));
        return Ok(own_keyword(events::CODE).get());
    }
    loop {
        let event = variables::dereference(across::visit(mask.into(), source()?))?;
        if event.is_failure() {
            return Ok(event);
        }
        own_keyword(events::CODE).set(event);
        match event.as_string() {
            // The program has ended.
            Some([code::CO_RETURN | code::CO_FAIL]) if source()?.serial() == 1 && is_to_monitor() => {
                return Ok(Value::FAILURE);
            }
            Some([_]) => return Ok(event),
            _ if !flag.is_null() => return Ok(event),
            _ => {}
        }
    }
}

/// Whether the transfer that has just been reported is to the running program.
fn is_to_monitor() -> bool {
    let target = own_keyword(events::VALUE).get();
    matches!(target.view(), View::Coexpression(target) if target.program() == programs::running().number)
}

/// An event that is waiting in the monitor's own window, if the mask asks for those.
#[inline]
fn monitor_input(mask: Cset) -> Result<Option<Value>, Error> {
    match windows::subject_window().view() {
        View::File(window)
            if convert::has_member(mask.bitmap(), code::MONITOR_INPUT) && io::is_open(window) =>
        {
            io::device(window).map_or(Ok(None), |device| device.waiting_event())
        }
        _ => Ok(None),
    }
}

pub fn send_event(mut event: Value, mut value: Value, c: Value) -> Outcome {
    if event.is_null() {
        event = own_keyword(events::CODE).get();
        value = if value.is_null() { own_keyword(events::VALUE).get() } else { value };
    }
    let target = partner(if c.is_null() { parent(c)?.map_or(c, Value::from) } else { c })?;
    programs::of(target).set_event_keyword(events::CODE, event);
    programs::of(target).set_event_keyword(events::VALUE, value);
    variables::dereference(across::visit(event, target))
}

pub fn event_mask(c: Value, mask: Value, values: Value) -> Outcome {
    let View::Coexpression(owner) = c.view() else { return Err(Error::with(118, c)) };
    common! {
        /// The mask of a program that is alone, to which nothing listens.
        static UNHEARD: Cell<Option<[u64; 4]>> = Cell::new(None);
    }
    let program = programs::are_several().then(|| programs::of(owner));
    if mask.is_null() && values.is_null() {
        let alone = || UNHEARD.with(|bits| bits.get()).map(Cset::new);
        return Ok(program
            .map_or_else(alone, |program| program.watch.mask.get())
            .map_or(Value::NULL, Value::from));
    }
    let (mask, values) = (cset(mask)?, table(values)?);
    match program {
        Some(program) => {
            program.set_mask(mask);
            program.watch.value_mask.update(|old| values.or(old));
        }
        None => UNHEARD.with(|bits| bits.set(Some(mask.bits()))),
    }
    Ok(mask.into())
}

pub fn parent(c: Value) -> Result<Option<Coexpression>, Error> {
    let owner = coexpression_or_current(c)?;
    Ok(programs::are_several().then(|| programs::of(owner).parent()).flatten().map(Instance::main))
}

/// The programs share one heap, so a program's structures are those that its variables lead to.
pub fn structures(c: Value, cursor: &mut Cursor) -> Outcome {
    let View::Coexpression(owner) = c.view() else { return Err(Error::with(118, c)) };
    if cursor.next_index() == 0 {
        let (globals, main) = supervisor::within(owner, || (globals::all(), coexpression::main()));
        let mut pending: Vec<Value> = globals.iter().map(Shared::load).collect();
        for stack in [main, owner] {
            calls::walk_in(stack, |call| {
                pending.extend(call.named_locals().map(|local| local.1.get()));
                true
            });
        }
        cursor.value = reachable(pending).into();
    }
    Ok(cursor.value.as_list().and_then(List::pop).unwrap_or(Value::FAILURE))
}

fn reachable(mut pending: Vec<Value>) -> List {
    let (found, mut seen) = (List::unnumbered(&[]), BTreeSet::new());
    pending.reverse();
    while let Some(value) = pending.pop() {
        let is_structure =
            matches!(value.view(), View::List(_) | View::Record(_) | View::Set(_) | View::Table(_));
        if !is_structure || !seen.insert(value.payload()) {
            continue;
        }
        found.put(value);
        match value.view() {
            View::Set(set) => pending.extend(set.members()),
            View::Table(table) => {
                pending.extend(table.entries().flat_map(<[Value; 2]>::from).chain([table.default()]))
            }
            _ => pending.extend(value.as_sequence().unwrap_or_default().iter().rev()),
        }
    }
    found
}

/// `proc` with its third argument, which says which program's procedure is wanted.
pub fn proc(x: Value, arity: Value, c: Value) -> Result<Option<Procedure>, Error> {
    frames::proc_program(x, arity, c)?;
    match (x.view(), c.view()) {
        (View::Coexpression(_), _) => frames::proc(x, Small::take_or(arity, 1)?),
        (View::Procedure(procedure), View::Coexpression(owner)) => {
            let owner = supervisor::within(owner, program::running);
            let is_own = procedure.program().is_some_and(|program| std::ptr::eq(program, owner));
            Ok((is_own && procedure.kind() == ProcedureKind::Procedure).then_some(procedure))
        }
        (_, View::Coexpression(owner)) => supervisor::within(owner, || reflection::proc(x, arity)),
        _ => reflection::proc(x, arity),
    }
}

/// The name is a literal, so its address will do as a key.
#[inline]
pub fn method_of(object: Value, name: &'static [u8], hides_field: Value) -> Option<Procedure> {
    /// A record type, the address of a name, the method, and whether the type has a field of that name.
    type Answer = (u32, usize, Option<Procedure>, bool);
    common! {
        static RECENT: [Cell<Answer>; 512] = [const { Cell::new((0, 0, None, false)) }; 512];
    }
    let View::Record(object) = object.view() else { return None };
    let look_up = || {
        let methods = objects::methods_of(object).map(Value::view);
        let Some(View::Record(methods)) = methods else { return None };
        let View::Procedure(method) = methods.cells()[methods.field_named(name)?].load().view() else {
            return None;
        };
        Some(method)
    };
    // No thread may keep the answers from another.
    if thread_state::is_shared() {
        return look_up().filter(|_| !hides_field.is_null() || object.field_named(name).is_none());
    }
    let key = (object.type_index(), name.as_ptr() as usize);
    let (_, _, method, has_field) = RECENT.with(|recent| {
        let slot = &recent[(key.0 as usize * 67 + key.1) % recent.len()];
        if (slot.get().0, slot.get().1) != key {
            slot.set((key.0, key.1, look_up(), object.field_named(name).is_some()));
        }
        slot.get()
    });
    method.filter(|_| !hides_field.is_null() || !has_field)
}
