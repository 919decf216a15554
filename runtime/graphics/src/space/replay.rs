//! Carries out the entries of a display list.

use std::rc::Rc;
use std::sync::Arc;

use glam::{DVec3, Mat4, Vec2, Vec3, Vec3A, Vec4};
use iconlift_runtime::facility::parameter::{Parameter, Real, Small, Str};
use iconlift_runtime::facility::{List, Value};

use super::entries::{self, Kind, mark};
use super::frame::{Figure, Frame, MODES, Mapping, Mesh, Mix, Mode, Shape, Skin, Vertex};
use super::lighting::{Lights, Material};
use super::picking::Nesting;
use super::settings::{Normals, Settings};
use super::solids::Solid;
use super::textures;

/// The two stacks. The first holds what follows the camera, so the identity leaves the eye where it is.
pub struct Matrices {
    model: Vec<Mat4>,
    /// With whether each still follows the window's perspective.
    projection: Vec<(Mat4, bool)>,
    is_projection: bool,
}

impl Default for Matrices {
    fn default() -> Matrices {
        Matrices {
            model: vec![Mat4::IDENTITY],
            projection: vec![(Mat4::IDENTITY, true)],
            is_projection: false,
        }
    }
}

impl Matrices {
    pub fn can_push(&self) -> bool {
        if self.is_projection { self.projection.len() < 2 } else { self.model.len() < 32 }
    }

    pub fn can_pop(&self) -> bool {
        (if self.is_projection { self.projection.len() } else { self.model.len() }) > 1
    }

    pub fn model(&self) -> Mat4 {
        self.model[self.model.len() - 1]
    }

    fn top(&mut self) -> Option<&mut Mat4> {
        if self.is_projection {
            self.projection.last_mut().map(|top| &mut top.0)
        } else {
            self.model.last_mut()
        }
    }

    fn execute(&mut self, kind: Kind, parts: &[Value]) -> Option<()> {
        let vector = |[x, y, z]: [f64; 3]| DVec3::new(x, y, z).as_vec3();
        match kind {
            Kind::Push if self.can_push() && self.is_projection => self.projection.push(self.projection[0]),
            Kind::Push if self.can_push() => self.model.push(self.model()),
            Kind::Pop if self.can_pop() && self.is_projection => _ = self.projection.pop(),
            Kind::Pop if self.can_pop() => _ = self.model.pop(),
            Kind::Identity if self.is_projection => *self.projection.last_mut()? = (Mat4::IDENTITY, false),
            Kind::Identity => *self.top()? = Mat4::IDENTITY,
            Kind::MatrixMode => match Str::take(*parts.first()?).ok()? {
                b"modelview" => self.is_projection = false,
                b"projection" => self.is_projection = true,
                _ => {}
            },
            Kind::Translate => *self.top()? *= Mat4::from_translation(vector(numbers(parts)?)),
            Kind::Scale => *self.top()? *= Mat4::from_diagonal(vector(numbers(parts)?).extend(1.0)),
            Kind::Rotate => {
                let [x, y, z, degrees] = numbers(parts)?;
                if let Some(axis) = vector([x, y, z]).try_normalize() {
                    *self.top()? *= Mat4::from_axis_angle(axis, (degrees % 360.0).to_radians() as f32);
                }
            }
            Kind::Matrix => {
                let columns: [f64; 16] = numbers(parts.first()?.as_list()?.as_slice())?;
                *self.top()? *= Mat4::from_cols_array(&columns.map(|number| number as f32));
            }
            _ => {}
        }
        Some(())
    }
}

/// What a canvas keeps between entries.
pub struct Pipeline {
    pub matrices: Matrices,
    pub lights: Arc<Lights>,
    pub material: Material,
    pub line_width: i64,
    pub texture: Option<usize>,
    /// The texture mode when a texture was last chosen.
    mix: Mix,
    /// The last coordinates that were given for a vertex. A solid takes these when they are not automatic.
    place: Vec2,
}

impl Default for Pipeline {
    fn default() -> Pipeline {
        let (matrices, lights, material) = Default::default();
        Pipeline {
            matrices,
            lights,
            material,
            line_width: 1,
            texture: None,
            mix: Mix::Modulate,
            place: Vec2::ZERO,
        }
    }
}

#[inline]
fn numbers<const COUNT: usize>(parts: &[Value]) -> Option<[f64; COUNT]> {
    let mut numbers = [0.0; COUNT];
    for (number, &part) in numbers.iter_mut().zip(parts.get(..COUNT)?) {
        *number = Real::take(part).ok()?;
    }
    Some(numbers)
}

fn all_numbers<All: FromIterator<f64>>(list: Option<&Value>) -> Option<All> {
    list?.as_list()?.as_slice().iter().map(|&part| Real::take(part).ok()).collect()
}

pub struct Replay<'a> {
    settings: &'a mut Settings,
    pipeline: &'a mut Pipeline,
    /// The camera and the perspective, once a figure has needed them.
    outlook: Option<(Mat4, Mat4)>,
    aspect: f32,
    /// Whether figures join the frame.
    pub draws: bool,
    pub frame: Frame,
}

impl<'a> Replay<'a> {
    /// `aspect` is the window's height over its width.
    pub fn new(settings: &'a mut Settings, pipeline: &'a mut Pipeline, aspect: f32) -> Replay<'a> {
        let frame = Frame::new(pipeline.lights.clone());
        Replay { settings, pipeline, outlook: None, aspect, draws: true, frame }
    }

    /// The frame of a whole list, or `None` if an entry makes no sense.
    pub fn whole(
        list: List,
        settings: &mut Settings,
        pipeline: &mut Pipeline,
        aspect: f32,
        mut nesting: Option<&mut Nesting>,
    ) -> Option<Frame> {
        (settings.dimensions, settings.coordinates) = (3, None);
        (pipeline.material, pipeline.line_width) = (Material::default(), 1);
        let of_calls = std::mem::take(&mut pipeline.matrices);
        let mut replay = Replay::new(settings, pipeline, aspect);
        replay.frame.figures.reserve(list.len() / 2);
        let mut rest = list.as_slice();
        let is_sound = loop {
            let [entry, later @ ..] = rest else { break true };
            let Some(skipped) = replay.execute(*entry) else { break false };
            if let Some(nesting) = nesting.as_deref_mut().filter(|_| skipped == 0) {
                nesting.follow(*entry, replay.frame.figures.len());
            }
            rest = later.get(skipped..).unwrap_or_default();
        };
        let frame = replay.frame;
        pipeline.matrices = of_calls;
        is_sound.then_some(frame)
    }

    /// Gives the number of entries to pass over after this one.
    pub fn execute(&mut self, entry: Value) -> Option<usize> {
        let Some((kind, parts)) = entries::read(entry) else {
            return entry.as_list().filter(|list| list.len() < 2).map(|_| 0);
        };
        let integer = |index: usize| Small::take(*parts.get(index)?).ok();
        let (settings, pipeline) = (&mut *self.settings, &mut *self.pipeline);
        let count =
            |old: u32| integer(0).map(|new| if new > 0 { new.try_into().unwrap_or(u32::MAX) } else { old });
        match kind {
            Kind::Cube | Kind::Cylinder | Kind::Disk | Kind::Sphere | Kind::Torus => {
                self.solid(kind, parts)?
            }
            Kind::Point => self.vertices(Mode::Points, parts)?,
            Kind::Line => self.vertices(Mode::LineStrip, parts)?,
            Kind::Segment => self.vertices(Mode::Lines, parts)?,
            Kind::Polygon | Kind::FilledPolygon => self.vertices(self.settings.mesh, parts)?,
            Kind::Material => {
                let amounts =
                    [integer(1)?, integer(2)?, integer(3)?, integer(4)?].map(|amount| amount as f32);
                pipeline.material.set(Str::take(parts[0]).ok()?, amounts);
            }
            Kind::Texture => {
                pipeline.texture = Some(usize::try_from(integer(0)?).ok()?);
                pipeline.mix = settings.texture_mode.unwrap_or(pipeline.mix);
            }
            Kind::Coordinates if integer(0)? != 0 => settings.coordinates = None,
            Kind::Coordinates => settings.coordinates = Some(all_numbers(parts.get(1))?),
            Kind::TextureMode => {
                let known =
                    [Mix::Replace, Mix::Blend].into_iter().find(|&mix| integer(0) == Some(mix as i64));
                settings.texture_mode = (integer(0)? != 0).then_some(known.unwrap_or(Mix::Modulate));
            }
            Kind::Dimensions => {
                settings.dimensions = integer(0).filter(|count| (1..=4).contains(count))? as usize
            }
            Kind::LineWidth => pipeline.line_width = integer(0)?,
            Kind::MeshMode => settings.mesh = MODES.get(usize::try_from(integer(0)?).ok()?)?.1,
            Kind::Pick => settings.is_picking = integer(0)? != 0,
            Kind::Normals => settings.normals = all_numbers(parts.first())?,
            Kind::NormalMode => {
                let known =
                    [Normals::Off, Normals::Given].into_iter().find(|&mode| integer(0) == Some(mode as i64));
                settings.normal_mode = known.unwrap_or(Normals::Automatic);
            }
            Kind::Slices => settings.slices = count(settings.slices)?,
            Kind::Rings => settings.rings = count(settings.rings)?,
            Kind::Mark if parts.get(mark::SKIP)?.as_integer() == Some(1) => {
                return usize::try_from(integer(mark::COUNT)?).ok();
            }
            Kind::Mark | Kind::EndMark | Kind::Font | Kind::Text => {}
            _ => pipeline.matrices.execute(kind, parts)?,
        }
        Some(0)
    }

    fn solid(&mut self, kind: Kind, parts: &[Value]) -> Option<()> {
        let ([x, y, z], measures) = (numbers(parts)?, &parts[3..]);
        let (detail, is_automatic) =
            ((self.settings.slices, self.settings.rings), self.settings.coordinates.is_none());
        let is_mapped = is_automatic && self.settings.texture_mode.is_some();
        // A cylinder stands upright, and a torus leans.
        let (shape, tilt) = match kind {
            Kind::Cube => (Solid::cube(numbers::<1>(measures)?[0], is_mapped), None),
            Kind::Sphere => (Solid::sphere(numbers::<1>(measures)?[0], detail, is_mapped), None),
            Kind::Cylinder => (Solid::cylinder(numbers(measures)?, detail), Some(270f32)),
            Kind::Disk => (Solid::disk(numbers(measures)?, detail), None),
            _ => (numbers(measures).map(|[tube, ring]| Solid::torus(tube, ring, detail))?, Some(130f32)),
        };
        let mapping = match kind {
            _ if !is_automatic => Mapping::Fixed(self.pipeline.place),
            Kind::Torus => Mapping::Reflected,
            _ => Mapping::Own,
        };
        let mut placement =
            tilt.map_or(Mat4::IDENTITY, |degrees| Mat4::from_rotation_x(degrees.to_radians()));
        placement.w_axis = DVec3::new(x, y, z).as_vec3().extend(1.0);
        shape.into_iter().for_each(|shape| self.draw(shape, placement, mapping));
        Some(())
    }

    /// Too few normals or texture coordinates leave the figure out.
    fn vertices(&mut self, mode: Mode, parts: &[Value]) -> Option<()> {
        let (all, settings): (Vec<f64>, _) = (all_numbers(parts.first())?, &*self.settings);
        let position = |numbers: &[f64]| {
            let part =
                |index: usize, default: f32| numbers.get(index).map_or(default, |&number| number as f32);
            Vec4::new(part(0, 0.0), part(1, 0.0), part(2, 0.0), part(3, 1.0))
        };
        let positions: Vec<Vec4> = all.chunks_exact(settings.dimensions).map(position).collect();
        let mode_of_normals = if settings.dimensions == 3 { settings.normal_mode } else { Normals::Off };
        let normals = Some(&settings.normals).filter(|_| mode_of_normals == Normals::Given);
        let places = settings.coordinates.as_ref().filter(|_| settings.texture_mode.is_some());
        let is_short = |given: Option<&Rc<[f64]>>, each: usize| {
            given.is_some_and(|all| all.len() < each * positions.len())
        };
        if settings.dimensions == 1 || is_short(normals, 3) || is_short(places, 2) {
            return Some(());
        }
        // Unicon finds no normal for a lone triangle.
        let common = match positions[..] {
            [first, second, third, _, ..] if mode_of_normals == Normals::Automatic => {
                Vec3A::from_vec4(second - first).cross(Vec3A::from_vec4(third - first))
            }
            _ => Vec3A::Z,
        };
        let vertex = |(index, &position): (usize, &Vec4)| Vertex {
            position,
            normal: normals.map_or(common, |all| DVec3::from_slice(&all[3 * index..]).as_vec3a()),
            place: match places {
                Some(all) => Vec2::new(all[2 * index] as f32, all[2 * index + 1] as f32),
                None => Vec2::new(position.x, position.y),
            },
        };
        let vertices: Vec<Vertex> = positions.iter().enumerate().map(vertex).collect();
        if let Some(last) = vertices.last().filter(|_| places.is_some()) {
            self.pipeline.place = last.place;
        }
        let mesh = Mesh { indices: mode.join(vertices.len() as u32), vertices };
        self.draw(Shape::Vertices(mode, mesh), Mat4::IDENTITY, Mapping::Own);
        Some(())
    }

    fn draw(&mut self, shape: Shape, placement: Mat4, mapping: Mapping) {
        if !self.draws {
            return;
        }
        let (camera, perspective) =
            *self.outlook.get_or_insert_with(|| outlook(&self.settings.eye, self.aspect));
        let Pipeline { ref matrices, material, line_width, texture, mix, .. } = *self.pipeline;
        let (projection, has_perspective) = matrices.projection[matrices.projection.len() - 1];
        let image = self.settings.texture_mode.and(texture).and_then(textures::image);
        self.frame.figures.push(Figure {
            shape,
            view: camera * matrices.model() * placement,
            projection: if has_perspective { perspective * projection } else { projection },
            material,
            skin: image.map(|image| Skin { image, mix, mapping }),
            line_width: line_width.max(1) as f32,
        });
    }
}

/// The window is as wide as its distance from the eye, and shows what is between these distances.
const NEAREST: f32 = 0.25;
const FARTHEST: f32 = 50000.0;

fn outlook(eye: &[f64; 9], aspect: f32) -> (Mat4, Mat4) {
    let [from, to, up] = [0, 3, 6].map(|start| DVec3::from_slice(&eye[start..]));
    let ahead = (to - from).as_vec3().normalize_or_zero();
    let right = ahead.cross(up.as_vec3()).normalize_or_zero();
    let rows = [right, right.cross(ahead), -ahead].map(|row: Vec3| row.extend(-row.dot(from.as_vec3())));
    let depth = FARTHEST - NEAREST;
    let perspective = Mat4::from_cols(
        Vec4::X * 2.0,
        Vec4::Y * 2.0 / aspect,
        Vec4::new(0.0, 0.0, -(FARTHEST + NEAREST) / depth, -1.0),
        Vec4::Z * (-2.0 * FARTHEST * NEAREST / depth),
    );
    (Mat4::from_cols(rows[0], rows[1], rows[2], Vec4::W).transpose(), perspective)
}
