//! The ways through one operation: inline cases for the likely types, then the general version in the runtime.

use super::emitter::Emitter;
use super::values::{Operand, Shape};
use crate::infer::Type;
use cranelift_codegen::ir::{self, Block};
use iconlift_abi::Kinds;
use smallvec::SmallVec;

type Operands = SmallVec<[Operand; 4]>;

pub struct Paths {
    pub result_type: Type,
    /// `NOTHING` if the result is unused.
    shape: Shape,
    /// `None` if the operation cannot fail.
    pub failure: Option<Block>,
    /// What the operands may be, now that the cases so far have not applied.
    remaining: Operands,
    /// The result, while the first path is the only one.
    sole: Option<Operand>,
    join: Option<Block>,
    general: Option<Block>,
    /// Whether control can be in the current block, with no result yet.
    open: bool,
    has_cases: bool,
    /// Whether the general version is only there to raise an error.
    only_errors: bool,
    /// Whether there is a second thread, if this path has tested that.
    pub is_shared: Option<bool>,
}

impl Default for Paths {
    fn default() -> Paths {
        Paths {
            result_type: Type::NEVER,
            shape: Shape::NOTHING,
            failure: None,
            remaining: Operands::new(),
            sole: None,
            join: None,
            general: None,
            open: true,
            has_cases: false,
            only_errors: true,
            is_shared: None,
        }
    }
}

impl Paths {
    /// What an operand may be in the cases to come.
    pub fn operand(&self, index: usize) -> Operand {
        self.remaining[index]
    }

    pub fn replace_operand(&mut self, index: usize, converted: Operand) {
        self.remaining[index] = converted;
    }

    pub fn result_is_used(&self) -> bool {
        self.shape != Shape::NOTHING
    }
}

impl Emitter<'_, '_> {
    pub fn begin(&mut self, operands: &[Operand], result_type: Type, is_used: bool, failure: Option<Block>) {
        let shape = if is_used { self.unit.shape(result_type) } else { Shape::NOTHING };
        self.paths = Paths { result_type, shape, failure, remaining: operands.into(), ..Paths::default() };
        self.paths.is_shared = self.is_shared;
    }

    /// Ends the operation in the block where it has succeeded.
    pub fn end(&mut self) -> Operand {
        if let Some(result) = self.paths.sole {
            return result;
        }
        let join = self.join();
        self.switch_to(join);
        let words = self.builder.block_params(join).to_vec();
        self.paths.shape.gather(self.paths.result_type, &mut words.into_iter())
    }

    fn join(&mut self) -> Block {
        if let Some(join) = self.paths.join {
            return join;
        }
        let join = self.sequel();
        self.paths.shape.words().for_each(|ty| _ = self.builder.append_block_param(join, ty));
        *self.paths.join.insert(join)
    }

    /// Begins another complete version of the operation in the current block, with the same ends as the last.
    pub fn begin_version(&mut self, operands: &[Operand]) {
        let (join, Paths { result_type, shape, failure, .. }) = (Some(self.join()), &self.paths);
        let (result_type, shape, failure) = (*result_type, *shape, *failure);
        self.paths =
            Paths { result_type, shape, failure, join, remaining: operands.into(), ..Paths::default() };
    }

    /// Ends one of several paths with a result.
    pub fn give(&mut self, result: Operand) {
        let result = self.typed_result(result);
        let (join, words) = (self.join(), self.scatter(result, self.paths.shape));
        self.jump(join, &words);
    }

    fn typed_result(&mut self, result: Operand) -> Operand {
        if self.paths.result_is_used() { self.with_type(result, self.paths.result_type) } else { result }
    }

    /// Ends the last path with a result.
    pub fn finish(&mut self, result: Operand) {
        if self.paths.join.is_none() && self.paths.general.is_none() {
            self.paths.sole = Some(self.typed_result(result));
        } else {
            self.give(result);
        }
        self.paths.open = false;
    }

    /// Fails the operation unless the condition holds. If it is known not to fail, nothing is tested.
    pub fn fail_unless(&mut self, condition: impl FnOnce(&mut Self) -> ir::Value) {
        if let Some(failure) = self.paths.failure {
            let condition = condition(self);
            self.guard(condition, failure);
        }
    }

    /// The block for the failure of an operation that tests for it whether or not it can happen.
    pub fn failure(&mut self) -> Block {
        self.paths.failure.unwrap_or_else(|| {
            let (impossible, after) = (self.cold_block(), self.sequel());
            self.jump(after, &[]);
            self.switch_to(impossible);
            self.trap();
            self.switch_to(after);
            impossible
        })
    }

    fn general_block(&mut self) -> Block {
        self.join();
        let general = self.paths.general.unwrap_or_else(|| self.cold_block());
        *self.paths.general.insert(general)
    }

    /// Says that the general version does more than raise errors, even for null.
    pub fn general_may_succeed(&mut self) {
        self.paths.only_errors = false;
    }

    /// Leaves a case for the general version unless the condition holds.
    pub fn general_unless(&mut self, condition: ir::Value) {
        self.general_may_succeed();
        let general = self.general_block();
        self.guard(condition, general);
    }

    pub fn general_if(&mut self, condition: ir::Value) {
        self.general_may_succeed();
        let general = self.general_block();
        self.leave_if(condition, general, &[]);
    }

    /// An inline path for when the first operands have the given kinds.
    pub fn case(&mut self, kinds: &[Kinds], emit: impl FnOnce(&mut Self, &[Operand]) -> Operand) {
        let operands = self.paths.remaining.clone();
        if !self.paths.open || operands.iter().zip(kinds).any(|(operand, &kinds)| !operand.ty.may_be(kinds)) {
            return;
        }
        self.paths.has_cases = true;
        let tested: SmallVec<[usize; 4]> =
            (0..kinds.len()).filter(|&index| !operands[index].ty.is(kinds[index])).collect();
        // No operation has a case for null, so it goes straight to the general version.
        let is_last = tested.iter().all(|&index| operands[index].ty.is(kinds[index] | Kinds::NULL));
        let otherwise =
            (!tested.is_empty()).then(|| if is_last { self.general_block() } else { self.sequel() });
        if let Some(otherwise) = otherwise {
            self.join();
            tested.iter().for_each(|&index| self.require(operands[index], kinds[index].into(), otherwise));
        }
        let known: Operands = operands
            .iter()
            .enumerate()
            .map(|(index, operand)| kinds.get(index).map_or(*operand, |&kinds| operand.assuming(kinds)))
            .collect();
        let result = emit(self, &known);
        let Some(otherwise) = otherwise.filter(|_| !is_last) else { return self.finish(result) };
        self.give(result);
        self.switch_to(otherwise);
        if let [only] = tested[..] {
            self.paths.remaining[only] = operands[only].assuming(!kinds[only]);
        }
    }

    /// The path for whatever no case has handled. `emit` gives a result that may be failure.
    pub fn otherwise(&mut self, emit: impl FnOnce(&mut Self) -> Operand) {
        if self.paths.has_cases {
            if self.paths.open {
                self.paths.only_errors = false;
                let general = self.general_block();
                self.jump(general, &[]);
            }
            let Some(general) = self.paths.general else { return };
            self.switch_to(general);
        }
        let allocations = self.allocations;
        let result = emit(self);
        if self.paths.has_cases && self.paths.only_errors && !self.unit.module.tables.features.converts_errors
        {
            self.allocations = allocations;
            return self.trap();
        }
        self.finish_unless_failed(result);
    }

    pub fn finish_unless_failed(&mut self, result: Operand) {
        self.fail_unless(|this| {
            this.compare(ir::condcodes::IntCC::NotEqual, result.tag, iconlift_abi::tag::FAILURE)
        });
        self.finish(result);
    }

    /// Ends an operation whose cases cover every operand that can reach it.
    pub fn no_other_case(&mut self) {
        if std::mem::take(&mut self.paths.open) {
            self.trap();
        }
        if let Some(general) = self.paths.general {
            self.switch_to(general);
            self.trap();
        }
    }
}
