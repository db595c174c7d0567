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
pub use error::{Diagnostic, ProgramError};
pub(crate) use error::{Problem, Problems};
pub(crate) use latex::typeset;
pub(crate) use lexer::{Notation, depends_on_notation, plain_name, words};
pub(crate) use parser::Parser;
