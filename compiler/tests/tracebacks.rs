//! Tracebacks of optimised programs, whose calls may be inlined or handed over.

mod common;

use common::{Project, fails};

const PROGRAM: &str = "\
procedure main()
   every write(walk(2))
end
procedure walk(n)
   if n = 0 then suspend 1 | add(n, [])
   else suspend other(n - 1)
end
procedure other(n)
   suspend 0 | walk(n)
end
procedure add(x, y)
   return x + y
end
";

/// What iconx prints, with the arguments left out.
const TRACEBACK: &str = "\
main()
walk(...) from line 2 in walk.icn
other(...) from line 6 in walk.icn
walk(...) from line 9 in walk.icn
other(...) from line 6 in walk.icn
walk(...) from line 9 in walk.icn
add(...) from line 5 in walk.icn
{0 + list_1 = []} from line 12 in walk.icn
";

#[test]
fn every_call_is_shown() {
    let project = Project::new().file("walk.icn", PROGRAM);
    for flags in [&["--icon"][..], &["--icon", "-O0"]] {
        let report = fails(&mut project.command(&[flags, &["walk.icn", "-x"]].concat()));
        assert_eq!(report.split_once("Traceback:\n").unwrap().1, TRACEBACK);
    }
}

#[test]
fn the_arguments_of_main_are_shown_where_they_are_known() {
    let cases = [
        ("put(a, 2)", "main(list_1 = [\"x\",2])"),
        ("a := 2", "main(...)"),
        ("*a = 1 & main([])", "main(...)"),
    ];
    for (statement, call) in cases {
        let project = Project::new().file("a.icn", format!("procedure main(a)\n{statement}\n1 + []\nend\n"));
        let report = fails(&mut project.command(&["--icon", "a.icn", "-x", "x"]));
        assert_eq!(report.split_once("Traceback:\n").unwrap().1.lines().next(), Some(call));
    }
}

#[test]
fn a_deep_traceback_keeps_its_two_ends() {
    let program =
        "procedure main()\nf(1000)\nend\nprocedure f(n)\nif n = 1 then 1 + []\nreturn f(n - 1)\nend\n";
    let report = fails(&mut Project::new().file("a.icn", program).command(&["--icon", "a.icn", "-x"]));
    let calls = |count| "f(...) from line 6 in a.icn\n".repeat(count);
    let expected = format!(
        "main()\nf(...) from line 2 in a.icn\n{}... calls omitted: 901\n{}{{1 + list_1 = []}} from line 5 in a.icn\n",
        calls(48),
        calls(50)
    );
    assert_eq!(report.split_once("Traceback:\n").unwrap().1, expected);
}
