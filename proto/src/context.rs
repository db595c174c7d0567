//! W3C trace context, which tells a span in one process of its parent in another.

use std::fmt;

/// The name of a span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpanContext {
    /// The ID of its trace, which is not 0.
    pub trace: u128,
    /// Its own ID, which is not 0.
    pub span: u64,
}

/// A context on its way, which takes up one word of a run that is not traced.
pub type Carried = Option<Box<SpanContext>>;

/// Writes a `traceparent` of version 0, sampled.
impl fmt::Display for SpanContext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "00-{:032x}-{:016x}-01", self.trace, self.span)
    }
}

#[inline]
pub(crate) fn to_traceparent(context: &Carried) -> String {
    context.as_ref().map(ToString::to_string).unwrap_or_default()
}

/// One that is not valid is ignored, as the standard says.
#[inline]
pub(crate) fn from_traceparent(text: &str) -> Carried {
    let mut fields = text.strip_prefix("00-")?.split('-');
    let mut hex = |digits: usize| {
        let is_hex = |field: &&str| field.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
        u128::from_str_radix(fields.next().filter(|field| field.len() == digits).filter(is_hex)?, 16).ok()
    };
    let (trace, span, _flags) = (hex(32)?, hex(16)? as u64, hex(2)?);
    (trace != 0 && span != 0 && fields.next().is_none()).then(|| Box::new(SpanContext { trace, span }))
}

#[cfg(test)]
mod tests {
    use super::*;

    const VALID: &str = "00-000000000000000000000000000000ab-00000000000000cd-01";

    #[test]
    fn a_context_travels_as_a_traceparent() {
        let context = Some(Box::new(SpanContext { trace: 0xab, span: 0xcd }));
        assert_eq!(to_traceparent(&context), VALID);
        assert_eq!(from_traceparent(VALID), context);
        assert_eq!(from_traceparent(&to_traceparent(&None)), None);
    }

    #[test]
    fn a_traceparent_that_is_not_valid_is_ignored() {
        for (good, bad) in
            [("ab", "00"), ("cd", "00"), ("ab", "AB"), ("cd", "c"), ("-01", ""), ("-01", "-01-")]
        {
            assert_eq!(from_traceparent(&VALID.replace(good, bad)), None, "{good} as {bad}");
        }
    }
}
