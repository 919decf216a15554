//! Turns the typed IR into machine code through Cranelift.
//!
//! Each operation is emitted as the inline paths that its operands' types allow, with a call of the runtime's
//! general version behind them.

mod arithmetic;
mod body;
mod calls;
mod comparison;
mod conversions;
mod csets;
mod debug_variables;
mod dwarf;
mod emitter;
mod generators;
mod guest;
mod image;
mod layout;
mod lists;
mod lone_copies;
mod lookup;
mod machine_code;
mod methods;
mod object;
mod operation;
mod paths;
mod records;
mod reuse;
mod shown_locals;
mod stack_homes;
mod strings;
mod subscripts;
mod tables;
mod target;
mod threads;
mod values;

use crate::infer::Typing;
use crate::ir::{Function, FunctionId, Module, SiteId};
use crate::parallel;
use crate::program::Program;
use crate::progress::Progress;
use cranelift_codegen::Context;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_frontend::FunctionBuilderContext;
use iconlift_abi::processor::Processor;
use layout::{Layout, Symbol};
use machine_code::{MachineCode, Request};
pub use reuse::CodeStore;
use reuse::Reuse;
use std::collections::BTreeSet;
pub use target::triple;

/// A program with fewer values than this takes Cranelift about as long as the linker, so its code is not stored.
const SMALLEST_STORED: usize = 5000;

#[derive(Clone, Copy)]
pub struct Options {
    pub optimize: bool,
    pub trace: bool,
    /// Tests each inferred type at run time, and runs Cranelift's verifier on each function as it is built.
    pub check: bool,
}

/// All that compiling one function reads.
pub struct Unit<'a> {
    program: &'a Program,
    module: Module,
    typing: Typing,
    options: Options,
    layout: Layout,
    starters: lone_copies::Starters,
    isa: OwnedTargetIsa,
    /// For code that Cranelift's optimiser could do little for.
    quick_isa: OwnedTargetIsa,
}

/// One function's machine code, with what it refers to in this program.
struct Compiled {
    symbol: Symbol,
    code: Vec<u8>,
    relocations: Vec<(u32, Symbol, i64)>,
    /// The function's part of `Symbol::Offsets`.
    offsets: Vec<u32>,
    /// The return offset of each call that has a site.
    calls: Vec<(u32, SiteId)>,
    frame_size: u32,
    /// See `iconlift_abi::program::Function::frame_slot`.
    frame_slot: u32,
    locals_slot: u32,
    unwind: Vec<u8>,
    /// Where the code for each site starts, if there are to be line tables.
    sites: Vec<(u32, SiteId)>,
}

impl<'a> Unit<'a> {
    pub fn new(
        program: &'a Program,
        module: Module,
        typing: Typing,
        options: Options,
    ) -> Result<Unit<'a>, String> {
        // Cranelift's optimiser would move a line's first instruction, and so its breakpoint, out of a loop.
        let processor = program.surroundings.processor;
        let isa = target::isa(processor, options.optimize && program.source_paths.is_empty())?;
        let starters = lone_copies::Starters::new(&module);
        let (layout, quick_isa) = (Layout::new(program, &module, &typing), target::isa(processor, false)?);
        Ok(Unit { program, module, typing, options, layout, starters, isa, quick_isa })
    }

    fn processor(&self) -> Processor {
        self.program.surroundings.processor
    }

    fn has_lines(&self) -> bool {
        !self.program.source_paths.is_empty()
    }

    /// The function whose blocks a symbol's code is.
    fn body_of(&self, symbol: Symbol) -> Option<&Function> {
        let (Symbol::Function(id) | Symbol::Resume(id)) = symbol else { return None };
        let function = &self.module.functions[id.index()];
        (function.generates == matches!(symbol, Symbol::Resume(_))).then_some(function)
    }

    fn is_compact(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Function(id) | Symbol::Resume(id) | Symbol::Entry(id) => {
                self.module.functions[id.index()].is_compact
            }
            _ => matches!(symbol, Symbol::Shim(..)),
        }
    }

    fn symbols(&self) -> Vec<Symbol> {
        let mut symbols = Vec::from_iter((!self.program.is_loadable()).then_some(Symbol::Main));
        let entries =
            self.module.tables.entries.values().flat_map(|entries| [entries.typed, entries.general]);
        let entries: rustc_hash::FxHashSet<FunctionId> = entries.flatten().collect();
        for (index, (function, facts)) in self.module.functions.iter().zip(&self.typing.functions).enumerate()
        {
            let id = FunctionId(index as u32);
            symbols.extend(facts.reached.then_some(Symbol::Function(id)));
            symbols.extend((facts.reached && function.generates).then_some(Symbol::Resume(id)));
            symbols.extend((facts.entered && entries.contains(&id)).then_some(Symbol::Entry(id)));
        }
        symbols
    }

    /// Cranelift's IR, before its own optimisation.
    pub fn clif(&self) -> String {
        let describe = |symbol| {
            let (function, links) = emitter::build(self, symbol, &mut FunctionBuilderContext::new());
            let legend = links.addresses.items.iter().enumerate().map(|(index, &(symbol, offset))| {
                let offset = if offset == 0 { String::new() } else { format!(" + {offset}") };
                format!("; u0:{index} is {}{offset}\n", object::name(self, symbol))
            });
            format!(
                "; {}\n{}{}\n",
                object::name(self, symbol),
                legend.collect::<String>(),
                function.display()
            )
        };
        self.symbols().into_iter().map(describe).collect()
    }

    pub fn object(mut self, store: Option<&dyn CodeStore>, progress: &Progress) -> Result<Vec<u8>, String> {
        let compiled = self.compile_functions(store, progress)?;
        self.free_bodies();
        if self.program.is_loadable() {
            Ok(image::assemble(&self, &compiled))
        } else {
            object::assemble(&self, compiled)
        }
    }

    /// Makes room for the object file. Its tables need no types, and only generators' blocks.
    fn free_bodies(&mut self) {
        parallel::for_each(
            self.module.functions.iter_mut().zip(&mut self.typing.functions),
            |(function, facts)| {
                facts.types = Vec::new();
                if !function.generates {
                    function.blocks = Vec::new();
                }
            },
        );
    }

    fn compile_functions(
        &self,
        store: Option<&dyn CodeStore>,
        progress: &Progress,
    ) -> Result<Vec<Compiled>, String> {
        let mut symbols = self.symbols();
        let size = |symbol: &Symbol| match symbol {
            Symbol::Function(id) | Symbol::Resume(id) => {
                self.module.functions[id.index()].value_count as usize
            }
            _ => 0,
        };
        // Largest first, so that no worker is left with a long job at the end.
        symbols.sort_by_key(|symbol| std::cmp::Reverse(size(symbol)));
        let total = symbols.iter().map(size).sum();
        let store = store.filter(|_| total >= SMALLEST_STORED);
        let saved = store.and_then(CodeStore::load).unwrap_or_default();
        let reuse = Reuse::new(&saved);
        progress.expect(total);
        let scratch = || (Context::new(), FunctionBuilderContext::new());
        let compile_all = |symbols: &[Symbol]| {
            let compiled = parallel::map(symbols.iter(), 4, scratch, |symbol, (context, scratch)| {
                self.compile(*symbol, &reuse, context, scratch).inspect(|_| progress.advance(size(symbol)))
            });
            compiled.into_iter().collect::<Result<Vec<_>, _>>()
        };
        let mut compiled = compile_all(&symbols)?;
        let used = compiled.iter().flat_map(|function| &function.relocations).map(|relocation| relocation.1);
        let shims: BTreeSet<Symbol> = used.filter(|symbol| matches!(symbol, Symbol::Shim(..))).collect();
        compiled.extend(compile_all(&Vec::from_iter(shims))?);
        progress.note(format!("compiled {} of {} functions", reuse.compiled(), compiled.len()));
        if let Some(store) = store.filter(|_| reuse.compiled() > 0) {
            store.save(reuse.encode());
        }
        compiled.sort_by_key(|function| function.symbol);
        Ok(compiled)
    }

    fn compile(
        &self,
        symbol: Symbol,
        reuse: &Reuse,
        context: &mut Context,
        scratch: &mut FunctionBuilderContext,
    ) -> Result<Compiled, String> {
        context.clear();
        let links;
        (context.func, links) = emitter::build(self, symbol, scratch);
        let request = Request {
            processor: self.processor(),
            lines: self.has_lines(),
            frame_slot: matches!(symbol, Symbol::Resume(_)).then(generators::frame_slot),
            locals_slot: self.body_of(symbol).and_then(shown_locals::slot),
        };
        let isa = &**if self.is_compact(symbol) { &self.quick_isa } else { &self.isa };
        let code = match self.options.check.then(|| context.verify(isa)) {
            Some(Err(errors)) => Err(errors.to_string()),
            _ => reuse.code(context, isa, request),
        };
        Ok(Compiled::new(
            symbol,
            &*code.map_err(|fault| format!("in {}: {fault}", object::name(self, symbol)))?,
            links,
        ))
    }
}

impl Compiled {
    /// Adds its part to `Symbol::Offsets`, and gives where that starts.
    fn append_offsets(&self, all: &mut layout::Blob) -> i64 {
        all.append(&self.offsets.iter().flat_map(|offset| offset.to_le_bytes()).collect::<Vec<_>>(), 4) as i64
    }

    fn new(symbol: Symbol, code: &MachineCode, links: emitter::Links) -> Compiled {
        let relocation = |&[at, number, addend]: &[u32; 3]| {
            let (symbol, offset) = links.addresses.items[number as usize];
            (at, symbol, offset as i64 + i64::from(addend as i32))
        };
        let sited = |&[at, number]: &[u32; 2]| (at, links.sites.items[number as usize]);
        Compiled {
            symbol,
            code: code.bytes.clone(),
            relocations: code.relocations.iter().map(relocation).collect(),
            calls: code.calls.iter().map(sited).collect(),
            frame_size: code.frame_size,
            frame_slot: code.frame_slot,
            locals_slot: code.locals_slot,
            unwind: code.unwind.clone(),
            sites: code.sites.iter().map(sited).collect(),
            offsets: links.offsets.items,
        }
    }
}
