//! All that the rest of the crate knows of a 3D window.
//!
//! Only the opener makes one, so a program that names these functions but cannot open such a window links nothing
//! behind the trait.

use std::any::Any;

use iconlift_runtime::facility::{Cursor, Error, List, Outcome, Value};

use crate::attributes::Refusal;
use crate::builtins::Call;
use crate::raster::Point;
use crate::window::Window;

pub trait AnySpace: Any {
    fn perform(&self, function: Function, call: &Call) -> Outcome;
    /// `None` for an attribute that is as in 2D.
    fn set(&self, window: &Window, name: &str, value: &[u8]) -> Option<Result<(), Refusal>>;
    fn get(&self, name: &str) -> Option<Value>;
    /// The canvas has its first pixels, or a new size.
    fn resize(&self, size: Point, background: u32);
    /// The names of the sections under a point, nearest first, if there are any.
    fn pick(&self, at: Point) -> Option<List>;
    /// Returns once the canvas holds all that has been drawn.
    fn finish(&self);
    fn display_list(&self) -> List;
}

fn perform(function: Function, arguments: &[Value]) -> Outcome {
    let call = Call::new(arguments)?;
    call.window.space().ok_or(Error::with(150, call.value))?.perform(function, &call)
}

macro_rules! functions {
    ($($variant:ident => $name:ident),*) => {
        #[derive(Clone, Copy)]
        pub enum Function {
            $($variant,)*
            PushRotate,
            PushScale,
            PushTranslate,
        }

        $(pub fn $name(arguments: &[Value]) -> Outcome {
            perform(Function::$variant, arguments)
        })*
    };
}

functions! {
    DrawCube => draw_cube, DrawCylinder => draw_cylinder, DrawDisk => draw_disk, DrawSphere => draw_sphere,
    DrawTorus => draw_torus, Eye => eye, IdentityMatrix => identity_matrix, MatrixMode => matrix_mode,
    MultMatrix => multiply_matrix, Normals => normals, PopMatrix => pop_matrix, PushMatrix => push_matrix,
    Refresh => refresh, Rotate => rotate, Scale => scale, Texcoord => texture_coordinates, Texture => texture,
    Translate => translate, Section => section, Contents => contents
}

/// Generates the record of the push and then that of the transformation.
fn push_and(function: Function, arguments: &[Value], cursor: &mut Cursor) -> Outcome {
    if cursor.next_index() == 0 {
        cursor.value = perform(function, arguments)?;
    }
    Ok(cursor.value.as_list().and_then(List::pop).unwrap_or(Value::FAILURE))
}

pub fn push_rotate(arguments: &[Value], cursor: &mut Cursor) -> Outcome {
    push_and(Function::PushRotate, arguments, cursor)
}

pub fn push_scale(arguments: &[Value], cursor: &mut Cursor) -> Outcome {
    push_and(Function::PushScale, arguments, cursor)
}

pub fn push_translate(arguments: &[Value], cursor: &mut Cursor) -> Outcome {
    push_and(Function::PushTranslate, arguments, cursor)
}
