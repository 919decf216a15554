//! The worklist. A block is evaluated again whenever a value or cell that it reads has grown.

use super::calls::UnknownCalls;
use super::disturbance::Disturbance;
use super::escape::{Escapes, SUMMARIES};
use super::range::{GROWTH_PER_BLOCK, Range};
use super::structures::MakerCounts;
use super::types::{Cell, Origin, Origins};
use super::{Facts, Shortfall, Type, Typing};
use crate::ir::graph::{self, Blocks};
use crate::ir::{
    BlockId, Cause, Constant, Edge, Function, FunctionId, Inst, Module, Needs, Op, SiteId, Terminator, Value,
};
use crate::program::Program;
use iconlift_abi::Kinds;
use rustc_hash::FxHashSet;
use std::collections::{BTreeSet, VecDeque};

/// How often a range may grow before it is widened.
const EXACT_GROWTH: u8 = 3;
/// After this many loads and stores, and so many for each instruction, types keep fewer origins.
const CHEAP_WORK: usize = 1_000_000;
const CHEAP_WORK_PER_INSTRUCTION: usize = 10;
/// A cell with more readers than this wakes them only when nothing else is left to do, once for all its growth.
const MOST_PROMPT_READERS: usize = 32;

#[derive(Clone)]
pub struct Contents {
    pub ty: Type,
    growth: u8,
    pub readers: Vec<(FunctionId, BlockId)>,
    /// The cells that hold all that this one does.
    forwards: Vec<Cell>,
    /// Whether it holds anything, so that what is stored in it escapes.
    is_open: bool,
}

impl Contents {
    pub fn forget(&mut self) {
        (self.ty, self.growth) = (Type::NEVER, 0);
    }
}

/// The cells that belong to no global, function or origin.
pub struct SharedCells {
    /// What co-expressions exchange.
    pub exchanged: Cell,
    pub trace: Cell,
    /// `&eventcode`, `&eventsource` and `&eventvalue`.
    pub events: Cell,
    /// Open from the start.
    pub escaped: Cell,
    /// What is assigned through `Origin::AnyVariable`.
    pub assigned_to_any: Cell,
    /// Once `variable` is reached: what the named globals hold, and what is assigned to them by name.
    pub named: Option<[Cell; 2]>,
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
    /// The globals, and then the rest.
    pub cells: Vec<Contents>,
    /// By function.
    pub result_cells: Vec<Cell>,
    pub has_compact_caller: Vec<bool>,
    /// Whether it goes on from an earlier solution.
    pub is_resumed: bool,
    reads: FxHashSet<(Cell, FunctionId, BlockId)>,
    pub shared: SharedCells,
    pub escapes: Escapes,
    pub disturbance: Disturbance,
    /// Whether all that another program may do has been allowed for.
    pub has_met_programs: bool,
    /// For calls that want values, and for those that want variables.
    pub unknown_calls: [UnknownCalls; 2],
    /// Whether an unknown callee may be a procedure that has no entries.
    pub has_uncompiled_procedures: bool,
    shortfall: Shortfall,
    /// That of the latest instruction to have one.
    pub site: SiteId,
    /// By field: the record types that have it.
    pub field_owners: Vec<Vec<u32>>,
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
        Solver::with_facts(program, module, module.functions.iter().map(Facts::unreached).collect())
    }

    pub fn with_facts(program: &'a Program, module: &'a Module, facts: Vec<Facts>) -> Solver<'a> {
        let tables = &module.tables;
        let first_shared = tables.global_count + module.functions.len() as u32;
        let [exchanged, trace, events, escaped, assigned_to_any, unknown] =
            [0, 1, 2, 3, 4, 5].map(|at| Cell(first_shared + at));
        let needs = Needs {
            traces: tables.features.needs.traces && !tables.guesses_tracing,
            ..tables.features.needs
        };
        let mut solver = Solver {
            shared: SharedCells { exchanged, trace, events, escaped, assigned_to_any, named: None },
            escapes: Escapes::default(),
            disturbance: Disturbance::new(module),
            has_met_programs: false,
            unknown_calls: [0, UnknownCalls::CELLS as u32].map(|at| UnknownCalls::new(Cell(unknown.0 + at))),
            has_uncompiled_procedures: false,
            shortfall: Shortfall { needs, causes: Default::default() },
            site: SiteId::NONE,
            field_owners: tables.field_owners(),
            program,
            module,
            origins: Origins::default(),
            origin_cells: Vec::new(),
            makers: MakerCounts::new(program.records.len(), module.functions.len()),
            facts,
            cells: Vec::new(),
            result_cells: (tables.global_count..first_shared).map(Cell).collect(),
            has_compact_caller: vec![false; module.functions.len()],
            is_resumed: false,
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
        solver.new_cells(unknown.0 as usize + 2 * UnknownCalls::CELLS);
        solver.type_from_all(SUMMARIES);
        solver.open(escaped);
        solver.store(events, Type::of(Kinds::NULL));
        let is_zero = tables.features.assigns_trace && !needs.traces;
        solver.store(trace, Type::integer(if is_zero { Range::new(0, 0) } else { Range::SMALL }));
        for global in 0..module.tables.global_count {
            let initial = program.globals.get(global as usize).and_then(|global| global.initial);
            let ty = initial
                .map_or(Type::of(Kinds::NULL), |callable| solver.type_from(Origin::Callable(callable)));
            solver.store(Cell(global), ty);
        }
        solver
    }

    /// If `checks_needs`, it stops at any that the module was lowered without. A wrong guess is a shortfall too.
    pub fn solve(mut self, checks_needs: bool) -> Result<Typing, Shortfall> {
        let features = self.module.tables.features;
        let size = || self.module.functions.iter().map(Function::size).sum::<usize>();
        let is_mostly_general = features.is_large && features.needs.calls_by_name;
        let cheap_work = if is_mostly_general { 0 } else { CHEAP_WORK + CHEAP_WORK_PER_INSTRUCTION * size() };
        self.enter(Module::START, &[]);
        self.meet_foreign_code();
        while let Some(function) = self.next_function() {
            self.function = function;
            while let Some(block) = self.progress[function.index()].dirty.pop_first() {
                self.block = block;
                self.escapes.precision_is_dear = self.work > cheap_work;
                self.disturbance.visit(Some((function, block)));
                self.evaluate_block();
                self.disturbance.visit(None);
                self.settle_escapes();
            }
            if checks_needs && self.shortfall.needs.or(features.needs) != features.needs {
                return Err(self.shortfall);
            }
        }
        if self.module.tables.guesses_tracing && !self.shortfall.needs.traces {
            return Err(self.shortfall);
        }
        let causes = std::mem::take(&mut self.shortfall.causes);
        for index in 0..self.facts.len() {
            self.facts[index].result = self.cells[self.results(FunctionId(index as u32)).0 as usize].ty;
        }
        let held = |(origin, first): (&Origin, &Cell)| {
            let cells = &self.cells[first.0 as usize..];
            match origin {
                Origin::List(_) | Origin::Set(_) => [cells[0].ty, Type::NEVER],
                Origin::Table(_) => [cells[0].ty, cells[1].ty],
                _ => [Type::NEVER; 2],
            }
        };
        let contents = self.origins.all.items.iter().zip(&self.origin_cells).map(held).collect();
        let (functions, origins) = (std::mem::take(&mut self.facts), std::mem::take(&mut self.origins));
        // A solution has only the second stage's cells, which would spoil calm code.
        let is_resumable = is_mostly_general && self.module.tables.calm_features.is_none();
        let solution = is_resumable.then(|| self.into_solution(&functions));
        Ok(Typing { functions, origins: Some(origins), contents, solution, causes })
    }

    pub fn need(&mut self, cause: Cause) {
        let needs = &mut self.shortfall.needs;
        let need = match cause {
            Cause::CallsByName => &mut needs.calls_by_name,
            Cause::Traces => &mut needs.traces,
            Cause::AssignsGlobals => &mut needs.assigns_globals,
            Cause::AssignsLocals => &mut needs.assigns_locals,
            Cause::RestlessValues => &mut needs.restless_values,
            _ => unreachable!("the tree shows {cause:?}"),
        };
        if !std::mem::replace(need, true) {
            self.shortfall
                .causes
                .extend(self.module.tables.mention(self.site).map(|mention| (cause, mention)));
        }
    }

    fn next_function(&mut self) -> Option<FunctionId> {
        while self.queue.is_empty() {
            self.serve_unknown_calls();
            self.settle_escapes();
            std::mem::take(&mut self.grown).into_iter().for_each(|cell| self.wake_readers(Cell(cell)));
            if !self.queue.is_empty() || !self.go_on_from_calm() {
                break;
            }
        }
        self.queue.pop_front()
    }

    pub fn new_cells(&mut self, count: usize) -> Cell {
        let first = self.cells.len();
        self.cells.resize(
            first + count,
            Contents {
                ty: Type::NEVER,
                growth: 0,
                readers: Vec::new(),
                forwards: Vec::new(),
                is_open: false,
            },
        );
        Cell(first as u32)
    }

    pub fn results(&self, function: FunctionId) -> Cell {
        self.result_cells[function.index()]
    }

    pub fn exchanged(&self) -> Cell {
        self.shared.exchanged
    }

    pub fn load(&mut self, cell: Cell) -> Type {
        self.disturbance.earlier(cell).unwrap_or_else(|| self.load_now(cell))
    }

    /// For a function's results, on whose type even a calm caller must agree with it.
    pub fn load_now(&mut self, cell: Cell) -> Type {
        self.work += 1;
        let contents = &mut self.cells[cell.0 as usize];
        if !contents.is_open && self.reads.insert((cell, self.function, self.block)) {
            contents.readers.push((self.function, self.block));
        }
        contents.ty
    }

    /// What a cell holds so far, without a claim to hear of more.
    pub fn peek(&self, cell: Cell) -> Type {
        self.cells[cell.0 as usize].ty
    }

    pub fn store(&mut self, cell: Cell, ty: Type) {
        self.work += 1;
        let Contents { ty: held, mut growth, is_open, .. } = self.cells[cell.0 as usize];
        if is_open {
            return self.escape(ty);
        }
        if let Some(grown) = self.grow(held, ty, Some(&mut growth)) {
            self.cells[cell.0 as usize].growth = growth;
            self.replace(cell, grown);
        }
    }

    fn replace(&mut self, cell: Cell, mut ty: Type) {
        let is_zero = ty.constant() == Some(0);
        if cell == self.shared.trace && !is_zero && self.module.tables.features.assigns_trace {
            self.need(Cause::Traces);
            // Tracing counts it down.
            ty = self.origins.join(ty, Type::integer(Range::SMALL));
        }
        self.cells[cell.0 as usize].ty = ty;
        if self.cells[cell.0 as usize].readers.len() > MOST_PROMPT_READERS {
            self.grown.insert(cell.0);
        } else {
            self.wake_readers(cell);
        }
        for index in 0..self.cells[cell.0 as usize].forwards.len() {
            self.store(self.cells[cell.0 as usize].forwards[index], ty);
        }
    }

    /// Makes one cell hold all that another does, now and later.
    pub fn forward(&mut self, from: Cell, to: Cell) {
        self.cells[from.0 as usize].forwards.push(to);
        self.store(to, self.peek(from));
    }

    /// Makes a cell hold anything.
    pub fn open(&mut self, cell: Cell) {
        if !std::mem::replace(&mut self.cells[cell.0 as usize].is_open, true) {
            self.escape(self.peek(cell));
            let anything = self.anything();
            self.replace(cell, anything);
        }
    }

    /// `held` with `ty` added, if that changes it. With a count of growth, the range is widened.
    fn grow(&mut self, held: Type, ty: Type, growth: Option<&mut u8>) -> Option<Type> {
        if ty == held {
            return None;
        }
        let mut joined = self.origins.join(held, ty);
        if joined.origins != held.origins {
            joined = self.bounded(joined);
        }
        if let Some(growth) = growth.filter(|_| joined.range != held.range) {
            *growth = growth.saturating_add(1);
            if *growth > EXACT_GROWTH {
                joined.range = held.range.widen(joined.range);
            }
        }
        (joined != held).then_some(joined)
    }

    fn wake_readers(&mut self, cell: Cell) {
        for index in 0..self.cells[cell.0 as usize].readers.len() {
            let (function, block) = self.cells[cell.0 as usize].readers[index];
            self.wake(function, block);
        }
    }

    fn wake(&mut self, function: FunctionId, block: BlockId) {
        let dirty = &mut self.progress[function.index()].dirty;
        if dirty.is_empty() {
            self.queue.push_back(function);
        }
        dirty.insert(block);
    }

    pub fn has_reached(&self, function: FunctionId, block: BlockId) -> bool {
        self.progress[function.index()].reached.get(block.index()) == Some(&true)
    }

    pub fn wake_all(&mut self) {
        for (function, id) in self.module.functions.iter().zip((0..).map(FunctionId)) {
            for block in function.block_ids() {
                if self.has_reached(id, block) {
                    self.wake(id, block);
                }
            }
        }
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

    pub fn type_of(&self, value: Value) -> Type {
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
        let (held, mut growth) = (
            self.facts[function.index()].types[value.index()],
            self.progress[function.index()].growth[value.index()],
        );
        if let Some(grown) = self.grow(held, ty, widens.then_some(&mut growth)) {
            self.facts[function.index()].types[value.index()] = grown;
            let progress = &mut self.progress[function.index()];
            progress.growth[value.index()] = growth;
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
        if self.facts[id.index()].is_kept {
            return;
        }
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
        let args: smallvec::SmallVec<[Type; 4]> = edge.args.iter().map(|&arg| self.type_of(arg)).collect();
        self.reach(self.function, edge.block, &args);
    }

    /// `None` if an operand is never computed, and so neither is this.
    fn evaluate(&mut self, inst: &Inst) -> Option<Transfer> {
        let args: smallvec::SmallVec<[Type; 4]> = inst.args.iter().map(|&arg| self.type_of(arg)).collect();
        self.site = if inst.site == SiteId::NONE { self.site } else { inst.site };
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
