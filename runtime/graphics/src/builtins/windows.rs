//! Opening, coupling and arranging windows.

use std::cell::RefCell;
use std::rc::Rc;

use iconlift_runtime::facility::parameter::{Parameter, Small};
use iconlift_runtime::facility::{self, Error, File, Outcome, Request, Value};

use super::call::{Call, any_window, as_file, open_window};
use super::settings::attribute_text;
use crate::canvas::{self, Canvas};
use crate::context::Context;
use crate::is_unicon;
use crate::window::Window;
use crate::x11::{Display, Toplevel};

fn attribute_texts(attributes: &[Value]) -> Result<Vec<&'static [u8]>, Error> {
    let given =
        attributes.iter().filter(|attribute| !attribute.is_null() && attribute.as_string() != Some(b""));
    given.map(|&attribute| attribute_text(attribute)).collect()
}

/// Says whether all were applied.
fn apply_all(window: &Window, attributes: &[&'static [u8]]) -> Result<bool, Error> {
    attributes.iter().try_fold(true, |so_far, attribute| Ok(so_far && window.apply(attribute)?))
}

fn open_canvas(canvas: Canvas, attributes: &[&'static [u8]]) -> Outcome {
    let context = canvas.first_context.clone();
    let window = Window::new(Rc::new(RefCell::new(canvas)), context);
    if !apply_all(&window, attributes)? || window.canvas.borrow_mut().finish_opening().is_none() {
        return Ok(Value::FAILURE);
    }
    canvas::register(&window.canvas);
    facility::note_window(window.context.borrow().grid());
    Ok(window.into_file().into())
}

pub fn open(request: &Request) -> Outcome {
    if is_unicon() && request.has(b'l') {
        return Err(Error::with(121, Value::text(request.mode)));
    }
    request.allow_only(b"gxabcrtuw")?;
    let attributes = attribute_texts(request.attributes)?;
    let named = attributes.iter().rev().find_map(|attribute| attribute.strip_prefix(b"display="));
    let named = named.filter(|name| !name.is_empty()).map(String::from_utf8_lossy);
    let display = Display::open(named.as_deref());
    let Some(context) = Context::new().filter(|_| display.is_some() || named.is_none()) else {
        return Ok(Value::FAILURE);
    };
    let opened = open_canvas(Canvas::new(request.name, display, Rc::new(RefCell::new(context))), &attributes);
    opened.map_err(|error| if error.number == 147 { Error { number: 145, ..error } } else { error })
}

pub fn clone(arguments: &[Value]) -> Outcome {
    let mut call = Call::new(arguments)?;
    let context = Rc::new(RefCell::new(call.second_window()?.context.borrow().duplicate()));
    let mut attributes = attribute_texts(call.rest)?;
    // In Unicon a mode among the attributes asks for a window inside this one.
    let mode =
        attributes.iter().position(|&attribute| is_unicon() && matches!(attribute, b"g" | b"gl" | b"gt"));
    match mode.map(|index| attributes.remove(index)) {
        None => {
            let window = Window::new(call.window.canvas.clone(), context);
            Ok(if apply_all(&window, &attributes)? { window.into_file().into() } else { Value::FAILURE })
        }
        Some(b"g") => {
            let parent = call.window.canvas.borrow();
            let mut canvas = Canvas::new(b"", parent.display, context);
            canvas.appearance.parent = parent.toplevel.as_ref().map(|toplevel| toplevel.id);
            if canvas.appearance.parent.is_none() {
                canvas.appearance.state = parent.appearance.state;
            }
            open_canvas(canvas, &attributes)
        }
        Some(mode) => Err(Error::with(121, Value::text(mode))),
    }
}

pub fn couple(canvas: Value, context: Value) -> Result<File, Error> {
    Ok(Window::new(open_window(canvas)?.canvas.clone(), any_window(context)?.context.clone()).into_file())
}

pub fn uncouple(value: Value) -> Outcome {
    let window = any_window(value)?;
    let file = as_file(value).filter(|&file| facility::is_open(file)).ok_or(Error::with(142, value))?;
    window.is_uncoupled.set(true);
    window.canvas.borrow_mut().files.retain(|other| other.index() != file.index());
    facility::close(file)
}

fn arrange(arguments: &[Value], change: fn(&Toplevel)) -> Outcome {
    let call = Call::new(arguments)?;
    call.window.canvas.borrow().toplevel.iter().for_each(change);
    Ok(call.value)
}

pub fn raise_window(arguments: &[Value]) -> Outcome {
    arrange(arguments, Toplevel::raise)
}

pub fn lower_window(arguments: &[Value]) -> Outcome {
    arrange(arguments, Toplevel::lower)
}

pub fn alert(arguments: &[Value]) -> Outcome {
    let call = Call::new(arguments)?;
    let volume = Small::take_or(call.at(0), 0)?;
    call.window.canvas.borrow().display.iter().for_each(|display| display.bell(volume));
    Ok(call.value)
}

/// The painter needs no prompting, so this only keeps the canvas in step with its window.
pub fn flush(arguments: &[Value]) -> Outcome {
    let call = Call::new(arguments)?;
    call.window.canvas.borrow_mut().collect_input().map(|()| call.value)
}

pub fn synchronize(window: Value) -> Outcome {
    if !window.is_null() {
        any_window(window)?;
    }
    Display::all().into_iter().for_each(Display::synchronize);
    canvas::all_open().iter().try_for_each(|canvas| canvas.borrow_mut().collect_input())?;
    Ok(window)
}
