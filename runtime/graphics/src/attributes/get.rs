//! Reading attributes.

use iconlift_runtime::facility::Value;

use super::{
    FILL_STYLES, ICONIC_STATES, LINE_STYLES, Refusal, SCALES, STATES, SWITCH, WRONG_DIRECTION, Words,
};
use crate::canvas::Canvas;
use crate::context::Context;
use crate::raster::{Operation, Point, Rect};
use crate::window::Window;

fn number(value: impl Into<i64>) -> Option<Value> {
    Some(Value::integer(value.into()))
}

fn text(value: impl AsRef<[u8]>) -> Option<Value> {
    Some(Value::string(value.as_ref()))
}

fn pair((x, y): Point) -> Option<Value> {
    text(format!("{x},{y}"))
}

pub fn word<T: PartialEq>(words: Words<T>, choice: T) -> Option<Value> {
    text(words.iter().find(|(_, known)| *known == choice)?.0)
}

impl Window {
    pub(super) fn get(&self, name: &str) -> Result<Value, Refusal> {
        if let Some(answer) = super::SPATIAL.get().and_then(|spatial| (spatial.get)(self, name)) {
            return Ok(answer);
        }
        let (canvas, context) = (self.canvas.borrow(), self.context.borrow());
        let value = match of_context(&context, name).or_else(|| of_canvas(&canvas, &context, name)) {
            Some(value) => value,
            None if name == "image" => return Err(WRONG_DIRECTION),
            None => super::check_dialect(name).map(|()| of_unicon(&canvas, &context, name))?,
        };
        value.ok_or(Refusal::Fails)
    }
}

/// `None` for another's attribute, and `Some(None)` for failure.
fn of_context(context: &Context, name: &str) -> Option<Option<Value>> {
    let clip = |part: fn(Rect) -> i32| context.clip.map_or(Some(Value::NULL), |clip| number(part(clip)));
    Some(match name {
        "fg" => text(&*context.foreground.name),
        "bg" => text(&*context.background.name),
        "reverse" => word(SWITCH, context.is_reversed),
        "gamma" => Some(context.gamma.into()),
        "drawop" => text(context.operation.map_or("reverse", Operation::name)),
        "font" => text(&context.font.name),
        "fheight" => number(context.font.height()),
        "fwidth" => number(context.font.width),
        "ascent" => number(context.font.ascent),
        "descent" => number(context.font.descent),
        "leading" => number(context.leading),
        "linewidth" => number(context.pen.width),
        "linestyle" => word(LINE_STYLES, context.pen.dashes),
        "fillstyle" => word(FILL_STYLES, context.fill_style),
        "pattern" => text(&context.pattern.0),
        "clipx" => clip(|clip| clip.left),
        "clipy" => clip(|clip| clip.top),
        "clipw" => clip(Rect::width),
        "cliph" => clip(Rect::height),
        "dx" => number(context.origin.0),
        "dy" => number(context.origin.1),
        _ => return None,
    })
}

fn of_canvas(canvas: &Canvas, context: &Context, name: &str) -> Option<Option<Value>> {
    let (appearance, display, grid) = (&canvas.appearance, canvas.display, context.grid());
    let (width, height) = appearance.size;
    let relative = |(x, y): Point| (i64::from(x - context.origin.0), i64::from(y - context.origin.1));
    let pointer =
        || relative(canvas.toplevel.as_ref().and_then(|toplevel| toplevel.pointer()).unwrap_or_default());
    Some(match name {
        "label" | "windowlabel" => text(&appearance.label),
        "canvas" => word(STATES, appearance.state),
        "iconic" => word(ICONIC_STATES, appearance.state),
        "resize" => word(SWITCH, appearance.is_resizable),
        "width" => number(width),
        "height" => number(height),
        "size" => pair(appearance.size),
        "lines" | "rows" => number(grid.row((height - context.font.descent).into())),
        "columns" => number(grid.column(width.into()) - 1),
        "pos" => canvas.position().and_then(pair),
        "posx" => canvas.position().and_then(|(x, _)| number(x)),
        "posy" => canvas.position().and_then(|(_, y)| number(y)),
        "geometry" => canvas.position().and_then(|(x, y)| text(format!("{width}x{height}+{x}+{y}"))),
        "iconlabel" => appearance
            .icon_label
            .as_ref()
            .or(canvas.toplevel.as_ref().and(Some(&appearance.label)))
            .and_then(text),
        "iconimage" => text(&canvas.icon_file),
        "iconpos" => pair(appearance.icon_position.unwrap_or_default()),
        "cursor" => word(SWITCH, canvas.shows_cursor),
        "echo" => word(SWITCH, canvas.echoes),
        "x" => number(relative(canvas.cursor).0),
        "y" => number(relative(canvas.cursor).1),
        "col" => number(grid.column(relative(canvas.cursor).0)),
        "row" => number(grid.row(relative(canvas.cursor).1)),
        "pointer" => text(&appearance.pointer),
        "pointerx" => number(pointer().0),
        "pointery" => number(pointer().1),
        "pointercol" => number(grid.column(pointer().0)),
        "pointerrow" => number(grid.row(pointer().1)),
        "display" => display.and_then(|display| text(&display.name)),
        "displaywidth" => display.and_then(|display| number(display.size().0)),
        "displayheight" => display.and_then(|display| number(display.size().1)),
        "depth" => number(display.map_or(24, |display| display.depth())),
        "visual" => text(display.map_or("4,8,256".into(), |display| display.visual())),
        _ => return None,
    })
}

fn of_unicon(canvas: &Canvas, context: &Context, name: &str) -> Option<Value> {
    let mask = canvas.appearance.mask;
    match name {
        "inputmask" => {
            let letters = [("m", mask.motion), ("k", mask.key_releases), ("c", mask.closing)];
            text(letters.map(|(letter, is_on)| if is_on { letter } else { "" }).concat())
        }
        "buffer" => word(SWITCH, context.is_buffered),
        "rgbmode" => word(SCALES, context.scale.get()),
        "titlebar" => word(SWITCH, !canvas.appearance.is_bare),
        _ => canvas
            .toplevel
            .as_ref()
            .map_or(canvas.selection.clone(), |toplevel| toplevel.selection())
            .and_then(text),
    }
}
