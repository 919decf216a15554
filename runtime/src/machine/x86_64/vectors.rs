//! Sixteen bytes at a time, in SSE2, which every x86-64 has.

use std::arch::asm;
use std::arch::x86_64::*;

/// Starts loading the cache line at an address, which need not be valid.
#[inline(always)]
pub fn prefetch(address: usize) {
    // SAFETY: a prefetch never faults.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address as *const i8) };
}

/// The sixteen bytes at an address, whatever they belong to.
///
/// # Safety
/// They must be readable.
#[inline(always)]
pub unsafe fn load(address: *const u8) -> [u8; 16] {
    let bytes: __m128i;
    // SAFETY: the caller's promise. Assembly may read beyond an object, where Rust may not.
    unsafe {
        asm!("movups {}, [{}]", out(xmm_reg) bytes, in(reg) address, options(pure, readonly, nostack, preserves_flags));
        std::mem::transmute(bytes)
    }
}

/// The same, straight into integer registers.
///
/// # Safety
/// As for `load`.
#[inline(always)]
pub unsafe fn load_words(address: *const u8) -> [u64; 2] {
    let (low, high);
    // SAFETY: the caller's promise.
    unsafe {
        asm!("mov {}, [{2}]", "mov {}, [{2} + 8]", out(reg) low, lateout(reg) high, in(reg) address,
            options(pure, readonly, nostack, preserves_flags));
    }
    [low, high]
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

/// How far apart the bits of `Lanes::bits` are.
pub const BITS_FOR_LANE: usize = 1;

/// Which of sixteen bytes have passed a test.
pub struct Lanes(__m128i);

impl Lanes {
    #[inline(always)]
    pub fn equal(bytes: &[u8; 16], code: u8) -> Lanes {
        // SAFETY: the bytes fill a vector.
        Lanes(unsafe { _mm_cmpeq_epi8(_mm_loadu_si128(bytes.as_ptr().cast()), _mm_set1_epi8(code as i8)) })
    }

    #[inline(always)]
    pub fn or(self, other: Lanes) -> Lanes {
        // SAFETY: it needs only SSE2.
        Lanes(unsafe { _mm_or_si128(self.0, other.0) })
    }

    #[inline(always)]
    pub fn and(self, other: Lanes) -> Lanes {
        // SAFETY: it needs only SSE2.
        Lanes(unsafe { _mm_and_si128(self.0, other.0) })
    }

    /// One bit for each that has passed.
    #[inline(always)]
    pub fn bits(self) -> u32 {
        // SAFETY: it needs only SSE2.
        unsafe { _mm_movemask_epi8(self.0) as u32 }
    }
}

/// `search::skip`, unless the text is too short or the processor too old.
#[inline(always)]
pub fn skip<const MEMBER: bool>(text: &[u8], from: usize, bits: &[u64; 4]) -> Option<usize> {
    // SAFETY: the processor has AVX2, and the text fills a vector.
    (text.len() >= 32 && is_x86_feature_detected!("avx2"))
        .then(|| unsafe { skip_vectors::<MEMBER>(text, from, bits) })
}

/// Looks each character up in the cset's own bitmap, so there is no table to build first.
///
/// # Safety
/// The text must have at least 32 characters.
#[target_feature(enable = "avx2")]
unsafe fn skip_vectors<const MEMBER: bool>(text: &[u8], mut from: usize, bits: &[u64; 4]) -> usize {
    let low = _mm256_broadcastsi128_si256(_mm_set_epi64x(bits[1] as i64, bits[0] as i64));
    let high = _mm256_broadcastsi128_si256(_mm_set_epi64x(bits[3] as i64, bits[2] as i64));
    let powers = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
    while from < text.len() {
        // The last vector overlaps the one before, rather than reading past the end.
        let start = from.min(text.len() - 32);
        // SAFETY: 32 characters follow `start`.
        let codes = unsafe { _mm256_loadu_si256(text.as_ptr().add(start).cast()) };
        let rows = _mm256_and_si256(_mm256_srli_epi16::<3>(codes), _mm256_set1_epi8(15));
        let bytes =
            _mm256_blendv_epi8(_mm256_shuffle_epi8(low, rows), _mm256_shuffle_epi8(high, rows), codes);
        let wanted = _mm256_shuffle_epi8(powers, _mm256_and_si256(codes, _mm256_set1_epi8(7)));
        let members = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(bytes, wanted), wanted)) as u32;
        let stops = (if MEMBER { members } else { !members }) >> (from - start);
        if stops != 0 {
            return from + stops.trailing_zeros() as usize;
        }
        from = start + 32;
    }
    text.len()
}
