//! Users' text, made fit for a picture.

use psquad_psystem::text::printable;

/// A user's text as it may stand in XML or HTML.
pub(crate) fn text(raw: &str) -> String {
    quick_xml::escape::escape(printable(raw)).into_owned()
}

pub(crate) fn shortened(text: &str, most: usize) -> String {
    if text.chars().nth(most).is_none() {
        text.to_owned()
    } else {
        text.chars().take(most - 1).chain(['…']).collect()
    }
}
