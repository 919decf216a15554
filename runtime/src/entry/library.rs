//! The functions that a shared library exports. The header that the compiler writes describes them.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString, c_char, c_int};
use std::ptr;

use crate::control::embedding::handles::Handle;
use crate::control::embedding::{self, Ending, enter};
use crate::operations::{convert, image};
use crate::program::error_texts::message;
use crate::value::{List, Value, View};

const SUCCEEDED: c_int = 0;
const FAILED: c_int = 1;
const ERROR: c_int = 2;
const EXITED: c_int = 3;
const MISUSED: c_int = 4;

thread_local! {
    /// The last error's number, or the last exit's status.
    static NUMBER: Cell<i64> = const { Cell::new(0) };
    static TEXT: RefCell<CString> = RefCell::default();
    static OFFENDING: Cell<Handle> = Cell::default();
}

/// # Safety
/// The program must be as the compiler emits it.
pub unsafe fn start(program: &'static iconlift_abi::program::Program) -> c_int {
    // SAFETY: the caller's promise.
    unsafe { embedding::start(|| super::start::prepare(&[c"library".as_ptr()], program)) }
        .map_or(MISUSED, |()| SUCCEEDED)
}

fn hold(make: impl FnOnce() -> Option<Value>) -> Handle {
    enter(|| make().map(Handle::new)).flatten().unwrap_or_default()
}

/// # Safety
/// Unless the count is zero or the address null, so many items must lie there.
unsafe fn items<'a, T>(start: *const T, count: usize) -> Option<&'a [T]> {
    if count == 0 {
        return Some(&[]);
    }
    // SAFETY: the caller's promise.
    (!start.is_null()).then(|| unsafe { std::slice::from_raw_parts(start, count) })
}

fn values(handles: &[Handle]) -> Option<Vec<Value>> {
    handles.iter().map(|handle| handle.get()).collect()
}

/// Stores a result, if there is one and C wants it.
fn give<T>(result: Option<T>, place: Option<&mut T>) -> bool {
    result.map(|result| place.map(|place| *place = result)).is_some()
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_null() -> Handle {
    hold(|| Some(Value::NULL))
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_integer(number: i64) -> Handle {
    hold(|| Some(number.into()))
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_real(number: f64) -> Handle {
    hold(|| number.is_finite().then(|| Value::real(number)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn iconlift_library_string(bytes: *const u8, length: usize) -> Handle {
    // SAFETY: C passes that many bytes.
    hold(|| unsafe { items(bytes, length) }.map(Value::string))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn iconlift_library_list(elements: *const Handle, count: usize) -> Handle {
    // SAFETY: C passes that many handles.
    hold(|| Some(List::from_slice(&values(unsafe { items(elements, count) }?)?).into()))
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_release(handle: Handle) {
    enter(|| handle.release());
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_type_of(handle: Handle) -> c_int {
    let kind = |value: Value| match value.view() {
        View::Null => 1,
        View::Integer(_) | View::Large(_) => 2,
        View::Real(_) => 3,
        View::String(_) => 4,
        View::List(_) => 5,
        _ => 6,
    };
    enter(|| handle.get().map(kind)).flatten().unwrap_or(0)
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_to_integer(handle: Handle, number: Option<&mut i64>) -> bool {
    give(enter(|| convert::to_small(handle.get()?)).flatten(), number)
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_to_real(handle: Handle, number: Option<&mut f64>) -> bool {
    give(enter(|| convert::to_real(handle.get()?)).flatten(), number)
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_to_string(handle: Handle, length: Option<&mut usize>) -> *const u8 {
    let text = || {
        let text = convert::to_string(handle.get()?)?.bytes();
        give(Some(text.len()), length);
        handle.keep_text(text)
    };
    enter(text).flatten().unwrap_or(ptr::null())
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_image(handle: Handle) -> Handle {
    hold(|| Some(Value::string(&image::image(handle.get()?))))
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_size(handle: Handle) -> usize {
    enter(|| Some(handle.get()?.as_sequence()?.len())).flatten().unwrap_or(0)
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_element(handle: Handle, index: usize) -> Handle {
    hold(|| handle.get()?.as_sequence()?.get(index).copied())
}

/// # Safety
/// The name must be null or end in a zero, and there must be so many arguments.
unsafe fn prepare(name: *const c_char, arguments: *const Handle, count: usize) -> Option<List> {
    // SAFETY: the caller's promise.
    let (name, arguments) = unsafe { (CStr::from_ptr(name.as_ref()?), items(arguments, count)?) };
    Some(embedding::prepare_call(name.to_bytes(), List::unnumbered(&values(arguments)?)))
}

fn advance(find: impl FnOnce() -> Option<List>, mut result: Option<&mut Handle>) -> c_int {
    give(Some(Handle::default()), result.as_deref_mut());
    let conclude = |ending| match ending {
        Ending::Result(value) => {
            result.map(|result| *result = Handle::new(value)).unwrap_or_default();
            SUCCEEDED
        }
        Ending::Failure => FAILED,
        Ending::Error(error) => {
            NUMBER.set(error.number);
            TEXT.set(CString::new(message(error.number)).unwrap_or_default());
            let offending = (!error.offending.is_failure()).then(|| Handle::new(error.offending));
            OFFENDING.replace(offending.unwrap_or_default()).release();
            ERROR
        }
        Ending::Exit(status) => {
            NUMBER.set(status.into());
            EXITED
        }
    };
    enter(|| find().map(embedding::advance).map(conclude)).flatten().unwrap_or(MISUSED)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn iconlift_library_call(
    name: *const c_char,
    arguments: *const Handle,
    count: usize,
    result: Option<&mut Handle>,
) -> c_int {
    // SAFETY: C passes a name and that many handles.
    advance(|| unsafe { prepare(name, arguments, count) }, result)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn iconlift_library_generate(
    name: *const c_char,
    arguments: *const Handle,
    count: usize,
) -> Handle {
    // SAFETY: C passes a name and that many handles.
    hold(|| unsafe { prepare(name, arguments, count) }.map(Value::from))
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_next(generator: Handle, result: Option<&mut Handle>) -> c_int {
    advance(|| generator.get()?.as_list(), result)
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_finish(generator: Handle) {
    iconlift_library_release(generator);
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_error_number() -> i64 {
    NUMBER.get()
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_error_text() -> *const c_char {
    TEXT.with_borrow(|text| text.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_error_value() -> Handle {
    hold(|| OFFENDING.get().get())
}

#[unsafe(no_mangle)]
extern "C" fn iconlift_library_exit_status() -> c_int {
    NUMBER.get() as c_int
}
