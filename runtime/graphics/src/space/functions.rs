//! The functions that only a 3D window has.

use iconlift_runtime::facility::parameter::{Parameter, Real, Small, Str};
use iconlift_runtime::facility::{Error, List, Outcome, Value, View};

use super::entries::Kind;
use super::interface::Function;
use super::render::Urgency;
use super::{Space, attributes};
use crate::builtins::Call;

/// A record keeps its numbers as they were given.
pub fn number(given: Value) -> Outcome {
    Real::take(given)?;
    if matches!(given.view(), View::Cset(_)) { Str::take(given).map(Value::text) } else { Ok(given) }
}

fn numbers<const COUNT: usize>(mut group: [Value; COUNT]) -> Result<[Value; COUNT], Error> {
    for part in &mut group {
        *part = number(*part)?;
    }
    Ok(group)
}

/// Numbers come one by one, or in a list.
pub fn spread<'a>(call: &Call<'a>) -> &'a [Value] {
    call.at(0).as_list().map_or(call.rest, |list| list.as_slice())
}

/// A new list of reals. Unicon reports what does not convert as a lack of memory.
pub fn reals(call: &Call) -> Outcome {
    let reals: Result<Vec<Value>, _> =
        spread(call).iter().map(|&part| Real::take(part).map(Value::from)).collect();
    Ok(List::from_slice(&reals.map_err(|_| Error::with(305, call.at(0)))?).into())
}

impl Space {
    pub(super) fn call(&self, function: Function, call: &Call) -> Outcome {
        let add = |kind: Kind, parts: &[Value]| Ok(self.add(&call.window, kind.make(parts)));
        match function {
            Function::DrawCube => self.solids::<4>(Kind::Cube, call),
            Function::DrawSphere => self.solids::<4>(Kind::Sphere, call),
            Function::DrawTorus => self.solids::<5>(Kind::Torus, call),
            Function::DrawCylinder => self.solids::<6>(Kind::Cylinder, call),
            Function::DrawDisk => self.disks(call),
            Function::Translate => self.each::<3>(Kind::Translate, call),
            Function::Scale => self.each::<3>(Kind::Scale, call),
            Function::Rotate => self.each::<4>(Kind::Rotate, call),
            Function::PushTranslate => self.pushed::<3>(Kind::Translate, call),
            Function::PushScale => self.pushed::<3>(Kind::Scale, call),
            Function::PushRotate => self.pushed::<4>(Kind::Rotate, call),
            Function::PushMatrix if !self.pipeline.borrow().matrices.can_push() => Err(Error::new(151)),
            Function::PushMatrix => add(Kind::Push, &[]),
            Function::PopMatrix => (0..Small::take_or(call.at(0), 1)?).try_fold(Value::FAILURE, |_, _| {
                let can_pop = self.pipeline.borrow().matrices.can_pop();
                if can_pop { add(Kind::Pop, &[]) } else { Err(Error::new(151)) }
            }),
            Function::IdentityMatrix => add(Kind::Identity, &[]),
            Function::MatrixMode => match Str::take(call.at(0))? {
                mode @ (b"modelview" | b"projection") => add(Kind::MatrixMode, &[Value::text(mode)]),
                _ => Err(Error::with(152, call.at(0))),
            },
            Function::MultMatrix | Function::Normals | Function::Texcoord | Function::Texture
                if call.rest.is_empty() =>
            {
                Err(Error::new(103))
            }
            Function::MultMatrix if spread(call).len() != 16 => Err(Error::new(305)),
            Function::MultMatrix => add(Kind::Matrix, &[reals(call)?]),
            Function::Normals => add(Kind::Normals, &[reals(call)?]),
            Function::Texcoord if call.rest.len() == 1 && call.at(0).as_list().is_none() => {
                match Str::take(call.at(0))? {
                    b"auto" => add(Kind::Coordinates, &[Value::integer(1)]),
                    _ => Ok(Value::FAILURE),
                }
            }
            Function::Texcoord => match reals(call)? {
                _ if spread(call).len() % 2 == 1 => Err(Error::new(154)),
                places => add(Kind::Coordinates, &[Value::integer(0), places]),
            },
            Function::Texture => self.texture(call),
            Function::Eye => self.eye(call),
            Function::Refresh => {
                self.redraw(Urgency::Now);
                Ok(call.value)
            }
            Function::Section => self.section(call),
            Function::Contents => Ok(self.list.get().into()),
        }
    }

    /// Adds an entry for each group of numbers, and gives the last.
    fn each<const COUNT: usize>(&self, kind: Kind, call: &Call) -> Outcome {
        call.groups::<COUNT>()?.iter().try_fold(Value::FAILURE, |_, &group| {
            let mut parts = numbers(group)?;
            // The angle comes first in a call, and last in a record.
            if kind == Kind::Rotate {
                parts.rotate_left(1);
            }
            Ok(self.add(&call.window, kind.make(&parts)))
        })
    }

    fn solids<const COUNT: usize>(&self, kind: Kind, call: &Call) -> Outcome {
        call.groups::<COUNT>()?;
        if self.settings.borrow().dimensions == 2 {
            return Err(Error::new(150));
        }
        self.each::<COUNT>(kind, call)
    }

    fn disks(&self, call: &Call) -> Outcome {
        call.rest.chunks(7).try_fold(Value::FAILURE, |_, given| {
            let mut parts = [0, 0, 0, 0, 0, 0, 360].map(Value::integer);
            parts[..given.len()].copy_from_slice(given);
            if given.len() < 5 {
                return Err(Error::new(146));
            }
            Ok(self.add(&call.window, Kind::Disk.make(&numbers(parts)?)))
        })
    }

    /// A list of the two records. As in Unicon, a full stack is no error here.
    fn pushed<const COUNT: usize>(&self, kind: Kind, call: &Call) -> Outcome {
        call.groups::<COUNT>()?;
        let push = self.add(&call.window, Kind::Push.make(&[]));
        Ok(List::unnumbered(&[push, self.each::<COUNT>(kind, call)?]).into())
    }

    fn eye(&self, call: &Call) -> Outcome {
        let settings = &self.settings;
        for (part, &given) in settings.borrow_mut().eye.iter_mut().zip(call.rest) {
            *part = Real::take_or(given, *part)?;
        }
        if !call.rest.is_empty() {
            self.redraw(Urgency::Now);
        }
        Ok(attributes::listed(&settings.borrow().eye))
    }
}
