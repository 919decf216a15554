//! Generators that are not inlined. A call makes a frame in the heap and resumes it; each suspension saves what is
//! live there. A generator that passes on all of another's results becomes that one's parent, and is resumed only
//! when it is exhausted, so a recursive walk does not pay its depth for each result.

use super::Unit;
use super::emitter::{Emitter, Region};
use super::layout::Symbol;
use super::values::{Operand, Shape, Word};
use crate::ir::{BlockId, Function, FunctionId, SiteId, Terminator, Value, graph};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use iconlift_abi::objects::{self, Frame, kind};
use iconlift_abi::tag;
use std::collections::BTreeMap;
use std::mem::offset_of;

/// A longer chain of parents is endless recursion: Icon's error 301.
const DEEPEST_CHAIN: i64 = 1 << 22;
const STACK_OVERFLOW: i64 = 301;

/// A generator's first stack slot holds its frame, so that a traceback can find the frame's parents.
pub fn frame_slot() -> ir::StackSlot {
    ir::StackSlot::from_u32(0)
}

/// By resume point: where a function hands over to another generator. Point 0 is its start.
pub fn handovers(function: &Function) -> Vec<Option<SiteId>> {
    let points = function.blocks.iter().filter_map(|block| match &block.terminator {
        Terminator::Suspend { .. } => Some(None),
        Terminator::Delegate { inst, .. } => Some(Some(inst.site).filter(|&site| site != SiteId::NONE)),
        _ => None,
    });
    [None].into_iter().chain(points).collect()
}

/// For each block that suspends, the values that are needed after it.
pub fn saved_values(function: &Function) -> BTreeMap<BlockId, Vec<Value>> {
    let suspends = |block: BlockId| {
        matches!(function[block].terminator, Terminator::Suspend { .. } | Terminator::Delegate { .. })
    };
    let mut saved: BTreeMap<_, _> =
        function.block_ids().filter(|&block| suspends(block)).map(|block| (block, Vec::new())).collect();
    if saved.is_empty() {
        return saved;
    }
    let (predecessors, spans) = (graph::predecessors(function), graph::spans(function));
    let mut save = |block: BlockId, value: Value| {
        if let Some(values) = saved.get_mut(&block).filter(|values| !values.contains(&value)) {
            values.push(value);
        }
    };
    for id in function.block_ids() {
        let passed = function[id].terminator.edges().flat_map(|edge| &edge.args);
        passed.filter(|value| spans[value.index()].is_some()).for_each(|&value| save(id, value));
    }
    let mut live = vec![Value::UNDEFINED; function.blocks.len()];
    for graph::Span { value, defining, users: mut pending } in spans.into_iter().flatten() {
        while let Some(block) = pending.pop() {
            if block != defining && std::mem::replace(&mut live[block.index()], value) != value {
                predecessors[block.index()].iter().for_each(|&source| save(source, value));
                pending.extend_from_slice(&predecessors[block.index()]);
            }
        }
    }
    saved
}

impl Unit<'_> {
    /// How many words a generator's frame needs beyond its header.
    pub fn frame_words(&self, id: FunctionId) -> usize {
        let function = &self.module.functions[id.index()];
        let words = |values: &[Value]| {
            values.iter().map(|value| self.shape(self.typing[id].types[value.index()]).words().count()).sum()
        };
        let saved = saved_values(function)
            .values()
            .map(|values| words(values))
            .fold(words(function.params()), usize::max);
        saved + self.waiting_words(function)
    }
}

impl Emitter<'_, '_> {
    pub fn start_generator(&mut self, id: FunctionId, parameters: &[ir::Value]) {
        let (parent, words) = (parameters[0], self.unit.frame_words(id));
        let (counted, depth) = self.block_with_word();
        let (zero, is_root) = (self.word(0), self.compare(IntCC::Equal, parent, 0));
        self.leave_if(is_root, counted, &[zero]);
        let header = self.load(Region::Values, parent, offset_of!(Frame, header));
        let above = self.builder.ins().ushr_imm_u(header, 32);
        let (deeper, overflow) = (self.add(above, 1), self.cold_block());
        let is_shallow = self.compare(IntCC::SignedLessThan, above, DEEPEST_CHAIN);
        self.guard(is_shallow, overflow);
        self.jump(counted, &[deeper]);
        self.switch_to(overflow);
        self.at(self.unit.module.functions[id.index()].site);
        self.fatal(STACK_OVERFLOW);

        self.switch_to(counted);
        let frame = self.allocate(size_of::<Frame>() + 8 * words);
        let header = self.item(objects::header(kind::FRAME, words as u32, 0) as i64, depth, 32);
        let resume = self.function_address(Symbol::Resume(id));
        self.store(Region::Values, frame, offset_of!(Frame, header), header);
        self.store(Region::Values, frame, offset_of!(Frame, resume), resume);
        self.store(Region::Values, frame, offset_of!(Frame, parent), parent);
        self.save(frame, 0, &parameters[1..]);
        let resume = self.function(Symbol::Resume(id));
        self.builder.ins().return_call(resume, &[frame]);
    }

    pub fn publish_frame(&mut self, frame: ir::Value) {
        let slot = self.builder.create_sized_stack_slot(ir::StackSlotData::new(
            ir::StackSlotKind::ExplicitSlot,
            8,
            3,
        ));
        assert_eq!(slot, frame_slot());
        let address = self.builder.ins().stack_addr(super::target::WORD, slot, 0);
        self.store(Region::Values, address, 0, frame);
    }

    pub fn save(&mut self, frame: ir::Value, resume_point: usize, words: &[ir::Value]) {
        self.store(Region::Values, frame, offset_of!(Frame, resume_point), resume_point as i64);
        for (index, &word) in words.iter().enumerate() {
            self.store(Region::Values, frame, size_of::<Frame>() + 8 * index, word);
        }
    }

    pub fn restore(&mut self, frame: ir::Value, shapes: impl Iterator<Item = Shape>) -> Vec<ir::Value> {
        let types = shapes.flat_map(Shape::words).enumerate();
        types
            .map(|(index, ty)| self.load_as(ty, Region::Values, frame, size_of::<Frame>() + 8 * index))
            .collect()
    }

    /// Gives a result, and the frame that comes next.
    pub fn produce(&mut self, result: Operand, next: ir::Value) {
        let words = [self.word(result.tag), self.bits(result), next];
        self.builder.ins().return_(&words);
    }

    pub fn parent(&mut self, frame: ir::Value) -> ir::Value {
        self.load(Region::Values, frame, offset_of!(Frame, parent))
    }

    /// Fails, which resumes the parent if there is one.
    pub fn exhaust(&mut self, id: FunctionId, frame: ir::Value) {
        let (parent, orphan) = (self.parent(frame), self.sequel());
        self.guard(parent, orphan);
        let resume = self.load(Region::Values, parent, offset_of!(Frame, resume));
        let signature = self.builder.import_signature(self.unit.signature(Symbol::Resume(id)));
        self.builder.ins().return_call_indirect(signature, resume, &[parent]);
        self.switch_to(orphan);
        self.produce(Operand { tag: tag::FAILURE.into(), payload: parent.into(), ..Operand::null() }, parent);
    }

    pub fn resume(&mut self, suspension: Operand) -> (Operand, Word) {
        let (frame, failure) = (self.bits(suspension), self.failure());
        self.guard(frame, failure);
        let resume = self.load(Region::Values, frame, offset_of!(Frame, resume));
        self.call_address(Symbol::Resume(FunctionId(0)), resume, &[frame])
    }
}
