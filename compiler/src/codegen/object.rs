//! Gathers machine code and data into an object file.

use super::layout::{Blob, Symbol};
use super::{Compiled, Unit, dwarf, tables, target};
use cranelift_codegen::ir::Signature;
use cranelift_module::{
    DataDescription, DataId, FuncId, Linkage, Module, ModuleReloc, ModuleRelocTarget, ModuleResult,
};
use cranelift_object::object::write::{Object, StandardSection, SymbolId};
use cranelift_object::{ObjectBuilder, ObjectModule};
use iconlift_abi::processor::Reference;
use iconlift_abi::program::Form;
use rustc_hash::FxHashMap;

const FUNCTION_ALIGNMENT: u64 = 32;
/// Enough for the constants that Cranelift puts after a function's code.
const COMPACT_ALIGNMENT: u64 = 16;

#[derive(Clone, Copy)]
enum Declared {
    Function(FuncId),
    Data(DataId),
}

struct Assembler<'a> {
    unit: &'a Unit<'a>,
    object: ObjectModule,
    declared: FxHashMap<Symbol, Declared>,
    offsets: Blob,
}

/// The name that profilers and debuggers show.
pub fn name(unit: &Unit, symbol: Symbol) -> String {
    let function = |id: crate::ir::FunctionId, suffix: &str| {
        let name = format!("{}{suffix}", unit.module.functions[id.index()].name);
        if name == "main" || name.starts_with("iconlift_") { name + ".icn" } else { name }
    };
    match symbol {
        Symbol::Function(id) if unit.module.functions[id.index()].generates => function(id, ".call"),
        Symbol::Function(id) | Symbol::Resume(id) => function(id, ""),
        Symbol::Entry(id) => function(id, ".entry"),
        Symbol::Main if unit.program.surroundings.form == Form::Library => {
            iconlift_abi::library::START.into()
        }
        Symbol::Main => "main".into(),
        Symbol::HostBuiltin(builtin) => format!("host.{builtin:?}"),
        Symbol::Support(routine) => routine.symbol().into(),
        Symbol::Builtin(builtin) => {
            builtin.row().symbol.expect("lowering expands a built-in that has no symbol").into()
        }
        Symbol::Named(name) => name.into(),
        Symbol::PreservingCall(_) => iconlift_abi::context::PRESERVING_CALL.into(),
        Symbol::PreservingCallOfWords => iconlift_abi::context::PRESERVING_CALL_OF_WORDS.into(),
        Symbol::PreservingCallIfLocked => iconlift_abi::context::PRESERVING_CALL_IF_LOCKED.into(),
        Symbol::LoadWhole => iconlift_abi::processor::LOAD_WHOLE.into(),
        Symbol::StoreWhole => iconlift_abi::processor::STORE_WHOLE.into(),
        Symbol::Shim(routine, preserved) => format!("{}.shim.{preserved:?}", name(unit, routine.into())),
        Symbol::Constants => "iconlift_constants".into(),
        Symbol::Procedures => "iconlift_procedures".into(),
        Symbol::Offsets => "iconlift_offsets".into(),
        Symbol::State => "iconlift_state".into(),
        Symbol::Program => "iconlift_program".into(),
    }
}

/// Whether the reference that some code begins with is the same wherever the linker puts the functions.
fn is_internal(unit: &Unit, target: Symbol, code: &[u8]) -> bool {
    matches!(target, Symbol::Function(_) | Symbol::Resume(_) | Symbol::Entry(_) | Symbol::Shim(..))
        && matches!(unit.processor().reference(code), Reference::Distance | Reference::Branch)
}

/// Fills those in. They are most of a program's references, and as relocations would cost time and memory.
fn link_internally(
    unit: &Unit,
    compiled: &[Compiled],
    symbols: &[SymbolId],
    object: &mut Object,
) -> Result<(), String> {
    let starts = compiled
        .iter()
        .zip(symbols)
        .map(|(function, &id)| (function.symbol, object.symbol(id).value as usize));
    let starts: FxHashMap<Symbol, usize> = starts.collect();
    let text = object.section_id(StandardSection::Text);
    let text = object.section_mut(text).data_mut();
    for function in compiled {
        for &(offset, symbol, addend) in &function.relocations {
            let at = starts[&function.symbol] + offset as usize;
            if is_internal(unit, symbol, &text[at..]) {
                let start =
                    starts.get(&symbol).ok_or_else(|| format!("{} has no code", name(unit, symbol)))?;
                unit.processor().refer_to(&mut text[at..], at, start.wrapping_add_signed(addend as isize));
            }
        }
    }
    Ok(())
}

#[allow(clippy::result_large_err, reason = "the error type is Cranelift's")]
impl Assembler<'_> {
    fn declare(&mut self, symbol: Symbol) -> ModuleResult<Declared> {
        if let Some(&declared) = self.declared.get(&symbol) {
            return Ok(declared);
        }
        let name = name(self.unit, symbol);
        let linkage = match symbol {
            Symbol::Main => Linkage::Export,
            Symbol::Support(_)
            | Symbol::Builtin(_)
            | Symbol::Named(_)
            | Symbol::PreservingCall(_)
            | Symbol::PreservingCallOfWords
            | Symbol::PreservingCallIfLocked
            | Symbol::LoadWhole
            | Symbol::StoreWhole => Linkage::Import,
            _ => Linkage::Local,
        };
        let declared = match symbol {
            Symbol::Constants | Symbol::Procedures | Symbol::Offsets | Symbol::State | Symbol::Program => {
                Declared::Data(self.object.declare_data(&name, linkage, symbol == Symbol::State, false)?)
            }
            // The code is already compiled, so the signature is only a formality.
            _ => Declared::Function(self.object.declare_function(
                &name,
                linkage,
                &Signature::new(target::RUNTIME),
            )?),
        };
        self.declared.insert(symbol, declared);
        Ok(declared)
    }

    fn target(&mut self, symbol: Symbol) -> ModuleResult<ModuleRelocTarget> {
        Ok(match self.declare(symbol)? {
            Declared::Function(id) => id.into(),
            Declared::Data(id) => id.into(),
        })
    }

    fn function(&mut self, function: &Compiled) -> ModuleResult<()> {
        let mut relocations = Vec::new();
        let own_part = function.append_offsets(&mut self.offsets);
        for &(offset, symbol, addend) in &function.relocations {
            if is_internal(self.unit, symbol, &function.code[offset as usize..]) {
                continue;
            }
            let addend = if symbol == Symbol::Offsets { addend + own_part } else { addend };
            let kind = target::relocation(self.unit.processor(), &function.code[offset as usize..]);
            relocations.push(ModuleReloc { offset, kind, name: self.target(symbol)?, addend });
        }
        let Declared::Function(id) = self.declare(function.symbol)? else {
            unreachable!("code has a function's symbol")
        };
        let alignment =
            if self.unit.is_compact(function.symbol) { COMPACT_ALIGNMENT } else { FUNCTION_ALIGNMENT };
        self.object.define_function_bytes(id, alignment, &function.code, &relocations)
    }

    fn data(&mut self, symbol: Symbol, blob: &Blob) -> ModuleResult<()> {
        let mut description = DataDescription::new();
        description.define(blob.bytes.clone().into());
        description.set_align(64);
        for &(at, symbol, offset) in &blob.addresses {
            let target = self.target(symbol)?;
            let target = description.import_global_value(target);
            description.write_data_addr(at as u32, target, offset);
        }
        let Declared::Data(id) = self.declare(symbol)? else { unreachable!("a blob has a data symbol") };
        self.object.define_data(id, &description)
    }

    fn define_all(&mut self, compiled: &[Compiled]) -> ModuleResult<()> {
        let unit = self.unit;
        compiled.iter().try_for_each(|function| self.function(function))?;
        let offsets = std::mem::take(&mut self.offsets);
        if self.declared.contains_key(&Symbol::Offsets) {
            self.data(Symbol::Offsets, &offsets)?;
        }
        self.data(Symbol::Constants, &unit.layout.constants)?;
        self.data(Symbol::Procedures, &tables::procedures(unit))?;
        self.data(Symbol::State, &tables::state(unit))?;
        self.data(Symbol::Program, &tables::program(unit, compiled))
    }
}

pub fn assemble(unit: &Unit, compiled: Vec<Compiled>) -> Result<Vec<u8>, String> {
    let builder = ObjectBuilder::new(unit.isa.clone(), "program", cranelift_module::default_libcall_names());
    let object = ObjectModule::new(builder.map_err(|error| error.to_string())?);
    let mut assembler = Assembler { unit, object, declared: FxHashMap::default(), offsets: Blob::default() };
    assembler.define_all(&compiled).map_err(|error| error.to_string())?;
    let mut product = assembler.object.finish();
    let symbol = |symbol: Symbol| match assembler.declared[&symbol] {
        Declared::Function(id) => product.function_symbol(id),
        Declared::Data(id) => product.data_symbol(id),
    };
    let symbols: Vec<_> =
        compiled.iter().map(|function| function.symbol).chain([Symbol::State]).map(symbol).collect();
    link_internally(unit, &compiled, &symbols, &mut product.object)?;
    dwarf::add(unit, &compiled, &symbols, &mut product.object).map_err(|error| error.to_string())?;
    drop(compiled);
    product.emit().map_err(|error| error.to_string())
}
