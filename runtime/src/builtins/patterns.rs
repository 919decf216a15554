//! The functions that make patterns, and the steps that a match expands to.

use std::convert::Infallible;

use super::files;
use crate::operations::pattern::{self, Matcher, to_pattern};
pub use crate::operations::pattern::{alternate, arbno, concat, deferred};
use crate::operations::{convert, keyword_variables};
use crate::value::pattern_shapes::Shape;
use crate::value::{Cursor, Error, Outcome, Pattern, Value, View};

macro_rules! primitives {
    ($($function:ident: $shape:ident),*) => {$(
        pub fn $function() -> Pattern {
            pattern::primitive(Shape::$shape)
        }
    )*};
}

macro_rules! elements {
    ($make:ident; $($function:ident: $shape:ident),*) => {$(
        pub fn $function(argument: Value) -> Result<Pattern, Error> {
            pattern::$make(Shape::$shape, argument)
        }
    )*};
}

primitives!(abort: Abort, arb: Arb, bal: Bal, fail: Fail, rem: Rem, succeed: Succeed);
elements!(of_characters; any: Any, not_any: NotAny, span: Span, nspan: Nspan, break_at: Break, breakx: Breakx);
elements!(of_number; len: Len, pos: Pos, rpos: Rpos, tab: Tab, rtab: Rtab);

pub fn fence(inner: Value) -> Result<Pattern, Error> {
    if inner.is_null() { Ok(pattern::primitive(Shape::Fence)) } else { pattern::fenced(inner) }
}

pub fn on_match(inner: Value, callback: i64, text: &'static [u8], owner: Value) -> Result<Pattern, Error> {
    pattern::capture(Shape::OnMatch, inner, [callback.into(), Value::text(text), owner])
}

pub fn immediate(inner: Value, callback: i64, text: &'static [u8], owner: Value) -> Result<Pattern, Error> {
    pattern::capture(Shape::Immediate, inner, [callback.into(), Value::text(text), owner])
}

pub fn set_cursor(callback: i64, text: &'static [u8], owner: Value) -> Pattern {
    pattern::set_cursor([callback.into(), Value::text(text), owner])
}

pub fn index_image(p: Value, index: i64) -> Outcome {
    let mut out = Vec::new();
    pattern::image(to_pattern(p)?, Some(index), &mut out);
    Ok(Value::string(&out))
}

#[inline]
pub fn start(subject: Value, p: Value) -> Outcome {
    let text = convert::to_string(subject).ok_or(Error::with(114, subject))?;
    Ok(Matcher::create(text.bytes(), Some(to_pattern(p)?), 0, false))
}

pub fn anchor(p: Value) -> Outcome {
    Ok(Matcher::create(keyword_variables::subject(), Some(to_pattern(p)?), keyword_variables::offset(), true))
}

/// `pattern_match` called through a value, where no procedure serves requests.
pub fn matches(subject: Value, p: Value, cursor: &mut Cursor) -> Result<Option<Value>, Error> {
    if cursor.value.as_pattern().is_none() {
        cursor.value = start(subject, p)?;
    }
    matched(cursor.value)
}

pub fn retarget(matcher: Value, subject: Value) {
    if let Some(subject) = subject.as_string() {
        Matcher::with(matcher, |matcher| matcher.retarget(subject));
    }
}

#[inline]
pub fn request(matcher: Value) -> Result<Option<i64>, Error> {
    Matcher::with(matcher, Matcher::request)
}

pub fn give(matcher: Value, answer: Value) {
    Matcher::with(matcher, |matcher| matcher.give(answer));
}

#[inline]
pub fn text(matcher: Value, old: Value) -> Result<Option<Value>, Error> {
    capture(Matcher::with(matcher, |matcher| matcher.text()), old)
}

/// What to assign to a variable that holds `old`. A file keeps its place, and gets the text as a line.
#[inline]
pub fn capture(text: Value, old: Value) -> Result<Option<Value>, Error> {
    match old.view() {
        View::File(_) => files::write(&[old, text]).map(|_| None),
        _ => Ok(Some(text)),
    }
}

pub fn cursor(matcher: Value) -> i64 {
    Matcher::with(matcher, |matcher| matcher.cursor() as i64 + 1)
}

pub fn owner(matcher: Value) -> Value {
    Matcher::with(matcher, |matcher| matcher.asker().operand(pattern::OWNER))
}

pub fn unknown(matcher: Value) -> Result<Infallible, Error> {
    Err(Matcher::with(matcher, Matcher::abandon))
}

#[inline]
pub fn matched(matcher: Value) -> Result<Option<Value>, Error> {
    Matcher::with(matcher, Matcher::take_match)
}

pub fn from(matcher: Value, subject: Value) -> Option<i64> {
    let subject = subject.as_string()?;
    Matcher::with(matcher, |matcher| matcher.start_in(subject)).map(|offset| offset as i64 + 1)
}

pub fn end(matcher: Value) -> Result<Option<i64>, Error> {
    Ok(matched(matcher)?.map(|_| cursor(matcher)))
}

#[inline]
pub fn start_unbuilt(subject: &'static [u8], nodes: i64) -> Value {
    (0..nodes).for_each(|_| _ = Pattern::next_serial());
    Matcher::create(subject, None, 0, false)
}

#[inline]
pub fn start_if_described(matcher: Value, description: &'static [u8]) -> Option<i64> {
    Matcher::with(matcher, |matcher| matcher.start_if_described(description)).map(|offset| offset as i64 + 1)
}

#[inline]
pub fn subject(matcher: Value) -> Value {
    Value::text(Matcher::with(matcher, |matcher| matcher.subject()))
}

#[inline]
pub fn found(matcher: Value, from: i64, to: i64) {
    Matcher::with(matcher, |matcher| matcher.conclude(Some((from as usize - 1, to as usize - 1))));
}

#[inline]
pub fn missed(matcher: Value) {
    Matcher::with(matcher, |matcher| matcher.conclude(None));
}
