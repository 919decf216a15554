//! C functions written for iconx, with the conventions of its `icall.h`.
//!
//! Such a function takes and gives iconx's descriptors, so each call translates its arguments and its result.

mod descriptor;
pub mod library;
mod services;

use std::ffi::c_int;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use iconlift_abi::program::{self as abi, ProcedureKind};

use super::first_and_rest;
use crate::io;
use crate::program::{dialect, installation};
use crate::sync::operation_locks;
use crate::value::{Error, List, Outcome, Procedure, Value, View};
use descriptor::{Descriptor, with_call};
use library::Library;

/// Gives 0 and a result in the first descriptor, -1 for failure, or an error number.
type Function = unsafe extern "C" fn(c_int, *mut Descriptor) -> c_int;

#[repr(C)]
struct Loaded {
    /// First, so that its address is this one's.
    description: abi::Procedure,
    function: Function,
}

/// Unicon also looks among its plugins.
fn open_library(name: &[u8]) -> Result<Library, String> {
    Library::open(name).or_else(|reason| {
        let homes =
            installation::binaries().and_then(Path::parent).into_iter().chain(installation::libraries());
        let mut paths = homes.filter(|_| dialect::has_plugins()).map(|home| home.join("plugins/lib"));
        paths
            .find_map(|path| Library::open(&[path.as_os_str().as_bytes(), b"/", name].concat()).ok())
            .ok_or(reason)
    })
}

pub fn loadfunc(library: &[u8], name: &[u8]) -> Result<Procedure, Error> {
    io::synchronise();
    let address = open_library(library).and_then(|library| library.symbol(name)).map_err(|reason| {
        io::write_error(
            &[b"\nloadfunc(\"", library, b"\",\"", name, b"\"): ", reason.as_bytes(), b"\n"].concat(),
        );
        Error::new(216)
    })?;
    let description = Procedure::describe(ProcedureKind::Loaded, name, -1);
    // SAFETY: the program vouches for the function's type, and the description lasts for ever.
    unsafe {
        let loaded = Box::leak(Box::new(Loaded {
            description,
            function: std::mem::transmute::<usize, Function>(address),
        }));
        Ok(Procedure::at(std::ptr::from_ref(loaded) as usize))
    }
}

fn function_of(procedure: Value) -> Option<Function> {
    match procedure.view() {
        View::Procedure(procedure) if procedure.kind() == ProcedureKind::Loaded => {
            // SAFETY: only the start of a `Loaded` has this kind.
            Some(unsafe { &*(procedure.address() as *const Loaded) }.function)
        }
        _ => None,
    }
}

/// The function, then its arguments.
pub fn call(arguments: &[Value]) -> Outcome {
    let (procedure, rest) = first_and_rest(arguments);
    let function = function_of(procedure).ok_or(Error::with(106, procedure))?;
    io::synchronise();
    call_function(function, procedure, rest)
}

/// Calls one of an external value's helpers.
fn call_helper(address: usize, arguments: &[Value]) -> Option<Value> {
    // SAFETY: the C function that made the value vouches for its helpers' type.
    let helper = unsafe { std::mem::transmute::<usize, Function>(address) };
    call_function(helper, Value::NULL, arguments).ok().filter(|result| !result.is_failure())
}

fn call_function(function: Function, procedure: Value, rest: &[Value]) -> Outcome {
    // Some functions look at their first argument before they look at the count.
    let padded = [Value::NULL].iter().chain(rest).chain([Value::NULL; 2].iter());
    let mut descriptors: Vec<Descriptor> = with_call(|call| padded.map(|&value| call.lend(value)).collect());
    // It is no safe point, because the function may call back to make values.
    // SAFETY: the program vouches for the function. C's own buffers are flushed so that output keeps its order.
    let status = operation_locks::without_files(|| unsafe {
        let status = function(rest.len() as c_int, descriptors.as_mut_ptr());
        libc::fflush(std::ptr::null_mut());
        status
    });
    // SAFETY: the program vouches for what the function leaves there.
    let result = with_call(|call| (status >= 0).then(|| unsafe { call.value_of(descriptors[0]) }));
    with_call(std::mem::take);
    match (status, result) {
        (0, Some(result)) => result.ok_or(Error::with(123, procedure)),
        (number, Some(offending)) => Err(Error::with(
            number.into(),
            offending.filter(|value| !value.is_null()).unwrap_or(Value::FAILURE),
        )),
        (_, None) => Ok(Value::FAILURE),
    }
}

/// `procedure ! arguments`.
pub fn apply(procedure: Value, arguments: Value) -> Outcome {
    // The call may wait, and another thread may then empty the structure and collect, so the copy is in the heap.
    let all = List::unnumbered(&[procedure]);
    all.extend(arguments.as_sequence().unwrap_or_default());
    call(all.as_slice())
}
