//! `bal`, the one string analysis that the compiler does not expand.

use iconlift_abi::objects::cset_of;

use super::parameter::{Parameter, Small, Str};
use crate::operations::convert::{self, has_member};
use crate::operations::{keyword_variables, subscripts};
use crate::value::{Cset, Cursor, Error, Value};

/// The string up to where the analysis ends, and the offset where it starts. `None` if a position is out of range.
#[inline(always)]
fn span(s: Value, i: Value, j: Value) -> Result<Option<(&'static [u8], usize)>, Error> {
    let (text, default_start) = if s.is_null() {
        (keyword_variables::subject(), keyword_variables::offset())
    } else {
        (Str::take(s)?, 0)
    };
    let offset = |position: Value, default| -> Result<_, Error> {
        Ok(if position.is_null() {
            Some(default)
        } else {
            subscripts::position(Small::take(position)?, text.len())
        })
    };
    let Some(start) = offset(i, default_start)? else { return Ok(None) };
    Ok(offset(j, text.len())?.map(|end| (&text[..start.max(end)], start.min(end))))
}

#[inline(always)]
pub fn bal(
    c1: Value,
    c2: Value,
    c3: Value,
    s: Value,
    i: Value,
    j: Value,
    cursor: &mut Cursor,
) -> Result<Option<i64>, Error> {
    // The subject may change between results, so the cursor holds the string.
    let [suspended, next, ..] = &mut cursor.words;
    let resumed = *suspended != 0;
    if !resumed {
        let Some((text, start)) = span(s, i, j)? else { return Ok(None) };
        (cursor.value, *suspended, *next) = (Value::text(text), 1, start);
    }
    let members = |c: Value, default: &'static [u64; 4]| match c.is_null() {
        true => Ok(default),
        false => convert::to_cset(c).map(Cset::bitmap).ok_or(Error::with(104, c)),
    };
    let wanted = members(c1, &[u64::MAX; 4])?;
    let openers = members(c2, const { &cset_of(b"(") })?;
    let closers = members(c3, const { &cset_of(b")") })?;
    let notable = std::array::from_fn(|word| wanted[word] | openers[word] | closers[word]);
    let text = cursor.value.bytes();
    let (mut depth, first_result) = (0usize, *next + usize::from(resumed));
    for (offset, &character) in (*next..).zip(&text[*next..]) {
        if !has_member(&notable, character) {
            continue;
        }
        if depth == 0 && has_member(wanted, character) && offset >= first_result {
            *next = offset;
            return Ok(Some(offset as i64 + 1));
        }
        if has_member(openers, character) {
            depth += 1;
        } else if has_member(closers, character) {
            let Some(outer) = depth.checked_sub(1) else { break };
            depth = outer;
        }
    }
    Ok(None)
}
