//! Colours and palettes.

use std::cell::Cell;

use iconlift_runtime::facility::parameter::{Parameter, Small, Str};
use iconlift_runtime::facility::{Error, Outcome, Value};

use super::call::{Call, any_window, subject, text};
use crate::canvas;
use crate::color::{self, Color, Mutable, Palette, Reading, Rgb, Scale};
use crate::context::Context;
use crate::window::Window;
use crate::x11::lock;

type Answer = Result<Option<Value>, Error>;

fn rgb_string(color: Rgb) -> Value {
    Value::string(color::describe(color).as_bytes())
}

fn change_color(arguments: &[Value], which: fn(&mut Context) -> &mut Color) -> Answer {
    let call = Call::new(arguments)?;
    let mut context = call.window.context.borrow_mut();
    if let Some(&given) = call.rest.first() {
        let chosen = match given.as_integer() {
            Some(packed @ 0..) => {
                let linear = color::widened(color::unpack(packed as u32));
                Some(Color::new(&color::describe(linear), linear, context.gamma))
            }
            _ => context.color(&text(given)?),
        };
        let Some(chosen) = chosen else { return Ok(None) };
        *which(&mut context) = chosen;
    }
    Ok(Some(Value::string(which(&mut context).name.as_bytes())))
}

pub fn foreground(arguments: &[Value]) -> Answer {
    change_color(arguments, |context| &mut context.foreground)
}

pub fn background(arguments: &[Value]) -> Answer {
    change_color(arguments, |context| &mut context.background)
}

/// A specification, for which a mutable colour's number stands.
fn specification(value: Value) -> Result<Option<String>, Error> {
    Ok(match Small::take(value) {
        Ok(handle) => Mutable::from_handle(handle).map(|mutable| mutable.specification().to_string()),
        Err(_) => Some(text(value)?.into_owned()),
    })
}

/// For the functions that work without a window.
fn meaning(window: Value, color: Value) -> Result<Option<Rgb>, Error> {
    Ok(specification(color)?.and_then(|specification| match any_window(window) {
        Ok(window) => window.context.borrow().parse_color(&specification),
        Err(_) => {
            Reading { gamma: None, scale: &Cell::new(Scale::Words), allows_opacity: crate::is_unicon() }
                .parse(&specification)
        }
    }))
}

pub fn color_value(arguments: &[Value]) -> Answer {
    let (window, rest) = subject(arguments);
    Ok(meaning(window, *rest.first().ok_or(Error::new(103))?)?.map(rgb_string))
}

/// Says whether the value is a colour.
fn assign(window: &Window, mutable: Mutable, value: Value) -> Result<bool, Error> {
    let context = window.context.borrow();
    let named = specification(value)?.and_then(|name| Some((context.parse_color(&name)?, name)));
    Ok(named.map(|(linear, name)| mutable.set(&name, linear, context.gamma)).is_some())
}

pub fn new_color(arguments: &[Value]) -> Result<Option<i64>, Error> {
    let call = Call::new(arguments)?;
    let Some(mutable) = Mutable::allocate() else { return Ok(None) };
    let assigned = if call.at(0).is_null() { Ok(true) } else { assign(&call.window, mutable, call.at(0)) };
    if !matches!(assigned, Ok(true)) {
        mutable.free();
    }
    Ok(assigned?.then_some(mutable.handle()))
}

pub fn color(arguments: &[Value]) -> Answer {
    let call = Call::new(arguments)?;
    match *call.rest {
        [] => return Err(Error::new(101)),
        [handle] => {
            let mutable = Mutable::from_handle(Small::take(handle)?);
            return Ok(mutable.map(|mutable| Value::string(mutable.specification().as_bytes())));
        }
        _ => {}
    }
    for canvas in canvas::all_open() {
        let canvas = canvas.borrow();
        lock(&canvas.surface).damage(canvas.bounds());
    }
    for &[handle, value] in call.groups()? {
        let Some(mutable) = Mutable::from_handle(Small::take(handle)?) else { return Ok(None) };
        if value.as_integer().is_some_and(|number| number >= 0) {
            return Err(Error::with(205, value));
        }
        if !assign(&call.window, mutable, value)? {
            return Ok(None);
        }
    }
    Ok(Some(call.value))
}

/// Only mutable colours are scarce.
pub fn free_color(arguments: &[Value]) -> Outcome {
    let call = Call::new(arguments)?;
    for index in 0..call.rest.len().max(1) {
        call.string(index)?;
        call.at(index).as_integer().and_then(Mutable::from_handle).into_iter().for_each(Mutable::free);
    }
    Ok(call.value)
}

pub fn palette(name: Value) -> Result<Option<Palette>, Error> {
    if name.is_null() { Ok(Some(Palette::Hues)) } else { Ok(Palette::named(&text(name)?)) }
}

pub fn palette_chars(arguments: &[Value]) -> Result<Option<&'static [u8]>, Error> {
    Ok(palette(subject(arguments).1.first().copied().unwrap_or(Value::NULL))?.map(Palette::keys))
}

pub fn palette_color(arguments: &[Value]) -> Answer {
    let (_, &[name, key, ..]) = subject(arguments) else { return Err(Error::new(103)) };
    let Some(palette) = palette(name)? else { return Ok(None) };
    match Str::take(key)? {
        &[key] => Ok(palette.color(key).map(rgb_string)),
        other => Err(Error::with(205, Value::text(other))),
    }
}

pub fn palette_key(arguments: &[Value]) -> Answer {
    let (window, &[name, color, ..]) = subject(arguments) else { return Err(Error::new(103)) };
    let Some(palette) = palette(name)? else { return Ok(None) };
    Ok(meaning(window, color)?.map(|color| Value::character(palette.nearest(color))))
}
