//! Reads a neuron's rule: LaTeX such as `a(aa)^{+}/a^{2}\to a;0`, or plain text such as `a(2a)+/2a->a;0`.

use super::counts::Counts;

/// How deep brackets may nest.
const MAX_NESTING: usize = 50;
/// What changes only the look of a formula.
const LAYOUT: [&str; 8] = [r"\left", r"\right", r"\,", r"\;", r"\:", r"\!", "~", "$"];
const ARROWS: [&str; 5] = [r"\rightarrow", r"\longrightarrow", r"\to", "->", "→"];
const UNIONS: [&str; 5] = [r"\cup", "∪", "|", r"\mid", r"\vert"];
const STARS: [&str; 3] = ["*", r"\ast", r"\star"];
const EMPTY: [&str; 3] = [r"\lambda", "λ", "0"];
const TOO_LARGE: &str = "its regular expression is too intricate, or a number in it too large";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Rule {
    /// The numbers of spikes with which it is applicable.
    pub(super) counts: Counts,
    pub(super) consumed: i64,
    pub(super) emitted: i64,
    pub(super) delay: i64,
}

impl Rule {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        // Arrows first, since one of them begins as `\right` does.
        let text: String = text.replace(r"\ ", "").split_whitespace().collect();
        let text = ARROWS.iter().fold(text, |text, arrow| text.replace(arrow, "→"));
        let text = LAYOUT.iter().fold(text, |text, layout| text.replace(layout, ""));
        let mut reader = Reader { rest: &text, nesting: 0 };

        let matched = reader.union()?;
        let consumed = if reader.accept(&["/"]) { reader.union()? } else { matched.clone() };
        reader.expect("→", r"`\to`")?;
        let emitted =
            reader.union()?.only().ok_or(r"expected `a`, a power of it or `\lambda` after the arrow")?;
        let delay = if reader.accept(&[";"]) { reader.number("a delay")? } else { 0 };
        if !reader.rest.is_empty() {
            return Err(reader.unexpected("the end of the rule"));
        }
        let consumed = consumed.only().filter(|&spikes| spikes > 0);
        let consumed =
            consumed.ok_or("expected the spikes that it consumes before the arrow: `a`, or a power of it")?;
        Ok(Self { counts: matched.at_least(consumed).ok_or(TOO_LARGE)?, consumed, emitted, delay })
    }
}

struct Reader<'a> {
    rest: &'a str,
    nesting: usize,
}

impl Reader<'_> {
    fn accept(&mut self, spellings: &[&str]) -> bool {
        spellings.iter().find_map(|one| self.rest.strip_prefix(one)).map(|rest| self.rest = rest).is_some()
    }

    fn is_at(&self, spellings: &[&str]) -> bool {
        spellings.iter().any(|spelling| self.rest.starts_with(spelling))
    }

    fn is_at_a_coefficient(&self) -> bool {
        self.rest.starts_with(|c: char| ('1'..='9').contains(&c))
            && self.rest.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with('a')
    }

    fn expect(&mut self, text: &str, expected: &str) -> Result<(), String> {
        if self.accept(&[text]) { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    fn unexpected(&self, expected: &str) -> String {
        match self.rest.chars().take(20).collect::<String>() {
            rest if rest.is_empty() => format!("expected {expected}, found the end"),
            rest => format!("expected {expected}, found `{rest}`"),
        }
    }

    fn union(&mut self) -> Result<Counts, String> {
        let mut counts = self.sequence()?;
        while self.accept(&UNIONS) {
            counts = counts.union(&self.sequence()?).ok_or(TOO_LARGE)?;
        }
        Ok(counts)
    }

    fn sequence(&mut self) -> Result<Counts, String> {
        let mut counts = self.repeated()?;
        while self.is_at(&["a", "(", "{"]) || self.is_at(&EMPTY) || self.is_at_a_coefficient() {
            counts = counts.then(&self.repeated()?).ok_or(TOO_LARGE)?;
        }
        Ok(counts)
    }

    fn repeated(&mut self) -> Result<Counts, String> {
        // `3a` is short for `aaa`, so in `3a+` only the last spike repeats.
        let leading = if self.is_at_a_coefficient() { self.number("a number of spikes")? - 1 } else { 0 };
        let mut counts = self.atom()?;
        while self.accept(&["^"]) || self.is_at(&STARS) || self.is_at(&["+"]) {
            let is_braced = self.accept(&["{"]);
            let repeated = if self.accept(&STARS) {
                counts.star()
            } else if self.accept(&["+"]) {
                counts.star().and_then(|more| counts.then(&more))
            } else {
                counts.power(self.number("a number, `*` or `+`")?)
            };
            counts = repeated.ok_or(TOO_LARGE)?;
            if is_braced {
                self.expect("}", "`}`")?;
            }
        }
        Counts::exactly(leading).then(&counts).ok_or_else(|| TOO_LARGE.to_owned())
    }

    fn atom(&mut self) -> Result<Counts, String> {
        if self.accept(&["a"]) {
            return Ok(Counts::exactly(1));
        }
        if self.accept(&["0a"]) || self.accept(&EMPTY) {
            return Ok(Counts::exactly(0));
        }
        let brackets = [("(", ")"), ("{", "}")].into_iter().find(|(open, _)| self.accept(&[open]));
        let (_, close) = brackets.ok_or_else(|| self.unexpected(r"`a`, `\lambda` or `(`"))?;
        if self.nesting == MAX_NESTING {
            return Err(format!("brackets nest past the limit of {MAX_NESTING} levels"));
        }
        self.nesting += 1;
        let counts = self.union()?;
        self.nesting -= 1;
        self.expect(close, &format!("`{close}`")).map(|()| counts)
    }

    fn number(&mut self, expected: &str) -> Result<i64, String> {
        let (digits, rest) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        if digits.is_empty() {
            return Err(self.unexpected(expected));
        }
        self.rest = rest;
        digits.parse().map_err(|_| format!("expected {expected} that fits in 64 bits"))
    }
}
