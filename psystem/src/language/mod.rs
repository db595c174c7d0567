//! The rule language, from text to a syntax tree.

mod constants;
mod document;
mod error;
mod latex;
mod lexer;
mod parser;
pub(crate) mod syntax;

pub(crate) use constants::OF_A_CELL;
pub(crate) use document::parse_program;
pub(crate) use error::Problem;
pub use error::ProgramError;
pub(crate) use latex::typeset;
pub(crate) use parser::Parser;
