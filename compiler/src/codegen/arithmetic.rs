//! Inline arithmetic on small integers and reals. Overflow and errors leave for the general version.

use super::emitter::{Emitter, Region};
use super::target::WORD;
use super::values::{Operand, Word};
use crate::infer::range::Range;
use crate::ir::{Function, Op, Value};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self, InstBuilder, types};
use iconlift_abi::context::random;
use iconlift_abi::objects::List;
use iconlift_abi::{Builtin, Context, Kinds, Support, tag};
use std::collections::BTreeSet;
use std::mem::offset_of;

pub const MACHINE_NUMBER: Kinds = Kinds::SMALL.or(Kinds::REAL);

/// A step of real arithmetic whose overflow a later one must notice.
#[derive(Clone, Copy)]
pub struct Untested {
    location: ir::SourceLoc,
    builtin: Builtin,
    operands: [Operand; 2],
}

/// The operations that use the last outstanding result of an `Op::Unchecked`.
pub fn chain_ends(function: &Function) -> BTreeSet<Value> {
    let (mut ends, mut outstanding) = (BTreeSet::new(), Vec::new());
    for inst in function.all_insts() {
        let was_open = !outstanding.is_empty();
        outstanding.retain(|result| !inst.tested_operands().contains(result));
        if matches!(inst.op, Op::Unchecked(_)) {
            outstanding.push(inst.result);
        } else if was_open && outstanding.is_empty() {
            ends.insert(inst.result);
        }
    }
    ends
}

/// Whether a real among the operands is likely enough for inline code. It is not where nothing is known.
pub fn expects_real(operands: &[Operand]) -> bool {
    operands.iter().any(|operand| operand.ty.may_be(Kinds::REAL) && !Kinds::VALUE.within(operand.ty.kinds))
}

impl Emitter<'_, '_> {
    /// A small integer or a real, as a real.
    pub fn as_real(&mut self, number: Operand) -> ir::Value {
        if let (Word::Known(integer), true) = (number.payload, number.ty.is(Kinds::SMALL)) {
            return self.builder.ins().f64const(integer as f64);
        }
        if number.ty.is(Kinds::REAL) {
            return self.float(number);
        }
        let bits = self.bits(number);
        if number.ty.is(Kinds::SMALL) {
            return self.builder.ins().fcvt_from_sint(types::F64, bits);
        }
        let done = self.sequel();
        let result = self.builder.append_block_param(done, types::F64);
        let (real, is_real) = (self.float(number), self.compare(IntCC::Equal, number.tag, tag::REAL));
        self.leave_if(is_real, done, &[real]);
        let converted = self.builder.ins().fcvt_from_sint(types::F64, bits);
        self.enter(done, &[converted]);
        result
    }

    /// Arithmetic on small integers. `exceptional` is given each condition under which the result is not one.
    fn on_small(
        &mut self,
        builtin: Builtin,
        args: &[Operand],
        exceptional: fn(&mut Self, ir::Value),
    ) -> ir::Value {
        let (x, y) = (self.bits(args[0]), self.bits(args[1]));
        let (left, right) = (args[0].ty.range, args[1].ty.range);
        let fits = |range: Range| range.is_small() && !self.unit.options.check;
        let (result, overflowed) = match builtin {
            Builtin::Add if fits(left.sum(right)) => return self.builder.ins().iadd(x, y),
            Builtin::Subtract if fits(left.subtract(right)) => return self.builder.ins().isub(x, y),
            Builtin::Multiply if fits(left.multiply(right)) => return self.builder.ins().imul(x, y),
            _ if let Some(compared) = self.with_compared_overflow(builtin, args[0], args[1]) => compared,
            Builtin::Add => self.builder.ins().sadd_overflow(x, y),
            Builtin::Subtract => self.builder.ins().ssub_overflow(x, y),
            Builtin::Multiply => self.builder.ins().smul_overflow(x, y),
            _ => {
                if right.contains(0) || (right.contains(-1) && left.contains(i64::MIN)) {
                    let shifted = self.add(y, 1);
                    let is_zero_or_minus_one = self.compare(IntCC::UnsignedLessThanOrEqual, shifted, 1);
                    let is_zero = if left.contains(i64::MIN) {
                        is_zero_or_minus_one
                    } else {
                        self.compare(IntCC::Equal, y, 0)
                    };
                    exceptional(self, is_zero);
                }
                return self.divide(builtin, [x, y], [left, right]);
            }
        };
        exceptional(self, overflowed);
        result
    }

    /// A quotient or remainder that is known to exist. Many processors divide 32 bits three times as fast as 64.
    fn divide(&mut self, builtin: Builtin, [x, y]: [ir::Value; 2], ranges: [Range; 2]) -> ir::Value {
        let plainly = |this: &mut Self, x, y, is_unsigned| match (builtin, is_unsigned) {
            (Builtin::Divide, true) => this.builder.ins().udiv(x, y),
            (Builtin::Divide, false) => this.builder.ins().sdiv(x, y),
            (_, true) => this.builder.ins().urem(x, y),
            (_, false) => this.builder.ins().srem(x, y),
        };
        let in_halves = |this: &mut Self| {
            let [x, y] = [x, y].map(|word| this.builder.ins().ireduce(types::I32, word));
            let result = plainly(this, x, y, true);
            this.builder.ins().uextend(super::target::WORD, result)
        };
        let is_unsigned = ranges.iter().all(|range| range.low >= 0);
        // Cranelift multiplies in place of dividing by a constant.
        if self.is_frugal || ranges[1].single().is_some() {
            return plainly(self, x, y, is_unsigned);
        }
        if ranges.iter().all(|range| range.within(Range::new(0, u32::MAX))) {
            return in_halves(self);
        }
        let ((done, result), wide) = (self.block_with_word(), self.sequel());
        let either = self.builder.ins().bor(x, y);
        let high_bits = self.builder.ins().ushr_imm_u(either, 32);
        self.leave_if(high_bits, wide, &[]);
        let narrow = in_halves(self);
        self.jump(done, &[narrow]);
        self.switch_to(wide);
        let full = plainly(self, x, y, is_unsigned);
        self.enter(done, &[full]);
        result
    }

    /// A result and whether it overflowed, where one comparison can tell. Cranelift cannot branch on the processor's
    /// overflow flag, and takes three instructions to test it.
    fn with_compared_overflow(
        &mut self,
        builtin: Builtin,
        left: Operand,
        right: Operand,
    ) -> Option<(ir::Value, ir::Value)> {
        let has_sign = |operand: Operand| operand.ty.range.low >= 0 || operand.ty.range.high <= 0;
        let is_factor = |operand: Operand| operand.ty.constant().is_some_and(|factor| factor > 1);
        let (any, known) = match builtin {
            Builtin::Add | Builtin::Subtract if has_sign(right) => (left, right),
            Builtin::Add if has_sign(left) => (right, left),
            Builtin::Multiply if is_factor(right) => (left, right),
            Builtin::Multiply if is_factor(left) => (right, left),
            _ => return None,
        };
        let (x, y) = (self.bits(any), self.bits(known));
        if builtin == Builtin::Multiply {
            let factor = known.ty.constant()?;
            let least = if any.ty.range.low >= 0 { 0 } else { i64::MIN / factor };
            let above_least = self.subtract(x, least);
            let overflowed = self.compare(
                IntCC::UnsignedGreaterThan,
                above_least,
                (i64::MAX / factor).wrapping_sub(least),
            );
            return Some((self.builder.ins().imul_imm_s(x, factor), overflowed));
        }
        let result = if builtin == Builtin::Add { self.add(x, y) } else { self.subtract(x, y) };
        let rises = (builtin == Builtin::Add) == (known.ty.range.low >= 0);
        let wrong_way = if rises { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
        Some((result, self.compare(wrong_way, result, x)))
    }

    pub fn speculate(&mut self, builtin: Builtin, args: &[Operand]) -> Operand {
        let args = [args[0].assuming(Kinds::SMALL), args[1].assuming(Kinds::SMALL)];
        Operand::small(self.on_small(builtin, &args, |this, condition| {
            if let Some(failure) = this.paths.failure {
                this.leave_if(condition, failure, &[]);
            }
        }))
    }

    fn on_reals(&mut self, builtin: Builtin, operands: [Operand; 2]) -> ir::Value {
        let [x, y] = operands.map(|number| self.as_real(number));
        match builtin {
            Builtin::Add => self.builder.ins().fadd(x, y),
            Builtin::Subtract => self.builder.ins().fsub(x, y),
            Builtin::Multiply => self.builder.ins().fmul(x, y),
            _ => self.builder.ins().fdiv(x, y),
        }
    }

    pub fn unchecked(&mut self, builtin: Builtin, operands: [Operand; 2]) -> Operand {
        self.untested.push(Untested { location: self.builder.srcloc(), builtin, operands });
        Operand::real(self.on_reals(builtin, operands))
    }

    /// Lets the runtime report the first untested step that went wrong, if one did.
    pub fn repeat_untested(&mut self) {
        let own = self.builder.srcloc();
        for Untested { location, builtin, operands } in self.untested.clone() {
            self.builder.set_srcloc(location);
            self.call_builtin(builtin, &operands);
        }
        self.builder.set_srcloc(own);
    }

    pub fn product_remainder(&mut self, operands: &[Operand]) {
        self.case(&[Kinds::SMALL; 4][..operands.len()], |this, args| {
            let [modulus, x, y] = [0, 1, 2].map(|index| this.bits(args[index]));
            let addend = this.word(args.get(3).map_or(Word::Known(0), |addend| addend.payload));
            if args[0].ty.range.low <= 0 {
                let is_positive = this.compare(IntCC::SignedGreaterThan, modulus, 0);
                this.general_unless(is_positive);
            }
            let (wide, (done, result)) = (this.cold_block(), this.block_with_word());
            let (mut dividend, mut overflowed) = this.builder.ins().smul_overflow(x, y);
            this.leave_if(overflowed, wide, &[]);
            if args.len() > 3 {
                (dividend, overflowed) = this.builder.ins().sadd_overflow(dividend, addend);
                this.leave_if(overflowed, wide, &[]);
            }
            let remainder = match args[1..].iter().all(|arg| arg.ty.range.low >= 0) {
                true => this.builder.ins().urem(dividend, modulus),
                false => this.builder.ins().srem(dividend, modulus),
            };
            this.jump(done, &[remainder]);
            this.switch_to(wide);
            let remainder = this.call_support(Support::ProductRemainder, &[x, y, addend, modulus]);
            this.enter(done, &remainder);
            Operand::small(result)
        });
        self.otherwise(|this| {
            let product = this.call_builtin(Builtin::Multiply, &operands[1..3]);
            let sum = operands.get(3).map(|&addend| this.call_builtin(Builtin::Add, &[product, addend]));
            this.call_builtin(Builtin::Remainder, &[sum.unwrap_or(product), operands[0]])
        });
    }

    pub fn binary(&mut self, builtin: Builtin, args: &[Operand]) {
        let squares = builtin == Builtin::Power && args[1].ty.constant() == Some(2);
        if builtin == Builtin::Power && !squares {
            return;
        }
        let builtin = if squares { Builtin::Multiply } else { builtin };
        let operands = move |args: &[Operand]| [args[0], args[usize::from(!squares)]];
        self.small_case(2, |this, args| {
            Operand::small(this.on_small(builtin, &operands(args), Self::general_if))
        });
        if builtin == Builtin::Remainder || !expects_real(args) {
            return;
        }
        self.case(&[MACHINE_NUMBER; 2], |this, args| {
            let result = this.on_reals(builtin, operands(args));
            // Overflow and division by zero give an infinity, or no number. Either, less itself, is no number.
            let difference = this.builder.ins().fsub(result, result);
            let is_finite = this.builder.ins().fcmp(FloatCC::Ordered, difference, difference);
            this.general_unless(is_finite);
            Operand::real(result)
        });
    }

    pub fn unary(&mut self, builtin: Builtin, operand: Operand) {
        let converts = matches!(builtin, Builtin::Integer | Builtin::Real | Builtin::Numeric);
        // Such a call is often a test, so a string that is not plain digits is no rarity.
        if converts && operand.ty.may_be(Kinds::TEXT) && !Kinds::VALUE.within(operand.ty.kinds) {
            self.case(&[Kinds::STRING], |this, args| {
                let number = this.call_builtin(builtin, args);
                this.fail_unless(|this| this.compare(IntCC::NotEqual, number.tag, tag::FAILURE));
                number
            });
        }
        self.small_case(1, |this, args| {
            let x = this.bits(args[0]);
            if matches!(builtin, Builtin::Negate | Builtin::Abs) && args[0].ty.range.contains(i64::MIN) {
                let negates = this.compare(IntCC::NotEqual, x, i64::MIN);
                this.general_unless(negates);
            }
            match builtin {
                Builtin::Negate => Operand::small(this.builder.ins().ineg(x)),
                Builtin::Abs => Operand::small(this.builder.ins().iabs(x)),
                Builtin::Real | Builtin::Sqrt => this.unary_real(builtin, args[0]),
                _ => args[0],
            }
        });
        if expects_real(&[operand]) {
            self.case(&[Kinds::REAL], |this, args| this.unary_real(builtin, args[0]));
        }
        // These fail on null, where the others raise an error.
        if converts {
            self.general_may_succeed();
        }
    }

    fn unary_real(&mut self, builtin: Builtin, operand: Operand) -> Operand {
        let x = self.as_real(operand);
        Operand::real(match builtin {
            Builtin::Negate => self.builder.ins().fneg(x),
            Builtin::Abs => self.builder.ins().fabs(x),
            Builtin::Sqrt => {
                let zero = self.builder.ins().f64const(0.0);
                let has_root = self.builder.ins().fcmp(FloatCC::GreaterThanOrEqual, x, zero);
                self.general_unless(has_root);
                self.builder.ins().sqrt(x)
            }
            Builtin::Integer => {
                let (magnitude, limit) =
                    (self.builder.ins().fabs(x), self.builder.ins().f64const(i64::MAX as f64));
                let fits = self.builder.ins().fcmp(FloatCC::LessThan, magnitude, limit);
                self.general_unless(fits);
                return Operand::small(self.builder.ins().fcvt_to_sint_sat(WORD, x));
            }
            _ => x,
        })
    }

    pub fn extreme(&mut self, is_largest: bool) {
        self.case(&[Kinds::SMALL; 2], |this, args| {
            let (x, y) = (this.bits(args[0]), this.bits(args[1]));
            Operand::small(if is_largest {
                this.builder.ins().smax(x, y)
            } else {
                this.builder.ins().smin(x, y)
            })
        });
        self.general_may_succeed();
    }

    pub fn bitwise(&mut self, builtin: Builtin, count: usize) {
        self.case(&[Kinds::SMALL; 2][..count], |this, args| {
            let (x, y) = (this.bits(args[0]), this.bits(args[count - 1]));
            Operand::small(match builtin {
                Builtin::Iand => this.builder.ins().band(x, y),
                Builtin::Ior => this.builder.ins().bor(x, y),
                Builtin::Ixor => this.builder.ins().bxor(x, y),
                Builtin::Icom => this.builder.ins().bnot(x),
                _ => this.shift(x, y, args[0].ty.range, args[1].ty.range),
            })
        });
    }

    fn shift(&mut self, x: ir::Value, amount: ir::Value, range: Range, amounts: Range) -> ir::Value {
        if !amounts.within(Range::new(-63, 63)) {
            let biased = self.add(amount, 63);
            let is_short = self.compare(IntCC::UnsignedLessThanOrEqual, biased, 126);
            self.general_unless(is_short);
        }
        let (done, result) = self.block_with_word();
        if amounts.low < 0 {
            let places = self.builder.ins().ineg(amount);
            let right = self.builder.ins().sshr(x, places);
            if amounts.high <= 0 {
                self.enter(done, &[right]);
                return result;
            }
            let is_right = self.compare(IntCC::SignedLessThan, amount, 0);
            self.leave_if(is_right, done, &[right]);
        }
        let left = self.builder.ins().ishl(x, amount);
        if !range.shift(amounts).is_small() {
            let back = self.builder.ins().sshr(left, amount);
            let is_whole = self.compare(IntCC::Equal, back, x);
            self.general_unless(is_whole);
        }
        self.enter(done, &[left]);
        result
    }

    /// Steps `&random`, and picks a number below `count`, which is positive.
    fn random_below(&mut self, count: ir::Value) -> ir::Value {
        let fraction = self.random_fraction();
        let count = self.builder.ins().fcvt_from_sint(types::F64, count);
        let scaled = self.builder.ins().fmul(fraction, count);
        self.builder.ins().fcvt_to_sint_sat(WORD, scaled)
    }

    fn random_fraction(&mut self) -> ir::Value {
        let context = self.context();
        let seed = self.load(Region::Context, context, offset_of!(Context, random));
        let product = self.builder.ins().imul_imm_s(seed, random::MULTIPLIER);
        let sum = self.add(product, random::INCREMENT);
        let seed = self.builder.ins().band_imm_u(sum, random::MASK);
        self.store(Region::Context, context, offset_of!(Context, random), seed);
        let (seed, scale) =
            (self.builder.ins().fcvt_from_sint(types::F64, seed), self.builder.ins().f64const(random::SCALE));
        self.builder.ins().fmul(seed, scale)
    }

    /// The cursor of a list's or a string's random element.
    pub fn random_cursor(&mut self) {
        for kinds in [Kinds::LIST, Kinds::STRING] {
            self.case(&[kinds], |this, args| {
                let size =
                    if kinds == Kinds::LIST { this.list_size(args[0]) } else { this.word(args[0].tag) };
                this.fail_unless(|_| size);
                let index = this.random_below(size);
                Operand::small(this.add(index, 1))
            });
        }
    }

    pub fn random(&mut self) {
        self.case(&[Kinds::SMALL], |this, args| {
            if args[0].ty.constant() == Some(0) {
                return Operand::real(this.random_fraction());
            }
            let limit = this.bits(args[0]);
            let is_positive = this.compare(IntCC::SignedGreaterThan, limit, 0);
            this.general_unless(is_positive);
            let below = this.random_below(limit);
            Operand::small(this.add(below, 1))
        });
        self.case(&[Kinds::LIST], |this, args| {
            let size = this.load(Region::Header, args[0].payload, offset_of!(List, size));
            this.fail_unless(|_| size);
            let index = this.random_below(size);
            this.list_element(args[0], index.into())
        });
        self.case(&[Kinds::STRING], |this, args| {
            let size = this.word(args[0].tag);
            this.fail_unless(|_| size);
            let offset = this.random_below(size);
            this.character(args[0], offset.into())
        });
    }
}
