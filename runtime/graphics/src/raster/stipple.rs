//! Fill patterns, which tile the canvas from its corner.

pub struct Stipple {
    width: u32,
    /// The lowest bit is the leftmost pixel.
    rows: Vec<u64>,
}

pub enum BadStipple {
    Malformed,
    /// Its name is unknown, or it is too large.
    Unavailable,
}

const NAMED: [(&str, &str); 16] = [
    ("black", "1,#1"),
    ("verydark", "8,#feffefff"),
    ("darkgray", "4,#7d"),
    ("gray", "2,#12"),
    ("lightgray", "4,#14"),
    ("verylight", "8,#01001000"),
    ("white", "1,#0"),
    ("vertical", "8,#10"),
    ("diagonal", "8,#8040201008040201"),
    ("horizontal", "1,#00010000"),
    ("grid", "8,#101010ff10101010"),
    ("trellis", "8,#8244281028448201"),
    ("checkers", "8,#0f0f0f0ff0f0f0f0"),
    ("grains", "8,#1b1881b136066063"),
    ("scales", "8,#020205f82020508f"),
    ("waves", "8,#03844830"),
];

impl Stipple {
    pub fn solid() -> Stipple {
        Stipple { width: 1, rows: vec![1] }
    }

    /// Takes a name, `width,#hexadecimal rows` or `width,row,row...`.
    pub fn parse(specification: &str) -> Result<Stipple, BadStipple> {
        if !specification.starts_with(|first: char| first.is_ascii_digit()) {
            let named = NAMED.iter().find(|(name, _)| *name == specification);
            return Stipple::parse(named.ok_or(BadStipple::Unavailable)?.1);
        }
        let (width, data) = specification.split_once(',').ok_or(BadStipple::Malformed)?;
        let width: u32 = width.parse().map_err(|_| BadStipple::Malformed)?;
        let number = |digits: &[u8], radix: u32| {
            digits.iter().try_fold(0u64, |sum, &digit| {
                Some(sum.wrapping_mul(radix.into()).wrapping_add(char::from(digit).to_digit(radix)?.into()))
            })
        };
        let rows: Option<Vec<u64>> = match data.strip_prefix('#') {
            Some(digits) if (1..=64).contains(&width) => {
                digits.as_bytes().chunks(width.div_ceil(4) as usize).map(|row| number(row, 16)).collect()
            }
            None if (1..=32).contains(&width) => {
                data.split_terminator(',').map(|row| number(row.as_bytes(), 10)).collect()
            }
            _ => return Err(BadStipple::Unavailable),
        };
        Ok(Stipple { width, rows: rows.filter(|rows| !rows.is_empty()).ok_or(BadStipple::Malformed)? })
    }

    /// The bits of a canvas's row, from a column onward.
    pub(super) fn bits_from(&self, x: i32, y: i32) -> impl Iterator<Item = bool> {
        let (row, width) = (self.rows[y as usize % self.rows.len()], self.width);
        let mut column = x as u32 % width;
        std::iter::repeat_with(move || {
            let bit = row >> column & 1 != 0;
            column = if column + 1 == width { 0 } else { column + 1 };
            bit
        })
    }
}
