//! Unicon's 3D graphics.

/// These are in the graphics crate. Each may add to a display list, or read all of one.
#[macro_export]
macro_rules! space_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function DrawCube "DrawCube" in Unicon (arguments: Rest) -> One RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::draw_cube;
            Function DrawCylinder "DrawCylinder" in Unicon (arguments: Rest) -> One RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::draw_cylinder;
            Function DrawDisk "DrawDisk" in Unicon (arguments: Rest) -> Optional RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::draw_disk;
            Function DrawSphere "DrawSphere" in Unicon (arguments: Rest) -> One RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::draw_sphere;
            Function DrawTorus "DrawTorus" in Unicon (arguments: Rest) -> One RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::draw_torus;
            Function Eye "Eye" in Unicon (arguments: Rest) -> One STRING, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::eye;
            Function IdentityMatrix "IdentityMatrix" in Unicon (arguments: Rest) -> One RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::identity_matrix;
            Function MatrixMode "MatrixMode" in Unicon (arguments: Rest) -> One RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::matrix_mode;
            Function MultMatrix "MultMatrix" in Unicon (arguments: Rest) -> One LIST, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::multiply_matrix;
            Function Normals "Normals" in Unicon (arguments: Rest) -> One LIST, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::normals;
            Function PopMatrix "PopMatrix" in Unicon (arguments: Rest) -> Optional RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::pop_matrix;
            Function PushMatrix "PushMatrix" in Unicon (arguments: Rest) -> One RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::push_matrix;
            Function PushRotate "PushRotate" in Unicon (arguments: Rest) -> Many RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::push_rotate;
            Function PushScale "PushScale" in Unicon (arguments: Rest) -> Many RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::push_scale;
            Function PushTranslate "PushTranslate" in Unicon (arguments: Rest) -> Many RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::push_translate;
            Function RefreshWindow "Refresh" in Unicon (arguments: Rest) -> One FILE, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::refresh;
            Function RotateMatrix "Rotate" in Unicon (arguments: Rest) -> One RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::rotate;
            Function ScaleMatrix "Scale" in Unicon (arguments: Rest) -> One RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::scale;
            Function Texcoord "Texcoord" in Unicon (arguments: Rest) -> Optional LIST, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::texture_coordinates;
            Function Texture "Texture" in Unicon (arguments: Rest) -> Optional RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::texture;
            Function TranslateMatrix "Translate" in Unicon (arguments: Rest) -> One RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::translate;
            Function WSection "WSection" in Unicon (arguments: Rest) -> Optional SMALL | RECORD, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::section;
            Function WindowContents "WindowContents" in Unicon (arguments: Rest) -> One LIST, Drawn, OUTSIDE | RESTRUCTURES | STORES => interface::contents;

            // A program that can open a 3D window has these in place of the 2D functions.
            Internal BgInSpace "Bg" in Unicon (arguments: Rest) -> Optional STRING, Drawn, OUTSIDE | RESTRUCTURES => variants::background;
            Internal CloneInSpace "Clone" in Unicon (arguments: Rest) -> Optional FILE, Drawn, OUTSIDE | RESTRUCTURES => variants::clone;
            Internal CopyAreaInSpace "CopyArea" in Unicon (arguments: Rest) -> One FILE | RECORD, Drawn, OUTSIDE | RESTRUCTURES => variants::copy_area;
            Internal DrawLineInSpace "DrawLine" in Unicon (arguments: Rest) -> One FILE | LIST | RECORD, Drawn, OUTSIDE | RESTRUCTURES => variants::draw_line;
            Internal DrawPointInSpace "DrawPoint" in Unicon (arguments: Rest) -> One FILE | LIST | RECORD, Drawn, OUTSIDE | RESTRUCTURES => variants::draw_point;
            Internal DrawPolygonInSpace "DrawPolygon" in Unicon (arguments: Rest) -> One FILE | LIST, Drawn, OUTSIDE | RESTRUCTURES => variants::draw_polygon;
            Internal DrawRectangleInSpace "DrawRectangle" in Unicon (arguments: Rest) -> One FILE | RECORD, Drawn, OUTSIDE | RESTRUCTURES => variants::draw_rectangle;
            Internal DrawSegmentInSpace "DrawSegment" in Unicon (arguments: Rest) -> One FILE | LIST | RECORD, Drawn, OUTSIDE | RESTRUCTURES => variants::draw_segment;
            Internal DrawStringInSpace "DrawString" in Unicon (arguments: Rest) -> Optional FILE, Drawn, OUTSIDE | RESTRUCTURES => variants::draw_string;
            Internal EraseAreaInSpace "EraseArea" in Unicon (arguments: Rest) -> One FILE | RECORD, Drawn, OUTSIDE | RESTRUCTURES => variants::erase_area;
            Internal FgInSpace "Fg" in Unicon (arguments: Rest) -> Optional STRING, Drawn, OUTSIDE | RESTRUCTURES => variants::foreground;
            Internal FillPolygonInSpace "FillPolygon" in Unicon (arguments: Rest) -> One FILE | LIST, Drawn, OUTSIDE | RESTRUCTURES => variants::fill_polygon;
            Internal FillRectangleInSpace "FillRectangle" in Unicon (arguments: Rest) -> One FILE | RECORD, Drawn, OUTSIDE | RESTRUCTURES => variants::fill_rectangle;
            Internal FontInSpace "Font" in Unicon (arguments: Rest) -> Optional STRING, Drawn, OUTSIDE | RESTRUCTURES => variants::font;
            Internal ReadImageInSpace "ReadImage" in Unicon (arguments: Rest) -> Optional NULL, Drawn, OUTSIDE | RESTRUCTURES => variants::read_image;
            Internal WAttribInSpace "WAttrib" in Unicon (arguments: Rest) -> Many NULL | SMALL | REAL | STRING, Drawn, OUTSIDE | RESTRUCTURES | INSIDE => variants::attributes;
        }
    };
}
