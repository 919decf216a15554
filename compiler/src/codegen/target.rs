//! All that depends on the target, x86-64 Linux.

use cranelift_codegen::ir::{Type, types};
use cranelift_codegen::isa::{self, CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

pub const WORD: Type = types::I64;
pub const PAGE: i64 = 4096;

/// Between compiled functions. It returns three words in registers, and lets a generator hand over to another.
pub const COMPILED: CallConv = CallConv::Tail;
pub const RUNTIME: CallConv = CallConv::SystemV;

/// How many argument words a call through `PRESERVING_CALL` can pass.
pub const PRESERVING_ARGUMENTS: usize = 5;

/// Fills in a relocation in code, given the distance from there to its target.
pub fn refer_to(code: &mut [u8], distance: i64) {
    code[..4].copy_from_slice(&(distance as i32).to_le_bytes());
}

/// The baseline instruction set, so that executables run on any such machine.
pub fn isa(optimize: bool) -> Result<OwnedTargetIsa, String> {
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
    let builder = isa::lookup(target_lexicon::triple!("x86_64-unknown-linux-gnu"))
        .map_err(|error| error.to_string())?;
    builder.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())
}

/// As debuggers number it.
pub const FRAME_POINTER: gimli::Register = gimli::X86_64::RBP;
