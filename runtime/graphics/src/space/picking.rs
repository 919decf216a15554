//! Sections of a display list, and which of them lie under the pointer.

use glam::{Mat4, Vec3, Vec4};
use iconlift_runtime::facility::parameter::{Parameter, Str};
use iconlift_runtime::facility::{List, Outcome, Value};

use super::Space;
use super::entries::{self, Kind, mark};
use super::frame::Figure;
use super::replay::Replay;
use super::solids::Meshes;
use crate::builtins::Call;
use crate::raster::Point;

/// The side, in pixels, of the square that a click covers.
const REACH: f32 = 3.0;

#[derive(Default)]
pub struct Sections {
    /// Of those that began while picking was on. A section's record has its place here.
    names: Vec<Vec<u8>>,
    /// How many are open.
    depth: i64,
    /// Whether the program has ever set the attribute `pick`.
    pub are_wanted: bool,
    starts_picking: bool,
}

impl Sections {
    /// The display list is empty again.
    pub fn restart(&mut self, is_picking: bool) {
        self.names.clear();
        self.starts_picking = is_picking;
    }
}

/// Follows the sections as a list is replayed.
pub struct Nesting {
    is_picking: bool,
    open: Vec<i64>,
    /// The first figure of each run that is in the same sections, and those sections.
    runs: Vec<(usize, Vec<i64>)>,
}

impl Nesting {
    pub fn follow(&mut self, entry: Value, figures: usize) {
        let number = |parts: &[Value], index: usize| parts.get(index).and_then(|part| part.as_integer());
        match entries::read(entry) {
            Some((Kind::Pick, parts)) => return self.is_picking = number(parts, 0) != Some(0),
            Some((Kind::Mark, parts)) if self.is_picking => {
                self.open.push(number(parts, mark::NUMBER).unwrap_or(-1))
            }
            Some((Kind::EndMark, _)) if self.is_picking => _ = self.open.pop(),
            _ => return,
        }
        self.runs.push((figures, self.open.clone()));
    }
}

impl Space {
    /// `WSection`.
    pub(super) fn section(&self, call: &Call) -> Outcome {
        let is_picking = self.settings.borrow().is_picking;
        let mut sections = self.sections.borrow_mut();
        let entry = match *call.rest {
            [] => {
                let Some(()) = self.measure_section(is_picking) else { return Ok(Value::FAILURE) };
                sections.depth -= 1;
                if !is_picking {
                    return Ok(Value::integer(1));
                }
                Kind::EndMark.make(&[(sections.depth + 2).into()])
            }
            [name] => {
                let name = Str::take(name)?;
                let number = if is_picking { sections.names.len() as i64 } else { 0 };
                sections.names.extend(is_picking.then(|| name.to_vec()));
                sections.depth += 1;
                let [zero, number, depth] = [0, number, sections.depth].map(Value::integer);
                Kind::Mark.make(&[Value::text(name), zero, zero, number, depth])
            }
            _ => return Ok(Value::FAILURE),
        };
        Ok(self.add(&call.window, entry))
    }

    /// Tells the last section that has no length how many entries it has.
    fn measure_section(&self, has_end_mark: bool) -> Option<()> {
        let list = self.list.get().as_slice();
        let open = list.iter().rev().enumerate().find_map(|(later, &entry)| {
            let count = entries::record_of(Kind::Mark, entry)?.cells().get(2 + mark::COUNT)?;
            (count.get().as_integer() == Some(0)).then_some((count, later))
        });
        open.into_iter()
            .for_each(|(count, later)| count.set((later as i64 + i64::from(has_end_mark)).into()));
        (!list.is_empty()).then_some(())
    }

    pub(super) fn sections_at(&self, (x, y): Point) -> Option<List> {
        let sections = Some(self.sections.borrow()).filter(|sections| sections.are_wanted)?;
        let mut nesting = Nesting { is_picking: sections.starts_picking, open: Vec::new(), runs: Vec::new() };
        let (settings, pipeline) = (&mut *self.settings.borrow_mut(), &mut *self.pipeline.borrow_mut());
        let frame = Replay::whole(self.list.get(), settings, pipeline, self.aspect(), Some(&mut nesting))?;

        // This makes the square around the pointer fill the view.
        let (width, height) = self.size.get()?;
        let closer =
            Mat4::from_translation(Vec3::new((width - 2 * x) as f32, (2 * y - height) as f32, 0.0) / REACH)
                * Mat4::from_scale(Vec3::new(width as f32 / REACH, height as f32 / REACH, 1.0));
        let (mut meshes, mut hits) = (Meshes::default(), Vec::new());
        let ends = nesting.runs.iter().skip(1).map(|run| run.0).chain([frame.figures.len()]);
        for ((start, open), end) in nesting.runs.iter().zip(ends) {
            let names: Vec<&[u8]> = open
                .iter()
                .filter_map(|&number| Some(&**sections.names.get(usize::try_from(number).ok()?)?))
                .collect();
            let name = names.join(&b'-');
            let figures = frame.figures[*start..end].iter().filter(|_| !name.is_empty());
            let depth =
                figures.filter_map(|figure| least_depth(figure, closer, &mut meshes)).reduce(f32::min);
            hits.extend(depth.map(|depth| (depth, name)));
        }
        hits.sort_by(|first, second| first.0.total_cmp(&second.0));
        let names: Vec<Value> = hits.iter().map(|(_, name)| Value::string(name)).collect();
        (!names.is_empty()).then(|| List::from_slice(&names))
    }
}

/// Of the part of a figure that is in view.
fn least_depth(figure: &Figure, closer: Mat4, meshes: &mut Meshes) -> Option<f32> {
    let (mesh, matrix) = (meshes.of(figure), closer * figure.projection * figure.placement());
    let positions: Vec<Vec4> = mesh.vertices.iter().map(|vertex| matrix * vertex.position).collect();
    let (mut corners, mut kept) = (Vec::new(), Vec::new());
    let mut depth = |primitive: &[u32]| {
        corners.clear();
        corners.extend(primitive.iter().map(|&index| positions[index as usize]));
        for side in [Vec4::X, Vec4::Y, Vec4::Z].into_iter().flat_map(|axis| [Vec4::W + axis, Vec4::W - axis])
        {
            kept.clear();
            for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                let (before, after) = (from.dot(side), to.dot(side));
                kept.extend((before >= 0.0).then_some(from));
                kept.extend((before * after < 0.0).then(|| from.lerp(to, before / (before - after))));
            }
            std::mem::swap(&mut corners, &mut kept);
        }
        corners.iter().map(|corner| corner.z / corner.w).reduce(f32::min)
    };
    mesh.indices.chunks_exact(figure.corners()).filter_map(&mut depth).reduce(f32::min)
}
