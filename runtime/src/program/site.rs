//! The compiler's table of sites, which gives the source position of each call.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use iconlift_abi::program as abi;
use iconlift_abi::sites::{self, CallSite, NOT_SHOWN, Position, Scope};

use crate::program;

#[derive(Clone, Copy)]
pub struct Site {
    scope: &'static Scope,
    line: u32,
    operation: u32,
}

impl Site {
    pub fn at(position: Position) -> Option<Site> {
        let scope = program::items(&program::get().scopes).get(position.scope as usize)?;
        Some(Site { scope, line: position.line, operation: 0 })
    }

    pub fn of_call(function: &'static abi::Function, return_address: usize) -> Option<Site> {
        let (calls, offset) = (calls_in(function)?, (return_address - function.code.start as usize) as u32);
        let call = calls[calls.binary_search_by_key(&offset, |call| call.return_offset).ok()?];
        Some(Site { operation: call.operation, ..Site::at(call.at)? })
    }

    /// The call that this site's procedure was inlined at.
    pub fn inlined_at(self) -> Option<Site> {
        Site::at(self.scope.inlined_at)
    }

    pub fn file(self) -> &'static [u8] {
        program::items(&program::get().files).get(self.scope.file as usize).map_or(b"?", program::items)
    }

    pub fn line(self) -> u32 {
        self.line
    }

    pub fn procedure(self) -> &'static abi::Procedure {
        &program::items(&program::get().procedures)[self.scope.procedure as usize]
    }

    /// The position of the procedure's first local among those that the function shows.
    pub fn first_shown(self) -> Option<usize> {
        (self.scope.first_shown != NOT_SHOWN).then_some(self.scope.first_shown as usize)
    }

    pub fn operation(self) -> &'static [u8] {
        program::items(&program::items(&program::get().operations)[self.operation as usize])
    }
}

/// A function's calls are decoded when it is first found on a stack.
fn calls_in(function: &'static abi::Function) -> Option<&'static [CallSite]> {
    static DECODED: OnceLock<Vec<OnceLock<Box<[CallSite]>>>> = OnceLock::new();
    let functions = program::items(&program::get().functions);
    let decoded = DECODED.get_or_init(|| functions.iter().map(|_| OnceLock::new()).collect());
    let calls = &decoded[functions.element_offset(function)?];
    Some(calls.get_or_init(|| sites::decode(program::items(&function.calls)).collect()))
}

pub fn function_around(address: usize) -> Option<&'static abi::Function> {
    /// Functions that have been found, by a hash of the address. `&level` asks about the same few again and again.
    static RECENT: [AtomicU32; 256] = [const { AtomicU32::new(0) }; 256];
    let (functions, recent) =
        (program::items(&program::get().functions), &RECENT[(address >> 2) % RECENT.len()]);
    let holding = |index: usize| {
        functions
            .get(index)
            .filter(|function| address.wrapping_sub(function.code.start as usize) < function.code.count)
    };
    holding(recent.load(Relaxed) as usize).or_else(|| {
        let index = last_function_before(address)?;
        recent.store(index as u32, Relaxed);
        holding(index)
    })
}

fn last_function_before(address: usize) -> Option<usize> {
    /// Each function's address and index, sorted. Most programs never need it.
    pub static BY_ADDRESS: OnceLock<Vec<(usize, usize)>> = OnceLock::new();
    let functions = program::items(&program::get().functions);
    let by_address = BY_ADDRESS.get_or_init(|| {
        let mut starts: Vec<_> =
            functions.iter().map(|function| function.code.start as usize).zip(0..).collect();
        starts.sort_unstable();
        starts
    });
    Some(by_address[by_address.partition_point(|function| function.0 <= address).checked_sub(1)?].1)
}
