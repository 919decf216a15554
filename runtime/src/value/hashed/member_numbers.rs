//! The numbers by which Icon 9.5 and Unicon 13 order the members of a set or table.

use crate::program::dialect;
use crate::value::{Large, Value, View};

pub fn number_of(member: Value) -> u64 {
    let scaled = |integer: u64| integer.wrapping_mul(13255) >> 10;
    match member.view() {
        View::String(text) => of_text(text),
        View::Procedure(procedure) => of_text(procedure.name()),
        View::Integer(integer) => scaled(integer as u64),
        View::List(list) => scaled(list.serial()),
        View::Set(set) => scaled(set.serial()),
        View::Table(table) => scaled(table.serial()),
        View::Record(record) => scaled(record.serial()),
        View::Large(large) => of_large(large),
        View::Real(real) => truncated(real * 1_129.275_862_068_965_6),
        View::Cset(cset) => {
            let halves = cset.bits().into_iter().rev().flat_map(|word| [word >> 32, word & 0xffff_ffff]);
            halves.fold(0, times_37) % 1_048_583
        }
        // All values of these types have one number, and so stay in the order of insertion.
        View::Null | View::Failure | View::Variable(_) => 0,
        View::File(_) => 5,
        View::Coexpression(_) => 18,
        View::External(_) => 19,
        View::Pattern(_) => 26,
    }
}

fn times_37(sum: u64, part: u64) -> u64 {
    sum.wrapping_add(part).wrapping_mul(37)
}

fn of_text(text: &[u8]) -> u64 {
    let (start, rest) = text.split_at(text.len().min(10));
    let mixed = if dialect::numbers_text_by_both_ends() {
        let end = &rest[rest.len().saturating_sub(10)..];
        // Two rules take turns, so that the second always has the last character.
        let turns = [true, false].into_iter().cycle().skip((start.len() + end.len()) % 2);
        start.iter().chain(end).zip(turns).fold(0u64, |sum, (&character, is_first)| {
            let stirred = if is_first { sum << 7 ^ sum >> 3 } else { !(sum << 11) ^ sum >> 5 };
            sum ^ stirred ^ character as i8 as u64
        })
    } else {
        start.iter().map(|&character| character.into()).fold(0, times_37)
    };
    mixed.wrapping_add(text.len() as u64)
}

/// It goes by the count of 32-bit digits, and the first and last of them.
fn of_large(large: Large) -> u64 {
    let limbs = large.limbs();
    let top = limbs[limbs.len() - 1];
    let (count, first) =
        if top >> 32 == 0 { (2 * limbs.len() - 1, top) } else { (2 * limbs.len(), top >> 32) };
    (count as u64 - 1) << 16 ^ u64::from((first as u32) << 8 ^ limbs[0] as u32)
}

/// What C on x86-64 gives for a real as an unsigned word, whether or not it fits.
fn truncated(real: f64) -> u64 {
    match real {
        ..0.0 => real as i64 as u64,
        _ if real < u64::MAX as f64 => real as u64,
        _ => 0,
    }
}
