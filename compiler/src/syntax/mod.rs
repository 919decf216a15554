//! Source text, the preprocessor, the lexer and the parser.

mod build;
mod constants;
mod critical;
pub mod declarations;
pub mod diagnostic;
mod encoding;
mod keywords;
mod lexer;
pub mod literals;
pub mod outline;
pub mod parser;
pub mod preprocessor;
mod regex;
pub mod source;
pub mod stored;
pub mod supplied;
mod token;
pub mod tree;
