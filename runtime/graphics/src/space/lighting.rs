//! Materials, lights, and the colour that they give a vertex in OpenGL's classic model.

use glam::{Mat4, Vec3A, Vec4, Vec4Swizzles};

pub const LIGHTS: usize = 8;
/// The light that is there with every lamp off.
const DAYLIGHT: f32 = 0.2;

#[derive(Clone, Copy)]
pub struct Material {
    ambient: Vec4,
    /// Its opacity is the figure's.
    diffuse: Vec4,
    specular: Vec4,
    emission: Vec4,
    shininess: f32,
}

impl Default for Material {
    fn default() -> Material {
        let grey = |level: f32| Vec3A::splat(level).extend(1.0);
        Material {
            ambient: grey(0.2),
            diffuse: grey(0.8),
            specular: grey(0.0),
            emission: grey(0.0),
            shininess: 50.0,
        }
    }
}

fn describe(name: &str, [first, second, third, _]: [f32; 4]) -> String {
    format!("{name} {first:.2},{second:.2},{third:.2}")
}

impl Material {
    pub const COLORS: [&str; 4] = ["ambient", "diffuse", "specular", "emission"];

    /// Takes the numbers of a display list's entry.
    pub fn set(&mut self, property: &[u8], numbers: [f32; 4]) {
        let color = Vec4::from(numbers) / 65535.0;
        match property {
            b"ambient" => self.ambient = color,
            b"diffuse" => self.diffuse = color,
            b"specular" => self.specular = color,
            b"emission" => self.emission = color,
            b"shininess" if (0.0..=128.0).contains(&numbers[0]) => self.shininess = numbers[0],
            _ => {}
        }
    }

    pub fn describe(&self) -> String {
        let colors = [self.ambient, self.diffuse, self.specular, self.emission];
        let parts: Vec<_> =
            Self::COLORS.iter().zip(colors).map(|(name, color)| describe(name, color.into())).collect();
        format!("{}; shininess {:.2}", parts.join("; "), self.shininess)
    }

    pub fn is_opaque(&self) -> bool {
        self.diffuse.w >= 1.0
    }
}

#[derive(Clone, Copy)]
pub struct Light {
    pub is_on: bool,
    /// Every light is infinitely far away, and moves with the eye.
    pub direction: Vec3A,
    pub ambient: Vec4,
    pub diffuse: Vec4,
    pub specular: Vec4,
}

impl Light {
    pub fn describe(&self) -> String {
        let Light { direction, ambient, diffuse, specular, .. } = *self;
        [
            ("position", direction.extend(0.0)),
            ("ambient", ambient),
            ("diffuse", diffuse),
            ("specular", specular),
        ]
        .map(|(name, numbers)| describe(name, numbers.into()))
        .join("; ")
    }
}

#[derive(Clone)]
pub struct Lights(pub [Light; LIGHTS]);

impl Default for Lights {
    fn default() -> Lights {
        Lights(std::array::from_fn(|index| {
            let (is_on, color) = (index == 0, if index == 0 { Vec4::ONE } else { Vec4::W });
            Light { is_on, direction: Vec3A::Z, ambient: Vec4::W, diffuse: color, specular: color }
        }))
    }
}

/// What one light does to one material.
struct Beam {
    direction: Vec3A,
    diffuse: Vec3A,
    /// Half way between the light and the eye, and the colour of the highlight, if there is one.
    highlight: Option<(Vec3A, Vec3A)>,
}

/// All that is the same for each vertex of a figure.
#[derive(Default)]
pub struct Shading {
    normals: glam::Mat3A,
    base: Vec3A,
    beams: Vec<Beam>,
    shininess: f32,
    opacity: f32,
}

impl Shading {
    pub fn prepare(&mut self, lights: &Lights, material: &Material, view: Mat4) {
        let product = |first: Vec4, second: Vec4| Vec3A::from((first * second).xyz());
        let linear = glam::Mat3A::from_mat4(view);
        self.normals =
            if linear.determinant() == 0.0 { glam::Mat3A::IDENTITY } else { linear.inverse().transpose() };
        self.base = Vec3A::from((material.emission + material.ambient * DAYLIGHT).xyz());
        (self.shininess, self.opacity) = (material.shininess, material.diffuse.w);
        self.beams.clear();
        for light in lights.0.iter().filter(|light| light.is_on) {
            self.base += product(light.ambient, material.ambient);
            let (direction, specular) =
                (light.direction.normalize_or_zero(), product(light.specular, material.specular));
            let highlight =
                (specular != Vec3A::ZERO).then(|| ((direction + Vec3A::Z).normalize_or_zero(), specular));
            self.beams.push(Beam { direction, diffuse: product(light.diffuse, material.diffuse), highlight });
        }
    }

    /// In the eye's coordinates, and of unit length.
    #[inline]
    pub fn normal(&self, own: Vec3A) -> Vec3A {
        (self.normals * own).normalize_or_zero()
    }

    #[inline]
    pub fn color(&self, normal: Vec3A) -> Vec4 {
        let mut color = self.base;
        for beam in &self.beams {
            let facing = normal.dot(beam.direction);
            color += beam.diffuse * facing.max(0.0);
            if let Some((half_way, specular)) = beam.highlight.filter(|_| facing > 0.0) {
                color += specular * normal.dot(half_way).max(0.0).powf(self.shininess);
            }
        }
        color.extend(self.opacity).clamp(Vec4::ZERO, Vec4::ONE)
    }
}
