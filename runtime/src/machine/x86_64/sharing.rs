//! Moving a descriptor in one piece. Here every load acquires and every store releases.

use std::arch::asm;
use std::arch::x86_64::{__cpuid, __m128i};

use iconlift_abi::Value;

/// Whether other processors see an aligned 16-byte move as one. Intel and AMD promise that for each that has AVX.
fn moves_are_indivisible() -> bool {
    let vendor = __cpuid(0);
    let name = [vendor.ebx, vendor.edx, vendor.ecx].map(u32::to_le_bytes);
    matches!(name.as_flattened(), b"GenuineIntel" | b"AuthenticAMD") && __cpuid(1).ecx >> 28 & 1 != 0
}

/// Makes `load_whole` and `store_whole` keep their promise, for this thread and those that it starts. Where moves
/// can tear, the threads take turns on one processor, which switches between them only between instructions.
pub fn make_moves_indivisible() -> bool {
    moves_are_indivisible() || crate::machine::linux::threads::keep_to_one_processor()
}

/// Never gives one value's tag with another's payload.
///
/// # Safety
/// A value must lie at the address, which must be 16-byte aligned.
#[inline(always)]
pub unsafe fn load_whole(address: *const Value) -> Value {
    let whole: __m128i;
    // SAFETY: the caller's promise.
    unsafe {
        asm!("movaps {}, [{}]", out(xmm_reg) whole, in(reg) address, options(nostack, preserves_flags));
        std::mem::transmute::<__m128i, Value>(whole)
    }
}

/// # Safety
/// There must be room for a value at the address, which must be 16-byte aligned.
#[inline(always)]
pub unsafe fn store_whole(address: *mut Value, value: Value) {
    // SAFETY: the caller's promise.
    unsafe {
        let whole = std::mem::transmute::<Value, __m128i>(value);
        asm!("movaps [{}], {}", in(reg) address, in(xmm_reg) whole, options(nostack, preserves_flags));
    }
}
