//! Inline paths for numbers used as strings, strings used as numbers, and strings used as csets.
//!
//! They are only for operands whose types make that likely. The general version still gets the original operands.

use super::emitter::Emitter;
use super::values::{Operand, Word};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use iconlift_abi::{Kinds, Support};

const SMALL_OR_STRING: Kinds = Kinds::SMALL.or(Kinds::STRING);

impl Emitter<'_, '_> {
    /// Replaces an operand of the cases to come with its conversion, if it is a number.
    pub fn expect_string(&mut self, index: usize) {
        let operand = self.paths.operand(index);
        if self.is_frugal || !operand.ty.may_be(Kinds::SMALL) || !operand.ty.is(Kinds::NUMBER | Kinds::STRING)
        {
            return;
        }
        let text = match operand.ty.is(Kinds::SMALL) {
            true => self.support(Support::IntegerText, &[operand]),
            false => self.unless_already(Kinds::STRING, operand, Support::ToString),
        };
        self.paths.replace_operand(index, text.assuming(Kinds::STRING));
    }

    /// The same, if it is a string where a cset is wanted.
    pub fn expect_cset(&mut self, index: usize) {
        let operand = self.paths.operand(index);
        if !self.is_frugal && operand.ty.may_be(Kinds::STRING) && operand.ty.is(Kinds::STRING | Kinds::CSET) {
            let cset = self.unless_already(Kinds::CSET, operand, Support::ToCset);
            self.paths.replace_operand(index, cset.assuming(Kinds::CSET));
        }
    }

    fn unless_already(&mut self, kinds: Kinds, operand: Operand, conversion: Support) -> Operand {
        if !operand.ty.may_be(kinds) {
            return self.support(conversion, &[operand]);
        }
        let (other, done) = (self.sequel(), self.sequel());
        self.require(operand, kinds.into(), other);
        let words = self.boxed(&[operand]);
        self.jump(done, &words);
        self.switch_to(other);
        let converted = self.support(conversion, &[operand]);
        let words = self.boxed(&[converted]);
        self.enter(done, &words);
        Operand::any(&[(); 2].map(|()| self.builder.append_block_param(done, super::target::WORD)))
    }

    /// A case for small integers that also takes strings of digits, where a string is likely.
    pub fn small_case(&mut self, count: usize, emit: impl FnOnce(&mut Self, &[Operand]) -> Operand) {
        let expects_digits = |index| {
            let ty = self.paths.operand(index).ty;
            ty.may_be(Kinds::STRING) && ty.is(Kinds::NUMBER | Kinds::STRING | Kinds::NULL)
        };
        let kinds = [0, 1]
            .map(|index| if index < count && expects_digits(index) { SMALL_OR_STRING } else { Kinds::SMALL });
        self.case(&kinds[..count], |this, args| {
            let integers: Vec<Operand> =
                args[..count].iter().map(|&arg| this.small_or_general(arg)).collect();
            emit(this, &integers)
        });
    }

    fn digit(&mut self, text: Operand, offset: Word) -> ir::Value {
        let character = self.load_byte(text.payload, offset);
        let digit = self.subtract(character, i64::from(b'0'));
        let is_digit = self.compare(IntCC::UnsignedLessThan, digit, 10);
        self.general_unless(is_digit);
        digit
    }

    fn small_or_general(&mut self, operand: Operand) -> Operand {
        if !operand.ty.may_be(Kinds::STRING) {
            return operand;
        }
        let ((done, integer), string) = (self.block_with_word(), self.sequel());
        self.require(operand, Kinds::SMALL.into(), string);
        let own = self.bits(operand);
        self.jump(done, &[own]);
        self.switch_to(string);
        if operand.ty.may_be(Kinds::TEXT) {
            let (short, last) = (self.sequel(), self.add(operand.tag, -1));
            let is_long = self.compare(IntCC::UnsignedGreaterThan, last, 1);
            self.guard(is_long, short);
            let spelled = self.support(Support::PlainInteger, &[operand]);
            let spelled = self.bits(spelled);
            let is_plain = self.compare(IntCC::SignedGreaterThanOrEqual, spelled, 0);
            self.general_unless(is_plain);
            self.jump(done, &[spelled]);
            self.switch_to(short);
            // For one digit, `last` is zero.
            let (first, units) = (self.digit(operand, 0.into()), self.digit(operand, last.into()));
            let tens = self.builder.ins().imul_imm_s(first, 10);
            let tens = self.select(last, tens, 0);
            let number = self.add(tens, units);
            self.enter(done, &[number]);
        } else {
            let digit = self.digit(operand, 0.into());
            self.enter(done, &[digit]);
        }
        Operand::small(integer)
    }
}
