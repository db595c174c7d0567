//! How a span is told of its parent: by a handle within a process, and by W3C trace context between two.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use tracing::span::Id;
use tracing::{Dispatch, Span, dispatcher};

/// The IDs under which a span is exported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpanContext {
    /// The ID of its trace, which is not 0.
    pub trace: u128,
    /// Its own ID, which is not 0.
    pub span: u64,
}

/// The span that gave rise to a call or a message.
#[derive(Debug)]
pub struct Parent {
    /// Its IDs, if it is exported.
    pub context: Option<SpanContext>,
    /// When a sender's step began, in nanoseconds since 1970.
    pub began: Option<u64>,
    /// The span itself, which is disabled in any process but its own.
    pub span: SpanHandle,
}

/// A parent on its way, which takes up one word of a run that is not traced.
pub type TraceParent = Option<Arc<Parent>>;

/// A span that may be dropped on any thread.
///
/// A registry releases a span's parent through the subscriber of the thread that drops the span,
/// whichever that is. This drops it under its own.
#[derive(Debug)]
pub struct SpanHandle(Span);

impl Parent {
    /// What `tracing` knows it by, in this process.
    pub fn local_id(&self) -> Option<Id> {
        self.span.id()
    }
}

impl PartialEq for Parent {
    fn eq(&self, other: &Self) -> bool {
        (self.context, self.began, self.local_id()) == (other.context, other.began, other.local_id())
    }
}

impl Eq for Parent {}

impl From<Span> for SpanHandle {
    fn from(span: Span) -> Self {
        Self(span)
    }
}

impl Deref for SpanHandle {
    type Target = Span;

    fn deref(&self) -> &Span {
        &self.0
    }
}

impl Drop for SpanHandle {
    fn drop(&mut self) {
        if let Some(own) = self.0.with_subscriber(|(_, own)| Dispatch::clone(own)) {
            dispatcher::with_default(&own, || self.0 = Span::none());
        }
    }
}

/// Writes a `traceparent` of version 0, sampled.
impl fmt::Display for SpanContext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "00-{:032x}-{:016x}-01", self.trace, self.span)
    }
}

impl SpanContext {
    /// Reads a W3C `traceparent`. An invalid one gives `None`, since the standard says to ignore it.
    #[inline]
    pub fn from_traceparent(text: &str) -> Option<Self> {
        let mut fields = text.strip_prefix("00-")?.split('-');
        let mut hex = |digits: usize| {
            let is_hex = |field: &&str| field.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
            u128::from_str_radix(fields.next().filter(|field| field.len() == digits).filter(is_hex)?, 16).ok()
        };
        let trace = hex(32)?;
        let span = hex(16)? as u64;
        let _flags = hex(2)?;
        (trace != 0 && span != 0 && fields.next().is_none()).then_some(Self { trace, span })
    }
}

/// A parent's `traceparent`, which is empty unless it is exported.
#[inline]
pub(crate) fn to_traceparent(parent: &TraceParent) -> String {
    parent.as_ref().and_then(|parent| parent.context).map(|context| context.to_string()).unwrap_or_default()
}

/// A parent in another process.
#[inline]
pub(crate) fn from_traceparent(text: &str, began: Option<u64>) -> TraceParent {
    let context = Some(SpanContext::from_traceparent(text)?);
    Some(Arc::new(Parent { context, began, span: Span::none().into() }))
}

#[cfg(test)]
mod tests {
    use super::*;

    const VALID: &str = "00-000000000000000000000000000000ab-00000000000000cd-01";

    #[test]
    fn a_context_travels_as_a_traceparent() {
        let parent = from_traceparent(VALID, None);
        assert_eq!(parent.as_ref().unwrap().context, Some(SpanContext { trace: 0xab, span: 0xcd }));
        assert_eq!(to_traceparent(&parent), VALID);
        assert_eq!(from_traceparent(&to_traceparent(&None), None), None);
    }

    #[test]
    fn a_traceparent_that_is_not_valid_is_ignored() {
        for (good, bad) in
            [("ab", "00"), ("cd", "00"), ("ab", "AB"), ("cd", "c"), ("-01", ""), ("-01", "-01-")]
        {
            assert_eq!(SpanContext::from_traceparent(&VALID.replace(good, bad)), None, "{good} as {bad}");
        }
    }
}
