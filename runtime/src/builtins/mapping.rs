//! `map`, which remembers its last translation.

use std::cell::RefCell;

use super::parameter::{Parameter, Str};
use crate::error::{Error, Outcome};
use crate::heap;
use crate::value::{Value, View};

type Translation = [u8; 256];

const IDENTITY: Translation = {
    let mut translation = [0; 256];
    let mut character = 0;
    while character < 256 {
        translation[character] = character as u8;
        character += 1;
    }
    translation
};

/// Up to this many pairs, a translation is as quick to build as to recognise.
const FEW_PAIRS: usize = 16;

/// An argument by its content: the collector may give a dead string's address to another.
enum Remembered {
    Nothing,
    Default,
    Cset([u64; 4]),
    Text(Box<[u8]>),
}

impl Remembered {
    fn new(argument: Value) -> Remembered {
        match argument.view() {
            View::Null => Remembered::Default,
            View::Cset(cset) => Remembered::Cset(cset.bits()),
            View::String(text) if text.len() <= IDENTITY.len() => Remembered::Text(text.into()),
            _ => Remembered::Nothing,
        }
    }

    fn is(&self, argument: Value) -> bool {
        match (self, argument.view()) {
            (Remembered::Default, View::Null) => true,
            (Remembered::Cset(bits), View::Cset(cset)) => *bits == cset.bits(),
            (Remembered::Text(copy), View::String(text)) => **copy == *text,
            _ => false,
        }
    }
}

thread_local! {
    static LAST: RefCell<(Remembered, Remembered, Translation)> =
        const { RefCell::new((Remembered::Nothing, Remembered::Nothing, [0; 256])) };
}

pub fn map(s: &'static [u8], from: Value, to: Value) -> Outcome {
    if from.is_null() && to.is_null() {
        return Ok(translated(s, |character| character.to_ascii_lowercase()));
    }
    let through = |translation: &Translation| translated(s, |character| translation[usize::from(character)]);
    if from.as_string().is_some_and(|from| from.len() <= FEW_PAIRS) && to.as_string().is_some() {
        return Ok(through(&translation(from, to)?));
    }
    LAST.with_borrow_mut(|last| {
        if !(last.0.is(from) && last.1.is(to)) {
            *last = (Remembered::new(from), Remembered::new(to), translation(from, to)?);
        }
        Ok(through(&last.2))
    })
}

#[inline]
fn translation(from: Value, to: Value) -> Result<Translation, Error> {
    let from = Str::take_or(from, b"ABCDEFGHIJKLMNOPQRSTUVWXYZ")?;
    let to = Str::take_or(to, b"abcdefghijklmnopqrstuvwxyz")?;
    if from.len() != to.len() {
        return Err(Error::new(208));
    }
    let mut translation = IDENTITY;
    from.iter().zip(to).for_each(|(&from, &to)| translation[usize::from(from)] = to);
    Ok(translation)
}

#[inline]
fn translated(s: &'static [u8], translate: impl Fn(u8) -> u8) -> Value {
    match *s {
        [] => Value::EMPTY,
        [character] => Value::string(&[translate(character)]),
        _ => heap::string_with(s.len(), |out| {
            out.iter_mut().zip(s).for_each(|(to, &from)| *to = translate(from))
        }),
    }
}
