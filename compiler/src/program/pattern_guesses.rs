//! Which pattern a match will probably get.
//!
//! A name stands for the one constant that the program assigns to it. That is only a guess, so the match compares its
//! pattern with the guess's description before it runs code that was made for it.

use super::globals::{Globals, Meaning};
use crate::syntax::tree::{Augment, Expr, ExprKind};
use iconlift_abi::Builtin;
use iconlift_abi::objects::cset_of;
use iconlift_abi::pattern::Shape;
use rustc_hash::{FxHashMap, FxHashSet};

/// Code grows with the nodes, and names can double their number at each step.
const MOST_NODES: usize = 120;
const LONGEST_TEXT: usize = 1000;

/// The tree that the runtime would build, where each node is one that has code.
#[derive(Clone, PartialEq)]
pub enum Pattern {
    Literal(Vec<u8>),
    Characters(Shape, [u64; 4]),
    /// The number is not negative.
    Move(Shape, i64),
    Primitive(Shape),
    Pair(Shape, Box<[Pattern; 2]>),
    Around(Shape, Box<Pattern>),
    /// With the callback's number, and the name that it assigns to.
    Capture(Shape, i64, String, Box<Pattern>),
    SetCursor(i64, String),
}

impl Pattern {
    pub fn parts(&self) -> &[Pattern] {
        match self {
            Pattern::Pair(_, parts) => &parts[..],
            Pattern::Around(_, part) | Pattern::Capture(.., part) => std::slice::from_ref(part),
            _ => &[],
        }
    }

    pub fn nodes(&self) -> usize {
        1 + self.parts().iter().map(Pattern::nodes).sum::<usize>()
    }

    pub fn any(&self, test: &impl Fn(&Pattern) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.any(test))
    }

    pub fn target(&self) -> Option<&str> {
        if let Pattern::Capture(_, _, name, _) | Pattern::SetCursor(_, name) = self {
            Some(name)
        } else {
            None
        }
    }

    pub fn description(&self) -> Vec<u8> {
        let (shape, words, text): (_, &[u64], &[u8]) = match self {
            Pattern::Literal(text) => (Shape::Literal, &[text.len() as u64], text),
            Pattern::Characters(shape, bits) => (*shape, bits, &[]),
            Pattern::Move(shape, number) | Pattern::Capture(shape, number, ..) => {
                (*shape, &[*number as u64], &[])
            }
            Pattern::SetCursor(number, _) => (Shape::SetCursor, &[*number as u64], &[]),
            Pattern::Primitive(shape) | Pattern::Pair(shape, _) | Pattern::Around(shape, _) => {
                (*shape, &[], &[])
            }
        };
        let own = [shape as u8].into_iter().chain(words.iter().flat_map(|word| word.to_le_bytes()));
        own.chain(text.iter().copied()).chain(self.parts().iter().flat_map(Pattern::description)).collect()
    }
}

#[derive(Clone, PartialEq)]
pub enum Guess {
    Integer(i64),
    Text(Vec<u8>),
    Cset([u64; 4]),
    Pattern(Pattern),
}

impl Guess {
    pub fn into_pattern(self) -> Option<Pattern> {
        match self {
            Guess::Integer(_) => None,
            Guess::Text(text) => Some(Pattern::Literal(text)),
            Guess::Cset(bits) => Some(Pattern::Characters(Shape::Any, bits)),
            Guess::Pattern(pattern) => Some(pattern),
        }
    }

    fn into_cset(self) -> Option<[u64; 4]> {
        match self {
            Guess::Text(text) => Some(cset_of(&text)),
            Guess::Cset(bits) => Some(bits),
            _ => None,
        }
    }
}

/// Fields go by their names alone, whichever record has them.
#[derive(PartialEq, Eq, Hash)]
enum Holder {
    Local { procedure: usize, name: String },
    Global(String),
    Field(String),
}

/// The names in one procedure.
pub struct Scope<'a> {
    pub procedure: usize,
    pub own: &'a FxHashSet<String>,
    pub globals: &'a Globals,
}

impl Scope<'_> {
    pub fn has(&self, name: &str) -> bool {
        self.own.contains(name) || self.globals.index(name).is_some()
    }

    fn function(&self, callee: &Expr) -> Option<Builtin> {
        let index = self.globals.index(callee.as_name().filter(|&name| !self.own.contains(name))?)?;
        if let Meaning::Function(function) = self.globals.entries[index as usize].1 {
            Some(function)
        } else {
            None
        }
    }

    fn holder(&self, expr: &Expr) -> Option<Holder> {
        match &expr.kind {
            ExprKind::Name(name) if self.own.contains(name) => {
                Some(Holder::Local { procedure: self.procedure, name: name.clone() })
            }
            ExprKind::Name(name) => Some(Holder::Global(name.clone())),
            ExprKind::Field(_, name) => Some(Holder::Field(name.clone())),
            ExprKind::Operator(Builtin::IsNull, operands) => self.holder(&operands[0]),
            _ => None,
        }
    }
}

/// `None` for what is assigned anything but one constant.
#[derive(Default)]
pub struct Guesses(FxHashMap<Holder, Option<Guess>>);

impl Guesses {
    pub fn note_assignments(&mut self, statement: &Expr, scope: &Scope) {
        statement.walk(&mut |part| {
            let (target, guess) = match &part.kind {
                ExprKind::Operator(Builtin::Assign, operands) => (&operands[0], self.of(&operands[1], scope)),
                ExprKind::Augmented(Augment::Operator(_), operands) => (&operands[0], None),
                _ => return,
            };
            if let Some(holder) = scope.holder(target) {
                let known = self.0.entry(holder).or_insert_with(|| guess.clone());
                known.take_if(|known| Some(&*known) != guess.as_ref());
            }
        });
    }

    pub fn of(&self, expr: &Expr, scope: &Scope) -> Option<Guess> {
        match &expr.kind {
            ExprKind::Integer(number) => Some(Guess::Integer(*number)),
            ExprKind::String(text) => (text.len() <= LONGEST_TEXT).then(|| Guess::Text(text.clone())),
            ExprKind::Name(_) | ExprKind::Field(..) => self.0.get(&scope.holder(expr)?)?.clone(),
            _ if let Some(bits) = expr.constant_cset() => Some(Guess::Cset(bits)),
            ExprKind::Call(parts) => self.of_call(scope.function(&parts[0])?, &parts[1..], scope),
            ExprKind::Operator(operator, operands) => self.of_call(*operator, operands, scope),
            _ => None,
        }
    }

    fn of_call(&self, builtin: Builtin, operands: &[Expr], scope: &Scope) -> Option<Guess> {
        use Builtin::*;
        let pattern = |operand| self.of(operand, scope)?.into_pattern();
        let pair =
            |shape, left, right| Some(Pattern::Pair(shape, Box::new([pattern(left)?, pattern(right)?])));
        let characters =
            |shape, operand| Some(Pattern::Characters(shape, self.of(operand, scope)?.into_cset()?));
        let moving = |shape, shape_at_zero, operand| match self.of(operand, scope)? {
            Guess::Integer(0) => Some(Pattern::Move(shape_at_zero, 0)),
            Guess::Integer(number @ 1..0x1_0000_0000) => Some(Pattern::Move(shape, number)),
            _ => None,
        };
        let made = match (builtin, operands) {
            (Concatenate, [left, right]) => match (self.of(left, scope)?, self.of(right, scope)?) {
                (Guess::Text(left), Guess::Text(right)) => {
                    return (left.len() + right.len() <= LONGEST_TEXT)
                        .then(|| Guess::Text([left, right].concat()));
                }
                (left @ Guess::Pattern(_), right) | (left, right @ Guess::Pattern(_)) => {
                    Pattern::Pair(Shape::Concat, Box::new([left.into_pattern()?, right.into_pattern()?]))
                }
                _ => return None,
            },
            (PatternConcat, [left, right]) => pair(Shape::Concat, left, right)?,
            (PatternAlternate, [left, right]) => pair(Shape::Alternate, left, right)?,
            (PatternArbno, [inner]) => Pattern::Around(Shape::Arbno, Box::new(pattern(inner)?)),
            (PatternFence, [inner]) => Pattern::Around(Shape::Fenced, Box::new(pattern(inner)?)),
            (PatternAny, [members]) => characters(Shape::Any, members)?,
            (PatternNotAny, [members]) => characters(Shape::NotAny, members)?,
            (PatternSpan, [members]) => characters(Shape::Span, members)?,
            (PatternNspan, [members]) => characters(Shape::Nspan, members)?,
            (PatternBreak, [members]) => characters(Shape::Break, members)?,
            (PatternBreakx, [members]) => characters(Shape::Breakx, members)?,
            (PatternLen, [number]) => moving(Shape::Len, Shape::Len, number)?,
            (PatternPos, [number]) => moving(Shape::Pos, Shape::Rpos, number)?,
            (PatternRpos, [number]) => moving(Shape::Rpos, Shape::Rpos, number)?,
            (PatternTab, [number]) => moving(Shape::Tab, Shape::Rtab, number)?,
            (PatternRtab, [number]) => moving(Shape::Rtab, Shape::Rtab, number)?,
            (PatternArb, []) => Pattern::Primitive(Shape::Arb),
            (PatternFail, []) => Pattern::Primitive(Shape::Fail),
            (PatternRem, []) => Pattern::Primitive(Shape::Rem),
            (PatternOnMatch | PatternImmediate, [inner, callback @ ..]) => {
                let shape = if builtin == PatternOnMatch { Shape::OnMatch } else { Shape::Immediate };
                let (number, name) = named_target(callback)?;
                Pattern::Capture(shape, number, name, Box::new(pattern(inner)?))
            }
            (PatternSetCursor, callback) => {
                named_target(callback).map(|(number, name)| Pattern::SetCursor(number, name))?
            }
            _ => return None,
        };
        (made.nodes() <= MOST_NODES).then_some(Guess::Pattern(made))
    }
}

/// Of a callback's number, text and owner, the first two, unless its target is a field.
fn named_target(callback: &[Expr]) -> Option<(i64, String)> {
    match (&callback[0].kind, &callback[1].kind, &callback[2].kind) {
        (ExprKind::Integer(number), ExprKind::String(name), ExprKind::Null) => {
            Some((*number, String::from_utf8(name.clone()).ok()?))
        }
        _ => None,
    }
}
