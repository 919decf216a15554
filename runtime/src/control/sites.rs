//! Finding the source positions of the calls in progress, from the return addresses on the stack.

use iconlift_abi::program::{self as abi};

use crate::memory::thread_state;
use crate::program;
use crate::program::site::{Site, function_around};
use crate::value::Coexpression;
use crate::value::frame::waiting_generators;

/// The sites where generators handed over to the one that has this frame pointer. They are not on the stack.
fn handovers(function: &abi::Function, frame_pointer: usize) -> impl Iterator<Item = Site> {
    // SAFETY: a generator stores its frame's address in that slot before it calls anything, and no other thread runs
    // a stack while it is walked.
    let waiting = (function.frame_slot != 0)
        .then(|| unsafe { waiting_generators(frame_pointer - function.frame_slot) });
    let site = |(code, point)| {
        Site::numbered(*program::items(&function_around(code)?.handovers).get::<usize>(point)?)
    };
    waiting.into_iter().flatten().filter_map(site)
}

/// Visits a site for each procedure call in progress in this co-expression, inlined or not, from the innermost
/// out, for as long as `visit` says to go on.
pub fn walk(visit: impl FnMut(Site) -> bool) {
    if let Some(current) = thread_state::get().current.get() {
        walk_in(current, visit);
    }
}

fn walk_in(coexpression: Coexpression, mut visit: impl FnMut(Site) -> bool) {
    // Endless recursion leaves millions of frames with the same address.
    let mut last = (0, None, None);
    coexpression.return_addresses(&mut |address, frame_pointer| {
        if address != last.0 {
            // A call that ends a function returns to the next one's first byte.
            let function = function_around(address.wrapping_sub(1));
            last = (address, function, function.and_then(|function| Site::of_call(function, address)));
        }
        let inlined_at = |site: &Site| site.inlined_at();
        let waiting = last.1.into_iter().flat_map(|function| handovers(function, frame_pointer));
        std::iter::successors(last.2, inlined_at).chain(waiting).all(&mut visit)
    });
}

/// The site that is `depth` calls out from a co-expression's innermost.
pub fn at_depth(coexpression: Coexpression, mut depth: usize) -> Option<Site> {
    let mut found = None;
    walk_in(coexpression, |site| {
        if depth == 0 {
            found = Some(site);
        }
        depth = depth.saturating_sub(1);
        found.is_none()
    });
    found
}

pub fn innermost() -> Option<Site> {
    at_depth(thread_state::get().current.get()?, 0)
}

/// Where the running procedure was called or resumed.
pub fn caller() -> Option<Site> {
    at_depth(thread_state::get().current.get()?, 1)
}
