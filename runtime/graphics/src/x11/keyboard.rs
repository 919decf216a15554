//! What a key means, by the rules of the core X protocol.

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, KeyButMask};

use super::Display;

pub enum Key {
    Character(u8),
    /// X's number for a key that has no character.
    Symbol(u32),
}

#[derive(Default)]
pub struct Keyboard {
    first_code: u8,
    columns: usize,
    symbols: Vec<u32>,
}

const NUMBER_LOCK: KeyButMask = KeyButMask::MOD2;
const THIRD_LEVEL: KeyButMask = KeyButMask::MOD5;

fn upper_case(symbol: u32) -> u32 {
    if matches!(symbol, 0x61..=0x7a | 0xe0..=0xf6 | 0xf8..=0xfe) { symbol - 32 } else { symbol }
}

impl Keyboard {
    pub fn of(display: &Display) -> Keyboard {
        let setup = display.connection.setup();
        let request = display
            .connection
            .get_keyboard_mapping(setup.min_keycode, setup.max_keycode - setup.min_keycode + 1);
        let Some(reply) = request.ok().and_then(|cookie| cookie.reply().ok()) else {
            return Keyboard::default();
        };
        Keyboard {
            first_code: setup.min_keycode,
            columns: reply.keysyms_per_keycode.into(),
            symbols: reply.keysyms,
        }
    }

    fn symbol(&self, code: u8, state: KeyButMask) -> Option<u32> {
        let row = self.symbols.chunks(self.columns.max(1)).nth(code.checked_sub(self.first_code)?.into())?;
        let at = |column: usize| row.get(column).copied().filter(|&symbol| symbol != 0);
        let column = if state.contains(THIRD_LEVEL) && at(4).is_some() { 4 } else { 0 };
        let plain = at(column)?;
        let shifted = at(column + 1).unwrap_or(upper_case(plain));
        let is_keypad = (0xff80..=0xffbd).contains(&shifted);
        let is_locked = is_keypad && state.contains(NUMBER_LOCK)
            || shifted != plain && shifted == upper_case(plain) && state.contains(KeyButMask::LOCK);
        Some(if state.contains(KeyButMask::SHIFT) != is_locked { shifted } else { plain })
    }

    /// `None` for a modifier.
    pub fn translate(&self, code: u8, state: KeyButMask) -> Option<Key> {
        let character = match self.symbol(code, state)? {
            0xffe1..=0xffee | 0xfe01..=0xfe13 | 0xff7e | 0xff7f => return None,
            symbol @ ..=0xff => symbol as u8,
            0xff80 => b' ',
            // Control characters, delete, and the keypad.
            symbol @ (0xff08..=0xff0b
            | 0xff0d
            | 0xff1b
            | 0xffff
            | 0xff89
            | 0xff8d
            | 0xffaa..=0xffb9
            | 0xffbd) => symbol as u8 & 0x7f,
            symbol => return Some(Key::Symbol(symbol)),
        };
        Some(Key::Character(match character {
            _ if !state.contains(KeyButMask::CONTROL) => character,
            b'@'..=b'~' | b' ' => character & 0x1f,
            b'2' => 0,
            b'3'..=b'7' => character - b'3' + 0x1b,
            b'8' => 0x7f,
            b'/' => 0x1f,
            _ => character,
        }))
    }
}
