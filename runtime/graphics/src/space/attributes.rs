//! The attributes that a 3D window adds or treats differently.

use std::sync::Arc;

use glam::{DVec3, Vec4};
use iconlift_runtime::facility::parameter::{Parameter, Small};
use iconlift_runtime::facility::{List, Value};

use super::entries::Kind;
use super::frame::{MODES, Mix};
use super::lighting::{LIGHTS, Light, Material};
use super::render::{self, Urgency};
use super::settings::Normals;
use super::{Space, textures};
use crate::attributes::{Refusal, SWITCH, UNKNOWN, Words, choice, word};
use crate::window::Window;

const TEXTURE_MODES: Words<Option<Mix>> = &[
    ("on", Some(Mix::Replace)),
    ("replace", Some(Mix::Replace)),
    ("blend", Some(Mix::Blend)),
    ("modulate", Some(Mix::Modulate)),
    ("off", None),
];
const NORMAL_MODES: Words<Normals> =
    &[("on", Normals::Given), ("auto", Normals::Automatic), ("off", Normals::Off)];

pub fn listed(numbers: &[f64]) -> Value {
    let parts: Vec<String> = numbers.iter().map(|number| format!("{number:.2}")).collect();
    Value::string(parts.join(",").as_bytes())
}

/// The number that a text begins with, or zero, as C reads it.
fn leading_number(text: &str) -> f64 {
    let text = text.trim_ascii_start();
    let end = text.find(|character: char| !"0123456789+-.eE".contains(character)).unwrap_or(text.len());
    (1..=end.min(64)).rev().find_map(|end| text[..end].parse().ok()).unwrap_or(0.0)
}

fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split(',')
        .map(|part| part.trim_ascii().parse().ok().filter(|number: &f64| number.is_finite()))
        .collect()
}

fn part_of_eye(name: &str) -> Option<std::ops::Range<usize>> {
    match name {
        "eye" => Some(0..9),
        "eyepos" => Some(0..3),
        "eyedir" => Some(3..6),
        "eyeup" => Some(6..9),
        _ => None,
    }
}

fn light_number(name: &str) -> Option<usize> {
    match name.strip_prefix("light")?.as_bytes() {
        [] => Some(0),
        &[digit] => Some(digit.wrapping_sub(b'0').into()).filter(|&number| number < LIGHTS),
        _ => None,
    }
}

/// The word that a clause begins with, and the rest.
fn clause(text: &str) -> (&str, &str) {
    let text = text.trim_ascii_start();
    text.split_at(text.find(|character: char| !character.is_ascii_alphabetic()).unwrap_or(text.len()))
}

impl Space {
    pub(super) fn set_attribute(
        &self,
        window: &Window,
        name: &str,
        value: &[u8],
    ) -> Option<Result<(), Refusal>> {
        let text = &*String::from_utf8_lossy(value);
        let add = |kind: Kind, number: i64| _ = self.add(window, kind.make(&[number.into()]));
        let count = |most: i64| Some(leading_number(text) as i64).filter(|count| (1..=most).contains(count));
        Some(match name {
            "fg" if text.parse::<i64>().is_err() => self.set_material(window, text).ok_or(Refusal::Fails),
            "linewidth" => {
                let width = Small::take(Value::string(value)).ok().filter(|&width| width >= 0);
                width.map(|width| add(Kind::LineWidth, width)).ok_or(Refusal::Fails)
            }
            "font" => Ok(()),
            "buffer" if self.size.get().is_none() && !self.opens_buffered => Ok(()),
            "dim" => count(4).map(|count| add(Kind::Dimensions, count)).ok_or(UNKNOWN),
            "slices" => count(i64::MAX).map(|count| add(Kind::Slices, count)).ok_or(UNKNOWN),
            "rings" => count(i64::MAX).map(|count| add(Kind::Rings, count)).ok_or(UNKNOWN),
            "meshmode" => {
                choice(MODES, text).into_iter().for_each(|mode| add(Kind::MeshMode, mode as i64));
                Ok(())
            }
            "normode" => {
                choice(NORMAL_MODES, text).map(|mode| add(Kind::NormalMode, mode as i64)).ok_or(UNKNOWN)
            }
            "texmode" => choice(TEXTURE_MODES, text)
                .map(|mode| add(Kind::TextureMode, mode.map_or(0, |mix| mix as i64)))
                .ok_or(UNKNOWN),
            "pick" => {
                self.sections.borrow_mut().are_wanted = true;
                choice(SWITCH, text).map(|is_on| add(Kind::Pick, is_on.into())).ok_or(UNKNOWN)
            }
            "texcoord" => self.set_coordinates(window, text).ok_or(UNKNOWN),
            "texture" => self.texture_attribute(window, value).ok_or(Refusal::Fails),
            _ => {
                let changed = match (part_of_eye(name), light_number(name)) {
                    (Some(part), _) => numbers(text)
                        .filter(|numbers| numbers.len() == part.len())
                        .map(|numbers| self.settings.borrow_mut().eye[part].copy_from_slice(&numbers))
                        .ok_or(UNKNOWN),
                    (_, number) => self.set_light(window, number?, text).ok_or(Refusal::Fails),
                };
                changed.map(|()| self.redraw(Urgency::Soon))
            }
        })
    }

    fn set_coordinates(&self, window: &Window, text: &str) -> Option<()> {
        if text.trim_ascii_start() == "auto" {
            self.add(window, Kind::Coordinates.make(&[Value::integer(1)]));
            return Some(());
        }
        let places: Vec<Value> = text.split(',').map(|part| leading_number(part).into()).collect();
        let is_sound = text.trim_ascii_start().starts_with(|first: char| first.is_ascii_digit());
        (is_sound && places.len().is_multiple_of(2)).then(|| {
            self.add(window, Kind::Coordinates.make(&[Value::integer(0), List::from_slice(&places).into()]));
        })
    }

    /// Takes clauses such as `diffuse red; shininess 80`, or a colour alone.
    pub(super) fn set_material(&self, window: &Window, text: &str) -> Option<()> {
        let mut opacity = u16::MAX;
        for part in text.split_terminator(';') {
            let color = |specification: &str| window.context.borrow().parse_material(specification);
            let (property, amounts) = match clause(part) {
                (_, rest)
                    if rest.trim_ascii().is_empty() && Material::COLORS.contains(&part.trim_ascii()) =>
                {
                    return None;
                }
                ("shininess", rest) if rest.trim_ascii().is_empty() => return None,
                ("shininess", rest) => ("shininess", [leading_number(rest) as i64, 0, 0, opacity.into()]),
                (property, rest) if Material::COLORS.contains(&property) => {
                    (property, color(rest)?.map(i64::from))
                }
                _ => {
                    let plain = window.context.borrow().color(text)?;
                    window.context.borrow_mut().foreground = plain;
                    ("diffuse", color(text)?.map(i64::from))
                }
            };
            opacity = amounts[3] as u16;
            let [red, green, blue, alpha] = amounts.map(Value::integer);
            self.add(
                window,
                Kind::Material.make(&[Value::string(property.as_bytes()), red, green, blue, alpha]),
            );
        }
        Some(())
    }

    /// Takes `on` or `off`, and after a comma clauses such as `diffuse red; position 1,2,3`.
    fn set_light(&self, window: &Window, number: usize, text: &str) -> Option<()> {
        let mut pipeline = self.pipeline.borrow_mut();
        let model = pipeline.matrices.model();
        let light: &mut Light = &mut Arc::make_mut(&mut pipeline.lights).0[number];
        let clauses = match clause(text) {
            (switch @ ("on" | "off"), rest) => {
                light.is_on = switch == "on";
                if rest.is_empty() { rest } else { rest.strip_prefix(',')? }
            }
            _ => text,
        };
        for (property, rest) in clauses.split(';').filter(|part| !part.trim_ascii().is_empty()).map(clause) {
            let color =
                || Some(Vec4::from(window.context.borrow().parse_material(rest)?.map(f32::from)) / 65535.0);
            match property {
                "ambient" => light.ambient = color()?,
                "diffuse" => light.diffuse = color()?,
                "specular" => light.specular = color()?,
                "position" => {
                    let parts: Vec<f64> = rest.split(',').map(leading_number).collect();
                    light.direction = model.transform_vector3a(DVec3::from_slice(parts.get(..3)?).as_vec3a());
                }
                _ => return None,
            }
        }
        Some(())
    }

    pub(super) fn attribute(&self, name: &str) -> Option<Value> {
        let (settings, pipeline) = (self.settings.borrow(), self.pipeline.borrow());
        let text = |text: &str| Value::string(text.as_bytes());
        Some(match name {
            "fg" => text(&pipeline.material.describe()),
            "linewidth" => pipeline.line_width.into(),
            "dim" => Value::integer(settings.dimensions as i64),
            "slices" => Value::integer(settings.slices.into()),
            "rings" => Value::integer(settings.rings.into()),
            "meshmode" => word(MODES, settings.mesh)?,
            "normode" => word(NORMAL_MODES, settings.normal_mode)?,
            "texmode" => word(TEXTURE_MODES, settings.texture_mode)?,
            "pick" => word(SWITCH, settings.is_picking)?,
            "texture" => pipeline.texture.and_then(textures::name).unwrap_or(Value::NULL),
            "texcoord" => settings.coordinates.as_ref().map_or(Value::text(b"auto"), |places| {
                let short = |&place: &f64| format!("{place:.*}", if place.fract() == 0.0 { 0 } else { 3 });
                text(&places.iter().map(short).collect::<Vec<_>>().join(","))
            }),
            "glvendor" => text(&render::start().ok()?.vendor),
            "glrenderer" => text(&render::start().ok()?.renderer),
            "glversion" => text(&render::start().ok()?.version),
            _ => match part_of_eye(name) {
                Some(part) => listed(&settings.eye[part]),
                None => text(&pipeline.lights.0[light_number(name)?].describe()),
            },
        })
    }
}
