//! Values that refer to no others: csets, large integers and files.

use iconlift_abi::objects::{self, header};

use super::Value;
use crate::memory::heap::{self, kind};

#[derive(Clone, Copy)]
pub struct Cset(&'static objects::Cset);

impl Cset {
    #[inline]
    pub fn new(bits: [u64; 4]) -> Cset {
        let size = bits.iter().map(|word| i64::from(word.count_ones())).sum();
        let address = heap::allocate(size_of::<objects::Cset>());
        // SAFETY: the new cell has room for a cset.
        unsafe {
            (address as *mut objects::Cset).write(objects::Cset {
                header: header(kind::CSET, 0, 0),
                size,
                bits,
            });
            Cset::at(address)
        }
    }

    /// # Safety
    /// A cset must lie at the address.
    #[inline]
    pub unsafe fn at(address: usize) -> Cset {
        // SAFETY: csets never change.
        Cset(unsafe { &*(address as *const objects::Cset) })
    }

    #[inline]
    pub fn address(self) -> usize {
        std::ptr::from_ref(self.0) as usize
    }

    #[inline]
    pub fn bits(self) -> [u64; 4] {
        self.0.bits
    }

    #[inline]
    pub fn bitmap(self) -> &'static [u64; 4] {
        &self.0.bits
    }

    #[inline]
    pub fn size(self) -> usize {
        self.0.size as usize
    }

    pub fn members(self) -> impl Iterator<Item = u8> {
        (0..4u8).flat_map(move |word| {
            let nonzero = |bits: u64| (bits != 0).then_some(bits);
            std::iter::successors(nonzero(self.0.bits[usize::from(word)]), move |bits| {
                nonzero(bits & (bits - 1))
            })
            .map(move |bits| word * 64 + bits.trailing_zeros() as u8)
        })
    }
}

/// An integer that does not fit 64 bits. Its magnitude follows, least significant limb first.
#[repr(C)]
struct LargeObject {
    header: u64,
    count: usize,
}

#[derive(Clone, Copy)]
pub struct Large(*const LargeObject);

impl Large {
    /// The integer, small or large, whose magnitude `fill` writes over zeroed limbs.
    #[inline]
    pub fn build(negative: bool, capacity: usize, fill: impl FnOnce(&mut [u64])) -> Value {
        let (large, limbs) = Large::zeroed(negative, capacity);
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

    #[inline]
    fn zeroed(negative: bool, count: usize) -> (Large, &'static mut [u64]) {
        let object = heap::allocate(count.saturating_add(2).saturating_mul(8)) as *mut LargeObject;
        // SAFETY: the new cell has room for the object and its limbs.
        unsafe {
            object.write(LargeObject { header: header(kind::LARGE, 0, u32::from(negative)), count });
            let limbs = object.add(1).cast::<u64>();
            limbs.write_bytes(0, count);
            (Large(object), std::slice::from_raw_parts_mut(limbs, count))
        }
    }

    /// # Safety
    /// A large integer must lie at the address.
    #[inline]
    pub unsafe fn at(address: usize) -> Large {
        Large(address as *const LargeObject)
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
