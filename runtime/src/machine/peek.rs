//! Reads a fixed number of bytes from a string of any shorter length. Lengths are unpredictable, and a mispredicted
//! branch on one costs more than copying or hashing a short string.

use iconlift_abi::processor::SMALLEST_PAGE;

use super::processor::vectors::{load, load_words};

/// A string's first byte is readable, and so is the rest of its page.
#[inline(always)]
fn is_readable(text: &[u8], size: usize) -> bool {
    text.len().wrapping_sub(1) < size && text.as_ptr() as usize % SMALLEST_PAGE <= SMALLEST_PAGE - size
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
    // SAFETY: `is_readable` has just said so.
    is_readable(text, 16).then(|| unsafe { load_words(text.as_ptr()) })
}
