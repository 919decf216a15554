//! Unicon's functions that have no row. A program may name them, and a call raises error 121.

/// Each topic, and its names with white space between them.
pub const UNIMPLEMENTED: [(&str, &str); 3] = [
    (
        "Controls of MS Windows",
        "WinAssociate WinButton WinColorDialog WinEditRegion WinFontDialog WinMenuBar WinOpenDialog WinPlayMedia
         WinSaveDialog WinScrollBar WinSelectDialog",
    ),
    ("The state of Unicon's virtual machine", "istate"),
    (
        "What Unicon translates the pattern operators to",
        "pattern_assign_immediate pattern_assign_onmatch pattern_boolfunccall pattern_boolmethodcall
         pattern_setcur pattern_stringfunccall pattern_stringmethodcall pattern_unevalvar",
    ),
];

pub fn unimplemented_names() -> impl Iterator<Item = &'static str> {
    UNIMPLEMENTED.iter().flat_map(|(_, names)| names.split_whitespace())
}
