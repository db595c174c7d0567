//! Numbers and users' text, as errors, reports and commands show them.

/// A number with its thousands set off: `28,726`.
pub fn grouped(number: impl Into<u128>) -> String {
    let digits = number.into().to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// `1 cell`, `2 cells`.
pub fn counted(number: impl Into<u128>, noun: &str) -> String {
    let number = number.into();
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// Text in which whatever would steer a terminal or break XML is spelt out.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    shown
}

/// The first few of some names, and how many more there are.
pub fn some_of(names: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 12;
    let more = names.len().saturating_sub(SHOWN);
    let shown = names.take(SHOWN).map(|name| printable(&name)).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {} more", grouped(more as u64)) }
}

/// A user's text as one word of a shell command.
pub fn shell_word(text: &str) -> String {
    let is_plain = !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "_-./:,+@=".contains(c));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// `; did you mean …?` with the candidate nearest to `word`, or nothing if none is near.
pub fn did_you_mean<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let word: String = word.chars().take(100).flat_map(char::to_lowercase).collect();
    let distance =
        |candidate: &'a str| (strsim::damerau_levenshtein(&word, &candidate.to_lowercase()), candidate);
    // The distance takes time and memory in the product of the lengths, and a name may be megabytes.
    let plausible = candidates.into_iter().filter(|candidate| candidate.len() <= 2 * word.len() + 2);
    match plausible.map(distance).min() {
        Some((distance, nearest)) if distance <= nearest.len().div_ceil(3) => {
            format!("; did you mean `{nearest}`?")
        }
        _ => String::new(),
    }
}

/// Where a character first stands outside any text in quotes.
pub(crate) fn find_unquoted(line: &str, wanted: char) -> Option<usize> {
    let mut at = 0;
    loop {
        at += line[at..].find([wanted, '"'])?;
        if line[at..].starts_with(wanted) {
            return Some(at);
        }
        at += quoted_length(&line[at..]);
    }
}

/// The length of the text in quotes with which `line` begins, or of all of it if that is not closed.
pub fn quoted_length(line: &str) -> usize {
    let mut letters = line.char_indices().skip(1);
    while let Some((at, letter)) = letters.next() {
        match letter {
            '"' => return at + 1,
            '\\' => _ = letters.next(),
            _ => {}
        }
    }
    line.len()
}
