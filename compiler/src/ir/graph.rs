//! Orders, dominators and loops of a function's flow graph.

use super::{BlockId, Function, Op, Terminator, Value};

const UNREACHED: u32 = u32::MAX;

/// The reachable blocks in reverse postorder, with each success block straight after its `Try`.
pub fn reverse_postorder(function: &Function) -> Vec<BlockId> {
    let mut visited = vec![false; function.blocks.len()];
    let mut order = Vec::with_capacity(visited.len());
    // A block comes off the stack twice: to be entered, and once all that it leads to is done.
    let mut stack = vec![(BlockId::ENTRY, false)];
    while let Some((block, is_done)) = stack.pop() {
        if is_done {
            order.push(block);
        } else if !std::mem::replace(&mut visited[block.index()], true) {
            stack.push((block, true));
            function[block].terminator.edges().for_each(|edge| stack.push((edge.block, false)));
        }
    }
    order.reverse();
    order
}

/// Drops unreachable blocks and numbers the rest in reverse postorder, which the analyses below rely on.
pub fn reorder(function: &mut Function) {
    arrange(function, &reverse_postorder(function));
}

/// Keeps the given blocks, in the given order.
pub fn arrange(function: &mut Function, order: &[BlockId]) {
    if order.iter().copied().eq(function.block_ids()) {
        return;
    }
    let mut numbers = vec![UNREACHED; function.blocks.len()];
    for (number, block) in order.iter().enumerate() {
        numbers[block.index()] = number as u32;
    }
    let mut old = std::mem::take(&mut function.blocks);
    function.blocks = order.iter().map(|block| std::mem::take(&mut old[block.index()])).collect();
    for edge in function.blocks.iter_mut().flat_map(|block| block.terminator.edges_mut()) {
        edge.block = BlockId(numbers[edge.block.index()]);
    }
}

pub type Blocks = smallvec::SmallVec<[BlockId; 2]>;

/// One entry for each edge.
pub fn predecessors(function: &Function) -> Vec<Blocks> {
    let mut predecessors = vec![Blocks::new(); function.blocks.len()];
    for block in function.block_ids() {
        for edge in function[block].terminator.edges() {
            predecessors[edge.block.index()].push(block);
        }
    }
    predecessors
}

/// By value: the arguments that edges pass to it, if it is a block's parameter.
pub fn parameter_sources(function: &Function) -> Vec<smallvec::SmallVec<[Value; 4]>> {
    let mut sources = vec![smallvec::SmallVec::new(); function.value_count as usize];
    for edge in function.blocks.iter().flat_map(|block| block.terminator.edges()) {
        function[edge.block]
            .params
            .iter()
            .zip(&edge.args)
            .for_each(|(param, &arg)| sources[param.index()].push(arg));
    }
    sources
}

/// For each success block, the result that entering it defines.
pub fn entry_results(function: &Function) -> Vec<Option<Value>> {
    let mut results = vec![None; function.blocks.len()];
    for block in &function.blocks {
        if let Terminator::Try { inst, success, .. } = &block.terminator {
            results[success.block.index()] = Some(inst.result);
        }
    }
    results
}

/// Where a value begins to be live, and where it is needed.
pub struct Span {
    pub value: Value,
    pub defining: BlockId,
    pub users: Blocks,
}

/// By value. A constant has none, because it is made anew wherever it is needed.
pub fn spans(function: &Function) -> Vec<Option<Span>> {
    let entry_results = entry_results(function);
    let mut spans: Vec<Option<Span>> = (0..function.value_count).map(|_| None).collect();
    for id in function.block_ids() {
        let computed = function[id].insts.iter().filter(|inst| !matches!(inst.op, Op::Constant(_)));
        let given = function[id].params.iter().chain(&entry_results[id.index()]);
        for &value in given.chain(computed.map(|inst| &inst.result)) {
            spans[value.index()] = Some(Span { value, defining: id, users: Blocks::new() });
        }
    }
    for id in function.block_ids() {
        for value in function[id].uses() {
            spans[value.index()].iter_mut().for_each(|span| span.users.push(id));
        }
    }
    spans
}

/// For each block of an ordered function, the earliest block that it can reach.
pub fn earliest_reachable(predecessors: &[Blocks]) -> Vec<BlockId> {
    let mut earliest = vec![BlockId(UNREACHED); predecessors.len()];
    for target in (0..predecessors.len() as u32).map(BlockId) {
        let mut pending = vec![target];
        while let Some(block) = pending.pop() {
            if earliest[block.index()].0 == UNREACHED {
                earliest[block.index()] = target;
                pending.extend(&predecessors[block.index()]);
            }
        }
    }
    earliest
}

pub enum Visit {
    Enter(BlockId),
    Leave(BlockId),
}

pub struct Dominators {
    pub parents: Vec<BlockId>,
    children: Vec<Blocks>,
    /// Each block's span in a preorder of the tree.
    spans: Vec<(u32, u32)>,
}

impl Dominators {
    /// Cooper, Harvey and Kennedy's iteration, on an ordered function.
    pub fn new(predecessors: &[Blocks]) -> Dominators {
        let mut parents = vec![BlockId(UNREACHED); predecessors.len()];
        parents[0] = BlockId::ENTRY;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (block, sources) in predecessors.iter().enumerate().skip(1) {
                // Latest first, so that a join of many arms climbs each chain once.
                let known =
                    sources.iter().rev().copied().filter(|source| parents[source.index()].0 != UNREACHED);
                let common = known.reduce(|mut a, mut b| {
                    while a != b {
                        if a > b { a = parents[a.index()] } else { b = parents[b.index()] }
                    }
                    a
                });
                let common = common.expect("an earlier block leads to each block of an ordered function");
                changed |= std::mem::replace(&mut parents[block], common) != common;
            }
        }
        let mut children = vec![Blocks::new(); parents.len()];
        for (block, parent) in parents.iter().enumerate().skip(1) {
            children[parent.index()].push(BlockId(block as u32));
        }
        let mut dominators = Dominators { spans: Vec::new(), parents, children };
        let mut spans = vec![(0, 0); predecessors.len()];
        for (time, visit) in dominators.walk().enumerate() {
            match visit {
                Visit::Enter(block) => spans[block.index()].0 = time as u32,
                Visit::Leave(block) => spans[block.index()].1 = time as u32,
            }
        }
        dominators.spans = spans;
        dominators
    }

    pub fn dominates(&self, upper: BlockId, lower: BlockId) -> bool {
        let (outer, inner) = (self.spans[upper.index()], self.spans[lower.index()]);
        outer.0 <= inner.0 && inner.1 <= outer.1
    }

    /// A depth-first walk of the tree.
    pub fn walk(&self) -> impl Iterator<Item = Visit> {
        let mut stack = vec![Visit::Enter(BlockId::ENTRY)];
        std::iter::from_fn(move || {
            let visit = stack.pop()?;
            if let Visit::Enter(block) = visit {
                stack.push(Visit::Leave(block));
                stack.extend(self.children[block.index()].iter().rev().map(|&child| Visit::Enter(child)));
            }
            Some(visit)
        })
    }

    pub fn frontiers(&self, predecessors: &[Blocks]) -> Vec<Blocks> {
        let mut frontiers = vec![Blocks::new(); predecessors.len()];
        for (index, sources) in predecessors.iter().enumerate().filter(|(_, sources)| sources.len() > 1) {
            let join = BlockId(index as u32);
            for &source in sources {
                let mut runner = source;
                while runner != self.parents[index] && frontiers[runner.index()].last() != Some(&join) {
                    frontiers[runner.index()].push(join);
                    runner = self.parents[runner.index()];
                }
            }
        }
        frontiers
    }
}

/// For each block that an edge goes back to, the blocks on the cycles of which it is the earliest. Unlike `loops`,
/// this covers the cycles that have several entries.
pub fn cycles(function: &Function) -> std::collections::BTreeMap<BlockId, Vec<BlockId>> {
    let predecessors = predecessors(function);
    let mut marks = vec![UNREACHED; predecessors.len()];
    let headers = function
        .block_ids()
        .filter(|header| predecessors[header.index()].iter().any(|source| source >= header));
    let reaching = |header: BlockId| {
        let (mut pending, mut blocks) = (vec![header], Vec::new());
        while let Some(block) = pending.pop() {
            if block >= header && std::mem::replace(&mut marks[block.index()], header.0) != header.0 {
                blocks.push(block);
                pending.extend(&predecessors[block.index()]);
            }
        }
        (header, blocks)
    };
    headers.map(reaching).collect()
}

/// A natural loop.
pub struct Loop {
    pub header: BlockId,
    /// In order, so the header is first.
    pub blocks: Vec<BlockId>,
}

impl Loop {
    pub fn contains(&self, block: BlockId) -> bool {
        self.blocks.binary_search(&block).is_ok()
    }
}

/// The natural loops of an ordered function, each before those inside it.
pub fn loops(predecessors: &[Blocks], dominators: &Dominators) -> Vec<Loop> {
    let mut marks = vec![UNREACHED; predecessors.len()];
    let mut loops = Vec::new();
    for (index, sources) in predecessors.iter().enumerate() {
        let header = BlockId(index as u32);
        let mut pending: Vec<BlockId> =
            sources.iter().copied().filter(|&source| dominators.dominates(header, source)).collect();
        if pending.is_empty() {
            continue;
        }
        marks[index] = header.0;
        let mut blocks = vec![header];
        while let Some(block) = pending.pop() {
            if std::mem::replace(&mut marks[block.index()], header.0) != header.0 {
                blocks.push(block);
                pending.extend(&predecessors[block.index()]);
            }
        }
        blocks.sort_unstable();
        loops.push(Loop { header, blocks });
    }
    loops
}
