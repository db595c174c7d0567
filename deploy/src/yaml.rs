//! Putting users' text into YAML so that it stays text.

use std::fmt::Write;

/// A double-quoted scalar on one line.
pub(crate) fn quoted(text: &str) -> String {
    let mut scalar = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => scalar.extend(['\\', character]),
            '\n' => scalar.push_str("\\n"),
            ' '..='~' => scalar.push(character),
            _ if character.is_alphanumeric() => scalar.push(character),
            // YAML forbids some of the rest, and reads others as line breaks.
            _ => {
                let _ = write!(scalar, "\\U{:08X}", u32::from(character));
            }
        }
    }
    scalar + "\""
}

/// A container's argument. Compose expands `$NAME` and Kubernetes `$(NAME)`, and both read `$$` as `$`.
pub(crate) fn argument(text: &str) -> String {
    quoted(&text.replace('$', "$$"))
}

/// A block sequence of `arguments`, with no line break at its end.
pub(crate) fn arguments(indent: usize, arguments: &[String]) -> String {
    lines(arguments.iter().map(|text| format!("{:indent$}- {}", "", argument(text))))
}

/// Lines that fill one line of a template.
pub(crate) fn lines(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_ends_the_scalar_or_is_expanded() {
        assert_eq!(argument("a: \"${B}\" \\ #c\n- d"), r#""a: \"$${B}\" \\ #c\n- d""#);
        assert_eq!(quoted("Ştefan\r\u{85}\u{2028}"), r#""Ştefan\U0000000D\U00000085\U00002028""#);
    }
}
