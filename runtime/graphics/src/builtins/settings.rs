//! Attributes, and the functions that set particular ones.

use std::rc::Rc;

use iconlift_runtime::facility::parameter::{Parameter, Small, Str};
use iconlift_runtime::facility::{Cursor, Error, List, Outcome, Value, View};

use super::call::{Call, as_file, open_window, text};
use crate::raster::{BadStipple, Brush, Paint, Stipple};
use crate::x11::lock;

pub fn attribute_text(value: Value) -> Result<&'static [u8], Error> {
    Str::take(value).map_err(|_| Error::with(109, value))
}

/// Makes all the changes, and gives a list of each attribute that is to be reported, after its window.
fn change_attributes(arguments: &[Value]) -> Result<List, Error> {
    let Call { mut window, mut value, rest } = Call::new(arguments)?;
    window.canvas.borrow_mut().collect_input()?;
    let (mut reported, first) = (Vec::new(), window.clone());
    let old_bounds = lock(&first.canvas.borrow().surface).bounds();
    for &argument in rest {
        if as_file(argument).is_some() {
            (window, value) = (open_window(argument)?, argument);
            continue;
        }
        if matches!(argument.view(), View::Integer(_) | View::Large(_) | View::Real(_)) {
            return Err(Error::with(145, argument));
        }
        let attribute = attribute_text(argument)?;
        if !attribute.contains(&b'=') || window.apply(attribute)? {
            reported.extend([value, Value::text(attribute)]);
        }
    }
    // New space takes the background that the call ends with.
    let is_image = |attribute: &Value| attribute.as_string().is_some_and(|text| text.starts_with(b"image="));
    if !reported.iter().any(is_image) && first.canvas.borrow().space.is_none() {
        let (canvas, background) = (first.canvas.borrow(), first.context.borrow().background.pixel);
        let mut surface = lock(&canvas.surface);
        let gained = surface.bounds().around(old_bounds);
        gained
            .into_iter()
            .for_each(|part| Brush::new(&mut surface, None, Paint::plain(background)).rectangle(part));
    }
    Ok(List::unnumbered(&reported))
}

pub fn attributes(arguments: &[Value], cursor: &mut Cursor) -> Outcome {
    if cursor.next_index() == 0 {
        cursor.value = change_attributes(arguments)?.into();
    }
    while let Some((Some(window), Some(attribute))) =
        cursor.value.as_list().map(|list| (list.pop(), list.pop()))
    {
        let value = super::call::any_window(window)?.query(attribute.bytes())?;
        if !value.is_failure() {
            return Ok(value);
        }
    }
    Ok(Value::FAILURE)
}

pub fn clip(arguments: &[Value]) -> Outcome {
    let call = Call::new(arguments)?;
    let clip = if call.rest.is_empty() { None } else { Some(call.rectangle(0)?) };
    call.window.context.borrow_mut().clip = clip;
    Ok(call.value)
}

pub fn font(arguments: &[Value]) -> Outcome {
    let call = Call::new(arguments)?;
    if !call.rest.is_empty() && call.window.set_font(&text(call.at(0))?).is_none() {
        return Ok(Value::FAILURE);
    }
    call.window.query(b"font")
}

pub fn text_width(arguments: &[Value]) -> Result<i64, Error> {
    let call = Call::new(arguments)?;
    Ok(call.window.context.borrow().font.measure(Str::take(call.at(0))?))
}

pub fn pattern(arguments: &[Value]) -> Outcome {
    let call = Call::new(arguments)?;
    let specification = text(call.at(0))?;
    match Stipple::parse(&specification) {
        Ok(stipple) => call.window.context.borrow_mut().pattern = Rc::new((specification.into(), stipple)),
        Err(BadStipple::Unavailable) => return Ok(Value::FAILURE),
        Err(BadStipple::Malformed) => return Err(Error::with(145, call.at(0))),
    }
    Ok(call.value)
}

pub fn go_to_point(arguments: &[Value]) -> Outcome {
    let call = Call::new(arguments)?;
    let (x, y) = (Small::take_or(call.at(0), 0)?, Small::take_or(call.at(1), 0)?);
    call.window.canvas.borrow_mut().cursor = call.window.context.borrow().place(x, y);
    Ok(call.value)
}

pub fn go_to_cell(arguments: &[Value]) -> Outcome {
    let call = Call::new(arguments)?;
    let (row, column) = (Small::take_or(call.at(0), 1)?, Small::take_or(call.at(1), 1)?);
    let context = call.window.context.borrow();
    call.window.canvas.borrow_mut().cursor = context.place(context.grid().x(column), context.grid().y(row));
    Ok(call.value)
}

pub fn default(arguments: &[Value]) -> Result<Option<Value>, Error> {
    let call = Call::new(arguments)?;
    let [program, option] = [call.string(0)?, call.string(1)?].map(String::from_utf8_lossy);
    let setting = call.window.canvas.borrow().display.and_then(|display| display.resource(&program, &option));
    Ok(setting.map(|setting| Value::string(setting.as_bytes())))
}
