//! Turns the typed IR into machine code through Cranelift.
//!
//! Each operation is emitted as the inline paths that its operands' types allow, with a call of the runtime's
//! general version behind them.

mod arithmetic;
mod body;
mod calls;
mod comparison;
mod csets;
mod dwarf;
mod emitter;
mod generators;
mod layout;
mod lists;
mod methods;
mod object;
mod operation;
mod paths;
mod records;
mod stack_homes;
mod strings;
mod subscripts;
mod tables;
mod target;
mod threads;
mod values;

use crate::infer::Typing;
use crate::ir::{FunctionId, Module, SiteId};
use crate::program::Program;
use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::ExternalName;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::isa::unwind::{UnwindInfo, systemv};
use cranelift_codegen::{Context, FinalizedRelocTarget};
use cranelift_frontend::FunctionBuilderContext;
use layout::{Layout, Symbol};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Cranelift recurses over some shapes of function.
const WORKER_STACK: usize = 256 << 20;

#[derive(Clone, Copy)]
pub struct Options {
    pub optimize: bool,
    pub trace: bool,
    /// Tests each inferred type at run time, and runs Cranelift's verifier.
    pub check: bool,
}

/// All that compiling one function reads.
pub struct Unit<'a> {
    program: &'a Program,
    module: &'a Module,
    typing: &'a Typing,
    options: Options,
    layout: Layout,
    isa: OwnedTargetIsa,
}

/// One function's machine code.
struct Compiled {
    symbol: Symbol,
    code: Vec<u8>,
    relocations: Vec<(u32, Reloc, Symbol, i64)>,
    /// The return offset of each call that has a site.
    calls: Vec<(u32, SiteId)>,
    frame_size: u32,
    /// See `iconlift_abi::program::Function::frame_slot`.
    frame_slot: u32,
    unwind: systemv::UnwindInfo,
    /// Where the code for each site starts, if there are to be line tables.
    sites: Vec<(u32, SiteId)>,
}

impl<'a> Unit<'a> {
    pub fn new(
        program: &'a Program,
        module: &'a Module,
        typing: &'a Typing,
        options: Options,
    ) -> Result<Unit<'a>, String> {
        // Cranelift's optimiser would move a line's first instruction, and so its breakpoint, out of a loop.
        let isa = target::isa(options.optimize && program.source_paths.is_empty(), options.check)?;
        Ok(Unit { program, module, typing, options, layout: Layout::new(program, module, typing), isa })
    }

    fn has_lines(&self) -> bool {
        !self.program.source_paths.is_empty()
    }

    fn symbols(&self) -> Vec<Symbol> {
        let mut symbols = vec![Symbol::Main];
        for (index, (function, facts)) in self.module.functions.iter().zip(&self.typing.functions).enumerate()
        {
            let id = FunctionId(index as u32);
            let is_entry = || self.module.tables.entries.values().any(|entries| entries.contains(&id));
            symbols.extend(facts.reached.then_some(Symbol::Function(id)));
            symbols.extend((facts.reached && function.generates).then_some(Symbol::Resume(id)));
            symbols.extend(
                (facts.entered && (self.typing.is_inferred() || is_entry())).then_some(Symbol::Entry(id)),
            );
        }
        symbols
    }

    /// Cranelift's IR, before its own optimisation.
    pub fn clif(&self) -> String {
        let describe = |symbol| {
            let (function, referenced) = emitter::build(self, symbol, &mut FunctionBuilderContext::new());
            let legend = referenced
                .iter()
                .enumerate()
                .map(|(index, &symbol)| format!("; u0:{index} is {}\n", object::name(self, symbol)));
            format!(
                "; {}\n{}{}\n",
                object::name(self, symbol),
                legend.collect::<String>(),
                function.display()
            )
        };
        self.symbols().into_iter().map(describe).collect()
    }

    pub fn object(&self) -> Result<Vec<u8>, String> {
        let mut symbols = self.symbols();
        let size = |symbol: &Symbol| match symbol {
            Symbol::Function(id) | Symbol::Resume(id) => self.module.functions[id.index()].value_count,
            _ => 0,
        };
        // Largest first, so that no worker is left with a long job at the end.
        symbols.sort_by_key(|symbol| std::cmp::Reverse(size(symbol)));
        let next = AtomicUsize::new(0);
        let work = || {
            let (mut context, mut scratch) = (Context::new(), FunctionBuilderContext::new());
            let jobs = std::iter::from_fn(|| symbols.get(next.fetch_add(1, Ordering::Relaxed)));
            jobs.map(|&symbol| self.compile(symbol, &mut context, &mut scratch))
                .collect::<Result<Vec<_>, _>>()
        };
        let helpers =
            std::thread::available_parallelism().map_or(1, usize::from).min(symbols.len().div_ceil(4)) - 1;
        let batches = std::thread::scope(|scope| {
            let spawn =
                |_| std::thread::Builder::new().stack_size(WORKER_STACK).spawn_scoped(scope, work).ok();
            let workers: Vec<_> = (0..helpers).filter_map(spawn).collect();
            let own = work();
            let joined = workers
                .into_iter()
                .map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            joined.chain([own]).collect::<Result<Vec<_>, _>>()
        })?;
        let mut compiled: Vec<Compiled> = batches.into_iter().flatten().collect();
        compiled.sort_by_key(|function| function.symbol);
        object::assemble(self, &compiled)
    }

    fn compile(
        &self,
        symbol: Symbol,
        context: &mut Context,
        scratch: &mut FunctionBuilderContext,
    ) -> Result<Compiled, String> {
        context.clear();
        let referenced;
        (context.func, referenced) = emitter::build(self, symbol, scratch);
        if let Err(error) = context.compile(&*self.isa, &mut ControlPlane::default()) {
            return Err(format!("in {}: {:?}", object::name(self, symbol), error.inner));
        }
        let compiled = context.compiled_code().expect("the function has just been compiled");
        let Ok(Some(UnwindInfo::SystemV(unwind))) = compiled.create_unwind_info(&*self.isa) else {
            return Err(format!("in {}: no unwind table", object::name(self, symbol)));
        };
        let buffer = &compiled.buffer;
        let names = context.func.params.user_named_funcs();
        let relocations = buffer.relocs().iter().map(|relocation| match relocation.target {
            FinalizedRelocTarget::ExternalName(ExternalName::User(name)) => Ok((
                relocation.offset,
                relocation.kind,
                referenced[names[name].index as usize],
                relocation.addend,
            )),
            ref other => Err(format!("in {}: unexpected reference to {other:?}", object::name(self, symbol))),
        });
        let spans = buffer.get_srclocs_sorted();
        let calls = buffer.call_sites().filter_map(|call| {
            let span = spans.get(spans.partition_point(|span| span.end < call.ret_addr))?;
            (span.start < call.ret_addr && !span.loc.is_default())
                .then(|| (call.ret_addr, SiteId(span.loc.bits())))
        });
        let mut calls: Vec<_> = calls.collect();
        calls.sort_unstable();
        let frame_size = buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset);
        let frame_slot = match (symbol, buffer.frame_layout()) {
            (Symbol::Resume(_), Some(layout)) => {
                frame_size - layout.stackslots[generators::frame_slot()].offset
            }
            _ => 0,
        };
        let sited =
            spans.iter().filter(|span| self.has_lines() && !span.loc.is_default() && span.start < span.end);
        Ok(Compiled {
            symbol,
            code: buffer.data().to_vec(),
            relocations: relocations.collect::<Result<_, _>>()?,
            calls,
            frame_size,
            frame_slot,
            unwind,
            sites: sited.map(|span| (span.start, SiteId(span.loc.bits()))).collect(),
        })
    }
}
