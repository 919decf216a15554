//! Moving a descriptor in one piece. A load acquires and a store releases.
//!
//! Cranelift has no such instruction, so compiled code calls these routines, which change no register that it uses.
//! With LSE2, from ARMv8.4, an aligned pair moves as one. Before it, a pair is known to have been read as one only if
//! an exclusive store to the same place then succeeds.

use std::arch::{asm, naked_asm};
use std::mem::offset_of;
use std::sync::atomic::{AtomicBool, Ordering};

use iconlift_abi::{Context, Value};

static PAIRS_ARE_INDIVISIBLE: AtomicBool = AtomicBool::new(false);

/// `load_whole` and `store_whole` always keep their promise. This only lets them use the quicker way.
pub fn make_moves_indivisible() -> bool {
    // SAFETY: the call only reads what the kernel gave the process.
    let capabilities = unsafe { libc::getauxval(libc::AT_HWCAP) };
    PAIRS_ARE_INDIVISIBLE.store(capabilities & libc::HWCAP_USCAT != 0, Ordering::Relaxed);
    true
}

/// Moves the value at x0 to x16 and x17. The other register that it needs is named.
macro_rules! load_pair {
    ($status:literal) => {
        concat!(
            "adrp x16, {quick}\n ldrb w16, [x16, :lo12:{quick}]\n cbz w16, 2f\n",
            "ldp x16, x17, [x0]\n dmb ishld\n b 3f\n",
            "2: ldaxp x16, x17, [x0]\n stxp ",
            $status,
            ", x16, x17, [x0]\n cbnz ",
            $status,
            ", 2b\n",
            "3:",
        )
    };
}

/// See [`iconlift_abi::processor::LOAD_WHOLE`].
#[unsafe(naked)]
#[unsafe(export_name = "iconlift_load_whole")]
unsafe extern "C" fn load_to_context() {
    naked_asm!(
        ".cfi_startproc",
        "str x1, [sp, -16]!",
        ".cfi_def_cfa_offset 16",
        load_pair!("w1"),
        "stp x16, x17, [x21, {result}]",
        "ldr x1, [sp], 16",
        ".cfi_def_cfa_offset 0",
        "ret",
        ".cfi_endproc",
        quick = sym PAIRS_ARE_INDIVISIBLE,
        result = const offset_of!(Context, result),
    )
}

/// See [`iconlift_abi::processor::STORE_WHOLE`].
#[unsafe(naked)]
#[unsafe(export_name = "iconlift_store_whole")]
unsafe extern "C" fn store_pair() {
    naked_asm!(
        ".cfi_startproc",
        "adrp x16, {quick}",
        "ldrb w16, [x16, :lo12:{quick}]",
        "cbz w16, 2f",
        "dmb ish",
        "stp x1, x2, [x0]",
        "ret",
        "2: ldxp x16, x17, [x0]",
        "stlxp w16, x1, x2, [x0]",
        "cbnz w16, 2b",
        "ret",
        ".cfi_endproc",
        quick = sym PAIRS_ARE_INDIVISIBLE,
    )
}

/// Never gives one value's tag with another's payload.
///
/// # Safety
/// A value must lie at the address, which must be writable and 16-byte aligned.
#[inline(always)]
pub unsafe fn load_whole(address: *const Value) -> Value {
    let (tag, payload);
    // SAFETY: the caller's promise.
    unsafe {
        asm!(load_pair!("w1"), quick = sym PAIRS_ARE_INDIVISIBLE,
            in("x0") address, out("x1") _, out("x16") tag, out("x17") payload, options(nostack, preserves_flags));
    }
    Value { tag, payload }
}

/// # Safety
/// There must be room for a value at the address, which must be 16-byte aligned.
#[inline(always)]
pub unsafe fn store_whole(address: *mut Value, value: Value) {
    // SAFETY: the caller's promise.
    unsafe {
        asm!("bl {}", sym store_pair, in("x0") address, in("x1") value.tag, in("x2") value.payload,
            out("x16") _, out("x17") _, out("x30") _, options(preserves_flags));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_move_both_words() {
        #[repr(align(16))]
        struct Place(Value);
        let mut place = Place(Value { tag: 0, payload: 0 });
        for (is_quick, tag) in [(true, 5), (false, 7)] {
            PAIRS_ARE_INDIVISIBLE.store(is_quick, Ordering::Relaxed);
            // SAFETY: the place is aligned.
            let moved = unsafe {
                store_whole(&raw mut place.0, Value { tag, payload: 9 });
                load_whole(&raw const place.0)
            };
            assert_eq!([moved.tag, place.0.tag], [tag; 2]);
            assert_eq!([moved.payload, place.0.payload], [9; 2]);
        }
    }
}
