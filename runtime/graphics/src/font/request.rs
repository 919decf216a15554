//! Icon's font specifications, `family,style...,size`, and how one picks among X's font names.

use super::LARGEST;

const DEFAULT_SIZE: u32 = 14;

/// The fields of a name such as `-adobe-times-bold-r-normal--14-140-75-75-p-77-iso8859-1`.
pub const FAMILY: usize = 2;
const WEIGHT: usize = 3;
const SLANT: usize = 4;
const WIDTH: usize = 5;
pub const PIXELS: usize = 7;
pub const POINTS: usize = 8;
const SPACING: usize = 11;

pub fn field(name: &str, index: usize) -> &str {
    name.split('-').nth(index).unwrap_or_default()
}

#[derive(Default)]
pub struct Request {
    pub family: String,
    size: Option<u32>,
    pub weight: Option<&'static str>,
    pub slant: Option<&'static str>,
    width: Option<&'static str>,
    spacing: Option<&'static str>,
}

impl Request {
    /// `None` if it contradicts itself. Unknown styles are ignored.
    pub fn parse(specification: &str) -> Option<Request> {
        fn settle<T: PartialEq + Copy>(choice: &mut Option<T>, given: Option<T>) -> Option<()> {
            given.is_none_or(|given| *choice.get_or_insert(given) == given).then_some(())
        }
        let lower = specification.to_ascii_lowercase();
        let mut words = lower.split(',').map(str::trim_ascii).filter(|word| !word.is_empty());
        let mut request = Request { family: words.next()?.into(), ..Request::default() };
        for word in words {
            let among = |known: &[&'static str]| known.iter().copied().find(|&known| known == word);
            settle(&mut request.size, word.parse().ok().filter(|&size| size > 0))?;
            settle(&mut request.weight, among(&["light", "medium", "demi", "demibold", "bold"]))?;
            settle(&mut request.slant, among(&["roman", "italic", "oblique"]).map(|slant| &slant[..1]))?;
            settle(&mut request.width, among(&["condensed", "narrow", "normal", "wide", "extended"]))?;
            settle(&mut request.spacing, among(&["mono", "proportional"]))?;
        }
        (request.size() <= LARGEST).then_some(request)
    }

    pub fn size(&self) -> u32 {
        self.size.unwrap_or(DEFAULT_SIZE)
    }

    /// The name that suits best, with the size filled in if it is scalable. A style that the family lacks gives way
    /// to the nearest that it has.
    pub fn choose(&self, names: &[String]) -> Option<String> {
        let is_heavy = |weight: &str| weight.contains("bold") || weight.starts_with("demi");
        let (weight, slant) = (self.weight.unwrap_or("medium"), self.slant.unwrap_or("r"));
        let pixels = |name: &str| match field(name, PIXELS).parse() {
            Ok(0) => self.size(),
            size => size.unwrap_or(u32::MAX),
        };
        let suitable = names.iter().filter(|name| {
            self.size.is_none_or(|size| size == pixels(name))
                && self.spacing.is_none_or(|spacing| (spacing == "mono") != (field(name, SPACING) == "p"))
        });
        let best = suitable.min_by_key(|name| {
            let (own_weight, own_slant) = (field(name, WEIGHT), field(name, SLANT));
            (
                is_heavy(own_weight) != is_heavy(weight),
                (own_slant == "r") != (slant == "r"),
                pixels(name).abs_diff(self.size()),
                (own_weight != weight, own_slant != slant),
                !name.ends_with("iso8859-1"),
                field(name, POINTS) == "0",
                field(name, WIDTH) != self.width.unwrap_or("normal"),
            )
        })?;
        let (size, mut fields) = (pixels(best).to_string(), best.split('-').collect::<Vec<_>>());
        *fields.get_mut(PIXELS)? = &size;
        Some(fields.join("-"))
    }
}

/// Whether a name fits a pattern with `*` and `?`.
pub fn fits(name: &str, pattern: &str) -> bool {
    let (name, pattern) = (name.as_bytes(), pattern.as_bytes());
    let (mut at, mut next, mut star) = (0, 0, None);
    while at < name.len() {
        match (pattern.get(next), star) {
            (Some(b'*'), _) => (next, star) = (next + 1, Some((at, next + 1))),
            (Some(wanted), _) if *wanted == b'?' || wanted.eq_ignore_ascii_case(&name[at]) => {
                (at, next) = (at + 1, next + 1)
            }
            (_, Some((from, after))) => (at, next, star) = (from + 1, after, Some((from + 1, after))),
            (_, None) => return false,
        }
    }
    pattern[next..].iter().all(|&rest| rest == b'*')
}
