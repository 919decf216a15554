//! The state of building one Cranelift function, and its plainest instructions.

use super::Unit;
use super::arithmetic::Untested;
use super::layout::{Preserved, Symbol, VALUE_SIZE};
use super::paths::Paths;
use super::target::{self, WORD};
use super::values::{Operand, Word};
use crate::ir::{Interner, SiteId};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self, AbiParam, AliasRegion, AliasRegionData, Block, BlockArg, ExtFuncData, ExternalName,
    GlobalValueData, InstBuilder, MemFlagsData, Signature, SourceLoc, StackSlot, StackSlotData,
    StackSlotKind, TrapCode, UserExternalName,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use iconlift_abi::Context;
use iconlift_abi::context::{FreeRun, LARGEST_INLINE_CELL, size_class};
use rustc_hash::FxHashMap;
use std::mem::offset_of;

/// Memory that no access to another region can change, which lets Cranelift reuse loads.
#[derive(Clone, Copy)]
pub enum Region {
    Context,
    /// The sizes and buffers of structures, and csets.
    Header,
    /// Elements, fields, globals and frames.
    Values,
    /// Strings and constants.
    Immutable,
}

/// What a function's numbers stand for. Cranelift sees only the numbers, so code stays the same when an edit
/// elsewhere moves what it refers to.
#[derive(Default)]
pub struct Links {
    /// By external name: a symbol, and an offset from it.
    pub addresses: Interner<(Symbol, usize)>,
    /// By source location.
    pub sites: Interner<SiteId>,
    /// The function's part of `Symbol::Offsets`.
    pub offsets: Interner<u32>,
}

pub struct Emitter<'a, 'f> {
    pub unit: &'a Unit<'a>,
    pub builder: FunctionBuilder<'f>,
    links: Links,
    functions: FxHashMap<Symbol, ir::FuncRef>,
    data: FxHashMap<(Symbol, usize), ir::GlobalValue>,
    regions: [AliasRegion; 3],
    /// One slot serves every array of arguments, since Cranelift never shares slots.
    scratch: Option<StackSlot>,
    pub locals_slot: Option<StackSlot>,
    /// The operation being emitted.
    pub paths: Paths,
    /// The address of its field, if a check has had to find that.
    pub checked_field: Option<ir::Value>,
    pub untested: Vec<Untested>,
    pub is_oversized: bool,
    /// Whether the operation's code should be short rather than fast.
    pub is_frugal: bool,
    /// Whether there is a second thread, if every path to the current block has tested that.
    pub is_shared: Option<bool>,
    /// How many allocations, and how many calls of compiled code, have been emitted.
    pub allocations: usize,
    pub calls: usize,
}

pub fn build(unit: &Unit, symbol: Symbol, scratch: &mut FunctionBuilderContext) -> (ir::Function, Links) {
    let mut function = ir::Function::new();
    function.params.ensure_base_srcloc(SourceLoc::new(0));
    function.signature = unit.signature(symbol);
    let regions = [0, 1, 2].map(|user_id| {
        function.dfg.alias_regions.insert(AliasRegionData { user_id, description: "".into() })
    });
    let mut emitter = Emitter {
        unit,
        builder: FunctionBuilder::new(&mut function, scratch),
        links: Links::default(),
        functions: FxHashMap::default(),
        data: FxHashMap::default(),
        regions,
        scratch: None,
        locals_slot: None,
        paths: Paths::default(),
        checked_field: None,
        untested: Vec::new(),
        is_oversized: false,
        is_frugal: false,
        is_shared: None,
        allocations: 0,
        calls: 0,
    };
    let entry = emitter.builder.create_block();
    emitter.builder.append_block_params_for_function_params(entry);
    emitter.builder.switch_to_block(entry);
    let parameters = emitter.builder.block_params(entry).to_vec();
    match symbol {
        Symbol::Function(id) if unit.module.functions[id.index()].generates => {
            emitter.start_generator(id, &parameters)
        }
        Symbol::Function(id) | Symbol::Resume(id) => super::body::emit(&mut emitter, id, &parameters),
        Symbol::Entry(id) => emitter.entry(id, parameters[0], parameters[1]),
        Symbol::Shim(routine, preserved) => emitter.shim(routine, preserved, &parameters),
        _ => emitter.main(&parameters),
    }
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(unit.isa.frontend_config());
    let mut links = emitter.links;
    let is_word =
        |value| !function.dfg.value_type(value).is_float() && !function.dfg.value_type(value).is_vector();
    if function.dfg.values().all(is_word) && !matches!(symbol, Symbol::Shim(_, Preserved::All)) {
        for (callee, _) in &mut links.addresses.items {
            match callee {
                Symbol::PreservingCall(_) => *callee = Symbol::PreservingCallOfWords,
                Symbol::Shim(_, preserved @ Preserved::All) => *preserved = Preserved::Words,
                _ => {}
            }
        }
    }
    (function, links)
}

pub fn signature(
    convention: CallConv,
    parameters: impl IntoIterator<Item = ir::Type>,
    results: impl IntoIterator<Item = ir::Type>,
) -> Signature {
    let (params, returns) =
        (parameters.into_iter().map(AbiParam::new), results.into_iter().map(AbiParam::new));
    Signature { params: params.collect(), returns: returns.collect(), call_conv: convention }
}

pub fn block_arguments(values: &[ir::Value]) -> smallvec::SmallVec<[BlockArg; 8]> {
    values.iter().map(|&value| value.into()).collect()
}

impl Emitter<'_, '_> {
    pub fn at(&mut self, site: SiteId) {
        let number = (site != SiteId::NONE).then(|| self.links.sites.intern(site));
        self.builder.set_srcloc(number.map(SourceLoc::new).unwrap_or_default());
    }

    fn external_name(&mut self, symbol: Symbol, offset: usize) -> ExternalName {
        let index = self.links.addresses.intern((symbol, offset));
        ExternalName::user(
            self.builder.func.declare_imported_user_function(UserExternalName { namespace: 0, index }),
        )
    }

    pub fn function(&mut self, symbol: Symbol) -> ir::FuncRef {
        if let Some(&function) = self.functions.get(&symbol) {
            return function;
        }
        let (name, signature) =
            (self.external_name(symbol, 0), self.builder.import_signature(self.unit.signature(symbol)));
        let function =
            self.builder.import_function(ExtFuncData { name, signature, colocated: true, patchable: false });
        *self.functions.entry(symbol).or_insert(function)
    }

    pub fn function_address(&mut self, symbol: Symbol) -> ir::Value {
        let function = self.function(symbol);
        self.builder.ins().func_addr(WORD, function)
    }

    pub fn data_address(&mut self, symbol: Symbol, offset: usize) -> ir::Value {
        // Cranelift lifts every address out of a loop, to be live throughout it, but leaves a load where it is.
        if self.is_oversized && offset != 0 {
            let (start, table) = (self.data_address(symbol, 0), self.data_address(Symbol::Offsets, 0));
            let (flags, index) = (self.flags(Region::Values), self.links.offsets.intern(offset as u32));
            let offset = self.builder.ins().uload32(flags, table, 4 * index as i32);
            return self.add(start, offset);
        }
        let name = self.external_name(symbol, offset);
        let data = || GlobalValueData::Symbol { name, offset: 0.into(), colocated: true, tls: false };
        let global =
            *self.data.entry((symbol, offset)).or_insert_with(|| self.builder.create_global_value(data()));
        self.builder.ins().symbol_value(WORD, global)
    }

    pub fn word(&mut self, word: impl Into<Word>) -> ir::Value {
        match word.into() {
            Word::Held(value) => value,
            Word::Known(number) => self.builder.ins().iconst(WORD, number),
            Word::Address(symbol, offset) => self.data_address(symbol, offset),
        }
    }

    pub fn add(&mut self, left: impl Into<Word>, right: impl Into<Word>) -> ir::Value {
        let (left, right) = (self.word(left), self.word(right));
        self.builder.ins().iadd(left, right)
    }

    pub fn subtract(&mut self, left: impl Into<Word>, right: impl Into<Word>) -> ir::Value {
        let (left, right) = (self.word(left), self.word(right));
        self.builder.ins().isub(left, right)
    }

    pub fn compare(&mut self, condition: IntCC, left: impl Into<Word>, right: impl Into<Word>) -> ir::Value {
        let (left, right) = (self.word(left), self.word(right));
        self.builder.ins().icmp(condition, left, right)
    }

    pub fn select(
        &mut self,
        condition: ir::Value,
        holds: impl Into<Word>,
        otherwise: impl Into<Word>,
    ) -> ir::Value {
        let (holds, otherwise) = (self.word(holds), self.word(otherwise));
        self.builder.ins().select(condition, holds, otherwise)
    }

    /// The address of the `index`th of some items whose size is `1 << shift`.
    pub fn item(&mut self, base: impl Into<Word>, index: impl Into<Word>, shift: i64) -> ir::Value {
        let index = self.word(index);
        let offset = self.builder.ins().ishl_imm_u(index, shift);
        self.add(base, offset)
    }

    pub fn nth_value(&mut self, base: impl Into<Word>, index: impl Into<Word>) -> ir::Value {
        self.item(base, index, VALUE_SIZE.ilog2().into())
    }

    pub fn flags(&self, region: Region) -> MemFlagsData {
        match self.regions.get(region as usize) {
            Some(&region) => MemFlagsData::trusted().with_alias_region(Some(region)),
            None => MemFlagsData::new().with_notrap().with_readonly(),
        }
    }

    pub fn load(&mut self, region: Region, base: impl Into<Word>, offset: usize) -> ir::Value {
        self.load_as(WORD, region, base, offset)
    }

    pub fn load_as(
        &mut self,
        ty: ir::Type,
        region: Region,
        base: impl Into<Word>,
        offset: usize,
    ) -> ir::Value {
        let (flags, base) = (self.flags(region), self.word(base));
        self.builder.ins().load(ty, flags, base, offset as i32)
    }

    pub fn load_byte(&mut self, base: impl Into<Word>, offset: impl Into<Word>) -> ir::Value {
        let (flags, address) = (self.flags(Region::Immutable), self.add(base, offset));
        self.builder.ins().uload8(WORD, flags, address, 0)
    }

    pub fn store(&mut self, region: Region, base: impl Into<Word>, offset: usize, word: impl Into<Word>) {
        let (flags, base, word) = (self.flags(region), self.word(base), self.word(word));
        self.builder.ins().store(flags, word, base, offset as i32);
    }

    /// Adds to a word in memory, and gives the sum.
    pub fn increase(&mut self, region: Region, base: ir::Value, offset: usize, amount: i64) -> ir::Value {
        let old = self.load(region, base, offset);
        let new = self.add(old, amount);
        self.store(region, base, offset, new);
        new
    }

    pub fn context(&mut self) -> ir::Value {
        self.builder.ins().get_pinned_reg(WORD)
    }

    pub fn block(&mut self) -> Block {
        self.builder.create_block()
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.block();
        self.builder.set_cold_block(block);
        block
    }

    /// A block that continues the current one, and is as cold.
    pub fn sequel(&mut self) -> Block {
        if self.is_cold() { self.cold_block() } else { self.block() }
    }

    pub fn block_with_word(&mut self) -> (Block, ir::Value) {
        let block = self.sequel();
        (block, self.builder.append_block_param(block, WORD))
    }

    pub fn switch_to(&mut self, block: Block) {
        self.builder.switch_to_block(block);
    }

    pub fn jump(&mut self, target: Block, arguments: &[ir::Value]) {
        self.builder.ins().jump(target, &block_arguments(arguments));
    }

    /// Jumps to a block and goes on there.
    pub fn enter(&mut self, target: Block, arguments: &[ir::Value]) {
        self.jump(target, arguments);
        self.switch_to(target);
    }

    /// Leaves for `target` if the condition is nonzero.
    pub fn leave_if(&mut self, condition: ir::Value, target: Block, arguments: &[ir::Value]) {
        self.fork(condition, true, target, arguments);
    }

    /// The way out gets a block of its own. Otherwise Cranelift makes one for the edge's moves and lays it in the
    /// main path, which then has to jump over it.
    pub fn fork(&mut self, condition: ir::Value, leaves_on: bool, target: Block, arguments: &[ir::Value]) {
        let exit = if self.builder.func.layout.is_cold(target) { self.cold_block() } else { self.sequel() };
        let next = self.sequel();
        let (holds, otherwise) = if leaves_on { (exit, next) } else { (next, exit) };
        self.builder.ins().brif(condition, holds, &[], otherwise, &[]);
        self.switch_to(exit);
        self.jump(target, arguments);
        self.switch_to(next);
    }

    /// Goes on if the condition is nonzero.
    pub fn guard(&mut self, condition: ir::Value, otherwise: Block) {
        self.fork(condition, false, otherwise, &[]);
    }

    pub fn trap(&mut self) {
        self.builder.ins().trap(TrapCode::unwrap_user(1));
    }

    /// Runs `rare` when the condition holds, off the main path.
    pub fn rarely(&mut self, condition: ir::Value, rare: impl FnOnce(&mut Self)) {
        let (aside, after) = (self.cold_block(), self.sequel());
        self.builder.ins().brif(condition, aside, &[], after, &[]);
        self.switch_to(aside);
        rare(self);
        self.enter(after, &[]);
    }

    /// Stores values in the stack, until the next such array, and gives its address.
    pub fn array(&mut self, values: &[Operand]) -> ir::Value {
        let empty = StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 4);
        let slot = *self.scratch.get_or_insert_with(|| self.builder.create_sized_stack_slot(empty));
        let size = &mut self.builder.func.sized_stack_slots[slot].size;
        *size = (*size).max(values.len().max(1) as u32 * VALUE_SIZE as u32);
        let start = self.builder.ins().stack_addr(WORD, slot, 0);
        self.store_values(start, 0, values);
        self.builder.ins().stack_addr(WORD, slot, 0)
    }

    /// An uninitialised cell, to be filled before the next poll.
    pub fn allocate(&mut self, size: usize) -> ir::Value {
        let size = size.next_multiple_of(iconlift_abi::context::CELL_STEP);
        self.allocations += 1;
        if size > LARGEST_INLINE_CELL || self.is_frugal {
            let size = self.word(size as i64);
            return self.call_support(iconlift_abi::Support::Allocate, &[size])[0];
        }
        let class = size_class(size);
        let run = offset_of!(Context, free_runs) + class * size_of::<FreeRun>();
        let context = self.context();
        let cursor = self.load(Region::Context, context, run + offset_of!(FreeRun, cursor));
        let limit = self.load(Region::Context, context, run + offset_of!(FreeRun, limit));
        let (refill, (done, cell)) = (self.cold_block(), self.block_with_word());
        let has_room = self.compare(IntCC::NotEqual, cursor, limit);
        self.guard(has_room, refill);
        let next = self.add(cursor, size as i64);
        self.store(Region::Context, context, run + offset_of!(FreeRun, cursor), next);
        self.jump(done, &[cursor]);
        self.switch_to(refill);
        let class = self.word(class as i64);
        let fresh = self.call_support(iconlift_abi::Support::Refill, &[class])[0];
        self.enter(done, &[fresh]);
        cell
    }

    /// Lets the collector run if it has asked to. A prologue checks the stack too.
    pub fn poll(&mut self, checks_stack: bool) {
        let context = self.context();
        let limit = self.load(Region::Context, context, offset_of!(Context, stack_limit));
        let below = if checks_stack {
            let pointer = self.builder.ins().get_stack_pointer(WORD);
            self.compare(IntCC::UnsignedLessThan, pointer, limit)
        } else {
            self.compare(IntCC::SignedLessThan, limit, 0)
        };
        self.rarely(below, |this| _ = this.call_support(iconlift_abi::Support::Poll, &[]));
    }

    fn main(&mut self, parameters: &[ir::Value]) {
        let program = self.data_address(Symbol::Program, 0);
        if self.unit.program.surroundings.form == iconlift_abi::program::Form::Library {
            if self.has_threads() {
                self.call(Symbol::Support(iconlift_abi::Support::UseOwnStorage), &[]);
            }
            let status = self.call(Symbol::Support(iconlift_abi::Support::StartLibrary), &[program])[0];
            let status = self.builder.ins().ireduce(ir::types::I32, status);
            self.builder.ins().return_(&[status]);
            return;
        }
        let count = self.builder.ins().sextend(target::WORD, parameters[0]);
        self.call_support(iconlift_abi::Support::Start, &[count, parameters[1], program]);
        self.trap();
    }
}
