//! All that code generation needs to know of the target.

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::{Type, types};
use cranelift_codegen::isa::{self, CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use iconlift_abi::processor::{Processor, Reference};
use target_lexicon::{Triple, triple};

pub const WORD: Type = types::I64;

/// Between compiled functions. It returns three words in registers, and lets a generator hand over to another.
pub const COMPILED: CallConv = CallConv::Tail;
pub const RUNTIME: CallConv = CallConv::SystemV;

/// How many argument words a call through `PRESERVING_CALL` can pass.
pub const PRESERVING_ARGUMENTS: usize = 5;

/// Jumps to an address that is beyond the reach of ARM's `bl`: `adrp x16`, `add x16` and `br x16`.
pub const VENEER: [u32; 3] = [0x9000_0010, 0x9100_0210, 0xd61f_0200];
pub const VENEER_REFERENCES: [usize; 2] = [0, 4];

pub fn triple(processor: Processor) -> Triple {
    match processor {
        Processor::X86_64 => triple!("x86_64-unknown-linux-gnu"),
        Processor::Aarch64 => triple!("aarch64-unknown-linux-gnu"),
    }
}

/// The baseline instruction set, so that executables run on any such machine. Cranelift never fuses a multiplication
/// with an addition.
pub fn isa(processor: Processor, optimize: bool) -> Result<OwnedTargetIsa, String> {
    let mut flags = settings::builder();
    let choices = [
        ("opt_level", if optimize { "speed" } else { "none" }),
        ("enable_verifier", "false"),
        // Every symbol is in the executable, so code reaches it by a relative address, and is independent of position.
        ("is_pic", "false"),
        ("enable_pinned_reg", "true"),
        ("preserve_frame_pointers", "true"),
        ("enable_table_access_spectre_mitigation", "false"),
    ];
    for (name, value) in choices {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    let builder = isa::lookup(triple(processor)).map_err(|error| error.to_string())?;
    builder.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())
}

/// The relocation that some code begins with. Its instruction shows which, so compiled code need not say.
pub fn relocation(processor: Processor, code: &[u8]) -> Reloc {
    match processor.reference(code) {
        Reference::Distance => Reloc::X86CallPCRel4,
        Reference::Branch => Reloc::Arm64Call,
        Reference::Page => Reloc::Aarch64AdrPrelPgHi21,
        Reference::WithinPage => Reloc::Aarch64AddAbsLo12Nc,
    }
}

/// Whether plain loads acquire, plain stores release, and a vector's two words move as one.
pub fn has_strong_memory(processor: Processor) -> bool {
    processor == Processor::X86_64
}

/// As debuggers number it.
pub fn frame_pointer(processor: Processor) -> gimli::Register {
    match processor {
        Processor::X86_64 => gimli::X86_64::RBP,
        Processor::Aarch64 => gimli::AArch64::X29,
    }
}
