//! Shared libraries, loaded when they are first needed and never unloaded.

use std::ffi::{CStr, c_void};

use crate::io::system::terminated;
use crate::io::waiting::blocking;

#[derive(Clone, Copy)]
pub struct Library(*mut c_void);

fn last_error() -> String {
    // SAFETY: the call takes nothing.
    let message = unsafe { libc::dlerror() };
    if message.is_null() {
        return "the name is not valid".into();
    }
    // SAFETY: the message is terminated, and lasts until this thread next uses the loader.
    unsafe { CStr::from_ptr(message) }.to_string_lossy().into()
}

/// Whether the executable names no dynamic loader. `AT_BASE` would not tell: it is also zero under `ld.so program`.
pub fn is_linked_statically() -> bool {
    // SAFETY: the system gives the place and number of the executable's program headers, which stay mapped.
    let headers = unsafe {
        let first = libc::getauxval(libc::AT_PHDR) as *const libc::Elf64_Phdr;
        std::slice::from_raw_parts(first, libc::getauxval(libc::AT_PHNUM) as usize)
    };
    headers.iter().all(|header| header.p_type != libc::PT_INTERP)
}

impl Library {
    /// An error is the reason, as the system words it.
    pub fn open(name: &[u8]) -> Result<Library, String> {
        if is_linked_statically() {
            return Err(format!(
                "a program linked with --static cannot load {}",
                String::from_utf8_lossy(name)
            ));
        }
        let handle = terminated(name).map(|name| {
            // Binding is lazy, because a library may have functions that need more of iconx than is here.
            // SAFETY: the name is terminated. What the library does as it loads is the program's choice.
            blocking(|| unsafe { libc::dlopen(name.as_ptr(), libc::RTLD_LAZY) })
        });
        handle.filter(|handle| !handle.is_null()).map(Library).ok_or_else(last_error)
    }

    pub fn symbol(self, name: &[u8]) -> Result<usize, String> {
        // SAFETY: the library is loaded, and the name is terminated.
        let address = terminated(name).map(|name| unsafe { libc::dlsym(self.0, name.as_ptr()) } as usize);
        address.filter(|&address| address != 0).ok_or_else(last_error)
    }
}
