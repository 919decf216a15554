//! How source is read, as `--emit tree` and `-E` show it.

mod common;

use common::{Project, assert_contains, fails, succeeds};

const TREE: &[&str] = &["--emit", "tree", "main.icn"];

fn tree(source: impl AsRef<[u8]>) -> String {
    succeeds(&mut Project::new().file("main.icn", source).command(TREE))
}

fn in_main(body: &str) -> String {
    format!("procedure main()\n{body}\nend\n")
}

/// Each row is the body of `main`, and its statements joined by semicolons.
#[track_caller]
fn assert_parses(rows: &[(&str, &str)]) {
    for (body, expected) in rows {
        let tree = tree(in_main(body));
        let statements = tree.lines().filter_map(|line| line.strip_prefix("  "));
        let statements: Vec<&str> = statements.filter(|line| !line.starts_with("local ")).collect();
        assert_eq!(statements.join("; "), *expected, "for {body:?}");
    }
}

#[test]
fn precedence_and_grouping() {
    assert_parses(&[
        (
            "a & b ? c := d to e | f < g || h + i * j ^ k \\ l",
            "(& a (scan b (:= c (... d (| e (< f (|| g (+ h (* i (^ j (limit k l))))))) 1))))",
        ),
        ("a - b - c", "(- (- a b) c)"),
        ("a ^ b ^ c", "(^ a (^ b c))"),
        ("a := b +:= c <-> d", "(:= a (+:= b (<-> c d)))"),
        ("a := b ? c", "(scan (:= a b) c)"),
        ("a to b by c to d", "(... (... a b c) d 1)"),
        ("a | b | c & d & e", "(& (| a b c) d e)"),
        ("a @ b ! c", "(apply (@ a b) c)"),
        ("-a ^ b", "(^ (- a) b)"),
        ("not a = b", "(= (not a) b)"),
        ("a &:= b ?:= c @:= d", "(&:= a (?:= b (@:= c d)))"),
    ]);
}

#[test]
fn one_token_as_several_prefix_operators() {
    assert_parses(&[
        ("~===a", "(~ (= (= (= a))))"),
        ("**a; --a; ++a", "(* (* a)); (- (- a)); (+ (+ a))"),
        ("|||a", "(| a)"),
        ("a<-1; a< -1", "(<- a 1); (< a (- 1))"),
        ("@a", "(@ () a)"),
    ]);
}

#[test]
fn brackets() {
    assert_parses(&[
        ("f(); f(,); f({})", "(call f); (call f () ()); (call f)"),
        ("[]; [a,]; (a, b); {a;}", "(list); (list a ()); (& a b); ({} a ())"),
        ("a[i, j].k[m+:n]", "([+:] (.k ([] ([] a i) j)) m n)"),
        ("p{}; p{a,}", "(call p (list)); (call p (list (create a) (create ())))"),
        ("$( a$<1$>; b $)", "({} ([] a 1) b)"),
    ]);
}

#[test]
fn control_structures_take_all_to_their_right() {
    assert_parses(&[
        ("1 + if a then b else c + 2", "(+ 1 (if a b (+ c 2)))"),
        ("if a then if b then c else d", "(if a (if b c d))"),
        ("if a then b else {}", "(if a b)"),
        ("a | return b & c", "(| a (return (& b c)))"),
        ("repeat break | a", "(repeat (break (| a)))"),
        ("every suspend do a", "(every (suspend ()) a)"),
        ("suspend a do break", "(suspend a (break ()))"),
        ("case a of { default: b; c: d } + 1", "(+ (case a c d b) 1)"),
    ]);
}

#[test]
fn semicolon_insertion() {
    assert_parses(&[
        ("a\n- b", "a; (- b)"),
        ("a -\nb", "(- a b)"),
        ("a\n% b", "(% a b)"),
        ("a\n:= b", "(:= a b)"),
        ("f # comment\n\n(a)", "f; a"),
        ("return\na", "(return ()); a"),
        ("if a\nthen b\nelse c", "(if a b c)"),
        ("case a of {\n1: b\n-1: c\ndefault: d\n}", "(case a 1 b (- 1) c d)"),
    ]);
}

#[test]
fn literals() {
    assert_parses(&[
        ("007; 16rFf; 36Rz; 2r101", "7; 255; 35; 5"),
        (
            "9223372036854775807; 9223372036854775808; 16r10000000000000000",
            "9223372036854775807; 9223372036854775808; 16r10000000000000000",
        ),
        ("1.; .5; 2e3; 1.5E-1", "1.0; 0.5; 2000.0; 0.15"),
        (r#""\b\d\e\f\l\N\r\t\v\q\\\"""#, r#""\x08\x7f\x1b\x0c\n\n\r\t\x0bq\\\"""#),
        (r#""\0\1012\777\x4\x414\xg\^a""#, r#""\x00A2\xff\x04A4\x00g\x01""#),
        ("\"ab _  \n\n   cd_\"", "\"ab cd_\""),
        ("'cabbage'", "'abceg'"),
        ("\"é\"", r#""\xc3\xa9""#),
        ("&window; &eventcode; & fail", "&window; &eventcode; &fail"),
    ]);
}

#[test]
fn definitions_and_conditionals() {
    assert_parses(&[
        ("$define N 1 + 2 # comment\nN * 3", "(+ 1 (* 2 3))"),
        ("$define A B\n$define B A + 1\nA", "(+ A 1)"),
        ("$define e3 x\n1e3; \"e3\"; e3; e33", "1000.0; \"e3\"; x; e33"),
        ("$define A 1\n$define A 1\n$undef A\n$define A 2\nA", "2"),
        ("$ifdef _UNIX\n1\n$else\n2\n$endif", "1"),
        ("$ifndef _V9\n$ifwhatever\n$else\n$error\n$endif\n1\n$else\n2\n$endif", "2"),
        ("a +\n$define B b\nB", "(+ a b)"),
    ]);
}

#[test]
fn line_directives_number_their_own_line() {
    assert_contains(&tree("#line 40 \"other.y\"\nprocedure main()\nend\n"), "# other.y:41");
    assert_contains(&tree("$line 7\n\nprocedure main()\nend\n"), "# main.icn:9");
    assert_contains(&tree("#linear\n#line up\nprocedure main()\nend\n"), "# main.icn:3");
}

#[test]
fn preprocessed_text_keeps_its_places() {
    let project = Project::new()
        .file("main.icn", "$include \"n.icn\"\n$ifdef M\n\n$endif\nprocedure main()\nN\nend\n")
        .file("n.icn", "$define N 3\n");
    let direct = succeeds(&mut project.command(TREE));
    let text = succeeds(&mut project.command(&["-E", "main"]));
    assert!(!text.contains('$'));
    assert_eq!(tree(text), direct);
}

#[test]
fn source_as_people_save_it() {
    let clean = "# é\nprocedure main()\n\x0c\twrite(\"é_\n  b\")\nend\n";
    let expected = tree(clean);
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{clean}").encode_utf16().flat_map(bytes).collect();
    let forms: [Vec<u8>; 8] = [
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        format!("\u{feff}{clean}").into(),
        format!("{clean}\x1a").into(),
        format!("{}\x1a\r\n", clean.trim_end()).into(),
        clean.trim_end().into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for form in forms {
        assert_eq!(tree(form), expected);
    }
    assert_contains(&tree(b"procedure main() # \xe9\n\"\xe9\r\"\nend"), r#""\xe9\r""#);
}

#[test]
fn a_keyword_of_unicon_is_explained_in_icon() {
    let project = Project::new().file("main.icn", in_main("&now"));
    assert_contains(&fails(&mut project.command(&["--icon", "main"])), "it is a keyword of Unicon");
}
