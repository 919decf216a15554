//! Writes the search for a known pattern in Icon, whose own backtracking then does the matcher's work.
//!
//! Each element assigns the position after it to a local of its own, so nothing is undone when a later one fails.
//! `Span(c) || "="` becomes `(#1 := many(c, #s, #0)) & (#2 := match("=", #s, #1))`.

use super::pattern_guesses::Pattern;
use crate::syntax::tree::{Expr, ExprKind, Location};
use iconlift_abi::Builtin;
use iconlift_abi::objects::cset_of;
use iconlift_abi::pattern::Shape;

type Bits = [u64; 4];

/// The characters that a match can begin with, and whether it can also be empty.
#[derive(Clone, Copy)]
struct Opening {
    characters: Bits,
    may_be_empty: bool,
}

impl Opening {
    const EMPTY: Opening = Opening { characters: [0; 4], may_be_empty: true };

    fn or(self, other: Opening, may_be_empty: bool) -> Opening {
        Opening {
            characters: std::array::from_fn(|word| self.characters[word] | other.characters[word]),
            may_be_empty,
        }
    }
}

/// `None` if a pattern may do anything but fail, or match nothing, at other characters.
fn opening(pattern: &Pattern) -> Option<Opening> {
    let consuming = |characters| Opening { characters, may_be_empty: false };
    Some(match pattern {
        Pattern::Literal(text) => text.first().map_or(Opening::EMPTY, |&first| consuming(cset_of(&[first]))),
        Pattern::Characters(Shape::Any | Shape::Span, bits) => consuming(*bits),
        Pattern::Characters(Shape::NotAny, bits) => consuming(bits.map(|word| !word)),
        Pattern::Characters(Shape::Nspan, bits) => consuming(*bits).or(Opening::EMPTY, true),
        Pattern::Move(Shape::Len, 1..) => consuming([!0; 4]),
        Pattern::Pair(Shape::Concat, parts) => opening_of_all(&[&parts[0], &parts[1]])?,
        Pattern::Pair(_, parts) => {
            let (first, second) = (opening(&parts[0])?, opening(&parts[1])?);
            first.or(second, first.may_be_empty || second.may_be_empty)
        }
        Pattern::Around(Shape::Arbno, inner) => opening(inner)?.or(Opening::EMPTY, true),
        Pattern::Capture(Shape::Immediate, .., inner) => {
            opening(inner).filter(|inner| !inner.may_be_empty)?
        }
        Pattern::Around(_, inner) | Pattern::Capture(.., inner) => opening(inner)?,
        _ => return None,
    })
}

fn opening_of_all(sequence: &[&Pattern]) -> Option<Opening> {
    sequence.iter().try_fold(Opening::EMPTY, |all, next| match all.may_be_empty {
        true => opening(next).map(|next| all.or(next, next.may_be_empty)),
        false => Some(all),
    })
}

fn openers(sequence: &[&Pattern]) -> Option<Bits> {
    opening_of_all(sequence).filter(|all| !all.may_be_empty).map(|all| all.characters)
}

/// Whether a pattern matches in at most one way.
fn is_single(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Primitive(Shape::Arb)
        | Pattern::Characters(Shape::Breakx, _)
        | Pattern::Around(Shape::Arbno, _) => false,
        Pattern::Around(..) => true,
        Pattern::Pair(Shape::Alternate, parts) => {
            let are_disjoint =
                |(first, second): (Bits, Bits)| first.iter().zip(second).all(|(a, b)| a & b == 0);
            parts.iter().all(is_single)
                && openers(&[&parts[0]]).zip(openers(&[&parts[1]])).is_some_and(are_disjoint)
        }
        _ => pattern.parts().iter().all(is_single),
    }
}

/// A repetition has no history here, so each turn must move forward in one way and assign nothing.
pub fn can_write(pattern: &Pattern) -> bool {
    let needs_history = |part: &Pattern| {
        part.target().is_some() || matches!(part, Pattern::Move(Shape::Tab | Shape::Rtab, _))
    };
    !pattern.any(&|part| match part {
        Pattern::Around(Shape::Arbno, turn) => {
            !is_single(turn) || openers(&[turn]).is_none() || turn.any(&needs_history)
        }
        _ => false,
    })
}

fn flatten<'a>(pattern: &'a Pattern, sequence: &mut Vec<&'a Pattern>) {
    match pattern {
        Pattern::Pair(Shape::Concat, parts) => parts.iter().for_each(|part| flatten(part, sequence)),
        _ => sequence.push(pattern),
    }
}

/// A `->` that is made once the whole pattern has matched.
struct Pending {
    target: String,
    /// The local for its text, which is null while the match goes another way.
    text: Expr,
}

struct Writer<'a> {
    at: Location,
    locals: &'a mut Vec<String>,
    subject: Expr,
    pending: Vec<Pending>,
}

/// The statement that makes the matcher's next search if it has the pattern, and otherwise runs `general`.
/// The locals that it needs are added.
pub fn search(
    pattern: &Pattern,
    matcher: &Expr,
    is_anchored: bool,
    general: Expr,
    locals: &mut Vec<String>,
) -> Expr {
    let at = matcher.at;
    let mut writer = Writer { at, locals, subject: at.node(ExprKind::Null), pending: Vec::new() };
    writer.subject = writer.local();
    let (earliest, mut sequence) = (writer.local(), Vec::new());
    flatten(pattern, &mut sequence);
    let starts = match openers(&sequence) {
        _ if is_anchored || matches!(sequence[0], Pattern::Move(Shape::Pos, 1)) => earliest.clone(),
        Some(bits) => writer.analysis(Builtin::Upto, ExprKind::Cset(bits), &earliest),
        // As in Unicon, a search does not move on to the very end.
        None => writer.range(&earliest, at.apply(Builtin::MaxOfTwo, [writer.size_plus(0), earliest.clone()])),
    };
    let mut steps = Vec::new();
    let start = writer.position(starts, &mut steps);
    let end = writer.element(pattern, start.clone(), &mut steps);
    let mut success = vec![at.apply(Builtin::PatternFound, [matcher.clone(), start, end])];
    for Pending { target, text } in std::mem::take(&mut writer.pending) {
        success.push(writer.capture(&target, at.apply(Builtin::IsNotNull, [text])));
    }
    let missed = at.apply(Builtin::PatternMissed, [matcher.clone()]);
    let own = at.node(ExprKind::Compound(vec![
        at.assign(writer.subject.clone(), at.apply(Builtin::PatternSubject, [matcher.clone()])),
        writer.choice(writer.all(steps), at.node(ExprKind::Compound(success)), Some(missed)),
    ]));
    let is_described = at.apply(Builtin::PatternIs, [matcher.clone(), at.string(pattern.description())]);
    writer.choice(at.assign(earliest, is_described), own, Some(general))
}

impl Writer<'_> {
    fn local(&mut self) -> Expr {
        let name = format!("#{}", self.locals.len());
        self.at.name(self.locals.push_mut(name))
    }

    fn null(&self) -> Expr {
        self.at.node(ExprKind::Null)
    }

    fn all(&self, mut steps: Vec<Expr>) -> Expr {
        match steps.len() {
            0 | 1 => steps.pop().unwrap_or_else(|| self.null()),
            _ => self.at.node(ExprKind::Conjunction(steps)),
        }
    }

    fn choice(&self, condition: Expr, then: Expr, otherwise: Option<Expr>) -> Expr {
        let (condition, then, otherwise) = (Box::new(condition), Box::new(then), otherwise.map(Box::new));
        self.at.node(ExprKind::If { condition, then, otherwise })
    }

    fn once(&self, steps: Vec<Expr>) -> Expr {
        self.choice(self.all(steps), self.null(), None)
    }

    fn size_plus(&self, number: i64) -> Expr {
        let size = self.at.apply(Builtin::Size, [self.subject.clone()]);
        self.at.apply(Builtin::Add, [size, self.at.integer(number)])
    }

    fn range(&self, from: &Expr, to: Expr) -> Expr {
        self.at.apply(Builtin::ToBy, [from.clone(), to, self.at.integer(1)])
    }

    fn analysis(&self, function: Builtin, sought: ExprKind, from: &Expr) -> Expr {
        self.at.apply(function, [self.at.node(sought), self.subject.clone(), from.clone()])
    }

    fn capture(&self, target: &str, text: Expr) -> Expr {
        self.at.assign(
            self.at.name(target),
            self.at.apply(Builtin::PatternCapture, [text, self.at.name(target)]),
        )
    }

    /// Adds a step that gives each of these positions to a new local.
    fn position(&mut self, positions: Expr, steps: &mut Vec<Expr>) -> Expr {
        let local = self.local();
        steps.push(self.at.assign(local.clone(), positions));
        local
    }

    /// Adds the steps that match from one local's position, and gives the local for the position after.
    fn element(&mut self, pattern: &Pattern, from: Expr, steps: &mut Vec<Expr>) -> Expr {
        let at = self.at;
        let positions = match pattern {
            Pattern::Literal(text) => self.analysis(Builtin::Match, ExprKind::String(text.clone()), &from),
            Pattern::Characters(shape, bits) => return self.characters(*shape, *bits, from, steps),
            Pattern::Move(shape, number) => self.moved(*shape, *number, from),
            Pattern::Primitive(Shape::Arb) => self.range(&from, self.size_plus(1)),
            Pattern::Primitive(Shape::Rem) => self.size_plus(1),
            Pattern::Primitive(_) => at.node(ExprKind::Not(Box::new(self.null()))),
            Pattern::Pair(Shape::Concat, _) => return self.sequence(pattern, from, steps),
            Pattern::Pair(_, arms) => return self.alternation(arms, from, steps),
            Pattern::Around(Shape::Arbno, turn) => {
                let (reached, mut inner) = (self.position(from, steps), Vec::new());
                let end = self.element(turn, reached.clone(), &mut inner);
                let another = self.choice(self.all(inner), at.assign(reached.clone(), end), None);
                steps.push(at.either(self.null(), at.node(ExprKind::RepeatedAlternation(Box::new(another)))));
                return reached;
            }
            Pattern::Around(_, fenced) => {
                let mut inner = Vec::new();
                let end = self.element(fenced, from, &mut inner);
                steps.push(self.once(inner));
                return end;
            }
            Pattern::Capture(shape, _, target, inner) => {
                let end = self.element(inner, from.clone(), steps);
                let text = at.apply(Builtin::Section, [self.subject.clone(), from, end.clone()]);
                if *shape == Shape::Immediate {
                    steps.push(at.node(ExprKind::Compound(vec![self.capture(target, text), self.null()])));
                } else {
                    let text = self.position(text, steps);
                    self.pending.push(Pending { target: target.clone(), text });
                }
                return end;
            }
            Pattern::SetCursor(_, target) => {
                steps.push(at.assign(at.name(target), from.clone()));
                return from;
            }
        };
        self.position(positions, steps)
    }

    fn sequence(&mut self, pattern: &Pattern, mut from: Expr, steps: &mut Vec<Expr>) -> Expr {
        let mut parts = Vec::new();
        flatten(pattern, &mut parts);
        for (index, part) in parts.iter().enumerate() {
            from = match (part, openers(&parts[index + 1..])) {
                // Only where the rest can begin is worth a try.
                (Pattern::Primitive(Shape::Arb), Some(bits)) => {
                    self.characters(Shape::Breakx, bits, from, steps)
                }
                _ => self.element(part, from, steps),
            };
        }
        from
    }

    fn characters(&mut self, shape: Shape, bits: Bits, from: Expr, steps: &mut Vec<Expr>) -> Expr {
        let (function, bits) = match shape {
            Shape::Any => (Builtin::Any, bits),
            Shape::NotAny => (Builtin::Any, bits.map(|word| !word)),
            Shape::Span | Shape::Nspan => (Builtin::Many, bits),
            _ => (Builtin::Upto, bits),
        };
        let (end, positions) = (self.local(), self.analysis(function, ExprKind::Cset(bits), &from));
        let step = self.at.assign(end.clone(), positions);
        steps.push(match shape {
            Shape::Nspan => self.choice(step, self.null(), Some(self.at.assign(end.clone(), from))),
            Shape::Break => self.once(vec![step]),
            _ => step,
        });
        end
    }

    fn moved(&self, shape: Shape, number: i64, from: Expr) -> Expr {
        let (at, from_end) = (self.at, self.size_plus(1 - number));
        let within = |position| at.apply(Builtin::GreaterOrEqual, [self.size_plus(1), position]);
        match shape {
            Shape::Len => within(at.apply(Builtin::Add, [from, at.integer(number)])),
            Shape::Tab => within(at.integer(number)),
            Shape::Rtab => at.apply(Builtin::Less, [at.integer(0), from_end]),
            Shape::Pos => at.apply(Builtin::Equal, [at.integer(number), from]),
            _ => at.apply(Builtin::Equal, [from_end, from]),
        }
    }

    fn alternation(&mut self, arms: &[Pattern; 2], from: Expr, steps: &mut Vec<Expr>) -> Expr {
        let end = self.local();
        let [(mut first, of_first), (mut second, of_second)] = arms.each_ref().map(|arm| {
            let (mut own, earlier) = (Vec::new(), self.pending.len());
            let reached = self.element(arm, from.clone(), &mut own);
            own.push(self.at.assign(end.clone(), reached));
            (own, earlier..self.pending.len())
        });
        for (arm, others) in [(&mut first, of_second), (&mut second, of_first)] {
            arm.extend(
                self.pending[others].iter().map(|other| self.at.assign(other.text.clone(), self.null())),
            );
        }
        steps.push(self.at.either(self.all(first), self.all(second)));
        end
    }
}
