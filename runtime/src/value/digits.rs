//! The decimal digits of 64-bit integers.

use super::Short;

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// `000`, `001` and so on to `999`, each with a zero byte after it.
static TRIPLES: [[u8; 4]; 1000] = {
    let mut triples = [[0; 4]; 1000];
    let mut n = 0;
    while n < 1000 {
        triples[n] = [b'0' + (n / 100) as u8, b'0' + (n / 10 % 10) as u8, b'0' + (n % 10) as u8, 0];
        n += 1;
    }
    triples
};

/// The text of an integer from 0 to 999, which needs no allocation.
#[inline]
pub fn constant(n: i64) -> Option<&'static [u8]> {
    let triple = TRIPLES.get(usize::try_from(n).ok()?)?;
    Some(&triple[usize::from(n < 100) + usize::from(n < 10)..3])
}

const EIGHT_DIGITS: u64 = 100_000_000;

#[inline(always)]
fn triple(n: u32) -> u64 {
    u32::from_le_bytes(TRIPLES[n as usize]).into()
}

/// The eight digits of a number below 10^8, the first lowest.
#[inline(always)]
fn spread(n: u64) -> u64 {
    let n = n as u32;
    triple(n / 1_000_000) >> 8 | triple(n / 1000 % 1000) << 16 | triple(n % 1000) << 40
}

/// The text of an integer from 0 to below 10^16.
#[inline(always)]
pub fn short(n: i64) -> Option<Short> {
    let leading = |digits: u64| {
        let zeros = ((digits ^ ZEROS) | 1 << 56).trailing_zeros() & 56;
        Short { bits: (digits >> zeros).into(), length: 8 - zeros as usize / 8 }
    };
    match n as u64 {
        n @ ..1000 => Some(leading(ZEROS >> 24 | triple(n as u32) << 40)),
        n @ ..EIGHT_DIGITS => Some(leading(spread(n))),
        n if n < EIGHT_DIGITS * EIGHT_DIGITS => {
            leading(spread(n / EIGHT_DIGITS)).then(Short { bits: spread(n % EIGHT_DIGITS).into(), length: 8 })
        }
        _ => None,
    }
}

/// The integer that a string spells, if it is nothing but digits.
#[inline(always)]
pub fn value_of(text: Short) -> Option<i64> {
    let gather = |digits: u64| {
        let is_decimal = (digits | digits.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080 == 0;
        let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
        is_decimal.then_some((fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i64)
    };
    match text.length {
        0 => None,
        length @ 1..=8 => gather((text.bits as u64 ^ ZEROS) << (64 - 8 * length)),
        length => {
            let digits = (text.bits ^ (u128::from(ZEROS) << 64 | u128::from(ZEROS))) << (128 - 8 * length);
            Some(gather(digits as u64)? * 100_000_000 + gather((digits >> 64) as u64)?)
        }
    }
}

/// How many characters an integer's text has.
#[inline]
pub fn length(n: i64) -> usize {
    static POWERS: [u64; 20] = {
        let mut powers = [1; 20];
        let mut exponent = 1;
        while exponent < powers.len() {
            powers[exponent] = 10 * powers[exponent - 1];
            exponent += 1;
        }
        powers
    };
    // 1233 / 4096 is log10(2). The estimate is right or one too small.
    let magnitude = n.unsigned_abs() | 1;
    let estimate = ((magnitude.ilog2() as usize + 1) * 1233) >> 12;
    usize::from(n < 0) + estimate + usize::from(magnitude >= POWERS[estimate])
}

/// Writes digits at the end of `room`, which must hold 21 bytes, and returns where they start.
#[inline]
pub fn write_unsigned(mut n: u64, room: &mut [u8]) -> usize {
    let mut start = room.len();
    loop {
        start -= 3;
        room[start..start + 3].copy_from_slice(&TRIPLES[(n % 1000) as usize][..3]);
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

#[inline]
pub fn push_integer(out: &mut Vec<u8>, n: i64) {
    let Some(text) = short(n) else { return out.extend_from_slice(Digits::new(n).as_bytes()) };
    let end = out.len() + text.length;
    out.extend_from_slice(&text.bits.to_le_bytes());
    out.truncate(end);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_agree_with_the_standard_library_around_every_power_of_ten() {
        let near_powers = (0..19).flat_map(|power| [-1, 0, 1].map(|step| 10i64.pow(power) + step));
        for n in near_powers.flat_map(|n| [n, -n]).chain([i64::MIN, i64::MAX]) {
            assert_eq!(Digits::new(n).as_bytes(), n.to_string().as_bytes());
            assert_eq!(length(n), n.to_string().len());
            assert_eq!(short(n).is_some(), (0..10i64.pow(16)).contains(&n));
        }
    }

    #[test]
    fn short_text_goes_there_and_back() {
        let spaced = (0..100_000).map(|n| n * 99_999_999_977 % 10i64.pow(1 + n as u32 % 16));
        for n in (0..20_000).flat_map(|n| [n, n * 10_000 + 9999]).chain(spaced) {
            let text = Short::start_of(n.to_string().as_bytes());
            assert!(short(n) == Some(text) && value_of(text) == Some(n), "{n}");
        }
    }

    #[test]
    fn any_other_character_makes_text_no_plain_integer() {
        for length in 1..=Short::LONGEST {
            for (place, code) in (0..length).flat_map(|place| (0..=255).map(move |code| (place, code))) {
                let mut text = vec![b'9'; length];
                text[place] = code;
                assert_eq!(value_of(Short::start_of(&text)).is_some(), code.is_ascii_digit());
            }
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
