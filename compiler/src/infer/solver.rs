//! The worklist. A block is evaluated again whenever a value or cell that it reads has grown.

use super::range::GROWTH_PER_BLOCK;
use super::structures::MakerCounts;
use super::types::{Cell, Origin, Origins};
use super::{Facts, Type};
use crate::ir::graph::{self, Blocks};
use crate::ir::{BlockId, Constant, Edge, FunctionId, Inst, Module, Op, Terminator, Value};
use crate::program::Program;
use iconlift_abi::Kinds;
use rustc_hash::FxHashSet;
use std::collections::{BTreeSet, VecDeque};

/// How often a range may grow before it is widened.
const EXACT_GROWTH: u8 = 3;
/// A cell with more readers than this wakes them only when nothing else is left to do, once for all its growth.
const MOST_PROMPT_READERS: usize = 32;

#[derive(Clone)]
struct Contents {
    ty: Type,
    growth: u8,
    readers: Vec<(FunctionId, BlockId)>,
}

/// The solver's working state for one function, made when it is first reached.
#[derive(Default)]
struct Progress<'a> {
    users: Vec<Blocks>,
    growth: Vec<u8>,
    definitions: Vec<Option<&'a Inst>>,
    reached: Vec<bool>,
    /// Whether an edge goes back to the block, so that its parameters need widening.
    is_header: Vec<bool>,
    dirty: BTreeSet<BlockId>,
}

/// What an operation gives.
#[derive(Clone, Copy)]
pub struct Transfer {
    pub result: Type,
    pub may_fail: bool,
}

impl Transfer {
    pub fn always(result: Type) -> Transfer {
        Transfer { result, may_fail: false }
    }

    pub fn maybe(result: Type) -> Transfer {
        Transfer { result, may_fail: true }
    }
}

pub struct Solver<'a> {
    pub program: &'a Program,
    pub module: &'a Module,
    pub origins: Origins,
    /// The first cell of each origin.
    pub origin_cells: Vec<Cell>,
    pub makers: MakerCounts,
    pub facts: Vec<Facts>,
    /// The globals, then each function's results, then the values that co-expressions exchange, then the rest.
    cells: Vec<Contents>,
    reads: FxHashSet<(Cell, FunctionId, BlockId)>,
    /// Holds every value in the program, once something has asked for that.
    pub everything: Option<Cell>,
    /// The cells whose readers have yet to be woken.
    grown: BTreeSet<u32>,
    /// How many loads and stores there have been.
    work: usize,
    progress: Vec<Progress<'a>>,
    queue: VecDeque<FunctionId>,
    pub function: FunctionId,
    block: BlockId,
    /// What counters may still grow by in this block.
    pub allowed_growth: i128,
}

impl<'a> Solver<'a> {
    pub fn new(program: &'a Program, module: &'a Module) -> Solver<'a> {
        let mut solver = Solver {
            program,
            module,
            origins: Origins::default(),
            origin_cells: Vec::new(),
            makers: MakerCounts::new(program.records.len(), module.functions.len()),
            facts: module
                .functions
                .iter()
                .map(|function| Facts::uniform(function, Type::NEVER, false))
                .collect(),
            cells: Vec::new(),
            reads: FxHashSet::default(),
            everything: None,
            grown: BTreeSet::new(),
            work: 0,
            progress: module.functions.iter().map(|_| Progress::default()).collect(),
            queue: VecDeque::new(),
            function: Module::START,
            block: BlockId::ENTRY,
            allowed_growth: 0,
        };
        solver.new_cells(module.tables.global_count as usize + module.functions.len() + 1);
        for global in 0..module.tables.global_count {
            let initial = program.globals.get(global as usize).and_then(|global| global.initial);
            let ty = initial
                .map_or(Type::of(Kinds::NULL), |callable| solver.type_from(Origin::Callable(callable)));
            solver.store(Cell(global), ty);
        }
        solver
    }

    /// Gives the facts, the origins, and the kinds that each origin's first cells hold. Gives up after
    /// `budget` loads and stores.
    pub fn solve(mut self, budget: usize) -> Option<(Vec<Facts>, Origins, Vec<Kinds>)> {
        self.enter(Module::START, &[]);
        while let Some(function) = self.queue.pop_front() {
            self.function = function;
            while let Some(block) = self.next_block() {
                self.block = block;
                self.evaluate_block();
                if self.work > budget {
                    return None;
                }
            }
        }
        for index in 0..self.facts.len() {
            self.facts[index].result = self.cells[self.results(FunctionId(index as u32)).0 as usize].ty;
        }
        let held = |(origin, first): (&Origin, &Cell)| {
            let cells = &self.cells[first.0 as usize..];
            match origin {
                Origin::List(_) | Origin::Set(_) => cells[0].ty.kinds,
                Origin::Table(_) => cells[0].ty.kinds | cells[1].ty.kinds,
                _ => Kinds::NONE,
            }
        };
        let contents = self.origins.all.items.iter().zip(&self.origin_cells).map(held).collect();
        Some((self.facts, self.origins, contents))
    }

    fn next_block(&mut self) -> Option<BlockId> {
        if self.queue.is_empty() && self.progress[self.function.index()].dirty.is_empty() {
            std::mem::take(&mut self.grown).into_iter().for_each(|cell| self.wake_readers(Cell(cell)));
        }
        self.progress[self.function.index()].dirty.pop_first()
    }

    pub fn new_cells(&mut self, count: usize) -> Cell {
        let first = self.cells.len();
        self.cells.resize(first + count, Contents { ty: Type::NEVER, growth: 0, readers: Vec::new() });
        Cell(first as u32)
    }

    pub fn results(&self, function: FunctionId) -> Cell {
        Cell(self.module.tables.global_count + function.0)
    }

    pub fn exchanged(&self) -> Cell {
        Cell(self.module.tables.global_count + self.module.functions.len() as u32)
    }

    pub fn load(&mut self, cell: Cell) -> Type {
        self.work += 1;
        let contents = &mut self.cells[cell.0 as usize];
        if self.reads.insert((cell, self.function, self.block)) {
            contents.readers.push((self.function, self.block));
        }
        contents.ty
    }

    pub fn store(&mut self, cell: Cell, ty: Type) {
        self.work += 1;
        let Contents { ty: held, growth, readers } = &mut self.cells[cell.0 as usize];
        if !grow(&mut self.origins, held, ty, Some(growth)) {
            return;
        }
        if readers.len() > MOST_PROMPT_READERS {
            self.grown.insert(cell.0);
        } else {
            self.wake_readers(cell);
        }
    }

    fn wake_readers(&mut self, cell: Cell) {
        for index in 0..self.cells[cell.0 as usize].readers.len() {
            let (function, block) = self.cells[cell.0 as usize].readers[index];
            self.wake(function, block);
        }
    }

    fn wake(&mut self, function: FunctionId, block: BlockId) {
        let dirty = &mut self.progress[function.index()].dirty;
        if dirty.is_empty() && (function != self.function || self.queue.is_empty()) {
            self.queue.push_back(function);
        }
        dirty.insert(block);
    }

    pub fn constant(&self, value: Value) -> Option<Constant> {
        match self.progress[self.function.index()].definitions[value.index()]?.op {
            Op::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn attempt_giving(&self, result: Value) -> &'a Inst {
        self.progress[self.function.index()].definitions[result.index()]
            .expect("a suspension follows its call")
    }

    /// The type of a value that the current block depends on without naming it.
    pub fn watch(&mut self, value: Value) -> Type {
        let users = &mut self.progress[self.function.index()].users[value.index()];
        if !users.contains(&self.block) {
            users.push(self.block);
        }
        self.type_of(value)
    }

    fn type_of(&self, value: Value) -> Type {
        self.facts[self.function.index()].types[value.index()]
    }

    /// Adds to a value's type. `settled` is a block that will see the change without being woken.
    fn define(
        &mut self,
        function: FunctionId,
        value: Value,
        ty: Type,
        widens: bool,
        settled: Option<BlockId>,
    ) {
        let progress = &mut self.progress[function.index()];
        let growth = widens.then_some(&mut progress.growth[value.index()]);
        if grow(&mut self.origins, &mut self.facts[function.index()].types[value.index()], ty, growth) {
            for user in progress.users[value.index()].clone() {
                if Some(user) != settled && self.progress[function.index()].reached[user.index()] {
                    self.wake(function, user);
                }
            }
        }
    }

    fn reach(&mut self, function: FunctionId, block: BlockId, args: &[Type]) {
        let progress = &mut self.progress[function.index()];
        let widens = progress.is_header[block.index()];
        if !std::mem::replace(&mut progress.reached[block.index()], true) {
            self.wake(function, block);
        }
        for (&param, &ty) in self.module.functions[function.index()][block].params.iter().zip(args) {
            self.define(function, param, ty, widens, None);
        }
    }

    /// Passes arguments to a function.
    pub fn enter(&mut self, id: FunctionId, args: &[Type]) {
        if !std::mem::replace(&mut self.facts[id.index()].reached, true) {
            let function: &'a _ = &self.module.functions[id.index()];
            let count = function.value_count as usize;
            let mut users = vec![Blocks::new(); count];
            for block in function.block_ids() {
                for value in function[block].uses() {
                    if users[value.index()].last() != Some(&block) {
                        users[value.index()].push(block);
                    }
                }
            }
            let is_header = |(index, sources): (usize, &Blocks)| {
                index == 0 || sources.iter().any(|source| source.index() >= index)
            };
            self.progress[id.index()] = Progress {
                users,
                growth: vec![0; count],
                definitions: function.definitions(),
                reached: vec![false; function.blocks.len()],
                is_header: graph::predecessors(function).iter().enumerate().map(is_header).collect(),
                dirty: BTreeSet::new(),
            };
        }
        self.reach(id, BlockId::ENTRY, args);
    }

    fn follow(&mut self, edge: &Edge) {
        let args: Vec<Type> = edge.args.iter().map(|&arg| self.type_of(arg)).collect();
        self.reach(self.function, edge.block, &args);
    }

    /// `None` if an operand is never computed, and so neither is this.
    fn evaluate(&mut self, inst: &Inst) -> Option<Transfer> {
        let args: smallvec::SmallVec<[Type; 4]> = inst.args.iter().map(|&arg| self.type_of(arg)).collect();
        (!args.iter().any(|arg| arg.is_never())).then(|| self.transfer(inst, &args))
    }

    fn evaluate_block(&mut self) {
        let (function, module) = (self.function, self.module);
        let block = &module.functions[function.index()][self.block];
        self.allowed_growth = GROWTH_PER_BLOCK;
        for inst in &block.insts {
            let Some(Transfer { result, .. }) =
                self.evaluate(inst).filter(|transfer| !transfer.result.is_never())
            else {
                return;
            };
            self.define(function, inst.result, result, false, Some(self.block));
        }
        match &block.terminator {
            Terminator::Unreachable => {}
            Terminator::Jump(edge) => self.follow(edge),
            Terminator::Try { inst, success, failure } => {
                let Some(Transfer { result, may_fail }) = self.evaluate(inst) else { return };
                if !result.is_never() {
                    self.define(function, inst.result, result, false, None);
                    self.follow(success);
                }
                if may_fail {
                    self.facts[function.index()].failures[inst.result.index()] = true;
                    self.follow(failure);
                }
            }
            Terminator::Switch { value, cases, edges } => {
                let possible = super::safety::possible_cases(self.type_of(*value), cases);
                edges
                    .iter()
                    .zip(possible)
                    .filter(|(_, possible)| *possible)
                    .for_each(|(edge, _)| self.follow(edge));
            }
            Terminator::Return(value) => self.store(self.results(function), self.type_of(*value)),
            Terminator::Fail => {
                if !std::mem::replace(&mut self.facts[function.index()].may_fail, true) {
                    self.wake_readers(self.results(function));
                }
            }
            Terminator::Suspend { value, resume } => {
                if !self.type_of(*value).is_never() {
                    self.store(self.results(function), self.type_of(*value));
                    self.follow(resume);
                }
            }
            Terminator::Delegate { inst, resume } => {
                let Some(Transfer { result, .. }) = self.evaluate(inst) else { return };
                self.store(self.results(function), result);
                self.follow(resume);
            }
        }
    }
}

/// Adds `ty` to `held`, and says whether that changed it. With a count of growth, the range is widened.
fn grow(origins: &mut Origins, held: &mut Type, ty: Type, growth: Option<&mut u8>) -> bool {
    let mut joined = origins.join(*held, ty);
    if let Some(growth) = growth.filter(|_| joined.range != held.range) {
        *growth = growth.saturating_add(1);
        if *growth > EXACT_GROWTH {
            joined.range = held.range.widen(joined.range);
        }
    }
    std::mem::replace(held, joined) != joined
}
