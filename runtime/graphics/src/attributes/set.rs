//! Changing attributes.

use std::rc::Rc;

use iconlift_runtime::facility::Value;
use iconlift_runtime::facility::parameter::{Parameter, Real, Small};

use super::{
    FILL_STYLES, ICONIC_STATES, LINE_STYLES, Refusal, SCALES, STATES, SWITCH, UNKNOWN, WRONG_DIRECTION, Words,
};
use crate::canvas::Stage;
use crate::font::Font;
use crate::picture::Picture;
use crate::raster::{Operation, Point, Rect, Stipple, coordinate};
use crate::window::Window;
use crate::x11::{Mask, pointer_shape};

const WIDEST_LINE: i32 = 65535;

fn integer(text: &str) -> Option<i32> {
    Small::take(Value::string(text.as_bytes())).ok().map(coordinate)
}

fn pair(text: &str) -> Option<Point> {
    let (x, y) = text.split_once(',')?;
    Some((integer(x)?, integer(y)?))
}

pub fn choice<T: Copy>(words: Words<T>, text: &str) -> Option<T> {
    words.iter().find(|(word, _)| *word == text).map(|&(_, choice)| choice)
}

/// `WIDTHxHEIGHT`, `+X+Y`, or both.
fn geometry(text: &str) -> Option<(Option<Point>, Option<Point>)> {
    let (size, position) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let numbers = |(x, y): (&str, &str)| Some((coordinate(x.parse().ok()?), coordinate(y.parse().ok()?)));
    let size = if size.is_empty() { None } else { Some(numbers(size.split_once('x')?)?) };
    let position = match position.rfind(['+', '-']) {
        Some(second) => Some(numbers(position.split_at(second))?),
        None => None,
    };
    size.or(position).and(Some((size, position)))
}

impl Window {
    pub(super) fn set(&self, name: &str, value: &[u8]) -> Result<(), Refusal> {
        if let Some(done) = super::SPATIAL.get().and_then(|spatial| (spatial.set)(self, name, value)) {
            return done;
        }
        let text = &*String::from_utf8_lossy(value);
        let done = match name {
            "fg" | "bg" | "reverse" | "gamma" | "drawop" | "leading" | "linewidth" | "linestyle"
            | "fillstyle" | "pattern" | "dx" | "dy" => self.set_style(name, text),
            "font" => self.set_font(text),
            "clipx" | "clipy" | "clipw" | "cliph" => self.set_clip(name, text),
            "width" | "height" | "size" | "lines" | "rows" | "columns" | "pos" | "posx" | "posy"
            | "geometry" => self.set_geometry(name, text),
            "x" | "y" | "col" | "row" => self.set_place(name, text, false),
            "pointerx" | "pointery" | "pointercol" | "pointerrow" => self.set_place(&name[7..], text, true),
            "label" | "windowlabel" | "canvas" | "iconic" | "resize" | "iconlabel" | "iconimage"
            | "iconpos" | "cursor" | "echo" | "pointer" | "image" | "display" => {
                self.set_manner(name, value, text)
            }
            "ascent" | "descent" | "fheight" | "fwidth" | "depth" | "displaywidth" | "displayheight" => {
                return Err(WRONG_DIRECTION);
            }
            "buffer" if crate::is_unicon() => self.set_style(name, text),
            "visual" => return Err(UNKNOWN),
            _ => super::check_dialect(name).map(|()| self.set_manner(name, value, text))?,
        };
        done.ok_or(Refusal::Fails)
    }

    fn set_style(&self, name: &str, text: &str) -> Option<()> {
        let context = &mut *self.context.borrow_mut();
        match name {
            "fg" => context.foreground = context.color(text)?,
            "bg" => context.background = context.color(text)?,
            "reverse" => {
                if std::mem::replace(&mut context.is_reversed, choice(SWITCH, text)?) != context.is_reversed {
                    std::mem::swap(&mut context.foreground, &mut context.background);
                }
            }
            "gamma" => context
                .set_gamma(Real::take(Value::string(text.as_bytes())).ok().filter(|&gamma| gamma > 0.0)?),
            "drawop" => {
                context.operation = if text == "reverse" { None } else { Some(Operation::named(text)?) }
            }
            "leading" => context.leading = integer(text)?,
            "linewidth" => {
                context.pen.width = integer(text).filter(|width| (0..=WIDEST_LINE).contains(width))?
            }
            "linestyle" => context.pen.dashes = choice(LINE_STYLES, text)?,
            "fillstyle" => context.fill_style = choice(FILL_STYLES, text)?,
            "pattern" => context.pattern = Rc::new((text.into(), Stipple::parse(text).ok()?)),
            "buffer" => context.is_buffered = text == "on",
            "dx" => context.origin.0 = integer(text)?,
            _ => context.origin.1 = integer(text)?,
        }
        Some(())
    }

    pub fn set_font(&self, specification: &str) -> Option<()> {
        let (mut canvas, mut context) = (self.canvas.borrow_mut(), self.context.borrow_mut());
        let font = Font::find(specification, canvas.display)?;
        if canvas.stage == Stage::Opening {
            canvas.cursor = (0, font.highest);
        }
        (context.leading, context.font) = (font.height(), font);
        Some(())
    }

    fn set_clip(&self, name: &str, text: &str) -> Option<()> {
        let mut context = self.context.borrow_mut();
        if text.is_empty() {
            context.clip = None;
            return Some(());
        }
        let (old, value) = (context.clip.unwrap_or(self.canvas.borrow().bounds()), integer(text)?);
        let part = |own: &str, old: i32| if name == own { value } else { old };
        let (width, height) = (part("clipw", old.width()), part("cliph", old.height()));
        context.clip =
            (width >= 0).then(|| Rect::new(part("clipx", old.left), part("clipy", old.top), width, height));
        Some(())
    }

    fn set_geometry(&self, name: &str, text: &str) -> Option<()> {
        let (mut canvas, context) = (self.canvas.borrow_mut(), self.context.borrow());
        let ((width, height), grid) = (canvas.appearance.size, context.grid());
        let position = || canvas.appearance.position.unwrap_or_default();
        let count = || integer(text).filter(|&count| count > 0).map(i64::from);
        let (size, position) = match name {
            "width" => (Some((integer(text)?, height)), None),
            "height" => (Some((width, integer(text)?)), None),
            "size" => (Some(pair(text)?), None),
            "lines" | "rows" => (Some((width, coordinate(grid.y(count()?)) + context.font.lowest)), None),
            "columns" => (Some((coordinate(grid.x(count()? + 1)), height)), None),
            "pos" => (None, Some(pair(text)?)),
            "posx" => (None, Some((integer(text)?, position().1))),
            "posy" => (None, Some((position().0, integer(text)?))),
            _ => geometry(text)?,
        };
        position.into_iter().for_each(|position| canvas.move_to(position));
        size.map_or(Some(()), |size| canvas.resize(size))
    }

    /// Moves the text cursor or the pointer along one axis.
    fn set_place(&self, axis: &str, text: &str, is_pointer: bool) -> Option<()> {
        let (mut canvas, context) = (self.canvas.borrow_mut(), self.context.borrow());
        let (value, grid) = (integer(text)?.into(), context.grid());
        let moved = |(x, y): Point| match axis {
            "x" => (context.place(value, 0).0, y),
            "y" => (x, context.place(0, value).1),
            "col" => (context.place(grid.x(value), 0).0, y),
            _ => (x, context.place(0, grid.y(value)).1),
        };
        match &canvas.toplevel {
            _ if !is_pointer => canvas.cursor = moved(canvas.cursor),
            Some(toplevel) => toplevel.move_pointer(moved(toplevel.pointer()?)),
            None => {}
        }
        Some(())
    }

    fn set_manner(&self, name: &str, value: &[u8], text: &str) -> Option<()> {
        let (mut canvas, context) = (self.canvas.borrow_mut(), self.context.borrow());
        let is_opening = canvas.stage == Stage::Opening;
        match name {
            "label" | "windowlabel" => canvas.restyle(|appearance| appearance.label = value.into()),
            "canvas" => canvas.set_state(choice(STATES, text)?)?,
            "iconic" => canvas.set_state(choice(ICONIC_STATES, text)?)?,
            "resize" => {
                canvas.appearance.is_resizable = choice(SWITCH, text)?;
                let size = canvas.appearance.size;
                canvas.resize(size)?;
            }
            "iconlabel" => canvas.restyle(|appearance| appearance.icon_label = Some(value.into())),
            "iconimage" => {
                let icon = Picture::read(value, context.rendering(), None)?.as_icon();
                canvas.icon_file = value.into();
                canvas.restyle(|appearance| appearance.icon = icon);
            }
            "iconpos" => {
                pair(text).map(|at| canvas.restyle(|appearance| appearance.icon_position = Some(at)))?
            }
            "cursor" => canvas.shows_cursor = choice(SWITCH, text)?,
            "echo" => canvas.echoes = choice(SWITCH, text)?,
            "pointer" => {
                pointer_shape(text).map(|_| canvas.restyle(|appearance| appearance.pointer = text.into()))?
            }
            "image" => {
                let picture = Picture::read(value, context.rendering(), None)?;
                canvas.resize((picture.width as i32, picture.height as i32))?;
                canvas.first_picture = Some(picture);
                canvas.draw_first_picture();
            }
            // `open` has already looked for this one.
            "display" => is_opening.then_some(())?,
            "inputmask" => {
                let [motion, key_releases, closing] = ['m', 'k', 'c'].map(|letter| text.contains(letter));
                canvas.restyle(|appearance| appearance.mask = Mask { motion, key_releases, closing });
            }
            "rgbmode" => context.scale.set(choice(SCALES, text)?),
            "titlebar" => canvas.appearance.is_bare = !choice(SWITCH, text).filter(|_| is_opening)?,
            _ => {
                canvas.toplevel.iter().for_each(|toplevel| toplevel.offer_selection(value));
                canvas.selection = Some(value.into());
            }
        }
        Some(())
    }
}
