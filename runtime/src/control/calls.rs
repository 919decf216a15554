//! The calls in progress, found from the return addresses on the stack. Nothing records them as they are made.

use std::cell::Cell;

use crate::memory::thread_state;
use crate::program;
use crate::program::site::{Code, Site, code_around};
use crate::value::frame::waiting_generators;
use crate::value::{Coexpression, Locals, Procedure, Value};

/// A procedure's call, inlined or not. It must not be kept once its co-expression has run on.
#[derive(Clone, Copy)]
pub struct Call {
    /// Where it has got to.
    pub site: Site,
    /// The address of its first local, if the compiler has shown them.
    locals: Option<usize>,
    /// Whether it has handed over to the next call in, whose results it suspends.
    pub is_waiting: bool,
}

impl Call {
    pub fn procedure(self) -> Procedure {
        Procedure::around(self.site)
    }

    /// Parameters, then locals.
    fn locals(self) -> Option<&'static [Cell<Value>]> {
        if self.site.is_loaded() {
            // SAFETY: such a call shows one value, whose payload is the address of its locals.
            return self
                .locals
                .map(|shown| unsafe { Locals::at((*(shown as *const Value)).payload() as usize) }.cells());
        }
        let count = self.procedure().local_names().len();
        // SAFETY: a site that gives its locals a position is reached only when all have been stored there.
        self.locals.map(|first| unsafe { std::slice::from_raw_parts(first as *const Cell<Value>, count) })
    }

    pub fn arguments(self) -> Option<impl Iterator<Item = Value>> {
        Some(self.locals()?.iter().take(self.procedure().parameter_count()).map(Cell::get))
    }

    /// The parameters and locals that the source declares, with their names.
    pub fn named_locals(self) -> impl Iterator<Item = (&'static [u8], &'static Cell<Value>)> {
        let locals = self.procedure().local_names().zip(self.locals().unwrap_or_default());
        locals.filter(|local| !is_hidden(local.0))
    }
}

/// Whether a local is one that the compiler added.
pub fn is_hidden(name: &[u8]) -> bool {
    name.starts_with(b"#")
}

/// The generators that handed over to the one that has this frame pointer. They are not on the stack.
fn handovers(Code { function, .. }: Code, frame_pointer: usize) -> impl Iterator<Item = Call> {
    // SAFETY: a generator stores its frame's address in that slot before it calls anything, and no other thread runs
    // a stack while it is walked.
    let waiting = (function.frame_slot != 0)
        .then(|| unsafe { waiting_generators(frame_pointer - function.frame_slot) });
    waiting.into_iter().flatten().filter_map(|(code, point, end): (usize, usize, usize)| {
        let code = code_around(code)?;
        let site = Site::at(code.program, *program::items(&code.function.handovers).get(point)?)?;
        let size = Procedure::around(site).local_names().len() * size_of::<Value>();
        Some(Call { site, locals: site.first_shown().map(|_| end - size), is_waiting: true })
    })
}

/// Visits the running co-expression's calls from the innermost out, for as long as `visit` says to go on.
pub fn walk(visit: impl FnMut(Call) -> bool) {
    if let Some(current) = thread_state::get().current.get() {
        walk_in(current, visit);
    }
}

/// Any co-expression but `&main` has, as its outermost call, a copy of the one that created it.
pub fn walk_in(coexpression: Coexpression, mut visit: impl FnMut(Call) -> bool) {
    // Endless recursion leaves millions of frames with the same address.
    let mut last = (0, None, None);
    coexpression.return_addresses(&mut |address, frame_pointer| {
        if address != last.0 {
            // A call that ends a function returns to the next one's first byte.
            let code = code_around(address.wrapping_sub(1));
            last = (address, code, code.and_then(|code| Site::of_call(code, address)));
        }
        let Some(code @ Code { function, .. }) = last.1 else { return true };
        let call = |site: Site| {
            let position = site.first_shown().filter(|_| function.locals_slot != 0);
            let address = |position| frame_pointer - function.locals_slot + position * size_of::<Value>();
            Call { site, locals: position.map(address), is_waiting: false }
        };
        let sites = std::iter::successors(last.2, |site| site.inlined_at());
        sites.map(call).chain(handovers(code, frame_pointer)).all(&mut visit)
    });
}

/// Looks at the call that is `depth` out from a co-expression's innermost.
pub fn at_depth<T>(coexpression: Coexpression, mut depth: usize, look: impl Fn(Call) -> T) -> Option<T> {
    let mut found = None;
    walk_in(coexpression, |call| {
        if depth == 0 {
            found = Some(look(call));
        }
        depth = depth.saturating_sub(1);
        found.is_none()
    });
    found
}

pub fn count(coexpression: Coexpression) -> usize {
    let mut count = 0;
    walk_in(coexpression, |_| {
        count += 1;
        true
    });
    count
}

pub fn innermost_site() -> Option<Site> {
    at_depth(thread_state::get().current.get()?, 0, |call| call.site)
}
