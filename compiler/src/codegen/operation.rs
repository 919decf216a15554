//! Sends each operation to the code that emits it.

use super::emitter::{Emitter, Region};
use super::layout::{Symbol, VALUE_SIZE};
use super::values::{Operand, Word};
use crate::infer::Type;
use crate::ir::{Comparison, Op, Slot};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use iconlift_abi::program::{Procedure, ProcedureKind};
use iconlift_abi::{Builtin, Context, Kinds, Support, tag};
use std::mem::offset_of;

/// How many values one `put` or `push` may add without the runtime.
const MOST_ADDED_INLINE: usize = 4;

pub fn cell_variable(address: impl Into<Word>) -> Operand {
    Operand::new(tag::CELL, address, Kinds::VARIABLE)
}

impl Emitter<'_, '_> {
    /// Emits an operation that `begin` has opened. For a call, gives what resumes it.
    pub fn operation(&mut self, op: Op, args: &[Operand]) -> Option<Word> {
        let (result, suspension) = match op {
            Op::Call(callee) => self.call_function(callee, args),
            Op::Invoke(entry) => {
                let array = self.array(&args[1..]);
                self.invoke(args[0], entry, array, (args.len() as i64 - 1).into())
            }
            Op::Apply(entry) => {
                let (array, count) = self.steady_elements(args[1]);
                self.invoke(args[0], entry, array, count.into())
            }
            Op::Resume => self.resume(args[0]),
            _ => {
                self.plain_operation(op, args);
                return None;
            }
        };
        self.finish_unless_failed(result);
        Some(suspension)
    }

    pub fn plain_operation(&mut self, op: Op, args: &[Operand]) {
        if self.may_race() && self.shared_operation(op, args) {
            return;
        }
        match op {
            Op::Builtin(builtin) => self.builtin(builtin, args),
            Op::Support(routine) => self.routine(routine, args),
            Op::Spread(builtin) => self.otherwise(|this| {
                let (array, count) = this.steady_elements(args[0].assuming(Kinds::LIST));
                this.lock_first_of(builtin, array, count);
                this.call_variadic(builtin, array, count.into(), &args[1..])
            }),
            Op::AssignBoth => self.otherwise(|this| {
                let values = Operand::small(this.array(&args[2..]));
                this.support(Support::AssignBoth, &[args[0], args[1], values])
            }),
            Op::ProductRemainder => self.product_remainder(args),
            Op::Locate => self.locate(args),
            Op::Find => self.find(),
            Op::Fetch => self.fetch(),
            Op::Put => self.put(),
            Op::Anchor | Op::Relocate => self.anchor(op == Op::Relocate, args),
            _ => {
                let result = self.single_path(op, args);
                self.finish(result);
            }
        }
    }

    fn single_path(&mut self, op: Op, args: &[Operand]) -> Operand {
        let expected = self.paths.result_type;
        match op {
            Op::Copy
            | Op::Undisturbed
            | Op::Refine(..)
            | Op::Narrow(_)
            | Op::Receiver(..)
            | Op::GeneralReceiver(_) => args[0],
            Op::Dispatch(dispatch) => self.dispatch(dispatch, args[0]),
            Op::Is(test) => {
                if let Some(failure) = self.paths.failure {
                    self.require(args[0], test, failure);
                }
                Operand::null()
            }
            Op::IsMadeRecord => {
                let first_made = tag::record(self.unit.program.records.len() as u32);
                self.fail_unless(|this| this.compare(IntCC::SignedLessThanOrEqual, args[0].tag, first_made));
                Operand::null()
            }
            Op::Speculate(builtin) => self.speculate(builtin, args),
            Op::Unchecked(builtin) => self.unchecked(builtin, [args[0], args[1]]),
            Op::StepReal => {
                let (counter, step) = (self.float(args[0]), self.float(args[1]));
                Operand::real(self.builder.ins().fadd(counter, step))
            }
            Op::Load(slot) => self.load_slot(slot, expected),
            Op::Store(slot) => self.store_slot(slot, args[0]),
            Op::GlobalVariable(global) => {
                cell_variable(Word::Address(Symbol::State, self.unit.layout.global(global) as usize))
            }
            Op::LoadLocal(index) => {
                let locals = self.shown_locals();
                self.load_private_value(locals, index as usize * VALUE_SIZE as usize, expected)
            }
            Op::StoreLocal { position: index, .. } => {
                let locals = self.shown_locals();
                self.store_private_value(locals, index as usize * VALUE_SIZE as usize, args[0]);
                Operand::null()
            }
            Op::IsTracing => self.fail_if_zero(offset_of!(Context, trace)),
            Op::IsUndisturbed => self.fail_if_zero(offset_of!(Context, is_undisturbed)),
            Op::NewRecord(record) => self.new_record(record, args),
            Op::RecordFrom(record) => {
                let made = self.support(Support::MakeRecord, &[args[0], Operand::small(i64::from(record))]);
                Operand::new(tag::record(record), made.payload, Kinds::RECORD)
            }
            Op::MethodTable(table) => self.method_table(table),
            Op::SizeOf(operator) => self.size_of_combination(operator, args),
            Op::HasMembers(operator) => self.combination_has_members(operator, args),
            Op::TakeSerial(record) => {
                self.take_serial(record);
                Operand::null()
            }
            Op::CheckField(field) => {
                self.checked_field = self.check_field(field, args[0]);
                args[0]
            }
            Op::LoadField(field) => {
                let address = self.field_address(field, args[0]);
                self.load_value(address, 0, expected)
            }
            Op::StoreField(field) => {
                let address = self.field_address(field, args[0]);
                self.store_value(address, 0, args[1]);
                Operand::null()
            }
            Op::FieldVariable(field) => cell_variable(self.field_address(field, args[0])),
            Op::NewList => self.new_list(args),
            Op::NumberList(list) => {
                let array =
                    self.data_address(Symbol::Constants, self.unit.layout.number_lists[list as usize]);
                self.list_from(array, self.unit.module.tables.number_lists[list].len() as i64)
            }
            Op::Key => {
                let entry = self.entry_at_cursor(args[0], args[1], true);
                self.load_value(entry, 0, expected)
            }
            Op::Offset => {
                Operand::small(self.position(args[0].assuming(Kinds::SMALL), args[1].payload, true))
            }
            Op::Within => {
                self.fail_unless(|this| {
                    this.compare(IntCC::UnsignedLessThanOrEqual, args[0].payload, args[1].payload)
                });
                Operand::small(args[0].payload)
            }
            Op::Minimum | Op::Maximum => {
                let (left, right) = (self.bits(args[0]), self.bits(args[1]));
                Operand::small(if op == Op::Minimum {
                    self.builder.ins().smin(left, right)
                } else {
                    self.builder.ins().smax(left, right)
                })
            }
            Op::Slice => self.slice(args[0], args[1].payload, args[2].payload),
            Op::Character => self.character(args[0], args[1].payload),
            Op::Search(search) => Operand::small(self.search(search, args)),
            Op::JoinAll => self.join_all(args),
            Op::TakesVariables => {
                self.fail_unless(|this| {
                    this.load(Region::Immutable, args[0].payload, offset_of!(Procedure, takes_variables))
                });
                args[0]
            }
            Op::Create(body) => {
                let words = [
                    self.function_address(Symbol::Function(body)),
                    self.array(args),
                    self.word(args.len() as i64),
                ];
                Operand::any(&self.call_support(Support::Create, &words))
            }
            Op::Guest(op) => self.guest_operation(op, args),
            _ => unreachable!("{op:?} is emitted elsewhere"),
        }
    }

    /// Tests a word of the context.
    fn fail_if_zero(&mut self, offset: usize) -> Operand {
        let context = self.context();
        self.fail_unless(|this| this.load(Region::Context, context, offset));
        Operand::null()
    }

    /// What globals lie at fixed offsets from: the first thread's context, or room for one in a loaded program.
    fn globals(&mut self, context: ir::Value) -> Word {
        if self.may_race() || self.unit.program.is_loadable() {
            Word::Address(Symbol::State, 0)
        } else {
            context.into()
        }
    }

    fn load_slot(&mut self, slot: Slot, expected: Type) -> Operand {
        let context = self.context();
        match slot {
            Slot::Global(global) => {
                let globals = self.globals(context);
                self.load_value(globals, self.unit.layout.global(global) as usize, expected)
            }
            Slot::Subject => {
                self.load_private_value(context, offset_of!(Context, subject), Type::of(Kinds::STRING))
            }
            Slot::Offset => Operand::small(self.load(Region::Context, context, offset_of!(Context, offset))),
        }
    }

    fn store_slot(&mut self, slot: Slot, value: Operand) -> Operand {
        let context = self.context();
        match slot {
            Slot::Global(global) => {
                let globals = self.globals(context);
                self.store_value(globals, self.unit.layout.global(global) as usize, value)
            }
            Slot::Subject => self.store_private_value(context, offset_of!(Context, subject), value),
            Slot::Offset => self.store(Region::Context, context, offset_of!(Context, offset), value.payload),
        }
        Operand::null()
    }

    /// An inline path for when the first operand needs no conversion.
    fn unchanged_if(&mut self, kinds: Kinds) {
        self.case(&[kinds], |_, args| args[0]);
    }

    fn routine(&mut self, routine: Support, args: &[Operand]) {
        match routine {
            Support::ToInteger => self.unchanged_if(Kinds::INTEGER),
            Support::ToSmall => self.unchanged_if(Kinds::SMALL),
            Support::ToString => {
                self.expect_string(0);
                self.unchanged_if(Kinds::STRING)
            }
            Support::ToCset => {
                self.expect_cset(0);
                self.unchanged_if(Kinds::CSET)
            }
            Support::Iterable => {
                self.expect_string(0);
                self.unchanged_if(Kinds::LIST | Kinds::SET | Kinds::TABLE | Kinds::RECORD | Kinds::STRING)
            }
            Support::Dereference => self.dereference(),
            Support::Horizon => return self.horizon(args),
            Support::Advance => return self.advance(args),
            Support::Element => self.element(),
            Support::RandomCursor => self.random_cursor(),
            _ => {}
        }
        self.otherwise(|this| {
            let result = this.support(routine, args);
            if routine == Support::RandomCursor {
                this.fail_unless(|this| this.bits(result));
            }
            result
        });
    }

    fn dereference(&mut self) {
        self.unchanged_if(Kinds::VALUE);
        self.case(&[Kinds::VARIABLE], |this, args| {
            let is_cell = this.compare(IntCC::Equal, args[0].tag, tag::CELL);
            this.general_unless(is_cell);
            this.load_value(args[0].payload, 0, this.paths.result_type)
        });
    }

    fn test_kind(&mut self, procedure: Operand, kind: ProcedureKind) {
        self.fail_unless(|this| {
            let own = this.load(Region::Immutable, procedure.payload, offset_of!(Procedure, kind));
            this.compare(IntCC::Equal, own, kind as i64)
        });
        self.finish(Operand::null());
    }

    fn builtin(&mut self, builtin: Builtin, args: &[Operand]) {
        use Builtin::*;
        let is_small = |ty: crate::infer::Type| ty.is(Kinds::SMALL);
        match builtin {
            IsMadeConstructor => return self.test_kind(args[0], ProcedureKind::MadeConstructor),
            IsLoaded => return self.test_kind(args[0], ProcedureKind::Loaded),
            _ if self.is_frugal
                && !(is_small(self.paths.result_type) && args.iter().all(|arg| is_small(arg.ty))) => {}
            _ if let Some(comparison) = Comparison::numeric(builtin) => {
                self.compare_numbers(comparison, args)
            }
            _ if let Some(comparison) = Comparison::lexical(builtin) => self.compare_strings(comparison),
            Same | NotSame => return self.compare_values(builtin == Same, args[0], args[1]),
            Add | Subtract | Multiply | Divide | Remainder | Power => self.binary(builtin, args),
            Negate | Abs | Plus | Numeric | Integer | Real | Sqrt => self.unary(builtin, args[0]),
            Iand | Ior | Ixor | Icom | Ishift => self.bitwise(builtin, args.len()),
            Union | Intersection | Difference => self.combine_csets(builtin),
            String => {
                self.expect_string(0);
                self.unchanged_if(Kinds::STRING);
                self.general_may_succeed()
            }
            Random => self.random(),
            Size => self.size(),
            Subscript => self.subscript(),
            Section => self.section(),
            Concatenate | Ord | Char => self.string_function(builtin),
            MaxOfTwo | MinOfTwo => self.extreme(builtin == MaxOfTwo),
            ListConcatenate | Copy if !self.may_race() => self.copy_list(builtin),
            Put | Push if (2..=MOST_ADDED_INLINE + 1).contains(&args.len()) => {
                self.add_to_list(builtin == Put)
            }
            Get | Pop | Pull => self.take_from_list(builtin != Pull),
            Member | Insert => self.membership(builtin == Insert),
            _ => {}
        }
        self.otherwise(|this| {
            this.repeat_untested();
            this.call_builtin(builtin, args)
        });
    }
}
