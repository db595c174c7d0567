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
    /// The file gives none, or none that is sure.
    Missing,
}

impl Weight {
    pub(crate) const ONE: Self = Self::Whole(1);

    /// Reads a weight as a file spells it: `2`, `2.0` and `2e0` are all whole, as is NumPy's `np.float64(2.0)`.
    pub(crate) fn parse(text: &str) -> Self {
        /// Above this, a float no longer tells neighbouring integers apart.
        const EXACT: f64 = (1_u64 << 53) as f64;

        let text = text.trim();
        if text.is_empty() {
            return Self::Missing;
        }
        if let Ok(whole) = text.strip_suffix(".0").unwrap_or(text).parse() {
            return Self::Whole(whole);
        }
        match without_numpy_type(text).unwrap_or(text).parse::<f64>() {
            Ok(real) if real.fract() == 0.0 && real.abs() < EXACT => Self::Whole(real as i64),
            Ok(real) if real.abs() < EXACT => Self::Real(real),
            _ => Self::Text(Arc::new(text.to_owned())),
        }
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Self::Whole(_) | Self::Real(_))
    }

    /// The weight as a message has it.
    pub(crate) fn described(&self) -> String {
        if *self == Self::Missing { "none".to_owned() } else { self.to_string() }
    }
}

/// The number in `np.int64(2)`. In GML, networkx writes that in capitals.
fn without_numpy_type(text: &str) -> Option<&str> {
    let call = text.strip_prefix("np.").or_else(|| text.strip_prefix("NP."))?;
    Some(call.strip_suffix(')')?.split_once('(')?.1)
}

impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(whole) => whole.fmt(f),
            Self::Real(real) => write!(f, "{real:?}"),
            Self::Text(text) => text.fmt(f),
            Self::Missing => Ok(()),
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
