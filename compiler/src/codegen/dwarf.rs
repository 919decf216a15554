//! Unwind tables for every executable, and line tables for debuggers.

use super::debug_variables::{self, Variables};
use super::layout::Symbol;
use super::{Compiled, Unit, object};
use crate::ir::Role;
use crate::program::Callable;
use crate::syntax::tree::Location;
use cranelift_codegen::CompiledCode;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::UnwindInfo;
use cranelift_object::object::write::{self as elf, Object, SymbolId};
use cranelift_object::object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use gimli::write::{
    Address, AttributeValue, DwarfUnit, EhFrame, EndianVec, FileId, FrameTable, LineProgram, LineString,
    Range, RangeList, RelocateWriter, Relocation, RelocationTarget, Sections, Writer,
};
use gimli::{Encoding, Format, LineEncoding, LittleEndian, SectionId};
use rustc_hash::FxHashMap;
use std::error::Error;
use std::os::unix::ffi::OsStrExt;

type Written = Result<(), Box<dyn Error>>;

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

/// Paths are relative to where the compiler ran. Naming that directory would make builds differ.
const DIRECTORY: &[u8] = b".";

/// A symbol's number in a relocation is its function's position among the compiled ones.
#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

impl Section {
    fn new() -> Section {
        Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() }
    }
}

fn start_of(function: usize) -> Address {
    Address::Symbol { symbol: function, addend: 0 }
}

/// `symbols` has the symbol of each compiled function, and then that of the program's state.
pub fn add(unit: &Unit, compiled: &[Compiled], symbols: &[SymbolId], object: &mut Object) -> Written {
    let frames = frames(compiled)?;
    let mut placed = vec![(SectionId::EhFrame, object.section_id(elf::StandardSection::EhFrame), &frames)];
    let mut sections = Sections::new(Section::new());
    if unit.has_lines() {
        lines(unit, compiled).write(&mut sections)?;
        let scripts = object.add_section(Vec::new(), b".debug_gdb_scripts".into(), SectionKind::Debug);
        object.append_section_data(scripts, &debug_variables::gdb_script(), 1);
    }
    sections.for_each(|id, section| {
        if !section.bytes.slice().is_empty() {
            placed.push((id, object.add_section(Vec::new(), id.name().into(), SectionKind::Debug), section));
        }
        Written::Ok(())
    })?;
    for &(id, place, section) in &placed {
        object.append_section_data(
            place,
            section.bytes.slice(),
            if id == SectionId::EhFrame { 8 } else { 1 },
        );
        for relocation in &section.relocations {
            let symbol = match relocation.target {
                RelocationTarget::Symbol(function) => symbols[function],
                RelocationTarget::Section(target) => {
                    let target =
                        placed.iter().find(|(id, ..)| *id == target).ok_or("an empty section is used")?;
                    object.section_symbol(target.1)
                }
            };
            let flags = RelocationFlags::Generic {
                kind: if relocation.eh_pe.is_some() {
                    RelocationKind::Relative
                } else {
                    RelocationKind::Absolute
                },
                encoding: RelocationEncoding::Generic,
                size: relocation.size * 8,
            };
            let (offset, addend) = (relocation.offset as u64, relocation.addend);
            object.add_relocation(place, elf::Relocation { offset, symbol, addend, flags })?;
        }
    }
    Ok(())
}

/// Absolute addresses would have to be patched each time the program starts.
fn address_encoding() -> gimli::DwEhPe {
    gimli::DW_EH_PE_pcrel | gimli::DW_EH_PE_sdata4
}

/// An unwind table for one function alone: the entry that is common to all, and then its own.
pub fn unwind_entries(code: &CompiledCode, isa: &dyn TargetIsa) -> Result<Vec<u8>, Box<dyn Error>> {
    let (Some(mut common), Some(UnwindInfo::SystemV(own))) =
        (isa.create_systemv_cie(), code.create_unwind_info(isa)?)
    else {
        return Err("no unwind table".into());
    };
    common.fde_address_encoding = address_encoding();
    let mut table = FrameTable::default();
    let common = table.add_cie(common);
    table.add_fde(common, own.to_fde(Address::Constant(0)));
    let mut section = EhFrame(EndianVec::new(LittleEndian));
    table.write_eh_frame(&mut section)?;
    Ok(section.0.into_vec())
}

/// Joins the functions' tables. An entry begins with its length. In a function's, the distance back to the common
/// entry and the function's address follow, as 32 bits each.
fn frames(compiled: &[Compiled]) -> Result<Section, Box<dyn Error>> {
    let mut section = Section::new();
    for (index, function) in compiled.iter().enumerate() {
        let length = function.unwind.first_chunk().ok_or("an unwind table is empty")?;
        let (common, own) = function.unwind.split_at(4 + u32::from_le_bytes(*length) as usize);
        if index == 0 {
            section.write(common)?;
        }
        section.write(&own[..4])?;
        section.write_u32(section.len() as u32)?;
        section.write_eh_pointer(start_of(index), address_encoding(), ENCODING.address_size)?;
        section.write(&own[12..])?;
    }
    Ok(section)
}

fn path(unit: &Unit, file: u32) -> Vec<u8> {
    let path = unit.program.source_paths.get(file as usize).map(|path| path.as_os_str().as_bytes());
    // A `$line` directive can give any name, but DWARF ends each with a zero byte.
    path.filter(|path| !path.is_empty() && !path.contains(&0)).unwrap_or(b"?").to_vec()
}

/// Each variant of a procedure goes by the procedure's name, so that one breakpoint serves them all.
fn name(unit: &Unit, symbol: Symbol) -> String {
    if let Symbol::Function(id) | Symbol::Resume(id) = symbol
        && let Role::Callable(Callable::Procedure(procedure)) = unit.module.functions[id.index()].role
    {
        return unit.program.procedures[procedure as usize].name.clone();
    }
    object::name(unit, symbol)
}

/// The offset where each run of a function's code for one line starts.
fn rows(unit: &Unit, function: &Compiled) -> Vec<(u32, Location)> {
    let sites = &unit.module.tables.sites;
    let mut rows: Vec<_> = function.sites.iter().map(|&(offset, site)| (offset, sites[site.0].at)).collect();
    // A debugger takes the second row as the end of the prologue, which must include storing the parameters.
    if let Some(&(_, heading)) = rows.first() {
        let body = rows.iter().position(|&(_, at)| at != heading).unwrap_or(0);
        rows.drain(..body);
        rows.dedup_by_key(|(_, at)| (at.file, at.line));
        if rows[0].0 > 0 {
            rows.insert(0, (0, heading));
        }
    }
    rows
}

fn lines(unit: &Unit, compiled: &[Compiled]) -> DwarfUnit {
    let mut dwarf = DwarfUnit::new(ENCODING);
    let (directory, first) = (LineString::String(DIRECTORY.into()), LineString::String(path(unit, 0)));
    let mut program = LineProgram::new(ENCODING, LineEncoding::default(), directory, None, first, None);
    let mut files: FxHashMap<u32, FileId> = FxHashMap::default();
    let (root, mut ranges) = (dwarf.unit.root(), Vec::new());
    let variables = Variables::new(unit, &mut dwarf.unit, compiled.len());
    for (index, function) in compiled.iter().enumerate() {
        let (rows, length) = (rows(unit, function), function.code.len() as u64);
        let Some(&(_, heading)) = rows.first() else { continue };
        program.begin_sequence(Some(start_of(index)));
        for (offset, at) in rows {
            let file = *files.entry(at.file).or_insert_with(|| {
                program.add_file(LineString::String(path(unit, at.file)), program.default_directory(), None)
            });
            let row = program.row();
            (row.address_offset, row.file, row.line) = (offset.into(), file, at.line.into());
            program.generate_row();
        }
        program.end_sequence(length);
        ranges.push(Range::StartLength { begin: start_of(index), length });

        let entry = dwarf.unit.add(root, gimli::DW_TAG_subprogram);
        variables.add_own(&mut dwarf.unit, entry, function);
        let entry = dwarf.unit.get_mut(entry);
        entry.set(gimli::DW_AT_name, AttributeValue::String(name(unit, function.symbol).into()));
        entry.set(gimli::DW_AT_decl_file, AttributeValue::FileIndex(Some(files[&heading.file])));
        entry.set(gimli::DW_AT_decl_line, AttributeValue::Udata(heading.line.into()));
        entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(start_of(index)));
        entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(length));
    }
    dwarf.unit.line_program = program;
    let ranges = dwarf.unit.ranges.add(RangeList(ranges));
    let entry = dwarf.unit.get_mut(root);
    let producer = concat!("iconlift ", env!("CARGO_PKG_VERSION"));
    entry.set(gimli::DW_AT_producer, AttributeValue::String(producer.into()));
    entry.set(gimli::DW_AT_name, AttributeValue::String(path(unit, 0)));
    entry.set(gimli::DW_AT_comp_dir, AttributeValue::String(DIRECTORY.into()));
    entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(Address::Constant(0)));
    entry.set(gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
    dwarf
}
