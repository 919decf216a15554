//! The sizes that cells come in.

use iconlift_abi::context::{CELL_STEP, INLINE_CLASSES, LARGEST_INLINE_CELL, size_class};

/// The classes that only the runtime allocates from. Each leaves little of a block unused.
const MEDIUM_SIZES: [usize; 22] = [
    320, 384, 448, 512, 640, 768, 896, 1024, 1296, 1552, 1808, 2048, 2336, 2720, 3264, 4096, 4672, 5456,
    6544, 8192, 10912, 16384,
];

pub const MEDIUM_CLASSES: usize = MEDIUM_SIZES.len();
pub const CLASSES: usize = INLINE_CLASSES + MEDIUM_CLASSES;
pub const LARGEST_CELL: usize = MEDIUM_SIZES[MEDIUM_CLASSES - 1];

/// Each class's size, and 2^32 divided by it, rounded up.
static SIZES: [(u32, u32); CLASSES] = {
    let mut sizes = [(0, 0); CLASSES];
    let mut class = 0;
    while class < CLASSES {
        let size = if class < INLINE_CLASSES {
            (class + 1) * CELL_STEP
        } else {
            MEDIUM_SIZES[class - INLINE_CLASSES]
        };
        sizes[class] = (size as u32, (1usize << 32).div_ceil(size) as u32);
        class += 1;
    }
    sizes
};

/// The smallest medium class that holds so many steps.
static CLASS_BY_STEPS: [u8; LARGEST_CELL / CELL_STEP + 1] = {
    let mut classes = [0; LARGEST_CELL / CELL_STEP + 1];
    let (mut steps, mut medium) = (0, 0);
    while steps < classes.len() {
        medium += (MEDIUM_SIZES[medium] < steps * CELL_STEP) as usize;
        classes[steps] = (INLINE_CLASSES + medium) as u8;
        steps += 1;
    }
    classes
};

#[inline]
pub fn cell_size(class: usize) -> usize {
    if class < INLINE_CLASSES { (class + 1) * CELL_STEP } else { SIZES[class].0 as usize }
}

/// The smallest class that holds `size` bytes, which must be from 1 to [`LARGEST_CELL`].
#[inline]
pub fn class_for(size: usize) -> usize {
    if size <= LARGEST_INLINE_CELL {
        size_class(size.next_multiple_of(CELL_STEP))
    } else {
        CLASS_BY_STEPS[size.div_ceil(CELL_STEP)].into()
    }
}

/// Rounds an offset within a block down to the start of a cell, without dividing.
#[inline]
pub fn cell_start(class: usize, offset: usize) -> usize {
    let (size, reciprocal) = SIZES[class];
    ((offset * reciprocal as usize) >> 32) * size as usize
}
