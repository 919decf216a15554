//! Subscripts, sizes, iteration and membership.

use super::emitter::{Emitter, Region};
use super::layout::VALUE_SIZE;
use super::values::{Operand, Word};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use iconlift_abi::objects::{Hashed, List, Record};
use iconlift_abi::{Kinds, Support};
use std::mem::offset_of;

const _: () = assert!(offset_of!(List, size) == offset_of!(Hashed, size));

impl Emitter<'_, '_> {
    /// A position as an offset, failing unless it is below `size`, or at it if `may_be_end`.
    pub fn position(&mut self, position: Operand, size: Word, may_be_end: bool) -> ir::Value {
        let in_range = if may_be_end { IntCC::UnsignedLessThanOrEqual } else { IntCC::UnsignedLessThan };
        let range = position.ty.range;
        let checked = |this: &mut Self, offset: ir::Value| {
            this.fail_unless(|this| this.compare(in_range, offset, size));
            offset
        };
        if range.high <= 0 {
            let offset = self.add(position.payload, size);
            return checked(self, offset);
        }
        let forward = self.add(position.payload, -1);
        if range.low >= i128::from(may_be_end) {
            return checked(self, forward);
        }
        let ((done, offset), backward) = (self.block_with_word(), self.cold_block());
        let is_forward = self.compare(in_range, forward, size);
        self.builder.ins().brif(is_forward, done, &[forward.into()], backward, &[]);
        // A position past the end is still past it with the size added.
        self.switch_to(backward);
        let from_end = self.add(position.payload, size);
        checked(self, from_end);
        self.enter(done, &[from_end]);
        offset
    }

    pub fn size(&mut self) {
        self.case(&[Kinds::STRING], |_, args| Operand::small(args[0].tag));
        self.case(&[Kinds::LIST | Kinds::SET | Kinds::TABLE], |this, args| {
            Operand::small(this.list_size(args[0]))
        });
        if !(Kinds::PROCEDURE | Kinds::FILE).within(self.paths.operand(0).ty.kinds) {
            self.case(&[Kinds::CSET], |this, args| Operand::small(this.cset_size(args[0])));
        }
    }

    pub fn entry_at_cursor(&mut self, structure: Operand, cursor: Operand, in_table: bool) -> ir::Value {
        let cursor = self.bits(cursor);
        let count = self.builder.ins().band_imm_u(cursor, 0xffff_ffff);
        let index = self.add(count, -1);
        self.entry_at(structure, index, in_table)
    }

    /// The value of a table's entry, or its default for -1.
    fn table_value(&mut self, table: Operand, index: Word) -> Operand {
        let entry = self.entry_at(table, index, true);
        let (value, default) =
            (self.add(entry, VALUE_SIZE), self.add(table.payload, offset_of!(Hashed, default) as i64));
        let is_absent = self.compare(IntCC::SignedLessThan, index, 0);
        let address = self.select(is_absent, default, value);
        self.load_value(address, 0, self.paths.result_type)
    }

    fn list_index(&mut self, list: Operand, position: Operand) -> ir::Value {
        let size = self.list_size(list);
        self.position(position, size.into(), false)
    }

    /// A case for a record, where little else is expected.
    fn record_case(&mut self, emit: impl FnOnce(&mut Self, &[Operand], Word) -> Operand) {
        if self.paths.operand(0).ty.is(Kinds::RECORD | Kinds::NULL)
            && self.paths.operand(1).ty.is(Kinds::SMALL)
        {
            self.case(&[Kinds::RECORD], |this, args| {
                let header =
                    this.load_as(ir::types::I32, Region::Header, args[0].payload, offset_of!(Record, header));
                let count = this.builder.ins().ushr_imm_u(header, 8);
                let size = this.builder.ins().uextend(super::target::WORD, count);
                emit(this, args, size.into())
            });
        }
    }

    fn field_at(&mut self, record: Operand, index: Word) -> Operand {
        let slot = self.field_slot(record, index);
        self.load_value(slot, 0, self.paths.result_type)
    }

    pub fn subscript(&mut self) {
        self.record_case(|this, args, size| {
            let index = this.position(args[1], size, false);
            this.field_at(args[0], index.into())
        });
        self.expect_string(0);
        self.case(&[Kinds::LIST, Kinds::SMALL], |this, args| {
            let index = this.list_index(args[0], args[1]);
            this.list_element(args[0], index.into())
        });
        self.case(&[Kinds::TABLE], |this, args| {
            let index = this.look_up(args[0], args[1], true);
            this.table_value(args[0], index.into())
        });
        self.case(&[Kinds::STRING, Kinds::SMALL], |this, args| {
            let offset = this.position(args[1], args[0].tag, false);
            this.character(args[0], offset.into())
        });
    }

    pub fn locate(&mut self, operands: &[Operand]) {
        self.record_case(|this, args, size| Operand::small(this.position(args[1], size, false)));
        self.case(&[Kinds::TABLE], |_, _| Operand::small(-1));
        self.case(&[Kinds::LIST, Kinds::SMALL], |this, args| {
            Operand::small(this.list_index(args[0], args[1]))
        });
        self.case(&[Kinds::STRING, Kinds::SMALL], |this, args| {
            Operand::small(this.position(args[1], args[0].tag, false))
        });
        self.otherwise(|this| this.support(Support::Locate, operands));
    }

    pub fn find(&mut self) {
        self.case(&[Kinds::TABLE], |this, args| Operand::small(this.look_up(args[0], args[1], true)));
        self.case(&[Kinds::ANY], |_, args| args[2]);
        self.no_other_case();
    }

    pub fn field_slot(&mut self, record: Operand, index: Word) -> ir::Value {
        let fields = self.add(record.payload, size_of::<Record>() as i64);
        self.nth_value(fields, index)
    }

    pub fn fetch(&mut self) {
        self.case(&[Kinds::LIST], |this, args| this.list_element(args[0], args[1].payload));
        self.case(&[Kinds::TABLE], |this, args| this.table_value(args[0], args[1].payload));
        self.case(&[Kinds::ANY], |this, args| this.field_at(args[0], args[1].payload));
        self.no_other_case();
    }

    pub fn put(&mut self) {
        self.case(&[Kinds::LIST], |this, args| {
            let slot = this.list_slot(args[0], args[2].payload);
            this.store_value(slot, 0, args[3]);
            Operand::null()
        });
        self.case(&[Kinds::TABLE], |this, args| {
            if args[2].ty.constant() != Some(-1) {
                let (absent, is_present) =
                    (this.sequel(), this.compare(IntCC::SignedGreaterThanOrEqual, args[2].payload, 0));
                this.guard(is_present, absent);
                let entry = this.entry_at(args[0], args[2].payload, true);
                this.store_value(entry, VALUE_SIZE as usize, args[3]);
                this.give(Operand::null());
                this.switch_to(absent);
            }
            this.support(Support::TableSet, &[args[1], args[3], args[0]])
        });
        self.case(&[Kinds::ANY], |this, args| {
            let slot = this.field_slot(args[0], args[2].payload);
            this.store_value(slot, 0, args[3]);
            Operand::null()
        });
        self.no_other_case();
    }

    pub fn horizon(&mut self, operands: &[Operand]) {
        self.case(&[Kinds::SET | Kinds::TABLE], |this, _| this.support(Support::Horizon, operands));
        self.case(&[Kinds::ANY], |_, _| Operand::small(0));
        self.no_other_case();
    }

    pub fn advance(&mut self, operands: &[Operand]) {
        let step = |this: &mut Self, size: Word| {
            this.fail_unless(|this| this.compare(IntCC::SignedLessThan, operands[1].payload, size));
            Operand::small(this.add(operands[1].payload, 1))
        };
        self.case(&[Kinds::LIST], |this, args| {
            let size = this.list_size(args[0]);
            step(this, size.into())
        });
        self.case(&[Kinds::STRING], |this, args| step(this, args[0].tag));
        self.record_case(|this, _, size| step(this, size));
        self.case(&[Kinds::SMALL], |this, args| step(this, args[0].payload));
        self.case(&[Kinds::ANY], |this, _| {
            let routine = match operands[0].ty {
                ty if ty.is(Kinds::SET) => Support::SetAdvance,
                ty if ty.is(Kinds::TABLE) && !this.may_race() => Support::TableAdvance,
                _ => Support::Advance,
            };
            let cursor = this.support(routine, operands);
            this.fail_unless(|this| this.bits(cursor));
            cursor
        });
        self.no_other_case();
    }

    pub fn element(&mut self) {
        self.case(&[Kinds::SMALL], |_, args| Operand::small(args[1].payload));
        self.case(&[Kinds::LIST], |this, args| {
            let index = this.add(args[1].payload, -1);
            this.list_element(args[0], index.into())
        });
        self.case(&[Kinds::STRING], |this, args| {
            let offset = this.add(args[1].payload, -1);
            this.character(args[0], offset.into())
        });
        self.record_case(|this, args, _| {
            let index = this.add(args[1].payload, -1);
            this.field_at(args[0], index.into())
        });
        for (kinds, in_table) in [(Kinds::SET, false), (Kinds::TABLE, true)] {
            self.case(&[kinds], |this, args| {
                let entry = this.entry_at_cursor(args[0], args[1], in_table);
                this.load_value(entry, usize::from(in_table) * VALUE_SIZE as usize, this.paths.result_type)
            });
        }
    }

    /// `member`, or `insert`.
    pub fn membership(&mut self, inserts: bool) {
        for (kinds, in_table) in [(Kinds::SET, false), (Kinds::TABLE, true)] {
            self.case(&[kinds], |this, args| {
                match (inserts, in_table) {
                    (true, true) => _ = this.support(Support::TableSet, &[args[1], args[2], args[0]]),
                    (true, false) => _ = this.support(Support::SetInsert, &[args[1], args[0]]),
                    (false, _) => {
                        let index = this.look_up(args[0], args[1], in_table);
                        this.fail_unless(|this| this.compare(IntCC::SignedGreaterThanOrEqual, index, 0));
                    }
                }
                args[usize::from(!inserts)]
            });
        }
    }
}
