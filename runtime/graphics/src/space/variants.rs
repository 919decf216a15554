//! The 2D functions that mean something else on a 3D window, or take a texture's record for a window.
//!
//! A program that can open a 3D window calls these in their place.

use std::cell::RefCell;
use std::rc::Rc;

use iconlift_runtime::facility::parameter::{Parameter, Str};
use iconlift_runtime::facility::{Cursor, Error, Outcome, Returned, Value, failure};

use super::entries::Kind;
use super::functions::{number, reals, spread};
use super::render::{self, Urgency};
use super::{Space, textures};
use crate::builtins::{Call, colors, drawing, images, open_window, settings, text, windows};
use crate::window::Window;

type Flat = fn(&[Value]) -> Outcome;

/// The same arguments, with a window on the texture for its record.
fn on_texture(arguments: &[Value], index: usize) -> Result<Option<Vec<Value>>, Error> {
    let Some((handle, owner)) = arguments.get(index).copied().and_then(textures::of_record) else {
        return Ok(None);
    };
    let mut changed = arguments.to_vec();
    changed[index] = textures::window(handle, &*open_window(owner)?)?;
    Ok(Some(changed))
}

fn or_texture(arguments: &[Value], otherwise: impl FnOnce() -> Outcome, flat: Flat) -> Outcome {
    on_texture(arguments, 0)?.map_or_else(otherwise, |changed| flat(&changed).map(|_| arguments[0]))
}

fn or_space(arguments: &[Value], spatial: impl FnOnce(&Space, &Call) -> Outcome, flat: Flat) -> Outcome {
    let call = Call::new(arguments)?;
    Space::of(&call.window).map_or_else(|| flat(arguments), |space| spatial(&space, &call))
}

/// There must be at least `least` vertices, in groups of `group`.
fn vertices(arguments: &[Value], kind: Kind, (least, group): (usize, usize), flat: Flat) -> Outcome {
    let draw = |space: &Space, call: &Call| {
        let (count, dimensions) = (spread(call).len(), space.settings.borrow().dimensions);
        if count < least * dimensions || !count.is_multiple_of(group * dimensions) {
            return Err(Error::new(146));
        }
        let entry = kind.make(&[reals(call)?]);
        if kind == Kind::FilledPolygon {
            return Ok(space.add(&call.window, entry));
        }
        // The others show the whole list, even if the window is buffered.
        space.list.get().put(entry);
        space.redraw(Urgency::Soon);
        Ok(entry)
    };
    or_space(arguments, draw, flat)
}

pub fn draw_point(arguments: &[Value]) -> Outcome {
    or_texture(
        arguments,
        || vertices(arguments, Kind::Point, (0, 1), drawing::draw_point),
        drawing::draw_point,
    )
}

pub fn draw_line(arguments: &[Value]) -> Outcome {
    or_texture(arguments, || vertices(arguments, Kind::Line, (2, 1), drawing::draw_line), drawing::draw_line)
}

pub fn draw_segment(arguments: &[Value]) -> Outcome {
    or_texture(
        arguments,
        || vertices(arguments, Kind::Segment, (0, 2), drawing::draw_segment),
        drawing::draw_segment,
    )
}

pub fn draw_polygon(arguments: &[Value]) -> Outcome {
    vertices(arguments, Kind::Polygon, (3, 1), drawing::draw_polygon)
}

pub fn fill_polygon(arguments: &[Value]) -> Outcome {
    vertices(arguments, Kind::FilledPolygon, (3, 1), drawing::fill_polygon)
}

pub fn draw_rectangle(arguments: &[Value]) -> Outcome {
    or_texture(arguments, || drawing::draw_rectangle(arguments), drawing::draw_rectangle)
}

pub fn fill_rectangle(arguments: &[Value]) -> Outcome {
    or_texture(arguments, || drawing::fill_rectangle(arguments), drawing::fill_rectangle)
}

pub fn erase_area(arguments: &[Value]) -> Outcome {
    let erase = |space: &Space, call: &Call| {
        space.erase(&call.window);
        Ok(call.value)
    };
    or_texture(arguments, || or_space(arguments, erase, drawing::erase_area), drawing::erase_area)
}

/// As in a Unicon built without its optional library of 3D fonts, the text is listed but not drawn.
pub fn draw_string(arguments: &[Value]) -> Outcome {
    let list = |space: &Space, call: &Call| {
        let &[x, y, z, ..] = call.rest else { return Ok(Value::FAILURE) };
        let parts = [number(x)?, number(y)?, number(z)?, Value::text(Str::take(call.at(3))?)];
        space.add(&call.window, Kind::Text.make(&parts));
        Ok(call.value)
    };
    or_space(arguments, list, drawing::draw_string)
}

pub fn font(arguments: &[Value]) -> Outcome {
    let list = |space: &Space, call: &Call| {
        call.rest.first().map(|&name| Str::take(name)).transpose()?;
        space.add(&call.window, Kind::Font.make(&[Value::integer(0)]));
        call.window.query(b"font")
    };
    or_space(arguments, list, settings::font)
}

/// A texture is drawn on in the colours of the window that it was made for.
fn on_owner(arguments: &[Value], function: Flat) -> Outcome {
    match arguments.first().copied().and_then(textures::of_record) {
        Some((_, owner)) => function(&[&[owner], &arguments[1..]].concat()),
        None => function(arguments),
    }
}

pub fn foreground(arguments: &[Value]) -> Outcome {
    on_owner(arguments, |arguments| {
        let set = |space: &Space, call: &Call| {
            let is_set = match call.rest.first() {
                Some(given) if given.as_integer().is_some() => colors::foreground(arguments)?.is_some(),
                Some(&given) => space.set_material(&call.window, &text(given)?).is_some(),
                None => true,
            };
            if is_set { call.window.query(b"fg") } else { Ok(Value::FAILURE) }
        };
        or_space(arguments, set, |arguments| colors::foreground(arguments).outcome())
    })
}

pub fn background(arguments: &[Value]) -> Outcome {
    on_owner(arguments, |arguments| colors::background(arguments).outcome())
}

pub fn read_image(arguments: &[Value]) -> Outcome {
    images::read_image(on_texture(arguments, 0)?.as_deref().unwrap_or(arguments)).outcome()
}

pub fn attributes(arguments: &[Value], cursor: &mut Cursor) -> Outcome {
    let Some(changed) = on_texture(arguments, 0)? else { return settings::attributes(arguments, cursor) };
    let name = arguments.get(1).map(|&name| settings::attribute_text(name)).transpose()?;
    match name {
        Some(name @ (b"width" | b"height")) if cursor.next_index() == 0 => {
            open_window(changed[0])?.query(name)
        }
        _ => Ok(Value::FAILURE),
    }
}

pub fn copy_area(arguments: &[Value]) -> Outcome {
    let from_texture = on_texture(arguments, 0)?;
    let given = from_texture.as_deref().unwrap_or(arguments);
    let Some(mut changed) = on_texture(given, 1)? else {
        return drawing::copy_area(given)
            .map(|window| if from_texture.is_some() { arguments[0] } else { window });
    };
    if changed.len() < 6 {
        return Err(Error::new(146));
    }
    // In a texture, the copy goes to the same place unless it is told otherwise.
    changed.resize(8, Value::NULL);
    for index in 6..8 {
        changed[index] = if changed[index].is_null() { changed[index - 4] } else { changed[index] };
    }
    drawing::copy_area(&changed).map(|_| arguments[0])
}

pub fn clone(arguments: &[Value]) -> Outcome {
    let has_mode = |mode: &[u8]| arguments.iter().any(|argument| argument.as_string() == Some(mode));
    if let Some((handle, owner)) = arguments.first().copied().and_then(textures::of_record) {
        return clone_texture(handle, &*open_window(owner)?, &arguments[1..]);
    }
    if has_mode(b"gt") {
        let call = Call::new(arguments)?;
        let current = Space::of(&call.window).and_then(|space| space.pipeline.borrow().texture);
        let Some(handle) = current.filter(|&handle| textures::image(handle).is_some()) else {
            return Ok(Value::FAILURE);
        };
        return clone_texture(handle, &call.window, call.rest);
    }
    if let Some(Err(reason)) = has_mode(b"gl").then(render::start) {
        return failure::described(reason);
    }
    windows::clone_prepared(arguments, Some(|canvas| Space::attach(canvas, true)))
}

/// Each such window has a canvas of its own on the texture's pixels, so closing it leaves the others open.
fn clone_texture(handle: usize, owner: &Window, attributes: &[Value]) -> Outcome {
    let context = Rc::new(RefCell::new(owner.context.borrow().duplicate()));
    let window = Window::new(Rc::new(RefCell::new(textures::canvas(handle, context.clone()))), context);
    let mut attributes = windows::attribute_texts(attributes)?;
    attributes.retain(|attribute| *attribute != b"gt");
    Ok(if windows::apply_all(&window, &attributes)? { window.into_file().into() } else { Value::FAILURE })
}
