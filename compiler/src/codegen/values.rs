//! Icon values as Cranelift values. A type that fixes the tag needs only the payload, and a real is held as one.

use super::Unit;
use super::emitter::{Emitter, Region};
use super::layout::{Symbol, VALUE_SIZE};
use super::target::WORD;
use crate::infer::Type;
use crate::infer::range::Range;
use crate::ir::{Constant, Test};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, types};
use iconlift_abi::{Kinds, Support, tag};
use smallvec::SmallVec;

/// Icon's "program malfunction", raised where a checked type is wrong.
const MALFUNCTION: i64 = 500;

/// The kinds that have one tag each.
const TAGS: [(Kinds, i64); 14] = [
    (Kinds::NULL, tag::NULL),
    (Kinds::SMALL, tag::INTEGER),
    (Kinds::LARGE, tag::LARGE),
    (Kinds::REAL, tag::REAL),
    (Kinds::CHARACTER, 1),
    (Kinds::CSET, tag::CSET),
    (Kinds::FILE, tag::FILE),
    (Kinds::PROCEDURE, tag::PROCEDURE),
    (Kinds::LIST, tag::LIST),
    (Kinds::SET, tag::SET),
    (Kinds::TABLE, tag::TABLE),
    (Kinds::COEXPRESSION, tag::COEXPRESSION),
    (Kinds::PATTERN, tag::PATTERN),
    (Kinds::EXTERNAL, tag::EXTERNAL),
];

/// A machine word. Constants are made where they are used, so that they hold no register in between.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Held(ir::Value),
    Known(i64),
    Address(Symbol, usize),
}

impl From<ir::Value> for Word {
    fn from(value: ir::Value) -> Word {
        Word::Held(value)
    }
}

impl From<i64> for Word {
    fn from(number: i64) -> Word {
        Word::Known(number)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub tag: Word,
    /// When held, it may be a float.
    pub payload: Word,
    pub ty: Type,
    pub constant: Option<Constant>,
}

impl Operand {
    pub fn new(tag: impl Into<Word>, payload: impl Into<Word>, kinds: Kinds) -> Operand {
        Operand { tag: tag.into(), payload: payload.into(), ty: Type::of(kinds), constant: None }
    }

    pub fn null() -> Operand {
        Operand::new(tag::NULL, 0, Kinds::NULL)
    }

    pub fn small(payload: impl Into<Word>) -> Operand {
        Operand::new(tag::INTEGER, payload, Kinds::SMALL)
    }

    pub fn real(payload: ir::Value) -> Operand {
        Operand::new(tag::REAL, payload, Kinds::REAL)
    }

    pub fn string(length: impl Into<Word>, start: impl Into<Word>) -> Operand {
        Operand::new(length, start, Kinds::STRING)
    }

    pub fn any(words: &[ir::Value]) -> Operand {
        Operand::new(words[0], words[1], Kinds::ANY)
    }

    /// The same value, known to be of these kinds.
    pub fn assuming(self, kinds: Kinds) -> Operand {
        let kinds = self.ty.kinds & kinds;
        let range =
            if kinds.overlaps(Kinds::LARGE) { self.ty.range } else { self.ty.range.meet(Range::SMALL) };
        let tag = TAGS.iter().find(|(kind, _)| *kind == kinds).map_or(self.tag, |&(_, tag)| Word::Known(tag));
        Operand { tag, ty: Type { kinds, range, ..self.ty }, ..self }
    }
}

/// The words that the values of a type need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// `None` if it must be held.
    pub tag: Option<i64>,
    /// `Err` is the payload's type if it must be held.
    pub payload: Result<i64, ir::Type>,
}

impl Shape {
    pub const NOTHING: Shape = Shape { tag: Some(tag::NULL), payload: Ok(0) };
    pub const BOXED: Shape = Shape { tag: None, payload: Err(WORD) };

    pub fn words(self) -> impl Iterator<Item = ir::Type> + use<> {
        self.tag.is_none().then_some(WORD).into_iter().chain(self.payload.err())
    }

    /// Takes a value's words from a sequence.
    pub fn gather(self, ty: Type, words: &mut impl Iterator<Item = ir::Value>) -> Operand {
        let mut next = || Word::Held(words.next().expect("there is a word for each part of the shape"));
        let tag = self.tag.map_or_else(&mut next, Word::Known);
        Operand { tag, payload: self.payload.map_or_else(|_| next(), Word::Known), ty, constant: None }
    }
}

impl Unit<'_> {
    pub fn shape(&self, ty: Type) -> Shape {
        if ty.is(Kinds::NULL) {
            return Shape::NOTHING;
        }
        let only_record = || {
            let records = self.typing.records(ty).filter(|records| records.len() == 1)?;
            records.first().map(|&record| tag::record(record))
        };
        let tag = if ty.kinds == Kinds::RECORD {
            only_record()
        } else {
            TAGS.iter().find(|(kind, _)| *kind == ty.kinds).map(|row| row.1)
        };
        Shape { tag, payload: ty.constant().ok_or(if ty.kinds == Kinds::REAL { types::F64 } else { WORD }) }
    }

    pub fn constant(&self, constant: Constant) -> Operand {
        let operand = match constant {
            Constant::Null => Operand::null(),
            Constant::Integer(number) => {
                Operand { ty: Type::integer(Range::new(number, number)), ..Operand::small(number) }
            }
            Constant::Large(number) => Operand::new(
                tag::LARGE,
                Word::Address(Symbol::Constants, self.layout.large_integers[number as usize]),
                Kinds::LARGE,
            ),
            Constant::Real(bits) => Operand::new(tag::REAL, bits as i64, Kinds::REAL),
            Constant::String(string) => {
                let length = self.module.tables.strings[string].len() as i64;
                let start = Word::Address(Symbol::Constants, self.layout.strings[string as usize]);
                Operand::new(length, start, if length == 1 { Kinds::CHARACTER } else { Kinds::TEXT })
            }
            Constant::Cset(cset) => Operand::new(
                tag::CSET,
                Word::Address(Symbol::Constants, self.layout.csets[cset as usize]),
                Kinds::CSET,
            ),
            Constant::Procedure(callable) => {
                let (symbol, offset) = self.layout.procedure(callable);
                Operand::new(tag::PROCEDURE, Word::Address(symbol, offset), Kinds::PROCEDURE)
            }
        };
        Operand { constant: Some(constant), ..operand }
    }
}

impl Emitter<'_, '_> {
    fn is_float(&self, word: Word) -> bool {
        matches!(word, Word::Held(value) if self.builder.func.dfg.value_type(value) == types::F64)
    }

    /// The payload as an integer register.
    pub fn bits(&mut self, operand: Operand) -> ir::Value {
        let payload = self.word(operand.payload);
        if self.is_float(operand.payload) {
            self.builder.ins().bitcast(WORD, MemFlagsData::new(), payload)
        } else {
            payload
        }
    }

    /// The payload of a real.
    pub fn float(&mut self, operand: Operand) -> ir::Value {
        match operand.payload {
            Word::Held(value) if self.is_float(operand.payload) => value,
            Word::Known(bits) => self.builder.ins().f64const(f64::from_bits(bits as u64)),
            other => {
                let bits = self.word(other);
                self.builder.ins().bitcast(types::F64, MemFlagsData::new(), bits)
            }
        }
    }

    /// The words that pass a value in a shape.
    pub fn scatter(&mut self, operand: Operand, shape: Shape) -> SmallVec<[ir::Value; 2]> {
        let tag = shape.tag.is_none().then(|| self.word(operand.tag));
        let payload =
            shape.payload.err().map(|ty| if ty == WORD { self.bits(operand) } else { self.float(operand) });
        tag.into_iter().chain(payload).collect()
    }

    pub fn boxed(&mut self, operands: &[Operand]) -> Vec<ir::Value> {
        operands.iter().flat_map(|&operand| self.scatter(operand, Shape::BOXED)).collect()
    }

    /// A value as one of the type that inference gave it. This is where a checking build tests that type.
    pub fn with_type(&mut self, operand: Operand, ty: Type) -> Operand {
        if self.unit.options.check && self.unit.typing.is_inferred() {
            self.check_type(operand, ty);
        }
        let shape = self.unit.shape(ty);
        // Only a value whose type is real may stay a float: the code for any other type compares words.
        let widens = shape.payload == Err(WORD) && self.is_float(operand.payload);
        let operand =
            if widens { Operand { payload: self.bits(operand).into(), ..operand } } else { operand };
        Operand {
            tag: shape.tag.map_or(operand.tag, Word::Known),
            payload: shape.payload.map_or(operand.payload, Word::Known),
            ty,
            ..operand
        }
    }

    fn check_type(&mut self, operand: Operand, ty: Type) {
        let (wrong, right) = (self.cold_block(), self.sequel());
        let unknown = Operand { ty: Type::of(Kinds::ANY), ..operand };
        let records = self.unit.typing.records(ty);
        let unlisted = if records.is_some() { ty.kinds - Kinds::RECORD } else { ty.kinds };
        for record in records.into_iter().flatten() {
            let matches = self.compare(IntCC::Equal, operand.tag, tag::record(record));
            self.leave_if(matches, right, &[]);
        }
        self.require(unknown, unlisted.into(), wrong);
        if ty.may_be(Kinds::SMALL) {
            self.require(unknown, Kinds::SMALL.into(), right);
            let (number, range) = (self.bits(operand), ty.range.meet(Range::SMALL));
            for (condition, bound) in
                [(IntCC::SignedGreaterThanOrEqual, range.low), (IntCC::SignedLessThanOrEqual, range.high)]
            {
                let within = self.compare(condition, number, bound as i64);
                self.guard(within, wrong);
            }
        }
        self.jump(right, &[]);
        self.switch_to(wrong);
        self.fatal(MALFUNCTION);
        self.switch_to(right);
    }

    pub fn fatal(&mut self, number: i64) {
        let number = self.word(number);
        self.call_support(Support::Fatal, &[number]);
        self.trap();
    }

    /// The comparisons of a tag, any of which shows that it is of the kinds. `possible` is what it may be.
    fn tag_tests(possible: Kinds, kinds: Kinds) -> Option<SmallVec<[(IntCC, i64); 4]>> {
        let mut kinds = kinds & possible;
        let mut tests = SmallVec::new();
        if kinds.overlaps(Kinds::TEXT) {
            if !(possible & Kinds::STRING).within(kinds) {
                tests.extend([(IntCC::Equal, 0), (IntCC::SignedGreaterThan, 1)]);
            } else {
                tests.push((IntCC::SignedGreaterThanOrEqual, 0));
            }
            kinds = kinds - Kinds::STRING;
        }
        if kinds.overlaps(Kinds::RECORD) {
            tests.push((IntCC::SignedLessThanOrEqual, tag::FIRST_RECORD));
        }
        if kinds.overlaps(Kinds::VARIABLE) {
            tests.extend([(IntCC::Equal, tag::CELL), (IntCC::Equal, tag::TRAPPED)]);
        }
        tests.extend(
            TAGS.iter().filter(|(kind, _)| kinds.overlaps(*kind)).map(|&(_, tag)| (IntCC::Equal, tag)),
        );
        (!tests.is_empty()).then_some(tests)
    }

    /// Goes on if the test holds of a value.
    pub fn require(&mut self, operand: Operand, test: Test, otherwise: ir::Block) {
        let possible = operand.ty.kinds;
        let mut accepting = Self::tag_tests(possible, test.kinds).unwrap_or_default();
        accepting.extend(test.record.map(|record| (IntCC::Equal, tag::record(record))));
        let Some(rejecting) = Self::tag_tests(possible, !test.kinds) else { return };
        if test.record.is_none() && rejecting.len() < accepting.len() {
            for (condition, tag) in rejecting {
                let passes = self.compare(ir::condcodes::CondCode::complement(condition), operand.tag, tag);
                self.guard(passes, otherwise);
            }
        } else {
            self.require_any(operand.tag, &accepting, otherwise);
        }
    }

    pub fn require_any(&mut self, tag: Word, tests: &[(IntCC, i64)], otherwise: ir::Block) {
        if let [(condition, only)] = *tests {
            let holds = self.compare(condition, tag, only);
            return self.guard(holds, otherwise);
        }
        let accepted = self.sequel();
        let Some((&(condition, last), others)) = tests.split_last() else {
            self.jump(otherwise, &[]);
            return self.switch_to(accepted);
        };
        for &(condition, value) in others {
            let holds = self.compare(condition, tag, value);
            self.leave_if(holds, accepted, &[]);
        }
        let holds = self.compare(condition, tag, last);
        self.guard(holds, otherwise);
        self.enter(accepted, &[]);
    }

    /// Loads a descriptor that is expected to have the given type.
    pub fn load_value(&mut self, base: impl Into<Word>, offset: usize, expected: Type) -> Operand {
        if self.may_race() && (self.unit.options.check || self.unit.shape(expected).words().count() == 2) {
            let base = self.word(base);
            return self.load_whole(base, offset, expected);
        }
        self.load_words(base.into(), offset, expected, Self::load_acquiring)
    }

    /// The same, from memory that no other thread writes.
    pub fn load_private_value(&mut self, base: impl Into<Word>, offset: usize, expected: Type) -> Operand {
        self.load_words(base.into(), offset, expected, |this, ty, base, offset| {
            this.load_as(ty, Region::Values, base, offset)
        })
    }

    fn load_words(
        &mut self,
        base: Word,
        offset: usize,
        expected: Type,
        load: fn(&mut Self, ir::Type, ir::Value, usize) -> ir::Value,
    ) -> Operand {
        let (base, shape) =
            (self.word(base), if self.unit.options.check { Shape::BOXED } else { self.unit.shape(expected) });
        let tag = shape.tag.map_or_else(|| load(self, WORD, base, offset).into(), Word::Known);
        let payload = shape.payload.map_or_else(|ty| load(self, ty, base, offset + 8).into(), Word::Known);
        Operand { tag, payload, ty: expected, constant: None }
    }

    pub fn store_value(&mut self, base: impl Into<Word>, offset: usize, operand: Operand) {
        if self.may_race() {
            let base = self.word(base);
            return self.store_whole(base, offset, operand);
        }
        self.store_private_value(base, offset, operand);
    }

    /// The same, in memory that no other thread can see yet.
    pub fn store_private_value(&mut self, base: impl Into<Word>, offset: usize, operand: Operand) {
        let base = self.word(base);
        self.store(Region::Values, base, offset, operand.tag);
        if !operand.ty.is(Kinds::NULL) {
            self.store(Region::Values, base, offset + 8, operand.payload);
        }
    }

    pub fn store_values(&mut self, base: ir::Value, offset: usize, operands: &[Operand]) {
        for (index, &operand) in operands.iter().enumerate() {
            self.store_private_value(base, offset + index * VALUE_SIZE as usize, operand);
        }
    }
}
