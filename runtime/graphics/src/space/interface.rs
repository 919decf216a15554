//! The entries of the 3D functions.
//!
//! They reach the rest through a pointer that only the opener sets, so a program that names them but cannot open a
//! 3D window links no more than this.

use std::sync::OnceLock;

use iconlift_runtime::facility::{Cursor, Error, List, Outcome, Value};

use crate::builtins::Call;

/// Gives `None` for a 2D window.
pub static PERFORMER: OnceLock<fn(Function, &Call) -> Option<Outcome>> = OnceLock::new();

fn perform(function: Function, arguments: &[Value]) -> Outcome {
    let call = Call::new(arguments)?;
    PERFORMER.get().and_then(|perform| perform(function, &call)).unwrap_or(Err(Error::with(150, call.value)))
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
