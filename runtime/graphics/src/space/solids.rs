//! The meshes of the five solids. They have the vertices and the order of Unicon's, which transparency shows.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3A};
use rustc_hash::FxHashMap;

use super::frame::{Figure, Mesh, Shape, Vertex, quad};

/// A proportion, in a form that can be a key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Measure(u32);

impl Measure {
    fn of(value: f64) -> Measure {
        Measure((value as f32).to_bits())
    }

    fn get(self) -> f32 {
        f32::from_bits(self.0)
    }
}

/// How many slices and rings a solid has.
pub type Detail = (u32, u32);

/// Unicon cuts a sphere, cylinder or disk no finer.
const FINEST: u32 = 239;
/// It has no limit for the rest, and would seem to hang well before this one.
const FINEST_OTHER: u32 = 2048;

/// A solid of about unit size.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Solid {
    /// A textured solid's parts come in another order.
    Cube {
        is_mapped: bool,
    },
    Sphere {
        detail: Detail,
        is_mapped: bool,
    },
    Cylinder {
        detail: Detail,
        height: Measure,
        base: Measure,
        top: Measure,
    },
    Disk {
        detail: Detail,
        hole: Measure,
        start: Measure,
        sweep: Measure,
    },
    Torus {
        detail: Detail,
        tube: Measure,
        ring: Measure,
    },
}

/// Each gives `None` for sizes that draw nothing.
impl Solid {
    pub fn cube(side: f64, is_mapped: bool) -> Option<Shape> {
        Some(Shape::Solid(Solid::Cube { is_mapped }, side as f32))
    }

    pub fn sphere(radius: f64, (slices, rings): Detail, is_mapped: bool) -> Option<Shape> {
        let detail = (slices.min(FINEST), rings.min(FINEST));
        (slices >= 2 && radius > 0.0)
            .then_some(Shape::Solid(Solid::Sphere { detail, is_mapped }, radius as f32))
    }

    pub fn cylinder(measures: [f64; 3], (slices, rings): Detail) -> Option<Shape> {
        let size = measures.into_iter().fold(0.0, f64::max);
        let [height, base, top] = measures.map(|measure| Measure::of(measure / size));
        let solid =
            Solid::Cylinder { detail: (slices.min(FINEST), rings.min(FINEST_OTHER)), height, base, top };
        (slices >= 2 && size > 0.0 && measures.iter().all(|&measure| measure >= 0.0))
            .then_some(Shape::Solid(solid, size as f32))
    }

    pub fn disk([inner, outer, start, sweep]: [f64; 4], detail: Detail) -> Option<Shape> {
        let ((slices, rings), start, sweep) = match sweep {
            360.0.. => ((15, 5), 0.0, 360.0),
            ..-360.0 => (detail, start, 360.0),
            _ => (detail, start + sweep.min(0.0), sweep.abs()),
        };
        let [hole, start, sweep] =
            [inner / outer, start.to_radians(), f64::to_radians(sweep)].map(Measure::of);
        let solid = Solid::Disk { detail: (slices.min(FINEST), rings.min(FINEST_OTHER)), hole, start, sweep };
        (slices >= 2 && outer > 0.0 && (0.0..=outer).contains(&inner))
            .then_some(Shape::Solid(solid, outer as f32))
    }

    pub fn torus(tube: f64, ring: f64, (slices, rings): Detail) -> Option<Shape> {
        let (size, detail) =
            (tube.abs().max(ring.abs()), (slices.min(FINEST_OTHER), rings.min(FINEST_OTHER)));
        let solid = Solid::Torus { detail, tube: Measure::of(tube / size), ring: Measure::of(ring / size) };
        (size > 0.0).then_some(Shape::Solid(solid, size as f32))
    }

    /// Whether it has no opening, and each triangle runs anticlockwise when seen from outside.
    pub fn is_closed(self) -> bool {
        match self {
            Solid::Cube { .. } => true,
            Solid::Sphere { detail: (slices, rings), .. } => slices > 2 && rings > 1,
            Solid::Torus { detail: (slices, rings), tube, ring } => {
                slices > 2 && rings > 2 && (0.0..ring.get()).contains(&tube.get())
            }
            Solid::Cylinder { .. } | Solid::Disk { .. } => false,
        }
    }

    fn mesh(self) -> Mesh {
        match self {
            Solid::Cube { is_mapped } => cube(is_mapped),
            Solid::Sphere { detail, is_mapped } => sphere(detail, is_mapped),
            Solid::Cylinder { detail, height, base, top } => {
                let (height, base, top) = (height.get(), base.get(), top.get());
                let slope = Vec2::new(height, base - top).normalize_or_zero();
                grid(detail, |around, along| {
                    let ((sin, cos), radius) = (turn(around), base + (top - base) * along);
                    let normal = [slope.x * sin, slope.x * cos, slope.y];
                    vertex([radius * sin, radius * cos, height * along], normal, [1.0 - around, along])
                })
            }
            Solid::Disk { detail, hole, start, sweep } => grid(detail, |around, inward| {
                let (sin, cos) = (start.get() + sweep.get() * around).sin_cos();
                let radius = 1.0 + (hole.get() - 1.0) * inward;
                let (x, y) = (radius * sin, radius * cos);
                vertex([x, y, 0.0], [0.0, 0.0, 1.0], [(x + 1.0) / 2.0, (y + 1.0) / 2.0])
            }),
            Solid::Torus { detail, tube, ring } => {
                let mut mesh = grid(detail, |around, along| {
                    let (rise, reach) = turn(around + 1.0 / detail.0 as f32);
                    let ((sin, cos), radius) = (turn(along), ring.get() + tube.get() * reach);
                    let position = [cos * radius, -sin * radius, tube.get() * rise];
                    vertex(position, [cos * reach, -sin * reach, rise], [0.0; 2])
                });
                mesh.indices = bands(detail, 0..detail.1, true).collect();
                mesh
            }
        }
    }
}

/// The sine and cosine of a fraction of a circle. A whole turn ends exactly where it began.
fn turn(fraction: f32) -> (f32, f32) {
    (TAU * fraction.fract()).sin_cos()
}

fn vertex(position: [f32; 3], normal: [f32; 3], place: [f32; 2]) -> Vertex {
    Vertex { position: Vec3A::from(position).extend(1.0), normal: normal.into(), place: place.into() }
}

/// Some bands of a grid. Each starts from its earlier row, or else from its later one.
fn bands(
    (slices, _): Detail,
    which: impl Iterator<Item = u32>,
    from_later: bool,
) -> impl Iterator<Item = u32> {
    which.flat_map(move |band| {
        let [first, second] =
            [from_later, !from_later].map(|is_later| (band + u32::from(is_later)) * (slices + 1));
        (0..slices).flat_map(move |at| quad([first + at + 1, first + at, second + at, second + at + 1]))
    })
}

/// A surface whose two parameters each run from 0 to 1.
fn grid(detail @ (slices, rings): Detail, at: impl Fn(f32, f32) -> Vertex) -> Mesh {
    let places = (0..=rings).flat_map(|ring| (0..=slices).map(move |slice| (slice, ring)));
    Mesh {
        vertices: places
            .map(|(slice, ring)| at(slice as f32 / slices as f32, ring as f32 / rings as f32))
            .collect(),
        indices: bands(detail, 0..rings, false).collect(),
    }
}

fn sphere(detail @ (_, rings): Detail, is_mapped: bool) -> Mesh {
    let mut mesh = grid(detail, |around, down| {
        let ((sin, cos), (radius, z)) = (turn(around), (PI * down).sin_cos());
        let radius = if down == 1.0 { 0.0 } else { radius };
        let position = [radius * sin, radius * cos, z];
        vertex(position, position, [1.0 - around, 1.0 - down])
    });
    let mut order: Vec<u32> = (0..rings).collect();
    if !is_mapped && rings > 1 {
        order[1..].rotate_right(1);
    }
    mesh.indices = bands(detail, order.into_iter(), true).collect();
    mesh
}

fn cube(is_mapped: bool) -> Mesh {
    // Each face's normal, and the direction of its texture's rows. Its columns follow from those.
    let mut faces = [
        (Vec3A::Z, Vec3A::X),
        (Vec3A::X, Vec3A::NEG_Z),
        (Vec3A::NEG_Z, Vec3A::NEG_X),
        (Vec3A::NEG_X, Vec3A::Z),
        (Vec3A::Y, Vec3A::X),
        (Vec3A::NEG_Y, Vec3A::X),
    ];
    if !is_mapped {
        faces.reverse();
    }
    let face = |(normal, across): (Vec3A, Vec3A)| {
        [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|place: [f32; 2]| {
            let position = normal / 2.0 + across * (place[0] - 0.5) + normal.cross(across) * (place[1] - 0.5);
            vertex(position.into(), normal.into(), place)
        })
    };
    Mesh {
        vertices: faces.into_iter().flat_map(face).collect(),
        indices: (0..6).flat_map(|face| quad([0, 1, 2, 3].map(|corner| 4 * face + corner))).collect(),
    }
}

/// The meshes that have been made lately.
#[derive(Default)]
pub struct Meshes {
    known: FxHashMap<Solid, Mesh>,
    vertices: usize,
}

impl Meshes {
    const MOST_VERTICES: usize = 1 << 20;

    pub fn of<'a>(&'a mut self, figure: &'a Figure) -> &'a Mesh {
        let solid = match &figure.shape {
            Shape::Solid(solid, _) => *solid,
            Shape::Vertices(_, mesh) => return mesh,
        };
        if self.vertices > Self::MOST_VERTICES && !self.known.contains_key(&solid) {
            *self = Meshes::default();
        }
        self.known.entry(solid).or_insert_with(|| {
            let mesh = solid.mesh();
            self.vertices += mesh.vertices.len();
            mesh
        })
    }
}
