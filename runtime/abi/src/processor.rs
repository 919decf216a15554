//! The processors that there is code for, and how their instructions hold addresses.

/// A load that stays within an aligned stretch of this size touches one page, whatever the size of a page.
pub const SMALLEST_PAGE: usize = 4096;

/// On ARM, a routine that copies the value at an address to `Context::result` in one piece, and preserves every
/// register.
pub const LOAD_WHOLE: &str = "iconlift_load_whole";

/// Its counterpart, which takes an address, a tag and a payload.
pub const STORE_WHOLE: &str = "iconlift_store_whole";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Processor {
    X86_64,
    Aarch64,
}

/// The ways in which an instruction holds an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference {
    /// x86-64's only one: a distance of 32 bits.
    Distance,
    /// `b` or `bl`, which reach 128 MB.
    Branch,
    /// `adrp`, which reaches 4 GB.
    Page,
    /// The `add` that follows it.
    WithinPage,
}

impl Default for Processor {
    fn default() -> Processor {
        Processor::HOST
    }
}

impl Processor {
    pub const HOST: Processor =
        if cfg!(target_arch = "aarch64") { Processor::Aarch64 } else { Processor::X86_64 };

    /// The kind of reference that some code begins with.
    pub fn reference(self, code: &[u8]) -> Reference {
        match self {
            Processor::X86_64 => Reference::Distance,
            Processor::Aarch64 if code[3] & 0x7c == 0x14 => Reference::Branch,
            Processor::Aarch64 if code[3] & 0x9f == 0x90 => Reference::Page,
            Processor::Aarch64 => Reference::WithinPage,
        }
    }

    /// Fills in the empty reference that some code begins with. `place` is where that code will be.
    pub fn refer_to(self, code: &mut [u8], place: usize, address: usize) {
        let distance = address.wrapping_sub(place) as u32;
        let bits = match self.reference(code) {
            Reference::Distance => distance,
            Reference::Branch => distance >> 2 & 0x03ff_ffff,
            Reference::Page => {
                let pages = (address >> 12).wrapping_sub(place >> 12) as u32;
                (pages & 3) << 29 | (pages >> 2 & 0x7_ffff) << 5
            }
            Reference::WithinPage => (address as u32 & 0xfff) << 10,
        };
        code.iter_mut().zip(bits.to_le_bytes()).for_each(|(byte, bits)| *byte |= bits);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected words are GNU as's.
    #[test]
    fn arm_instructions_get_their_addresses() {
        for (empty, place, address, expected) in [
            (0x9400_0000u32, 0x1000, 0x0ffc, 0x97ff_ffffu32),
            (0x1400_0000, 0x1004, 0x2004, 0x1400_0400),
            (0x9000_0003, 0x1008, 0x12_3456, 0xd000_0903),
            (0x9000_0003, 0x100c, 0x0010, 0xf0ff_ffe3),
            (0x9100_0063, 0x1010, 0x12_3456, 0x9111_5863),
        ] {
            let mut code = empty.to_le_bytes();
            Processor::Aarch64.refer_to(&mut code, place, address);
            assert_eq!(u32::from_le_bytes(code), expected);
        }
    }
}
