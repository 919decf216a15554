//! The grammar of generated expressions, as templates whose holes are in backquotes.
//!
//! | Hole | Filled with |
//! |---|---|
//! | `integer`, `string`, ... | an expression of that kind |
//! | `same`, `some` | the kind being generated; a kind chosen once for the template |
//! | `kept K`, `seen K` | an expression whose value may be stored; one whose value is not, or is cut down first |
//! | `bounded K`, `header K` | an expression that is never resumed; one in a loop's control clause |
//! | `place K`, `variable K`, `literal K` | something assignable; an identifier; a constant |
//! | `counter` | a local that nothing else assigns |
//! | `own X` | another such local, the same for each X in the template |
//! | `pattern` | a constant pattern that may assign to `own x` and `own y` |
//! | `named K` | a call of `variable` for an identifier, whose name may be computed |
//! | `local K` | the name of a local that a caller may have |
//! | `disguise` | a function or procedure that gives back a name, which is then a computed one |
//! | `through E` | a call of an earlier procedure as the value of E, in which `%` is its name and `#` a `disguise` |
//! | `having F` | one of the runtime's records that has the field F |
//! | `again`, `counter again` | the template's last `variable`; its `counter` |
//! | `call K`, `placecall K` | a call of an earlier procedure; of one that returns variables |
//! | `recursion`, `delegation`, `result` | a call of this function; of this generator; what it returns |
//! | `block`, `body`, `created K` | statements; those of a loop; the operand of `create` |
//! | `a¦b¦c` | one of the alternatives |
//! | `times N` | nothing: what follows may be evaluated N times as often |
//!
//! Programs end because every loop has a bound that `times` declares. Values stay small because an operation that
//! can double one's size is either `Unstored` or has its result cut down.

use crate::kind::Kind;

/// Where a rule may be used.
#[derive(Clone, Copy, PartialEq)]
pub enum When {
    Always,
    Unstored,
    /// The program has co-expressions.
    Tasks,
    /// The same, outside any `create`.
    OuterTasks,
    /// Run-time errors are converted to failure.
    Faulty,
    Dynamic,
    /// The program has no classes.
    Records,
    Classes,
    /// It has classes, and names from the pool.
    Pooled,
    /// It also makes record types.
    Made,
    MadeDynamic,
    InLoop,
    InProcedure,
    InGenerator,
}

/// Relative frequency, condition and template.
pub type Rule = (usize, When, &'static str);

use When::*;

/// For every kind of value.
pub const COMMON: &[Rule] = &[
    (5, Always, "(`same` | `same`)`times 2`"),
    (3, Always, "(if `bounded test` then `same` else `same`)"),
    (2, Always, "(`test` & `same`)"),
    (1, Always, "{`bounded test`; `same`}"),
    (1, Always, "1(`same`, `seen any`)"),
    (1, Always, "(`1¦2¦(-1)`)(`same`, `same`)"),
    (1, Always, "(`same` \\ `1¦2¦3¦0`)"),
    (1, Always, "`times 3`(|`same` \\ `2¦3`)"),
    (1, Always, "(case `bounded small` of {1: `same`; `seen small`: `same`; default: `same`})"),
    (1, Always, "(`kept string` ? `same`)"),
    (9, Always, "`call same`"),
    (3, Always, "`recursion`"),
    (1, InLoop, "(if `bounded test` then `break¦next` else `same`)"),
    (1, Always, "(every `header test` do break `literal same`)"),
    (1, Tasks, "(@create `created same`)"),
];

/// For the kinds that variables have.
pub const STORAGE: &[Rule] = &[
    (6, Always, "(`place same` := `kept same`)"),
    (2, Always, "(`place same` <- `kept same`)"),
    (1, Always, "(`place same` `:=:¦<->` `place same`)"),
    (10, Always, "`place same`"),
    (1, Always, "(.`place same`)"),
];

const COMMON_PLACES: &[Rule] = &[
    (2, Always, "(if `bounded test` then `place same` else `place same`)"),
    (2, Always, "(`place same` | `place same`)`times 2`"),
    (1, Always, "(`place same` := `kept same`)"),
    (1, Always, "(`test` & `place same`)"),
    (1, Always, "(\\`place same`)"),
    (4, Always, "`placecall same`"),
    (3, Dynamic, "variable(\"`variable same`\")"),
    (1, Dynamic, "`named same`"),
];

const INTEGER_PLACES: &[Rule] = &[
    (6, Always, "`list`[`seen small`]"),
    (2, Always, "(!`list`)`times 5`"),
    (3, Always, "`table`[`kept small`]"),
    (2, Always, "`table`[`kept string`]"),
    (1, Always, "`table`[`kept integer`]"),
    (5, Always, "`record`.count$"),
    (6, Pooled, "`plain`.first$"),
    (2, Dynamic, "`named list`[`seen small`]"),
    (1, Dynamic, "`named table`[`kept small`]"),
    (1, Dynamic, "`named record`.count$"),
];

const STRING_PLACES: &[Rule] = &[(6, Always, "`record`.text$"), (4, Pooled, "`plain`.second$")];

const ANY_PLACES: &[Rule] = &[
    (5, Always, "`record`.item$"),
    (5, Always, "`mixed`[`seen small`]"),
    (2, Always, "(!`mixed`)`times 5`"),
    (1, Always, "(/`place any`)"),
    (1, Dynamic, "`named mixed`[`seen small`]"),
    (3, Pooled, "(if `bounded test` then `having item$` else `record`).item$"),
];

const INTEGER: &[Rule] = &[
    (16, Always, "(`integer` `+¦-` `integer`)"),
    (5, Always, "(`variable integer` `+¦-¦<=` (`again` := `kept integer`))"),
    (4, Always, "(`integer` * `literal integer`)"),
    (8, Unstored, "(`integer` * `integer`)"),
    (
        3,
        Always,
        "((`seen integer` * `seen integer`) % `1009¦4294967311¦9223372036854775807¦18446744073709551629`)",
    ),
    (4, Always, "(`integer` `/¦%` `2¦3¦4¦8¦10¦(-1)¦(-2)¦4294967296`)"),
    (2, Always, "(`integer` `/¦%` (0 ~= `integer`))"),
    (1, Always, "((`integer` % 70000) ^ `1¦2¦3¦4`)"),
    (2, Always, "`-¦+¦abs¦icom`(`integer`)"),
    // iconx gives 0 when iand or ixor should give -(2^64), so no large operand of theirs is negative.
    (1, Always, "ior(`integer`, `integer`)"),
    (1, Always, "`iand¦ixor`(abs(`integer`), abs(`integer`))"),
    (1, Always, "`iand¦ixor`(`integer` % 4294967311, `integer` % 1009)"),
    (1, Always, "(if `bounded test` then iand else ior)(`integer`, `1¦6¦255`)"),
    (1, Always, "ishift(`integer`, `1¦3¦(-1)¦(-5)¦31¦(-64)`)"),
    (3, Always, "(`integer` `<¦<=¦>¦>=¦~=` `integer`)"),
    (5, Always, "(`place integer` `+:=¦+:=¦-:=¦<:=¦>:=` `kept integer`)"),
    (2, Always, "(`place integer` `*:=¦/:=¦%:=` `2¦3¦(-1)¦1000003`)"),
    (4, Always, "(`1¦1¦0¦(-1)` to `2¦3`)`times 3`"),
    (1, Always, "(`seen small` to `seen small` by `1¦2¦(-1)`)`times 4`"),
    (1, Always, "(9223372036854775803 to 9223372036854775805)`times 3`"),
    (1, Always, "(seq(`seen small`, `1¦(-3)¦4611686018427387`) \\ 3)`times 3`"),
    (3, Always, "`small`"),
    (2, Always, "(*`seen string`)"),
    (1, Always, "(*`seen cset`)"),
    (1, Always, "(*`table`)"),
    (1, Always, "(*`set`)"),
    (1, Always, "(*`queue`)"),
    (2, Always, "`get¦pop¦pull`(`queue`)"),
    (1, Always, "(.`queue`[`seen small`])"),
    (1, Always, "integer(`number`)"),
    (2, Always, "integer(`any`)"),
    (1, Always, "(type(`variable any`) == \"integer\" & .`again`)"),
    (1, Always, "ord(.`seen string`[1])"),
    (1, Always, "(upto(`seen cset`, `seen string`) \\ 3)`times 3`"),
    (1, Always, "(find(`seen string`, `seen string`) \\ 3)`times 3`"),
    (1, Always, "`many¦any`(`seen cset`, `seen string`, `seen small`)"),
    (2, Always, "`&pos¦(.&pos)`"),
    (8, Tasks, "(@`task`)"),
    (1, Tasks, "(`seen integer` @ `task`)"),
    (1, Tasks, "(*`task`)"),
    (2, Tasks, "(|@`variable task` \\ 3)`times 3`"),
    (3, Faulty, "integer(`any` `+¦-¦/¦<` `1¦2`)"),
    (3, Faulty, "(`integer` `/¦%` `small`)"),
    (1, Faulty, "(*`seen any`)"),
    (1, Faulty, "(.(`any`).count$)"),
    (1, Faulty, "integer(. `any`[`seen small`])"),
    (1, Faulty, "(`place integer` +:= `&null¦\"x\"¦[]`)"),
    (1, Faulty, "(1 to 2 by `seen small` % 2)`times 2`"),
    (2, Faulty, "&errornumber"),
    (4, Dynamic, "(\"`+¦-¦<¦>=`\")(`integer`, `integer`)"),
    (1, Dynamic, "proc(\"-\", 1)(`integer`)"),
    (1, Dynamic, "\"...\"(1, `seen small`, 2)`times 3`"),
    (2, Dynamic, "&level"),
    (3, Pooled, "stat(\"/dev/null\").`size¦nlink`"),
    (2, Pooled, "`getpw(\"root\").uid¦getpw(0).gid¦getgr(\"root\").gid`"),
];

const SMALL: &[Rule] = &[
    (14, Always, "(`seen integer` % `3¦4¦5`)"),
    (6, Always, "(*`list`)"),
    (5, Always, "(1 to `2¦3`)`times 3`"),
    (2, Always, "(-`small`)"),
];

const REAL: &[Rule] = &[
    (8, Always, "(`real` `+¦-` `literal number`)"),
    (10, Unstored, "(`real` `+¦-¦*` `number`)"),
    (6, Always, "((`seen number` `+¦-¦*` `seen real`) % 97)"),
    (4, Always, "(`number` / `2.0¦3.0¦(-8.0)`)"),
    (3, Always, "real(`number`)"),
    (2, Always, "sqrt(abs(`number`))"),
    (2, Always, "(`number` `<¦>=` `real`)"),
    (3, Always, "(`place real` `+:=¦-:=` `literal number`)"),
    (2, Faulty, "(`real` / `small`)"),
    (1, Faulty, "sqrt(`number`)"),
];

const NUMBER: &[Rule] = &[
    (8, Always, "(`seen integer` % 1000)"),
    (6, Always, "`real`"),
    (6, Always, "(`number` `+¦-` `literal number`)"),
    (8, Unstored, "(`number` `+¦-` `number`)"),
    (4, Always, "((`seen number` `+¦-¦*` `seen number`) % 101)"),
    (3, Always, "(`number` / `literal number`)"),
    (2, Always, "`-¦+¦abs¦numeric¦string`(`number`)"),
    (3, Always, "(`number` `<¦>¦<=¦~=` `number`)"),
    (4, Always, "(`place number` `+:=¦-:=¦/:=¦<:=` `literal number`)"),
];

const STRING: &[Rule] = &[
    (6, Always, "(`string` || `\"a\"¦\",\"¦1¦'b'`)"),
    (12, Unstored, "(`string` || `string`)"),
    (3, Unstored, "(`variable string` || (`again` := `kept string`) || `string`)"),
    (3, Always, "`left¦right¦center`(`seen string` || `seen string`, `3¦6¦9`, `\".\"¦\"ab\"`)"),
    (2, Always, "((`seen integer` % 1000) || `string`)"),
    (5, Always, "(`place string` ||:= `\"b\"¦\"a \"¦7`)"),
    (2, Always, "(`place string` ||:= `seen string`[`seen small`])"),
    (3, Always, "(.`string`[`seen small`])"),
    (3, Always, "(.`string`[`seen small``:¦+:¦-:``seen small`])"),
    (1, Always, "`variable string`[`1¦(-1)¦1:2`]"),
    (3, Always, "(`place string`[`1¦2¦(-1)¦1:3¦2:2¦2:0`] `:=¦:=¦<-` `\"\"¦\"c\"¦\"ab\"`)"),
    (1, Always, "(`variable string`[1] :=: `again`[`-1¦2:0`])"),
    (2, Always, "(!.`string` \\ 3)`times 3`"),
    (2, Always, "`reverse¦trim¦map¦string`(`string`)"),
    (1, Always, "map(`string`, \"abc\", `\"bca\"¦\"A1,\"`)"),
    (1, Unstored, "repl(`string`, `0¦2¦3`)"),
    (1, Always, "string(`cset`)"),
    (1, Always, "string(`any`)"),
    (1, Always, "type(`seen any`)"),
    (2, Always, "(`string` `<<¦>>=¦~==` `string`)"),
    (6, Always, "(`kept string` ? `string`)"),
    (1, Always, "(`place string` ?:= `kept string`)"),
    (5, Always, "move(`seen small`)"),
    (3, Always, "tab(`seen small`)"),
    (4, Always, "tab(`many¦many¦any`(`seen cset`))"),
    (4, Always, "tab(upto(`seen cset`)`times 6`)"),
    (1, Always, "tab(find(`\"a\"¦\"ba\"¦\",\"`) \\ 3`times 3`)"),
    (1, Always, "tab(bal() \\ 3`times 3`)"),
    (2, Always, "(=`\"a\"¦\"ab\"¦\"b\"¦\"(\"`)"),
    (1, Always, "(=`string`)"),
    (1, Always, "`&subject¦(.&subject)`"),
    (3, Faulty, "(`any` || \"!\")"),
    (1, Faulty, "left(`seen any`, `seen small`)"),
    (1, Faulty, "char(`seen integer`)"),
    (1, Faulty, "move(`&null¦\"x\"`)"),
    (2, Dynamic, "\"`reverse¦trim`\"(`string`)"),
    (1, Dynamic, "name(`variable some`)"),
    (4, Dynamic, "(`named string`[`1¦(-1)¦1:3¦2:2¦2+:1¦1:0][1`] `:=¦:=¦<-¦||:=` `\"\"¦\"c\"¦\"ab\"`)"),
    (1, Dynamic, "(`named string`[1] :=: `again`[-1])"),
    (1, Dynamic, "((!`named string` \\ 1) := \"b\")"),
    (2, Dynamic, "(.`named string`[`seen small`:0])"),
    (3, Pooled, "stat(\"/dev/null\").`mode¦uid¦gid`"),
    (2, Pooled, "getpw(\"root\").`name¦dir¦shell`"),
    (2, Pooled, "type(`plain`)"),
];

const CSET: &[Rule] = &[
    (14, Always, "(`cset` `++¦--¦**` `cset`)"),
    (5, Always, "cset(`string`)"),
    (3, Always, "(`place cset` `++:=¦--:=` `seen string`)"),
    (2, Always, "(&lcase -- `cset`)"),
    (2, Faulty, "(`any` ** 'abc1')"),
];

const LIST: &[Rule] = &[
    (8, Always, "[`kept integer`, `kept integer`]"),
    (2, Always, "list(`1¦2¦4`, `kept integer`)"),
    (6, Always, "(*`variable list` < 8 & put(`again`, `literal integer`))"),
    (3, Always, "`list`[`1:0¦2:0¦1:-1¦1+:2`]"),
    (2, Always, "(`list` ||| `list`)[`1:4¦-3:0`]"),
    (3, Always, "`copy¦sort`(`list`)"),
    (1, Always, "`queue`[1:3]"),
];

const MIXED: &[Rule] = &[
    (8, Always, "[`kept any`, `kept any`]"),
    (3, Always, "list(2, `kept any`)"),
    (4, Always, "(*`variable mixed` < 8 & put(`again`, `variable any`))"),
    (2, Always, "copy(`mixed`)"),
    (2, Always, "copy(`list`)"),
    (1, Always, "sort(`table`, 3)[1:5]"),
];

const QUEUE: &[Rule] = &[
    (20, Always, "`put¦push`(`queue`, `kept integer`)"),
    (3, Always, "`put¦push`(`queue`, `kept integer`, `literal integer`)"),
    (2, Always, "copy(`list`)"),
];

const TABLE: &[Rule] = &[
    (3, Always, "table(`kept integer`)"),
    (6, Always, "insert(`table`, `kept small`, `kept integer`)"),
    (4, Always, "delete(`table`, `seen small`)"),
    (2, Always, "copy(`table`)"),
];

const SET: &[Rule] = &[
    (4, Always, "set(`list`)"),
    (6, Always, "`insert¦insert¦delete`(`set`, `kept integer`)"),
    (3, Always, "`insert¦insert¦delete`(`set`, `kept string`)"),
    (5, Always, "(`set` `++¦--¦**` `set`)"),
];

const RECORD: &[Rule] = &[
    (8, Always, "pair$(`kept integer`, `kept string`, `kept any`)"),
    (6, Always, "node$(`kept any`, `kept integer`, `kept string`)"),
    // In Unicon, a method that is called on a copy of an object runs on the original.
    (2, Records, "copy(`record`)"),
    (3, Always, "(type(`variable any`) == (\"pair$\" | \"node$\") & .`again`)"),
];

const PLAIN: &[Rule] = &[
    (8, Always, "plain$(`kept integer`, `kept string`)"),
    (2, Always, "copy(`plain`)"),
    (25, Made, "made$(`kept string`, `kept integer`)"),
    (
        25,
        Made,
        "constructor(\"`list¦table¦set¦string¦integer¦real¦null¦leaf$`\", \"first$\", \"second$\")(`kept integer`, `kept string`)",
    ),
    (15, MadeDynamic, "(![\"made$\"])(`kept string`, `kept integer`)"),
];

const CO_EXPRESSION: &[Rule] = &[
    (10, OuterTasks, "(create `created integer`)"),
    (10, OuterTasks, "(create `times 3`(1 to 3) `+¦*` `created small`)"),
    (10, OuterTasks, "(`variable task` := create `created integer` | `created integer`)"),
    (6, OuterTasks, "(^`variable task`)"),
];

const ANY: &[Rule] = &[
    (45, Always, "`some`"),
    (2, Always, "(not `bounded test`)"),
    (2, Always, "(`seen any` ~=== `any`)"),
    (2, Records, "(!`record`)`times 3`"),
    (2, Records, "`record`[`seen small`]"),
    (12, Pooled, "`plain`"),
    (2, Pooled, "(.`plain`[`1¦-1¦\"first$\"`])"),
    (3, Pooled, "`having count$`"),
    (3, Pooled, "(.(`having first$` | `plain`).first$)`times 2`"),
    (1, Always, "`numeric¦string`(`any`)"),
    (1, Records, "copy(`any`)"),
    (1, Always, "copy(`record`).`count$¦item$`"),
    (
        3,
        Always,
        "(case type(`variable any`) of {\"integer\": `again` + 1; \"string\": *`again`; \"null\": `any`})",
    ),
];

const TEST: &[Rule] = &[
    (14, Always, "(`seen integer` `<¦<=¦>¦>=¦=¦~=` `seen integer`)"),
    (4, Always, "(`seen integer` % 2 = 0)"),
    (3, Always, "(`seen number` `<¦=¦>=` `seen number`)"),
    (4, Always, "(`seen string` `<<¦==¦~==¦>>=` `seen string`)"),
    (3, Always, "(`seen some` `===¦~===` `seen some`)"),
    (4, Always, "(`/¦\\``seen any`)"),
    (2, Always, "(type(`seen any`) == \"`integer¦string¦list¦real`\")"),
    (6, Made, "(type(`plain`) `==¦~==¦===` \"`list¦string¦table¦integer¦plain$`\")"),
    (2, Always, "member(`set`, `seen integer`)"),
    (2, Always, "member(`table`, `seen small`)"),
    (3, Always, "(not `bounded test`)"),
    (3, Always, "(`test` & `test`)"),
    (2, Always, "(`test` | `test`)`times 2`"),
    (1, Always, "pos(`seen small`)"),
    (1, Always, "(&pos `:=¦<-¦+:=` `seen small`)"),
    (8, Always, "`seen some`"),
    (4, Always, "writes(`seen integer`, \" \")"),
    (2, Always, "writes(`seen string`, \" \")"),
];

const STATEMENT: &[Rule] = &[
    (8, Always, "write(`seen integer`)"),
    (5, Always, "write(`seen string`, \":\", &pos)"),
    (2, Always, "write(`seen number`)"),
    (3, Always, "write(`seen integer`, \" \", `seen string`, \" \", `seen integer`)"),
    (4, Always, "show$(`seen any`)"),
    (9, Always, "every write(`seen integer`)"),
    (5, Always, "every write(`seen string`, \":\", &pos)"),
    (3, Always, "every show$(`seen some`)"),
    (8, Always, "every show$(`call some`)"),
    (10, Always, "`place some` := `kept some`"),
    (3, Always, "`variable any` := `kept any`"),
    (4, Always, "`place integer` `+:=¦-:=` `kept integer`"),
    (3, Always, "every `place integer` +:= `kept integer`"),
    (1, Always, "every `place some` := `kept some`"),
    (2, Always, "`place some` :=: `place some`"),
    (2, Always, "(`place some` <- `kept some`) & `test` & `test`"),
    (2, Always, "`put¦push`(`variable queue`, `kept integer`)"),
    (1, Always, "`variable queue`[`literal small`] := `variable integer`"),
    (2, Always, "`table`[`kept small`] +:= `kept integer`"),
    (1, Always, "&subject := `kept string`"),
    (3, Always, "if `bounded test` then `block`"),
    (4, Always, "if `bounded test` then `block` else `block`"),
    (5, Always, "every `variable integer` := 1 to `3¦4¦6``times 4` do `body`"),
    (3, Always, "every `variable some` := `header some` do `body`"),
    (
        2,
        Always,
        "every `counter` := 1 to *`variable list``times 5` do {\nwrite(`again`[`counter again`] `+¦-¦<` `seen integer`)\n`body`\n}",
    ),
    (
        2,
        Always,
        "every `counter` := `0¦(-2)¦9223372036854775790` + (1 to 20)`times 20` do `variable integer` `+:=¦-:=` `counter again` `+¦*¦%` `kept integer`",
    ),
    (1, Always, "every 1 to 70`times 70` do `variable integer` := `again` * `2¦(-2)¦3` + `kept small`"),
    (3, Always, "`counter` := 0\nwhile (`counter again` +:= 1) <= 4`times 4` & `header test` do `body`"),
    (1, Always, "`counter` := 3\nuntil (`counter again` -:= 1) < 0`times 3` do `body`"),
    (1, Always, "`counter` := 0\nrepeat {\nif (`counter again` +:= 1) > 3 then break`times 3`\n`body`\n}"),
    (
        2,
        Always,
        "`kept string` ? while tab(upto(`literal cset`)) & (`counter` +:= 1) < 6`times 5` do {\nwrite(move(1), &pos)\n`body`\n}",
    ),
    (4, Always, "`kept string` ? `block`"),
    (
        2,
        Always,
        "case `bounded any` of {\n`literal any`: `block`\n`seen integer` | \"a\": `block`\ndefault: `block`\n}",
    ),
    (1, Always, "case `bounded small` of {\n0: `block`\n1 | 2: `block`\n-1: `block`\n}"),
    (14, InLoop, "if `bounded test` then `break¦next`"),
    (3, InLoop, "`literal string` ? (move(1) & `test` & `break¦next`)"),
    (5, InProcedure, "if `bounded test` then return `result`"),
    (1, InProcedure, "if `bounded test` then fail"),
    (2, InProcedure, "`kept string` ? (`test` & return `result`)"),
    (20, InGenerator, "suspend `result`"),
    (4, InGenerator, "suspend `result` do `body`"),
    (4, InGenerator, "`kept string` ? {\nsuspend `result`\n}"),
    (10, InGenerator, "suspend `delegation`"),
    (6, OuterTasks, "`variable task` := `task`"),
    (
        3,
        OuterTasks,
        "`counter` := 0\nwhile (`counter again` +:= 1) < 4`times 3` & write(@`variable task`) do `body`",
    ),
    (3, Faulty, "write(&errornumber, \" \", &error) & errorclear()"),
    (5, Pooled, "`variable plain` := `kept plain`"),
    (
        4,
        Made,
        "write(case type(`plain`) of {\"list\" | \"set\": 1; \"string\": 2; \"table\" | \"null\": 3; \"plain$\": 4; default: 5})",
    ),
    (4, Dynamic, "`named string`[`1¦-1¦2:0`] := `\"\"¦\"c\"¦\"ab\"`"),
    (
        12,
        MadeDynamic,
        "write(`(![\"made$\"])¦map(\"made$\")¦proc(\"made$\")`(`kept string`, `kept integer`).first$)",
    ),
    (3, Dynamic, "`iand :=: ixor¦left :=: right¦reverse :=: trim`"),
];

pub fn for_value(kind: Kind) -> &'static [Rule] {
    match kind {
        Kind::Integer => INTEGER,
        Kind::Small => SMALL,
        Kind::Real => REAL,
        Kind::Number => NUMBER,
        Kind::String => STRING,
        Kind::Cset => CSET,
        Kind::List => LIST,
        Kind::Mixed => MIXED,
        Kind::Queue => QUEUE,
        Kind::Table => TABLE,
        Kind::Set => SET,
        Kind::Record => RECORD,
        Kind::Plain => PLAIN,
        Kind::CoExpression => CO_EXPRESSION,
        Kind::Any => ANY,
        Kind::Test => TEST,
        Kind::Statement => STATEMENT,
    }
}

pub fn for_place(kind: Kind) -> [&'static [Rule]; 2] {
    let own = match kind {
        Kind::Integer => INTEGER_PLACES,
        Kind::String => STRING_PLACES,
        Kind::Any => ANY_PLACES,
        _ => &[],
    };
    [own, COMMON_PLACES]
}
