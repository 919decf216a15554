//! A function's blocks, edges and terminators.

use super::emitter::{Emitter, Region};
use super::generators::saved_values;
use super::layout::{Symbol, VALUE_SIZE};
use super::lone_copies::LoneCopies;
use super::stack_homes::StackHomes;
use super::target::WORD;
use super::values::{Operand, Shape, Word};
use crate::infer::{Facts, Type};
use crate::ir::{BlockId, Edge, Function, FunctionId, Inst, Op, Role, SiteId, Terminator, Value, graph};
use cranelift_codegen::ir::{self, Block, InstBuilder, StackSlot};
use cranelift_frontend::{Switch, Variable};
use iconlift_abi::Builtin;
use iconlift_abi::objects::Frame;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::{BTreeMap, BTreeSet};

struct Body<'e, 'a, 'f> {
    emitter: &'e mut Emitter<'a, 'f>,
    id: FunctionId,
    function: &'a Function,
    facts: &'a Facts,
    blocks: Vec<Block>,
    operands: Vec<Operand>,
    uses: Vec<u32>,
    /// What resumes the call that gave a value.
    suspensions: FxHashMap<Value, Word>,
    /// A generator's frame, and the values that outlive each suspension. Resuming defines those again, so they are
    /// Cranelift variables, as are those that a lone copy defines again.
    frame: Option<ir::Value>,
    saved: BTreeMap<BlockId, Vec<Value>>,
    variables: FxHashMap<Value, SmallVec<[Variable; 2]>>,
    stack: StackHomes,
    cycles: BTreeMap<BlockId, Vec<BlockId>>,
    lone: LoneCopies,
    /// Whether each block is emitted once, and entered only from its predecessors.
    is_straight: bool,
    /// By the result of a check: the field, its address, and the block that has that.
    fields: FxHashMap<Value, (u32, ir::Value, BlockId)>,
    /// The operations after which no real arithmetic is untested.
    chain_ends: BTreeSet<Value>,
    block: BlockId,
    /// Blocks that pass the arguments of an edge, to be filled once the current terminator is done.
    detours: Vec<(Block, &'a Edge)>,
}

/// The blocks marked cold, and those that can only end the program.
fn cold_blocks(function: &Function) -> Vec<bool> {
    let mut doomed = vec![false; function.blocks.len()];
    for (index, block) in function.blocks.iter().enumerate().skip(1).rev() {
        doomed[index] = match &block.terminator {
            Terminator::Return(_) | Terminator::Fail | Terminator::Suspend { .. } => false,
            other => other.edges().all(|edge| doomed[edge.block.index()]),
        };
    }
    function.blocks.iter().zip(doomed).map(|(block, doomed)| block.cold || doomed).collect()
}

pub fn emit(emitter: &mut Emitter, id: FunctionId, parameters: &[ir::Value]) {
    let (function, facts) = (&emitter.unit.module.functions[id.index()], &emitter.unit.typing[id]);
    let blocks = cold_blocks(function)
        .into_iter()
        .map(|cold| if cold { emitter.cold_block() } else { emitter.block() })
        .collect();
    if function.generates {
        emitter.publish_frame(parameters[0]);
    }
    emitter.make_room_for_locals(function);
    let undefined = Operand { ty: Type::NEVER, ..Operand::null() };
    let uses = function.use_counts();
    let stack = StackHomes::new(emitter, function, &uses);
    let cycles = graph::cycles(function);
    let is_fast = emitter.unit.options.optimize && !emitter.is_oversized && !function.is_compact;
    let lone = match emitter.has_threads() && is_fast {
        true => LoneCopies::new((id, function), &cycles, &emitter.unit.starters),
        false => LoneCopies::default(),
    };
    let mut body = Body {
        emitter,
        id,
        function,
        facts,
        blocks,
        operands: vec![undefined; function.value_count as usize],
        uses,
        suspensions: FxHashMap::default(),
        frame: function.generates.then(|| parameters[0]),
        saved: saved_values(function),
        variables: FxHashMap::default(),
        stack,
        cycles,
        is_straight: !function.generates && lone.copies.is_empty(),
        lone,
        fields: FxHashMap::default(),
        chain_ends: super::arithmetic::chain_ends(function),
        block: BlockId::ENTRY,
        detours: Vec::new(),
    };
    body.declare();
    body.emit_all(parameters);
}

impl<'a> Body<'_, 'a, '_> {
    fn type_of(&self, value: Value) -> Type {
        self.facts.types[value.index()]
    }

    fn shape(&self, value: Value) -> Shape {
        self.emitter.unit.shape(self.type_of(value))
    }

    /// The parameters that a block has in Cranelift too.
    fn passed_parameters(&self, block: BlockId) -> &'a [Value] {
        if self.stack.wide_joins.contains(&block) { &[] } else { &self.function[block].params }
    }

    fn declare_parameters(&mut self, block: BlockId, target: Block) {
        for &param in self.passed_parameters(block) {
            self.shape(param).words().for_each(|ty| _ = self.emitter.builder.append_block_param(target, ty));
        }
    }

    fn declare(&mut self) {
        self.function
            .block_ids()
            .for_each(|block| self.declare_parameters(block, self.blocks[block.index()]));
        for &value in self.saved.values().flatten().chain(&self.lone.values_defined_twice(self.function)) {
            let words = self.shape(value).words();
            self.variables
                .entry(value)
                .or_insert_with(|| words.map(|ty| self.emitter.builder.declare_var(ty)).collect());
        }
    }

    fn long_list(&mut self, slot: StackSlot, elements: &[Value]) -> Operand {
        for (index, &element) in elements.iter().enumerate() {
            if !self.stack.parked.contains_key(&element) {
                let operand = self.get(element);
                self.emitter.park((slot, index), operand);
            }
        }
        let array = self.emitter.builder.ins().stack_addr(WORD, slot, 0);
        self.emitter.list_from(array, elements.len() as i64)
    }

    fn get(&mut self, value: Value) -> Operand {
        if let Some(&slot) = self.stack.homes.get(&value) {
            return self.emitter.fetch_from_home(slot, self.type_of(value));
        }
        let Some(variables) = self.variables.get(&value) else { return self.operands[value.index()] };
        let words: SmallVec<[ir::Value; 2]> =
            variables.iter().map(|&variable| self.emitter.builder.use_var(variable)).collect();
        self.shape(value).gather(self.type_of(value), &mut words.into_iter())
    }

    fn get_all(&mut self, values: &[Value]) -> SmallVec<[Operand; 4]> {
        values.iter().map(|&value| self.get(value)).collect()
    }

    fn define(&mut self, value: Value, operand: Operand) {
        self.operands[value.index()] = operand;
        if let Some(&place) = self.stack.parked.get(&value) {
            self.emitter.park(place, operand);
        }
        if let Some(&slot) = self.stack.homes.get(&value) {
            self.emitter.send_home(slot, operand, self.type_of(value));
        } else if let Some(variables) = self.variables.get(&value) {
            let words = self.emitter.scatter(operand, self.shape(value));
            variables
                .iter()
                .zip(words)
                .for_each(|(&variable, word)| self.emitter.builder.def_var(variable, word));
        }
    }

    fn define_all(&mut self, values: &[Value], words: Vec<ir::Value>) {
        let mut words = words.into_iter();
        for &value in values {
            self.define(value, self.shape(value).gather(self.type_of(value), &mut words));
        }
    }

    /// The words of some values, in the shapes of others.
    fn words(&mut self, values: &[Value], like: &[Value]) -> Vec<ir::Value> {
        let mut words = Vec::new();
        for (&value, &like) in values.iter().zip(like) {
            let operand = self.get(value);
            words.extend(self.emitter.scatter(operand, self.shape(like)));
        }
        words
    }

    fn restore(&mut self, frame: ir::Value, values: &[Value]) -> Vec<ir::Value> {
        let shapes: Vec<Shape> = values.iter().map(|&value| self.shape(value)).collect();
        self.emitter.restore(frame, shapes.into_iter())
    }

    fn emit_all(&mut self, parameters: &[ir::Value]) {
        let function = self.function;
        self.emitter.at(function.site);
        if matches!(function.role, Role::Start | Role::Coexpression) {
            self.emitter.builder.ins().set_pinned_reg(parameters[0]);
        }
        if function.role == Role::Coexpression && self.emitter.has_threads() {
            self.emitter.arrive();
        }
        // Whether a poll is needed shows only once the code after it exists, so each gets a block to be filled last.
        let prologue = self.emitter.block();
        self.emitter.jump(prologue, &[]);
        let (lone, ids) = (std::mem::take(&mut self.lone), function.block_ids().collect::<Vec<_>>());
        let doors = lone.copies.keys().map(|&header| (header, self.twin_of(header))).collect();
        self.emit_blocks(&ids, &doors, |id| lone.shared.contains(&id).then_some(true));
        lone.copies.iter().for_each(|(&header, copy)| self.lone_copy(header, doors[&header], copy));
        self.emitter.switch_to(prologue);
        self.prologue(parameters);
    }

    /// Emits the blocks in order. `doors` leads from headers to their lone copies, and `is_shared` says whether there
    /// is a second thread in a block, if that is known.
    fn emit_blocks(
        &mut self,
        ids: &[BlockId],
        doors: &BTreeMap<BlockId, Block>,
        is_shared: impl Fn(BlockId) -> Option<bool>,
    ) {
        let function = self.function;
        let is_seldom_run = self.emitter.seldom_run_blocks(function, &self.cycles);
        let (mut polls, mut allocates) = (Vec::new(), vec![false; function.blocks.len()]);
        for &id in ids {
            let (block, allocations) = (self.blocks[id.index()], self.emitter.allocations);
            self.emitter.switch_to(block);
            self.block = id;
            let params = self.passed_parameters(id);
            let count = params.iter().map(|&param| self.shape(param).words().count()).sum();
            let words = self.emitter.builder.block_params(block)[..count].to_vec();
            self.define_all(params, words.clone());
            if self.cycles.contains_key(&id) {
                let (poll, rest) = (self.emitter.sequel(), self.emitter.sequel());
                self.emitter.jump(poll, &[]);
                self.emitter.switch_to(rest);
                polls.push((id, poll, rest));
            }
            if let Some(&copy) = doors.get(&id) {
                self.emitter.leave_if_alone(copy, &words);
            }
            self.emitter.is_shared = is_shared(id);
            for inst in &function[id].insts {
                self.emitter.is_frugal = is_seldom_run[id.index()]
                    || self.emitter.is_data(&self.stack, inst)
                    || self.is_vague(inst);
                self.inst(inst, None);
            }
            let last = function[id].terminator.inst();
            self.emitter.is_frugal =
                is_seldom_run[id.index()] || last.is_some_and(|inst| self.is_vague(inst));
            self.terminator(id);
            allocates[id.index()] = self.emitter.allocations > allocations;
        }
        (self.emitter.is_shared, self.emitter.paths.is_shared) = (None, None);
        for (header, poll, rest) in polls {
            self.emitter.switch_to(poll);
            let features = self.emitter.unit.module.tables.features;
            // `trap` ends the time alone, as a thread does.
            if (features.is_interruptible() || features.threads) && is_shared(header) != Some(false)
                || self.cycles[&header].iter().any(|block| allocates[block.index()])
            {
                let site = function[header].all_insts().next().map_or(function.site, |inst| inst.site);
                self.emitter.at(self.emitter.unit.site_of_poll(function, site));
                self.emitter.poll(false);
            }
            self.emitter.jump(rest, &[]);
        }
    }

    /// An empty block like the one that stands for `id`.
    fn twin_of(&mut self, id: BlockId) -> Block {
        let is_cold = self.emitter.builder.func.layout.is_cold(self.blocks[id.index()]);
        let twin = if is_cold { self.emitter.cold_block() } else { self.emitter.block() };
        self.declare_parameters(id, twin);
        twin
    }

    fn lone_copy(&mut self, header: BlockId, door: Block, copy: &BTreeSet<BlockId>) {
        let (originals, ids) = (self.blocks.clone(), Vec::from_iter(copy.iter().copied()));
        for &id in &ids {
            self.blocks[id.index()] = if id == header { door } else { self.twin_of(id) };
        }
        self.emit_blocks(&ids, &BTreeMap::new(), |_| Some(false));
        self.blocks = originals;
    }

    /// Whether an instruction of compact code would need several inline paths.
    fn is_vague(&self, inst: &Inst) -> bool {
        self.function.is_compact && inst.args.first().is_some_and(|&first| self.type_of(first).is_mixed())
    }

    fn prologue(&mut self, parameters: &[ir::Value]) {
        let function = self.function;
        // With no site of its own, an exhausted stack is blamed on the call.
        self.emitter.at(SiteId::NONE);
        if self.emitter.allocations + self.emitter.calls > 0 || function.generates {
            self.emitter.poll(true);
        }
        let words = match (function.role, self.frame) {
            (_, Some(frame)) => {
                self.dispatch(frame);
                self.restore(frame, function.params())
            }
            (Role::Start, _) => Vec::new(),
            (Role::Coexpression, _) => {
                let mut words = Vec::new();
                for (index, &param) in function.params().iter().enumerate() {
                    let captured = self.emitter.load_private_value(
                        parameters[1],
                        index * VALUE_SIZE as usize,
                        self.type_of(param),
                    );
                    words.extend(self.emitter.scatter(captured, self.shape(param)));
                }
                words
            }
            _ => parameters.to_vec(),
        };
        self.emitter.jump(self.blocks[0], &words);
    }

    /// Goes to the point where a frame was suspended. The current block is then the one for a new frame.
    fn dispatch(&mut self, frame: ir::Value) {
        let point = self.emitter.load(Region::Values, frame, std::mem::offset_of!(Frame, resume_point));
        let (mut switch, start) = (Switch::new(), self.emitter.block());
        let points: Vec<(Block, BlockId, Vec<Value>)> =
            self.saved.iter().map(|(&at, values)| (self.emitter.block(), at, values.clone())).collect();
        points
            .iter()
            .enumerate()
            .for_each(|(index, (block, ..))| switch.set_entry(index as u128 + 1, *block));
        switch.emit(&mut self.emitter.builder, point, start);
        for (block, at, values) in points {
            self.emitter.switch_to(block);
            let words = self.restore(frame, &values);
            self.define_all(&values, words);
            self.function[at].terminator.edges().for_each(|edge| self.follow(edge));
        }
        self.emitter.switch_to(start);
    }

    fn inst(&mut self, inst: &Inst, failure: Option<Block>) {
        self.emitter.at(inst.site);
        let ty = self.type_of(inst.result);
        let result = match inst.op {
            Op::Constant(constant) => {
                let operand = self.emitter.unit.constant(constant);
                if self.emitter.unit.typing.is_inferred() { Operand { ty, ..operand } } else { operand }
            }
            Op::NewList if let Some(&slot) = self.stack.literals.get(&inst.result) => {
                let list = self.long_list(slot, &inst.args);
                self.emitter.with_type(list, ty)
            }
            Op::Suspension => Operand { ty, ..Operand::small(self.suspensions[&inst.args[0]]) },
            _ => {
                let operands = self.get_all(&inst.args);
                self.emitter.begin(&operands, ty, self.uses[inst.result.index()] > 0, failure);
                self.emitter.checked_field = self.checked_field(inst);
                if let Some(suspension) = self.emitter.operation(inst.op, &operands) {
                    self.suspensions.insert(inst.result, suspension);
                }
                if let (Op::CheckField(field), Some(address)) = (inst.op, self.emitter.checked_field) {
                    self.fields.insert(inst.result, (field, address, self.block));
                }
                if self.chain_ends.contains(&inst.result) {
                    self.emitter.untested.clear();
                }
                self.emitter.end()
            }
        };
        self.define(inst.result, result);
    }

    /// The address that a field's check has found, unless a suspension or a loop's lone copy may come between.
    fn checked_field(&self, inst: &Inst) -> Option<ir::Value> {
        let (Op::LoadField(wanted) | Op::StoreField(wanted) | Op::FieldVariable(wanted)) = inst.op else {
            return None;
        };
        let &(field, address, block) = self.fields.get(&inst.args[0])?;
        (field == wanted && (block == self.block || self.is_straight)).then_some(address)
    }

    fn follow(&mut self, edge: &Edge) {
        let params = &self.function[edge.block].params;
        let words = if self.stack.wide_joins.contains(&edge.block) {
            // Each arm that can be resumed has parameters of its own, which all the others leave undefined.
            let passed = edge.args.iter().zip(params).filter(|(arg, _)| **arg != Value::UNDEFINED);
            let (args, params): (Vec<Value>, Vec<Value>) = passed.unzip();
            let words = self.words(&args, &params);
            self.define_all(&params, words);
            Vec::new()
        } else {
            self.words(&edge.args, params)
        };
        self.emitter.jump(self.blocks[edge.block.index()], &words);
    }

    /// A block without parameters that follows an edge.
    fn target(&mut self, edge: &'a Edge) -> Block {
        if edge.args.is_empty() {
            return self.blocks[edge.block.index()];
        }
        self.detour(edge, self.emitter.builder.func.layout.is_cold(self.blocks[edge.block.index()]))
    }

    fn detour(&mut self, edge: &'a Edge, cold: bool) -> Block {
        let detour = if cold { self.emitter.cold_block() } else { self.emitter.sequel() };
        self.detours.push((detour, edge));
        detour
    }

    /// Saves what the rest of the generator needs, and gives its frame.
    fn suspend(&mut self, block: BlockId) -> ir::Value {
        let frame = self.frame.expect("only a generator suspends");
        let (values, point) = (self.saved[&block].clone(), self.saved.range(..=block).count());
        let words = self.words(&values, &values);
        self.emitter.save(frame, point, &words);
        frame
    }

    fn terminator(&mut self, block: BlockId) {
        match (&self.function[block].terminator, self.frame) {
            (Terminator::Unreachable, _) => self.emitter.trap(),
            (Terminator::Jump(edge), _) => self.follow(edge),
            (Terminator::Try { inst, success, failure }, _) => {
                let seldom = matches!(
                    inst.op,
                    Op::Speculate(_) | Op::Locate | Op::Offset | Op::Within | Op::Builtin(Builtin::Subscript)
                );
                let failure = if seldom { self.detour(failure, true) } else { self.target(failure) };
                self.inst(inst, Some(failure));
                self.follow(success);
            }
            (Terminator::Switch { value, cases, edges }, _) => {
                let targets: Vec<Block> = edges.iter().map(|edge| self.target(edge)).collect();
                let mut switch = Switch::new();
                cases
                    .iter()
                    .zip(&targets)
                    .for_each(|(&case, &target)| switch.set_entry((case as u64).into(), target));
                let value = self.get(*value);
                let number = self.emitter.bits(value);
                switch.emit(&mut self.emitter.builder, number, targets[cases.len()]);
            }
            (Terminator::Return(value), frame) => {
                let result = self.get(*value);
                match frame.map(|frame| self.emitter.parent(frame)) {
                    Some(parent) => self.emitter.produce(result, parent),
                    None => self.emitter.return_from(self.id, Some(result)),
                }
            }
            (Terminator::Fail, Some(frame)) => self.emitter.exhaust(self.id, frame),
            (Terminator::Fail, None) => self.emitter.return_from(self.id, None),
            (Terminator::Suspend { value, .. }, _) => {
                let (result, frame) = (self.get(*value), self.suspend(block));
                self.emitter.produce(result, frame);
            }
            (Terminator::Delegate { inst, .. }, _) => {
                let Op::Call(callee) = inst.op else { unreachable!("only a direct call is delegated to") };
                let (operands, frame) = (self.get_all(&inst.args), self.suspend(block));
                self.emitter.leave_locals_in_frame(self.id, frame);
                let arguments = self.emitter.arguments(callee, Some(frame), &operands);
                let callee = self.emitter.function(Symbol::Function(callee));
                self.emitter.builder.ins().return_call(callee, &arguments);
            }
        }
        while let Some((detour, edge)) = self.detours.pop() {
            self.emitter.switch_to(detour);
            self.follow(edge);
        }
    }
}
