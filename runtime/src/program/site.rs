//! The compiler's table of sites, which gives the source position of each call.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use iconlift_abi::events::Region;
use iconlift_abi::program::{self as abi, Form, Program};
use iconlift_abi::sites::{self, CallSite, NOT_SHOWN, Position, Scope};

use crate::program::{self, Cache};

#[derive(Clone, Copy)]
pub struct Site {
    program: &'static Program,
    scope: &'static Scope,
    line: u32,
    operation: u32,
}

/// A compiled function, and the program that it belongs to.
#[derive(Clone, Copy)]
pub struct Code {
    pub program: &'static Program,
    pub function: &'static abi::Function,
}

impl Site {
    pub fn at(program: &'static Program, position: Position) -> Option<Site> {
        let scope = program::items(&program.scopes).get(position.scope as usize)?;
        Some(Site { program, scope, line: position.line, operation: 0 })
    }

    pub fn of_call(code: Code, return_address: usize) -> Option<Site> {
        let (calls, offset) = (calls_in(code)?, (return_address - code.function.code.start as usize) as u32);
        let call = calls[calls.binary_search_by_key(&offset, |call| call.return_offset).ok()?];
        Some(Site { operation: call.operation, ..Site::at(code.program, call.at)? })
    }

    /// The site of a procedure that comes first in its source.
    pub fn first_in(program: &'static Program, procedure: &abi::Procedure) -> Option<Site> {
        let codes = program::items(&program.functions).iter().map(|function| Code { program, function });
        let calls = codes.flat_map(|code| sites::decode(program::items(&code.function.calls)));
        let sites = calls.filter_map(|call| Site::at(program, call.at));
        sites.filter(|site| std::ptr::eq(site.procedure(), procedure)).min_by_key(|site| site.line())
    }

    /// The call that this site's procedure was inlined at.
    pub fn inlined_at(self) -> Option<Site> {
        Site::at(self.program, self.scope.inlined_at)
    }

    pub fn is_loaded(self) -> bool {
        self.program.form == Form::Loadable
    }

    pub fn file(self) -> &'static [u8] {
        program::items(&self.program.files).get(self.scope.file as usize).map_or(b"?", program::items)
    }

    pub fn line(self) -> u32 {
        self.region().map_or(self.line, Region::line)
    }

    /// Only a loaded program has regions.
    pub fn region(self) -> Option<Region> {
        self.is_loaded().then_some(Region(self.line))
    }

    pub fn procedure(self) -> &'static abi::Procedure {
        &program::items(&self.program.procedures)[self.scope.procedure as usize]
    }

    /// The position of the procedure's first local among those that the function shows.
    pub fn first_shown(self) -> Option<usize> {
        (self.scope.first_shown != NOT_SHOWN).then_some(self.scope.first_shown as usize)
    }

    pub fn operation(self) -> &'static [u8] {
        program::items(&program::items(&self.program.operations)[self.operation as usize])
    }
}

/// What is known of a program's functions. Most programs never need it.
struct Index {
    /// Each function's address and index, sorted.
    by_address: Vec<(usize, usize)>,
    /// A function's calls are decoded when it is first found on a stack.
    decoded: Vec<OnceLock<Box<[CallSite]>>>,
}

fn index(program: &'static Program) -> &'static Index {
    static INDEX: Cache<Index> = Cache::new();
    INDEX.get(program, |program| {
        let functions = program::items(&program.functions);
        let mut by_address: Vec<_> =
            functions.iter().map(|function| function.code.start as usize).zip(0..).collect();
        by_address.sort_unstable();
        Index { by_address, decoded: functions.iter().map(|_| OnceLock::new()).collect() }
    })
}

fn calls_in(Code { program, function }: Code) -> Option<&'static [CallSite]> {
    let calls = &index(program).decoded[program::items(&program.functions).element_offset(function)?];
    Some(calls.get_or_init(|| sites::decode(program::items(&function.calls)).collect()))
}

pub fn code_around(address: usize) -> Option<Code> {
    program::all().find_map(|program| Some(Code { program, function: function_around(program, address)? }))
}

fn function_around(program: &'static Program, address: usize) -> Option<&'static abi::Function> {
    /// Functions that have been found, by a hash of the address. `&level` asks about the same few again and again.
    static RECENT: [AtomicU32; 256] = [const { AtomicU32::new(0) }; 256];
    let (functions, recent) = (program::items(&program.functions), &RECENT[(address >> 2) % RECENT.len()]);
    let holding = |index: usize| {
        functions
            .get(index)
            .filter(|function| address.wrapping_sub(function.code.start as usize) < function.code.count)
    };
    holding(recent.load(Relaxed) as usize).or_else(|| {
        let by_address = &index(program).by_address;
        let (_, index) = by_address[by_address.partition_point(|start| start.0 <= address).checked_sub(1)?];
        holding(index).inspect(|_| recent.store(index as u32, Relaxed))
    })
}
