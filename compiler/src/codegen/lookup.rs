//! Finding a key in a set or table. `iconlift_abi::objects::Hashed` describes the index.

use super::emitter::{Emitter, Region};
use super::layout::VALUE_SIZE;
use super::values::{Operand, Word};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, InstBuilder, types};
use iconlift_abi::objects::{Hashed, hashing};
use iconlift_abi::{Kinds, Support, tag};
use std::mem::offset_of;

impl Emitter<'_, '_> {
    /// The index of a key's entry, or -1.
    pub fn look_up(&mut self, structure: Operand, key: Operand, in_table: bool) -> ir::Value {
        let routines = match key.ty {
            ty if ty.is(Kinds::SMALL) && !self.is_frugal => {
                return self.look_up_integer(structure, key, in_table);
            }
            ty if ty.is(Kinds::STRING) => [Support::SetFindString, Support::TableFindString],
            _ => [Support::SetFind, Support::TableFind],
        };
        let index = self.support(routines[usize::from(in_table)], &[key, structure]);
        self.bits(index)
    }

    pub fn entry_at(&mut self, structure: Operand, index: impl Into<Word>, in_table: bool) -> ir::Value {
        let entries = self.load(Region::Header, structure.payload, offset_of!(Hashed, entries));
        self.item(entries, index, i64::from(VALUE_SIZE.ilog2()) + i64::from(in_table))
    }

    /// With no call, nothing is spilled, and the processor predicts each place's searches apart.
    fn look_up_integer(&mut self, structure: Operand, key: Operand, in_table: bool) -> ir::Value {
        let ((done, found), absent, hashed) = (self.block_with_word(), self.sequel(), self.sequel());
        let (key, object) = (self.bits(key), self.bits(structure));
        let flags = self.flags(Region::Header);
        let mask = self.builder.ins().uload32(flags, object, offset_of!(Hashed, mask) as i32);
        let slots = self.load(Region::Header, object, offset_of!(Hashed, slots));
        let is_direct = self.load_as(types::I8, Region::Header, object, offset_of!(Hashed, is_direct));
        self.guard(is_direct, hashed);
        let slot = self.occupied_slot(slots, mask, key, absent);
        let index = self.add(slot, -1);
        let entry = self.entry_at(structure, index, in_table);
        self.require_word(entry, 8, key.into(), absent);
        self.jump(done, &[index]);

        self.switch_to(hashed);
        let (hash, (probe, position), next) =
            (self.hash_of_integer(key), self.block_with_word(), self.sequel());
        self.enter(probe, &[hash]);
        let slot = self.occupied_slot(slots, mask, position, absent);
        let difference = self.builder.ins().bxor(slot, hash);
        let has_hash = self.compare(IntCC::UnsignedLessThanOrEqual, difference, mask);
        self.guard(has_hash, next);
        let number = self.builder.ins().band(slot, mask);
        let index = self.add(number, -1);
        let entry = self.entry_at(structure, index, in_table);
        self.require_word(entry, 8, key.into(), next);
        self.require_word(entry, 0, tag::INTEGER.into(), next);
        self.jump(done, &[index]);
        self.switch_to(next);
        let further = self.add(position, 1);
        self.jump(probe, &[further]);

        self.switch_to(absent);
        let none = self.word(-1);
        self.enter(done, &[none]);
        found
    }

    fn occupied_slot(
        &mut self,
        slots: ir::Value,
        mask: ir::Value,
        position: ir::Value,
        empty: Block,
    ) -> ir::Value {
        let position = self.builder.ins().band(position, mask);
        let (address, flags) = (self.item(slots, position, 2), self.flags(Region::Header));
        let slot = self.builder.ins().uload32(flags, address, 0);
        self.guard(slot, empty);
        slot
    }

    fn require_word(&mut self, entry: ir::Value, offset: usize, wanted: Word, otherwise: Block) {
        let word = self.load(Region::Values, entry, offset);
        let is_same = self.compare(IntCC::Equal, word, wanted);
        self.guard(is_same, otherwise);
    }

    fn hash_of_integer(&mut self, integer: ir::Value) -> ir::Value {
        let [first, second, third] =
            [hashing::FIRST, hashing::SECOND, hashing::THIRD].map(|word| self.word(word as i64));
        let seeded = self.builder.ins().bxor(integer, second);
        let (low, high) = (self.builder.ins().imul(seeded, first), self.builder.ins().umulhi(seeded, first));
        let folded = self.builder.ins().bxor(low, high);
        let mixed = self.builder.ins().imul(folded, third);
        self.builder.ins().ushr_imm_u(mixed, i64::from(u64::BITS - hashing::BITS))
    }
}
