//! Finding the source positions of the calls in progress, from the return addresses on the stack.

use std::sync::OnceLock;

use iconlift_abi::program::{self as abi, NO_SITE};

use crate::value::Coexpression;
use crate::value::frame::waiting_generators;
use crate::{program, thread};

#[derive(Clone, Copy)]
pub struct Site(&'static abi::Site);

impl Site {
    fn numbered(index: u32) -> Option<Site> {
        if index == NO_SITE {
            None
        } else {
            program::items(&program::get().sites).get(index as usize).map(Site)
        }
    }

    fn of_call(function: &'static abi::Function, return_address: usize) -> Option<Site> {
        let (calls, offset) =
            (program::items(&function.calls), (return_address - function.code.start as usize) as u32);
        Site::numbered(calls[calls.binary_search_by_key(&offset, |call| call.return_offset).ok()?].site)
    }

    pub fn file(self) -> &'static [u8] {
        program::items(&program::get().files).get(self.0.file as usize).map_or(b"?", program::items)
    }

    pub fn line(self) -> u32 {
        self.0.line
    }

    /// The name of the enclosing procedure.
    pub fn procedure(self) -> &'static [u8] {
        program::items(&self.0.procedure)
    }

    pub fn parameter_count(self) -> usize {
        self.0.parameter_count as usize
    }

    pub fn operation(self) -> &'static [u8] {
        program::items(&self.0.operation)
    }
}

fn function_around(address: usize) -> Option<&'static abi::Function> {
    /// Each function's address and index, sorted. Most programs never need it.
    static BY_ADDRESS: OnceLock<Vec<(usize, usize)>> = OnceLock::new();
    let functions = program::items(&program::get().functions);
    let by_address = BY_ADDRESS.get_or_init(|| {
        let mut starts: Vec<_> =
            functions.iter().map(|function| function.code.start as usize).zip(0..).collect();
        starts.sort_unstable();
        starts
    });
    let (start, index) =
        by_address[by_address.partition_point(|function| function.0 <= address).checked_sub(1)?];
    Some(&functions[index]).filter(|function| address - start < function.code.count)
}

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
    if let Some(current) = thread::get().current.get() {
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
        let inlined_at = |site: &Site| Site::numbered(site.0.inlined_at);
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
    at_depth(thread::get().current.get()?, 0)
}

/// Where the running procedure was called or resumed.
pub fn caller() -> Option<Site> {
    at_depth(thread::get().current.get()?, 1)
}
