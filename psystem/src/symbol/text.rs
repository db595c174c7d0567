//! Text as an argument of a symbol, and how it is written between quotes.

use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::hash::{Domain, Mixer};

/// How many bytes of a text count as one name or integer, against the limits on size.
const BYTES_PER_UNIT: usize = 16;
/// The letter after the backslash, and what the two stand for.
const ESCAPES: [(char, char); 5] = [('"', '"'), ('\\', '\\'), ('n', '\n'), ('r', '\r'), ('t', '\t')];

/// Any Unicode text, as in `colour("red")`. Clones share it. It displays as a program would write it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text(Arc<Hashed>);

#[derive(Debug, PartialEq, Eq)]
struct Hashed {
    // First, so that comparing unequal texts stops here.
    hash: u128,
    text: Box<str>,
}

/// Why some characters are not a text in quotes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum QuotingError {
    #[error("expected a `\"` that ends this text")]
    Unclosed,
    #[error(r#"expected one of `\"`, `\\`, `\n`, `\r`, `\t` or `\u{{HEX}}` at each backslash in this text"#)]
    BadEscape,
}

impl Text {
    /// A copy of some text.
    pub fn new(text: &str) -> Self {
        Self(Arc::new(Hashed { hash: Mixer::new(Domain::Text).text(text).finish(), text: text.into() }))
    }

    /// Its characters, with no quotes or escapes.
    pub fn as_str(&self) -> &str {
        &self.0.text
    }

    /// Reads a text as a program writes it, from its opening quote to its closing one.
    pub(crate) fn unquote(quoted: &str) -> Result<Self, QuotingError> {
        let mut text = String::new();
        let mut rest = quoted.chars();
        rest.next();
        loop {
            match rest.next().ok_or(QuotingError::Unclosed)? {
                '"' => return Ok(Self::new(&text)),
                '\\' => text.push(unescape(&mut rest).ok_or(QuotingError::BadEscape)?),
                letter => text.push(letter),
            }
        }
    }

    pub(super) fn digest(&self) -> u128 {
        self.0.hash
    }

    /// How many names and integers it counts for.
    pub(super) fn size(&self) -> u32 {
        (1 + self.as_str().len() / BYTES_PER_UNIT).try_into().unwrap_or(u32::MAX)
    }
}

/// Takes what follows a backslash.
fn unescape(rest: &mut std::str::Chars<'_>) -> Option<char> {
    let letter = rest.next()?;
    if letter != 'u' {
        return ESCAPES.iter().find(|(written, _)| *written == letter).map(|(_, meant)| *meant);
    }
    let (digits, after) = rest.as_str().strip_prefix('{')?.split_once('}')?;
    *rest = after.chars();
    char::from_u32(u32::from_str_radix(digits, 16).ok()?)
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for letter in self.as_str().chars() {
            if let Some((written, _)) = ESCAPES.iter().find(|(_, meant)| *meant == letter) {
                write!(f, "\\{written}")?;
            } else if letter.is_control()
                || matches!(letter, '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}')
            {
                // These would steer a terminal, end a line or break XML.
                write!(f, "{}", letter.escape_unicode())?;
            } else {
                f.write_char(letter)?;
            }
        }
        f.write_char('"')
    }
}

impl Hash for Text {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest() as u64);
    }
}
