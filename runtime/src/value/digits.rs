//! The decimal digits of 64-bit integers.

/// `000`, `001` and so on to `999`.
static TRIPLES: [[u8; 3]; 1000] = {
    let mut triples = [[0; 3]; 1000];
    let mut n = 0;
    while n < 1000 {
        triples[n] = [b'0' + (n / 100) as u8, b'0' + (n / 10 % 10) as u8, b'0' + (n % 10) as u8];
        n += 1;
    }
    triples
};

/// The text of an integer from 0 to 999, which needs no allocation.
#[inline]
pub fn constant(n: i64) -> Option<&'static [u8]> {
    let triple = TRIPLES.get(usize::try_from(n).ok()?)?;
    Some(&triple[usize::from(n < 100) + usize::from(n < 10)..])
}

/// Writes digits at the end of `room`, which must hold 21 bytes, and returns where they start.
#[inline]
pub fn write_unsigned(mut n: u64, room: &mut [u8]) -> usize {
    let mut start = room.len();
    loop {
        start -= 3;
        room[start..start + 3].copy_from_slice(&TRIPLES[(n % 1000) as usize]);
        if n < 1000 {
            return start + usize::from(n < 100) + usize::from(n < 10);
        }
        n /= 1000;
    }
}

#[inline]
pub fn write_signed(n: i64, room: &mut [u8]) -> &[u8] {
    let mut start = write_unsigned(n.unsigned_abs(), room);
    if n < 0 {
        start -= 1;
        room[start] = b'-';
    }
    &room[start..]
}

/// An integer's text, on the stack.
pub struct Digits {
    room: [u8; 24],
    length: usize,
}

impl Digits {
    #[inline]
    pub fn new(n: i64) -> Digits {
        let mut room = [0; 24];
        let length = write_signed(n, &mut room).len();
        Digits { room, length }
    }

    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.room[self.room.len() - self.length..]
    }
}

pub fn push_integer(out: &mut Vec<u8>, n: i64) {
    // A wider load would have to wait for the digits just stored.
    out.reserve(24);
    Digits::new(n).as_bytes().iter().for_each(|&digit| out.push(digit));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_agree_with_the_standard_library_around_every_power_of_ten() {
        let near_powers = (0..19).flat_map(|power| [-1, 0, 1].map(|step| 10i64.pow(power) + step));
        for n in near_powers.flat_map(|n| [n, -n]).chain([i64::MIN, i64::MAX]) {
            assert_eq!(Digits::new(n).as_bytes(), n.to_string().as_bytes());
        }
    }

    #[test]
    fn only_integers_below_a_thousand_are_constant() {
        for n in 0..1000 {
            assert_eq!(constant(n), Some(n.to_string().as_bytes()));
        }
        assert_eq!((constant(-1), constant(1000)), (None, None));
    }
}
