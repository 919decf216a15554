//! Making lists, and using them as stacks and queues.

use super::emitter::{Emitter, Region};
use super::layout::VALUE_SIZE;
use super::values::{Operand, Word};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use iconlift_abi::objects::{List, Record, kind};
use iconlift_abi::{Builtin, Kinds, Support, tag};
use std::mem::offset_of;

/// An empty list is nearly always about to grow.
const EMPTY_CAPACITY: usize = 4;

impl Emitter<'_, '_> {
    pub fn new_list(&mut self, values: &[Operand]) -> Operand {
        if self.is_frugal {
            let array = self.array(values);
            return self.list_from(array, values.len() as i64);
        }
        let capacity = if values.is_empty() { EMPTY_CAPACITY } else { values.len() };
        let size = size_of::<List>() + capacity * VALUE_SIZE as usize;
        let (list, serial) = (self.allocate(size), self.take_serial(None));
        let high = if self.has_threads() { self.word(0) } else { self.builder.ins().ushr_imm_u(serial, 32) };
        let count = self.item(i64::from(kind::LIST), high, 8);
        let header = self.item(count, serial, 32);
        let (elements, end) = (self.add(list, size_of::<List>() as i64), self.add(list, size as i64));
        self.store(Region::Header, list, offset_of!(List, header), header);
        self.store(Region::Header, list, offset_of!(List, size), values.len() as i64);
        self.store(Region::Header, list, offset_of!(List, elements), elements);
        self.store(Region::Header, list, offset_of!(List, end), end);
        self.store(Region::Header, list, offset_of!(List, buffer), elements);
        self.store(Region::Header, list, offset_of!(List, origin), 0);
        self.store_values(list, size_of::<List>(), values);
        Operand::new(tag::LIST, list, Kinds::LIST)
    }

    pub fn list_from(&mut self, array: ir::Value, count: impl Into<Word>) -> Operand {
        let count = self.word(count);
        Operand::new(tag::LIST, self.call_support(Support::MakeList, &[array, count])[1], Kinds::LIST)
    }

    pub fn list_size(&mut self, list: Operand) -> ir::Value {
        self.load(Region::Header, list.payload, offset_of!(List, size))
    }

    fn elements(&mut self, list: Operand) -> ir::Value {
        self.load(Region::Header, list.payload, offset_of!(List, elements))
    }

    pub fn list_slot(&mut self, list: Operand, index: Word) -> ir::Value {
        let elements = self.elements(list);
        self.nth_value(elements, index)
    }

    pub fn list_element(&mut self, list: Operand, index: Word) -> Operand {
        let slot = self.list_slot(list, index);
        self.load_value(slot, 0, self.paths.result_type)
    }

    /// The values in a list or a record.
    pub fn elements_and_count(&mut self, structure: Operand) -> (ir::Value, ir::Value) {
        let ((done, array), record) = (self.block_with_word(), self.sequel());
        let count = self.builder.append_block_param(done, super::target::WORD);
        self.require(structure, Kinds::LIST.into(), record);
        let words = [self.elements(structure), self.list_size(structure)];
        self.jump(done, &words);
        self.switch_to(record);
        let words = [self.add(structure.payload, size_of::<Record>() as i64), self.field_count(structure)];
        self.enter(done, &words);
        (array, count)
    }

    /// `copy` or `|||`, where only lists are expected.
    pub fn copy_list(&mut self, builtin: Builtin) {
        if builtin == Builtin::ListConcatenate {
            self.case(&[Kinds::LIST; 2], |this, args| this.support(Support::JoinLists, args));
        } else if self.paths.operand(0).ty.is(Kinds::LIST | Kinds::NULL) {
            self.case(&[Kinds::LIST], |this, args| {
                let (elements, size) = (this.elements(args[0]), this.list_size(args[0]));
                this.list_from(elements, size)
            });
            self.general_may_succeed();
        }
    }

    pub fn add_to_list(&mut self, at_back: bool) {
        self.case(&[Kinds::LIST], |this, args| {
            args[1..].iter().for_each(|&value| this.add_one(args[0], value, at_back));
            args[0]
        });
    }

    fn add_one(&mut self, list: Operand, value: Operand, at_back: bool) {
        let address = self.bits(list);
        let size = self.list_size(list);
        let edge = |this: &mut Self| {
            if at_back { this.list_slot(list, size.into()) } else { this.elements(list) }
        };
        let (first_try, limit) =
            (edge(self), if at_back { offset_of!(List, end) } else { offset_of!(List, buffer) });
        let limit = self.load(Region::Header, address, limit);
        let ((ready, slot), grow) = (self.block_with_word(), self.cold_block());
        let is_full = self.compare(IntCC::Equal, first_try, limit);
        self.builder.ins().brif(is_full, grow, &[], ready, &[first_try.into()]);
        self.switch_to(grow);
        self.call_support(if at_back { Support::GrowBack } else { Support::GrowFront }, &[address]);
        let second_try = edge(self);
        self.enter(ready, &[second_try]);

        let slot = if at_back { slot } else { self.move_front(address, slot, -1) };
        self.store_value(slot, 0, value);
        let size = self.add(size, 1);
        self.store(Region::Header, address, offset_of!(List, size), size);
    }

    /// Moves the start of a list's elements, and gives the new start.
    fn move_front(&mut self, list: ir::Value, elements: ir::Value, by: i64) -> ir::Value {
        let moved = self.add(elements, by * VALUE_SIZE);
        self.store(Region::Header, list, offset_of!(List, elements), moved);
        self.increase(Region::Header, list, offset_of!(List, origin), by);
        moved
    }

    pub fn take_from_list(&mut self, at_front: bool) {
        self.case(&[Kinds::LIST], |this, args| {
            let (address, size) = (this.bits(args[0]), this.list_size(args[0]));
            this.fail_unless(|_| size);
            let size = this.add(size, -1);
            this.store(Region::Header, address, offset_of!(List, size), size);
            if !at_front {
                return this.list_element(args[0], size.into());
            }
            let elements = this.elements(args[0]);
            this.move_front(address, elements, 1);
            this.load_value(elements, 0, this.paths.result_type)
        });
    }

    /// Turns an index into an anchor, or an anchor back into an index.
    pub fn anchor(&mut self, back: bool, args: &[Operand]) {
        self.case(&[Kinds::LIST], |this, args| {
            let origin = this.load(Region::Header, args[0].payload, offset_of!(List, origin));
            if !back {
                return Operand::small(this.add(args[1].payload, origin));
            }
            let (index, size) = (this.subtract(args[1].payload, origin), this.list_size(args[0]));
            this.fail_unless(|this| this.compare(IntCC::UnsignedLessThan, index, size));
            Operand::small(index)
        });
        self.case(&[Kinds::ANY], |_, _| args[1]);
        self.no_other_case();
    }
}
