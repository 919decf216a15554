//! The operations that only a loaded program has.

use super::emitter::{Emitter, Region};
use super::layout::{Symbol, field_offset};
use super::operation::cell_variable;
use super::values::{Operand, Word};
use crate::ir::GuestOp;
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use iconlift_abi::Context;
use iconlift_abi::image::Bases;
use iconlift_abi::objects::{self, Record, kind};
use std::mem::offset_of;

impl Emitter<'_, '_> {
    pub fn guest_operation(&mut self, op: GuestOp, args: &[Operand]) -> Operand {
        let (context, suspensions) = (self.context(), offset_of!(Context, suspensions));
        let offset_of_cell = |index: u32| field_offset(index as usize) as usize;
        match op {
            GuestOp::IsWatched(bits) => self.fail_unless(|this| {
                let watched = this.load(Region::Context, context, offset_of!(Context, watched));
                this.builder.ins().band_imm_u(watched, i64::from(bits))
            }),
            GuestOp::LoadSuspensions => {
                return Operand::small(self.load(Region::Context, context, suspensions));
            }
            GuestOp::StoreSuspensions => self.store(Region::Context, context, suspensions, args[0].payload),
            GuestOp::HasSuspended => self.fail_unless(|this| {
                let latest = this.load(Region::Context, context, suspensions);
                this.compare(IntCC::NotEqual, latest, args[0].payload)
            }),
            GuestOp::NewLocals => {
                let count = args.len() as u32 - 1;
                let locals = self.allocate(offset_of_cell(count));
                let header = objects::header(kind::VALUES, count, objects::LOCALS) as i64;
                self.store(Region::Header, locals, offset_of!(Record, header), header);
                self.store(Region::Header, locals, offset_of!(Record, serial), args[0].payload);
                self.store_values(locals, offset_of_cell(0), &args[1..]);
                return Operand::small(locals);
            }
            GuestOp::LoadCell(index) => {
                return self.load_value(args[0].payload, offset_of_cell(index), self.paths.result_type);
            }
            GuestOp::StoreCell(index) => self.store_value(args[0].payload, offset_of_cell(index), args[1]),
            GuestOp::CellVariable(index) => {
                return cell_variable(self.add(args[0].payload, offset_of_cell(index) as i64));
            }
        }
        Operand::null()
    }

    fn plus_base(&mut self, number: Word, base: usize) -> Word {
        if !self.unit.program.is_loadable() {
            return number;
        }
        let base = self.load(Region::Immutable, Word::Address(Symbol::State, 0), base);
        self.add(number, base).into()
    }

    /// The number by which the whole process knows one of the program's record types.
    pub fn record_number(&mut self, record: u32) -> Word {
        self.plus_base(i64::from(record).into(), offset_of!(Bases, first_record))
    }

    pub fn field_number(&mut self, field: u32) -> Word {
        self.plus_base(i64::from(field).into(), offset_of!(Bases, first_field))
    }

    /// The tag that a record of one of the program's types would have if there were no other program.
    pub fn own_tag(&mut self, value: Operand) -> Word {
        self.plus_base(value.tag, offset_of!(Bases, first_record))
    }
}
