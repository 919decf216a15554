//! The two words of a value. `value` adds the typed views of it.

use iconlift_abi::tag;

use super::{Boxed, Coexpression};

/// The runtime's side of [`iconlift_abi::Value`]. Its payload always suits its tag.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Value {
    tag: i64,
    payload: u64,
}

/// Every character, in order.
pub static CHARACTERS: [u8; 256] = {
    let mut characters = [0; 256];
    let mut code = 0;
    while code < 256 {
        characters[code] = code as u8;
        code += 1;
    }
    characters
};

impl Value {
    pub const NULL: Value = Value { tag: tag::NULL, payload: 0 };
    pub const FAILURE: Value = Value { tag: tag::FAILURE, payload: 0 };
    pub const EMPTY: Value = Value { tag: 0, payload: 0 };

    /// # Safety
    /// The payload must be what the tag says it is.
    #[inline]
    pub const unsafe fn from_parts(tag: i64, payload: u64) -> Value {
        Value { tag, payload }
    }

    #[inline]
    pub const fn integer(integer: i64) -> Value {
        Value { tag: tag::INTEGER, payload: integer as u64 }
    }

    #[inline]
    pub const fn real(real: f64) -> Value {
        Value { tag: tag::REAL, payload: real.to_bits() }
    }

    /// A string that shares the bytes of a literal or of another string.
    #[inline]
    pub fn text(bytes: &'static [u8]) -> Value {
        Value { tag: bytes.len() as i64, payload: bytes.as_ptr() as u64 }
    }

    #[inline]
    pub fn character(code: u8) -> Value {
        Value::text(std::slice::from_ref(&CHARACTERS[usize::from(code)]))
    }

    #[inline]
    pub const fn tag(self) -> i64 {
        self.tag
    }

    #[inline]
    pub const fn payload(self) -> u64 {
        self.payload
    }

    #[inline]
    pub const fn is_null(self) -> bool {
        self.tag == tag::NULL
    }

    #[inline]
    pub const fn is_failure(self) -> bool {
        self.tag == tag::FAILURE
    }

    #[inline]
    pub fn as_string(self) -> Option<&'static [u8]> {
        (self.tag >= 0).then(|| self.bytes())
    }

    /// A string's bytes. Any other value has none.
    #[inline]
    pub fn bytes(self) -> &'static [u8] {
        if self.tag <= 0 {
            // An empty string's address may be null, which a slice's may not.
            return &[];
        }
        // SAFETY: a positive tag is the length of the immutable bytes at the payload.
        unsafe { std::slice::from_raw_parts(self.payload as *const u8, self.tag as usize) }
    }

    #[inline]
    pub fn as_integer(self) -> Option<i64> {
        (self.tag == tag::INTEGER).then_some(self.payload as i64)
    }

    /// # Safety
    /// As for `from_parts`.
    #[inline(always)]
    pub const unsafe fn from_raw(raw: iconlift_abi::Value) -> Value {
        Value { tag: raw.tag, payload: raw.payload }
    }

    #[inline(always)]
    pub const fn raw(self) -> iconlift_abi::Value {
        iconlift_abi::Value { tag: self.tag, payload: self.payload }
    }
}

impl From<i64> for Value {
    #[inline]
    fn from(integer: i64) -> Value {
        Value::integer(integer)
    }
}

impl From<f64> for Value {
    #[inline]
    fn from(real: f64) -> Value {
        Value::real(real)
    }
}

impl From<Boxed> for Value {
    #[inline]
    fn from(handle: Boxed) -> Value {
        Value { tag: tag::TRAPPED, payload: handle.address() as u64 }
    }
}

impl From<Coexpression> for Value {
    #[inline]
    fn from(handle: Coexpression) -> Value {
        Value { tag: tag::COEXPRESSION, payload: handle.address() as u64 }
    }
}
