//! What a pattern's header says of it.

pub use iconlift_abi::pattern::Shape;

/// What is known of a whole tree, so that nothing has to walk it.
#[derive(Clone, Copy)]
pub struct Traits {
    /// How many elements `image` reports.
    pub size: u32,
    /// Every match moves the cursor forward.
    pub advances: bool,
    /// No match moves the cursor back.
    pub monotonic: bool,
    /// Unicon counts fewer elements for `Arbno` of a pattern that begins with an element that consumes characters,
    /// and that keeps no history.
    pub begins_plainly: bool,
    pub keeps_history: bool,
}

impl Traits {
    const FLAGS: u32 = 4;
    pub const SIZE_LIMIT: u32 = 1 << (32 - Shape::BITS - Self::FLAGS);

    #[inline]
    pub fn pack(self) -> u32 {
        let flags = [self.advances, self.monotonic, self.begins_plainly, self.keeps_history];
        flags.iter().fold(self.size, |packed, &flag| packed << 1 | u32::from(flag))
    }

    #[inline]
    pub fn unpack(packed: u32) -> Traits {
        let [advances, monotonic, begins_plainly, keeps_history] = [8, 4, 2, 1].map(|bit| packed & bit != 0);
        Traits { size: packed >> Self::FLAGS, advances, monotonic, begins_plainly, keeps_history }
    }
}
