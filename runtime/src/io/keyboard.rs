//! Single keys.

use super::system::Descriptor;
use super::{INPUT, synchronise, waiting};

/// Reads one key, past any input that is already buffered.
pub fn read_key(echo: bool) -> Option<u8> {
    synchronise();
    let (keyboard, mut key) = (Descriptor(INPUT as i32), [0]);
    let read = || {
        waiting::wait_for(keyboard.0, libc::POLLIN, None);
        keyboard.read(&mut key)
    };
    (keyboard.with_single_keys(Some(echo), read) == Some(1)).then_some(key[0])
}

pub fn key_is_waiting() -> bool {
    synchronise();
    let keyboard = Descriptor(INPUT as i32);
    keyboard.with_single_keys(None, || keyboard.poll(libc::POLLIN, 0))
}
