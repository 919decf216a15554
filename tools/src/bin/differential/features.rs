//! The dynamic features that a mixed program may have, and the templates that use each. `rules` lists the holes.
//!
//! A *live* feature runs. A *dormant* one is in reachable code, under a condition that is false only at run time.

use crate::kind::Kind;
use crate::random::Random;

/// A global that holds null, which only the run shows.
pub const AWAKE: (&str, &str) = ("awake$", "getenv(\"NO SUCH VARIABLE\") | &null");
/// A global for procedures to escape through.
pub const HELD: (&str, &str) = ("held$", "[&null]");

/// Each gives back the name that it is passed.
pub const DISGUISES: &[&str] = &["map", "trim", "string", "disguise$"];

/// Procedures that the templates call.
pub const HELPERS: [(&str, &str); 5] = [
    ("disguise$", "procedure disguise$(word)\nreturn reverse(reverse(word))\nend\n"),
    // One line, since iconx gives `!` no line of its own.
    ("apply$", "procedure apply$(callee, operands[]); suspend callee ! operands\nend\n"),
    ("reveal$", "procedure reveal$(levels)\nreturn display(levels)\nend\n"),
    ("fetch$", "procedure fetch$(word)\nreturn .variable(word, &current, 1)\nend\n"),
    ("store$", "procedure store$(word, value)\nreturn .(variable(word, &current, 1) := value)\nend\n"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Statement,
    /// A statement that must not run.
    Asleep,
    /// An expression of this kind.
    Value(Kind),
    /// One of any kind that variables have.
    Same,
    Place,
}

pub struct Feature {
    pub name: &'static str,
    /// Whether it is for Unicon rather than Icon, if not for both.
    is_unicon: Option<bool>,
    pub uses: &'static [(Role, &'static str)],
}

use Kind::{Integer, String};
use Role::*;

pub const DUMP: &str = "&dump";

const fn both(name: &'static str, uses: &'static [(Role, &'static str)]) -> Feature {
    Feature { name, is_unicon: None, uses }
}

const fn icon(name: &'static str, uses: &'static [(Role, &'static str)]) -> Feature {
    Feature { name, is_unicon: Some(false), uses }
}

const fn unicon(name: &'static str, uses: &'static [(Role, &'static str)]) -> Feature {
    Feature { name, is_unicon: Some(true), uses }
}

#[rustfmt::skip]
const FEATURES: &[Feature] = &[
    both("&trace", &[
        (Statement, "&trace := `1¦2¦3¦6`"),
        (Statement, "&trace := abs(`seen small`)"),
        (Statement, "&trace := 9\nevery show$(`call some`)\n&trace := 0"),
        (Statement, "(&trace <- 3) & `call some` & &fail"),
        (Same, "((&trace := 2) & `same`)"),
    ]),
    icon("&trace counted", &[
        (Statement, "&trace := `4¦-1`\nevery show$(`call some`)\nwrite(&trace)\n&trace := 0"),
        (Statement, "&trace +:= 1"),
        (Value(Integer), "(.&trace)"),
    ]),
    both("&trace restored", &[
        (Statement, "`own t` := &trace\n&trace := 0\nwrite(`seen integer`)\n&trace := `own t`"),
        (Statement, "`own t` := 0\n&trace :=: `own t`\nevery show$(`call some`)\n&trace :=: `own t`"),
        (Same, "((&trace <- 0) & `same`)"),
    ]),
    both("&level", &[(Value(Integer), "&level"), (Statement, "write(&level)")]),
    both("display", &[
        (Statement, "`display¦reveal$`(`1¦2¦3`)"),
        (Statement, "`disguise`(\"display\")(`1¦2`)"),
        (Same, "(`display¦reveal$`(2) & `same`)"),
        (Asleep, "display()"),
    ]),
    both(DUMP, &[(Statement, "&dump := 1")]),
    both("variable read", &[
        (Same, "(.variable(`disguise`(\"`variable same`\")))"),
        (Value(Integer), "(.variable(`disguise`(\"&pos\")))"),
        (Asleep, "show$(variable(awake$))"),
    ]),
    both("variable assigned", &[
        (Place, "variable(`disguise`(\"`variable same`\"))"),
        (Statement, "variable(`disguise`(\"&subject\")) := `kept string`"),
        (Statement, "variable(`disguise`(\"`variable string`\"))[1] := \"c\""),
        (Asleep, "variable(awake$) := `kept any`"),
    ]),
    both("procedure replaced", &[
        (Statement, "variable(`disguise`(\"disguise$\")) := `map¦trim¦disguise$`"),
        (Same, "(variable(`disguise`(\"apply$\")) & (variable(`disguise`(\"disguise$\")) := string) & `same`)"),
    ]),
    both("calls by name", &[
        (Same, "`through #(\"%\")`"),
        (Value(Integer), "`disguise`(\"`+¦-¦<¦>=¦ior`\")(`integer`, `integer`)"),
        (Value(Integer), "`disguise`(\"`-¦abs`\")(`integer`)"),
        (Value(Integer), "(.`disguise`(\"[]\")(`list`, `seen small`))"),
        (Value(Integer), "`disguise`(\"...\")(1, `seen small`, 2)`times 3`"),
        (Value(String), "`disguise`(\"`reverse¦trim`\")(`string`)"),
        (Value(String), "`disguise`(\"`move¦tab`\")(`seen small`)"),
        (Statement, "`disguise`(\"`put¦push`\")(`variable queue`, `kept integer`)"),
        (Statement, "*`variable mixed` < 8 & `disguise`(\"put\") ! [`again`, `variable any`]"),
        (Asleep, "`variable any` := awake$(`kept any`, `kept any`)"),
    ]),
    both("assignment by name", &[
        (Same, "`disguise`(\"`:=¦:=¦<-`\")(`place same`, `kept same`)"),
        (Statement, "`disguise`(\"`:=:¦<->`\")(`variable some`, `variable some`)"),
        (Asleep, "(awake$ | \":=\")(`variable some`, `kept any`)"),
    ]),
    both("proc", &[
        (Same, "`through proc(#(\"%\"))`"),
        (Value(Integer), "proc(`disguise`(\"-\"), 1)(`integer`)"),
        (Value(Integer), "proc(`disguise`(\"`+¦-¦<`\"), 2)(`integer`, `integer`)"),
        (Value(String), "proc(`disguise`(\"`reverse¦trim`\"), 0)(`string`)"),
        (Asleep, "`variable any` := proc(awake$)(`kept any`)"),
    ]),
    both("escaping procedures", &[
        (Same, "`through (.((held$[1] := %) & held$[1]))`"),
        (Same, "`through table(%)[1]`"),
        (Same, "`through (!set([%]))`"),
        (Value(Integer), "apply$(`abs¦icom¦integer`, `integer`)"),
        (Value(String), "apply$(`reverse¦disguise$`, `string`)"),
        (Statement, "write(type(held$[1]))"),
        (Asleep, "`variable any` := held$[1](`kept any`, `kept any`, `kept any`)"),
        (Asleep, "held$[1] := `kept any`"),
    ]),
    both("mere words", &[(
        Statement,
        "(write | writes)(\"`variable¦display¦keyword¦&trace¦:=¦localnames¦constructor¦spawn¦trap¦name`\")",
    )]),
    both("&error", &[(Asleep, "&error := `1¦-1`")]),
    both("create", &[(Asleep, "`variable any` := @create `created any`")]),
    unicon("callers' locals read", &[
        (Same, "(.variable(\"`local same`\", &current, `0¦1¦1¦2`))"),
        (Same, "fetch$(`disguise`(\"`variable same`\"))"),
        (Asleep, "show$(variable(awake$, &main, 1))"),
    ]),
    unicon("callers' locals assigned", &[
        (Same, "(.(variable(\"`local same`\", &current, `0¦1¦1¦2`) := `kept same`))"),
        (Statement, "variable(\"integer`1¦2¦3`\", &current, 1) +:= 1"),
    ]),
    unicon("callers' locals assigned by computed name", &[
        (Same, "store$(`disguise`(\"`variable same`\"), `kept same`)"),
        (Statement, "variable(`disguise`(\"`local some`\"), &current, `1¦2`) := `kept some`"),
    ]),
    unicon("constructor", &[
        (Value(Integer), "constructor(`disguise`(\"built\"), \"text$\", \"count$\")(\"a\", `integer`).count$"),
        (Same, "constructor(\"wrapped\", `disguise`(\"item$\"))(`same`).item$"),
        (Asleep, "`variable record` := constructor(awake$, awake$)(`kept any`)"),
    ]),
    unicon("keyword", &[
        (Value(Integer), "(.keyword(`disguise`(\"pos\")))"),
        (Value(String), "(.keyword(`disguise`(\"subject\")))"),
        (Asleep, "show$(keyword(awake$, &current, 1))"),
    ]),
    unicon("names of locals", &[
        (Statement, "every write(`paramnames¦staticnames`(&current, 0))"),
        (Statement, "write(image(proc(&current, 0)))"),
        (Asleep, "every write(localnames(&current, 1))"),
    ]),
    unicon("thread", &[(Asleep, "thread `variable integer` := `created integer`")]),
    unicon("load", &[(Asleep, "`variable any` := @load(awake$)")]),
    unicon("computed mode", &[(Asleep, "`variable any` := open(awake$, awake$)")]),
    unicon("trap", &[(Asleep, "trap(\"SIGUSR1\", show$)")]),
    unicon("pattern", &[(Asleep, "`variable any` := Span(`seen cset`) || `seen string`")]),
];

impl Feature {
    fn can_run(&self) -> bool {
        self.uses.iter().any(|&(role, _)| role != Asleep)
    }
}

/// The features of a program. Both lists are empty unless it is mixed.
#[derive(Clone, Default)]
pub struct Mix {
    pub live: Vec<&'static Feature>,
    pub dormant: Vec<&'static Feature>,
    pub is_all_invocable: bool,
}

impl Mix {
    /// The compiler judges features for a whole executable, so ten seeds have each mix, and share one.
    pub fn number(seed: u64) -> Option<u64> {
        matches!(seed % 10, 2 | 3 | 4 | 6 | 8).then_some(seed / 100 * 10 + seed % 10)
    }

    /// Only a few features, since one that is costly hides a wrong judgement about the others.
    pub fn of(seed: u64, is_unicon: bool) -> Self {
        let Some(number) = Self::number(seed) else { return Self::default() };
        let mut random = Random::new(number.wrapping_mul(0x9e6c_63d0_676a_9a99));
        let mut free: Vec<_> =
            FEATURES.iter().filter(|feature| feature.is_unicon != Some(!is_unicon)).collect();
        let is_all_invocable = random.percent(30);
        let mut draw = |free: &mut Vec<_>| {
            (0..=random.below(3)).map(|_| free.swap_remove(random.below(free.len()))).collect()
        };
        let dormant = draw(&mut free);
        free.retain(|feature: &&Feature| feature.can_run());
        Self { live: draw(&mut free), dormant, is_all_invocable }
    }

    pub fn runs(&self, name: &str) -> bool {
        self.live.iter().any(|feature| feature.name == name)
    }

    /// A comment for the head of the program.
    pub fn describe(&self) -> std::string::String {
        let [live, dormant] = [&self.live, &self.dormant]
            .map(|features| features.iter().map(|feature| feature.name).collect::<Vec<_>>().join(", "));
        if live.is_empty() { live } else { format!("# live: {live}\n# dormant: {dormant}\n") }
    }
}
