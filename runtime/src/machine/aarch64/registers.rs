//! Calls and stack switching. Compiled code holds its context in x21, and keeps nothing in x16, x17 or x18.

use std::arch::{asm, naked_asm};
use std::mem::offset_of;

use iconlift_abi::{Context, Value};

/// The callee saves the registers that this does not. Of v8 to v15 it would save only half.
macro_rules! preserve_and_call {
    (saves_vectors: $saves_vectors:literal, has_result: $has_result:literal) => {
        naked_asm!(
            ".cfi_startproc",
            "stp x29, x30, [sp, -16]!",
            ".cfi_def_cfa_offset 16",
            ".cfi_offset x29, -16",
            ".cfi_offset x30, -8",
            "mov x29, sp",
            ".cfi_def_cfa_register x29",
            "sub sp, sp, 128 + 512 * {vectors}",
            preserve_and_call!(move_all: "stp"),
            "mov x16, x0",
            "mov x0, x1",
            "mov x1, x2",
            "mov x2, x3",
            "mov x3, x4",
            "mov x4, x5",
            "blr x16",
            ".if {has_result}",
            "stp x0, x1, [x21, {result}]",
            ".endif",
            preserve_and_call!(move_all: "ldp"),
            "mov sp, x29",
            "ldp x29, x30, [sp], 16",
            ".cfi_def_cfa sp, 0",
            ".cfi_restore x29",
            ".cfi_restore x30",
            "ret",
            ".cfi_endproc",
            vectors = const $saves_vectors as u8,
            has_result = const $has_result as u8,
            result = const offset_of!(Context, result),
        )
    };
    (move_all: $move:literal) => {
        concat!(
            preserve_and_call!($move, "x", "8 * ": 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15),
            ".if {vectors}\n",
            preserve_and_call!($move, "q", "128 + 16 * ":
                0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31),
            ".endif",
        )
    };
    ($move:literal, $kind:literal, $offset:literal: $($even:literal $odd:literal)*) => {
        concat!($($move, " ", $kind, $even, ", ", $kind, $odd, ", [sp, #(", $offset, $even, ")]\n",)*)
    };
}

/// See [`iconlift_abi::context::PRESERVING_CALL`].
#[unsafe(naked)]
#[unsafe(export_name = "iconlift_preserving_call")]
unsafe extern "C" fn preserving_call() {
    preserve_and_call!(saves_vectors: true, has_result: true)
}

/// See [`iconlift_abi::context::PRESERVING_CALL_OF_WORDS`].
#[unsafe(naked)]
#[unsafe(export_name = "iconlift_preserving_call_of_words")]
unsafe extern "C" fn preserving_call_of_words() {
    preserve_and_call!(saves_vectors: false, has_result: true)
}

#[unsafe(naked)]
unsafe extern "C" fn preserving_call_without_result() {
    preserve_and_call!(saves_vectors: true, has_result: false)
}

/// See [`iconlift_abi::context::PRESERVING_CALL_IF_LOCKED`].
#[unsafe(naked)]
#[unsafe(export_name = "iconlift_preserving_call_if_locked")]
unsafe extern "C" fn preserving_call_if_locked() {
    naked_asm!(
        ".cfi_startproc",
        "ldr x16, [x21, {has_locks}]",
        "cbnz x16, 2f",
        "ret",
        "2: b {call}",
        ".cfi_endproc",
        has_locks = const offset_of!(Context, has_operation_locks),
        call = sym preserving_call_without_result,
    )
}

#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: it only reads a register.
    unsafe { asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    pointer
}

#[inline(always)]
pub fn frame_pointer() -> usize {
    let pointer;
    // SAFETY: it only reads a register. Without `nostack`, the function must have set its frame up by now.
    unsafe { asm!("mov {}, x29", out(reg) pointer, options(nomem, preserves_flags)) };
    pointer
}

/// Copies the registers that a callee must preserve. A compiler may keep a pointer in the floating-point ones.
#[inline(always)]
pub fn save_preserved(saved: &mut [usize; 18]) {
    // SAFETY: it writes just the array.
    unsafe {
        asm!(
            "stp x19, x20, [x0]", "stp x21, x22, [x0, 16]", "stp x23, x24, [x0, 32]", "stp x25, x26, [x0, 48]",
            "stp x27, x28, [x0, 64]",
            "stp d8, d9, [x0, 80]", "stp d10, d11, [x0, 96]", "stp d12, d13, [x0, 112]", "stp d14, d15, [x0, 128]",
            in("x0") saved.as_mut_ptr(),
            options(nostack, preserves_flags),
        );
    }
}

/// Prepares a stack to call `body(context, argument)`, and gives the stack pointer to switch to.
///
/// # Safety
/// `top` must be the 16-byte aligned end of an unused stack.
#[inline]
pub unsafe fn first_frame(top: usize, body: usize, context: *mut Context, argument: usize) -> usize {
    let frame = (top - 32) as *mut [usize; 4];
    // SAFETY: the caller's promise.
    unsafe { frame.write([begin as *const () as usize, body, context as usize, argument]) };
    frame as usize
}

#[unsafe(naked)]
unsafe extern "C" fn begin() {
    naked_asm!(
        ".cfi_startproc",
        ".cfi_undefined x30",
        "ldp x16, x0, [sp, 8]",
        "ldr x1, [sp, 24]",
        "add sp, sp, 32",
        // The body would save what the activator left in these, and so keep it alive.
        ".irp number, 19, 20, 22, 23, 24, 25, 26, 27, 28, 29",
        "mov x\\number, xzr",
        ".endr",
        "blr x16",
        "udf 0",
        ".cfi_endproc",
    )
}

/// Leaves this stack for good.
///
/// # Safety
/// `target` must come from [`first_frame`].
pub unsafe fn run_on_stack(target: usize) -> ! {
    // SAFETY: the caller's promise.
    unsafe { asm!("mov sp, {}", "ldr x16, [sp]", "br x16", in(reg) target, options(noreturn)) }
}

/// Suspends this stack, with its registers on it, and hands a value to another. Gives the value handed back.
///
/// It is inlined and jumps, because each return taken on the other stack is mispredicted.
///
/// # Safety
/// `target` must come from [`first_frame`] or have been stored in `save` by this function, and be used once.
#[inline(always)]
pub unsafe fn switch_stacks(save: *mut usize, target: usize, value: Value) -> Value {
    let Value { mut tag, mut payload } = value;
    // SAFETY: every register is declared clobbered or restored, and the other side passes a value's two words.
    unsafe {
        asm!(
            "adr x16, 2f",
            "stp x16, x19, [sp, -32]!",
            "stp x29, xzr, [sp, 16]",
            "mov x16, sp",
            "str x16, [x0]",
            "mov sp, x1",
            "ldr x16, [sp]",
            "br x16",
            "2:",
            "ldp x19, x29, [sp, 8]",
            "add sp, sp, 32",
            in("x0") save,
            in("x1") target,
            inout("x2") tag,
            inout("x3") payload,
            lateout("x20") _, lateout("x21") _, lateout("x22") _, lateout("x23") _, lateout("x24") _,
            lateout("x25") _, lateout("x26") _, lateout("x27") _, lateout("x28") _,
            clobber_abi("C"),
        );
    }
    Value { tag, payload }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Value;

    extern "C" fn clobbering_sum(first: i64, second: i64) -> Value {
        // SAFETY: the registers are declared clobbered.
        unsafe { asm!("mov x15, xzr", "movi v31.2d, 0", clobber_abi("C")) };
        Value::integer(first + second)
    }

    #[test]
    fn a_preserving_call_keeps_registers_and_stores_the_result() {
        let context = crate::memory::thread_state::get().context();
        let (mut first, mut scratch, mut real) = (40i64, 7i64, 2.5f64);
        // SAFETY: the routine gets a context and a callee, as it expects, and changes only the registers named.
        let result = unsafe {
            asm!(
                "bl {}", sym preserving_call,
                in("x0") clobbering_sum as *const (), inout("x1") first, in("x2") 2i64, in("x21") context,
                inout("x15") scratch, inout("v31") real, out("x16") _, out("x17") _, out("x18") _, out("x30") _,
            );
            (*context).result
        };
        assert_eq!((first, scratch, real), (40, 7, 2.5));
        assert_eq!((result.tag, result.payload), (iconlift_abi::tag::INTEGER, 42));
    }
}
