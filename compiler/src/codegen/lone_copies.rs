//! In a program with threads, gives a small loop or recursive function a *lone copy*, which runs while there is only
//! one thread.
//!
//! Its first block, the header, tests for that once. The copy has the code of a program without threads, and goes back
//! to the original for any block that might start one. The original need not test again until it has passed such a block.

use crate::ir::graph::{self, Blocks};
use crate::ir::{Block, BlockId, Function, FunctionId, Module, Op, Slot, Terminator, Value};
use iconlift_abi::{Builtin, Effects, Support};
use std::collections::{BTreeMap, BTreeSet};

/// The most instructions in one copy, and in all those of a function.
const LARGEST_COPY: usize = 400;
const BUDGET: usize = 1200;

#[derive(Default)]
pub struct LoneCopies {
    /// By header: the blocks that are copied.
    pub copies: BTreeMap<BlockId, BTreeSet<BlockId>>,
    /// The originals that are reached only once there is a second thread.
    pub shared: BTreeSet<BlockId>,
}

/// By function: whether a second thread may start before a call of it is over.
pub struct Starters(Vec<bool>);

impl Starters {
    pub fn new(module: &Module) -> Starters {
        if !module.tables.features.threads {
            return Starters(Vec::new());
        }
        // Other code runs while a generator is suspended.
        let mut starters = Starters(module.functions.iter().map(|function| function.generates).collect());
        let (mut callers, mut pending) = (vec![Vec::new(); module.functions.len()], Vec::new());
        for (index, function) in module.functions.iter().enumerate() {
            for inst in function.all_insts() {
                if let Op::Call(callee) = inst.op {
                    callers[callee.index()].push(index);
                }
            }
            if function.blocks.iter().any(|block| starters.may_start_in(block)) {
                pending.push(index);
            }
        }
        while let Some(callee) = pending.pop() {
            starters.0[callee] = true;
            pending.append(&mut callers[callee]);
        }
        starters
    }

    fn may_start_in(&self, block: &Block) -> bool {
        let starts = |op: Op| match op {
            Op::Call(callee) => self.0[callee.index()],
            Op::Builtin(Builtin::Trap) | Op::Spread(Builtin::Trap) => true,
            _ => op.effects().has(Effects::RUNS | Effects::WAITS),
        };
        matches!(block.terminator, Terminator::Suspend { .. } | Terminator::Delegate { .. })
            || block.all_insts().any(|inst| starts(inst.op))
    }
}

/// Whether an operation has more to do among threads.
fn uses_shared_memory(op: Op) -> bool {
    op.effects().has(Effects::INSIDE)
        || matches!(
            op,
            Op::Load(Slot::Global(_))
                | Op::Store(Slot::Global(_))
                | Op::LoadField(_)
                | Op::StoreField(_)
                | Op::Support(Support::Element)
        )
}

/// Those of the blocks that paths from `starts` reach, and can pass through, without leaving them.
fn reached(
    function: &Function,
    mut starts: Vec<BlockId>,
    is_inside: impl Fn(BlockId) -> bool,
) -> BTreeSet<BlockId> {
    let mut found = BTreeSet::new();
    while let Some(block) = starts.pop() {
        if is_inside(block) && found.insert(block) {
            starts.extend(function[block].terminator.edges().map(|edge| edge.block));
        }
    }
    found
}

impl LoneCopies {
    pub fn new(
        (id, function): (FunctionId, &Function),
        cycles: &BTreeMap<BlockId, Vec<BlockId>>,
        starters: &Starters,
    ) -> LoneCopies {
        let predecessors = graph::predecessors(function);
        let (mut lone, mut taken, mut budget) = (LoneCopies::default(), BTreeSet::new(), BUDGET);
        let whole = (!starters.0[id.index()]).then(|| (BlockId::ENTRY, function.block_ids().collect()));
        for (header, blocks) in whole.into_iter().chain(cycles.clone()) {
            let free: BTreeSet<BlockId> = blocks.into_iter().filter(|block| !taken.contains(block)).collect();
            let copy = reached(function, vec![header], |block| {
                free.contains(&block) && !starters.may_start_in(&function[block])
            });
            let ops = || copy.iter().flat_map(|&block| function[block].all_insts()).map(|inst| inst.op);
            let goes_round = match header {
                BlockId::ENTRY => ops().any(|op| op == Op::Call(id)),
                _ => predecessors[header.index()].iter().any(|source| copy.contains(source)),
            };
            let size = ops().count();
            if goes_round && size <= LARGEST_COPY.min(budget) && ops().any(uses_shared_memory) {
                budget -= size;
                taken.extend(copy.iter().copied());
                lone.add(function, &predecessors, header, copy);
            }
        }
        lone
    }

    fn add(
        &mut self,
        function: &Function,
        predecessors: &[Blocks],
        header: BlockId,
        copy: BTreeSet<BlockId>,
    ) {
        let is_side_entry =
            |block: &BlockId| predecessors[block.index()].iter().any(|from| !copy.contains(from));
        let side_entries = copy.iter().copied().filter(is_side_entry).collect();
        let untested = reached(function, side_entries, |block| block != header && copy.contains(&block));
        self.shared.extend(copy.difference(&untested));
        self.copies.insert(header, copy);
    }

    /// The values that both a copy and its original define, and that another block uses.
    pub fn values_defined_twice(&self, function: &Function) -> Vec<Value> {
        if self.copies.is_empty() {
            return Vec::new();
        }
        let copied: BTreeSet<BlockId> = self.copies.values().flatten().copied().collect();
        let attempted: BTreeSet<Value> =
            copied.iter().filter_map(|&block| Some(function[block].terminator.inst()?.result)).collect();
        let is_twice = |span: &graph::Span| {
            attempted.contains(&span.value)
                || copied.contains(&span.defining) && span.users.iter().any(|&user| user != span.defining)
        };
        graph::spans(function).into_iter().flatten().filter(is_twice).map(|span| span.value).collect()
    }
}
