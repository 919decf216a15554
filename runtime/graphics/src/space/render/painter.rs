//! Draws frames with OpenGL, and copies them to their canvases.

use std::sync::{Arc, Weak};

use glam::Vec2;
use glow::{HasContext, PixelPackData, PixelUnpackData};

use super::assembly::{Assembly, Lit, Manner};
use super::{Job, Target, driver};
use crate::color;
use crate::raster::{Brush, Paint, Point, Rect};
use crate::space::frame::{Image, Mix};
use crate::x11::lock;

/// A driver starts on one part of a frame while the next is assembled.
const VERTICES_AT_ONCE: usize = 1 << 15;

/// The shaders are in the language that OpenGL and OpenGL ES share.
const PREAMBLE: &str = "#ifdef GL_ES\nprecision highp float;\n#endif\n";
const VERTEX_SHADER: &str = "
    attribute vec4 position, lit;
    attribute vec2 place;
    varying vec4 color;
    varying vec2 at;
    void main() { gl_Position = position; gl_PointSize = 1.0; color = lit; at = place; }";
const PLAIN_SHADER: &str = "
    varying vec4 color;
    void main() { gl_FragColor = color; }";
const TEXTURED_SHADER: &str = "
    uniform sampler2D image;
    uniform vec3 shares;
    varying vec4 color;
    varying vec2 at;
    void main() {
        vec3 texel = texture2D(image, at).rgb;
        gl_FragColor = vec4(shares.x * color.rgb + shares.y * texel + shares.z * color.rgb * texel, color.a);
    }";
/// Each attribute's name, its first number and how many it has.
const ATTRIBUTES: [(&str, i32, i32); 3] = [("position", 0, 4), ("lit", 4, 4), ("place", 8, 2)];

pub struct Identity {
    pub vendor: String,
    pub renderer: String,
    pub version: String,
}

struct Buffers {
    target: Weak<Target>,
    size: Point,
    frame: glow::Framebuffer,
    /// For colour and for depth.
    planes: [glow::Renderbuffer; 2],
}

/// Its context is current on the thread that made it. Every name that it holds is of that context, and every slice
/// that it passes has the length that it states, which is all that the calls below need to be safe.
pub struct Painter {
    gl: glow::Context,
    plain: glow::Program,
    textured: glow::Program,
    buffers: Vec<Buffers>,
    textures: Vec<(Weak<Image>, glow::Texture)>,
    assembly: Assembly,
    pixels: Vec<[u8; 4]>,
}

fn program(gl: &glow::Context, fragment_shader: &str) -> Result<glow::Program, String> {
    // SAFETY: see `Painter`.
    unsafe {
        let program = gl.create_program()?;
        for (stage, source) in
            [(glow::VERTEX_SHADER, VERTEX_SHADER), (glow::FRAGMENT_SHADER, fragment_shader)]
        {
            let shader = gl.create_shader(stage)?;
            gl.shader_source(shader, &[PREAMBLE, source].concat());
            gl.compile_shader(shader);
            gl.attach_shader(program, shader);
        }
        (0..).zip(ATTRIBUTES).for_each(|(index, (name, ..))| gl.bind_attrib_location(program, index, name));
        gl.link_program(program);
        match gl.get_program_link_status(program) {
            true => Ok(program),
            false => Err(format!("the OpenGL driver refuses a shader: {}", gl.get_program_info_log(program))),
        }
    }
}

impl Painter {
    pub fn new() -> Result<Painter, String> {
        let gl = driver::connect()?;
        let (plain, textured) = (program(&gl, PLAIN_SHADER)?, program(&gl, TEXTURED_SHADER)?);
        // SAFETY: see `Painter`.
        unsafe {
            gl.bind_vertex_array(Some(gl.create_vertex_array()?));
            gl.bind_buffer(glow::ARRAY_BUFFER, Some(gl.create_buffer()?));
            gl.bind_buffer(glow::ELEMENT_ARRAY_BUFFER, Some(gl.create_buffer()?));
            for (index, (_, first, count)) in (0..).zip(ATTRIBUTES) {
                gl.enable_vertex_attrib_array(index);
                gl.vertex_attrib_pointer_f32(
                    index,
                    count,
                    glow::FLOAT,
                    false,
                    size_of::<Lit>() as i32,
                    4 * first,
                );
            }
            gl.enable(glow::DEPTH_TEST);
            gl.enable(glow::BLEND);
            gl.blend_func(glow::SRC_ALPHA, glow::ONE_MINUS_SRC_ALPHA);
        }
        let (buffers, textures, assembly, pixels) = Default::default();
        Ok(Painter { gl, plain, textured, buffers, textures, assembly, pixels })
    }

    pub fn identity(&self) -> Identity {
        // SAFETY: see `Painter`.
        let ask = |name| unsafe { self.gl.get_parameter_string(name) };
        Identity { vendor: ask(glow::VENDOR), renderer: ask(glow::RENDERER), version: ask(glow::VERSION) }
    }

    /// A canvas that is too large for the driver is left as it is.
    pub fn paint(
        &mut self,
        Job { target, size: size @ (width, height), background, frame }: Job,
    ) -> Option<()> {
        self.sweep(&target, size);
        self.bind(&target, size)?;
        if let Some([red, green, blue]) =
            background.map(|pixel| color::unpack(pixel).map(|part| f32::from(part) / 255.0))
        {
            // SAFETY: see `Painter`.
            unsafe {
                self.gl.clear_color(red, green, blue, 1.0);
                self.gl.clear(glow::COLOR_BUFFER_BIT | glow::DEPTH_BUFFER_BIT);
            }
        }
        for figure in &frame.figures {
            self.assembly.add(figure, &frame.lights, Vec2::new(width as f32, height as f32));
            if self.assembly.stream.vertices.len() > VERTICES_AT_ONCE {
                self.send();
            }
        }
        self.send();

        let (wide, high) = (width as usize, height as usize);
        self.pixels.resize(wide * high, [0; 4]);
        let room = PixelPackData::Slice(Some(self.pixels.as_flattened_mut()));
        // SAFETY: see `Painter`.
        unsafe { self.gl.read_pixels(0, 0, width, height, glow::RGBA, glow::UNSIGNED_BYTE, room) };
        Brush::new(&mut lock(&target.surface), None, Paint::plain(0))
            .replace(Rect::new(0, 0, width, height), |x, y, _| {
                u32::from_be_bytes(self.pixels[(high - 1 - y) * wide + x]) >> 8
            });
        Some(())
    }

    /// Frees what belongs to windows and textures that are gone, or to an old size.
    fn sweep(&mut self, target: &Arc<Target>, size: Point) {
        let is_stale = |buffers: &mut Buffers| {
            buffers.target.strong_count() == 0
                || buffers.target.as_ptr() == Arc::as_ptr(target) && buffers.size != size
        };
        // SAFETY: see `Painter`.
        unsafe {
            for Buffers { frame, planes, .. } in self.buffers.extract_if(.., is_stale) {
                self.gl.delete_framebuffer(frame);
                planes.into_iter().for_each(|plane| self.gl.delete_renderbuffer(plane));
            }
            for (_, texture) in self.textures.extract_if(.., |(image, _)| image.strong_count() == 0) {
                self.gl.delete_texture(texture);
            }
        }
    }

    fn bind(&mut self, target: &Arc<Target>, size @ (width, height): Point) -> Option<()> {
        let (gl, known) =
            (&self.gl, self.buffers.iter().find(|buffers| buffers.target.as_ptr() == Arc::as_ptr(target)));
        // SAFETY: see `Painter`.
        unsafe {
            let frame = known.map(|buffers| buffers.frame).or_else(|| gl.create_framebuffer().ok())?;
            gl.bind_framebuffer(glow::FRAMEBUFFER, Some(frame));
            if known.is_none() {
                let planes = [gl.create_renderbuffer().ok()?, gl.create_renderbuffer().ok()?];
                let uses = [
                    (glow::RGBA8, glow::COLOR_ATTACHMENT0),
                    (glow::DEPTH_COMPONENT24, glow::DEPTH_ATTACHMENT),
                ];
                for (plane, (format, role)) in planes.into_iter().zip(uses) {
                    gl.bind_renderbuffer(glow::RENDERBUFFER, Some(plane));
                    gl.renderbuffer_storage(glow::RENDERBUFFER, format, width, height);
                    gl.framebuffer_renderbuffer(glow::FRAMEBUFFER, role, glow::RENDERBUFFER, Some(plane));
                }
                self.buffers.push(Buffers { target: Arc::downgrade(target), size, frame, planes });
            }
            gl.viewport(0, 0, width, height);
            (gl.check_framebuffer_status(glow::FRAMEBUFFER) == glow::FRAMEBUFFER_COMPLETE).then_some(())
        }
    }

    /// Draws what has been assembled.
    fn send(&mut self) {
        let mut stream = std::mem::take(&mut self.assembly.stream);
        // SAFETY: see `Painter`. Every index is of a vertex in the stream.
        unsafe {
            let vertices = bytemuck::cast_slice(stream.vertices.as_flattened());
            self.gl.buffer_data_u8_slice(glow::ARRAY_BUFFER, vertices, glow::STREAM_DRAW);
            self.gl.buffer_data_u8_slice(
                glow::ELEMENT_ARRAY_BUFFER,
                bytemuck::cast_slice(&stream.indices),
                glow::STREAM_DRAW,
            );
            for (manner, run) in stream.runs.drain(..).filter(|(_, run)| !run.is_empty()) {
                self.adopt(&manner);
                let primitive = [glow::POINTS, glow::LINES, glow::TRIANGLES][manner.corners - 1];
                self.gl.draw_elements(primitive, run.len() as i32, glow::UNSIGNED_INT, 4 * run.start as i32);
            }
            self.gl.flush();
        }
        stream.vertices.clear();
        stream.indices.clear();
        self.assembly.stream = stream;
    }

    fn adopt(&mut self, manner: &Manner) {
        let texture = manner.texture.as_ref().and_then(|(image, mix)| Some((self.texture(image)?, *mix)));
        // SAFETY: see `Painter`.
        unsafe {
            self.gl.line_width(manner.line_width);
            self.gl.use_program(Some(if texture.is_some() { self.textured } else { self.plain }));
            let Some((texture, mix)) = texture else { return };
            // Of the lit colour, the texture's, and their product.
            let shares = match mix {
                Mix::Replace => [0.0, 1.0, 0.0],
                Mix::Blend => [1.0, 0.0, -1.0],
                Mix::Modulate => [0.0, 0.0, 1.0],
            };
            self.gl.bind_texture(glow::TEXTURE_2D, Some(texture));
            self.gl
                .uniform_3_f32_slice(self.gl.get_uniform_location(self.textured, "shares").as_ref(), &shares);
        }
    }

    fn texture(&mut self, image: &Arc<Image>) -> Option<glow::Texture> {
        if let Some(&(_, known)) =
            self.textures.iter().find(|(other, _)| other.as_ptr() == Arc::as_ptr(image))
        {
            return Some(known);
        }
        let (gl, pixels) = (&self.gl, PixelUnpackData::Slice(Some(image.pixels.as_flattened())));
        let (width, height, format) = (image.width as i32, image.height as i32, glow::RGBA);
        // SAFETY: see `Painter`.
        unsafe {
            let texture = gl.create_texture().ok()?;
            gl.bind_texture(glow::TEXTURE_2D, Some(texture));
            gl.tex_image_2d(
                glow::TEXTURE_2D,
                0,
                format as i32,
                width,
                height,
                0,
                format,
                glow::UNSIGNED_BYTE,
                pixels,
            );
            for filter in [glow::TEXTURE_MIN_FILTER, glow::TEXTURE_MAG_FILTER] {
                gl.tex_parameter_i32(glow::TEXTURE_2D, filter, glow::NEAREST as i32);
            }
            self.textures.push((Arc::downgrade(image), texture));
            Some(texture)
        }
    }
}
