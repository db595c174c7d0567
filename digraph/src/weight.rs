//! Arc weights, which are kept whatever they are and judged only when a program asks for one.

use std::fmt;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Weight {
    Whole(i64),
    /// Finite, and not whole.
    Real(f64),
    /// Behind a thin pointer, which keeps every weight at 16 bytes.
    Text(Arc<String>),
}

impl Weight {
    pub(crate) const ONE: Self = Self::Whole(1);

    /// Reads a weight as a file spells it: `2`, `2.0` and `2e0` are all whole, and nothing at all is 1.
    pub(crate) fn parse(text: &str) -> Self {
        /// Above this, a float no longer tells neighbouring integers apart.
        const EXACT: f64 = (1_u64 << 53) as f64;

        let text = text.trim();
        if text.is_empty() {
            return Self::ONE;
        }
        if let Ok(whole) = text.strip_suffix(".0").unwrap_or(text).parse() {
            return Self::Whole(whole);
        }
        match text.parse::<f64>() {
            Ok(real) if real.fract() == 0.0 && real.abs() < EXACT => Self::Whole(real as i64),
            Ok(real) if real.abs() < EXACT => Self::Real(real),
            _ => Self::Text(Arc::new(text.to_owned())),
        }
    }
}

impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(whole) => whole.fmt(f),
            Self::Real(real) => write!(f, "{real:?}"),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// A program asked for the weight of an arc, and it is not a whole number.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the arc {from} -> {to} has the weight {value}, but WEIGHT must be a whole number of 64 bits")]
pub struct BadWeight {
    /// The parent's name or ID.
    pub from: String,
    /// The child's name or ID.
    pub to: String,
    /// The weight that the file gives.
    pub value: String,
}
