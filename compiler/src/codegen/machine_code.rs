//! What Cranelift makes of one function, and its stored form.
//!
//! It says nothing of the rest of the program: addresses and sites are numbers in the function's own `Links`.

use super::{dwarf, target};
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, StackSlot};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{Context, FinalizedRelocTarget};
use iconlift_abi::processor::Processor;

/// What is wanted of a function besides its code.
#[derive(Clone, Copy, Hash)]
pub struct Request {
    pub processor: Processor,
    pub lines: bool,
    pub frame_slot: Option<StackSlot>,
    pub locals_slot: Option<StackSlot>,
}

#[derive(Debug, PartialEq)]
pub struct MachineCode {
    pub bytes: Vec<u8>,
    /// See `dwarf::unwind_entries`.
    pub unwind: Vec<u8>,
    /// An offset, an address's number, and a signed addend.
    pub relocations: Vec<[u32; 3]>,
    /// The return offset of each call that has a site, and the site's number.
    pub calls: Vec<[u32; 2]>,
    /// Where the code for each site starts, if there are to be line tables.
    pub sites: Vec<[u32; 2]>,
    pub frame_size: u32,
    /// See `iconlift_abi::program::Function` for these.
    pub frame_slot: u32,
    pub locals_slot: u32,
}

impl MachineCode {
    /// `reuse::key` covers all that this reads.
    pub fn compile(context: &mut Context, isa: &dyn TargetIsa, request: Request) -> Result<Self, String> {
        context.compile(isa, &mut ControlPlane::default()).map_err(|error| format!("{:?}", error.inner))?;
        let compiled = context.compiled_code().expect("the function has just been compiled");
        let buffer = &compiled.buffer;
        let names = context.func.params.user_named_funcs();
        let expected = |at: u32| target::relocation(request.processor, &buffer.data()[at as usize..]);
        let relocations = buffer.relocs().iter().map(|relocation| match relocation.target {
            FinalizedRelocTarget::ExternalName(ExternalName::User(name))
                if relocation.kind == expected(relocation.offset) =>
            {
                Ok([relocation.offset, names[name].index, relocation.addend as u32])
            }
            _ => Err(format!("unexpected {relocation:?}")),
        });
        let spans = buffer.get_srclocs_sorted();
        let calls = buffer.call_sites().filter_map(|call| {
            let span = spans.get(spans.partition_point(|span| span.end < call.ret_addr))?;
            (span.start < call.ret_addr && !span.loc.is_default()).then(|| [call.ret_addr, span.loc.bits()])
        });
        let mut calls: Vec<_> = calls.collect();
        calls.sort_unstable();
        let frame_size = buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset);
        let depth = |slot: Option<StackSlot>| match (slot, buffer.frame_layout()) {
            (Some(slot), Some(layout)) => frame_size - layout.stackslots[slot].offset,
            _ => 0,
        };
        let sited =
            spans.iter().filter(|span| request.lines && !span.loc.is_default() && span.start < span.end);
        Ok(MachineCode {
            bytes: buffer.data().to_vec(),
            unwind: dwarf::unwind_entries(compiled, isa).map_err(|error| error.to_string())?,
            relocations: relocations.collect::<Result<_, _>>()?,
            calls,
            sites: sited.map(|span| [span.start, span.loc.bits()]).collect(),
            frame_size,
            frame_slot: depth(request.frame_slot),
            locals_slot: depth(request.locals_slot),
        })
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut encoded = Vec::new();
        put(&mut encoded, &self.bytes);
        put(&mut encoded, &self.unwind);
        let frame = [self.frame_size, self.frame_slot, self.locals_slot];
        for numbers in
            [self.relocations.as_flattened(), self.calls.as_flattened(), self.sites.as_flattened(), &frame]
        {
            put(&mut encoded, &numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<_>>());
        }
        encoded
    }

    pub fn decode(mut encoded: &[u8]) -> Option<MachineCode> {
        let mut next = || take(&mut encoded);
        let (bytes, unwind) = (next()?.to_vec(), next()?.to_vec());
        let (relocations, calls, sites) = (rows(next()?), rows(next()?), rows(next()?));
        let [frame_size, frame_slot, locals_slot] = *rows(next()?).first()?;
        Some(MachineCode { bytes, unwind, relocations, calls, sites, frame_size, frame_slot, locals_slot })
    }
}

fn rows<const WIDTH: usize>(bytes: &[u8]) -> Vec<[u32; WIDTH]> {
    bytes.as_chunks().0.as_chunks().0.iter().map(|row| row.map(u32::from_le_bytes)).collect()
}

/// Appends some bytes after their count.
pub fn put(encoded: &mut Vec<u8>, bytes: &[u8]) {
    encoded.extend((bytes.len() as u32).to_le_bytes());
    encoded.extend_from_slice(bytes);
}

/// Removes what one `put` appended.
pub fn take<'a>(encoded: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (count, rest) = encoded.split_first_chunk()?;
    let bytes;
    (bytes, *encoded) = rest.split_at_checked(u32::from_le_bytes(*count) as usize)?;
    Some(bytes)
}
