//! A program in the form that `load` maps into its host: code and data, and the addresses to be filled in.
//!
//! A file has a header for the shell and for Unicon's debugger, then [`MARK`], then what [`Image::encode`] gives.

use crate::context::{PRESERVING_CALL, PRESERVING_CALL_IF_LOCKED, PRESERVING_CALL_OF_WORDS};
use crate::{Builtin, Support};

pub const MARK: &[u8] = b"\niconlift loadable 1\n";

/// Code and data begin on pages of their own, whatever the size of a page.
pub const ALIGNMENT: usize = 64 << 10;

/// The symbols whose addresses a host has in `Program::routines`, in that order.
pub fn routines() -> impl Iterator<Item = &'static str> {
    let supports = Support::ALL.iter().map(|routine| routine.symbol());
    let builtins = Builtin::ALL.iter().filter_map(|builtin| builtin.row().symbol);
    supports.chain(builtins).chain([PRESERVING_CALL, PRESERVING_CALL_OF_WORDS, PRESERVING_CALL_IF_LOCKED])
}

/// What the loader writes where a loaded program's `Program::context` points. Record types and field names are
/// numbered throughout the process, so the program adds these to its own numbers.
#[repr(C)]
pub struct Bases {
    pub first_record: i64,
    pub first_field: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// The start of the image's code.
    Own,
    /// An index into `routines`.
    Routine(u32),
    /// The host's description of a row of the table of built-ins, so that both have the same value.
    Builtin(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relocation {
    /// From the start of the code. In code it is a `processor::Reference`, and in data a whole address.
    pub at: u32,
    pub target: Target,
    pub addend: i32,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Image<'a> {
    /// Says which runtime it needs.
    pub runtime: &'a [u8],
    pub code: &'a [u8],
    /// It begins with the `Program`.
    pub data: &'a [u8],
    pub relocations: Vec<Relocation>,
}

pub const fn data_offset(code_size: usize) -> usize {
    code_size.next_multiple_of(ALIGNMENT)
}

/// It is there to notice damage, not forgery.
fn checksum(bytes: &[u8]) -> [u8; 8] {
    let mix = |sum: u64, word: u64| (sum ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    let (words, rest) = bytes.as_chunks();
    let words = words.iter().map(|&word| u64::from_le_bytes(word));
    words.chain(rest.iter().map(|&byte| byte.into())).fold(bytes.len() as u64, mix).to_le_bytes()
}

impl<'a> Image<'a> {
    /// Each part after its length, and then a checksum.
    pub fn encode(&self) -> Vec<u8> {
        let row = |&Relocation { at, target, addend }| match target {
            Target::Own => [at, 0, 0, addend as u32],
            Target::Routine(number) => [at, 1, number, addend as u32],
            Target::Builtin(number) => [at, 2, number, addend as u32],
        };
        let relocations: Vec<u8> = self.relocations.iter().flat_map(row).flat_map(u32::to_le_bytes).collect();
        let mut bytes = Vec::new();
        for part in [self.runtime, self.code, self.data, &relocations] {
            bytes.extend((part.len() as u64).to_le_bytes());
            bytes.extend(part);
        }
        bytes.extend(checksum(&bytes));
        bytes
    }

    /// `None` if it is damaged.
    pub fn decode(bytes: &'a [u8]) -> Option<Image<'a>> {
        let (mut rest, _) = bytes.split_last_chunk().filter(|&(parts, sum)| checksum(parts) == *sum)?;
        let mut next = || {
            let (length, after) = rest.split_first_chunk()?;
            let part;
            (part, rest) = after.split_at_checked(u64::from_le_bytes(*length) as usize)?;
            Some(part)
        };
        let (runtime, code, data) = (next()?, next()?, next()?);
        let relocation = |row: &[[u8; 4]; 4]| {
            let [at, kind, number, addend] = row.map(u32::from_le_bytes);
            let target =
                *[Target::Own, Target::Routine(number), Target::Builtin(number)].get(kind as usize)?;
            Some(Relocation { at, target, addend: addend as i32 })
        };
        let relocations =
            next()?.as_chunks().0.as_chunks().0.iter().map(relocation).collect::<Option<_>>()?;
        Some(Image { runtime, code, data, relocations })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_image_goes_there_and_back_unless_it_is_damaged() {
        let targets = [Target::Own, Target::Routine(3), Target::Builtin(70)];
        let relocations = targets.map(|target| Relocation { at: 1, target, addend: -4 }).into();
        let image = Image { runtime: b"one", code: b"\xe8four", data: b"", relocations };
        let bytes = image.encode();
        assert_eq!(Image::decode(&bytes), Some(image));
        for index in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[index] ^= 0x10;
            assert_eq!((Image::decode(&changed), Image::decode(&bytes[..index])), (None, None));
        }
    }
}
