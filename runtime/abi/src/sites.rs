//! Where in the source each call of a compiled function is. A large program has hundreds of thousands of calls, so
//! they are stored as differences, in about five bytes each.

/// A line of a procedure, or of one inlined copy of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Position {
    /// An index into `Program::scopes`.
    pub scope: u32,
    pub line: u32,
}

impl Position {
    pub const NONE: Position = Position { scope: u32::MAX, line: 0 };
}

pub const NOT_SHOWN: u32 = u32::MAX;

/// What the positions in one copy of a procedure share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Scope {
    pub file: u32,
    /// An index into `Program::procedures`.
    pub procedure: u32,
    /// The position of its first local among those that the function shows, or `NOT_SHOWN`.
    pub first_shown: u32,
    /// Where it was called, if it was inlined there.
    pub inlined_at: Position,
}

/// A call that may raise an error. A return address that is not listed belongs to no Icon call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CallSite {
    pub return_offset: u32,
    pub at: Position,
    /// An index into `Program::operations`.
    pub operation: u32,
}

/// Seven bits to a byte, the lowest first. The top bit says that more follow.
fn put(bytes: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn take(bytes: &mut &[u8]) -> Option<u32> {
    let number = bytes.split_off(..=bytes.iter().position(|&byte| byte < 0x80)?)?;
    Some(number.iter().rev().fold(0, |high, &byte| high << 7 | u32::from(byte & 0x7f)))
}

/// The sign goes in the lowest bit, so that a short step back is a small number too.
fn difference(from: u32, to: u32) -> u32 {
    let step = to.wrapping_sub(from) as i32;
    (step << 1 ^ step >> 31) as u32
}

fn moved(from: u32, difference: u32) -> u32 {
    from.wrapping_add(difference >> 1 ^ (difference & 1).wrapping_neg())
}

/// The calls must be in the order of their offsets.
pub fn encode(calls: impl IntoIterator<Item = CallSite>) -> Vec<u8> {
    let (mut bytes, mut last) = (Vec::new(), CallSite::default());
    for call in calls {
        put(&mut bytes, call.return_offset - last.return_offset);
        put(&mut bytes, difference(last.at.scope, call.at.scope));
        put(&mut bytes, difference(last.at.line, call.at.line));
        put(&mut bytes, call.operation);
        last = call;
    }
    bytes
}

pub fn decode(mut bytes: &[u8]) -> impl Iterator<Item = CallSite> {
    let mut call = CallSite::default();
    std::iter::from_fn(move || {
        call.return_offset += take(&mut bytes)?;
        call.at.scope = moved(call.at.scope, take(&mut bytes)?);
        call.at.line = moved(call.at.line, take(&mut bytes)?);
        call.operation = take(&mut bytes)?;
        Some(call)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calls_go_there_and_back() {
        let numbers = [0, 127, 128, 1, u32::MAX, 1 << 31, 70_000, 0];
        let call = |(index, number): (usize, u32)| CallSite {
            return_offset: 100 * (index * index * index) as u32,
            at: Position { scope: numbers[numbers.len() - 1 - index], line: number },
            operation: number,
        };
        let calls: Vec<_> = numbers.into_iter().enumerate().map(call).collect();
        assert_eq!(decode(&encode(calls.clone())).collect::<Vec<_>>(), calls);
    }
}
