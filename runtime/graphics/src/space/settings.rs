//! The attributes that say how a 3D window draws.

use std::rc::Rc;

use super::frame::{Mix, Mode};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Normals {
    Off = 0,
    Automatic = 1,
    Given = 2,
}

/// Most of these outlast a redraw, as in Unicon, so the last value in a display list also holds at its start.
pub struct Settings {
    /// Where the eye is, what it looks at, and which way is up.
    pub eye: [f64; 9],
    pub dimensions: usize,
    pub slices: u32,
    pub rings: u32,
    pub mesh: Mode,
    pub normal_mode: Normals,
    pub normals: Rc<[f64]>,
    /// `None` while textures are off.
    pub texture_mode: Option<Mix>,
    /// `None` for automatic ones.
    pub coordinates: Option<Rc<[f64]>>,
    pub is_picking: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            eye: [0.0, 0.0, 0.0, 0.0, 0.0, -100.0, 0.0, 1.0, 0.0],
            dimensions: 3,
            slices: 15,
            rings: 10,
            mesh: Mode::Polygon,
            normal_mode: Normals::Automatic,
            normals: Rc::new([]),
            texture_mode: None,
            coordinates: None,
            is_picking: false,
        }
    }
}
