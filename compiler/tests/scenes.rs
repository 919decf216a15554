//! 3D windows with no display: their pictures against Unicon's, and what a program needs to open one.

mod common;

use common::{Project, assert_contains, succeeds};
use std::fs;
use std::path::Path;
use std::process::Command;

/// A pixel agrees if no primary is further than this from Unicon's, out of 255.
const TOLERANCE: u8 = 4;
const LEAST_AGREEMENT: f64 = 0.995;

fn picture(path: &Path) -> ((u32, u32), Vec<u8>) {
    let mut reader = png::Decoder::new(std::io::Cursor::new(fs::read(path).unwrap())).read_info().unwrap();
    let mut samples = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut samples).unwrap();
    assert_eq!(frame.color_type, png::ColorType::Rgb);
    ((frame.width, frame.height), samples)
}

fn program(project: &Project) -> Command {
    let mut command = Command::new(project.root.join("program"));
    // The pictures are from Mesa's software driver.
    command.current_dir(&project.root).env_remove("DISPLAY").env("LIBGL_ALWAYS_SOFTWARE", "1");
    command
}

fn compiled(flags: &[&str], source: &str) -> Project {
    let project = Project::new().file("program.icn", source);
    succeeds(project.command(flags).arg("program.icn"));
    project
}

#[test]
fn every_scene_looks_as_in_unicon() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/scenes");
    let project = compiled(&["--check-types"], &fs::read_to_string(folder.join("scenes.icn")).unwrap());
    for texture in fs::read_dir(folder.join("textures")).unwrap().map(Result::unwrap) {
        fs::copy(texture.path(), project.root.join(texture.file_name())).unwrap();
    }
    let names = succeeds(&mut program(&project));
    assert!(names.lines().count() >= 20, "{names}");
    for name in names.lines() {
        succeeds(program(&project).args([name, "canvas=hidden"]));
        let [own, recorded] =
            [&project.root, &folder].map(|place| picture(&place.join(format!("{name}.png"))));
        assert_eq!(own.0, recorded.0, "the size of {name}");
        let pairs = own.1.chunks(3).zip(recorded.1.chunks(3));
        let agreeing =
            pairs.filter(|(own, other)| own.iter().zip(*other).all(|(a, b)| a.abs_diff(*b) <= TOLERANCE));
        let share = agreeing.count() as f64 / (own.1.len() / 3) as f64;
        assert!(share >= LEAST_AGREEMENT, "only {:.2}% of {name} agrees", 100.0 * share);
    }
}

const OPENER: &str = r#"procedure main()
   write(if open("scene", "gl", "canvas=hidden") then "open" else &errortext)
end"#;

#[test]
fn open_says_what_is_missing() {
    let project = compiled(&[], OPENER);
    assert_eq!(succeeds(&mut program(&project)), "open\n");
    let without_driver = succeeds(program(&project).env("__EGL_VENDOR_LIBRARY_DIRS", &project.root));
    assert_contains(&without_driver, "an OpenGL driver, such as Mesa's (Debian's libgl1-mesa-dri)");
    let project = project.file("libEGL.so.1", "not a library");
    assert_contains(
        &succeeds(program(&project).env("LD_LIBRARY_PATH", &project.root)),
        "libEGL.so.1 (Debian's libegl1)",
    );
    assert_contains(
        &succeeds(&mut program(&compiled(&["--static"], OPENER))),
        "linked with --static cannot load",
    );
}

#[test]
fn only_programs_that_can_open_a_3d_window_carry_them() {
    let carries = |body: &str| {
        let project = compiled(&[], &format!("invocable all\nprocedure main(arguments)\n{body}\nend\n"));
        let executable = fs::read(project.root.join("program")).unwrap();
        let [driver, lists] =
            [b"libEGL.so", b"gl_sphere"].map(|text| executable.array_windows().any(|bytes| bytes == text));
        assert_eq!(driver, lists);
        driver
    };
    assert!(!carries(
        r#"w := open("a", "g"); DrawLine(w, 1, 2, 3, 4); Fg(w, "red"); DrawCube(w); write(&pick)"#
    ));
    assert!(!carries(r#"Clone(open(arguments[1], arguments[2]), "g")"#));
    assert!(carries(r#"open("a", "gl")"#));
    assert!(carries(r#"Clone(open("a", "g"), "gl")"#));
    assert!(carries("DrawCube(open(arguments[1], arguments[2]))"));
}
