//! Inline comparisons of numbers, strings and values.

use super::arithmetic::{MACHINE_NUMBER, expects_real};
use super::emitter::Emitter;
use super::values::Operand;
use crate::ir::Comparison;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{Block, InstBuilder};
use iconlift_abi::{Kinds, Support};

fn conditions(comparison: Comparison) -> (IntCC, FloatCC) {
    match comparison {
        Comparison::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Comparison::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Comparison::Equal => (IntCC::Equal, FloatCC::Equal),
        Comparison::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
        Comparison::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        Comparison::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
    }
}

impl Emitter<'_, '_> {
    pub fn compare_numbers(&mut self, comparison: Comparison, operands: &[Operand]) {
        let (on_integers, on_reals) = conditions(comparison);
        self.small_case(2, |this, args| {
            this.fail_unless(|this| this.compare(on_integers, args[0].payload, args[1].payload));
            args[1]
        });
        if expects_real(operands) {
            self.case(&[MACHINE_NUMBER; 2], |this, args| {
                let (x, y) = (this.as_real(args[0]), this.as_real(args[1]));
                this.fail_unless(|this| this.builder.ins().fcmp(on_reals, x, y));
                Operand::real(y)
            });
        }
    }

    pub fn compare_strings(&mut self, comparison: Comparison) {
        let are_integers = (0..2).all(|index| self.paths.operand(index).ty.is(Kinds::INTEGER | Kinds::NULL));
        if are_integers && matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
            return self.case(&[Kinds::SMALL; 2], |this, args| {
                this.fail_unless(|this| {
                    this.compare(conditions(comparison).0, args[0].payload, args[1].payload)
                });
                if this.paths.result_is_used() {
                    this.support(Support::IntegerText, &args[1..])
                } else {
                    args[1]
                }
            });
        }
        (0..2).for_each(|index| self.expect_string(index));
        self.case(&[Kinds::STRING; 2], |this, args| {
            let (condition, _) = conditions(comparison);
            if args.iter().all(|arg| arg.ty.is(Kinds::CHARACTER)) {
                let (x, y) = (this.load_byte(args[0].payload, 0), this.load_byte(args[1].payload, 0));
                this.fail_unless(|this| this.compare(condition, x, y));
            } else if matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
                this.succeed_if(comparison == Comparison::Equal, |this, differ| {
                    let same_length = this.compare(IntCC::Equal, args[0].tag, args[1].tag);
                    this.guard(same_length, differ);
                    this.require_same_text(args[0], args[1], differ);
                });
            } else {
                let order = this.support(Support::CompareStrings, args);
                this.fail_unless(|this| this.compare(condition, order.payload, 0));
            }
            args[1]
        });
    }

    /// `test` goes on if its operands are equal. The operation succeeds if that is `wanted`.
    fn succeed_if(&mut self, wanted: bool, test: impl FnOnce(&mut Self, Block)) {
        let failure = self.failure();
        if wanted {
            return test(self, failure);
        }
        let differ = self.sequel();
        test(self, differ);
        self.jump(failure, &[]);
        self.switch_to(differ);
    }

    pub fn compare_values(&mut self, wanted: bool, x: Operand, y: Operand) {
        self.succeed_if(wanted, |this, differ| {
            let same_tag = this.compare(IntCC::Equal, x.tag, y.tag);
            this.guard(same_tag, differ);
            let common = x.ty.kinds & y.ty.kinds;
            let (x, y) = (x.assuming(common), y.assuming(common));
            if common.within(Kinds::NULL) {
                return;
            }
            if common.within(Kinds::STRING) {
                return this.require_same_text(x, y, differ);
            }
            let same = this.sequel();
            this.require(x, (!Kinds::NULL).into(), same);
            let by_content = Kinds::STRING | Kinds::LARGE | Kinds::REAL | Kinds::CSET;
            let contents = common.overlaps(by_content).then(|| this.sequel());
            contents.inspect(|&contents| this.require(x, (!by_content).into(), contents));
            let (left, right) = (this.bits(x), this.bits(y));
            let identical = this.compare(IntCC::Equal, left, right);
            this.builder.ins().brif(identical, same, &[], differ, &[]);
            if let Some(contents) = contents {
                if !common.overlaps(Kinds::STRING) {
                    this.builder.set_cold_block(contents);
                }
                this.switch_to(contents);
                let equal = this.support(Support::Identical, &[x, y]);
                let equal = this.bits(equal);
                this.builder.ins().brif(equal, same, &[], differ, &[]);
            }
            this.switch_to(same);
        });
        self.finish(y);
    }
}
