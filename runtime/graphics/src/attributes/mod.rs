//! The attributes that `open`, `Clone` and `WAttrib` take, as `name` or `name=value`.

mod get;
mod set;

use std::sync::OnceLock;

pub use get::word;
use iconlift_runtime::facility::{Error, Outcome, Value};
pub use set::choice;

use crate::color::Scale;
use crate::context::FillStyle;
use crate::is_unicon;
use crate::raster::Dashes;
use crate::window::Window;
use crate::x11::State;

/// The words for a setting's choices. The first for each is the one that a query gives.
pub type Words<T> = &'static [(&'static str, T)];

pub const SWITCH: Words<bool> = &[("on", true), ("off", false)];
const LINE_STYLES: Words<Dashes> = &[
    ("solid", Dashes::Solid),
    ("dashed", Dashes::Dashed),
    ("striped", Dashes::Striped),
    ("onoff", Dashes::Dashed),
    ("doubledash", Dashes::Striped),
];
const FILL_STYLES: Words<FillStyle> = &[
    ("solid", FillStyle::Solid),
    ("masked", FillStyle::Masked),
    ("textured", FillStyle::Textured),
    ("stippled", FillStyle::Masked),
    ("patterned", FillStyle::Masked),
    ("opaquestippled", FillStyle::Textured),
    ("opaquepatterned", FillStyle::Textured),
];
const STATES: Words<State> = &[
    ("normal", State::Normal),
    ("hidden", State::Hidden),
    ("iconic", State::Iconic),
    ("maximal", State::Maximal),
    ("root", State::Root),
];
const ICONIC_STATES: Words<State> =
    &[("window", State::Normal), ("icon", State::Iconic), ("root", State::Root), ("window", State::Maximal)];
const SCALES: Words<Scale> = &[
    ("auto", Scale::Automatic),
    ("24", Scale::Bytes),
    ("48", Scale::Words),
    ("normalized", Scale::Fractions),
    ("norm", Scale::Fractions),
];

const ONLY_IN_UNICON: &str = "buffer inputmask rgbmode selection titlebar";
const THREE_DIMENSIONAL: &str = "dim eye eyedir eyepos eyeup glrenderer glvendor glversion light \
    light0 light1 light2 light3 light4 light5 light6 light7 meshmode normode pick rings slices texcoord texmode texture";

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|known| known == name)
}

/// The errors that the attributes themselves raise. The caller knows the offending value.
#[derive(Clone, Copy)]
pub enum Refusal {
    /// The value does not suit, or the window cannot comply.
    Fails,
    Error(i64),
}

pub const UNKNOWN: Refusal = Refusal::Error(145);
const WRONG_DIRECTION: Refusal = Refusal::Error(147);

/// The attributes of 3D windows. Each gives `None` for a 2D window, or for an attribute that is as in 2D.
pub struct Spatial {
    pub set: fn(&Window, &str, &[u8]) -> Option<Applied>,
    pub get: fn(&Window, &str) -> Option<Value>,
}

pub type Applied = Result<(), Refusal>;

/// Set by the first 3D window.
pub static SPATIAL: OnceLock<Spatial> = OnceLock::new();

/// The name, and the value if there is one.
fn split(attribute: &[u8]) -> Result<(&str, Option<&[u8]>), Refusal> {
    let mut parts = attribute.splitn(2, |&character| character == b'=');
    let name = std::str::from_utf8(parts.next().unwrap_or_default()).map_err(|_| UNKNOWN)?;
    Ok((name, parts.next()))
}

/// For a name that no dialect-independent attribute has.
fn check_dialect(name: &str) -> Result<(), Refusal> {
    match is_unicon() {
        true if is_among(name, THREE_DIMENSIONAL) => Err(Refusal::Fails),
        true if is_among(name, ONLY_IN_UNICON) => Ok(()),
        _ => Err(UNKNOWN),
    }
}

impl Window {
    /// Applies an attribute's value, if it has one. Says whether that went well.
    pub fn apply(&self, attribute: &'static [u8]) -> Result<bool, Error> {
        let applied = split(attribute).and_then(|(name, value)| match value {
            Some(value) => self.set(name, value),
            None => self.get(name).map(drop),
        });
        match applied {
            Ok(()) => Ok(true),
            Err(Refusal::Fails) => Ok(false),
            Err(Refusal::Error(number)) => Err(Error::with(number, Value::text(attribute))),
        }
    }

    /// The present value of an attribute, given with or without a new one.
    pub fn query(&self, attribute: &'static [u8]) -> Outcome {
        match split(attribute).and_then(|(name, _)| self.get(name)) {
            Ok(value) => Ok(value),
            Err(Refusal::Fails) => Ok(Value::FAILURE),
            Err(Refusal::Error(number)) => Err(Error::with(number, Value::text(attribute))),
        }
    }
}
