//! Templates that lead to the compiler's and the runtime's short cuts, and just miss them. `rules` lists the holes.

use crate::kind::Kind;
use crate::rules::{Rule, When::*};

const INTEGER: &[Rule] = &[
    (
        2,
        Always,
        "((`seen integer` * `seen integer` + `seen integer`) % `7¦1000000007¦9223372036854775783¦(-11)`)",
    ),
    (1, Always, "((`seen integer` + `seen integer` * `seen integer`) % (0 ~= `kept integer` % 4294967311))"),
    (1, Always, "iand(abs(`seen integer` * 1099511628211), `18446744073709551615¦4294967295`)"),
    (1, Always, "((`seen integer` * 7 ^ `30¦400¦800`) `/¦%` (`3¦10¦7 ^ 29¦3 ^ 200¦2 ^ 128 - 1`) % 1000003)"),
    (2, Always, "(string(`integer`) `+¦-¦<¦~=` `small`)"),
    (
        1,
        Always,
        "(`\"7\"¦\"42\"¦\"007\"¦\" 5\"¦\"-3\"¦\"1234567890123456\"¦\"12345678901234567\"` `+¦-¦>=` `integer`)",
    ),
    (1, Always, "((!string(abs(`seen integer`)) \\ 3) `+¦*` 2)`times 3`"),
    (1, Always, "integer(`string`)"),
    (1, Always, "integer(.`seen string`[`seen small`])"),
    (1, Always, "(*`seen integer`)"),
    (1, Always, "(*(`seen cset` `++¦--¦**` `seen cset`) `=¦>¦~=¦<¦+` 0)"),
    (1, Always, "`upto¦many¦any`(.`seen string`[`seen small`], `seen string`)`times 6`"),
    (1, Always, "(*`set¦sort`(`mixed` ||| `list`))"),
    (2, Faulty, "integer(.`seen string`[1:`2¦3¦0`] + 1)"),
    (1, Faulty, "((`seen integer` * `seen integer`) % `small`)"),
    (1, Classes, "`max¦min`(`integer`, `integer`)"),
];

const REAL: &[Rule] = &[
    (3, Always, "((`seen real` * `seen real` - `seen real` / 4.0 + `seen small` * 0.5) % 97)"),
    // Where Icon 9.4.3 lets the overflow pass, the comparison fails instead.
    (3, Faulty, "(97 > (`variable real` * `1e308¦2.0` * `seen real` + 1.0 / `seen real`) % 97)"),
    (1, Always, "real(string(`seen real` % 97))"),
];

const STRING: &[Rule] = &[
    (2, Always, "(`seen integer` % 100000000000000000 `==¦~==¦<<` `seen integer` % 100000000000000000)"),
    (1, Always, "(`variable integer` == reverse(`again`))"),
    (2, Always, "(. `seen integer`)[`seen small``¦:0¦+:2`]"),
    (1, Always, "(!. `seen integer` \\ 3)`times 3`"),
    (1, Always, "(`string` || `seen integer` % `1000¦100000000¦100000000000000000`)"),
    (1, Always, "(`seen small` || \",\" || `seen integer` % 100000 || `string`)"),
    (2, Always, "(`place string` ||:= char(97 + abs(`seen small`)))"),
    (1, Always, "image(`seen string`)[1:-1]"),
    (1, Always, "`entab¦detab`(`string` || `\"\\t\"¦\"   \"¦\"         \"` || \"z\", `3¦4`)"),
    (1, Always, "trim(`string` || repl(\" \", `1¦8¦11`))"),
    (1, Always, "map(`string`, &lcase, &ucase)"),
];

const CSET: &[Rule] =
    &[(2, Always, "cset(`seen integer`)"), (2, Always, "(`seen string` `++¦--¦**` `cset`)")];

const LIST: &[Rule] =
    &[(1, Always, "sort([(`seen integer` \\ 1)] ||| list(14, `kept integer`) ||| `list`)[-4:0]")];

const TEST: &[Rule] = &[
    (2, Always, "(`seen integer` `==¦~==` `seen integer`)"),
    (1, Always, "member(`table`, `seen integer`)"),
    (2, Always, "(member(`variable table`, `own k` := `kept string`) & `again`[`own k`])"),
];

const STATEMENT: &[Rule] = &[
    (
        1,
        Always,
        "`own s` := set()\nevery insert(`own s`, (1 to 40) * `1¦16¦1000¦(-1)`)\nevery delete(`own s`, (1 to 40) * `2¦16`)\ninsert(`own s`, `kept integer`)\nwrite(*`own s`, member(`own s`, `seen integer`) | \"-\", *(`own s` `++¦--¦**` `set`))",
    ),
    (
        2,
        Always,
        "`own k` := `kept string`\nwrite(`variable table`[`own k`])\n`delete¦member`(`again`, `own k`)\nwrite(`again`[`own k`])\n`again`[`own k`] +:= 1\nwrite(`again`[`own k`])",
    ),
    (
        1,
        Always,
        "`own n` := 0\nevery `own k` := key(`variable table`) do `own n` +:= `again`[`own k`]\nwrite(`own n`)",
    ),
    (
        1,
        Always,
        "`own t` := \"\"\nevery 1 to `3¦50` do `own t` ||:= !`literal string`\n`own u` := `own t` || !\"x\"\nwrite(`own t` || !\"y\", `own u`)",
    ),
    (
        6,
        Classes,
        "`own x` := `own y` := 0\nwrite(image(`kept string` ?? `pattern`) | \"none\", image(`own x`), image(`own y`))",
    ),
    (
        6,
        Classes,
        "`own x` := `own y` := 0\n`own p` := `pattern`\nevery write(image((`kept string` ?? Len(1) || `own p`) \\ 3), image(`own x`), image(`own y`))",
    ),
];

pub fn for_value(kind: Kind) -> &'static [Rule] {
    match kind {
        Kind::Integer => INTEGER,
        Kind::Real => REAL,
        Kind::String => STRING,
        Kind::Cset => CSET,
        Kind::List => LIST,
        Kind::Test => TEST,
        Kind::Statement => STATEMENT,
        _ => &[],
    }
}
