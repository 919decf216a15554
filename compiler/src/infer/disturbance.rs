//! Keeps what a *disturbance* allows out of the types of [calm](crate::analysis::calm) code.
//!
//! Inference first settles for the runs that have had none, and then goes on for all. Calm code starts only before one,
//! and cannot lead to one, so it keeps what the cells held when the first stage ended.

use super::Type;
use super::solver::Solver;
use super::types::{Cell, Origin};
use crate::ir::{BlockId, Cause, Function, FunctionId, Inst, Module, Op, Terminator};
use iconlift_abi::{Builtin, Effects, Kinds, Support};

pub struct Disturbance {
    /// Whether the second stage has begun. In a program without calm code there is no other.
    pub has_come: bool,
    /// What calls have shown of their locals, for as long as nothing has read any.
    unread_locals: Option<Vec<Type>>,
    /// The globals that an assignment by name could not yet reach without a disturbance.
    guarded_globals: Vec<Cell>,
    /// By cell: its type at the end of the first stage.
    earlier_cells: Vec<Type>,
    /// By function and block: whether it runs only before any disturbance.
    calm_blocks: Vec<Vec<bool>>,
    /// Whether the second stage is evaluating such a block.
    is_in_calm_block: bool,
}

impl Disturbance {
    pub fn new(module: &Module) -> Disturbance {
        let has_calm_code = module.tables.calm_features.is_some();
        Disturbance {
            has_come: !has_calm_code,
            unread_locals: has_calm_code.then(Vec::new),
            guarded_globals: Vec::new(),
            earlier_cells: Vec::new(),
            calm_blocks: Vec::new(),
            is_in_calm_block: false,
        }
    }

    /// `None` is for the work between blocks.
    pub fn visit(&mut self, place: Option<(FunctionId, BlockId)>) {
        let is_calm = |(function, block): (FunctionId, BlockId)| {
            self.calm_blocks.get(function.index())?.get(block.index()).copied()
        };
        self.is_in_calm_block = place.and_then(is_calm).unwrap_or(false);
    }

    /// What the current block finds in a cell, if that is not all that the cell may hold.
    pub fn earlier(&self, cell: Cell) -> Option<Type> {
        self.earlier_cells.get(cell.0 as usize).copied().filter(|_| self.is_in_calm_block)
    }
}

/// What an operation may run.
enum Runs {
    Functions(Vec<FunctionId>),
    /// A disturbance, for all that is known.
    Anything,
}

impl Solver<'_> {
    pub fn converts_errors(&self) -> bool {
        let tables = &self.module.tables;
        let is_calm = !self.disturbance.has_come || self.disturbance.is_in_calm_block;
        tables.calm_features.filter(|_| is_calm).unwrap_or(tables.features).converts_errors
    }

    /// Notes a value that `variable` may find among another call's locals.
    pub fn show_local(&mut self, ty: Type) {
        match &mut self.disturbance.unread_locals {
            Some(unread) => unread.push(ty),
            None => self.escape(ty),
        }
    }

    pub fn read_shown_locals(&mut self) {
        self.disturbance.unread_locals.take().into_iter().flatten().for_each(|ty| self.escape(ty));
    }

    /// Lets a global hold what is assigned by name, though not while it can only be holding a procedure.
    pub fn assign_by_name(&mut self, assigned: Cell, global: Cell) {
        if !self.disturbance.has_come && self.peek(global).is(Kinds::PROCEDURE) {
            self.disturbance.guarded_globals.push(global);
        } else {
            self.forward(assigned, global);
        }
    }

    /// Finds more to do once the worklist is empty, and says whether there may be any.
    pub fn go_on_from_calm(&mut self) -> bool {
        if self.disturbance.has_come {
            return false;
        }
        let count = self.disturbance.guarded_globals.len();
        self.release_globals();
        if self.disturbance.guarded_globals.len() == count {
            self.disturbance.calm_blocks = self.calm_blocks();
            self.disturbance.earlier_cells = self.cells.iter().map(|contents| contents.ty).collect();
            self.disturbance.has_come = true;
            self.release_globals();
            self.read_shown_locals();
            self.meet_loaded_programs();
            self.wake_all();
        }
        true
    }

    fn release_globals(&mut self) {
        let Some([_, assigned]) = self.shared.named else { return };
        for global in std::mem::take(&mut self.disturbance.guarded_globals) {
            self.assign_by_name(assigned, global);
        }
    }

    fn runs(&mut self, function: FunctionId, inst: &Inst) -> Runs {
        let first = |this: &Self| this.facts[function.index()].types[inst.args[0].index()];
        let callees = match inst.op {
            Op::Call(callee) => Some(vec![callee]),
            Op::Invoke(entry) | Op::Apply(entry) => self
                .entries(first(self), entry)
                .map(|entries| entries.into_iter().map(|(_, id)| id).collect()),
            Op::Resume => {
                let generator = |origin| if let Origin::Suspension(id) = origin { Some(id) } else { None };
                self.origins.of(first(self)).map(generator).collect()
            }
            Op::Support(Support::LookUpGlobal)
            | Op::Builtin(Builtin::Keyword)
            | Op::Spread(Builtin::Keyword) => None,
            op if op.effects().has(Effects::RUNS | Effects::GIVES_NAMED) => None,
            _ => Some(Vec::new()),
        };
        callees.map_or(Runs::Anything, Runs::Functions)
    }

    /// By function and block: whether running it may bring a disturbance.
    fn disturbing_blocks(&mut self) -> Vec<Vec<bool>> {
        let module = self.module;
        let mut disturbs: Vec<Vec<bool>> =
            module.functions.iter().map(|it| vec![false; it.blocks.len()]).collect();
        let (mut callers, mut pending) = (vec![Vec::new(); module.functions.len()], Vec::new());
        for (function, id) in module.functions.iter().zip((0..).map(FunctionId)) {
            for block in function.block_ids() {
                if !self.has_reached(id, block) {
                    continue;
                }
                for inst in function[block].all_insts() {
                    match self.runs(id, inst) {
                        Runs::Functions(callees) => {
                            callees.iter().for_each(|it| callers[it.index()].push((id, block)))
                        }
                        Runs::Anything => pending.push((id, block)),
                    }
                }
            }
        }
        while let Some((function, block)) = pending.pop() {
            disturbs[function.index()][block.index()] = true;
            pending.append(&mut callers[function.index()]);
        }
        disturbs
    }

    fn calm_blocks(&mut self) -> Vec<Vec<bool>> {
        let mut all = Vec::new();
        for (function, disturbs) in self.module.functions.iter().zip(self.disturbing_blocks()) {
            let disturbing = || function.block_ids().filter(|block| disturbs[block.index()]);
            // Lowering has taken calls through values to be calm, unless it was told otherwise.
            let is_taken_as_calm = calm_part(function, std::iter::empty());
            if let Some(block) = disturbing().find(|block| is_taken_as_calm[block.index()]) {
                let call =
                    function[block].all_insts().filter(|inst| inst.op.effects().has(Effects::RUNS)).last();
                self.site = call.map_or(function.site, |inst| inst.site);
                self.need(Cause::RestlessValues);
            }
            all.push(calm_part(function, disturbing()));
        }
        all
    }
}

/// By block: whether each path to it passes `Op::IsUndisturbed`, and then neither suspends nor meets one of `disturbing`.
fn calm_part(function: &Function, disturbing: impl Iterator<Item = BlockId>) -> Vec<bool> {
    let mut is_calm = vec![true; function.blocks.len()];
    if function.is_calm {
        return is_calm;
    }
    let resumptions = function.blocks.iter().filter_map(|block| match &block.terminator {
        Terminator::Suspend { resume, .. } | Terminator::Delegate { resume, .. } => Some(resume.block),
        _ => None,
    });
    let mut pending: Vec<BlockId> = disturbing.chain(resumptions).chain([BlockId::ENTRY]).collect();
    while let Some(block) = pending.pop() {
        match &function[block].terminator {
            _ if !std::mem::take(&mut is_calm[block.index()]) => {}
            Terminator::Try { inst, failure, .. } if inst.op == Op::IsUndisturbed => {
                pending.push(failure.block)
            }
            terminator => pending.extend(terminator.edges().map(|edge| edge.block)),
        }
    }
    is_calm
}
