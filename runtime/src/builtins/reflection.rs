//! Functions that look at the program itself.

use std::sync::OnceLock;

use iconlift_abi::Builtin;
use iconlift_abi::builtins::Form;

use super::files::file_or;
use super::frames::coexpression_or_current;
use super::parameter::{Parameter, Small};
use super::{invalid, non_negative};
use crate::control::debug;
pub use crate::control::names::name;
use crate::io;
use crate::operations::convert::{self, Scratch};
use crate::program::dialect;
use crate::value::{Cursor, Error, Procedure, Value, View, globals};

pub fn args(p: Value) -> Result<i64, Error> {
    match p.view() {
        View::Procedure(procedure) => Ok(procedure.arity()),
        _ => Err(Error::with(106, p)),
    }
}

/// The arity picks among operators. Zero asks for a built-in function, whatever its global holds now.
pub fn proc(x: Value, arity: Value) -> Result<Option<Procedure>, Error> {
    if let View::Procedure(procedure) = x.view() {
        return Ok(Some(procedure));
    }
    let mut scratch = Scratch::new();
    let Some(name) = convert::to_text(x, &mut scratch) else { return Ok(None) };
    match Small::take_or(arity, 1)? {
        0 => Ok(globals::find_builtin(name)),
        arity @ 1..=3 => Ok(globals::find_procedure(name, arity)),
        arity => Err(invalid(arity)),
    }
}

/// The names come in alphabetical order, and each once, whatever the order of their rows.
pub fn function(cursor: &mut Cursor) -> Option<&'static [u8]> {
    static NAMES: OnceLock<Vec<&[u8]>> = OnceLock::new();
    let names = NAMES.get_or_init(|| {
        let rows = Builtin::ALL.iter().map(|builtin| builtin.row());
        let functions = rows.filter(|row| row.form == Form::Function && row.is_in(dialect::current()));
        let mut names: Vec<_> = functions.map(|row| row.name.as_bytes()).collect();
        names.sort_unstable();
        names.dedup();
        names
    });
    names.get(cursor.next_index()).copied()
}

pub fn display(levels: Value, f: Value) -> Result<(), Error> {
    display_in(levels, f, Value::NULL)
}

pub fn display_in(levels: Value, f: Value, c: Value) -> Result<(), Error> {
    let levels = if levels.is_null() { None } else { Some(Small::take(levels)?) };
    let file = file_or(f, io::ERROUT)?;
    let shown = coexpression_or_current(c)?;
    let stream = io::for_writing(file)?;
    levels.map(non_negative).transpose()?;
    stream.write(&debug::display(shown, levels, file.index() != io::ERROUT));
    stream.commit().map(drop)
}
