//! A program's rules, checked and with their names and variables numbered.

pub(crate) mod compile;
pub(crate) mod expr;
pub(crate) mod names;
pub(crate) mod rule;
pub(crate) mod scope;
