//! Writes the tables that describe the program to the runtime.

use super::layout::{Blob, Symbol};
use super::{Compiled, Unit};
use crate::infer::takes_variables;
use crate::ir::{Interner, Module, SiteId};
use crate::program::Callable;
use iconlift_abi::builtins::Form;
use iconlift_abi::events::Region;
use iconlift_abi::program::{self as abi, ProcedureKind};
use iconlift_abi::sites::{self, CallSite, NOT_SHOWN, Position, Scope};
use iconlift_abi::{Builtin, tag};
use rustc_hash::FxHashMap;
use std::mem::offset_of;
use std::os::unix::ffi::OsStrExt;

/// A host's stacks leave this much room for the frames of the programs that it loads.
const LARGEST_LOADED_FRAME: u32 = 1 << 20;

/// A blob that can hold slices of itself.
struct Writer {
    blob: Blob,
    symbol: Symbol,
    texts: FxHashMap<String, usize>,
}

impl Writer {
    fn new(symbol: Symbol, size: usize) -> Writer {
        let mut blob = Blob::default();
        blob.reserve(size, 8);
        Writer { blob, symbol, texts: FxHashMap::default() }
    }

    fn slice(&mut self, at: usize, symbol: Symbol, start: usize, count: usize) {
        match symbol == self.symbol {
            true => self.blob.word(at, abi::RELATIVE as i64 + start as i64 - at as i64),
            false => self.blob.address(at, symbol, start),
        }
        self.blob.word(at + 8, count as i64);
    }

    fn bytes(&mut self, at: usize, bytes: &[u8]) {
        let start = self.blob.append(bytes, 1);
        self.slice(at, self.symbol, start, bytes.len());
    }

    fn text(&mut self, at: usize, text: &str) {
        if !text.is_empty() {
            let start =
                *self.texts.entry(text.into()).or_insert_with(|| self.blob.append(text.as_bytes(), 1));
            self.slice(at, self.symbol, start, text.len());
        }
    }

    /// Writes a slice of `T` at `at`. `write` is given the offset of each element.
    fn array<T, Item>(&mut self, at: usize, items: &[Item], mut write: impl FnMut(&mut Self, usize, &Item)) {
        let start = self.blob.reserve(items.len() * size_of::<T>(), 8);
        self.slice(at, self.symbol, start, items.len());
        for (index, item) in items.iter().enumerate() {
            write(self, start + index * size_of::<T>(), item);
        }
    }

    fn texts(&mut self, at: usize, texts: &[impl AsRef<str>]) {
        self.array::<abi::Text, _>(at, texts, |this, at, text| this.text(at, text.as_ref()));
    }

    fn halves(&mut self, at: usize, halves: &[u32]) {
        self.blob.write(at, &halves.iter().flat_map(|half| half.to_le_bytes()).collect::<Vec<_>>());
    }

    fn position(&mut self, at: usize, position: Position) {
        self.halves(at, &[position.scope, position.line]);
    }
}

pub fn state(unit: &Unit) -> Blob {
    let mut blob = Blob::default();
    blob.reserve(unit.layout.record_serial(unit.program.records.len() as u32) as usize, 16);
    for global in 0..unit.module.tables.global_count {
        let at = unit.layout.global(global) as usize;
        let initial = unit.program.globals.get(global as usize).and_then(|global| global.initial);
        blob.word(at, if initial.is_some() { tag::PROCEDURE } else { tag::NULL });
        if let Some(callable) = initial {
            let (symbol, offset) = unit.layout.procedure(callable);
            blob.address(at + 8, symbol, offset);
        }
    }
    blob
}

pub fn procedures(unit: &Unit) -> Blob {
    use abi::Procedure;
    let (program, tables) = (unit.program, &unit.module.tables);
    let mut writer = Writer::new(Symbol::Procedures, unit.layout.procedures.len() * size_of::<Procedure>());
    for (&callable, &at) in &unit.layout.procedures {
        for (index, &function) in tables
            .entries
            .get(&callable)
            .iter()
            .flat_map(|all| all.typed.iter().chain(&all.general))
            .enumerate()
        {
            if unit.typing[function].entered {
                writer.blob.address(
                    at + offset_of!(Procedure, entries) + 8 * index,
                    Symbol::Entry(function),
                    0,
                );
            }
        }
        let (kind, name, arity, parameter_count) = match callable {
            Callable::Procedure(index) => {
                let procedure = &program.procedures[index as usize];
                if tables.features.names_locals {
                    writer.texts(at + offset_of!(Procedure, local_names), &procedure.locals);
                }
                writer.texts(at + offset_of!(Procedure, static_names), &procedure.statics);
                writer
                    .blob
                    .word(at + offset_of!(Procedure, number), tables.first_statics[index as usize].into());
                let count = procedure.parameter_count as i64;
                (
                    ProcedureKind::Procedure,
                    &procedure.name[..],
                    if procedure.variadic { -count } else { count },
                    count,
                )
            }
            Callable::Constructor(index) => {
                let record = &program.records[index as usize];
                let count = record.parameter_count() as i64;
                (ProcedureKind::Constructor, &record.name[..], count, count)
            }
            Callable::Builtin(builtin) => {
                let row = builtin.row();
                writer.blob.word(at + offset_of!(Procedure, number), builtin as i64);
                let kind = if row.form == Form::Operator {
                    ProcedureKind::Operator
                } else {
                    ProcedureKind::Function
                };
                (kind, row.name, builtin.arity_in(program.dialect), row.parameters.len() as i64)
            }
        };
        writer.text(at + offset_of!(Procedure, name), name);
        writer.blob.word(at + offset_of!(Procedure, takes_variables), takes_variables(callable).into());
        writer.blob.word(at + offset_of!(Procedure, kind), kind as i64);
        writer.blob.word(at + offset_of!(Procedure, arity), arity);
        writer.blob.word(at + offset_of!(Procedure, parameter_count), parameter_count);
    }
    writer.blob
}

pub fn program(unit: &Unit, compiled: &[Compiled]) -> Blob {
    use abi::Program;
    let (program, tables, layout) = (unit.program, &unit.module.tables, &unit.layout);
    let mut writer = Writer::new(Symbol::Program, size_of::<Program>());
    let largest_frame = compiled.iter().map(|function| function.frame_size).max().unwrap_or(0);
    writer.blob.word(offset_of!(Program, dialect), program.dialect as i64);
    let features = tables.features;
    let is_host = features.is_open && !program.is_loadable();
    let largest_frame = largest_frame.max(if is_host { LARGEST_LOADED_FRAME } else { 0 });
    writer.blob.word(offset_of!(Program, largest_frame), largest_frame.into());
    writer.blob.word(offset_of!(Program, form), program.surroundings.form as i64);
    if is_host {
        write_host(&mut writer, unit);
    }
    writer.blob.word(offset_of!(Program, traces), features.needs.traces.into());
    writer.blob.word(offset_of!(Program, counts_levels), features.counts_levels.into());
    writer.blob.word(
        offset_of!(Program, trace_stays_zero),
        (features.assigns_trace && !features.needs.traces).into(),
    );
    writer.slice(offset_of!(Program, procedures), Symbol::Procedures, 0, layout.procedures.len());
    if tables.features.threads {
        let routine = Symbol::Support(iconlift_abi::Support::SwitchOn);
        writer.blob.address(offset_of!(Program, switch_threads_on), routine, 0);
    }
    writer.blob.word(offset_of!(Program, trace), -i64::from(unit.options.trace));
    writer.blob.address(offset_of!(Program, run), Symbol::Function(Module::START), 0);
    writer.blob.address(offset_of!(Program, context), Symbol::State, 0);
    writer.blob.address(offset_of!(Program, record_serials), Symbol::State, layout.record_serial(0) as usize);
    writer.slice(
        offset_of!(Program, globals),
        Symbol::State,
        layout.global(0) as usize,
        tables.global_count as usize,
    );
    writer.texts(
        offset_of!(Program, global_names),
        &program.globals.iter().map(|global| &global.name).collect::<Vec<_>>(),
    );
    if tables.features.makes_records {
        writer.texts(offset_of!(Program, field_names), &tables.field_names.items);
    }
    for facility in tables.features.facilities.iter() {
        if let Some(name) = facility.opener().filter(|_| !program.is_loadable()) {
            writer.blob.address(offset_of!(Program, openers) + 8 * facility as usize, Symbol::Named(name), 0);
        }
    }
    writer.texts(offset_of!(Program, files), &program.files);

    let records: Vec<_> = program.records.iter().zip(&tables.record_fields).collect();
    writer.array::<abi::RecordType, _>(
        offset_of!(Program, records),
        &records,
        |writer, at, (record, fields)| {
            writer.text(at + offset_of!(abi::RecordType, name), &record.name);
            writer.texts(at + offset_of!(abi::RecordType, field_names), &record.fields);
            writer.blob.word(at + offset_of!(abi::RecordType, is_class), record.is_class.into());
            writer.array::<u32, _>(
                at + offset_of!(abi::RecordType, field_ids),
                fields,
                |writer, at, &field| writer.halves(at, &[field]),
            );
        },
    );
    writer.array::<usize, _>(offset_of!(Program, builtins), &layout.nameable, |writer, at, &builtin| {
        writer.blob.address(at, Symbol::Procedures, layout.procedures[&Callable::Builtin(builtin)]);
    });

    write_surroundings(&mut writer, unit, compiled);
    write_functions(&mut writer, unit, compiled);
    writer.blob
}

fn write_host(writer: &mut Writer, unit: &Unit) {
    use abi::Host;
    let (at, surroundings) = (writer.blob.reserve(size_of::<Host>(), 8), &unit.program.surroundings);
    writer.blob.address(offset_of!(abi::Program, host), Symbol::Program, at);
    let routines = Vec::from_iter(iconlift_abi::image::routines());
    writer.array::<usize, _>(at + offset_of!(Host, routines), &routines, |writer, at, name| {
        writer.blob.address(at, Symbol::Named(name), 0);
    });
    writer.text(at + offset_of!(Host, runtime), &surroundings.runtime);
    writer.bytes(at + offset_of!(Host, compiler), surroundings.compiler.as_os_str().as_bytes());
}

/// The choices of the command line, and what only some built-ins ask for.
fn write_surroundings(writer: &mut Writer, unit: &Unit, compiled: &[Compiled]) {
    use Builtin::*;
    use abi::Program;
    let calls_any = |wanted: &[Builtin]| {
        let mut used = compiled.iter().flat_map(|function| &function.relocations);
        used.any(|relocation| matches!(relocation.1, Symbol::Builtin(builtin) if wanted.contains(&builtin)))
    };
    let surroundings = &unit.program.surroundings;
    writer.blob.word(offset_of!(Program, hash_order), surroundings.hash_order.into());
    writer.blob.word(offset_of!(Program, overloads_operators), surroundings.overloads_operators.into());
    writer.blob.word(offset_of!(Program, loads_functions), calls_any(&[Loadfunc]).into());
    writer.blob.word(offset_of!(Program, has_children), calls_any(&[Fork, Exec, SystemWith, Fdup]).into());
    let installation = surroundings.installation.as_ref();
    if let Some(installation) = installation.filter(|_| calls_any(&[KeywordFeatures, Keyword, Loadfunc])) {
        writer.bytes(offset_of!(Program, binaries), installation.binaries.as_os_str().as_bytes());
        let libraries = installation.libraries.as_deref().unwrap_or("".as_ref());
        writer.bytes(offset_of!(Program, libraries), libraries.as_os_str().as_bytes());
    }
    if calls_any(&[MethodsOf, HiddenNamed, AllFields, Sortf]) {
        writer.bytes(offset_of!(Program, class_outlines), unit.program.class_outlines.as_bytes());
    }
}

/// The functions that a walk of the stack must know, and the sites of their calls.
fn write_functions(writer: &mut Writer, unit: &Unit, compiled: &[Compiled]) {
    use abi::{Function, Program};
    let mut scopes = Scopes { unit, rows: Interner::default() };
    let mut operations = Interner::default();
    operations.intern("");
    let is_needed =
        |function: &&Compiled| !function.calls.is_empty() || matches!(function.symbol, Symbol::Resume(_));
    let needed: Vec<&Compiled> = compiled.iter().filter(is_needed).collect();
    writer.array::<Function, _>(offset_of!(Program, functions), &needed, |writer, at, function| {
        writer.slice(at + offset_of!(Function, code), function.symbol, 0, function.code.len());
        writer.blob.word(at + offset_of!(Function, frame_slot), function.frame_slot.into());
        writer.blob.word(at + offset_of!(Function, locals_slot), function.locals_slot.into());
        if let Symbol::Resume(id) = function.symbol {
            let handovers = super::generators::handovers(&unit.module.functions[id.index()]);
            writer.array::<Position, _>(
                at + offset_of!(Function, handovers),
                &handovers,
                |writer, at, site| {
                    writer.position(at, scopes.position(site.unwrap_or(SiteId::NONE)));
                },
            );
        }
        let calls = sites::encode(function.calls.iter().map(|&(return_offset, site)| CallSite {
            return_offset,
            at: scopes.position(site),
            operation: operations.intern(&unit.module.tables.sites[site.0].operation),
        }));
        writer.bytes(at + offset_of!(Function, calls), &calls);
    });
    writer.array::<Scope, _>(offset_of!(Program, scopes), &scopes.rows.items, |writer, at, scope| {
        writer.halves(at, &[scope.file, scope.procedure, scope.first_shown]);
        writer.position(at + offset_of!(Scope, inlined_at), scope.inlined_at);
    });
    writer.texts(offset_of!(Program, operations), &operations.items);
}

/// The table of scopes. It has only those of calls, with those where they were inlined.
struct Scopes<'a> {
    unit: &'a Unit<'a>,
    rows: Interner<Scope>,
}

impl Scopes<'_> {
    fn position(&mut self, id: SiteId) -> Position {
        let Some(site) = self.unit.module.tables.sites.items.get(id.index()) else { return Position::NONE };
        let procedure =
            self.unit.layout.procedures[&Callable::Procedure(site.procedure)] / size_of::<abi::Procedure>();
        let scope = Scope {
            file: site.at.file,
            procedure: procedure as u32,
            first_shown: site.first_shown.unwrap_or(NOT_SHOWN),
            inlined_at: self.position(site.inlined_at),
        };
        let region = || Region::new(site.at.line, site.at.column, site.syntax).0;
        Position {
            scope: self.rows.intern(scope),
            line: if self.unit.program.is_loadable() { region() } else { site.at.line },
        }
    }
}
