//! Source text, the preprocessor, the lexer and the parser.

pub mod tree;
