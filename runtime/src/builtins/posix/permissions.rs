//! Permissions as text.

const LETTERS: &[u8; 9] = b"rwxrwxrwx";
/// The place of each special bit in a listing, its letter, and the bit.
const SPECIAL: [(usize, u8, u32); 3] = [(2, b's', 0o4000), (5, b's', 0o2000), (8, b't', 0o1000)];

/// As `ls` shows them.
pub fn listing(mode: u32) -> [u8; 9] {
    let mut text =
        std::array::from_fn(|place| if mode & 0o400 >> place != 0 { LETTERS[place] } else { b'-' });
    for (place, letter, _) in SPECIAL.into_iter().filter(|special| mode & special.2 != 0) {
        text[place] = if text[place] == b'x' { letter } else { letter.to_ascii_uppercase() };
    }
    text
}

pub fn from_listing(text: &[u8]) -> Option<u32> {
    let mut mode = 0;
    for (place, &letter) in <&[u8; 9]>::try_from(text).ok()?.iter().enumerate() {
        let special = SPECIAL.iter().find(|special| (special.0, special.1) == (place, letter | 0x20));
        mode |= special.map_or(0, |special| special.2);
        match letter {
            b'-' => {}
            b'S' | b'T' if special.is_some() => {}
            _ if letter == LETTERS[place] || special.is_some() => mode |= 0o400 >> place,
            _ => return None,
        }
    }
    Some(mode)
}

/// Applies a listing, with or without its first letter, or clauses such as `u+x,go-w`. A clause that names nobody
/// leaves the bits of the mask alone.
pub fn apply(text: &[u8], old: u32, mask: u32) -> Option<u32> {
    let bare = if text.len() == 10 && b"-ldcb|s".contains(&text[0]) { &text[1..] } else { text };
    from_listing(bare).or_else(|| {
        text.split(|&letter| letter == b',').try_fold(old & 0o7777, |mode, one| clause(one, mode, mask))
    })
}

fn clause(text: &[u8], old: u32, mask: u32) -> Option<u32> {
    let (people, rest) = text.split_at(text.iter().position(|letter| b"+-=".contains(letter))?);
    let whose = people.iter().try_fold(0, |all, letter| {
        Some(all | [0o4700, 0o2070, 0o1007, 0o7777][b"ugoa".iter().position(|own| own == letter)?])
    })?;
    let if_any = |bits: u32| if old & bits != 0 { bits } else { 0 };
    let bits = rest[1..].iter().try_fold(0, |all, letter| {
        Some(
            all | match letter {
                b'r' => 0o444,
                b'w' => 0o222,
                b'x' => 0o111,
                b'R' => if_any(0o444),
                b'W' => if_any(0o222),
                b'X' => if_any(0o111),
                b'u' => (old >> 6 & 7) * 0o111,
                b'g' => (old >> 3 & 7) * 0o111,
                b'o' => (old & 7) * 0o111,
                b's' => 0o6000,
                b't' => 0o1000,
                _ => return None,
            },
        )
    })?;
    let (cleared, bits) = if whose == 0 { (0o7777, bits & !mask) } else { (whose, bits & whose) };
    Some(match rest[0] {
        b'+' => old | bits,
        b'-' => old & !bits,
        _ => old & !cleared | bits,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_listing_reads_back() {
        assert!((0..=0o7777).all(|mode| from_listing(&listing(mode)) == Some(mode)));
        assert_eq!(&listing(0o4750), b"rwsr-x---");
    }

    #[test]
    fn clauses_change_only_what_they_name() {
        let applied = |text: &str| apply(text.as_bytes(), 0o640, 0o022);
        let good = ["a+x", "+w", "g=u", "u-w,o+r", "=r", "u+s", "a+X", "drwx------"].map(applied);
        assert_eq!(good, [0o751, 0o640, 0o660, 0o444, 0o444, 0o4640, 0o640, 0o700].map(Some));
        assert_eq!(["", "u", "z+x", "u+q", "rwxrwxrws"].map(applied), [None; 5]);
    }
}
