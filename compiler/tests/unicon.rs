//! How Unicon's packages are found, and what becomes of its classes.

mod common;

use common::{Project, assert_contains, fails, succeeds};
use std::process::Command;

fn emit(project: &Project, stage: &str) -> Command {
    project.command(&["--emit", stage, "main.icn"])
}

fn in_main(body: &str) -> String {
    format!("procedure main()\n{body}\nend\n")
}

#[test]
fn operators_bind_as_in_unicon() {
    for (source, expected) in [
        ("a := b ?? c .| d", "(:= a (?? b (pattern_alternate c d)"),
        ("a | b && c | d", "(| a (pattern_concat b (| c d)))"),
        ("a .| b | c .| d", "(pattern_alternate (pattern_alternate a (| b c)) d)"),
        ("a || b -> c || d", "(|| (|| a (-> b 1 \"c\" ())) d)"),
        ("a @> b + <<@ c", "(+ (@> a b) (<<@ () c))"),
        ("a <@\nb", "(<@ a ())"),
        ("critical a: b := c", "({} (call lock a) (| (call 1 (:= b c) "),
    ] {
        let project = Project::new().file("main.icn", in_main(source));
        assert_contains(&succeeds(&mut emit(&project, "tree")), expected);
    }
}

#[test]
fn a_package_is_its_files_in_the_first_directory_that_has_any() {
    let project = Project::new()
        .file("main.icn", format!("import kit\n{}", in_main("first(); second(); third()")))
        .file("near/z.icn", "package kit\nprocedure first()\nend\n")
        .file("near/a.icn", "  package \"kit\"\nprocedure second()\nend\n")
        .file("far/b.icn", "package kit\nprocedure third()\nend\n");
    let tree = succeeds(emit(&project, "tree").env("IPATH", "near:far"));
    assert_contains(&tree, "(call kit__first)\n  (call kit__second)\n  (call third)");
    assert_contains(&fails(&mut emit(&project, "tree")), "cannot find the package `kit`");
}

#[test]
fn an_old_copy_in_a_library_is_passed_over_but_one_beside_the_program_is_an_error() {
    let version = |number: u32| format!("package kit\nprocedure version(a, a)\nreturn {number}\nend\n");
    let project = Project::new()
        .file("main.icn", format!("import kit\n{}", in_main("version()")))
        .file("library/a.icn", version(1))
        .file("library/b.icn", version(2))
        .file("library/b.u", "ucode");
    assert_contains(&succeeds(emit(&project, "tree").env("IPATH", "library")), "(return 2)");
    let project = project.file("a.icn", version(1)).file("b.icn", version(2));
    assert_contains(&fails(&mut emit(&project, "tree")), "`kit__version` is declared twice");
}

#[test]
fn a_superclass_is_not_taken_from_another_program() {
    let base = |method: &str| format!("class Base()\nmethod {method}()\nend\nend\n");
    let project = Project::new()
        .file("main.icn", format!("class Heir : Base()\nend\n{}", in_main("Heir().wanted()")))
        .file("another.icn", base("other") + &in_main(""))
        .file("library/any_name.icn", base("wanted"))
        .file("library/whole.icn", "$include \"any_name.icn\"\n");
    assert_contains(&succeeds(emit(&project, "tree").env("IPATH", "library")), "procedure Base_wanted(self)");
}

#[test]
fn clashing_imports_are_an_error_only_where_the_name_is_used() {
    let package = |name: &str| format!("package {name}\nprocedure shared()\nend\n");
    let project = Project::new().file("a.icn", package("left")).file("b.icn", package("right"));
    let project = project.file("main.icn", format!("import left, right\n{}", in_main("left::shared()")));
    succeeds(&mut emit(&project, "tree"));
    let project = project.file("main.icn", format!("import left, right\n{}", in_main("shared()")));
    let message = fails(&mut emit(&project, "tree"));
    assert_contains(&message, "`shared` is imported from two packages");
    assert_contains(&message, "main.icn:3:1");
}

const CLASSES: &str = "class A(n)\nmethod get()\nreturn n\nend\nmethod unused()\nend\nend\n\
                       class B()\nmethod get()\nreturn 2\nend\nend\nclass Unmade()\nmethod get()\nend\nend\n";

#[test]
fn unused_methods_and_classes_are_dropped_unless_reflection_reaches_them() {
    let tree = |body| succeeds(&mut emit(&Project::new().file("main.icn", in_main(body) + CLASSES), "tree"));
    let plain = tree("A().get()");
    assert_contains(&plain, "procedure A_get");
    assert!(!plain.contains("unused") && !plain.contains("Unmade"), "{plain}");
    let reflective = tree("methods(A())");
    assert_contains(&reflective, "procedure A_unused");
    assert!(!reflective.contains("Unmade"), "{reflective}");
}

#[test]
fn a_known_class_needs_no_lookup_and_no_object() {
    let cps = |body| succeeds(&mut emit(&Project::new().file("main.icn", in_main(body) + CLASSES), "cps"));
    let known = cps("write(A(read()).get(), B().get())");
    assert!(
        !known.contains("Dispatch") && !known.contains("call A") && !known.contains("NewRecord"),
        "{known}"
    );
    assert_eq!(cps("write((if read() then A(1) else B()).get())").matches("Dispatch").count(), 1);
}

#[test]
fn assigning_to_a_function_that_icon_lacks_is_warned_of() {
    let warnings = |flags: &[&str], body| {
        let project = Project::new().file("main.icn", in_main(body));
        let output = project.command(&[flags, &["--emit", "tree", "main.icn"]].concat()).output().unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stderr).unwrap()
    };
    let message = warnings(&[], "max := 0\n/parent := 1");
    assert_contains(&message, "declare `local max`, or compile an Icon program with `--icon`");
    assert_contains(&message, "function `parent`");
    assert_eq!(warnings(&[], "local max\nmax := 0\nwrite := 1"), "");
    assert_eq!(warnings(&["--icon"], "max := 0"), "");
}

#[test]
fn a_module_of_an_icon_installation_keeps_its_meaning() {
    let module = "procedure probe()\nevery writes(!12)\nwrite(\" \", type(max), \" \", *table(1, 2))\nend\n";
    let project = Project::new()
        .file("main.icn", format!("link probe\n{}", in_main("probe()\nevery writes(!3, *table(1, 2))")))
        .file("icon/ipl/procs/probe.icn", module)
        .file("unicon/ipl/procs/probe.icn", module)
        .file("unicon/uni/lib/any.icn", "");
    let output = |library| succeeds(project.command(&["-s", "main.icn", "-x"]).env("IPATH", library));
    assert_eq!(output("icon/ipl/procs"), "12 null 0\n112131");
    assert_eq!(output("unicon/ipl/procs"), "123456789101112 procedure 1\n112131");
}

#[test]
fn a_program_finds_the_installation_that_it_was_compiled_with() {
    let source = "link monitor, tree\nimport Plugin\nprocedure main(a)\nwatch(); plugged(); node()\n\
        write(&features ? (=\"Binaries at \" & tab(0)))\nwrite(getenv(\"FPATH\"))\nloadfunc(a[1], a[2])\nend\n";
    let project = Project::new()
        .file("main.icn", source)
        .file("home/bin/unicon", "")
        .file("home/bin/iconx", "")
        .file("home/uni/lib/tree.u", "version U12.1.00\n")
        .file("home/uni/unicon/tree.icn", "procedure node()\nend\n")
        .file("home/uni/gui/tree.icn", "package gui\nclass Tree()\nend\n")
        .file("home/ipl/mprocs/monitor.icn", "procedure watch()\nend\n")
        .file("home/plugins/src/plugin/plugin.icn", "package Plugin\nprocedure plugged()\nend\n");
    let bin = project.root.canonicalize().unwrap().join("home/bin").display().to_string();
    let path = format!("{bin}:{}", std::env::var("PATH").unwrap());
    let output = succeeds(project.command(&["-s", "main", "-x"]).env("PATH", path).env_remove("FPATH"));
    assert_eq!(output, format!("{bin}/\n. {bin}\n"));
}

#[test]
fn the_date_of_compilation_is_predefined() {
    let project = Project::new().file("main.icn", "__DATE__ __TIME__\n");
    let text = succeeds(project.command(&["-E", "main.icn"]).env("SOURCE_DATE_EPOCH", "1709251199"));
    assert_contains(&text, "\"2024/02/29\" \"23:59:59\"");
}

#[test]
fn damaged_unicon_never_panics() {
    let intact = "$define F(a) a\nclass A:p::B(x:1,y[])\nlocal z:=[:1K:]\nmethod m(a:real)\n\
                  self$A.m(F(\"\"\"\n\"\"\"),[1:2])??<a+[b-c]{2}\\.>->x||`f(x)`\nend\ninitially\nend\n";
    let mut project = Project::new().file("wrong.icn", "$error last");
    for cut in 0..intact.len() {
        for damaged in [&intact[..cut], &[&intact[..cut], &intact[cut + 1..]].concat()] {
            project = project.file("damaged.icn", damaged);
            assert_contains(&fails(&mut project.command(&["wrong", "damaged"])), "error: last");
        }
    }
}
