//! Walks the lists of a JSON object an item at a time, so that a large file is never held as a tree and
//! an error has its line.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{
    self, Deserialize, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
use serde_json::Value;

use super::cursor::check_depth;
use crate::{LimitExceeded, ReadError};

/// Why an item was not accepted.
pub enum Refusal {
    /// What is wrong with it. The walk adds its line.
    Malformed(String),
    /// It is one too many.
    Limit(LimitExceeded),
}

impl From<LimitExceeded> for Refusal {
    fn from(limit: LimitExceeded) -> Self {
        Self::Limit(limit)
    }
}

/// Checks the depth, and quotes the `NaN` and `Infinity` that Python writes though JSON has neither.
pub fn prepare(text: &str) -> Result<Cow<'_, str>, ReadError> {
    let mut depth = 0_usize;
    let mut in_string = false;
    let mut offset = 0;
    let mut mended = String::new();
    let mut copied = 0;
    while let Some(&byte) = text.as_bytes().get(offset) {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' if in_string => offset += 1,
            _ if in_string => {}
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            b'N' | b'I' | b'-' if offset >= copied => {
                let words = ["NaN", "Infinity", "-Infinity"];
                if let Some(word) = words.into_iter().find(|word| text[offset..].starts_with(word)) {
                    mended.extend([&text[copied..offset], "\"", word, "\""]);
                    copied = offset + word.len();
                }
            }
            _ => {}
        }
        check_depth(depth, text, offset)?;
        offset += 1;
    }
    Ok(if copied == 0 { text.into() } else { (mended + &text[copied..]).into() })
}

/// Hands `each` every item of the lists under `lists`, and the whole value of each key in `values`.
///
/// Keys are matched in any letter case. Gives all the object's keys, in lower case.
pub fn walk(
    text: &str,
    lists: &[&str],
    values: &[&str],
    each: impl FnMut(&str, Value) -> Result<(), Refusal>,
) -> Result<Vec<String>, ReadError> {
    walk_as(text, lists, values, each)
}

/// Walks as [`walk`] does, with each item read as a `T`, which may borrow from the text.
pub fn walk_as<'t, T: Deserialize<'t>>(
    text: &'t str,
    lists: &[&str],
    values: &[&str],
    each: impl FnMut(&str, T) -> Result<(), Refusal>,
) -> Result<Vec<String>, ReadError> {
    let mut walk = Walk { lists, values, each, key: String::new(), limit: None, item: PhantomData };
    let mut json = serde_json::Deserializer::from_str(text);
    let keys = json.deserialize_map(Object(&mut walk)).and_then(|keys| json.end().map(|()| keys));
    keys.map_err(|error| {
        let message = error.to_string();
        let cause = match message.rsplit_once(" at line ") {
            _ if error.is_eof() => {
                "the JSON ends before it is complete; it may have been cut short".to_owned()
            }
            Some((cause, _)) => format!("{cause} (column {})", error.column()),
            None => message,
        };
        walk.limit.map_or_else(|| ReadError::on_line(error.line().max(1), cause), ReadError::Limit)
    })
}

struct Walk<'a, T, F> {
    lists: &'a [&'a str],
    values: &'a [&'a str],
    each: F,
    key: String,
    /// Kept aside, because only text passes through serde's errors.
    limit: Option<LimitExceeded>,
    item: PhantomData<T>,
}

impl<T, F: FnMut(&str, T) -> Result<(), Refusal>> Walk<'_, T, F> {
    fn accept<E: de::Error>(&mut self, value: T) -> Result<(), E> {
        (self.each)(&self.key, value).map_err(|refusal| match refusal {
            Refusal::Malformed(cause) => E::custom(cause),
            Refusal::Limit(limit) => E::custom(self.limit.insert(limit)),
        })
    }
}

struct Object<'a, 'b, T, F>(&'a mut Walk<'b, T, F>);

impl<'de, T: Deserialize<'de>, F: FnMut(&str, T) -> Result<(), Refusal>> Visitor<'de>
    for Object<'_, '_, T, F>
{
    type Value = Vec<String>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("node-link JSON: an object with \"nodes\", and \"links\" or \"edges\"")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut keys = Vec::new();
        while let Some(key) = map.next_key::<String>()? {
            self.0.key = key.to_lowercase();
            keys.push(self.0.key.clone());
            if self.0.lists.contains(&self.0.key.as_str()) {
                map.next_value_seed(List(&mut *self.0))?;
            } else if self.0.values.contains(&self.0.key.as_str()) {
                self.0.accept(map.next_value()?)?;
            } else {
                map.next_value::<IgnoredAny>()?;
            }
        }
        Ok(keys)
    }
}

struct List<'a, 'b, T, F>(&'a mut Walk<'b, T, F>);

impl<'de, T: Deserialize<'de>, F: FnMut(&str, T) -> Result<(), Refusal>> DeserializeSeed<'de>
    for List<'_, '_, T, F>
{
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de, T: Deserialize<'de>, F: FnMut(&str, T) -> Result<(), Refusal>> Visitor<'de> for List<'_, '_, T, F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "\"{}\" to be a list", self.0.key)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while let Some(item) = items.next_element()? {
            self.0.accept(item)?;
        }
        Ok(())
    }
}
