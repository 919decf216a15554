//! Statements that change a set or table while generating from it, with results that no order of generation changes.
//!
//! iconx generates a member again if it is put back behind another with the same hash, such as 0 and `""`. So members
//! are put back only in a structure of the statement's own, whose keys all hash apart. iconx may also generate a member
//! that was deleted together with the one before it, so no other than the present member is deleted for good.

use crate::rules::Rule;
use crate::rules::When::*;

/// Fills `own s` with integers and strings, counts in `own n` with the loop, and writes that.
macro_rules! with_own {
    ($empty:literal, $sizes:literal, $loop:literal) => {
        concat!(
            "`own s` := ",
            $empty,
            "\nevery insert(`own s`, (`bounded integer` \\ 1) % 100 | `¦\"k\" || `(1 to `",
            $sizes,
            "`))\n`own n` := 0\n",
            $loop,
            "\nwrite(`own n`)"
        )
    };
}

pub const CHANGES: &[Rule] = &[
    (1, Always, "every `own x` := !`variable set` do if *`own x` % 2 = `0¦1` then delete(`again`, `own x`)"),
    (
        1,
        Always,
        "every `own x` := key(`variable table`) do if `again`[`own x`] % 2 = 0 then delete(`again`, `own x`) else `again`[`own x`] +:= 1",
    ),
    (
        1,
        Always,
        "every `own x` := !`variable set` do if type(`own x`) == \"integer\" then every insert(`again`, \"k\" || (`own x` % 3 + (1 to `1¦9`)))",
    ),
    (
        1,
        Always,
        "every `own x` := key(`variable table`) do if type(`own x`) == \"integer\" then `again`[\"k\" || `own x` % 20] := 7",
    ),
    (
        1,
        Always,
        with_own!(
            "set()",
            "1¦5¦12¦40",
            "`times 4`every `own x` := !`own s` do {\ndelete(`own s`, `own x`)\n`own n` +:= *`own s` + *`own x`\ninsert(`own s`, `own x`)\n}"
        ),
    ),
    (
        1,
        Always,
        with_own!(
            "table()",
            "2¦3¦7",
            "`times 8`every `own x` := key(`own s`) do {\ndelete(`own s`, `own x`)\nevery `own y` := key(`own s`) do insert(delete(`own s`, `own y`), `own y`, `own n` +:= *`own x` * *`own y`)\n`own s`[`own x`] := 1\n}"
        ),
    ),
    (
        1,
        Always,
        with_own!(
            "table()",
            "2¦5¦12",
            "`times 8`every `own x` := key(`own s`) do `own s`[`own x`] := *`own x`\nevery `own n` +:= !`own s` do every `own x` := (!sort(`own s`))[1] do insert(delete(`own s`, `own x`), `own x`, *`own x`)"
        ),
    ),
    (
        2,
        Always,
        with_own!(
            "set()",
            "1¦2¦4",
            "`times 5`every `own x` := !`own s` do {\ninsert(delete(`own s`, `own x`), `own x`)\n`own n` +:= 1\n`body`\n}"
        ),
    ),
    (
        1,
        Always,
        with_own!(
            "set()",
            "1¦5¦40",
            "`times 8`every `own x` := !`own s` do {\nif type(`own x`) ~== \"real\" then `own n` +:= *`own x`\ninsert(`own s`, *`own s` * 1.37)\n}"
        ),
    ),
    (1, Always, with_own!("set()", "1¦2¦3", "`times 20`every `own n` +:= *orders$(`own s`)")),
    (
        2,
        OuterTasks,
        with_own!(
            "set()",
            "1¦3¦7",
            // The lists hide each member, and so the order, from a trace of the transfer.
            "`times 4``own c` := create [[!`own s`]]\nwhile `own x` := (@`own c`)[1, 1] do `own n` +:= *`own x` + *insert(delete(`own s`, `own x`), `own x`)"
        ),
    ),
];

/// Generates a result for each order of a set's members. A trace cannot tell the orders apart.
pub const ORDERS: &str = "procedure orders$(s)
local x
if *s = 0 then return \"\"
every x := !s do {
delete(s, x)
suspend \".\" || orders$(s)
insert(s, x)
}
end
";
