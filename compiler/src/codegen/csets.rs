//! Inline operations on whole csets.

use super::emitter::{Emitter, Region};
use super::values::Operand;
use cranelift_codegen::ir::{self, InstBuilder};
use iconlift_abi::objects::{self, Cset, kind};
use iconlift_abi::{Builtin, Kinds, tag};
use std::mem::offset_of;

impl Emitter<'_, '_> {
    fn combined_bits(&mut self, operator: Builtin, csets: &[Operand]) -> [ir::Value; 4] {
        std::array::from_fn(|index| {
            let [x, y] = [0, 1].map(|side| {
                self.load(Region::Header, csets[side].payload, offset_of!(Cset, bits) + 8 * index)
            });
            match operator {
                Builtin::Union => self.builder.ins().bor(x, y),
                Builtin::Intersection => self.builder.ins().band(x, y),
                _ => self.builder.ins().band_not(x, y),
            }
        })
    }

    /// Counting takes a dozen instructions for each word, and most csets leave all but one or two empty.
    fn count_members(&mut self, bits: [ir::Value; 4]) -> ir::Value {
        let mut count = self.word(0);
        for word in bits {
            let ((after, total), counts) = (self.block_with_word(), self.sequel());
            self.builder.ins().brif(word, counts, &[], after, &[count.into()]);
            self.switch_to(counts);
            let members = self.builder.ins().popcnt(word);
            let sum = self.add(count, members);
            self.enter(after, &[sum]);
            count = total;
        }
        count
    }

    pub fn size_of_combination(&mut self, operator: Builtin, csets: &[Operand]) -> Operand {
        let bits = self.combined_bits(operator, csets);
        Operand::small(self.count_members(bits))
    }

    pub fn combine_csets(&mut self, operator: Builtin) {
        self.case(&[Kinds::CSET; 2], |this, args| {
            let (cset, bits) = (this.allocate(size_of::<Cset>()), this.combined_bits(operator, args));
            this.store(
                Region::Header,
                cset,
                offset_of!(Cset, header),
                objects::header(kind::CSET, 0, 0) as i64,
            );
            for (index, &word) in bits.iter().enumerate() {
                this.store(Region::Header, cset, offset_of!(Cset, bits) + 8 * index, word);
            }
            let size = this.count_members(bits);
            this.store(Region::Header, cset, offset_of!(Cset, size), size);
            Operand::new(tag::CSET, cset, Kinds::CSET)
        });
    }
}
