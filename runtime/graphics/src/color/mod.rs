//! Colours, and the pixels that stand for them.
//!
//! A program names linear intensities, which a context's gamma turns into the values that a screen takes. A pixel
//! holds those in its low three bytes. A mutable colour's pixel has its number in the top byte instead, and is
//! looked up only when it is shown or saved.

mod palette;
mod specification;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering};

use iconlift_runtime::facility::PerProgram;
pub use palette::Palette;
use rustc_hash::FxHashMap;
pub use specification::{Reading, Scale, known_to_x};

/// Red, green and blue, from 0 to 65535.
pub type Rgb = [u16; 3];

/// What Icon finds on an X display that has not been calibrated.
pub const DEFAULT_GAMMA: f64 = 2.276_302_720_044_382_6;

#[derive(Clone)]
pub struct Color {
    pub pixel: u32,
    /// The first name that the program gave this colour.
    pub name: Rc<str>,
}

pub fn raised(color: Rgb, power: f64) -> Rgb {
    color.map(|part| (65535.0 * (f64::from(part) / 65535.0).powf(power)) as u16)
}

pub fn describe([red, green, blue]: Rgb) -> String {
    format!("{red},{green},{blue}")
}

pub fn pack([red, green, blue]: [u8; 3]) -> u32 {
    u32::from_be_bytes([0, red, green, blue])
}

pub fn unpack(pixel: u32) -> [u8; 3] {
    let [_, rest @ ..] = pixel.to_be_bytes();
    rest
}

pub fn widened(color: [u8; 3]) -> Rgb {
    color.map(|part| u16::from(part) * 257)
}

fn narrowed(color: Rgb) -> u32 {
    pack(color.map(|part| (part >> 8) as u8))
}

#[derive(Default)]
struct Known {
    names: FxHashMap<Rgb, Rc<str>>,
    /// The first screen colour that was cut down to each pixel, so that reading a pixel gives back what was drawn.
    exact: FxHashMap<u32, Rgb>,
    /// The specification of each mutable colour in use, by number.
    mutables: FxHashMap<u8, Rc<str>>,
}

/// Beyond so many colours, a program is painting a photograph and nothing more is remembered.
const REMEMBERED: usize = 1 << 18;

thread_local! {
    static OWN_KNOWN: RefCell<Known> = RefCell::new(Known {
        names: [([0; 3], "black".into()), ([65535; 3], "white".into())].into_iter().collect(),
        exact: [(0, [0; 3]), (0xff_ffff, [65535; 3])].into_iter().collect(),
        mutables: FxHashMap::default(),
    });
}

static KNOWN: PerProgram<Known> = PerProgram::new(&OWN_KNOWN);

/// The painter's thread reads these.
static MUTABLE_VALUES: [AtomicU32; 256] = [const { AtomicU32::new(0) }; 256];

impl Known {
    fn remember(&mut self, screen: Rgb) -> u32 {
        if self.exact.len() < REMEMBERED {
            self.exact.entry(narrowed(screen)).or_insert(screen);
        }
        narrowed(screen)
    }
}

pub fn pixel_for(linear: Rgb, gamma: f64) -> u32 {
    KNOWN.with_borrow_mut(|known| known.remember(raised(linear, 1.0 / gamma)))
}

/// The colour that a pixel shows.
#[inline]
pub fn shown(pixel: u32) -> u32 {
    match pixel >> 24 {
        0 => pixel,
        number => (pixel & 0xff_ffff) ^ MUTABLE_VALUES[number as usize].load(Ordering::Relaxed),
    }
}

pub fn linear(pixel: u32, gamma: f64) -> Rgb {
    let pixel = shown(pixel);
    let exact = KNOWN.with_borrow(|known| known.exact.get(&pixel).copied());
    raised(exact.unwrap_or_else(|| widened(unpack(pixel))), gamma)
}

impl Color {
    pub fn new(name: &str, linear: Rgb, gamma: f64) -> Color {
        let screen = raised(linear, 1.0 / gamma);
        KNOWN.with_borrow_mut(|known| {
            let name = known.names.get(&screen).cloned().unwrap_or_else(|| {
                let name: Rc<str> = name.into();
                if known.names.len() < REMEMBERED {
                    known.names.insert(screen, name.clone());
                }
                name
            });
            Color { pixel: known.remember(screen), name }
        })
    }
}

/// A colour that can be changed after it has been drawn. Programs know it by a negative integer.
#[derive(Clone, Copy)]
pub struct Mutable(u8);

impl Mutable {
    /// `None` if all are in use.
    pub fn allocate() -> Option<Mutable> {
        let free = KNOWN.with_borrow(|known| (1..=255).find(|number| !known.mutables.contains_key(number)));
        free.map(Mutable).inspect(|mutable| mutable.set("black", [0; 3], 1.0))
    }

    pub fn from_handle(handle: i64) -> Option<Mutable> {
        let number = u8::try_from(!handle).ok()?;
        KNOWN.with_borrow(|known| known.mutables.contains_key(&number)).then_some(Mutable(number))
    }

    pub fn of_pixel(pixel: u32) -> Option<Mutable> {
        if pixel > 0 && pixel & 0xff_ffff == 0 { Mutable::from_handle(!i64::from(pixel >> 24)) } else { None }
    }

    pub fn handle(self) -> i64 {
        !i64::from(self.0)
    }

    pub fn color(self) -> Color {
        Color { pixel: u32::from(self.0) << 24, name: self.handle().to_string().into() }
    }

    pub fn specification(self) -> Rc<str> {
        KNOWN.with_borrow(|known| known.mutables.get(&self.0).cloned().unwrap_or_default())
    }

    pub fn set(self, specification: &str, linear: Rgb, gamma: f64) {
        MUTABLE_VALUES[usize::from(self.0)].store(pixel_for(linear, gamma), Ordering::Relaxed);
        KNOWN.with_borrow_mut(|known| known.mutables.insert(self.0, specification.into()));
    }

    pub fn free(self) {
        KNOWN.with_borrow_mut(|known| known.mutables.remove(&self.0));
    }
}
