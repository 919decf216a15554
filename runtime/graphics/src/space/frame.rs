//! What is to be drawn, as plain data that holds no Icon value.

use std::sync::Arc;

use glam::{Mat4, Vec2, Vec3A, Vec4};

use super::lighting::{Lights, Material};
use super::solids::Solid;

/// How vertices are joined. A display list holds these numbers, which are OpenGL's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Points = 0,
    Lines = 1,
    LineLoop = 2,
    LineStrip = 3,
    Triangles = 4,
    TriangleStrip = 5,
    TriangleFan = 6,
    Quads = 7,
    QuadStrip = 8,
    Polygon = 9,
}

pub const MODES: &[(&str, Mode)] = &[
    ("points", Mode::Points),
    ("lines", Mode::Lines),
    ("lineloop", Mode::LineLoop),
    ("linestrip", Mode::LineStrip),
    ("triangles", Mode::Triangles),
    ("trianglestrip", Mode::TriangleStrip),
    ("trianglefan", Mode::TriangleFan),
    ("quads", Mode::Quads),
    ("quadstrip", Mode::QuadStrip),
    ("polygon", Mode::Polygon),
];

impl Mode {
    /// The number of corners of each primitive.
    pub fn corners(self) -> usize {
        match self {
            Mode::Points => 1,
            Mode::Lines | Mode::LineLoop | Mode::LineStrip => 2,
            _ => 3,
        }
    }

    /// The corners of all the primitives that so many vertices make.
    pub fn join(self, count: u32) -> Vec<u32> {
        let starts = |span: u32, step: usize| (0..(count + 1).saturating_sub(span)).step_by(step);
        match self {
            Mode::Points | Mode::Lines | Mode::Triangles => {
                (0..count - count % self.corners() as u32).collect()
            }
            Mode::LineStrip => starts(2, 1).flat_map(|at| [at, at + 1]).collect(),
            Mode::LineLoop => {
                (0..count).filter(|_| count > 1).flat_map(|at| [at, (at + 1) % count]).collect()
            }
            Mode::TriangleStrip => starts(3, 1).flat_map(|at| [at, at + 1, at + 2]).collect(),
            Mode::TriangleFan | Mode::Polygon => starts(3, 1).flat_map(|at| [0, at + 1, at + 2]).collect(),
            Mode::Quads => starts(4, 4).flat_map(|at| quad([at + 1, at + 2, at + 3, at])).collect(),
            Mode::QuadStrip => starts(4, 2).flat_map(|at| quad([at + 2, at, at + 1, at + 3])).collect(),
        }
    }
}

/// The two triangles of a quadrilateral. Shading shows the diagonal, so it is the one that Mesa takes.
pub fn quad([first, second, third, fourth]: [u32; 4]) -> [u32; 6] {
    [first, second, fourth, second, third, fourth]
}

/// How a texture's colour joins the lit one. A display list holds these numbers, which are OpenGL's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mix {
    Replace = 0x1e01,
    Blend = 0x0be2,
    Modulate = 0x2100,
}

/// A texture as it was at some time. Its sides are powers of two, and its bottom row comes first.
pub struct Image {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 4]>,
}

/// Where a vertex lies in a texture.
#[derive(Clone, Copy)]
pub enum Mapping {
    Own,
    /// As if the texture were reflected in the surface.
    Reflected,
    Fixed(Vec2),
}

pub struct Skin {
    pub image: Arc<Image>,
    pub mix: Mix,
    pub mapping: Mapping,
}

#[derive(Clone, Copy)]
pub struct Vertex {
    pub position: Vec4,
    pub normal: Vec3A,
    pub place: Vec2,
}

#[derive(Default)]
pub struct Mesh {
    pub vertices: Vec<Vertex>,
    /// The corners of each primitive in turn.
    pub indices: Vec<u32>,
}

pub enum Shape {
    /// And the factor that it is scaled by, which leaves its normals alone.
    Solid(Solid, f32),
    Vertices(Mode, Mesh),
}

pub struct Figure {
    pub shape: Shape,
    /// From the figure's coordinates to the eye's.
    pub view: Mat4,
    pub projection: Mat4,
    pub material: Material,
    pub skin: Option<Skin>,
    pub line_width: f32,
}

impl Figure {
    pub fn corners(&self) -> usize {
        match self.shape {
            Shape::Solid(..) => 3,
            Shape::Vertices(mode, _) => mode.corners(),
        }
    }

    /// From its mesh's coordinates to the eye's.
    pub fn placement(&self) -> Mat4 {
        match self.shape {
            Shape::Solid(_, size) => self.view * Mat4::from_diagonal(Vec4::new(size, size, size, 1.0)),
            Shape::Vertices(..) => self.view,
        }
    }
}

pub struct Frame {
    pub lights: Arc<Lights>,
    pub figures: Vec<Figure>,
}

impl Frame {
    pub fn new(lights: Arc<Lights>) -> Frame {
        Frame { lights, figures: Vec::new() }
    }
}
