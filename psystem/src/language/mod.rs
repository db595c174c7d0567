//! The rule language, from text to a syntax tree.

mod error;
mod lexer;
mod parser;
pub(crate) mod syntax;
mod terms;

pub(crate) use error::Problem;
pub use error::ProgramError;
pub(crate) use parser::{Parser, parse_program};
