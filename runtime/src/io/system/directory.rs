//! Reading a directory's names.

use std::ffi::CStr;
use std::ptr::NonNull;

use super::Descriptor;

pub struct Directory(NonNull<libc::DIR>);

impl Directory {
    /// Takes the descriptor over.
    pub fn new(descriptor: Descriptor) -> Option<Directory> {
        // SAFETY: no memory is involved.
        NonNull::new(unsafe { libc::fdopendir(descriptor.0) }).map(Directory)
    }

    pub fn next_name(&mut self) -> Option<&[u8]> {
        // SAFETY: the directory is open. An entry's name is terminated, and lasts until the next call, which the
        // borrow prevents. No reference to the entry is made, since it may be shorter than `dirent`.
        unsafe {
            let entry = NonNull::new(libc::readdir(self.0.as_ptr()))?;
            Some(CStr::from_ptr((&raw const (*entry.as_ptr()).d_name).cast()).to_bytes())
        }
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        // SAFETY: the directory is open, and is not used again.
        unsafe { libc::closedir(self.0.as_ptr()) };
    }
}
