//! Inline operations on csets, and searches for their members.

use super::emitter::{Emitter, Region};
use super::layout::Symbol;
use super::target::WORD;
use super::values::{Operand, Word};
use crate::ir::Constant;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, types};
use iconlift_abi::objects::{self, Cset, kind};
use iconlift_abi::{Builtin, Kinds, Support, tag};
use std::mem::offset_of;

/// How many characters a search looks at one by one before it calls the runtime's vector loop.
const SHORT_RUN: i64 = 24;
/// A cset of at most this many ranges is searched for sixteen characters at a time, with no branch for each.
const MOST_RANGES: usize = 5;
const LANES: i64 = 16;

/// The first and last characters of each run of members, or of characters that are not members.
fn ranges(bits: [u64; 4], members: bool) -> Vec<(u8, u8)> {
    let codes: Vec<u8> =
        (0..=255).filter(|&code| (bits[code as usize / 64] >> (code % 64) & 1 != 0) == members).collect();
    codes.chunk_by(|left, right| left + 1 == *right).map(|run| (run[0], run[run.len() - 1])).collect()
}

impl Emitter<'_, '_> {
    /// Nonzero if a character is in a cset.
    pub fn is_member(&mut self, cset: Operand, character: ir::Value) -> ir::Value {
        if cset.ty.kinds == Kinds::CHARACTER {
            let only = self.load_byte(cset.payload, 0);
            return self.compare(IntCC::Equal, character, only);
        }
        if let Some(Constant::Cset(number)) = cset.constant {
            let table = self.unit.layout.csets[number as usize] + size_of::<Cset>();
            let [(first, last)] = ranges(self.unit.module.tables.csets[number], true)[..] else {
                return self.load_byte(Word::Address(Symbol::Constants, table), character);
            };
            let distance = self.subtract(character, i64::from(first));
            return self.compare(IntCC::UnsignedLessThanOrEqual, distance, i64::from(last - first));
        }
        let index = self.builder.ins().ushr_imm_u(character, 6);
        let address = self.item(cset.payload, index, 3);
        let (word, one) = (self.load(Region::Header, address, offset_of!(Cset, bits)), self.word(1));
        let bit = self.builder.ins().ishl(one, character);
        self.builder.ins().band(word, bit)
    }

    /// The first offset from `from` whose character's membership is `stop_at`, or `to`.
    pub fn skip(
        &mut self,
        cset: Operand,
        text: Operand,
        from: ir::Value,
        to: ir::Value,
        stop_at: bool,
    ) -> ir::Value {
        let ((done, found), far) = (self.block_with_word(), self.cold_block());
        let reached = self.builder.append_block_param(far, WORD);
        let is_empty = self.compare(IntCC::SignedGreaterThanOrEqual, from, to);
        self.leave_if(is_empty, done, &[from]);
        let simplest = |number: u32| {
            let both = [true, false]
                .map(|members| (ranges(self.unit.module.tables.csets[number], members), members));
            both.into_iter()
                .filter(|(ranges, _)| (1..=MOST_RANGES).contains(&ranges.len()) && ranges[0] != (0, 255))
                .min_by_key(|(ranges, _)| ranges.len())
        };
        let simple = if let Some(Constant::Cset(number)) = cset.constant { simplest(number) } else { None };
        let start = self.word(text.payload);
        let stopped = match simple {
            Some((ranges, members)) => {
                let test = |this: &mut Self, characters| this.in_ranges(&ranges, characters);
                self.skip_vector(test, members == stop_at, start, (from, to), far)
            }
            None if cset.ty.kinds == Kinds::CHARACTER => {
                let only = self.load_as(types::I8, Region::Immutable, cset.payload, 0);
                let only = self.builder.ins().splat(types::I8X16, only);
                let test =
                    |this: &mut Self, characters| this.builder.ins().icmp(IntCC::Equal, characters, only);
                self.skip_vector(test, stop_at, start, (from, to), far)
            }
            None => self.skip_singly(cset, stop_at, start, (from, to), far),
        };
        self.jump(done, &[stopped]);
        self.switch_to(far);
        let cset =
            if cset.ty.kinds == Kinds::CHARACTER { self.support(Support::ToCset, &[cset]) } else { cset };
        let routine = if stop_at { Support::SkipUntil } else { Support::SkipWhile };
        let rest = self.support(routine, &[Operand::string(to, text.payload), Operand::small(reached), cset]);
        let rest = self.bits(rest);
        self.enter(done, &[rest]);
        found
    }

    /// Looks at the next few characters, and leaves for `far` with the offset after them if none stops it.
    fn skip_singly(
        &mut self,
        cset: Operand,
        stop_at: bool,
        text: ir::Value,
        (from, to): (ir::Value, ir::Value),
        far: ir::Block,
    ) -> ir::Value {
        let ((top, address), (done, stopped)) = (self.block_with_word(), self.block_with_word());
        let near = self.add(from, SHORT_RUN);
        let near = self.builder.ins().smin(near, to);
        // The loop steps an address, not the offset, so that its counter shares no register with long-lived values.
        let (first, last) = (self.add(text, from), self.add(text, near));
        self.enter(top, &[first]);
        let character = self.load_byte(address, 0);
        let member = self.is_member(cset, character);
        self.fork(member, stop_at, done, &[address]);
        let next = self.add(address, 1);
        let is_near = self.compare(IntCC::NotEqual, next, last);
        self.leave_if(is_near, top, &[next]);
        let remains = self.compare(IntCC::NotEqual, near, to);
        self.leave_if(remains, far, &[near]);
        self.enter(done, &[last]);
        self.subtract(stopped, text)
    }

    fn lanes(&mut self, byte: u8) -> ir::Value {
        let constant = self.builder.func.dfg.constants.insert(vec![byte; LANES as usize].into());
        self.builder.ins().vconst(types::I8X16, constant)
    }

    fn in_ranges(&mut self, ranges: &[(u8, u8)], characters: ir::Value) -> ir::Value {
        let in_range = |&(first, last): &(u8, u8)| {
            if first == last {
                let only = self.lanes(first);
                return self.builder.ins().icmp(IntCC::Equal, characters, only);
            }
            // Only signed comparison is one instruction, so the range is moved to end at 127.
            let (shift, below) =
                (self.lanes(127u8.wrapping_sub(last)), self.lanes(126u8.wrapping_sub(last - first)));
            let moved = self.builder.ins().iadd(characters, shift);
            self.builder.ins().icmp(IntCC::SignedGreaterThan, moved, below)
        };
        let tests: Vec<ir::Value> = ranges.iter().map(in_range).collect();
        tests[1..].iter().fold(tests[0], |all, &one| self.builder.ins().bor(all, one))
    }

    /// Like `skip_singly`, given a test of all the lanes. It reads beyond the string, which is safe within a page.
    fn skip_vector(
        &mut self,
        test: impl FnOnce(&mut Self, ir::Value) -> ir::Value,
        stop_inside: bool,
        text: ir::Value,
        (from, to): (ir::Value, ir::Value),
        far: ir::Block,
    ) -> ir::Value {
        let ((top, offset), (done, stopped)) = (self.block_with_word(), self.block_with_word());
        self.enter(top, &[from]);
        let address = self.add(text, offset);
        const PAGE: i64 = iconlift_abi::processor::SMALLEST_PAGE as i64;
        let in_page = self.builder.ins().band_imm_u(address, PAGE - 1);
        let crosses = self.compare(IntCC::UnsignedGreaterThan, in_page, PAGE - LANES);
        self.leave_if(crosses, far, &[offset]);
        let characters = self.load_as(types::I8X16, Region::Immutable, address, 0);
        let inside = test(self, characters);
        let inside = self.builder.ins().vhigh_bits(types::I32, inside);
        let inside = self.builder.ins().uextend(WORD, inside);
        // Either way the bit after the last lane is set.
        let stops = if stop_inside {
            self.builder.ins().bor_imm_u(inside, 1 << LANES)
        } else {
            self.builder.ins().bnot(inside)
        };
        let count = self.builder.ins().ctz(stops);
        let next = self.add(offset, count);
        let at_end = self.compare(IntCC::SignedGreaterThanOrEqual, next, to);
        self.leave_if(at_end, done, &[to]);
        let goes_on = self.compare(IntCC::Equal, count, LANES);
        self.leave_if(goes_on, top, &[next]);
        self.enter(done, &[next]);
        stopped
    }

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

    pub fn combination_has_members(&mut self, operator: Builtin, csets: &[Operand]) -> Operand {
        let [first, rest @ ..] = self.combined_bits(operator, csets);
        let all = rest.into_iter().fold(first, |all, word| self.builder.ins().bor(all, word));
        let has_members = self.compare(IntCC::NotEqual, all, 0);
        Operand::small(self.builder.ins().uextend(WORD, has_members))
    }

    /// Threads that count the same cset at once store the same number.
    pub fn cset_size(&mut self, cset: Operand) -> ir::Value {
        let (known, (done, size)) =
            (self.load(Region::Header, cset.payload, offset_of!(Cset, size)), self.block_with_word());
        let is_counted = self.compare(IntCC::NotEqual, known, Cset::UNCOUNTED);
        self.leave_if(is_counted, done, &[known]);
        let bits = [0, 8, 16, 24]
            .map(|offset| self.load(Region::Header, cset.payload, offset_of!(Cset, bits) + offset));
        let counted = self.count_members(bits);
        self.store(Region::Header, cset.payload, offset_of!(Cset, size), counted);
        self.enter(done, &[counted]);
        size
    }

    pub fn combine_csets(&mut self, operator: Builtin) {
        (0..2).for_each(|index| self.expect_cset(index));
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
            this.store(Region::Header, cset, offset_of!(Cset, size), Cset::UNCOUNTED);
            Operand::new(tag::CSET, cset, Kinds::CSET)
        });
    }
}
