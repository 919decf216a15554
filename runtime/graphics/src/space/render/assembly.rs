//! Joins figures into one stream of lit vertices.
//!
//! A driver spends more on a change of matrix or material than on a small solid, and a software one spends most on
//! triangles that show nothing. So vertices are placed and lit here, and such triangles are left out. The order of
//! the rest is kept, which transparency needs.

use std::ops::Range;
use std::sync::Arc;

use glam::{Vec2, Vec3A, Vec4, Vec4Swizzles};

use crate::space::frame::{Figure, Image, Mapping, Mix, Shape};
use crate::space::lighting::{Lights, Shading};
use crate::space::solids::Meshes;

/// A position, a colour and a place in the texture.
pub type Lit = [f32; 10];

/// What the driver is told once for a run of primitives.
#[derive(Clone)]
pub struct Manner {
    pub corners: usize,
    pub line_width: f32,
    pub texture: Option<(Arc<Image>, Mix)>,
}

impl Manner {
    fn suits(&self, figure: &Figure) -> bool {
        let has_texture = match (&self.texture, &figure.skin) {
            (Some((image, mix)), Some(skin)) => Arc::ptr_eq(image, &skin.image) && *mix == skin.mix,
            (own, other) => own.is_none() && other.is_none(),
        };
        has_texture
            && self.corners == figure.corners()
            && (self.corners != 2 || self.line_width == figure.line_width)
    }
}

#[derive(Default)]
pub struct Stream {
    pub vertices: Vec<Lit>,
    pub indices: Vec<u32>,
    pub runs: Vec<(Manner, Range<usize>)>,
}

#[derive(Default)]
pub struct Assembly {
    pub stream: Stream,
    meshes: Meshes,
    shading: Shading,
    /// For each vertex of a figure: its clipping coordinates, its pixel, and its place in the stream.
    positions: Vec<Vec4>,
    pixels: Vec<Spot>,
    places: Vec<u32>,
    kept: Vec<u32>,
}

/// A vertex on the window.
#[derive(Clone, Copy)]
struct Spot {
    at: Vec2,
    /// The first centres of pixels at or after it, and the negated last ones at or before it. A driver rounds
    /// positions, so these allow some slack.
    centres: Vec4,
}

const SLACK: f32 = 1.0 / 64.0;
/// Further out, a pixel's position is too coarse to go by.
const FAR_OFF: f32 = 16384.0;
const UNPLACED: u32 = u32::MAX;

/// The nearest whole numbers, for numbers of moderate size.
#[inline]
fn rounded(numbers: Vec4) -> Vec4 {
    const SHIFT: f32 = 1.5 * (1 << 23) as f32;
    numbers + SHIFT - SHIFT
}

impl Assembly {
    pub fn add(&mut self, figure: &Figure, lights: &Lights, size: Vec2) {
        let (mesh, placement) = (self.meshes.of(figure), figure.placement());
        let matrix = figure.projection * placement;
        self.positions.clear();
        self.positions.extend(mesh.vertices.iter().map(|vertex| matrix * vertex.position));

        // Which of the six sides of the view some vertex is within, and which all are.
        let (some, all) = self.positions.iter().fold((0, 0x77), |(some, all), position| {
            let limit = position.wwww();
            let within = position.cmpge(-limit).bitmask() | position.cmple(limit).bitmask() << 4;
            (some | within, all & within)
        });
        const NEAR_SIDE: u32 = 4;
        if some & 0x77 != 0x77 {
            return;
        }
        let mut indices = &mesh.indices;
        if figure.corners() == 3 && all & NEAR_SIDE != 0 {
            let mut is_sure = true;
            self.pixels.clear();
            self.pixels.extend(self.positions.iter().map(|position| {
                let at = (position.xy() / position.w + 1.0) * size / 2.0;
                is_sure &= position.w > 0.0 && at.abs().max_element() < FAR_OFF;
                Spot { at, centres: rounded(Vec4::new(at.x, at.y, 1.0 - at.x, 1.0 - at.y) - SLACK) }
            }));
            // The far faces of an opaque solid are hidden. A mirror or a flattening changes which those are.
            let hides = matches!(figure.shape, Shape::Solid(solid, _) if solid.is_closed())
                && figure.material.is_opaque();
            let away = if hides { matrix.determinant() } else { 0.0 };
            let away = if away == 0.0 { 0.0 } else { away.signum() };
            if is_sure {
                keep_visible(&mesh.indices, &self.pixels, away, &mut self.kept);
                indices = &self.kept;
            }
        }

        self.shading.prepare(lights, &figure.material, figure.view);
        self.places.clear();
        self.places.resize(mesh.vertices.len(), UNPLACED);
        let Stream { vertices, indices: stream, runs } = &mut self.stream;
        let start = stream.len();
        stream.extend(indices.iter().map(|&index| {
            let place = &mut self.places[index as usize];
            if *place == UNPLACED {
                *place = vertices.len() as u32;
                let (vertex, [x, y, z, w]) =
                    (&mesh.vertices[index as usize], self.positions[index as usize].into());
                let normal = self.shading.normal(vertex.normal);
                let [red, green, blue, opacity] = self.shading.color(normal).into();
                let [s, t] = match figure.skin.as_ref().map_or(Mapping::Own, |skin| skin.mapping) {
                    Mapping::Own => vertex.place,
                    Mapping::Fixed(place) => place,
                    Mapping::Reflected => reflected(Vec3A::from_vec4(placement * vertex.position), normal),
                }
                .into();
                vertices.push([x, y, z, w, red, green, blue, opacity, s, t]);
            }
            *place
        }));
        match runs.last_mut() {
            Some((manner, run)) if manner.suits(figure) => run.end = stream.len(),
            _ => {
                let texture = figure.skin.as_ref().map(|skin| (skin.image.clone(), skin.mix));
                let manner = Manner { corners: figure.corners(), line_width: figure.line_width, texture };
                runs.push((manner, start..stream.len()));
            }
        }
    }
}

/// Drops the triangles whose area has the sign `away`, and those whose bounds hold no pixel's centre.
fn keep_visible(indices: &[u32], pixels: &[Spot], away: f32, kept: &mut Vec<u32>) {
    kept.resize(indices.len(), 0);
    let (room, mut count) = (kept.as_chunks_mut::<3>().0, 0);
    for triangle in indices.as_chunks::<3>().0 {
        let [first, second, third] = triangle.map(|index| &pixels[index as usize]);
        let bounds = first.centres.min(second.centres).min(third.centres);
        let has_centre = (bounds + bounds.zwxy()).cmple(Vec4::ZERO).all();
        let area = (second.at - first.at).perp_dot(third.at - first.at);
        // Which triangles go cannot be predicted, so this does not branch.
        room[count] = *triangle;
        count += usize::from(has_centre & (area * away <= 0.0));
    }
    kept.truncate(3 * count);
}

/// OpenGL's sphere map.
fn reflected(position: Vec3A, normal: Vec3A) -> Vec2 {
    let ray = position.normalize_or_zero().reflect(normal);
    Vec2::new(ray.x, ray.y) / (2.0 * (ray + Vec3A::Z).length()) + 0.5
}
