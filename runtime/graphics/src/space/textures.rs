//! Textures, which all windows share by number. Each is a surface, so 2D drawing works on it.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use iconlift_runtime::facility::parameter::{Parameter, Small, Str};
use iconlift_runtime::facility::{self, Error, File, Outcome, PerProgram, Value};

use super::Space;
use super::entries::{self, Kind};
use super::frame::Image;
use crate::builtins::{Call, as_file, open_window};
use crate::canvas::{Canvas, Stage};
use crate::color;
use crate::context::Context;
use crate::picture::{Picture, Rendering};
use crate::raster::{Brush, Paint, Point, Surface};
use crate::window::Window;
use crate::x11::{State, lock};

struct Texture {
    /// The file or image string that it came from.
    name: Option<Vec<u8>>,
    surface: Arc<Mutex<Surface>>,
    /// As it was when it was last used.
    image: Option<Arc<Image>>,
    /// A window on the surface, once something has been drawn there.
    window: Option<File>,
}

thread_local! {
    static OWN_TEXTURES: RefCell<Vec<Texture>> = const { RefCell::new(Vec::new()) };
}

static TEXTURES: PerProgram<Vec<Texture>> = PerProgram::new(&OWN_TEXTURES);

pub fn name(handle: usize) -> Option<Value> {
    TEXTURES.with_borrow(|all| all.get(handle)?.name.as_deref().map(Value::string))
}

pub fn image(handle: usize) -> Option<Arc<Image>> {
    TEXTURES.with_borrow_mut(|all| {
        let texture = all.get_mut(handle)?;
        let mut surface = lock(&texture.surface);
        if !surface.take_damage().is_empty() {
            texture.image = None;
        }
        Some(texture.image.get_or_insert_with(|| Arc::new(shrunk(&surface))).clone())
    })
}

/// As in Unicon, unless both sides are powers of two, each shrinks to the next one below it.
fn shrunk(surface: &Surface) -> Image {
    let [wide, high] = [surface.bounds().width(), surface.bounds().height()].map(|side| side as usize);
    let fits = wide.is_power_of_two() && high.is_power_of_two();
    let [width, height] =
        [wide, high].map(|side| if fits { side } else { (side.next_power_of_two() / 2).max(1) });
    // The old pixels that a new one covers along an axis, and the share of each.
    let shares = |old: usize, new: usize| -> Vec<Vec<(usize, f32)>> {
        let cover = |index: usize| {
            let (start, end) = (index * old, (index + 1) * old);
            let share =
                |pixel: usize| (end.min((pixel + 1) * new) - start.max(pixel * new)) as f32 / old as f32;
            (start / new..end.div_ceil(new)).map(|pixel| (pixel, share(pixel))).collect()
        };
        (0..new).map(cover).collect()
    };
    let (columns, mut pixels) = (shares(wide, width), Vec::with_capacity(width * height));
    for rows in shares(high, height).iter().rev() {
        for across in &columns {
            let mut sum = [0.5; 3];
            for &(y, row_share) in rows {
                let row = surface.row(y as i32, 0, wide as i32);
                for &(x, share) in across {
                    let parts = color::unpack(color::shown(row[x]));
                    (0..3).for_each(|part| sum[part] += f32::from(parts[part]) * share * row_share);
                }
            }
            pixels.push([sum[0] as u8, sum[1] as u8, sum[2] as u8, u8::MAX]);
        }
    }
    Image { width, height, pixels }
}

fn blank((width, height): Point, background: u32) -> Option<Surface> {
    let mut surface = Surface::default();
    surface.grow(width, height, background)?;
    // Nothing is woken, but a surface keeps track of its changes only for a painter.
    surface.painter = Some(std::thread::current());
    Some(surface)
}

/// A texture holds a file's own values, which no gamma corrects.
fn from_text(text: &[u8], context: &Context) -> Option<Surface> {
    let rendering = Rendering { gamma: 1.0, ..context.rendering() };
    let picture = if is_image_string(text) {
        Picture::parse(text, rendering)
    } else {
        Picture::read_texture(text, rendering)
    }?;
    let mut surface = blank((picture.width as i32, picture.height as i32), rendering.background)?;
    picture.draw(&mut Brush::new(&mut surface, None, Paint::plain(0)), (0, 0));
    Some(surface)
}

fn is_image_string(text: &[u8]) -> bool {
    text.iter().find(|character| !character.is_ascii_digit() && !character.is_ascii_whitespace())
        == Some(&b',')
}

fn from_window(window: &Window) -> Option<Surface> {
    let canvas = window.canvas.borrow();
    let mut surface = blank(canvas.appearance.size, 0)?;
    surface.copy(Some(&canvas.pixels()), canvas.bounds(), 0, 0);
    Some(surface)
}

/// Gives its number, which is new unless it takes the place of another.
fn keep(surface: Surface, name: Option<&[u8]>, replaced: Option<usize>) -> usize {
    let surface = Arc::new(Mutex::new(surface));
    let texture = Texture { name: name.map(<[u8]>::to_vec), surface, image: None, window: None };
    TEXTURES.with_borrow_mut(|all| {
        match replaced {
            Some(handle) => all[handle] = texture,
            None => all.push(texture),
        }
        replaced.unwrap_or(all.len() - 1)
    })
}

/// A file is read once.
fn load(text: &[u8], window: &Window, replaced: Option<usize>) -> Option<usize> {
    let is_read = |texture: &Texture| texture.name.as_deref() == Some(text);
    let known = (replaced.is_none() && !is_image_string(text))
        .then(|| TEXTURES.with_borrow(|all| all.iter().position(is_read)));
    known.flatten().or_else(|| Some(keep(from_text(text, &window.context.borrow())?, Some(text), replaced)))
}

/// What a texture's record says: its number, and the 3D window that it was made for.
pub fn of_record(value: Value) -> Option<(usize, Value)> {
    let &[_, _, handle, window, ..] = entries::record_of(Kind::Texture, value)?.fields() else { return None };
    Some((existing(handle.as_integer()?)?, window))
}

fn existing(handle: i64) -> Option<usize> {
    usize::try_from(handle).ok().filter(|&handle| handle < TEXTURES.with_borrow(Vec::len))
}

pub fn canvas(handle: usize, context: Rc<RefCell<Context>>) -> Canvas {
    let mut canvas = Canvas::new(b"", None, context);
    (canvas.surface, canvas.stage) = (TEXTURES.with_borrow(|all| all[handle].surface.clone()), Stage::Open);
    let bounds = canvas.pixels().bounds();
    (canvas.appearance.size, canvas.appearance.state) = ((bounds.width(), bounds.height()), State::Hidden);
    canvas
}

/// A window on a texture, which draws in the colours of `owner`.
pub fn window(handle: usize, owner: &Window) -> Outcome {
    let file = match TEXTURES.with_borrow(|all| all[handle].window) {
        Some(file) => file,
        None => {
            let context =
                Rc::new(RefCell::new(Context { gamma: 1.0, ..Context::new().ok_or(Error::new(144))? }));
            Window::new(Rc::new(RefCell::new(canvas(handle, context.clone()))), context).into_file()
        }
    };
    TEXTURES.with_borrow_mut(|all| all[handle].window = Some(file));
    let colors = owner.context.borrow();
    let window = open_window(file.into())?;
    let mut context = window.context.borrow_mut();
    (context.foreground, context.background) = (colors.foreground.clone(), colors.background.clone());
    Ok(file.into())
}

impl Space {
    fn choose_texture(&self, window: &Window, handle: usize, owner: Value) -> Value {
        self.add(window, Kind::Texture.make(&[Value::integer(handle as i64), owner]))
    }

    /// `Texture`.
    pub(super) fn texture(&self, call: &Call) -> Outcome {
        let (source, replaced) = (call.at(0), call.at(1));
        if let Some((handle, owner)) = of_record(source) {
            return Ok(self.choose_texture(&call.window, handle, owner));
        }
        let replaced = match of_record(replaced) {
            Some((handle, _)) => Some(handle),
            None if call.rest.len() == 1 => None,
            None => match existing(Small::take(replaced)?) {
                None => return Ok(Value::FAILURE),
                handle => handle,
            },
        };
        facility::synchronise();
        let handle = match as_file(source) {
            Some(_) => from_window(&*open_window(source)?).map(|surface| keep(surface, None, replaced)),
            None => load(Str::take(source)?, &call.window, replaced),
        };
        Ok(handle.map_or(Value::FAILURE, |handle| self.choose_texture(&call.window, handle, call.value)))
    }

    pub(super) fn texture_attribute(&self, window: &Window, text: &[u8]) -> Option<()> {
        let owner = window.canvas.borrow().files.first().map_or(Value::NULL, |&file| file.into());
        load(text, window, None).map(|handle| _ = self.choose_texture(window, handle, owner))
    }
}
