//! Values that refer to no others: csets, large integers and files.

use std::ptr::NonNull;

use iconlift_abi::objects::{self, header};

use super::Value;
use crate::memory::heap::{self, kind};

/// The cset of each character alone.
static SINGLETONS: [objects::Cset; 256] = {
    let mut csets =
        [const { objects::Cset { header: header(kind::CSET, 0, 0), size: 1, bits: [0; 4] } }; 256];
    let mut code = 0;
    while code < 256 {
        csets[code].bits[code / 64] = 1 << (code % 64);
        code += 1;
    }
    csets
};

#[derive(Clone, Copy)]
pub struct Cset(NonNull<objects::Cset>);

impl Cset {
    #[inline(always)]
    pub fn new(bits: [u64; 4]) -> Cset {
        let address = heap::allocate(size_of::<objects::Cset>());
        // SAFETY: the new cell has room for a cset.
        unsafe {
            (address as *mut objects::Cset).write(objects::Cset {
                header: header(kind::CSET, 0, 0),
                size: objects::Cset::UNCOUNTED,
                bits,
            });
            Cset::at(address)
        }
    }

    #[inline(always)]
    pub fn of_character(code: u8) -> Cset {
        Cset(NonNull::from(&SINGLETONS[usize::from(code)]))
    }

    /// # Safety
    /// A cset must lie at the address.
    #[inline]
    pub unsafe fn at(address: usize) -> Cset {
        // SAFETY: no object lies at zero.
        Cset(unsafe { NonNull::new_unchecked(address as *mut objects::Cset) })
    }

    #[inline]
    pub fn address(self) -> usize {
        self.0.as_ptr() as usize
    }

    #[inline]
    pub fn bits(self) -> [u64; 4] {
        *self.bitmap()
    }

    #[inline]
    pub fn bitmap(self) -> &'static [u64; 4] {
        // SAFETY: a cset's members never change.
        unsafe { &(*self.0.as_ptr()).bits }
    }

    #[inline]
    pub fn size(self) -> usize {
        self.bitmap().iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Writes the members in order, and gives their number.
    #[inline]
    pub fn spell(self, room: &mut [u8; 256]) -> usize {
        let mut count = 0;
        for (first, mut bits) in [0, 64, 128, 192].into_iter().zip(self.bits()) {
            while bits != 0 {
                room[count % 256] = first + bits.trailing_zeros() as u8;
                (count, bits) = (count + 1, bits & (bits - 1));
            }
        }
        count
    }

    pub fn members(self) -> impl Iterator<Item = u8> {
        (0..4u8).flat_map(move |word| {
            let nonzero = |bits: u64| (bits != 0).then_some(bits);
            std::iter::successors(nonzero(self.bitmap()[usize::from(word)]), move |bits| {
                nonzero(bits & (bits - 1))
            })
            .map(move |bits| word * 64 + bits.trailing_zeros() as u8)
        })
    }
}

#[derive(Clone, Copy)]
pub struct Large(*const objects::Large);

impl Large {
    /// The integer, small or large, whose magnitude `fill` writes. It must write every limb.
    #[inline(always)]
    pub fn build(negative: bool, capacity: usize, fill: impl FnOnce(&mut [u64])) -> Value {
        let (large, limbs) = Large::allocate(negative, capacity);
        fill(limbs);
        let count = limbs.iter().rposition(|&limb| limb != 0).map_or(0, |last| last + 1);
        match limbs[..count] {
            [] => Value::integer(0),
            [limb] if negative && limb <= 1 << 63 => Value::integer((limb as i64).wrapping_neg()),
            [limb] if limb < 1 << 63 => Value::integer(limb as i64),
            _ => {
                // SAFETY: nothing else refers to the object yet, and the count only shrinks.
                unsafe { (*large.0.cast_mut()).count = count };
                large.into()
            }
        }
    }

    /// The magnitude must be too large for a small integer of that sign.
    #[inline(always)]
    pub fn from_wide(negative: bool, magnitude: u128) -> Large {
        let (large, limbs) = Large::allocate(negative, 2);
        limbs.copy_from_slice(&[magnitude as u64, (magnitude >> 64) as u64]);
        // SAFETY: as in `build`.
        unsafe { (*large.0.cast_mut()).count = 1 + usize::from(magnitude >> 64 != 0) };
        large
    }

    #[inline(always)]
    fn allocate(negative: bool, count: usize) -> (Large, &'static mut [u64]) {
        let object = heap::allocate(count.saturating_add(2).saturating_mul(8)) as *mut objects::Large;
        // SAFETY: the new cell has room for the object and its limbs. The heap is never uninitialised.
        unsafe {
            object.write(objects::Large { header: header(kind::LARGE, 0, u32::from(negative)), count });
            (Large(object), std::slice::from_raw_parts_mut(object.add(1).cast(), count))
        }
    }

    /// # Safety
    /// A large integer must lie at the address.
    #[inline]
    pub unsafe fn at(address: usize) -> Large {
        Large(address as *const objects::Large)
    }

    #[inline]
    pub fn address(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        // SAFETY: the handle points to a large integer.
        unsafe { (*self.0).header >> 32 != 0 }
    }

    #[inline]
    pub fn limbs(self) -> &'static [u64] {
        // SAFETY: `count` limbs follow the object, and never change.
        unsafe { std::slice::from_raw_parts(self.0.add(1).cast(), (*self.0).count) }
    }
}

/// An index into the table of files. Files live outside the heap, so that unreachable ones are still flushed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct File(usize);

impl File {
    pub const fn new(index: usize) -> File {
        File(index)
    }

    pub const fn index(self) -> usize {
        self.0
    }
}
