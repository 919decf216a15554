//! The records and lists of a display list. Each begins with a name, and a code that says what it does.

use std::sync::OnceLock;

use iconlift_runtime::facility::{self, List, Record, Value, View};

struct Form {
    name: &'static str,
    /// The low four bits count the numbers that follow.
    code: i64,
    /// A record's type and its other fields, or nothing for a list.
    record: &'static str,
}

macro_rules! kinds {
    ($($kind:ident $name:literal $code:literal $record:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Kind {
            $($kind,)*
        }

        const KINDS: &[Kind] = &[$(Kind::$kind,)*];
        const FORMS: &[Form] = &[$(Form { name: $name, code: $code, record: $record },)*];
    };
}

// In the order of their codes.
kinds! {
    Cube "DrawCube" 0x014 "gl_cube x y z length",
    Cylinder "DrawCylinder" 0x026 "gl_cylinder x y z height radius1 radius2",
    Disk "DrawDisk" 0x037 "gl_disk x y z radius1 radius2 angle1 angle2",
    Line "DrawLine" 0x040 "",
    Point "DrawPoint" 0x050 "",
    Polygon "DrawPolygon" 0x060 "",
    Segment "DrawSegment" 0x070 "",
    Sphere "DrawSphere" 0x084 "gl_sphere x y z radius",
    Torus "DrawTorus" 0x095 "gl_torus x y z radius1 radius2",
    Material "Fg" 0x0a0 "",
    FilledPolygon "FillPolygon" 0x0b0 "",
    Identity "LoadIdentity" 0x0c0 "gl_identity",
    MatrixMode "MatrixMode" 0x0d0 "gl_matrixmode mode",
    Pop "PopMatrix" 0x0e0 "gl_popmatrix",
    Push "PushMatrix" 0x0f0 "gl_pushmatrix",
    Rotate "Rotate" 0x104 "gl_rotate x y z angle",
    Scale "Scale" 0x113 "gl_scale x y z",
    Texture "Texture" 0x120 "gl_texture texture_handle window_binding",
    Coordinates "Texcoord" 0x130 "",
    Translate "Translate" 0x143 "gl_translate x y z",
    Dimensions "dim" 0x150 "",
    LineWidth "linewidth" 0x160 "",
    TextureMode "texmode" 0x170 "",
    Font "Font3d" 0x180 "gl_font3d font_ptr",
    Text "DrawString" 0x193 "gl_drawstring3d x y z str",
    Mark "Mark" 0x1a0 "gl_mark section_name skip count int_code depth",
    EndMark "EndMark" 0x1b0 "gl_endmark section_name",
    MeshMode "MeshMode" 0x1c0 "gl_meshmode mode",
    Pick "Pick" 0x1d0 "",
    Matrix "MultMatrix" 0x1e0 "",
    Normals "Normals" 0x1f0 "",
    NormalMode "normode" 0x200 "",
    Slices "slices" 0x210 "",
    Rings "rings" 0x220 "",
}

/// The places of a section's fields, after the name and the code.
pub mod mark {
    pub const SKIP: usize = 1;
    pub const COUNT: usize = 2;
    pub const NUMBER: usize = 3;
}

impl Kind {
    pub fn make(self, parts: &[Value]) -> Value {
        const MOST_FIELDS: usize = 9;
        static TYPES: [OnceLock<u32>; FORMS.len()] = [const { OnceLock::new() }; FORMS.len()];
        let form = &FORMS[self as usize];
        let mut values = [Value::NULL; MOST_FIELDS];
        values[..2].copy_from_slice(&[Value::text(form.name.as_bytes()), form.code.into()]);
        values[2..][..parts.len()].copy_from_slice(parts);
        if form.record.is_empty() {
            return List::from_slice(&values[..2 + parts.len()]).into();
        }
        let index = TYPES[self as usize].get_or_init(|| {
            let mut words = form.record.split(' ').map(str::as_bytes);
            let name = words.next().unwrap_or_default();
            facility::record_type(name, &[&b"name"[..], b"code"].into_iter().chain(words).collect::<Vec<_>>())
        });
        Record::new(*index, &values).into()
    }
}

/// What an entry does, and its parts after the code.
#[inline]
pub fn read(entry: Value) -> Option<(Kind, &'static [Value])> {
    let [_, code, parts @ ..] = entry.as_sequence()? else { return None };
    Some((*KINDS.get(usize::try_from((code.as_integer()? >> 4) - 1).ok()?)?, parts))
}

/// A record of one kind.
pub fn record_of(kind: Kind, entry: Value) -> Option<Record> {
    let View::Record(record) = entry.view() else { return None };
    read(entry).is_some_and(|(own, _)| own == kind).then_some(record)
}
