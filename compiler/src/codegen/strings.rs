//! Inline code for strings and string analysis.

use super::emitter::{Emitter, Region};
use super::layout::Symbol;
use super::target::WORD;
use super::values::{Operand, Word};
use crate::ir::{Constant, Search};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use iconlift_abi::{Builtin, Context, Kinds, Support};
use std::mem::offset_of;

/// The longest literal that is compared inline.
const SHORT_LITERAL: usize = 32;

impl<'a> Emitter<'a, '_> {
    fn literal(&self, operand: Operand) -> Option<&'a [u8]> {
        let Constant::String(string) = operand.constant? else { return None };
        Some(&self.unit.module.tables.strings[string])
    }

    pub fn slice(&mut self, text: Operand, from: Word, to: Word) -> Operand {
        Operand::string(self.subtract(to, from), self.add(text.payload, from))
    }

    pub fn character(&mut self, text: Operand, offset: Word) -> Operand {
        Operand::new(1, self.add(text.payload, offset), Kinds::CHARACTER)
    }

    /// One character is added inline to a string that ends where the free text begins.
    fn join_two(&mut self, left: Operand, right: Operand) -> Operand {
        if !right.ty.is(Kinds::CHARACTER) || left.ty.is(Kinds::CHARACTER) || left.constant.is_some() {
            return self.support(Support::Join, &[left, right]);
        }
        let (context, elsewhere, done) = (self.context(), self.sequel(), self.sequel());
        let [cursor, limit] = [offset_of!(Context, text_run.cursor), offset_of!(Context, text_run.limit)]
            .map(|offset| self.load(Region::Context, context, offset));
        let end = self.add(left.payload, left.tag);
        for (condition, other) in [(IntCC::Equal, end), (IntCC::NotEqual, limit)] {
            let holds = self.compare(condition, cursor, other);
            self.guard(holds, elsewhere);
        }
        let (character, flags) = (self.load_byte(right.payload, 0), self.flags(Region::Values));
        self.builder.ins().istore8(flags, character, cursor, 0);
        let next = self.add(cursor, 1);
        self.store(Region::Context, context, offset_of!(Context, text_run.cursor), next);
        let longer = [self.add(left.tag, 1), self.bits(left)];
        self.jump(done, &longer);
        self.switch_to(elsewhere);
        let joined = self.support(Support::Join, &[left, right]);
        let joined = self.boxed(&[joined]);
        self.enter(done, &joined);
        Operand::any(&[(); 2].map(|()| self.builder.append_block_param(done, WORD)))
    }

    pub fn join_all(&mut self, parts: &[Operand]) -> Operand {
        if let [left, right] = *parts
            && left.ty.is(Kinds::STRING)
            && right.ty.is(Kinds::SMALL)
        {
            return self.support(Support::JoinInteger, parts);
        }
        let words = [self.array(parts), self.word(parts.len() as i64)];
        Operand::any(&self.call_support(Support::JoinAll, &words))
    }

    /// Goes on if two strings of one length have the same characters.
    pub fn require_same_text(&mut self, x: Operand, y: Operand, differ: Block) {
        let literal = self.literal(x).map(|text| (text, y)).or(self.literal(y).map(|text| (text, x)));
        if let Some((text, other)) = literal.filter(|(text, _)| text.len() <= SHORT_LITERAL) {
            // Loads of the widest size that fits; the last overlaps the one before.
            let width = 1 << text.len().clamp(1, 8).ilog2();
            for start in (0..text.len()).step_by(width).map(|start| start.min(text.len() - width)) {
                let expected = text[start..start + width]
                    .iter()
                    .rev()
                    .fold(0, |word, &byte| word << 8 | i64::from(byte));
                let ty = ir::Type::int_with_byte_size(width as u16).unwrap_or(WORD);
                let found = self.load_as(ty, Region::Immutable, other.payload, start);
                let same = self.builder.ins().icmp_imm_u(IntCC::Equal, found, expected);
                self.guard(same, differ);
            }
            return;
        }
        let is_character = x.ty.is(Kinds::CHARACTER) || y.ty.is(Kinds::CHARACTER);
        let same = self.sequel();
        if !is_character {
            let length = self.word(x.tag);
            self.guard(length, same);
        }
        let (left, right) = (self.load_byte(x.payload, 0), self.load_byte(y.payload, 0));
        let same_start = self.compare(IntCC::Equal, left, right);
        self.guard(same_start, differ);
        if !is_character {
            let is_whole = self.compare(IntCC::Equal, x.tag, 1);
            self.leave_if(is_whole, same, &[]);
            let is_same = self.support(Support::SameText, &[x, y]);
            let is_same = self.bits(is_same);
            self.guard(is_same, differ);
        }
        self.enter(same, &[]);
    }

    pub fn search(&mut self, search: Search, args: &[Operand]) -> ir::Value {
        let (pattern, text, from, to) = (args[0], args[1], self.bits(args[2]), self.bits(args[3]));
        let failure = self.failure();
        let (found, succeeded) = match search {
            Search::Any => {
                let remains = self.compare(IntCC::SignedLessThan, from, to);
                self.guard(remains, failure);
                let character = self.load_byte(text.payload, from);
                (self.add(from, 1), self.is_member(pattern, character))
            }
            Search::Many => {
                let end = self.skip(pattern, text, from, to, false);
                (end, self.compare(IntCC::NotEqual, end, from))
            }
            Search::Upto => {
                let found = self.skip(pattern, text, from, to, true);
                (found, self.compare(IntCC::NotEqual, found, to))
            }
            Search::Match => {
                let end = self.add(from, pattern.tag);
                let fits = self.compare(IntCC::SignedLessThanOrEqual, end, to);
                self.guard(fits, failure);
                let here = Operand::string(pattern.tag, self.add(text.payload, from));
                self.require_same_text(pattern.assuming(Kinds::STRING), here, failure);
                return end;
            }
            Search::Find => {
                let found = self.support(
                    Support::FindString,
                    &[pattern, Operand::string(to, text.payload), Operand::small(from)],
                );
                (self.bits(found), self.compare(IntCC::SignedGreaterThanOrEqual, found.payload, 0))
            }
        };
        self.guard(succeeded, failure);
        found
    }

    pub fn section(&mut self) {
        let bounds = |this: &mut Self, args: &[Operand], size: Word| {
            let [first, second] = [args[1], args[2]].map(|bound| this.position(bound, size, true));
            (this.builder.ins().smin(first, second), this.builder.ins().smax(first, second))
        };
        self.expect_string(0);
        self.case(&[Kinds::STRING, Kinds::SMALL, Kinds::SMALL], |this, args| {
            let (from, to) = bounds(this, args, args[0].tag);
            this.slice(args[0], from.into(), to.into())
        });
        if !self.may_race() && !Kinds::VALUE.within(self.paths.operand(0).ty.kinds | Kinds::STRING) {
            self.case(&[Kinds::LIST, Kinds::SMALL, Kinds::SMALL], |this, args| {
                let size = this.list_size(args[0]);
                let (from, to) = bounds(this, args, size.into());
                let (first, count) = (this.list_slot(args[0], from.into()), this.subtract(to, from));
                this.list_from(first, count)
            });
        }
    }

    pub fn string_function(&mut self, builtin: Builtin) {
        match builtin {
            Builtin::Concatenate => {
                self.case(&[Kinds::STRING; 2], |this, args| this.join_two(args[0], args[1]))
            }
            Builtin::Ord => self
                .case(&[Kinds::CHARACTER], |this, args| Operand::small(this.load_byte(args[0].payload, 0))),
            _ => self.case(&[Kinds::SMALL], |this, args| {
                let is_code = this.compare(IntCC::UnsignedLessThan, args[0].payload, 256);
                this.general_unless(is_code);
                let characters =
                    Operand::string(256, Word::Address(Symbol::Constants, this.unit.layout.characters));
                this.character(characters, args[0].payload)
            }),
        }
    }
}
