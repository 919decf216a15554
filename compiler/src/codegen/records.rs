//! Making records, and finding their fields from the tag alone.

use super::emitter::{Emitter, Region};
use super::layout::{LONGEST_FIELD_CHAIN, Symbol, VALUE_SIZE, field_offset};
use super::target::WORD;
use super::values::{Operand, Word};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, types};
use iconlift_abi::objects::{self, Record, kind};
use iconlift_abi::{Context, Kinds, Support, tag};
use std::mem::offset_of;

impl Emitter<'_, '_> {
    /// Takes the next serial number of a record type, or of lists.
    pub fn take_serial(&mut self, record: Option<u32>) -> ir::Value {
        let context = self.context();
        let counter = record.map_or(offset_of!(Context, list_serial), |record| {
            self.unit.layout.record_serial(record) as usize
        });
        if self.has_threads() {
            self.replenish_serials(record, counter);
        }
        let is_own = record.is_some() && self.unit.program.is_loadable();
        let base = if is_own { self.data_address(Symbol::State, 0) } else { context };
        self.increase(Region::Context, base, counter, 1)
    }

    pub fn new_record(&mut self, record: u32, fields: &[Operand]) -> Operand {
        let cell = self.allocate(field_offset(fields.len()) as usize);
        let serial = self.take_serial(Some(record));
        let header = |record| objects::header(kind::RECORD, fields.len() as u32, record) as i64;
        let (header, tag): (Word, Word) = match self.record_number(record) {
            Word::Known(_) => (header(record).into(), tag::record(record).into()),
            number => {
                (self.item(header(0), number, 32).into(), self.subtract(tag::FIRST_RECORD, number).into())
            }
        };
        self.store(Region::Header, cell, offset_of!(Record, header), header);
        self.store(Region::Header, cell, offset_of!(Record, serial), serial);
        self.store_values(cell, size_of::<Record>(), fields);
        Operand { tag, ..Operand::new(tag::record(record), cell, Kinds::RECORD) }
    }

    pub fn method_table(&mut self, table: u32) -> Operand {
        let (record, methods) = &self.unit.module.tables.method_tables[table];
        let numbers = Word::Address(Symbol::Constants, self.unit.layout.method_tables[table as usize]);
        let words =
            [numbers, (methods.len() as i64).into(), i64::from(*record).into()].map(|word| self.word(word));
        Operand::new(
            tag::record(*record),
            self.call_support(Support::MakeMethodTable, &words)[1],
            Kinds::RECORD,
        )
    }

    /// The declared record types that a value may be and that have the field, and whether it may be another.
    fn owners(&self, field: u32, record: Operand) -> (Vec<u32>, bool) {
        let owners = &self.unit.layout.field_owners[field as usize];
        let Some(possible) = self.unit.typing.records(record.ty) else { return (owners.clone(), true) };
        let owners: Vec<u32> = owners.iter().copied().filter(|owner| possible.contains(owner)).collect();
        let has_others = owners.len() < possible.len();
        (owners, has_others)
    }

    /// Whether the record's type may have been made at run time, so that only the runtime can find its fields.
    fn may_be_made(&self, record: Operand) -> bool {
        self.unit.module.tables.features.makes_records && self.unit.typing.records(record.ty).is_none()
    }

    /// The index of a record's type among those declared. Any other value's is too large, when unsigned.
    pub fn record_index(&mut self, record: Operand) -> ir::Value {
        let own = self.own_tag(record);
        self.subtract(tag::FIRST_RECORD, own)
    }

    fn require_declared(&mut self, record: Operand, otherwise: ir::Block) {
        let index = self.record_index(record);
        let is_declared =
            self.compare(IntCC::UnsignedLessThan, index, self.unit.program.records.len() as i64);
        self.guard(is_declared, otherwise);
    }

    fn offset_from_table(&mut self, field: u32, record: Operand) -> ir::Value {
        let index = self.record_index(record);
        let table = self.unit.layout.field_tables[&field];
        let start = Word::Address(Symbol::Constants, table.start);
        if table.is_narrow {
            let count = self.load_byte(start, index);
            return self.builder.ins().ishl_imm_u(count, i64::from(VALUE_SIZE.ilog2()));
        }
        let entry = self.item(start, index, 2);
        let offset = self.load_as(types::I32, Region::Immutable, entry, 0);
        self.builder.ins().uextend(WORD, offset)
    }

    /// Zero if there is no such field, and the error has been converted. Only an error allocates.
    fn address_from_runtime(&mut self, routine: Support, field: u32, record: Operand) -> ir::Value {
        let allocations = self.allocations;
        let field = Operand::small(self.field_number(field));
        let address = self.support(routine, &[record, field]);
        self.allocations = allocations;
        self.bits(address)
    }

    /// Gives the field's address, if finding that is part of the check.
    pub fn check_field(&mut self, field: u32, record: Operand) -> Option<ir::Value> {
        let ((owners, has_others), may_be_made) = (self.owners(field, record), self.may_be_made(record));
        if may_be_made && owners.is_empty() || self.is_frugal && has_others {
            let address = self.address_from_runtime(Support::FieldAddress, field, record);
            self.fail_unless(|_| address);
            return Some(address);
        }
        let (other, right) = (self.cold_block(), self.sequel());
        let mut found = None;
        if !has_others {
            self.require(record, Kinds::RECORD.into(), other);
        } else if owners.len() <= LONGEST_FIELD_CHAIN {
            let tests: Vec<_> = owners.iter().map(|&owner| (IntCC::Equal, tag::record(owner))).collect();
            let own = self.own_tag(record);
            self.require_any(own, &tests, other);
            found = may_be_made.then(|| self.declared_field_address(field, record, &owners));
        } else {
            self.require_declared(record, other);
            let offset = self.offset_from_table(field, record);
            self.guard(offset, other);
            found = Some(self.add(record.payload, offset));
        }
        self.jump(right, found.filter(|_| may_be_made).as_slice());
        self.switch_to(other);
        let address = self.address_from_runtime(Support::FieldAddress, field, record);
        match self.paths.failure {
            _ if may_be_made => {
                self.fail_unless(|_| address);
                self.jump(right, &[address]);
                found = Some(self.builder.append_block_param(right, WORD));
            }
            Some(failure) => self.jump(failure, &[]),
            None => self.trap(),
        }
        self.switch_to(right);
        found
    }

    /// The address of a field that the record is known to have.
    pub fn field_address(&mut self, field: u32, record: Operand) -> ir::Value {
        if let Some(address) = self.checked_field {
            return address;
        }
        let (owners, _) = self.owners(field, record);
        if !self.may_be_made(record) {
            return self.declared_field_address(field, record, &owners);
        }
        if owners.is_empty() || self.is_frugal {
            return self.address_from_runtime(Support::PresentField, field, record);
        }
        let (made, (found, address)) = (self.cold_block(), self.block_with_word());
        self.require_declared(record, made);
        let declared = self.declared_field_address(field, record, &owners);
        self.jump(found, &[declared]);
        self.switch_to(made);
        let looked_up = self.address_from_runtime(Support::PresentField, field, record);
        self.enter(found, &[looked_up]);
        address
    }

    fn declared_field_address(&mut self, field: u32, record: Operand, owners: &[u32]) -> ir::Value {
        let tables = &self.unit.module.tables;
        let mut offsets =
            owners.iter().map(|&owner| (owner, tables.field_position(owner, field).map_or(0, field_offset)));
        let usual = offsets.next().map_or(0, |(_, offset)| offset);
        let unusual: Vec<_> =
            offsets.filter(|&(_, offset)| offset != usual).take(LONGEST_FIELD_CHAIN).collect();
        let mut offset = Word::Known(usual);
        if unusual.len() == LONGEST_FIELD_CHAIN {
            offset = self.offset_from_table(field, record).into();
        } else {
            for (owner, own) in unusual {
                let own_tag = self.own_tag(record);
                let is_owner = self.compare(IntCC::Equal, own_tag, tag::record(owner));
                offset = self.select(is_owner, own, offset).into();
            }
        }
        self.add(record.payload, offset)
    }

    pub fn field_count(&mut self, record: Operand) -> ir::Value {
        let header = self.load(Region::Header, record.payload, offset_of!(Record, header));
        let shifted = self.builder.ins().ushr_imm_u(header, 8);
        self.builder.ins().band_imm_u(shifted, 0xff_ffff)
    }
}
