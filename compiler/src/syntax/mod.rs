//! Source text, the preprocessor, the lexer and the parser.

pub mod declarations;
pub mod diagnostic;
mod encoding;
mod keywords;
mod lexer;
mod literals;
pub mod parser;
pub mod preprocessor;
pub mod source;
pub mod stored;
mod token;
pub mod tree;
