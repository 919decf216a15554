//! Finding modules, resolving names and removing what is not used.

mod common;

use common::{Project, assert_contains, fails, succeeds};

const TREE: &[&str] = &["--icon", "--emit", "tree", "main.icn"];
const USES_HELPER: &str = "link helper\nprocedure main()\nhelp()\nend\n";

fn helper(origin: &str) -> String {
    format!("procedure help()\n\"{origin}\"\nend\n")
}

fn globals(source: &str) -> Vec<String> {
    let tree = succeeds(&mut Project::new().file("main.icn", source).command(TREE));
    tree.lines().filter_map(|line| line.strip_prefix("global ")).map(String::from).collect()
}

#[test]
fn modules_are_sought_beside_the_program_then_here_then_on_ipath() {
    let places = ["source/helper.icn", "helper.icn", "first/helper.icn", "second/helper.icn"];
    let project = Project::new().file("source/main.icn", USES_HELPER);
    let project = places.iter().fold(project, |project, place| project.file(place, helper(place)));
    for place in places {
        let mut command = project.command(&["--emit", "tree", "source/main"]);
        assert_contains(&succeeds(command.env("IPATH", "absent:first second")), &format!("\"{place}\""));
        std::fs::remove_file(project.root.join(place)).unwrap();
    }
}

#[test]
fn an_installation_is_found_through_ipath_or_path() {
    let project = Project::new()
        .file("main.icn", format!("$include \"origin.icn\"\n{USES_HELPER}"))
        .file("icon/bin/icont", "")
        .file("icon/lib/helper.u1", "")
        .file("icon/ipl/incl/origin.icn", "")
        .file("icon/ipl/procs/helper.icn", helper("installed"));
    assert_contains(&succeeds(project.command(TREE).env("IPATH", "icon/lib")), "installed");
    assert_contains(&succeeds(project.command(TREE).env("PATH", "icon/bin")), "installed");
}

#[test]
fn includes_are_sought_on_lpath() {
    let project =
        Project::new().file("main.icn", "$include \"part\"").file("with space/part", "procedure main()\nend");
    assert_contains(&succeeds(project.command(TREE).env("LPATH", "with space")), "# with space/part:1");
}

#[test]
fn a_program_does_not_hide_the_module_of_its_name() {
    let project = Project::new()
        .file("main.icn", USES_HELPER)
        .file("helper.icn", USES_HELPER)
        .file("library/helper.icn", helper("module"));
    for program in ["main", "helper"] {
        assert_contains(
            &succeeds(project.command(&["--emit", "tree", program]).env("IPATH", "library")),
            "module",
        );
    }
}

#[test]
fn each_module_is_linked_once() {
    let project = Project::new()
        .file("main.icn", format!("link \"./helper\", main\n{USES_HELPER}"))
        .file("helper.icn", format!("link main, helper\n{}", helper("once")));
    let tree = succeeds(&mut project.command(&["--emit", "tree", "main", "helper", "helper.icn"]));
    assert_eq!(tree.matches("once").count(), 1);
}

#[test]
fn a_missing_module_says_where_it_was_sought() {
    let project = Project::new().file("main.icn", USES_HELPER);
    let message = fails(project.command(TREE).env("IPATH", "elsewhere"));
    for part in
        ["cannot find the module `helper`", "main.icn:1:6", "the current directory", "elsewhere", "icon-ipl"]
    {
        assert_contains(&message, part);
    }
    assert_contains(&fails(&mut project.file("helper.u1", "").command(TREE)), "needs the source");
}

#[test]
fn only_what_is_reachable_is_kept() {
    let source = "global used, unused\nrecord point(x)\nrecord spare()\n\
                  procedure dead()\nwrites(spare, &window)\nend\nprocedure main()\nwrite(used, point)\nend\n";
    let reachable = ["main (procedure)", "point (record)", "used", "write (function)"];
    assert_eq!(globals(source), reachable);
    assert_eq!(globals(&format!("invocable \"+\":2, \"absent\"\n{source}")), reachable);
    assert_eq!(globals(&format!("invocable \"dead\"\n{source}")).len(), 7);
    assert_eq!(globals(&format!("invocable all\n{source}")).len(), 8);
}

#[test]
fn declarations_hide_functions() {
    let source =
        "global left, right\nprocedure right()\nend\nprocedure main(tab)\nleft(right, tab, center)\nend\n";
    assert_eq!(globals(source), ["main (procedure)", "left", "right (procedure)", "center (function)"]);
}

#[test]
fn implicit_locals_follow_declared_ones_in_order_of_first_use() {
    let source = "procedure main(p, q[])\nstatic s\nlocal z\ncase c of { default: b; a: s + z }\nend\n";
    let tree = succeeds(&mut Project::new().file("main.icn", source).command(TREE));
    assert_contains(&tree, "procedure main(p, q[])  # main.icn:1\n  local z, c, b, a\n  static s\n");
}
