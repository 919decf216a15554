//! Windows and 2D graphics, in both dialects.

/// The functions, which are in the graphics crate. Those that move a window's input onto its list of pending
/// events restructure that list.
#[macro_export]
macro_rules! graphics_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function Active "Active" () -> Optional FILE, Plain, RESTRUCTURES => events::active;
            Function Alert "Alert" (arguments: Rest) -> One FILE, Plain, OUTSIDE => windows::alert;
            Function Bg "Bg" (arguments: Rest) -> Optional STRING, Plain, OUTSIDE => colors::background;
            Function Clip "Clip" (arguments: Rest) -> One FILE, Plain, OUTSIDE => settings::clip;
            Function CloneWindow "Clone" (arguments: Rest) -> Optional FILE, Plain, OUTSIDE => windows::clone;
            Function Color "Color" (arguments: Rest) -> Optional FILE | STRING, Plain, OUTSIDE => colors::color;
            Function ColorValue "ColorValue" (arguments: Rest) -> Optional STRING, Plain, OUTSIDE => colors::color_value;
            Function CopyArea "CopyArea" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::copy_area;
            Function Couple "Couple" (canvas: Any, context: Any) -> One FILE, Plain, OUTSIDE => windows::couple;
            Function DrawArc "DrawArc" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::draw_arc;
            Function DrawCircle "DrawCircle" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::draw_circle;
            Function DrawCurve "DrawCurve" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::draw_curve;
            Function DrawImage "DrawImage" (arguments: Rest) -> Optional NULL, Plain, OUTSIDE => images::draw_image;
            Function DrawLine "DrawLine" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::draw_line;
            Function DrawPoint "DrawPoint" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::draw_point;
            Function DrawPolygon "DrawPolygon" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::draw_polygon;
            Function DrawRectangle "DrawRectangle" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::draw_rectangle;
            Function DrawSegment "DrawSegment" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::draw_segment;
            Function DrawString "DrawString" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::draw_string;
            Function EraseArea "EraseArea" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::erase_area;
            Function Event "Event" (arguments: Rest) -> Optional VALUE, Queued, RESTRUCTURES | SETS_KEYWORDS => events::event;
            Function Fg "Fg" (arguments: Rest) -> Optional STRING, Plain, OUTSIDE => colors::foreground;
            Function FillArc "FillArc" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::fill_arc;
            Function FillCircle "FillCircle" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::fill_circle;
            Function FillPolygon "FillPolygon" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::fill_polygon;
            Function FillRectangle "FillRectangle" (arguments: Rest) -> One FILE, Plain, OUTSIDE => drawing::fill_rectangle;
            Function Font "Font" (arguments: Rest) -> Optional STRING, Plain, OUTSIDE => settings::font;
            Function FreeColor "FreeColor" (arguments: Rest) -> One FILE, Plain, OUTSIDE => colors::free_color;
            Function GotoRC "GotoRC" (arguments: Rest) -> One FILE, Plain, OUTSIDE => settings::go_to_cell;
            Function GotoXY "GotoXY" (arguments: Rest) -> One FILE, Plain, OUTSIDE => settings::go_to_point;
            Function Lower "Lower" (arguments: Rest) -> One FILE, Plain, OUTSIDE => windows::lower_window;
            Function NewColor "NewColor" (arguments: Rest) -> Optional SMALL, Plain, OUTSIDE => colors::new_color;
            Function PaletteChars "PaletteChars" (arguments: Rest) -> Optional STRING, Plain, OUTSIDE => colors::palette_chars;
            Function PaletteColor "PaletteColor" (arguments: Rest) -> Optional STRING, Plain, OUTSIDE => colors::palette_color;
            Function PaletteKey "PaletteKey" (arguments: Rest) -> Optional CHARACTER, Plain, OUTSIDE => colors::palette_key;
            Function FillPattern "Pattern" (arguments: Rest) -> Optional FILE, Plain, OUTSIDE => settings::pattern;
            Function Pending "Pending" (arguments: Rest) -> One LIST, Queue, RESTRUCTURES => events::pending;
            Function Pixel "Pixel" (arguments: Rest) -> Many SMALL | STRING, Plain, OUTSIDE => images::pixel;
            Function QueryPointer "QueryPointer" (window: Any) -> Many SMALL, Plain, OUTSIDE => events::query_pointer;
            Function Raise "Raise" (arguments: Rest) -> One FILE, Plain, OUTSIDE => windows::raise_window;
            Function ReadImage "ReadImage" (arguments: Rest) -> Optional NULL, Plain, OUTSIDE => images::read_image;
            Function TextWidth "TextWidth" (arguments: Rest) -> One SMALL, Plain, OUTSIDE => settings::text_width;
            Function Uncouple "Uncouple" (window: Any) -> One FILE, Plain, OUTSIDE => windows::uncouple;
            Function WAttrib "WAttrib" (arguments: Rest) -> Many NULL | SMALL | REAL | STRING, Plain, RESTRUCTURES | INSIDE => settings::attributes;
            Function WDefault "WDefault" (arguments: Rest) -> Optional STRING, Plain, OUTSIDE => settings::default;
            Function WFlush "WFlush" (arguments: Rest) -> One FILE, Plain, RESTRUCTURES | INSIDE => windows::flush;
            Function WSync "WSync" (window: Any) -> One NULL | FILE, Plain, RESTRUCTURES | INSIDE => windows::synchronize;
            Function WriteImage "WriteImage" (arguments: Rest) -> Optional FILE, Plain, OUTSIDE => images::write_image;
        }
    };
}

/// The keywords, which are in the core so that naming one does not bring in the rest.
#[macro_export]
macro_rules! window_keywords {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Keyword KeywordWindow "window" () -> One NULL | FILE, Plain, READS | GIVES_KEYWORD => windows::subject_window;
            Keyword KeywordControl "control" () -> Optional NULL, Plain, OUTSIDE => windows::modifier::<0>;
            Keyword KeywordMeta "meta" () -> Optional NULL, Plain, OUTSIDE => windows::modifier::<1>;
            Keyword KeywordShift "shift" () -> Optional NULL, Plain, OUTSIDE => windows::modifier::<2>;
            // Naming one of the next five runs this check. Reading it, which may come later, raises nothing.
            Internal ExpectWindow "&" () -> One NULL, Plain, OUTSIDE => windows::expect_window;
            Keyword KeywordX "x" () -> One SMALL, Plain, READS | GIVES_KEYWORD => windows::x;
            Keyword KeywordY "y" () -> One SMALL, Plain, READS | GIVES_KEYWORD => windows::y;
            Keyword KeywordCol "col" () -> One SMALL, Plain, READS | GIVES_KEYWORD => windows::column;
            Keyword KeywordRow "row" () -> One SMALL, Plain, READS | GIVES_KEYWORD => windows::row;
            Keyword KeywordInterval "interval" () -> One SMALL, Plain, READS | GIVES_KEYWORD => windows::interval;
            Keyword KeywordLpress "lpress" () -> One SMALL, Plain, PURE => keywords::event_code::<-1>;
            Keyword KeywordMpress "mpress" () -> One SMALL, Plain, PURE => keywords::event_code::<-2>;
            Keyword KeywordRpress "rpress" () -> One SMALL, Plain, PURE => keywords::event_code::<-3>;
            Keyword KeywordLrelease "lrelease" () -> One SMALL, Plain, PURE => keywords::event_code::<-4>;
            Keyword KeywordMrelease "mrelease" () -> One SMALL, Plain, PURE => keywords::event_code::<-5>;
            Keyword KeywordRrelease "rrelease" () -> One SMALL, Plain, PURE => keywords::event_code::<-6>;
            Keyword KeywordLdrag "ldrag" () -> One SMALL, Plain, PURE => keywords::event_code::<-7>;
            Keyword KeywordMdrag "mdrag" () -> One SMALL, Plain, PURE => keywords::event_code::<-8>;
            Keyword KeywordRdrag "rdrag" () -> One SMALL, Plain, PURE => keywords::event_code::<-9>;
            Keyword KeywordResize "resize" () -> One SMALL, Plain, PURE => keywords::event_code::<-10>;
        }
    };
}
