//! Keeps the time and memory that Cranelift needs for an oversized function in proportion to its size.

use super::emitter::{Emitter, Region};
use super::layout::VALUE_SIZE;
use super::target::WORD;
use super::values::Operand;
use crate::infer::Type;
use crate::ir::{BlockId, Function, Inst, Op, Value, graph};
use cranelift_codegen::ir::{InstBuilder, StackSlot, StackSlotData, StackSlotKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// In operations and blocks.
const OVERSIZED_FUNCTION: usize = 3000;
const LONG_LITERAL: usize = 40;
const MANY_USES: u32 = 250;
const MANY_PREDECESSORS: usize = 400;
/// In blocks.
const LONG_LIFE: usize = 400;
const MANY_LONG_LIVES: usize = 150;

pub struct StackHomes {
    /// Where each element of a long list literal waits, and where each such list's elements begin. Thousands of
    /// values live at once would take the register allocator quadratic time.
    pub parked: FxHashMap<Value, (StackSlot, usize)>,
    pub literals: FxHashMap<Value, StackSlot>,
    /// Where each value with many uses is loaded from, since the allocator would split its range once for each. So
    /// are long-lived values if there are many, since it would list them all at every block.
    pub homes: FxHashMap<Value, StackSlot>,
    /// The blocks whose arguments are stored in their parameters' homes. The allocator would merge them one by one.
    pub wide_joins: FxHashSet<BlockId>,
}

impl StackHomes {
    pub fn new(emitter: &mut Emitter, function: &Function, uses: &[u32]) -> StackHomes {
        let (mut parked, mut literals, mut homes) =
            <(FxHashMap<_, _>, FxHashMap<_, _>, FxHashMap<_, _>)>::default();
        for list in
            function.all_insts().filter(|inst| inst.op == Op::NewList && inst.args.len() > LONG_LITERAL)
        {
            let slot = emitter.slot_for(list.args.len());
            literals.insert(list.result, slot);
            // The stack does not outlast a suspension.
            let can_wait = |(_, value): &(usize, &Value)| uses[value.index()] == 1 && !function.generates;
            let waiting = list.args.iter().enumerate().filter(can_wait);
            parked.extend(waiting.map(|(index, &value)| (value, (slot, index))));
        }
        let is_oversized = function.size() + function.blocks.len() > OVERSIZED_FUNCTION;
        emitter.is_oversized = is_oversized;
        let mut wide_joins = FxHashSet::default();
        if is_oversized {
            let predecessors = graph::predecessors(function);
            for (block, sources) in function.block_ids().zip(&predecessors) {
                if sources.len() > MANY_PREDECESSORS {
                    wide_joins.insert(block);
                    homes.extend(function[block].params.iter().map(|&param| (param, emitter.slot_for(2))));
                }
            }
            for (index, definition) in function.definitions().into_iter().enumerate().skip(1) {
                if uses[index] > MANY_USES
                    && !definition.is_some_and(|inst| matches!(inst.op, Op::Constant(_)))
                {
                    homes.entry(Value(index as u32)).or_insert_with(|| emitter.slot_for(2));
                }
            }
            let mut lasting = long_lived(function, &predecessors);
            lasting.retain(|value| !parked.contains_key(value) && !homes.contains_key(value));
            if lasting.len() > MANY_LONG_LIVES {
                homes.extend(lasting.into_iter().map(|value| (value, emitter.slot_for(2))));
            }
        }
        StackHomes { parked, literals, homes, wide_joins }
    }
}

/// The values that are live in more than `LONG_LIFE` blocks.
fn long_lived(function: &Function, predecessors: &[graph::Blocks]) -> Vec<Value> {
    let mut live = vec![Value::UNDEFINED; function.blocks.len()];
    let if_long = |graph::Span { value, defining, users: mut pending }| {
        let mut length = 0;
        while let Some(block) = pending.pop().filter(|_| length <= LONG_LIFE) {
            if block != defining && std::mem::replace(&mut live[block.index()], value) != value {
                pending.extend_from_slice(&predecessors[block.index()]);
                length += 1;
            }
        }
        (length > LONG_LIFE).then_some(value)
    };
    graph::spans(function).into_iter().flatten().filter_map(if_long).collect()
}

impl Emitter<'_, '_> {
    /// The blocks that are not worth inline paths.
    pub fn seldom_run_blocks(
        &self,
        function: &Function,
        cycles: &BTreeMap<BlockId, Vec<BlockId>>,
    ) -> Vec<bool> {
        let is_large = self.unit.module.tables.features.is_large;
        let runs_once = function.is_seldom_called && !function.generates && (self.is_oversized || is_large);
        let mut is_seldom = vec![runs_once || function.is_compact; function.blocks.len()];
        cycles.values().flatten().for_each(|block| is_seldom[block.index()] = false);
        is_seldom
    }

    /// Whether an instruction makes a row of a table of data.
    pub fn is_data(&self, stack: &StackHomes, inst: &Inst) -> bool {
        self.is_oversized && stack.parked.contains_key(&inst.result)
    }

    fn slot_for(&mut self, values: usize) -> StackSlot {
        let size = values as u32 * VALUE_SIZE as u32;
        self.builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, size, 4))
    }

    pub fn park(&mut self, (slot, index): (StackSlot, usize), operand: Operand) {
        let start = self.builder.ins().stack_addr(WORD, slot, 0);
        self.store_private_value(start, index * VALUE_SIZE as usize, operand);
    }

    /// The stores and the loads spell the address differently, or Cranelift would forward the one to the other.
    pub fn send_home(&mut self, slot: StackSlot, operand: Operand, ty: Type) {
        let start = self.builder.ins().stack_addr(WORD, slot, 0);
        for (index, word) in self.scatter(operand, self.unit.shape(ty)).into_iter().enumerate() {
            self.store(Region::Values, start, VALUE_SIZE as usize + 8 * index, word);
        }
    }

    pub fn fetch_from_home(&mut self, slot: StackSlot, ty: Type) -> Operand {
        let (shape, middle) =
            (self.unit.shape(ty), self.builder.ins().stack_addr(WORD, slot, VALUE_SIZE as i32));
        let load = |(index, word)| self.load_as(word, Region::Values, middle, 8 * index);
        shape.gather(ty, &mut shape.words().enumerate().map(load))
    }
}
