//! Opening, coupling and arranging windows.

use std::cell::RefCell;
use std::rc::Rc;

use iconlift_runtime::facility::parameter::{Parameter, Small};
use iconlift_runtime::facility::{self, Error, File, Outcome, Request, Value, failure};

use super::call::{Call, any_window, as_file, open_window};
use super::settings::attribute_text;
use crate::canvas::{self, Canvas};
use crate::context::Context;
use crate::is_unicon;
use crate::window::Window;
use crate::x11::{Display, State, Toplevel};

pub fn attribute_texts(attributes: &[Value]) -> Result<Vec<&'static [u8]>, Error> {
    let given =
        attributes.iter().filter(|attribute| !attribute.is_null() && attribute.as_string() != Some(b""));
    given.map(|&attribute| attribute_text(attribute)).collect()
}

/// Says whether all were applied.
pub fn apply_all(window: &Window, attributes: &[&'static [u8]]) -> Result<bool, Error> {
    attributes.iter().try_fold(true, |so_far, attribute| Ok(so_far && window.apply(attribute)?))
}

fn no_display(named: Option<&str>) -> Outcome {
    let name =
        named.map(String::from).or_else(|| std::env::var("DISPLAY").ok()).filter(|name| !name.is_empty());
    failure::described(match name {
        Some(name) => format!("cannot connect to the X display {name}"),
        None => "DISPLAY is not set, so a window can open only with canvas=hidden".into(),
    })
}

fn open_canvas(canvas: Canvas, attributes: &[&'static [u8]]) -> Outcome {
    let context = canvas.first_context.clone();
    let window = Window::new(Rc::new(RefCell::new(canvas)), context);
    for attribute in attributes {
        if !window.apply(attribute)? {
            return failure::described([b"the window cannot have the attribute ", *attribute].concat());
        }
    }
    let mut canvas = window.canvas.borrow_mut();
    if canvas.finish_opening().is_none() {
        let (width, height) = canvas.appearance.size;
        return match canvas.display {
            None if canvas.appearance.state != State::Hidden => no_display(None),
            _ => failure::described(format!("a window of {width} by {height} pixels cannot be made")),
        };
    }
    drop(canvas);
    canvas::register(&window.canvas);
    facility::note_window(window.context.borrow().grid());
    Ok(window.into_file().into())
}

pub fn open(request: &Request) -> Outcome {
    open_prepared(request, |_| {})
}

/// `prepare` has the canvas before any attribute does.
pub fn open_prepared(request: &Request, prepare: fn(&mut Canvas)) -> Outcome {
    request.allow_only(if is_unicon() { b"gxabcrtuwl" } else { b"gxabcrtuw" })?;
    let attributes = attribute_texts(request.attributes)?;
    let named = attributes.iter().rev().find_map(|attribute| attribute.strip_prefix(b"display="));
    let named = named.filter(|name| !name.is_empty()).map(String::from_utf8_lossy);
    let display = Display::open(named.as_deref());
    let Some(context) = Context::new().filter(|_| display.is_some() || named.is_none()) else {
        return no_display(named.as_deref());
    };
    let mut canvas = Canvas::new(request.name, display, Rc::new(RefCell::new(context)));
    prepare(&mut canvas);
    let opened = open_canvas(canvas, &attributes);
    opened.map_err(|error| if error.number == 147 { Error { number: 145, ..error } } else { error })
}

pub fn clone(arguments: &[Value]) -> Outcome {
    clone_prepared(arguments, None)
}

/// `make_3d` is for mode `"gl"`, in a program that carries it.
pub fn clone_prepared(arguments: &[Value], make_3d: Option<fn(&mut Canvas)>) -> Outcome {
    let mut call = Call::new(arguments)?;
    let context = Rc::new(RefCell::new(call.second_window()?.context.borrow().duplicate()));
    let mut attributes = attribute_texts(call.rest)?;
    // In Unicon a mode among the attributes asks for a window inside this one.
    let mode =
        attributes.iter().position(|&attribute| is_unicon() && matches!(attribute, b"g" | b"gl" | b"gt"));
    let prepare = match mode.map(|index| attributes.remove(index)) {
        None => {
            let window = Window::new(call.window.canvas.clone(), context);
            return Ok(if apply_all(&window, &attributes)? {
                window.into_file().into()
            } else {
                Value::FAILURE
            });
        }
        Some(b"g") => None,
        Some(mode) => Some(make_3d.ok_or(Error::with(121, Value::text(mode)))?),
    };
    let parent = call.window.canvas.borrow();
    let mut canvas = Canvas::new(b"", parent.display, context);
    canvas.appearance.parent = parent.toplevel.as_ref().map(|toplevel| toplevel.id);
    if canvas.appearance.parent.is_none() {
        canvas.appearance.state = parent.appearance.state;
    }
    prepare.into_iter().for_each(|prepare| prepare(&mut canvas));
    open_canvas(canvas, &attributes)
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
    call.window.canvas.borrow().space.iter().for_each(|space| space.finish());
    call.window.canvas.borrow_mut().collect_input().map(|()| call.value)
}

pub fn synchronize(window: Value) -> Outcome {
    if !window.is_null() {
        any_window(window)?;
    }
    canvas::all_open().iter().for_each(|canvas| drop(canvas.borrow().pixels()));
    Display::all().into_iter().for_each(Display::synchronize);
    canvas::all_open().iter().try_for_each(|canvas| canvas.borrow_mut().collect_input())?;
    Ok(window)
}
