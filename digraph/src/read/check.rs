//! What a format with no signature says of a text.

/// The answer of one format's own check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Check {
    /// Nothing suggests the format.
    No,
    /// The text passes, but so might an edge list.
    Maybe {
        line: usize,
        /// What on that line has two readings.
        sign: String,
    },
    /// The text passes a check that an edge list does not pass by chance.
    Yes,
}
