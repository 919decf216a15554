//! Making patterns. Each node takes a serial number, so that images agree with Unicon's.

use std::sync::OnceLock;

use crate::operations::convert;
use crate::value::pattern_shapes::{Shape, Traits};
use crate::value::{Error, Pattern, Value, View};

const ELEMENT: Traits =
    Traits { size: 1, advances: false, monotonic: true, begins_plainly: false, keeps_history: false };

type Show = fn(Pattern, Option<i64>, &mut Vec<u8>);

/// Every program can show a value. Only one that makes patterns should carry the code to show those.
static SHOW: OnceLock<Show> = OnceLock::new();

pub fn write_image(pattern: Pattern, out: &mut Vec<u8>) {
    SHOW.get().inspect(|show| show(pattern, None, out));
}

#[inline]
fn node<const COUNT: usize>(shape: Shape, traits: Traits, operands: [Value; COUNT]) -> Pattern {
    SHOW.get_or_init(|| super::image);
    Pattern::new(shape, traits, operands)
}

/// A string matches itself, and a cset any one of its members.
#[inline]
pub fn to_pattern(value: Value) -> Result<Pattern, Error> {
    match value.view() {
        View::Pattern(pattern) if !pattern.is_matcher() => Ok(pattern),
        View::Cset(_) => of_characters(Shape::Any, value),
        _ => {
            let text = convert::to_string(value).ok_or(Error::with(127, value))?;
            let traits = Traits { advances: !text.bytes().is_empty(), begins_plainly: true, ..ELEMENT };
            Ok(node(Shape::Literal, traits, [text]))
        }
    }
}

pub fn primitive(shape: Shape) -> Pattern {
    let traits = Traits {
        size: if shape == Shape::Arb { 2 } else { 1 },
        advances: shape == Shape::Bal,
        keeps_history: matches!(shape, Shape::Arb | Shape::Bal | Shape::Fence | Shape::Succeed),
        ..ELEMENT
    };
    node(shape, traits, [])
}

/// Whether an argument is an unevaluated expression. Any other pattern is an error.
#[inline]
fn is_deferred(argument: Value, error: i64) -> Result<bool, Error> {
    match argument.as_pattern() {
        Some(pattern) if pattern.shape() != Shape::Deferred => Err(Error::new(error)),
        pattern => Ok(pattern.is_some()),
    }
}

#[inline]
pub fn of_characters(shape: Shape, argument: Value) -> Result<Pattern, Error> {
    let extends = shape == Shape::Breakx;
    let deferred = is_deferred(argument, if extends { 128 } else { 127 })?;
    let operand = if deferred {
        argument
    } else {
        convert::to_cset(argument).ok_or(Error::with(104, argument))?.into()
    };
    let consumes = matches!(shape, Shape::Any | Shape::NotAny | Shape::Span);
    let traits = Traits {
        size: if extends { 3 } else { 1 },
        advances: consumes && !deferred,
        monotonic: !deferred,
        begins_plainly: consumes,
        keeps_history: extends,
    };
    Ok(node(shape, traits, [operand]))
}

pub fn of_number(shape: Shape, argument: Value) -> Result<Pattern, Error> {
    if is_deferred(argument, 128)? {
        return Ok(node(shape, Traits { monotonic: false, ..ELEMENT }, [argument]));
    }
    convert::to_integer(argument).ok_or(Error::with(102, argument))?;
    let (shape, number) = match (shape, convert::to_small(argument).ok_or(Error::with(101, argument))?) {
        (Shape::Pos, number @ ..=0) => (Shape::Rpos, number.saturating_neg()),
        (Shape::Tab, number @ ..=0) => (Shape::Rtab, number.saturating_neg()),
        other => other,
    };
    let is_length = shape == Shape::Len;
    let traits = Traits {
        advances: is_length && number > 0,
        monotonic: if is_length { number >= 0 } else { matches!(shape, Shape::Pos | Shape::Rpos) },
        begins_plainly: is_length,
        ..ELEMENT
    };
    Ok(node(shape, traits, [number.into()]))
}

/// Subtrees are shared, so a few steps could make a tree that no translation has room for.
#[inline]
fn composite<const COUNT: usize>(
    shape: Shape,
    traits: Traits,
    operands: [Value; COUNT],
) -> Result<Pattern, Error> {
    if traits.size < Traits::SIZE_LIMIT { Ok(node(shape, traits, operands)) } else { Err(Error::new(309)) }
}

pub fn concat(left: Value, right: Value) -> Result<Pattern, Error> {
    let (left, right) = (to_pattern(left)?, to_pattern(right)?);
    let (first, second) = (left.traits(), right.traits());
    let monotonic = first.monotonic && second.monotonic;
    let traits = Traits {
        size: first.size + second.size,
        advances: monotonic && (first.advances || second.advances),
        monotonic,
        begins_plainly: first.begins_plainly,
        keeps_history: first.keeps_history || second.keeps_history,
    };
    composite(Shape::Concat, traits, [left.into(), right.into()])
}

pub fn alternate(left: Value, right: Value) -> Result<Pattern, Error> {
    let (left, right) = (to_pattern(left)?, to_pattern(right)?);
    let (first, second) = (left.traits(), right.traits());
    let traits = Traits {
        size: first.size + second.size + 1,
        advances: first.advances && second.advances,
        monotonic: first.monotonic && second.monotonic,
        begins_plainly: false,
        keeps_history: first.keeps_history || second.keeps_history,
    };
    composite(Shape::Alternate, traits, [left.into(), right.into()])
}

pub fn arbno(repeated: Value) -> Result<Pattern, Error> {
    let body = to_pattern(repeated)?;
    let inner = body.traits();
    let is_plain = inner.begins_plainly && !inner.keeps_history;
    let traits = Traits {
        size: inner.size + if is_plain { 1 } else { 3 },
        monotonic: inner.monotonic,
        keeps_history: if is_plain { repeated.as_pattern().is_some() } else { inner.keeps_history },
        ..ELEMENT
    };
    composite(Shape::Arbno, traits, [body.into()])
}

fn around(inner: Pattern) -> Traits {
    let inner = inner.traits();
    Traits { size: inner.size + 2, begins_plainly: false, keeps_history: true, ..inner }
}

pub fn fenced(inner: Value) -> Result<Pattern, Error> {
    let inner = to_pattern(inner)?;
    composite(Shape::Fenced, around(inner), [inner.into()])
}

/// The target is a callback, its text and its owner.
pub fn capture(shape: Shape, inner: Value, [callback, text, owner]: [Value; 3]) -> Result<Pattern, Error> {
    let inner = to_pattern(inner)?;
    composite(shape, around(inner), [callback, text, owner, inner.into()])
}

pub fn set_cursor(target: [Value; 3]) -> Pattern {
    node(Shape::SetCursor, ELEMENT, target)
}

/// A call may move the cursor either way, by changing `&pos`.
pub fn deferred(callback: i64, usage: i64, text: &'static [u8]) -> Pattern {
    let traits = Traits { monotonic: false, keeps_history: usage == super::usage::VARIABLE, ..ELEMENT };
    node(Shape::Deferred, traits, [callback.into(), Value::text(text), usage.into()])
}
