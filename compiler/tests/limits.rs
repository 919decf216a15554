//! Source just within each limit is accepted. Past one, and on a cycle, it is refused with a place.

mod common;

use common::{Project, assert_contains, fails, succeeds};

const TREE: &[&str] = &["--emit", "tree", "main.icn"];
const RUN: &[&str] = &["main.icn", "-x"];

fn project(source: impl AsRef<[u8]>) -> Project {
    Project::new().file("main.icn", source)
}

fn tree(source: &str) -> String {
    succeeds(&mut project(source).command(TREE))
}

#[track_caller]
fn assert_refused(project: Project, place: &str, reason: &str) {
    let message = fails(&mut project.command(TREE));
    assert_contains(&message, &format!("--> {place}:"));
    assert_contains(&message, reason);
}

fn in_main(body: &str) -> String {
    format!("procedure main(x)\n{body}\nend\n")
}

fn numbered(count: usize, line: impl Fn(usize, usize) -> String) -> String {
    (0..count).map(|index| line(index, index + 1) + "\n").collect()
}

/// What goes before and after an operand to nest it, and how many levels that counts as.
#[rustfmt::skip]
const NESTINGS: &[(&str, &str, usize)] = &[
    ("(", ")", 1), ("(x, ", ")", 1), ("{x; ", "}", 1), ("[", "]", 1), ("[1: ", "]", 1), ("[: ", " :]", 4),
    ("x(", ")", 1), ("x[", "]", 1), ("x[1:", "]", 1), ("x{", "}", 3),
    ("- ", "", 1), ("--", "", 2), ("not ", "", 1), ("| ", "", 1), ("@ ", "", 1),
    ("", " + 1", 1), ("", " to 3", 1), ("", " \\ 1", 1), ("", " ! x", 1), ("", " ? x", 1), ("", " @> x", 1),
    ("", " ?? x", 1), ("", " -> x", 1), ("", " .| x", 1),
    ("x ^ ", "", 1), ("x := ", "", 1), ("x +:= ", "", 1), ("x && ", "", 1), ("x | x && ", "", 2),
    ("", "[1]", 1), ("", "[1, 1]", 2), ("", "[1:2]", 1), ("", ".f", 1), ("", "()", 1), ("", "$m()", 2),
    ("if x then 1 else ", "", 1), ("if ", " then 1", 1), ("case x of {1: ", "}", 1), ("while x do ", "", 1),
    ("repeat break ", "", 2), ("return ", "", 1), ("suspend ", "", 1), ("create ", "", 1), ("thread ", "", 2),
];

fn nested(before: &str, operand: &str, after: &str, count: usize) -> String {
    format!("{}{operand}{}", before.repeat(count), after.repeat(count))
}

#[test]
fn every_construct_nests_to_the_limit_and_no_further() {
    for &(before, after, levels) in NESTINGS {
        let source = |depth| in_main(&nested(before, "innermost", after, depth / levels));
        assert_contains(&tree(&source(19_990)), "innermost");
        assert_refused(project(source(20_010)), "main.icn:2", "nested too deeply");
    }
}

#[test]
fn the_deepest_programs_run() {
    let rows = [
        ("(", ")", "1"),
        ("- ", "", "1"),
        ("", " + 1", "19991"),
        ("if /x then 0 else ", "", "1"),
        ("{x; ", "}", "1"),
    ];
    for (before, after, result) in rows {
        let project = project(in_main(&format!("write({})", nested(before, "1", after, 19_990))));
        assert_eq!(succeeds(&mut project.command(RUN)).trim_end(), result);
    }
}

#[test]
fn long_chains_are_flat() {
    for (open, separator, close) in [("[", ",", "]"), ("", " | ", ""), ("", " & ", ""), ("{", "\n", "}")] {
        let body = format!("{open}{}{close}", vec!["77"; 100_000].join(separator));
        assert_eq!(tree(&in_main(&body)).matches("77").count(), 100_000);
    }
}

#[test]
fn critical_sections_nest_to_their_limit() {
    let source = |depth| in_main(&nested("critical x: ", "return 7654321", "", depth));
    assert_contains(&tree(&source(100)), "7654321");
    assert_refused(project(source(101)), "main.icn:2", "more than 100 sections deep");
}

#[test]
fn regular_expressions_have_limits() {
    let assigned = |regex: String| in_main(&format!("x := <{regex}>"));
    assert_contains(&tree(&assigned(nested("(", "deep", ")", 199))), "deep");
    assert_refused(project(assigned(nested("(", "a", ")", 200))), "main.icn:2", "more than 200 deep");
    assert_eq!(tree(&assigned("q{3990}".into())).matches("\"q\"").count(), 3990);
    for regex in
        ["a{4000}".into(), "a{99}{99}".into(), nested("(", "a", ")+", 40), nested("", "a", "*", 4000)]
    {
        assert_refused(project(assigned(regex)), "main.icn:2", "more than 4000 parts");
    }
}

#[test]
fn an_unclosed_regular_expression_is_read_once() {
    let message = fails(&mut project(in_main(&"x := <[\n".repeat(1000))).command(TREE));
    assert_eq!(message.matches("invalid regular expression").count(), 1);
}

#[test]
fn shorthands_cannot_multiply_without_end() {
    let long = format!("\"{}\"", "a".repeat(1 << 20));
    let bodies = [
        nested("critical ", "x", ": 1", 20),
        format!("critical {long}: {{{}}}", "return;".repeat(1000)),
        "19000d6;".repeat(20),
        "x := <a{1900}>;".repeat(300),
    ];
    for body in bodies {
        assert_refused(project(in_main(&body)), "main.icn:2", "they pass 1000000 parts");
    }
    assert_eq!(tree(&in_main(&"1000d77;".repeat(333))).matches("77").count(), 333_000);
}

#[test]
fn matches_and_their_captures_have_a_limit() {
    let source = |count| in_main(&numbered(count, |index, _| format!("x ?? (x -> v{index})")));
    assert_contains(&tree(&source(316)), "v315");
    assert_refused(project(source(317)), "main.icn:1", "too many pattern matches");
}

#[test]
fn definitions_nest_to_their_limit() {
    let chain = |count| numbered(count, |index, next| format!("$define A{index} A{next}")) + &in_main("A0");
    assert_contains(&tree(&chain(1000)), "A1000");
    assert_refused(project(chain(1001)), "main.icn:1003", "may nest 1000 deep");
    let calls = |count| format!("$define F(a) a\n{}", in_main(&nested("F(", "7654321", ")", count)));
    assert_contains(&tree(&calls(1000)), "7654321");
    assert_refused(project(calls(1001)), "main.icn:3", "may nest 1000 deep");
}

#[test]
fn definitions_cannot_expand_without_end() {
    let padding = " ".repeat(1000);
    let doubling = numbered(60, |index, next| format!("$define A{index} A{next}{padding}A{next}"));
    assert_refused(project(doubling + "A0"), "main.icn:61", "may expand to 64 MiB");
    let calls = format!("$define F(a) a a\n{}", nested("F(", &"a".repeat(1000), ")", 60));
    assert_refused(project(calls), "main.icn:2", "may expand to 64 MiB");
}

#[test]
fn definitions_in_a_cycle_stand_for_themselves() {
    let source = format!("$define A B\n$define B F(A)\n$define F(a) F(a, B)\n{}", in_main("A"));
    assert_contains(&tree(&source), "(call F A B)");
}

#[test]
fn includes_nest_to_their_limit() {
    let chain = |count: usize| {
        let first = project("$include \"1\"").file(&count.to_string(), in_main("7654321"));
        (1..count).fold(first, |project, index| {
            project.file(&index.to_string(), format!("$include \"{}\"", index + 1))
        })
    };
    assert_contains(&succeeds(&mut chain(200).command(TREE)), "7654321");
    assert_refused(chain(201), "200:1", "too many included files");
}

#[test]
fn includes_cannot_multiply_without_end() {
    let including = |count, text: &str| project("$include \"part\"\n".repeat(count)).file("part", text);
    assert_contains(&succeeds(&mut including(10_000, "invocable all global g").command(TREE)), "g");
    assert_refused(including(10_001, ""), "main.icn:10001", "too many included files");
    assert_refused(including(10_000, &"#".repeat(1 << 20)), "main.icn:64", "may add 64 MiB");
    let renumbered = format!("$line 1 \"{}\"\n{}", "a".repeat(1 << 20), "$line 1\n".repeat(10_000));
    assert_contains(&fails(&mut project(renumbered).command(TREE)), "may add 64 MiB");

    let mut doubling = project("$include \"0\"").file("40", "");
    for level in 0..40 {
        doubling = doubling.file(&level.to_string(), format!("$include \"{}\"\n", level + 1).repeat(2));
    }
    assert_contains(&fails(&mut doubling.command(TREE)), "too many included files");
}

#[test]
fn an_endless_file_is_read_once() {
    let message = fails(&mut project("$include \"/dev/zero\"\n".repeat(3)).command(TREE));
    assert_eq!(message.matches("larger than 256 MiB").count(), 1);
}

#[test]
fn a_cycle_of_includes_is_refused() {
    let project = project("$include \"a\"").file("a", "$include \"b\"").file("b", "\n$include \"./a\"");
    assert_refused(project, "b:2", "`./a` includes itself");
}

#[test]
fn links_and_imports_may_form_long_cycles() {
    let mut project = project(format!("link m0\nimport p0\n{}", in_main("write(f499(), p499::g())")));
    for (index, next) in (0..500).map(|index| (index, (index + 1) % 500)) {
        let (module, package) = (format!("m{index}.icn"), format!("p{index}.icn"));
        project = project
            .file(&module, format!("link m{next}\nprocedure f{index}()\nreturn {index}\nend"))
            .file(&package, format!("package p{index}\nimport p{next}\nprocedure g()\nreturn {next}\nend"));
    }
    assert_eq!(succeeds(&mut project.command(RUN)), "4990\n");
}

#[test]
fn superclasses_have_a_limit_in_chains_and_cycles() {
    let classes = |count, last: &str| {
        let chain = numbered(count, |index, next| format!("class c{index} : c{next}() end"));
        format!(
            "{chain}class c{count}{last}()\nmethod m()\nreturn 7\nend\nend\n{}",
            in_main("write(c0().m())")
        )
    };
    assert_eq!(succeeds(&mut project(classes(500, "")).command(RUN)), "7\n");
    assert_eq!(succeeds(&mut project(classes(50, " : c0")).command(RUN)), "7\n");
    for last in ["", " : c0"] {
        assert_refused(project(classes(501, last)), "main.icn:1", "too many superclasses");
    }
}
