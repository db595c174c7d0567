//! Reads the parts of one line: a rule, multisets, guards and arithmetic.

use super::constants::{Constants, MEASURES, OF_A_CELL};
use super::error::Problem;
use super::lexer::{self, Notation, Token, TokenKind, is_reserved, is_symbol, is_variable, plain_name};
use super::syntax::{
    Comparison, Count, Direction, Element, Guard, Inhibitor, Item, Mode, Name, Operator, Rule, Span, Term,
    TermKind, Transfer,
};
use crate::limits::MAX_TEXT_NESTING;
use crate::symbol::Text;

const SUMS: &[(&str, Operator)] = &[("+", Operator::Add), ("-", Operator::Subtract)];
const PRODUCTS: &[(&str, Operator)] =
    &[("*", Operator::Multiply), ("/", Operator::Divide), ("%", Operator::Remainder)];
const COMPARISONS: &[(&str, Comparison)] = &[
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<", Comparison::Less),
    ("<=", Comparison::AtMost),
    (">", Comparison::Greater),
    (">=", Comparison::AtLeast),
];

/// A cursor over the tokens of one line.
pub(crate) struct Parser<'t> {
    tokens: Vec<Token<'t>>,
    next: usize,
    /// How many brackets and signs are open around the next token.
    nesting: usize,
    pub(super) constants: Constants,
}

impl<'t> Parser<'t> {
    pub(crate) fn new(text: &'t str, line: Span) -> Self {
        Self::with_notation(text, line, Notation::Papers)
    }

    pub(super) fn with_notation(text: &'t str, line: Span, notation: Notation) -> Self {
        Self {
            tokens: lexer::tokens(text, line, notation),
            next: 0,
            nesting: 0,
            constants: Constants::default(),
        }
    }

    /// Whether this token stands anywhere in the line.
    pub(super) fn holds(&self, text: &str) -> bool {
        self.tokens.iter().any(|token| token.text == text)
    }

    pub(super) fn peek(&self) -> Token<'t> {
        self.tokens[self.next]
    }

    pub(super) fn advance(&mut self) -> Token<'t> {
        let token = self.peek();
        self.next = (self.next + 1).min(self.tokens.len() - 1);
        token
    }

    /// From `start` to the end of the last token taken.
    pub(super) fn span_from(&self, start: usize) -> Span {
        start..self.tokens[self.next.saturating_sub(1)].span().end
    }

    pub(crate) fn accept(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        if found {
            self.advance();
        }
        found
    }

    /// Whether no space stands before the next token.
    fn is_glued(&self) -> bool {
        self.span_from(0).end == self.peek().start
    }

    /// Takes `text` only if no space stands before it.
    pub(super) fn accept_glued(&mut self, text: &str) -> bool {
        self.is_glued() && self.accept(text)
    }

    pub(super) fn expect(&mut self, text: &str, expected: &str) -> Result<(), Problem> {
        if self.accept(text) { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    pub(crate) fn expect_end(&self, expected: &str) -> Result<(), Problem> {
        if self.peek().kind == TokenKind::End { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    pub(super) fn unexpected(&self, expected: &str) -> Problem {
        let token = self.peek();
        let found = match (token.kind, token.text) {
            (TokenKind::End, _) => "the end of the line".to_owned(),
            (_, "(") => "`(`; no space may stand between a name and its bracket".to_owned(),
            (_, text) if is_reserved(text) => format!("the reserved word `{text}`"),
            (_, text) => format!("`{}`", text.escape_debug().take(60).collect::<String>()),
        };
        Problem::new(&token.span(), format!("expected {expected}, found {found}"))
    }

    // ---- Rules ----

    pub(super) fn state(&mut self, expected: &str) -> Result<Name, Problem> {
        let token = self.peek();
        let is_word =
            |token: Token<'_>| !matches!(token.kind, TokenKind::Text | TokenKind::Sign | TokenKind::End);
        if !is_word(token) || token.text == "_" || is_reserved(token.text) {
            return Err(self.unexpected(expected));
        }
        let mut text = plain_name(self.advance().text);
        // A state has no count, so raised digits are part of its name.
        while is_word(self.peek()) && self.is_glued() {
            text += &plain_name(self.advance().text);
        }
        Ok(Name { text, span: self.span_from(token.start) })
    }

    /// One or more states, with commas between them.
    pub(super) fn states(&mut self, expected: &str) -> Result<Vec<Name>, Problem> {
        let mut states = vec![self.state(expected)?];
        while self.accept(",") {
            states.push(self.state("a state")?);
        }
        Ok(states)
    }

    pub(super) fn rule(&mut self, label: String) -> Result<Rule, Problem> {
        let start = self.peek().start;
        let states = self.states("the rule's state")?;
        let consumed = self.items()?;
        self.expect("->", "a symbol or `->`")?;
        let mode = self.mode()?;
        let target = if self.accept("_") { None } else { Some(self.state("the target state or `_`")?) };
        if self.accept_glued("(") || self.accept_glued("^") {
            let span = target.map_or_else(|| self.span_from(start), |name| name.span);
            return Err(Problem::new(&span, "expected the target state or `_` before the first symbol"));
        }
        let mut produced = self.items()?;
        let mut transfers = Vec::new();
        while let Some(transfer) = self.transfer()? {
            transfers.push(transfer);
            produced.extend(self.items()?);
        }
        let mut expected = "a symbol, a transfer, `|`, `not` or `if`";
        let mut promoters = Vec::new();
        if self.accept("|") {
            promoters = self.items()?;
            expected = "a promoter, `not` or `if`";
        }
        let (inhibitors, guards) = self.conditions(expected)?;
        let span = self.span_from(start);
        Ok(Rule {
            label,
            span,
            states,
            consumed,
            mode,
            target,
            produced,
            transfers,
            promoters,
            inhibitors,
            guards,
        })
    }

    /// The inhibitors and guards that end a line. `expected` is all that may come next.
    pub(crate) fn conditions(&mut self, mut expected: &str) -> Result<(Vec<Inhibitor>, Vec<Guard>), Problem> {
        let mut inhibitors = Vec::new();
        let mut guards = Vec::new();
        while self.accept("not") {
            expected = "an inhibitor or `if`";
            inhibitors.push(self.inhibitor()?);
            while self.at_item() || self.peek().text == "(" {
                inhibitors.push(self.inhibitor()?);
            }
        }
        if self.accept("if") {
            guards = self.guards()?;
            expected = "`,` or the end of the line";
        }
        self.expect_end(expected)?;
        Ok((inhibitors, guards))
    }

    fn mode(&mut self) -> Result<Mode, Problem> {
        let every_instance =
            self.is_max("a mode: `min`, `max`, `min.min`, `min.max`, `max.min` or `max.max`")?;
        let repeatedly = if self.accept(".") { self.is_max("`min` or `max`")? } else { every_instance };
        Ok(Mode { every_instance, repeatedly })
    }

    fn is_max(&mut self, expected: &str) -> Result<bool, Problem> {
        if self.accept("max") { Ok(true) } else { self.expect("min", expected).map(|()| false) }
    }

    fn transfer(&mut self) -> Result<Option<Transfer>, Problem> {
        let direction = match self.peek().text {
            "down" => Direction::Down,
            "up" => Direction::Up,
            "both" => Direction::Both,
            _ => return Ok(None),
        };
        let span = self.advance().span();
        let mut address = None;
        if self.accept_glued("[") {
            address = Some(self.term()?);
            self.expect("]", "`]`")?;
        }
        if !self.accept_glued("(") {
            return Err(self.unexpected("the bracket of a transfer, as in `down(a)`"));
        }
        let items = self.items()?;
        self.expect(")", "a symbol or `)`")?;
        Ok(Some(Transfer { direction, address, items, span }))
    }

    fn inhibitor(&mut self) -> Result<Inhibitor, Problem> {
        let start = self.peek().start;
        if !self.accept("(") {
            let items = vec![self.item()?];
            return Ok(Inhibitor { items, guards: Vec::new(), span: self.span_from(start) });
        }
        let items: Vec<Item> = self.items()?;
        let guards = if self.accept("if") { self.guards()? } else { Vec::new() };
        if items.is_empty() && guards.is_empty() {
            return Err(self.unexpected("a symbol"));
        }
        self.expect(")", if guards.is_empty() { "a symbol, `if` or `)`" } else { "`,` or `)`" })?;
        Ok(Inhibitor { items, guards, span: self.span_from(start) })
    }

    // ---- Multisets, guards and arithmetic ----

    pub(super) fn at_item(&self) -> bool {
        self.peek().kind == TokenKind::Name && !is_reserved(self.peek().text)
    }

    /// A multiset, which may be empty.
    pub(crate) fn items(&mut self) -> Result<Vec<Item>, Problem> {
        let mut items = Vec::new();
        loop {
            if self.at_item() {
                items.push(self.item()?);
            } else if !self.accept_nothing()? {
                break;
            }
        }
        // A program may hold millions of short lists.
        items.shrink_to_fit();
        Ok(items)
    }

    /// Takes a `λ` with any count that it has, and says whether there was one.
    fn accept_nothing(&mut self) -> Result<bool, Problem> {
        if self.peek().kind != TokenKind::Nothing {
            return Ok(false);
        }
        self.advance();
        self.any_count()?;
        Ok(true)
    }

    pub(super) fn item(&mut self) -> Result<Item, Problem> {
        let token = self.peek();
        if is_variable(token.text) || token.text == "_" {
            let message = format!(
                "expected a symbol, which starts with a lower-case letter; a variable is never a whole item, \
                 so write `box({})`",
                token.text
            );
            return Err(Problem::new(&token.span(), message));
        }
        if token.kind != TokenKind::Name || !is_symbol(token.text) {
            return Err(self.unexpected("a symbol"));
        }
        self.advance();
        let args = self.arguments()?;
        let count = self.any_count()?;
        let name = Name { text: plain_name(token.text), span: token.span() };
        Ok(Item { name, args, count, span: self.span_from(token.start) })
    }

    /// The count after a symbol, whether it is written `^3` or `³`, or not at all.
    fn any_count(&mut self) -> Result<Count, Problem> {
        if self.peek().kind == TokenKind::Superscript || self.accept("^") {
            self.count()
        } else {
            Ok(Count::Implied)
        }
    }

    /// Reads what follows an opening brace.
    fn elements(&mut self) -> Result<Vec<Element>, Problem> {
        let mut elements = Vec::new();
        while !self.accept("}") {
            if self.accept_nothing()? {
                continue;
            }
            let term = self.element()?;
            let count = self.any_count()?;
            let span = self.span_from(term.span.start);
            elements.push(Element { term, count, span });
        }
        Ok(elements)
    }

    /// One thing in braces, without its count.
    fn element(&mut self) -> Result<Term, Problem> {
        let token = self.peek();
        if token.kind == TokenKind::Number {
            // cP systems count in copies of `1`. Here a numeral is only the name of a symbol.
            let name = self.integer(false, "a numeral")?.to_string();
            return self.node(token.start, TermKind::Symbol(name, Vec::new()));
        }
        if !self.at_item() {
            return Err(self.unexpected("a symbol, a variable or `}`"));
        }
        let term = self.operand()?;
        if matches!(term.kind, TermKind::Int(_) | TermKind::Unmeasured) {
            let name = token.text;
            let message =
                format!("expected a symbol or a variable, found a constant; write `n({name})` or `1^{name}`");
            return Err(Problem::new(&term.span, message));
        }
        Ok(term)
    }

    fn count(&mut self) -> Result<Count, Problem> {
        let token = self.peek();
        if matches!(token.kind, TokenKind::Number | TokenKind::Superscript) {
            self.advance();
            let too_large = |_| Problem::new(&token.span(), "expected a count that fits in 64 bits");
            token.digits().parse().map(Count::Literal).map_err(too_large)
        } else if is_variable(token.text) || matches!(token.text, "_" | "(") {
            let term = self.operand()?;
            Ok(match term.kind {
                TermKind::Int(copies @ 0..) if self.constants.used_since(token.start) => {
                    Count::Literal(copies.unsigned_abs())
                }
                TermKind::Unmeasured => Count::Literal(1),
                TermKind::Variable(_) | TermKind::Wildcard if token.text != "(" => {
                    Count::Variable(Box::new(term))
                }
                _ => Count::Bracketed(Box::new(term)),
            })
        } else {
            Err(self.unexpected("a count: a number, a variable or a bracketed sum"))
        }
    }

    fn arguments(&mut self) -> Result<Vec<Term>, Problem> {
        if !self.accept_glued("(") {
            return Ok(Vec::new());
        }
        let mut args = vec![self.term()?];
        while self.accept(",") {
            args.push(self.term()?);
        }
        self.expect(")", "`,` or `)`")?;
        args.shrink_to_fit();
        Ok(args)
    }

    pub(crate) fn guards(&mut self) -> Result<Vec<Guard>, Problem> {
        let mut guards = Vec::new();
        while guards.is_empty() || self.accept(",") {
            guards.push(self.guard()?);
        }
        guards.shrink_to_fit();
        Ok(guards)
    }

    fn guard(&mut self) -> Result<Guard, Problem> {
        let left = self.term()?;
        if self.accept("in") {
            let low = self.term()?;
            self.expect("..", "`..` between the ends of the range")?;
            return Ok(Guard::Range { subject: left, ends: Box::new([low, self.term()?]) });
        }
        let comparison = self.one_of(COMPARISONS);
        let comparison =
            comparison.ok_or_else(|| self.unexpected("`==`, `!=`, `<`, `<=`, `>`, `>=` or `in`"))?;
        Ok(Guard::Comparison { left, comparison, right: self.term()? })
    }

    fn one_of<T: Copy>(&mut self, signs: &[(&str, T)]) -> Option<T> {
        for &(sign, meaning) in signs {
            if self.accept(sign) {
                return Some(meaning);
            }
        }
        None
    }

    /// An argument or a sum.
    pub(crate) fn term(&mut self) -> Result<Term, Problem> {
        self.chain(SUMS, |parser| parser.chain(PRODUCTS, Self::operand))
    }

    fn chain(
        &mut self,
        operators: &[(&str, Operator)],
        operand: fn(&mut Self) -> Result<Term, Problem>,
    ) -> Result<Term, Problem> {
        let start = self.peek().start;
        let mut left = operand(self)?;
        while let Some(operator) = self.one_of(operators) {
            let right = operand(self)?;
            left = self.node(start, TermKind::Binary(Box::new(left), operator, Box::new(right)))?;
        }
        Ok(left)
    }

    pub(super) fn operand(&mut self) -> Result<Term, Problem> {
        if self.nesting >= MAX_TEXT_NESTING {
            return Err(too_deep(&self.peek().span()));
        }
        self.nesting += 1;
        let term = self.unguarded_operand();
        self.nesting -= 1;
        term
    }

    fn unguarded_operand(&mut self) -> Result<Term, Problem> {
        let token = self.peek();
        let negative = self.accept("-");
        let kind = if self.peek().kind == TokenKind::Number {
            TermKind::Int(self.integer(negative, "an integer")?)
        } else if negative {
            TermKind::Negated(Box::new(self.operand()?))
        } else if self.accept("(") {
            let inner = self.term()?;
            self.expect(")", "an operator or `)`")?;
            return Ok(Term { span: self.span_from(token.start), ..inner });
        } else if self.accept("{") {
            TermKind::Multiset(self.elements()?)
        } else if token.kind == TokenKind::Nothing {
            self.advance();
            TermKind::Multiset(Vec::new())
        } else if token.kind == TokenKind::Text {
            let text = Text::unquote(self.advance().text);
            TermKind::Text(text.map_err(|error| Problem::new(&token.span(), error.to_string()))?)
        } else if self.accept("_") {
            TermKind::Wildcard
        } else if is_variable(token.text) {
            self.advance();
            self.constants.resolve(Name { text: plain_name(token.text), span: token.span() })
        } else if is_symbol(token.text) {
            TermKind::Symbol(plain_name(self.advance().text), self.arguments()?)
        } else {
            return Err(self.unexpected("an integer, a variable or a symbol"));
        };
        self.node(token.start, kind)
    }

    pub(super) fn integer(&mut self, negative: bool, expected: &str) -> Result<i64, Problem> {
        if self.peek().kind != TokenKind::Number {
            return Err(self.unexpected(expected));
        }
        let token = self.advance();
        let signed =
            |size| if negative { 0_i64.checked_sub_unsigned(size) } else { i64::try_from(size).ok() };
        let value = token.text.parse::<u64>().ok().and_then(signed);
        value.ok_or_else(|| {
            Problem::new(&token.span(), "expected an integer that fits in 64 bits with a sign")
        })
    }

    fn node(&self, start: usize, kind: TermKind) -> Result<Term, Problem> {
        let below = match &kind {
            TermKind::Int(_)
            | TermKind::Unmeasured
            | TermKind::Variable(_)
            | TermKind::Wildcard
            | TermKind::Text(_) => 0,
            TermKind::Multiset(elements) => elements.iter().map(Element::height).max().unwrap_or(0),
            TermKind::Symbol(_, args) => args.iter().map(|arg| arg.height).max().unwrap_or(0),
            TermKind::Negated(inner) => inner.height,
            TermKind::Binary(left, _, right) => left.height.max(right.height),
        };
        let span = self.span_from(start);
        if below >= MAX_TEXT_NESTING {
            Err(too_deep(&span))
        } else {
            Ok(Term { kind: self.constants.fold(kind, start), span, height: below + 1 })
        }
    }

    // ---- Constants ----

    /// Reads what follows the word `const`.
    pub(super) fn constant(&mut self) -> Result<(), Problem> {
        let name = self.peek();
        if name.kind != TokenKind::Name || !is_variable(name.text) {
            return Err(self.unexpected("a constant's name, which starts with a capital letter"));
        }
        let refuse = |why: &str| {
            Err(Problem::new(&name.span(), format!("expected another name: `{}` {why}", name.text)))
        };
        let key = plain_name(name.text);
        if self.constants.values.contains_key(&key) {
            return refuse("is already defined");
        }
        if MEASURES.contains(&name.text) || OF_A_CELL.contains(&name.text) {
            return refuse("is given by the digraph");
        }
        self.advance();
        let used_before = self.constants.measures.len();
        let mut value = match self.definition() {
            Ok(value) => value,
            Err(problem) => {
                // It is defined all the same, or each use of it would be one more error.
                self.constants.values.insert(key, None);
                return Err(problem);
            }
        };
        if let Some(&given) = self.constants.given.get(&key) {
            value = Some(given);
            self.constants.measures.truncate(used_before);
        }
        self.constants.values.insert(key, value);
        Ok(())
    }

    /// Reads what follows a constant's name.
    fn definition(&mut self) -> Result<Option<i64>, Problem> {
        self.expect("=", "`=`")?;
        let value = self.constant_value(Self::term)?;
        self.expect_end("an operator or the end of the line")?;
        Ok(value)
    }

    /// Reads arithmetic over constants and measures. Gives `None` if it needs the digraph.
    pub(super) fn constant_value(
        &mut self,
        read: fn(&mut Self) -> Result<Term, Problem>,
    ) -> Result<Option<i64>, Problem> {
        self.constants.visible = &MEASURES;
        let term = read(self);
        self.constants.visible = &[];
        let mut term = term?;
        term.kind = term.kind.folded();
        match term.kind {
            TermKind::Int(value) => Ok(Some(value)),
            TermKind::Unmeasured => Ok(None),
            _ => Err(self.constants.problem_with(&term)),
        }
    }

    /// Reads the symbols of a directive. There `CELLS` is a variable and no measure, so it needs no second load.
    pub(super) fn first_items(&mut self) -> Result<Vec<Item>, Problem> {
        self.constants.visible = &MEASURES[1..];
        let items = self.items();
        self.constants.visible = &[];
        items
    }
}

fn too_deep(span: &Span) -> Problem {
    Problem::new(span, format!("brackets and operators nest past the limit of {MAX_TEXT_NESTING} levels"))
}
