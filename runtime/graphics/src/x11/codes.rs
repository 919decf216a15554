//! Icon's codes for keys, buttons and movements.

#[derive(Clone, Copy)]
pub enum Code {
    Character(u8),
    Number(i64),
}

#[derive(Clone, Copy, Default)]
pub struct Modifiers {
    pub control: bool,
    pub meta: bool,
    pub shift: bool,
}

pub const MOVED: i64 = -12;
pub const WHEEL_UP: i64 = -13;
pub const WHEEL_DOWN: i64 = -14;

impl Code {
    pub fn of_press(button: u8) -> Option<Code> {
        match button {
            1..=3 => Some(Code::Number(-i64::from(button))),
            4 => Some(Code::Number(WHEEL_UP)),
            5 => Some(Code::Number(WHEEL_DOWN)),
            _ => None,
        }
    }

    pub fn of_release(button: u8) -> Option<Code> {
        (1..=3).contains(&button).then(|| Code::Number(-3 - i64::from(button)))
    }

    pub fn of_motion(button: Option<u8>) -> Code {
        Code::Number(button.map_or(MOVED, |button| -6 - i64::from(button)))
    }

    pub fn released(key: u32) -> Code {
        Code::Number(-128 - i64::from(key))
    }
}
