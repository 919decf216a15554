//! Tokens, with all that the parser needs to know about each operator.

use super::regex::Regex;
use super::tree::{Augment, CallbackKind, Concurrency, Location};
use iconlift_abi::Builtin;
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    /// In the preprocessed text.
    pub range: Range<usize>,
    pub at: Location,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TokenKind {
    Identifier,
    Integer(i64),
    LargeInteger,
    Real(f64),
    String(Vec<u8>),
    Cset(Vec<u8>),
    /// A literal with a suffix from `K` to `P` whose value is beyond 64 bits: its digits, and the multiplier.
    Scaled(String, i64),
    /// How many dice, and how many sides each has.
    Dice(u16, i64),
    Regex(Box<Regex>),
    Word(Word),
    Operator(&'static Operator),
    Augmented(Augment),
    Mark(Mark),
    /// The semicolon that a line break stands for.
    LineBreak,
    /// Text that the lexer has already reported.
    Invalid,
    EndOfFile,
}

macro_rules! spelled {
    ($(#[$documentation:meta])* $name:ident { $($variant:ident $spelling:literal)* }) => {
        $(#[$documentation])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($variant,)*
        }

        impl $name {
            #[allow(dead_code, reason = "only the words are listed")]
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn spelling(self) -> &'static str {
                match self {
                    $(Self::$variant => $spelling,)*
                }
            }

            pub fn spelled(text: &str) -> Option<Self> {
                $(if text == $spelling {
                    return Some(Self::$variant);
                })*
                None
            }
        }

        impl From<$name> for TokenKind {
            fn from(value: $name) -> TokenKind {
                TokenKind::$name(value)
            }
        }
    };
}

spelled! {
    /// A reserved word.
    Word {
        Break "break" By "by" Case "case" Create "create" Default "default" Do "do" Else "else" End "end"
        Every "every" Fail "fail" Global "global" If "if" Initial "initial" Invocable "invocable" Link "link"
        Local "local" Next "next" Not "not" Of "of" Procedure "procedure" Record "record" Repeat "repeat"
        Return "return" Static "static" Suspend "suspend" Then "then" To "to" Until "until" While "while"
        Abstract "abstract" Class "class" Critical "critical" Import "import" Initially "initially"
        Method "method" Package "package" Thread "thread"
    }
}

impl Word {
    pub fn is_only_unicon(self) -> bool {
        use Word::*;
        matches!(self, Abstract | Class | Critical | Import | Initially | Method | Package | Thread)
    }
}

spelled! {
    /// Punctuation.
    Mark {
        OpenParenthesis "(" CloseParenthesis ")" OpenBracket "[" CloseBracket "]" OpenBrace "{" CloseBrace "}"
        Comma "," Semicolon ";" Colon ":" PlusColon "+:" MinusColon "-:"
        DoubleColon "::" Dollar "$" OpenBackquote "`" OpenDoubleBackquote "``"
        CloseBackquote "`" CloseDoubleBackquote "``"
    }
}

impl Mark {
    pub fn is_only_unicon(self) -> bool {
        matches!(self, Mark::DoubleColon | Mark::Dollar | Mark::OpenBackquote | Mark::OpenDoubleBackquote)
    }
}

/// From the loosest binding to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Conjunction,
    Scan,
    Assignment,
    Match,
    To,
    Alternation,
    Comparison,
    Concatenation,
    Sum,
    Product,
    Power,
    Limit,
    Prefix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Builtin(Builtin),
    Augmented(Augment),
    Conjunction,
    Scan,
    To,
    Alternation,
    Limit,
    Apply,
    Match,
    /// `.|` and `&&`, which have no augmented forms.
    Pattern(Builtin),
    Capture(CallbackKind),
    /// Either operand may be left out.
    Transfer(Concurrency),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Operator {
    pub spelling: &'static str,
    pub infix: Option<(Precedence, Infix)>,
}

const fn special(spelling: &'static str, precedence: Precedence, infix: Infix) -> Operator {
    Operator { spelling, infix: Some((precedence, infix)) }
}

const fn binary(spelling: &'static str, precedence: Precedence, builtin: Builtin) -> Operator {
    special(spelling, precedence, Infix::Builtin(builtin))
}

pub static OPERATORS: &[Operator] = &[
    special("&", Precedence::Conjunction, Infix::Conjunction),
    special("?", Precedence::Scan, Infix::Scan),
    binary(":=", Precedence::Assignment, Builtin::Assign),
    binary(":=:", Precedence::Assignment, Builtin::Swap),
    binary("<-", Precedence::Assignment, Builtin::ReversibleAssign),
    binary("<->", Precedence::Assignment, Builtin::ReversibleSwap),
    special("|", Precedence::Alternation, Infix::Alternation),
    binary("<", Precedence::Comparison, Builtin::Less),
    binary("<=", Precedence::Comparison, Builtin::LessOrEqual),
    binary("=", Precedence::Comparison, Builtin::Equal),
    binary("~=", Precedence::Comparison, Builtin::NotEqual),
    binary(">=", Precedence::Comparison, Builtin::GreaterOrEqual),
    binary(">", Precedence::Comparison, Builtin::Greater),
    binary("<<", Precedence::Comparison, Builtin::StringLess),
    binary("<<=", Precedence::Comparison, Builtin::StringLessOrEqual),
    binary("==", Precedence::Comparison, Builtin::StringEqual),
    binary("~==", Precedence::Comparison, Builtin::StringNotEqual),
    binary(">>=", Precedence::Comparison, Builtin::StringGreaterOrEqual),
    binary(">>", Precedence::Comparison, Builtin::StringGreater),
    binary("===", Precedence::Comparison, Builtin::Same),
    binary("~===", Precedence::Comparison, Builtin::NotSame),
    binary("||", Precedence::Concatenation, Builtin::Concatenate),
    binary("|||", Precedence::Concatenation, Builtin::ListConcatenate),
    binary("+", Precedence::Sum, Builtin::Add),
    binary("-", Precedence::Sum, Builtin::Subtract),
    binary("++", Precedence::Sum, Builtin::Union),
    binary("--", Precedence::Sum, Builtin::Difference),
    binary("*", Precedence::Product, Builtin::Multiply),
    binary("/", Precedence::Product, Builtin::Divide),
    binary("%", Precedence::Product, Builtin::Remainder),
    binary("**", Precedence::Product, Builtin::Intersection),
    binary("^", Precedence::Power, Builtin::Power),
    special("\\", Precedence::Limit, Infix::Limit),
    binary("@", Precedence::Limit, Builtin::Activate),
    special("!", Precedence::Limit, Infix::Apply),
    Operator { spelling: "~", infix: None },
    Operator { spelling: ".", infix: None },
];

const fn transfer(operation: Concurrency) -> Operator {
    special(operation.spelling(), Precedence::Limit, Infix::Transfer(operation))
}

pub static UNICON_OPERATORS: &[Operator] = &[
    special("??", Precedence::Match, Infix::Match),
    special(".|", Precedence::To, Infix::Pattern(Builtin::PatternAlternate)),
    special("&&", Precedence::Alternation, Infix::Pattern(Builtin::PatternConcat)),
    special("->", Precedence::Sum, Infix::Capture(CallbackKind::OnMatch)),
    special("=>", Precedence::Sum, Infix::Capture(CallbackKind::Immediate)),
    transfer(Concurrency::Send),
    transfer(Concurrency::BlockingSend),
    transfer(Concurrency::Receive),
    transfer(Concurrency::BlockingReceive),
    Operator { spelling: ".>", infix: None },
    Operator { spelling: ".$", infix: None },
];

impl Operator {
    /// What the operator means with `:=` after it, if that is a token.
    pub fn augment(&self) -> Option<Augment> {
        match self.infix? {
            (Precedence::Assignment, _) => None,
            (_, Infix::Builtin(builtin)) => Some(Augment::Operator(builtin)),
            (_, Infix::Conjunction) => Some(Augment::Conjunction),
            (_, Infix::Scan) => Some(Augment::Scan),
            _ => None,
        }
    }

    /// Before an operand, each character of a token such as `~==` is an operator of its own.
    pub fn is_prefix(&self) -> bool {
        match self.infix {
            None | Some((_, Infix::Transfer(_))) => true,
            Some((_, Infix::Match | Infix::Pattern(_))) => false,
            _ => self
                .spelling
                .bytes()
                .all(|byte| matches!(byte, b'|' | b'@' | b'&') || prefix_builtin(byte).is_some()),
        }
    }
}

pub fn prefix_builtin(character: u8) -> Option<Builtin> {
    Some(match character {
        b'!' => Builtin::Bang,
        b'*' => Builtin::Size,
        b'+' => Builtin::Plus,
        b'-' => Builtin::Negate,
        b'.' => Builtin::Dereference,
        b'/' => Builtin::IsNull,
        b'=' => Builtin::TabMatch,
        b'?' => Builtin::Random,
        b'\\' => Builtin::IsNotNull,
        b'^' => Builtin::Refresh,
        b'~' => Builtin::Complement,
        _ => return None,
    })
}

impl TokenKind {
    fn is_operand(&self) -> bool {
        use TokenKind::*;
        matches!(
            self,
            Identifier
                | Integer(_)
                | LargeInteger
                | Real(_)
                | String(_)
                | Cset(_)
                | Scaled(..)
                | Dice(..)
                | Regex(_)
        )
    }

    /// Whether it can be the last token of a left operand, so that `<` after it is a comparison.
    pub fn ends_operand(&self) -> bool {
        let takes_operand = matches!(
            self,
            TokenKind::Word(Word::Break | Word::Return | Word::Suspend) | TokenKind::Operator(_)
        );
        self.ends_statement() && !takes_operand || matches!(self, TokenKind::Invalid)
    }

    pub fn begins_expression(&self) -> bool {
        use Word::*;
        match self {
            TokenKind::Word(word) => matches!(
                word,
                Break
                    | Case
                    | Create
                    | Critical
                    | Thread
                    | Every
                    | Fail
                    | If
                    | Next
                    | Not
                    | Repeat
                    | Return
                    | Suspend
                    | Until
                    | While
            ),
            TokenKind::Operator(operator) => operator.is_prefix(),
            TokenKind::Mark(mark) => {
                matches!(
                    mark,
                    Mark::OpenParenthesis
                        | Mark::OpenBracket
                        | Mark::OpenBrace
                        | Mark::DoubleColon
                        | Mark::OpenBackquote
                        | Mark::OpenDoubleBackquote
                )
            }
            _ => self.is_operand(),
        }
    }

    /// A line break is a semicolon if the token before it can end a statement and the next can begin one.
    pub fn begins_statement(&self) -> bool {
        use Word::*;
        self.begins_expression() || matches!(self, TokenKind::Word(Default | End | Initial | Local | Static))
    }

    pub fn ends_statement(&self) -> bool {
        use Word::*;
        match self {
            TokenKind::Word(word) => matches!(word, Break | Fail | Next | Return | Suspend | Initially),
            TokenKind::Operator(operator) => matches!(operator.infix, Some((_, Infix::Transfer(_)))),
            TokenKind::Mark(mark) => {
                matches!(
                    mark,
                    Mark::CloseParenthesis
                        | Mark::CloseBracket
                        | Mark::CloseBrace
                        | Mark::CloseBackquote
                        | Mark::CloseDoubleBackquote
                )
            }
            _ => self.is_operand(),
        }
    }

    pub fn infix(&self) -> Option<(Precedence, Infix)> {
        match self {
            TokenKind::Operator(operator) => operator.infix,
            TokenKind::Augmented(augment) => Some((Precedence::Assignment, Infix::Augmented(*augment))),
            TokenKind::Word(Word::To) => Some((Precedence::To, Infix::To)),
            _ => None,
        }
    }

    pub fn is_operator(&self, spelling: &str) -> bool {
        matches!(self, TokenKind::Operator(operator) if operator.spelling == spelling)
    }
}

pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

pub fn is_word_start(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_'
}

pub fn word_length(text: &[u8]) -> usize {
    text.iter().take_while(|&&byte| is_word_start(byte) || byte.is_ascii_digit()).count()
}
