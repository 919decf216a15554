//! Generators' frames, and other objects that the collector scans as it does those.

use iconlift_abi::objects::{Frame, header};

use crate::memory::heap::{self, kind};

/// Any word of the contents keeps what it points to. The contents are never dropped.
#[repr(C)]
pub struct Scanned<T> {
    frame: Frame,
    pub contents: T,
}

impl<T> Scanned<T> {
    /// Gives the object's address.
    #[inline]
    pub fn allocate(contents: T) -> usize {
        const { assert!(align_of::<T>() == align_of::<Frame>()) };
        let header = header(kind::FRAME, (size_of::<T>() / size_of::<usize>()) as u32, 0);
        let frame = Frame { header, resume: 0, parent: std::ptr::null_mut(), resume_point: 0 };
        let address = heap::allocate(size_of::<Self>());
        // SAFETY: the new cell has room for the object, whose header counts the words after the frame.
        unsafe { (address as *mut Self).write(Scanned { frame, contents }) };
        address
    }
}

/// The code, the resume point and the end of the frame of each generator that has handed over to a running one, the nearest first.
///
/// # Safety
/// `slot` must be the place in a running generator's machine frame that holds its `Frame`, and the generator
/// must not run on while the iterator is in use.
pub unsafe fn waiting_generators(slot: usize) -> impl Iterator<Item = (usize, usize, usize)> {
    // SAFETY: the caller's promise. A frame keeps its parent alive.
    let running = unsafe { &**(slot as *const *const Frame) };
    // SAFETY: a parent is null or a frame.
    let chain = std::iter::successors(Some(running), |frame| unsafe { frame.parent.as_ref() });
    chain.skip(1).map(|frame| {
        let size = size_of::<Frame>() + (frame.header as usize >> 8 & 0xff_ffff) * size_of::<usize>();
        (frame.resume, frame.resume_point as usize, std::ptr::from_ref(frame) as usize + size)
    })
}
