//! The expression tree. The parser builds it, and `program` replaces each `Name` with a `Variable`.

use super::declarations::Name;
use iconlift_abi::Builtin;

/// Where shorthands copy a literal or name, each run of this many of its bytes counts as another part.
pub const BYTES_PER_PART: usize = 256;

/// Where a token stands, as `#line` and `$include` leave it. `file` indexes the list of file names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Location {
    pub file: u32,
    pub line: u32,
    pub column: u32,
}

/// Parentheses around one expression leave no node. An omitted expression is `Null`.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// The token that Icon blames for an error here: the operator, the opening bracket, or the reserved word.
    pub at: Location,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    /// An index into the procedure's parameters and locals.
    Local(u32),
    /// An index into the procedure's statics.
    Static(u32),
    /// An index into the program's globals.
    Global(u32),
}

/// The operator of an augmented assignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Augment {
    Operator(Builtin),
    Conjunction,
    Scan,
}

/// What the second bound of a section means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SectionForm {
    Between,
    Plus,
    Minus,
}

/// What a pattern asks of the procedure that matches it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CallbackKind {
    /// `` `x` ``. The first four are in the order in which the runtime numbers them.
    Value,
    /// `` `f(x)` ``, which only has to succeed.
    Test,
    /// ``` ``f(x)`` ```
    CallForValue,
    /// `` `x.m()` ``
    MethodTest,
    /// `p -> x`
    OnMatch,
    /// `p => x`
    Immediate,
    /// `.> x`
    Cursor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Concurrency {
    Send,
    BlockingSend,
    Receive,
    BlockingReceive,
}

impl Concurrency {
    pub fn applied_to(self, left: Expr, right: Expr) -> ExprKind {
        let builtin = match self {
            Concurrency::Send => Builtin::SendMessage,
            Concurrency::BlockingSend => Builtin::BlockingSend,
            Concurrency::Receive => Builtin::ReceiveMessage,
            Concurrency::BlockingReceive => Builtin::BlockingReceive,
        };
        ExprKind::Operator(builtin, vec![left, right])
    }

    pub const fn spelling(self) -> &'static str {
        match self {
            Concurrency::Send => "@>",
            Concurrency::BlockingSend => "@>>",
            Concurrency::Receive => "<@",
            Concurrency::BlockingReceive => "<<@",
        }
    }
}

/// How a method is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SendForm {
    /// `x.m(a, b)`
    Call,
    /// `x.m ! arguments`
    Apply,
    /// `x.m`, which gives the procedure.
    Value,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Null,
    Integer(i64),
    /// A literal beyond 64 bits, as written, radix and all.
    LargeInteger(String),
    Real(f64),
    String(Vec<u8>),
    Cset([u64; 4]),
    Keyword(Builtin),
    /// Until packages are resolved, it may be `package::name` or `::name`.
    Name(String),
    Variable(Variable),
    /// An operator in the table of built-ins, with as many operands as its row has. That covers assignment,
    /// `x[i]` (`x[i, j]` nests), `to` (a missing `by` is 1) and activation (`@c` transmits `Null`).
    Operator(Builtin, Vec<Expr>),
    Section(SectionForm, Box<[Expr; 3]>),
    Augmented(Augment, Box<[Expr; 2]>),
    Field(Box<Expr>, String),
    /// The callee, then the arguments. `f()` has none, and `p{...}` passes a `List` of `Create`.
    Call(Vec<Expr>),
    /// `p ! arguments`.
    Apply(Box<[Expr; 2]>),
    List(Vec<Expr>),
    /// `a & b & c` and `(a, b, c)`: two or more.
    Conjunction(Vec<Expr>),
    /// `a | b | c`: two or more.
    Alternation(Vec<Expr>),
    RepeatedAlternation(Box<Expr>),
    /// The generator, then the limit.
    Limit(Box<[Expr; 2]>),
    Not(Box<Expr>),
    /// The subject, then the body.
    Scan(Box<[Expr; 2]>),
    /// `{a; b; c}`: one or more.
    Compound(Vec<Expr>),
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Option<Box<Expr>>,
    },
    Case {
        subject: Box<Expr>,
        clauses: Vec<[Expr; 2]>,
        default: Option<Box<Expr>>,
    },
    While {
        condition: Box<Expr>,
        body: Option<Box<Expr>>,
    },
    Until {
        condition: Box<Expr>,
        body: Option<Box<Expr>>,
    },
    Every {
        generator: Box<Expr>,
        body: Option<Box<Expr>>,
    },
    Repeat(Box<Expr>),
    /// Always inside a loop, as is `Next`.
    Break(Box<Expr>),
    Next,
    /// Never inside `Create`, nor are `Suspend` and `Fail`.
    Return(Box<Expr>),
    Suspend {
        generator: Box<Expr>,
        body: Option<Box<Expr>>,
    },
    Fail,
    Create(Box<Expr>),
    /// `object$name` or `object$class.name`, which is always a callee. `program` replaces it.
    Method {
        object: Box<Expr>,
        class: Option<Name>,
        name: String,
    },
    /// An index into the program's dispatches; the receiver, then the arguments. `program` makes it.
    Send(u32, SendForm, Vec<Expr>),
    /// The text that a pattern's image shows, and the operands. `program` replaces it.
    Callback(CallbackKind, Vec<u8>, Vec<Expr>),
    /// `subject ?? pattern`, or, with one operand, `=pattern`.
    Match {
        operands: Vec<Expr>,
        /// A local for the matcher, and the statement that serves its callbacks. `program` adds them.
        server: Option<Box<[Expr; 2]>>,
        /// How many nodes the pattern has, if it is made of literals and functions, and the server has code for it.
        constant_nodes: Option<u32>,
    },
}

macro_rules! visit_children {
    ($kind:expr, $visit:ident, $iterate:ident) => {
        match $kind {
            ExprKind::Null
            | ExprKind::Integer(_)
            | ExprKind::LargeInteger(_)
            | ExprKind::Real(_)
            | ExprKind::String(_)
            | ExprKind::Cset(_)
            | ExprKind::Keyword(_)
            | ExprKind::Name(_)
            | ExprKind::Variable(_)
            | ExprKind::Next
            | ExprKind::Fail => {}
            ExprKind::Operator(_, parts)
            | ExprKind::Call(parts)
            | ExprKind::Send(_, _, parts)
            | ExprKind::Callback(_, _, parts)
            | ExprKind::List(parts)
            | ExprKind::Conjunction(parts)
            | ExprKind::Alternation(parts)
            | ExprKind::Compound(parts) => parts.$iterate().for_each($visit),
            ExprKind::Section(_, parts) => parts.$iterate().for_each($visit),
            ExprKind::Augmented(_, parts)
            | ExprKind::Apply(parts)
            | ExprKind::Limit(parts)
            | ExprKind::Scan(parts) => parts.$iterate().for_each($visit),
            ExprKind::Field(part, _)
            | ExprKind::RepeatedAlternation(part)
            | ExprKind::Method { object: part, .. }
            | ExprKind::Not(part)
            | ExprKind::Repeat(part)
            | ExprKind::Break(part)
            | ExprKind::Return(part)
            | ExprKind::Create(part) => $visit(part),
            ExprKind::Match { operands, server, .. } => {
                operands.$iterate().for_each(&mut $visit);
                server.$iterate().for_each(|parts| parts.$iterate().for_each(&mut $visit));
            }
            ExprKind::If { condition, then, otherwise } => {
                $visit(condition);
                $visit(then);
                otherwise.$iterate().for_each(|part| $visit(part));
            }
            ExprKind::Case { subject, clauses, default } => {
                $visit(subject);
                clauses.$iterate().flatten().for_each(&mut $visit);
                default.$iterate().for_each(|part| $visit(part));
            }
            ExprKind::While { condition: first, body }
            | ExprKind::Until { condition: first, body }
            | ExprKind::Every { generator: first, body }
            | ExprKind::Suspend { generator: first, body } => {
                $visit(first);
                body.$iterate().for_each(|part| $visit(part));
            }
        }
    };
}

impl Expr {
    /// Visits the direct subexpressions in source order.
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        visit_children!(&self.kind, visit, iter);
    }

    pub fn for_each_child_mut(&mut self, mut visit: impl FnMut(&mut Expr)) {
        visit_children!(&mut self.kind, visit, iter_mut);
    }

    /// Visits this expression and all that it contains, outermost first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.for_each_child(|child| child.walk(visit));
    }

    /// What a copy costs.
    pub fn parts(&self) -> usize {
        let mut count = 0;
        self.walk(&mut |part| {
            let bytes = match &part.kind {
                ExprKind::String(bytes) | ExprKind::Callback(_, bytes, _) => bytes.len(),
                ExprKind::Name(text)
                | ExprKind::LargeInteger(text)
                | ExprKind::Field(_, text)
                | ExprKind::Method { name: text, .. } => text.len(),
                _ => 0,
            };
            count += 1 + bytes / BYTES_PER_PART;
        });
        count
    }
}
