//! What a stack holds. On both processors a frame pointer leads to the caller's, and then the return address.

use std::ops::Range;

use super::processor::registers::{self, frame_pointer, stack_pointer};

/// Calls `action` with an address above which the stack holds all that the callers had in registers.
#[inline(never)]
pub fn with_registers_saved(action: &mut dyn FnMut(usize)) {
    let mut saved = [0; _];
    // A register that this function has already changed is in its frame.
    registers::save_preserved(&mut saved);
    action(stack_pointer());
    std::hint::black_box(&saved);
}

/// The return addresses on the running stack, innermost first, each with the frame pointer of the function that it
/// lies in. The walk ends at any link that leaves `stack`.
#[inline(never)]
pub fn return_addresses(stack: Range<usize>, visit: &mut dyn FnMut(usize, usize) -> bool) {
    let (frame, lowest) = (frame_pointer(), stack_pointer());
    if stack.contains(&lowest) {
        // SAFETY: the running stack is in use from its pointer up.
        unsafe { follow_frames(frame, lowest..stack.end, visit) };
    }
}

/// The same for a stack that is not running.
///
/// # Safety
/// The stack must start at a pointer that `switch_stacks` saved.
pub unsafe fn suspended_return_addresses(stack: Range<usize>, visit: &mut dyn FnMut(usize, usize) -> bool) {
    // SAFETY: the switch left the frame pointer as the third word.
    unsafe { follow_frames((stack.start as *const usize).add(2).read(), stack, visit) };
}

/// # Safety
/// All of `stack` must be in use.
#[inline(always)]
unsafe fn follow_frames(mut frame: usize, stack: Range<usize>, visit: &mut dyn FnMut(usize, usize) -> bool) {
    let mut lowest = stack.start;
    while frame >= lowest && frame <= stack.end - 16 && frame.is_multiple_of(8) {
        // SAFETY: both words lie in the part of the stack that is in use.
        let [caller, return_address] = unsafe { (frame as *const [usize; 2]).read_volatile() };
        if !visit(return_address, caller) {
            return;
        }
        (lowest, frame) = (frame + 16, caller);
    }
}
