//! A program as papers print it: arguments below, counts above, and arrows for transfers.

use super::lexer::{self, Notation, Token, TokenKind, is_reserved, plain_name};

/// The LaTeX for a program that loads. It needs no package, and breaks across lines and pages.
pub(crate) fn typeset(text: &str) -> String {
    let mut latex = "\\begingroup\\raggedright\\setlength{\\parindent}{0pt}\n".to_owned();
    let mut indent = "";
    for mut line in lexer::lines(text) {
        let label = lexer::label(text, &mut line).unwrap_or_default().replace('_', r"\_");
        let tokens = lexer::tokens(text, line, Notation::Papers);
        let mut line = Line { tokens: &tokens, pieces: Vec::new(), is_in_braces: false };
        match tokens[0].text {
            "" => continue,
            "}" => indent = "",
            _ => {}
        }
        if tokens.iter().any(|token| token.text == "->") {
            line.rule()
        } else {
            line.directive()
        }
        let pieces = line.pieces.join(" ");
        latex += &format!("\\hangindent=7em\\makebox[4.5em][l]{{{label}}}{indent}{pieces}\\par\n");
        if matches!(tokens[..], [_, Token { text: "{", .. }, _]) {
            indent = r"\quad ";
        }
    }
    latex + "\\endgroup\n"
}

struct Line<'a> {
    /// Those that are left, of which the last is the end.
    tokens: &'a [Token<'a>],
    /// A line may break between two of these.
    pieces: Vec<String>,
    /// Whether one operand after another is a further member of a multiset.
    is_in_braces: bool,
}

impl<'a> Line<'a> {
    fn peek(&self) -> &'a str {
        self.tokens[0].text
    }

    fn next(&mut self) -> Token<'a> {
        let token = self.tokens[0];
        self.tokens = &self.tokens[usize::from(token.kind != TokenKind::End)..];
        token
    }

    fn accept(&mut self, text: &str) -> bool {
        self.peek() == text && self.next().kind != TokenKind::End
    }

    fn math(&mut self, formula: String) {
        if !formula.is_empty() {
            self.pieces.push(format!("${formula}$"));
        }
    }

    fn keyword(&mut self, word: &str) {
        self.pieces.push(format!(r"\textbf{{{word}}}"));
    }

    fn directive(&mut self) {
        let word = self.next().text;
        if word == "}" {
            return self.math(r"\}".to_owned());
        }
        self.keyword(word);
        match word {
            "start" | "final" | "halt" => {
                self.states();
                if self.accept("for") {
                    self.keyword("for");
                }
            }
            "cell" => {
                let mut ids = Vec::new();
                while ids.is_empty() || self.accept(",") {
                    let sign = if self.accept("-") { "-" } else { "" };
                    ids.push(sign.to_owned() + &word_in_math(self.next()));
                }
                self.math(ids.join(",") + "{:}");
                self.items();
            }
            "each" | "general" | "arc" => self.items(),
            _ => {}
        }
        let rest = self.formula();
        self.math(rest);
    }

    fn rule(&mut self) {
        self.states();
        self.items();
        self.next();
        let mut mode = self.next().text.to_owned();
        if self.accept(".") {
            mode = format!("{mode}.{}", self.next().text);
        }
        self.math(format!(r"\rightarrow_{{\mathtt{{{mode}}}}}"));
        self.states();
        self.items();
        if self.accept("|") {
            self.math(r"\mid".to_owned());
            self.items();
        }
        while !["if", ""].contains(&self.peek()) {
            self.accept("not");
            let inhibitor = if self.accept("(") { self.bracket() } else { self.item() };
            self.math(format!(r"\neg {inhibitor}"));
        }
        if self.accept("if") {
            self.keyword("if");
            let guards = self.formula();
            self.math(guards);
        }
    }

    /// Digits that end a state's name go below, as in `S_0`.
    fn states(&mut self) {
        let mut states = Vec::new();
        while states.is_empty() || self.accept(",") {
            let token = self.next();
            let (name, digits) =
                token.text.split_at(token.text.trim_end_matches(|c: char| c.is_ascii_digit()).len());
            states.push(
                match name.is_empty() || digits.is_empty() {
                    true => word_in_math(token),
                    false => format!("{}_{{{digits}}}", word_in_math(Token { text: name, ..token })),
                } + &self.count(),
            );
        }
        self.math(states.join(","));
    }

    fn at_item(&self) -> bool {
        matches!(self.tokens[0].kind, TokenKind::Name | TokenKind::Nothing)
            && !["not", "if"].contains(&self.peek())
    }

    fn items(&mut self) {
        while self.at_item() {
            let item = self.item();
            self.math(item);
        }
    }

    /// A symbol with its count, or a transfer.
    fn item(&mut self) -> String {
        let name = self.next();
        if is_reserved(name.text) {
            let arrow = match name.text {
                "down" => r"\downarrow",
                "up" => r"\uparrow",
                _ => r"\updownarrow",
            };
            let address = if self.accept("[") { self.formula() } else { String::new() };
            self.next();
            return format!("{}_{{{arrow} {address}}}", self.bracket());
        }
        let mut item = word_in_math(name);
        if self.tokens[0].start == name.span().end && self.accept("(") {
            item += &self.lone_multiset().unwrap_or_else(|| format!("_{{{}}}", self.formula()));
        }
        let count = self.count();
        with_count(item, &count)
    }

    /// The count that comes next as a superscript, or nothing if none does.
    fn count(&mut self) -> String {
        if self.tokens[0].kind == TokenKind::Superscript {
            return format!("^{{{}}}", self.next().digits());
        }
        if !self.accept("^") {
            return String::new();
        }
        let count = if self.accept("(") { self.formula() } else { word_in_math(self.next()) };
        format!("^{{{count}}}")
    }

    /// After a symbol's opening bracket, takes its arguments if they are one multiset. Papers on cP systems
    /// print that in brackets, with no braces.
    fn lone_multiset(&mut self) -> Option<String> {
        let mut depth = 0;
        let last = self.tokens.iter().position(|token| {
            depth += i32::from(token.text == "{") - i32::from(token.text == "}");
            depth <= 0
        })?;
        if self.peek() != "{" || self.tokens.get(last + 1)?.text != ")" {
            return None;
        }
        self.next();
        let members = self.members();
        self.next();
        Some(format!("({members})"))
    }

    /// The symbols and guards after an opening bracket.
    fn bracket(&mut self) -> String {
        let mut parts = Vec::new();
        while self.at_item() {
            parts.push(self.item());
        }
        if self.accept("if") {
            parts.push(format!(r"\mathbf{{if}}\ {}", self.formula()));
        } else {
            self.next();
        }
        format!("({})", parts.join(r"\ "))
    }

    /// Takes all up to and with the bracket that closes an open one, or else up to the end.
    fn formula(&mut self) -> String {
        let mut formula = String::new();
        let mut depth = 0;
        let mut after_operand = false;
        loop {
            let count = self.count();
            formula = with_count(formula, &count);
            let token = self.next();
            let is_in = after_operand && token.text == "in" && !self.is_in_braces;
            match token.text {
                "" => return formula,
                ")" | "]" | "}" if depth == 0 => return formula,
                "(" if after_operand && let Some(members) = self.lone_multiset() => {
                    formula += &members;
                    continue;
                }
                "{" if self.tokens.len() > 1 => {
                    formula += &format!(r"\{{{}\}}", self.members());
                    after_operand = true;
                    continue;
                }
                ")" => depth -= 1,
                "(" => depth += 1,
                _ => {}
            }
            if self.is_in_braces && after_operand && token.kind != TokenKind::Sign {
                formula += r"\ ";
            }
            formula += &if is_in { r"\in ".to_owned() } else { word_in_math(token) };
            after_operand = !is_in && (token.kind != TokenKind::Sign || token.text == ")");
        }
    }

    /// Takes what stands in braces, with the closing one.
    fn members(&mut self) -> String {
        let was_in_braces = std::mem::replace(&mut self.is_in_braces, true);
        let members = self.formula();
        self.is_in_braces = was_in_braces;
        members
    }
}

/// TeX refuses a superscript after another, which a prime is, unless the two are adjacent.
fn with_count(base: String, count: &str) -> String {
    if !count.is_empty() && base.ends_with('}') && base.contains('\'') {
        format!("{base}{{}}{count}")
    } else {
        base + count
    }
}

/// Text in quotes, in a typewriter face, where every character has its ASCII code.
fn quoted_text(text: &str) -> String {
    let mut latex = String::new();
    for letter in text.chars() {
        match letter {
            ' ' => latex += r"\ ",
            _ if letter.is_ascii_punctuation() => latex += &format!(r"\symbol{{{}}}", u32::from(letter)),
            _ if letter.is_control() => latex += r"\ ",
            _ => latex.push(letter),
        }
    }
    format!(r"\texttt{{{latex}}}")
}

fn word_in_math(token: Token<'_>) -> String {
    match token.kind {
        TokenKind::Text => return quoted_text(token.text),
        TokenKind::Nothing => return r"\lambda ".to_owned(),
        TokenKind::Name => {
            let name = plain_name(token.text);
            let stem = name.trim_end_matches('\'');
            if stem.len() < name.len() {
                return word_in_math(Token { text: stem, ..token }) + &name[stem.len()..];
            }
        }
        _ => {}
    }
    let sign = match token.text {
        "*" => r"\cdot ",
        "%" => r"\bmod ",
        "==" => "=",
        "!=" => r"\neq ",
        "<=" => r"\leq ",
        ">=" => r"\geq ",
        ".." => r"\ldots ",
        "{" => r"\{",
        "_" => r"\_",
        text if token.kind != TokenKind::Name || text.len() == 1 => text,
        text if text.bytes().all(|byte| byte.is_ascii_alphanumeric()) => {
            return format!(r"\mathit{{{text}}}");
        }
        text => return format!(r"\textit{{{}}}", text.replace('_', r"\_")),
    };
    sign.to_owned()
}
