//! Calls and stack switching. Compiled code holds its context in r15.

use std::arch::{asm, naked_asm};
use std::mem::offset_of;

use iconlift_abi::{Context, Value};

/// The callee saves the registers that this does not.
macro_rules! preserve_and_call {
    (saves_vectors: $saves_vectors:literal, has_result: $has_result:literal) => {
        naked_asm!(
            ".cfi_startproc",
            "push rbp",
            ".cfi_def_cfa_offset 16",
            ".cfi_offset rbp, -16",
            "mov rbp, rsp",
            ".cfi_def_cfa_register rbp",
            ".irp register, rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11",
            "push \\register",
            ".endr",
            ".if {vectors}",
            "sub rsp, 256",
            ".endif",
            "and rsp, -16",
            ".if {vectors}",
            ".irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
            "movaps [rsp + 16 * \\number], xmm\\number",
            ".endr",
            ".endif",
            "mov rax, rdi",
            "mov rdi, rsi",
            "mov rsi, rdx",
            "mov rdx, rcx",
            "mov rcx, r8",
            "mov r8, r9",
            "call rax",
            ".if {has_result}",
            "mov [r15 + {result}], rax",
            "mov [r15 + {result} + 8], rdx",
            ".endif",
            ".if {vectors}",
            ".irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
            "movaps xmm\\number, [rsp + 16 * \\number]",
            ".endr",
            ".endif",
            "lea rsp, [rbp - 72]",
            ".irp register, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax, rbp",
            "pop \\register",
            ".endr",
            ".cfi_def_cfa rsp, 8",
            "ret",
            ".cfi_endproc",
            vectors = const $saves_vectors as u8,
            has_result = const $has_result as u8,
            result = const offset_of!(Context, result),
        )
    };
}

/// See [`iconlift_abi::context::PRESERVING_CALL`].
#[unsafe(naked)]
#[unsafe(export_name = "iconlift_preserving_call")]
pub(super) unsafe extern "C" fn preserving_call() {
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
        "cmp qword ptr [r15 + {has_locks}], 0",
        "jne {call}",
        "ret",
        ".cfi_endproc",
        has_locks = const offset_of!(Context, has_operation_locks),
        call = sym preserving_call_without_result,
    )
}

#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: it only reads a register.
    unsafe { asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    pointer
}

#[inline(always)]
pub fn frame_pointer() -> usize {
    let pointer;
    // SAFETY: it only reads a register.
    unsafe { asm!("mov {}, rbp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    pointer
}

/// Copies the registers that a callee must preserve.
#[inline(always)]
pub fn save_preserved(saved: &mut [usize; 6]) {
    // SAFETY: it writes just the array.
    unsafe {
        asm!(
            "mov [rax], rbx", "mov [rax + 8], rbp", "mov [rax + 16], r12",
            "mov [rax + 24], r13", "mov [rax + 32], r14", "mov [rax + 40], r15",
            in("rax") saved.as_mut_ptr(),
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
        ".cfi_undefined rip",
        "pop rax",
        "pop rdi",
        "pop rsi",
        // The body would save what the activator left in these, and so keep it alive.
        ".irp register, ebp, ebx, r12d, r13d, r14d",
        "xor \\register, \\register",
        ".endr",
        "call rax",
        "ud2",
        ".cfi_endproc",
    )
}

/// Leaves this stack for good.
///
/// # Safety
/// `target` must come from [`first_frame`].
pub unsafe fn run_on_stack(target: usize) -> ! {
    // SAFETY: the caller's promise.
    unsafe { asm!("mov rsp, {}", "pop rax", "jmp rax", in(reg) target, options(noreturn)) }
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
            "lea rax, [rip + 2f]",
            "push rbp",
            "push rbx",
            "push rax",
            "mov [rdi], rsp",
            "mov rsp, rsi",
            "pop rax",
            "jmp rax",
            "2:",
            "pop rbx",
            "pop rbp",
            in("rdi") save,
            in("rsi") target,
            inout("rcx") tag,
            inout("rdx") payload,
            lateout("r12") _, lateout("r13") _, lateout("r14") _, lateout("r15") _,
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
        unsafe { asm!("xor r10d, r10d", "xorps xmm9, xmm9", clobber_abi("C")) };
        Value::integer(first + second)
    }

    #[test]
    fn a_preserving_call_keeps_registers_and_stores_the_result() {
        let context = crate::memory::thread_state::get().context();
        let (mut first, mut scratch, mut real) = (40i64, 7i64, 2.5f64);
        // SAFETY: the routine gets a context and a callee, as it expects, and changes no register.
        let result = unsafe {
            asm!(
                "call {}", sym preserving_call,
                in("rdi") clobbering_sum as *const (), inout("rsi") first, in("rdx") 2i64, in("r15") context,
                inout("r10") scratch, inout("xmm9") real,
            );
            (*context).result
        };
        assert_eq!((first, scratch, real), (40, 7, 2.5));
        assert_eq!((result.tag, result.payload), (iconlift_abi::tag::INTEGER, 42));
    }
}
