//! A program as it was written. Everything keeps its place in the text, for error messages.

/// A range of bytes in the text.
pub(crate) type Span = std::ops::Range<usize>;

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

#[derive(Debug, Default)]
pub(crate) struct Document {
    pub(crate) start: Option<Name>,
    pub(crate) last: Option<Name>,
    pub(crate) duplex: bool,
    pub(crate) contents: Vec<(Holder, Vec<Item>)>,
    pub(crate) rules: Vec<Rule>,
}

/// Whose first content a directive adds to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holder {
    Each,
    General,
    Cell(i64),
    Arc,
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub(crate) label: String,
    /// The rule without its label or comment.
    pub(crate) span: Span,
    pub(crate) states: Vec<Name>,
    pub(crate) consumed: Vec<Item>,
    pub(crate) mode: Mode,
    /// `None` for `_`.
    pub(crate) target: Option<Name>,
    pub(crate) produced: Vec<Item>,
    pub(crate) transfers: Vec<Transfer>,
    pub(crate) promoters: Vec<Item>,
    pub(crate) inhibitors: Vec<Inhibitor>,
    pub(crate) guards: Vec<Guard>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    pub(crate) every_instance: bool,
    pub(crate) repeatedly: bool,
}

/// A symbol of a multiset, with its count.
#[derive(Debug)]
pub(crate) struct Item {
    pub(crate) name: Name,
    pub(crate) args: Vec<Term>,
    pub(crate) count: Count,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) enum Count {
    Implied,
    Literal(u64),
    Variable(Box<Term>),
    Bracketed(Box<Term>),
}

#[derive(Debug)]
pub(crate) struct Transfer {
    pub(crate) direction: Direction,
    pub(crate) address: Option<Term>,
    pub(crate) items: Vec<Item>,
    /// The word `down`, `up` or `both`.
    pub(crate) span: Span,
}

/// Which neighbours a transfer is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Down,
    Up,
    Both,
}

#[derive(Debug)]
pub(crate) struct Inhibitor {
    pub(crate) items: Vec<Item>,
    pub(crate) guards: Vec<Guard>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) struct Guard {
    pub(crate) left: Term,
    pub(crate) comparison: Comparison,
    pub(crate) right: Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Debug)]
pub(crate) struct Term {
    pub(crate) kind: TermKind,
    pub(crate) span: Span,
    /// The height of the tree, which the parser bounds so that nothing later can overflow the stack.
    pub(crate) height: usize,
}

#[derive(Debug)]
pub(crate) enum TermKind {
    Int(i64),
    Variable(String),
    Wildcard,
    Symbol(String, Vec<Term>),
    Negated(Box<Term>),
    Binary(Box<Term>, Operator, Box<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}
