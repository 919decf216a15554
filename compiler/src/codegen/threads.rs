//! The operations that differ in a program with threads. See docs/threads.md.
//!
//! An operation on a structure has two versions, and a word in the context chooses. Until a second thread starts, it is
//! the usual one. From then on lists are read and assigned to inline, from a checked view of their bounds. Whatever
//! changes a structure's shape, or looks into a set or table, is left to the runtime, which takes the structure's latch.
//!
//! The word is never cleared. So the usual version of `Fetch` or `Put` follows only the usual version of `Find`, whose
//! index it needs, while their shared versions go by the key. `lone_copies` spares hot code the tests.

use super::emitter::{Emitter, Region};
use super::layout::{Symbol, VALUE_SIZE};
use super::target::{self, WORD};
use super::values::{Operand, Word};
use crate::infer::Type;
use crate::ir::{Op, SiteId};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, types};
use iconlift_abi::context::{SERIAL_BATCH, series};
use iconlift_abi::objects::guard::{LATCHED, PROTECTED};
use iconlift_abi::objects::{Hashed, List};
use iconlift_abi::{Builtin, Context, Effects, Kinds, Support};
use std::mem::offset_of;

const PROTECTABLE: Kinds = Kinds::LIST.or(Kinds::SET).or(Kinds::TABLE);

fn reaches_inside(builtin: Builtin) -> bool {
    builtin.row().effects.has(Effects::INSIDE)
}

impl Emitter<'_, '_> {
    pub fn has_threads(&self) -> bool {
        self.unit.module.tables.features.threads
    }

    /// Whether another thread may be running during the code being emitted.
    pub fn may_race(&self) -> bool {
        self.has_threads() && self.paths.is_shared != Some(false)
    }

    fn load_is_shared(&mut self) -> ir::Value {
        let context = self.context();
        self.load(Region::Context, context, offset_of!(Context, is_shared))
    }

    pub fn leave_if_alone(&mut self, target: ir::Block, arguments: &[ir::Value]) {
        let is_shared = self.load_is_shared();
        self.fork(is_shared, false, target, arguments);
    }

    /// Goes on while there is one thread, and gives the block for when there are more.
    fn unless_shared(&mut self) -> ir::Block {
        let is_shared = self.load_is_shared();
        let (shared, alone) = (self.sequel(), self.sequel());
        self.builder.ins().brif(is_shared, shared, &[], alone, &[]);
        self.switch_to(alone);
        shared
    }

    /// The words from one of two pieces of code, for one thread and for many.
    fn alone_or_shared(
        &mut self,
        alone: impl FnOnce(&mut Self) -> [ir::Value; 2],
        shared: impl FnOnce(&mut Self) -> [ir::Value; 2],
    ) -> [ir::Value; 2] {
        if self.is_frugal || self.paths.is_shared == Some(true) {
            return shared(self);
        }
        let join = self.sequel();
        let other = self.unless_shared();
        let words = alone(self);
        self.jump(join, &words);
        self.switch_to(other);
        let words = shared(self);
        self.enter(join, &words);
        words.map(|_| self.builder.append_block_param(join, WORD))
    }

    /// Emits an operation that `begin` has opened, unless it is the same as without threads.
    pub fn shared_operation(&mut self, op: Op, args: &[Operand]) -> bool {
        use Builtin::*;
        let may_be = |kinds| args.first().is_some_and(|first| first.ty.may_be(kinds));
        let shared: fn(&mut Self, Op, &[Operand]) = match op {
            Op::Builtin(Activate | Cofail) | Op::Support(Support::Produce) => {
                self.transfer(op, args);
                return true;
            }
            _ if !may_be(PROTECTABLE) => return false,
            Op::Builtin(Size) => {
                self.shared_size(args);
                return true;
            }
            Op::Builtin(Subscript) => |this, _, args| this.shared_subscript(args),
            Op::Builtin(Random) if !may_be(Kinds::LIST) => return false,
            Op::Builtin(Put | Push | Get | Pop | Pull | Member | Insert | Random) => |this, op, args| {
                let Op::Builtin(builtin) = op else { unreachable!("it has just been matched") };
                this.otherwise(|this| this.call_builtin(builtin, args));
            },
            Op::Support(Support::Element) => |this, _, args| this.shared_element(args),
            Op::Key => {
                |this, _, args| this.otherwise(|this| this.call_locked(args[0], Support::SharedKey, args))
            }
            Op::Find if may_be(Kinds::TABLE) => |this, _, args| this.finish(args[2]),
            Op::Fetch if args.len() == 3 => |this, _, args| this.shared_fetch(args),
            Op::Put => |this, _, args| this.shared_put(args),
            _ => return false,
        };
        if self.paths.is_shared.is_none() && (!self.is_frugal || op == Op::Find) {
            let other = self.unless_shared();
            self.begin_version(args);
            self.paths.is_shared = Some(false);
            self.plain_operation(op, args);
            self.switch_to(other);
            self.begin_version(args);
        }
        self.paths.is_shared = Some(true);
        shared(self, op, args);
        true
    }

    fn transfer(&mut self, op: Op, args: &[Operand]) {
        let words = self.boxed(args);
        if let Op::Builtin(builtin) = op {
            let result = Operand::any(&self.call(Symbol::Builtin(builtin), &words));
            self.arrive();
            self.finish_unless_failed(result);
        } else {
            self.call(Symbol::Support(Support::Produce), &words);
            self.arrive();
            self.finish(Operand::null());
        }
    }

    /// A co-expression may go on in another thread than the one that it left. Transfers are therefore plain calls:
    /// a preserving call would put its result in the old context.
    pub fn arrive(&mut self) {
        // The old context may have ended with its thread, but the first one lasts.
        let (first, after) = (Word::Address(Symbol::State, 0), self.sequel());
        let is_shared = self.load(Region::Context, first, offset_of!(Context, is_shared));
        self.guard(is_shared, after);
        let context = self.call(Symbol::Support(Support::Arrive), &[])[0];
        self.builder.ins().set_pinned_reg(context);
        self.enter(after, &[]);
    }

    /// Unlocks whatever the call just made has left locked.
    pub fn release(&mut self) {
        if self.is_frugal || self.is_cold() {
            // It raises no error, so it needs no row in the table of sites.
            let (site, routine) = (self.builder.srcloc(), Symbol::Support(Support::ReleaseOperationLocks));
            let routine = self.function_address(routine);
            self.at(SiteId::NONE);
            self.call(Symbol::PreservingCallIfLocked, &[routine]);
            return self.builder.set_srcloc(site);
        }
        let context = self.context();
        let has_locks = self.load(Region::Context, context, offset_of!(Context, has_operation_locks));
        self.rarely(has_locks, |this| _ = this.call_support(Support::ReleaseOperationLocks, &[]));
    }

    /// Locks a value's mutex, if it is a protected structure, until the next call of the runtime has returned.
    fn lock_for_operation(&mut self, structure: Operand) {
        if !structure.ty.may_be(PROTECTABLE) {
            return;
        }
        let after = self.sequel();
        self.require(structure, PROTECTABLE.into(), after);
        let guard = self.load_afresh(types::I32, structure, 0);
        let is_protected = self.builder.ins().band_imm_u(guard, i64::from(PROTECTED));
        self.fork(is_protected, false, after, &[]);
        self.support(Support::LockForOperation, &[structure]);
        self.enter(after, &[]);
    }

    fn call_locked(&mut self, structure: Operand, routine: Support, operands: &[Operand]) -> Operand {
        self.lock_for_operation(structure);
        self.support(routine, operands)
    }

    pub fn lock_first_argument(&mut self, builtin: Builtin, operands: &[Operand]) {
        if let Some(&first) = operands.first().filter(|_| self.may_race() && reaches_inside(builtin)) {
            self.lock_for_operation(first);
        }
    }

    /// The same for arguments in an array.
    pub fn lock_first_of(&mut self, builtin: Builtin, array: ir::Value, count: ir::Value) {
        if self.may_race() && reaches_inside(builtin) {
            let after = self.sequel();
            self.guard(count, after);
            let first = self.load_private_value(array, 0, Type::of(Kinds::VALUE));
            self.lock_for_operation(first);
            self.enter(after, &[]);
        }
    }

    /// A load that keeps its place among the others, and is never replaced by an earlier one.
    fn load_afresh(&mut self, ty: ir::Type, structure: Operand, offset: usize) -> ir::Value {
        let address = self.add(structure.payload, offset as i64);
        self.builder.ins().atomic_load(ty, MemFlagsData::trusted(), address)
    }

    /// Words of a structure as they were at one moment. Goes to the general version if its header has one of the
    /// `unwelcome` bits, or changes meanwhile.
    fn view<const COUNT: usize>(
        &mut self,
        structure: Operand,
        offsets: [usize; COUNT],
        unwelcome: u32,
    ) -> [ir::Value; COUNT] {
        let before = self.load_afresh(types::I32, structure, 0);
        let words = offsets.map(|offset| self.load_afresh(WORD, structure, offset));
        let after = self.load_afresh(types::I32, structure, 0);
        let expected = self.builder.ins().band_imm_u(before, i64::from(!unwelcome));
        let is_steady = self.builder.ins().icmp(IntCC::Equal, expected, after);
        self.general_unless(is_steady);
        words
    }

    /// A list's size and elements. They stay safe to use until the next poll, whatever happens to the list.
    fn bounds(&mut self, list: Operand) -> [ir::Value; 2] {
        self.view(list, [offset_of!(List, size), offset_of!(List, elements)], LATCHED | PROTECTED)
    }

    /// The address of the element at an index that was in range a moment ago.
    fn slot_or_general(&mut self, list: Operand, index: Word) -> ir::Value {
        let [size, elements] = self.bounds(list);
        let is_there = self.compare(IntCC::UnsignedLessThan, index, size);
        self.general_unless(is_there);
        self.nth_value(elements, index)
    }

    fn shared_subscript(&mut self, operands: &[Operand]) {
        self.case(&[Kinds::LIST, Kinds::SMALL], |this, args| {
            let [size, elements] = this.bounds(args[0]);
            let index = this.position(args[1], size.into(), false);
            let slot = this.nth_value(elements, index);
            this.load_value(slot, 0, this.paths.result_type)
        });
        self.case(&[Kinds::TABLE], |this, args| this.call_builtin(Builtin::Subscript, args));
        self.case(&[Kinds::STRING, Kinds::SMALL], |this, args| {
            let offset = this.position(args[1], args[0].tag, false);
            this.character(args[0], offset.into())
        });
        self.otherwise(|this| this.call_builtin(Builtin::Subscript, operands));
    }

    fn shared_size(&mut self, operands: &[Operand]) {
        self.case(&[Kinds::STRING], |_, args| Operand::small(args[0].tag));
        self.case(&[Kinds::LIST], |this, args| {
            Operand::small(this.load_afresh(WORD, args[0], offset_of!(List, size)))
        });
        // A rebuild counts the entries again from zero.
        self.case(&[Kinds::SET | Kinds::TABLE], |this, args| {
            Operand::small(this.view(args[0], [offset_of!(Hashed, size)], LATCHED)[0])
        });
        self.otherwise(|this| this.call_builtin(Builtin::Size, operands));
    }

    fn shared_element(&mut self, operands: &[Operand]) {
        self.case(&[Kinds::SMALL], |_, args| Operand::small(args[1].payload));
        self.case(&[Kinds::LIST], |this, args| {
            let index = this.add(args[1].payload, -1);
            let slot = this.slot_or_general(args[0], index.into());
            this.load_value(slot, 0, this.paths.result_type)
        });
        self.case(&[Kinds::ANY], |this, args| {
            let element = this.call_locked(args[0], Support::Element, args);
            this.fail_unless(|this| this.compare(IntCC::NotEqual, element.tag, iconlift_abi::tag::FAILURE));
            element
        });
        self.otherwise(|this| this.call_locked(operands[0], Support::Element, operands));
    }

    fn shared_fetch(&mut self, operands: &[Operand]) {
        self.case(&[Kinds::LIST], |this, args| {
            let slot = this.slot_or_general(args[0], args[1].payload);
            this.load_value(slot, 0, this.paths.result_type)
        });
        self.case(&[Kinds::TABLE], |this, args| this.call_builtin(Builtin::Subscript, &[args[0], args[2]]));
        self.case(&[Kinds::ANY], |this, args| {
            let slot = this.field_slot(args[0], args[1].payload);
            this.load_value(slot, 0, this.paths.result_type)
        });
        self.otherwise(|this| this.call_locked(operands[0], Support::Fetch, &operands[..2]));
    }

    fn shared_put(&mut self, operands: &[Operand]) {
        let &[container, key, index, value] = operands else { unreachable!("`Put` has four operands") };
        self.case(&[Kinds::LIST], |this, args| {
            let slot = this.slot_or_general(args[0], index.payload);
            this.store_value(slot, 0, value);
            Operand::null()
        });
        self.case(&[Kinds::TABLE], |this, args| {
            this.call_locked(args[0], Support::SharedTableSet, &[key, value, args[0]])
        });
        self.case(&[Kinds::ANY], |this, args| {
            let slot = this.field_slot(args[0], index.payload);
            this.store_value(slot, 0, value);
            Operand::null()
        });
        self.otherwise(|this| {
            this.call_locked(container, Support::SharedListSet, &[value, container, index])
        });
    }

    /// The values in a list or record, copied if need be so that no other thread can change them during a call.
    pub fn steady_elements(&mut self, structure: Operand) -> (ir::Value, ir::Value) {
        if !self.may_race() {
            return self.elements_and_count(structure);
        }
        let copied = |this: &mut Self| {
            let copy = this.call_locked(structure, Support::Snapshot, &[structure]);
            this.elements_and_count(copy.assuming(Kinds::LIST)).into()
        };
        self.alone_or_shared(|this| this.elements_and_count(structure).into(), copied).into()
    }

    /// Gives a counter of serial numbers a new batch, if it has used its last.
    pub fn replenish_serials(&mut self, record: Option<u32>, counter: usize) {
        let context = self.context();
        let count = self.load(Region::Context, context, counter);
        let used = self.builder.ins().band_imm_u(count, SERIAL_BATCH as i64 - 1);
        let is_spent = self.compare(IntCC::Equal, used, 0);
        self.rarely(is_spent, |this| {
            let series = record.map_or(series::LIST, |record| series::FIRST_RECORD + record as usize);
            let series = this.word(series as i64);
            let count = this.call_support(Support::ClaimSerials, &[series])[0];
            this.store(Region::Context, context, counter, count);
        });
    }

    fn has_strong_memory(&self) -> bool {
        target::has_strong_memory(self.unit.processor())
    }

    /// One word of a value. If another thread may have stored it, all that the thread did before is then visible.
    pub fn load_acquiring(&mut self, ty: ir::Type, base: ir::Value, offset: usize) -> ir::Value {
        if !self.may_race() || self.has_strong_memory() {
            return self.load_as(ty, Region::Values, base, offset);
        }
        let address = self.add(base, offset as i64);
        let word = self.builder.ins().atomic_load(WORD, MemFlagsData::trusted(), address);
        if ty == WORD { word } else { self.builder.ins().bitcast(ty, MemFlagsData::new(), word) }
    }

    /// Once there are threads, both words in one move, so that a race never gives one value's tag with another's payload.
    pub fn load_whole(&mut self, base: ir::Value, offset: usize, ty: Type) -> Operand {
        const _: () = assert!(VALUE_SIZE == 16);
        let halves = |this: &mut Self| [0, 8].map(|half| this.load(Region::Values, base, offset + half));
        let whole = |this: &mut Self| {
            if !this.has_strong_memory() {
                let (address, context) = (this.add(base, offset as i64), this.context());
                this.call(Symbol::LoadWhole, &[address]);
                return [0, 8]
                    .map(|half| this.load(Region::Context, context, offset_of!(Context, result) + half));
            }
            let whole = this.load_as(types::I64X2, Region::Values, base, offset);
            [0, 1].map(|lane| this.builder.ins().extractlane(whole, lane))
        };
        let words = self.alone_or_shared(halves, whole);
        Operand { ty, ..Operand::any(&words) }
    }

    pub fn store_whole(&mut self, base: ir::Value, offset: usize, operand: Operand) {
        let after = (!self.is_frugal && self.paths.is_shared.is_none()).then(|| {
            let after = self.sequel();
            let other = self.unless_shared();
            self.store_private_value(base, offset, operand);
            self.jump(after, &[]);
            self.switch_to(other);
            after
        });
        let (tag, payload) = (self.word(operand.tag), self.bits(operand));
        if self.has_strong_memory() {
            let half = self.builder.ins().scalar_to_vector(types::I64X2, tag);
            let whole = self.builder.ins().insertlane(half, payload, 1);
            self.store(Region::Values, base, offset, whole);
        } else {
            let address = self.add(base, offset as i64);
            self.call(Symbol::StoreWhole, &[address, tag, payload]);
        }
        after.into_iter().for_each(|after| self.enter(after, &[]));
    }
}
