//! What a piece of a generated program produces. Keeping to kinds is what lets programs run without errors.

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Kind {
    /// Of any size.
    Integer,
    /// An integer from -8 to 8 or so, fit for a subscript or a count.
    Small,
    Real,
    /// An integer, real or numeric string, small enough to become a real exactly.
    Number,
    String,
    Cset,
    /// A list of integers that grows only at its end, to at most eight elements.
    List,
    /// Like `List`, but of anything.
    Mixed,
    /// A list of integers that changes at both ends. Its elements are never generated, nor held as variables,
    /// because what iconx then does depends on how it splits lists into blocks.
    Queue,
    /// From integers and strings to integers.
    Table,
    /// Of integers and strings.
    Set,
    /// One of two record types, which have the same fields in different orders.
    Record,
    /// Among classes, a record that is no object, of a declared or made type. It has an integer and a string.
    Plain,
    /// Produces integers. It is only ever held by a local, so that none can activate itself.
    CoExpression,
    Any,
    /// An expression evaluated for its success.
    Test,
    Statement,
}

use Kind::*;

/// The kinds that variables, parameters and results have, repeated by how often they should occur.
pub const STORABLE: &[Kind] = &[
    Integer, Integer, Integer, Integer, Integer, String, String, String, Any, Any, Number, Real, Cset, List,
    List, Mixed, Queue, Table, Set, Record, Record,
];

const NAMES: &[(&str, Kind)] = &[
    ("integer", Integer),
    ("small", Small),
    ("real", Real),
    ("number", Number),
    ("string", String),
    ("cset", Cset),
    ("list", List),
    ("mixed", Mixed),
    ("queue", Queue),
    ("table", Table),
    ("set", Set),
    ("record", Record),
    ("plain", Plain),
    ("task", CoExpression),
    ("any", Any),
    ("test", Test),
    ("statement", Statement),
];

impl Kind {
    pub fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|(known, _)| *known == name).map(|&(_, kind)| kind)
    }

    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(_, kind)| *kind == self).expect("every kind is named").0
    }

    /// Expressions that cannot fail and mention no variable. The first is the one that shrinking prefers.
    /// A `$` stands for the suffix that keeps one program's global names apart from another's.
    #[rustfmt::skip]
    pub fn literals(self) -> &'static [&'static str] {
        match self {
            Integer => &[
                "1", "0", "1", "2", "2", "3", "3", "4", "5", "7", "8", "10", "(-1)", "(-2)", "(-7)", "64", "255", "1000",
                "2147483648", "3037000500", "4611686018427387904", "9223372036854775806", "9223372036854775807",
                "(-9223372036854775807)", "(-9223372036854775807 - 1)", "9223372036854775808", "100000000000000000003",
            ],
            Small => &["1", "1", "1", "2", "2", "2", "3", "(-1)", "(-1)", "(-2)", "0", "4"],
            Real => &["1.5", "0.25", "2.0", "(-3.75)", "0.1", "100.0", "0.0"],
            Number => &["1", "2", "(-3)", "2.5", "0.5", "\"7\"", "\"1.25\"", "\" 12\"", "'4'"],
            String => &[
                "\"a\"", "\"\"", "\"ab\"", "\"abc\"", "\"banana\"", "\"a,b,c\"", "\"12\"", "\"(a(b)c) 42\"", "\"aab ba 7\"",
                "\"cabbac, aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaab\"",
            ],
            Cset => &["'a'", "'ab'", "'abc'", "'bn'", "', '", "''", "&digits", "&lcase", "'(),1'"],
            List => &["[1]", "[1, 2, 3]", "[5, -1, 0, 8]", "list(3, 2)", "[9223372036854775807, 2]", "[]"],
            Mixed => &["[1]", "[1, \"b\", 2.5]", "list(3)", "[[4], 'c', 7]"],
            Queue => &["[1]", "[]", "[3, 1, 2]", "list(7, 4)"],
            Table => &["table(0)", "table(5)", "insert(table(1), \"a\", 2)"],
            Set => &["set()", "set([1, 2, \"a\"])", "set([0, 3])"],
            Record => &["pair$(1, \"a\")", "pair$(4, \"abc\", 2.5)", "node$(\"x\", -2, \"ba\")"],
            Plain => &["plain$(1, \"a\")", "plain$(-6, \"cab\")"],
            CoExpression => &["(create 1)", "(create 1 to 9)", "(create 5 | 9223372036854775807 | -3)"],
            Any => &["&null", "&null", "1", "\"ab\"", "2.5", "'c'", "[2, 3]", "\"3\""],
            Test => &["1", "&fail"],
            Statement => &[""],
        }
    }
}
