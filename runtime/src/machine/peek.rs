//! Reads a fixed number of bytes from a string of any shorter length. Lengths are unpredictable, and a mispredicted
//! branch on one costs more than copying or hashing a short string.

use std::arch::asm;
use std::arch::x86_64::*;

use super::PAGE;

/// The sixteen bytes at an address, whatever they belong to.
///
/// # Safety
/// They must be readable.
#[inline(always)]
unsafe fn load(address: *const u8) -> [u8; 16] {
    let bytes: __m128i;
    // SAFETY: the caller's promise. Assembly may read beyond an object, where Rust may not.
    unsafe {
        asm!("movups {}, [{}]", out(xmm_reg) bytes, in(reg) address, options(pure, readonly, nostack, preserves_flags));
        std::mem::transmute(bytes)
    }
}

/// A string's first byte is readable, and so is the rest of its page.
#[inline(always)]
fn is_readable(text: &[u8], size: usize) -> bool {
    text.len().wrapping_sub(1) < size && text.as_ptr() as usize % PAGE <= PAGE - size
}

/// `CHUNKS` times sixteen bytes that begin with the string. `None` if it is empty or longer, or if they would
/// cross into another page.
#[inline(always)]
pub fn peek<const CHUNKS: usize>(text: &[u8]) -> Option<[[u8; 16]; CHUNKS]> {
    is_readable(text, 16 * CHUNKS).then(|| {
        // SAFETY: `is_readable` has just said so.
        std::array::from_fn(|chunk| unsafe { load(text.as_ptr().wrapping_add(16 * chunk)) })
    })
}

/// The same sixteen bytes as two words, loaded straight into integer registers.
#[inline(always)]
pub fn peek_words(text: &[u8]) -> Option<[u64; 2]> {
    is_readable(text, 16).then(|| {
        let (low, high);
        // SAFETY: `is_readable` has just said so.
        unsafe {
            asm!("mov {}, [{2}]", "mov {}, [{2} + 8]", out(reg) low, lateout(reg) high, in(reg) text.as_ptr(),
                options(pure, readonly, nostack, preserves_flags));
        }
        [low, high]
    })
}

/// The bytes with the one at `index` replaced, if there is one.
#[inline(always)]
pub fn replace(bytes: [u8; 16], index: u8, byte: u8) -> [u8; 16] {
    // SAFETY: every x86-64 has SSE2, and any sixteen bytes are a vector.
    unsafe {
        let indices = _mm_set_epi8(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
        let chosen = _mm_cmpeq_epi8(indices, _mm_set1_epi8(index as i8));
        let kept = _mm_andnot_si128(chosen, std::mem::transmute::<[u8; 16], __m128i>(bytes));
        std::mem::transmute(_mm_or_si128(kept, _mm_and_si128(chosen, _mm_set1_epi8(byte as i8))))
    }
}
