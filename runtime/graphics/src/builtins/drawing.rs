//! Points, lines, shapes and text.

use std::f64::consts::{PI, TAU};

use iconlift_runtime::facility::parameter::{Parameter, Real, Str};
use iconlift_runtime::facility::{Error, Outcome, Value};

use super::call::{Call, point};
use crate::context::Context;
use crate::raster::{self, Arc, Brush, Rect, coordinate};

/// Runs a drawing function, whose result is the window.
#[inline]
fn drawing(
    arguments: &[Value],
    figure: impl FnOnce(&Call, &mut Brush, &Context) -> Result<(), Error>,
) -> Outcome {
    let call = Call::new(arguments)?;
    call.window.draw(|brush, context| figure(&call, brush, context)).map(|()| call.value)
}

pub fn draw_point(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, context| {
        call.groups()?.iter().try_for_each(|&[x, y]| point(context, x, y).map(|point| brush.point(point)))
    })
}

pub fn draw_line(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, context| {
        call.points().map(|points| brush.polyline(&points, context.pen))
    })
}

pub fn draw_segment(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, context| {
        for &[x1, y1, x2, y2] in call.groups()? {
            brush.polyline(&[point(context, x1, y1)?, point(context, x2, y2)?], context.pen);
        }
        Ok(())
    })
}

pub fn draw_polygon(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, context| {
        let mut points = call.points()?;
        points.insert(0, points[points.len() - 1]);
        brush.polyline(&points, context.pen);
        Ok(())
    })
}

pub fn fill_polygon(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, _| call.points().map(|points| brush.polygon(&points)))
}

pub fn draw_curve(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, context| {
        let points = call.points()?;
        match points[..] {
            [_] => {}
            [first, second, ..] if points.len() > 2 => {
                // A closed curve is guided at each end by the other.
                let (next_to_last, last) = (points[points.len() - 2], points[points.len() - 1]);
                let (before, after) = if first == last { (next_to_last, second) } else { (first, last) };
                let guides = [&[before], &points[..], &[after]].concat();
                guides
                    .array_windows()
                    .for_each(|&guides| brush.polyline(&raster::curve(guides), context.pen));
            }
            _ => brush.polyline(&points, context.pen),
        }
        Ok(())
    })
}

pub fn draw_rectangle(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, context| {
        call.starts(4)
            .try_for_each(|start| call.rectangle(start).map(|area| brush.outline(area, context.pen)))
    })
}

pub fn fill_rectangle(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, _| {
        call.starts(4).try_for_each(|start| call.rectangle(start).map(|area| brush.rectangle(area)))
    })
}

pub fn erase_area(arguments: &[Value]) -> Outcome {
    let call = Call::new(arguments)?;
    let bounds = call.window.canvas.borrow().bounds();
    for start in call.starts(4) {
        // Erasing up to an edge also erases what a larger window would reveal.
        let (area, beyond) =
            (call.rectangle(start)?, |end: i32, edge: i32| if end >= edge { i32::MAX } else { end });
        let area = Rect {
            right: beyond(area.right, bounds.right),
            bottom: beyond(area.bottom, bounds.bottom),
            ..area
        };
        call.window.erase(|brush, _| brush.rectangle(area));
    }
    Ok(call.value)
}

fn arc(call: &Call, start: usize) -> Result<Arc, Error> {
    let bounds = call.rectangle(start)?;
    let (from, extent) = (Real::take_or(call.at(start + 4), 0.0)?, Real::take_or(call.at(start + 5), TAU)?);
    // So large an angle was probably meant as degrees.
    if extent.abs() > 3.0 * PI {
        Err(Error::with(101, call.at(start + 5)))
    } else {
        Ok(Arc::new(bounds, from, extent))
    }
}

pub fn draw_arc(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, context| {
        call.starts(6).try_for_each(|start| arc(call, start).map(|arc| brush.arc(arc, context.pen)))
    })
}

pub fn fill_arc(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, _| {
        call.starts(6).try_for_each(|start| arc(call, start).map(|arc| brush.sector(arc)))
    })
}

fn circle(numbers: &[Value], context: &Context) -> Result<Arc, Error> {
    let &[x, y, radius, ref angles @ ..] = numbers else { return Err(Error::new(146)) };
    let (x, y, radius) = (Real::take(x)?, Real::take(y)?, Real::take(radius)?);
    let angle =
        |index: usize, default| Real::take_or(angles.get(index).copied().unwrap_or(Value::NULL), default);
    let (from, extent) = (angle(0, 0.0)? + if radius < 0.0 { PI } else { 0.0 }, angle(1, TAU)?);
    let (radius, (dx, dy)) = (radius.abs(), context.origin);
    let [left, top, side] = [x + f64::from(dx) - radius, y + f64::from(dy) - radius, 2.0 * radius]
        .map(|real| coordinate(real as i64));
    Ok(Arc::new(Rect::new(left, top, side, side), from, extent))
}

pub fn draw_circle(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, context| {
        call.rest
            .chunks(5)
            .try_for_each(|numbers| circle(numbers, context).map(|arc| brush.arc(arc, context.pen)))
    })
}

pub fn fill_circle(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, context| {
        call.rest.chunks(5).try_for_each(|numbers| circle(numbers, context).map(|arc| brush.sector(arc)))
    })
}

pub fn draw_string(arguments: &[Value]) -> Outcome {
    drawing(arguments, |call, brush, context| {
        for &[x, y, text] in call.groups()? {
            context.font.draw(brush, point(context, x, y)?, Str::take(text)?);
        }
        Ok(())
    })
}

pub fn copy_area(arguments: &[Value]) -> Outcome {
    let mut call = Call::new(arguments)?;
    let target = call.second_window()?;
    let (area, corner) = (call.rectangle(0)?, call.corner(&target, 4)?);
    let canvas = call.window.canvas.borrow();
    let source =
        (!std::sync::Arc::ptr_eq(&canvas.surface, &target.canvas.borrow().surface)).then(|| canvas.pixels());
    target.erase(|brush, _| brush.copy(source.as_deref(), area, corner));
    Ok(call.value)
}
