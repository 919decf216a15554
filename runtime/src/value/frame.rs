//! The chain of generators that wait for a running one.

use iconlift_abi::objects::Frame;

/// The code and resume point of each generator that has handed over to a running one, the nearest first.
///
/// # Safety
/// `slot` must be the place in a running generator's machine frame that holds its `Frame`.
pub unsafe fn waiting_generators(slot: usize) -> impl Iterator<Item = (usize, usize)> {
    // SAFETY: the caller's promise. A frame keeps its parent alive.
    let running = unsafe { &**(slot as *const *const Frame) };
    // SAFETY: a parent is null or a frame.
    let chain = std::iter::successors(Some(running), |frame| unsafe { frame.parent.as_ref() });
    chain.skip(1).map(|frame| (frame.resume, frame.resume_point as usize))
}
