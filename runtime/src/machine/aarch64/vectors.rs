//! Sixteen bytes at a time, in NEON, which every 64-bit ARM has.

use std::arch::aarch64::*;
use std::arch::asm;
use std::mem::transmute;

/// Starts loading the cache line at an address, which need not be valid.
#[inline(always)]
pub fn prefetch(address: usize) {
    // SAFETY: a prefetch never faults.
    unsafe { asm!("prfm pldl1keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags)) };
}

/// The sixteen bytes at an address, whatever they belong to.
///
/// # Safety
/// They must be readable.
#[inline(always)]
pub unsafe fn load(address: *const u8) -> [u8; 16] {
    let bytes: uint8x16_t;
    // SAFETY: the caller's promise. Assembly may read beyond an object, where Rust may not.
    unsafe {
        asm!("ldr {:q}, [{}]", out(vreg) bytes, in(reg) address, options(pure, readonly, nostack, preserves_flags));
        transmute(bytes)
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
        asm!("ldp {}, {}, [{}]", lateout(reg) low, lateout(reg) high, in(reg) address,
            options(pure, readonly, nostack, preserves_flags));
    }
    [low, high]
}

/// The bytes with the one at `index` replaced, if there is one.
#[inline(always)]
pub fn replace(bytes: [u8; 16], index: u8, byte: u8) -> [u8; 16] {
    const INDICES: [u8; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    // SAFETY: any sixteen bytes are a vector.
    unsafe {
        transmute(vbslq_u8(Lanes::equal(&INDICES, index).0, vdupq_n_u8(byte), vld1q_u8(bytes.as_ptr())))
    }
}

/// How far apart the bits of `Lanes::bits` are.
pub const BITS_FOR_LANE: usize = 4;

/// Which of sixteen bytes have passed a test.
pub struct Lanes(uint8x16_t);

impl Lanes {
    #[inline(always)]
    pub fn equal(bytes: &[u8; 16], code: u8) -> Lanes {
        // SAFETY: the bytes fill a vector.
        Lanes(unsafe { vceqq_u8(vld1q_u8(bytes.as_ptr()), vdupq_n_u8(code)) })
    }

    #[inline(always)]
    pub fn or(self, other: Lanes) -> Lanes {
        // SAFETY: it needs only NEON.
        Lanes(unsafe { vorrq_u8(self.0, other.0) })
    }

    #[inline(always)]
    pub fn and(self, other: Lanes) -> Lanes {
        // SAFETY: it needs only NEON.
        Lanes(unsafe { vandq_u8(self.0, other.0) })
    }

    /// One bit for each that has passed. No instruction gathers single bits, but a narrowing shift gathers four each.
    #[inline(always)]
    pub fn bits(self) -> u64 {
        // SAFETY: it needs only NEON.
        let fours = unsafe {
            vget_lane_u64::<0>(vreinterpret_u64_u8(vshrn_n_u16::<4>(vreinterpretq_u16_u8(self.0))))
        };
        fours & 0x1111_1111_1111_1111
    }
}

/// `search::skip`, unless the text is too short. It looks each character up in the cset's own bitmap.
#[inline]
pub fn skip<const MEMBER: bool>(text: &[u8], mut from: usize, bits: &[u64; 4]) -> Option<usize> {
    let last = text.len().checked_sub(16)?;
    while from < text.len() {
        // The last vector overlaps the one before, rather than reading past the end.
        let start = from.min(last);
        // SAFETY: the bitmap fills two vectors, and sixteen characters follow `start`.
        let stops = unsafe {
            let codes = vld1q_u8(text.as_ptr().add(start));
            let bytes = vqtbl2q_u8(vld1q_u8_x2(bits.as_ptr().cast()), vshrq_n_u8::<3>(codes));
            let wanted = vshlq_u8(vdupq_n_u8(1), vreinterpretq_s8_u8(vandq_u8(codes, vdupq_n_u8(7))));
            let members = vtstq_u8(bytes, wanted);
            Lanes(if MEMBER { members } else { vmvnq_u8(members) })
        };
        let stops = stops.bits() >> (BITS_FOR_LANE * (from - start));
        if stops != 0 {
            return Some(from + stops.trailing_zeros() as usize / BITS_FOR_LANE);
        }
        from = start + 16;
    }
    Some(text.len())
}
