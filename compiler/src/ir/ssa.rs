//! Gives each value one definition, adding block parameters where definitions meet.
//!
//! It accepts any function, one that already has parameters too. A pass may therefore copy blocks, or assign a
//! value twice, and call this to repair the result. Copies vanish along the way.

use super::graph::{self, Blocks, Dominators, Visit};
use super::{BlockId, Function, Op, Value};
use std::ops::Range;

pub fn construct(function: &mut Function) {
    let fresh = std::mem::take(&mut function.fresh);
    let order = graph::reverse_postorder(function);
    let fresh: Vec<Range<u32>> =
        order.iter().map(|block| fresh.get(block).cloned().unwrap_or_default()).collect();
    graph::arrange(function, &order);
    let predecessors = graph::predecessors(function);
    let dominators = Dominators::new(&predecessors);
    let entry_results = graph::entry_results(function);
    add_parameters(function, &predecessors, &dominators, &entry_results, &fresh);
    rename(function, &dominators, &entry_results);
}

/// The blocks that assign a variable, and those that read it before assigning it.
#[derive(Clone, Default)]
struct Occurrences {
    assigning: Blocks,
    reading: Blocks,
}

fn occurrences(function: &Function, entry_results: &[Option<Value>]) -> Vec<Occurrences> {
    let mut all = vec![Occurrences::default(); function.value_count as usize];
    for id in function.block_ids() {
        let assign = |all: &mut [Occurrences], value: Value| {
            let assigning = &mut all[value.index()].assigning;
            if assigning.last() != Some(&id) {
                assigning.push(id);
            }
        };
        let read = |all: &mut [Occurrences], value: Value| {
            let Occurrences { assigning, reading } = &mut all[value.index()];
            if assigning.last() != Some(&id) && reading.last() != Some(&id) {
                reading.push(id);
            }
        };
        let block = &function[id];
        block.params.iter().chain(&entry_results[id.index()]).for_each(|&value| assign(&mut all, value));
        for inst in &block.insts {
            inst.args.iter().for_each(|&value| read(&mut all, value));
            assign(&mut all, inst.result);
        }
        let passed = block.terminator.edges().flat_map(|edge| &edge.args);
        block.terminator.operands().iter().chain(passed).for_each(|&value| read(&mut all, value));
    }
    all
}

/// Adds a parameter at each block in a variable's iterated dominance frontier where it is live.
fn add_parameters(
    function: &mut Function,
    predecessors: &[Blocks],
    dominators: &Dominators,
    entry_results: &[Option<Value>],
    fresh: &[Range<u32>],
) {
    let earliest = graph::earliest_reachable(predecessors);
    let frontiers = dominators.frontiers(predecessors);
    let count = function.blocks.len();
    let mut added = vec![Vec::new(); count];
    // Each holds the number of the last variable for which it was true of the block.
    let (mut assigns, mut live, mut joins) = (vec![0; count], vec![0; count], vec![0; count]);
    let mut pending: Vec<BlockId> = Vec::new();
    for (variable, found) in occurrences(function, entry_results).iter().enumerate().skip(1) {
        let settled = match found.assigning[..] {
            [] => true,
            [only] => {
                found.reading.iter().all(|&reader| reader != only && dominators.dominates(only, reader))
            }
            _ => found.reading.is_empty(),
        };
        if settled {
            continue;
        }
        found.assigning.iter().for_each(|block| assigns[block.index()] = variable);
        // No assignment reaches an earlier block. Without that limit, a path on which the variable is undefined
        // would be followed back through the whole function.
        let first = found.assigning.iter().map(|block| earliest[block.index()]).min();
        pending.extend(&found.reading);
        while let Some(block) = pending.pop() {
            if Some(block) >= first
                && !fresh[block.index()].contains(&(variable as u32))
                && std::mem::replace(&mut live[block.index()], variable) != variable
            {
                pending.extend(
                    predecessors[block.index()].iter().filter(|source| assigns[source.index()] != variable),
                );
            }
        }
        pending.extend(&found.assigning);
        while let Some(block) = pending.pop() {
            for &join in &frontiers[block.index()] {
                if live[join.index()] == variable
                    && std::mem::replace(&mut joins[join.index()], variable) != variable
                {
                    added[join.index()].push(Value(variable as u32));
                    pending.push(join);
                }
            }
        }
    }
    for (index, block) in function.blocks.iter_mut().enumerate() {
        block.params.extend(&added[index]);
        block.terminator.edges_mut().for_each(|edge| edge.args.extend(&added[edge.block.index()]));
    }
}

/// What each variable stands for at a point in a walk of the dominator tree.
pub struct Renaming {
    current: Vec<Value>,
    undo: Vec<(Value, Value)>,
    marks: Vec<usize>,
}

impl Renaming {
    pub fn new(current: Vec<Value>) -> Renaming {
        Renaming { current, undo: Vec::new(), marks: Vec::new() }
    }

    pub fn enter(&mut self) {
        self.marks.push(self.undo.len());
    }

    pub fn leave(&mut self) {
        let mark = self.marks.pop().unwrap_or(0);
        for (variable, old) in self.undo.drain(mark..).rev() {
            self.current[variable.index()] = old;
        }
    }

    pub fn get(&self, variable: Value) -> Value {
        self.current[variable.index()]
    }

    pub fn set(&mut self, variable: Value, value: Value) {
        self.undo.push((variable, std::mem::replace(&mut self.current[variable.index()], value)));
    }
}

fn rename(function: &mut Function, dominators: &Dominators, entry_results: &[Option<Value>]) {
    let mut names = Renaming::new(vec![Value::UNDEFINED; function.value_count as usize]);
    function.value_count = 1;
    for visit in dominators.walk() {
        let Visit::Enter(id) = visit else {
            names.leave();
            continue;
        };
        names.enter();
        if let Some(variable) = entry_results[id.index()] {
            let source = function[dominators.parents[id.index()]].terminator.inst();
            names.set(variable, source.expect("a success block follows its attempt").result);
        }
        let mut block = std::mem::take(&mut function[id]);
        let mut define = |names: &mut Renaming, variable: &mut Value| {
            let value = function.new_value();
            names.set(*variable, value);
            *variable = value;
        };
        block.params.iter_mut().for_each(|param| define(&mut names, param));
        block.insts.retain_mut(|inst| {
            inst.args.iter_mut().for_each(|arg| *arg = names.get(*arg));
            if inst.op == Op::Copy {
                names.set(inst.result, inst.args[0]);
                return false;
            }
            define(&mut names, &mut inst.result);
            true
        });
        block.terminator.operands_mut().iter_mut().for_each(|arg| *arg = names.get(*arg));
        block.terminator.edges_mut().flat_map(|edge| &mut edge.args).for_each(|arg| *arg = names.get(*arg));
        if let Some(inst) = block.terminator.inst_mut() {
            inst.result = function.new_value();
        }
        function[id] = block;
    }
}
