//! The routines of iconx that `icall.h` declares. `iconlift_abi::FOREIGN_EXPORTS` lists them for the linker.
//!
//! Their callers must pass valid pointers and well-formed descriptors. What they allocate lasts until the C function
//! returns.

use std::ffi::{c_char, c_int, c_void};

use super::descriptor::{Descriptor, with_call};
use crate::operations::convert;
use crate::value::{External, Value};

/// Not constant, since C declares it as a variable.
#[unsafe(no_mangle)]
static mut nulldesc: Descriptor = Descriptor::NULL;

/// Gives 1 if the conversion succeeds.
unsafe fn converted(
    from: *const Descriptor,
    to: *mut Descriptor,
    convert: fn(Value) -> Option<Value>,
) -> c_int {
    // SAFETY: the promise of the C function.
    with_call(|call| unsafe {
        call.value_of(*from).and_then(convert).map(|value| to.write(call.lend(value))).is_some().into()
    })
}

macro_rules! conversions {
    ($($name:ident => $convert:expr),*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(from: *const Descriptor, to: *mut Descriptor) -> c_int {
            // SAFETY: the promise of the C function.
            unsafe { converted(from, to, $convert) }
        }
    )*};
}

// A large integer stays in its argument's block; `ArgInteger` alone does not exclude one in iconx either.
conversions!(
    cnv_int => convert::to_integer,
    cnv_real => |value| convert::to_real(value).map(Value::real),
    cnv_str => convert::to_string,
    cnv_c_str => convert::to_string
);

#[unsafe(no_mangle)]
unsafe extern "C" fn getdbl(descriptor: *const Descriptor) -> f64 {
    // SAFETY: the promise of the C function.
    with_call(|call| unsafe { call.value_of(*descriptor) }).and_then(convert::to_real).unwrap_or(0.0)
}

/// With no text, the room is zeroed.
#[unsafe(no_mangle)]
unsafe extern "C" fn alcstr(text: *const c_char, length: i64) -> *mut c_char {
    let Some(length) =
        usize::try_from(length).ok().filter(|&length| crate::memory::heap::can_allocate(length))
    else {
        return std::ptr::null_mut();
    };
    let text = match text.is_null() {
        true => &[],
        // SAFETY: the promise of the C function.
        false => unsafe { std::slice::from_raw_parts(text.cast(), length) },
    };
    with_call(|call| call.string(text, length)) as *mut c_char
}

#[unsafe(no_mangle)]
extern "C" fn alcreal(real: f64) -> *mut c_void {
    with_call(|call| call.real_block(real)) as *mut c_void
}

#[unsafe(no_mangle)]
unsafe extern "C" fn alcfile(stream: *mut libc::FILE, status: c_int, name: *const Descriptor) -> *mut c_void {
    // SAFETY: the promise of the C function.
    with_call(|call| call.file_block(stream, status as u64, unsafe { *name })) as *mut c_void
}

/// This one lasts for as long as the program can reach it.
#[unsafe(no_mangle)]
unsafe extern "C" fn alcexternal(size: i64, helpers: *const c_void, data: *const u8) -> *mut c_void {
    let Some(size) = usize::try_from(size).ok().filter(|&size| crate::memory::heap::can_allocate(size))
    else {
        return std::ptr::null_mut();
    };
    let external = External::new(size, helpers as usize, super::call_helper);
    if !data.is_null() {
        // SAFETY: the promise of the C function.
        unsafe { external.data().copy_from_nonoverlapping(data, External::data_size(size)) };
    }
    external.address() as *mut c_void
}
