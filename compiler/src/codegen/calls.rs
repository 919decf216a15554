//! Calling conventions: of the runtime, of compiled functions, and of procedure values.

use super::Unit;
use super::emitter::{Emitter, Region, signature};
use super::layout::{Preserved, Routine, Symbol, VALUE_SIZE};
use super::target::{self, WORD};
use super::values::{Operand, Shape, Word};
use crate::infer::Type;
use crate::ir::{Entry, FunctionId, Role};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, Signature, types};
use cranelift_codegen::isa::CallConv;
use iconlift_abi::builtins::Results;
use iconlift_abi::program::Procedure;
use iconlift_abi::support::Passing;
use iconlift_abi::{Builtin, Context, Effects, Kinds, Support, tag};
use smallvec::SmallVec;
use std::mem::offset_of;

pub type Words = SmallVec<[ir::Value; 3]>;

fn passed(passing: Passing) -> &'static [ir::Type] {
    match passing {
        Passing::Value => &[WORD, WORD],
        Passing::Word => &[WORD],
        Passing::Real => &[types::F64],
        Passing::Unit | Passing::Never => &[],
    }
}

/// A tag, a payload, and the suspended frame or null.
pub const GENERATED: [ir::Type; 3] = [WORD; 3];

impl Unit<'_> {
    pub fn parameter_types(&self, id: FunctionId) -> Vec<Type> {
        self.module.functions[id.index()]
            .params()
            .iter()
            .map(|param| self.typing[id].types[param.index()])
            .collect()
    }

    /// How a function that does not generate returns. One that may fail always returns a tag.
    pub fn result_shape(&self, id: FunctionId) -> Shape {
        let shape = self.shape(self.typing[id].result);
        Shape { tag: shape.tag.filter(|_| !self.typing[id].may_fail), ..shape }
    }

    pub fn signature(&self, symbol: Symbol) -> Signature {
        match symbol {
            Symbol::Function(id) => {
                let function = &self.module.functions[id.index()];
                let parameters = self.parameter_types(id).into_iter().flat_map(|ty| self.shape(ty).words());
                match function.role {
                    Role::Start => signature(target::RUNTIME, [WORD], []),
                    Role::Coexpression => signature(target::RUNTIME, [WORD, WORD], []),
                    _ if function.generates => {
                        signature(target::COMPILED, [WORD].into_iter().chain(parameters), GENERATED)
                    }
                    _ => signature(target::COMPILED, parameters, self.result_shape(id).words()),
                }
            }
            Symbol::Resume(_) => signature(target::COMPILED, [WORD], GENERATED),
            Symbol::Entry(_) => signature(target::COMPILED, [WORD, WORD], GENERATED),
            Symbol::Support(routine) => {
                let parameters = routine.parameters().iter().flat_map(|&passing| passed(passing));
                signature(target::RUNTIME, parameters.copied(), passed(routine.result()).iter().copied())
            }
            Symbol::Builtin(builtin) => {
                let row = builtin.row();
                let words = if row.is_variadic() { 2 } else { 2 * row.parameters.len() }
                    + usize::from(row.results == Results::Many);
                signature(target::RUNTIME, vec![WORD; words], [WORD, WORD])
            }
            Symbol::PreservingCall(count) => {
                signature(CallConv::PreserveAll, vec![WORD; usize::from(count) + 1], [])
            }
            Symbol::PreservingCallIfLocked | Symbol::LoadWhole => {
                signature(CallConv::PreserveAll, [WORD], [])
            }
            Symbol::StoreWhole => signature(CallConv::PreserveAll, [WORD; 3], []),
            Symbol::Shim(routine, Preserved::None) => self.signature(routine.into()),
            Symbol::Shim(routine, _) => Signature {
                params: self.signature(routine.into()).params,
                ..signature(CallConv::PreserveAll, [], [])
            },
            _ => signature(target::RUNTIME, [types::I32, WORD], [types::I32]),
        }
    }
}

impl Emitter<'_, '_> {
    pub fn call(&mut self, symbol: Symbol, arguments: &[ir::Value]) -> Words {
        let function = self.function(symbol);
        let call = self.builder.ins().call(function, arguments);
        self.builder.inst_results(call).into()
    }

    /// From a cold block the call preserves every register, so that the hot path spills nothing.
    fn call_runtime(&mut self, routine: Routine, arguments: &[ir::Value], result_words: usize) -> Words {
        let preserves = self.is_cold() && arguments.len() <= target::PRESERVING_ARGUMENTS;
        let is_long = preserves || self.is_frugal && self.may_leave_locks(routine);
        let results = if is_long && self.unit.module.tables.features.is_large {
            let preserved = if preserves { Preserved::All } else { Preserved::None };
            self.call(Symbol::Shim(routine, preserved), arguments)
        } else {
            self.call_and_release(routine, arguments, preserves)
        };
        if !preserves {
            return results;
        }
        let context = self.context();
        (0..result_words)
            .map(|word| self.load(Region::Context, context, offset_of!(Context, result) + 8 * word))
            .collect()
    }

    fn may_leave_locks(&self, routine: Routine) -> bool {
        self.has_threads()
            && !matches!(routine, Routine::Support(routine) if !routine.effects().has(Effects::LOCKS))
    }

    /// A call that preserves registers gives no words, but leaves them in the context.
    fn call_and_release(&mut self, routine: Routine, arguments: &[ir::Value], preserves: bool) -> Words {
        let results = if preserves {
            let callee = self.function_address(routine.into());
            self.call(Symbol::PreservingCall(arguments.len() as u8), &[&[callee], arguments].concat())
        } else {
            self.call(routine.into(), arguments)
        };
        if self.may_leave_locks(routine) {
            self.release();
        }
        results
    }

    pub fn shim(&mut self, routine: Routine, preserved: Preserved, parameters: &[ir::Value]) {
        self.is_frugal = true;
        let results = self.call_and_release(routine, parameters, preserved != Preserved::None);
        self.builder.ins().return_(&results);
    }

    pub fn is_cold(&self) -> bool {
        self.builder.current_block().is_some_and(|block| self.builder.func.layout.is_cold(block))
    }

    pub fn call_support(&mut self, routine: Support, arguments: &[ir::Value]) -> Words {
        self.allocations += usize::from(routine.effects().has(Effects::ALLOCATES));
        match routine.result() {
            Passing::Never => self.call(Symbol::Support(routine), arguments),
            result => self.call_runtime(Routine::Support(routine), arguments, passed(result).len()),
        }
    }

    /// Calls a routine with an operand for each parameter. A word is an operand's payload.
    pub fn support(&mut self, routine: Support, operands: &[Operand]) -> Operand {
        let mut words = Vec::new();
        for (&operand, &passing) in operands.iter().zip(routine.parameters()) {
            words.extend((passing == Passing::Value).then(|| self.word(operand.tag)));
            words.push(self.bits(operand));
        }
        match self.call_support(routine, &words)[..] {
            [] => Operand::null(),
            [word] => Operand::small(word),
            ref value => Operand::any(value),
        }
    }

    pub fn call_builtin(&mut self, builtin: Builtin, operands: &[Operand]) -> Operand {
        let row = builtin.row();
        self.lock_first_argument(builtin, operands);
        if row.is_variadic() {
            let (values, cursor) =
                operands.split_at(operands.len() - usize::from(row.results == Results::Many));
            let array = self.array(values);
            return self.call_variadic(builtin, array, (values.len() as i64).into(), cursor);
        }
        let (values, cursor) = operands.split_at(row.parameters.len());
        let mut words = self.boxed(values);
        words.extend(cursor.iter().map(|&cursor| self.bits(cursor)));
        self.allocations += 1;
        Operand::any(&self.call_runtime(Routine::Builtin(builtin), &words, 2))
    }

    pub fn call_variadic(
        &mut self,
        builtin: Builtin,
        array: ir::Value,
        count: Word,
        cursor: &[Operand],
    ) -> Operand {
        let mut words = vec![array, self.word(count)];
        words.extend(cursor.iter().map(|&cursor| self.bits(cursor)));
        self.allocations += 1;
        Operand::any(&self.call_runtime(Routine::Builtin(builtin), &words, 2))
    }

    /// The words of a call's arguments. A generator's begin with its parent.
    pub fn arguments(
        &mut self,
        callee: FunctionId,
        parent: Option<ir::Value>,
        operands: &[Operand],
    ) -> Vec<ir::Value> {
        let generates = self.unit.module.functions[callee.index()].generates;
        let mut words = Vec::from_iter(generates.then(|| parent.unwrap_or_else(|| self.word(0))));
        for (&operand, ty) in operands.iter().zip(self.unit.parameter_types(callee)) {
            words.extend(self.scatter(operand, self.unit.shape(ty)));
        }
        words
    }

    /// Gives the result, which may be failure, and what resumes the call.
    pub fn call_function(&mut self, callee: FunctionId, operands: &[Operand]) -> (Operand, Word) {
        let arguments = self.arguments(callee, None, operands);
        self.calls += 1;
        let results = self.call(Symbol::Function(callee), &arguments);
        if self.unit.module.functions[callee.index()].generates {
            return (Operand::any(&results), results[2].into());
        }
        (
            self.unit.result_shape(callee).gather(self.unit.typing[callee].result, &mut results.into_iter()),
            Word::Known(0),
        )
    }

    pub fn call_address(
        &mut self,
        like: Symbol,
        address: ir::Value,
        arguments: &[ir::Value],
    ) -> (Operand, Word) {
        let signature = self.builder.import_signature(self.unit.signature(like));
        self.calls += 1;
        let call = self.builder.ins().call_indirect(signature, address, arguments);
        let results = self.builder.inst_results(call);
        (Operand::any(results), results[2].into())
    }

    pub fn invoke(
        &mut self,
        procedure: Operand,
        Entry { variables, general }: Entry,
        array: ir::Value,
        count: Word,
    ) -> (Operand, Word) {
        let is_general = general != Some(false);
        let entry = self.load(
            Region::Immutable,
            procedure.payload,
            offset_of!(Procedure, entries) + 16 * usize::from(is_general) + 8 * usize::from(variables),
        );
        let count = self.word(count);
        self.call_address(Symbol::Entry(FunctionId(0)), entry, &[count, array])
    }

    /// The code that a call through a value enters: it fits the arguments to the parameters.
    pub fn entry(&mut self, id: FunctionId, count: ir::Value, array: ir::Value) {
        let function = &self.unit.module.functions[id.index()];
        let types = self.unit.parameter_types(id);
        let fixed = types.len() - usize::from(function.variadic);
        let mut operands = Vec::new();
        for (index, &ty) in types[..fixed].iter().enumerate() {
            let mut address = self.add(array, index as i64 * VALUE_SIZE);
            if ty.may_be(Kinds::NULL) {
                let given = self.compare(IntCC::SignedGreaterThan, count, index as i64);
                address =
                    self.select(given, address, Word::Address(Symbol::Constants, self.unit.layout.null));
            }
            let loaded = self.load_private_value(address, 0, ty);
            operands.push(self.with_type(loaded, ty));
        }
        if function.variadic {
            let (rest, excess, zero) = (
                self.add(array, fixed as i64 * VALUE_SIZE),
                self.subtract(count, fixed as i64),
                self.word(0),
            );
            let excess = self.builder.ins().smax(excess, zero);
            let is_seen = matches!(function.role, Role::Callable(crate::program::Callable::Procedure(_)));
            operands.push(Operand::any(&self.call_support(
                if is_seen { Support::MakeList } else { Support::MakeArguments },
                &[rest, excess],
            )));
        }
        if function.generates {
            let (callee, arguments) =
                (self.function(Symbol::Function(id)), self.arguments(id, None, &operands));
            self.builder.ins().return_call(callee, &arguments);
            return;
        }
        let (result, _) = self.call_function(id, &operands);
        let words = [self.word(result.tag), self.bits(result), self.word(0)];
        self.builder.ins().return_(&words);
    }

    /// Leaves a function that does not generate, with a result or by failing.
    pub fn return_from(&mut self, id: FunctionId, result: Option<Operand>) {
        let result = result.unwrap_or(Operand { tag: tag::FAILURE.into(), ..Operand::null() });
        let words = self.scatter(result, self.unit.result_shape(id));
        self.builder.ins().return_(&words);
    }
}
