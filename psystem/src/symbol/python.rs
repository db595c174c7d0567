//! Shows the symbols of a Python `Process` as Python shows the values that they stand for.
//!
//! The table at the top of `python/psquad/_values.py` gives those symbols. One of any other shape, which
//! `--put` can make, is shown as a call.

use super::{Symbol, Value, Vocabulary};
use crate::text::printable;

/// The symbol of a message. A vocabulary that has it is that of a `Process`.
pub(super) const MESSAGE: (&str, usize) = ("py_message", 4);

/// Shows a symbol of a cell's content: `seen({1, 2})`, `Message(sender=4, body='hello')`.
pub(super) fn show(symbol: &Symbol, vocabulary: &Vocabulary) -> String {
    let python = Python(vocabulary);
    let arguments: Vec<Value> = symbol.args().collect();
    match (vocabulary.name(symbol.functor()), &arguments[..]) {
        (name, [sender, _step, _nth, body]) if name == MESSAGE.0 => {
            format!("Message(sender={}, body={})", python.value(sender), python.value(body))
        }
        ("py_attribute", [Value::Text(name), value]) => {
            format!("{}({})", printable(name.as_str()), python.value(value))
        }
        (name, arguments) => python.call(name, arguments),
    }
}

/// The kind and the text of a message's body. The kind is its class, or the text that it is or begins with.
pub(super) fn body(symbol: &Symbol, vocabulary: &Vocabulary) -> Option<(String, String)> {
    let arguments: Vec<Value> = symbol.args().collect();
    let [_sender, _step, _nth, body] = &arguments[..] else { return None };
    if vocabulary.name(symbol.functor()) != MESSAGE.0 {
        return None;
    }
    let tag = match body {
        Value::Symbol(inner) if matches!(vocabulary.name(inner.functor()), "object" | "enum" | "tuple") => {
            inner.args().next()
        }
        other => Some(other.clone()),
    };
    let kind = match tag {
        Some(Value::Text(text)) => printable(text.as_str()),
        _ => "message".to_owned(),
    };
    Some((kind, Python(vocabulary).value(body)))
}

struct Python<'a>(&'a Vocabulary);

impl Python<'_> {
    fn value(&self, value: &Value) -> String {
        match value {
            Value::Text(text) => quoted(text.as_str()),
            Value::Symbol(symbol) => self.compound(symbol),
            other => self.0.show_value(other),
        }
    }

    fn compound(&self, symbol: &Symbol) -> String {
        let mut items = Vec::new();
        self.join_parts(symbol, &mut items);
        match (self.0.name(symbol.functor()), &items[..]) {
            ("none", []) => "None".to_owned(),
            ("true", []) => "True".to_owned(),
            ("false", []) => "False".to_owned(),
            ("float" | "int" | "str", [Value::Text(written)]) => printable(written.as_str()),
            ("tuple", [only]) => format!("({},)", self.value(only)),
            ("tuple", items) => format!("({})", self.list(items)),
            ("list", items) => format!("[{}]", self.list(items)),
            (name @ ("set" | "frozenset"), []) => format!("{name}()"),
            ("set", items) => format!("{{{}}}", self.list(items)),
            ("frozenset", items) => format!("frozenset({{{}}})", self.list(items)),
            ("dict", items) if items.len() % 2 == 0 => {
                let pair = |pair: &[Value]| format!("{}: {}", self.value(&pair[0]), self.value(&pair[1]));
                format!("{{{}}}", with_commas(items.chunks(2).map(pair)))
            }
            ("enum", [class, name @ Value::Text(_)]) => format!("{}.{}", self.name(class), self.name(name)),
            ("enum", [class, flags]) => format!("{}({})", self.name(class), self.value(flags)),
            ("object", [class, fields @ ..]) if fields.len() % 2 == 0 => {
                let field = |pair: &[Value]| format!("{}={}", self.name(&pair[0]), self.value(&pair[1]));
                format!("{}({})", self.name(class), with_commas(fields.chunks(2).map(field)))
            }
            (name, items) => self.call(name, items),
        }
    }

    /// Collects a symbol's arguments, with those of each `part(…)` in that part's place.
    fn join_parts(&self, symbol: &Symbol, items: &mut Vec<Value>) {
        for argument in symbol.args() {
            match &argument {
                Value::Symbol(part) if self.0.name(part.functor()) == "part" => self.join_parts(part, items),
                _ => items.push(argument),
            }
        }
    }

    fn call(&self, name: &str, arguments: &[Value]) -> String {
        if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", self.list(arguments)) }
    }

    fn list(&self, items: &[Value]) -> String {
        with_commas(items.iter().map(|item| self.value(item)))
    }

    /// The name of a class, a member or a field, which stands without quotes.
    fn name(&self, name: &Value) -> String {
        match name {
            Value::Text(text) => printable(text.as_str()),
            other => self.value(other),
        }
    }
}

fn with_commas(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

/// Text as Python's `repr` writes it.
fn quoted(text: &str) -> String {
    let quote = if text.contains('\'') && !text.contains('"') { '"' } else { '\'' };
    let mut shown = String::from(quote);
    for letter in text.chars() {
        match letter {
            '\n' | '\r' | '\t' | '\\' => shown.extend(letter.escape_default()),
            _ if letter == quote => shown.extend(['\\', quote]),
            _ if letter.is_control() => shown += &format!("\\x{:02x}", u32::from(letter)),
            '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}' => {
                shown += &format!("\\u{:04x}", u32::from(letter))
            }
            _ => shown.push(letter),
        }
    }
    shown.push(quote);
    shown
}
