//! Reads a valid program. It shares no code with the engine's parser.

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use psquad_digraph::Digraph;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Int(i64),
    Symbol(Rc<str>, Rc<[Term]>),
    Text(Rc<str>),
    /// A multiset that is a value.
    Bag(Rc<BTreeMap<Term, u64>>),
    /// One that is yet to be matched or worked out.
    Braces(Rc<[Item]>),
    Variable(Rc<str>),
    Operation(String, Box<[Term; 2]>),
}

/// A symbol and its count.
pub type Item = (Term, Term);
/// A direction and an address, or `None` for the cell itself.
pub type Route = Option<(String, Option<Term>)>;

#[derive(Default)]
pub struct Rule {
    pub states: Vec<String>,
    pub consumed: Vec<Item>,
    pub every_instance: bool,
    pub repeats: bool,
    pub target: String,
    pub produced: Vec<(Route, Item)>,
    pub promoters: Vec<Item>,
    pub inhibitors: Vec<(Vec<Item>, Vec<Term>)>,
    /// `X in A..B` is the operation `in` on `X` and the operation `~` on the ends.
    pub guards: Vec<Term>,
}

#[derive(Default)]
pub struct Program {
    pub start: String,
    /// By `general` or a cell's ID.
    pub own_starts: BTreeMap<String, String>,
    pub last: Option<String>,
    /// `each`, `general`, `arc` or a cell's ID, and what it adds.
    pub contents: Vec<(String, Vec<Item>)>,
    pub rules: Vec<Rule>,
    /// `one` or `parallel`, and the positions of its rules. A rule outside any block is a `one` alone.
    pub blocks: Vec<(String, Vec<usize>)>,
}

pub fn read(text: &str, graph: &Digraph) -> Program {
    let (mut program, mut constants, mut in_block) = (Program::default(), BTreeMap::new(), false);
    let measures = [graph.cell_count() as i64, graph.arc_count() as i64, graph.diameter().unwrap().into()];
    let measures =
        BTreeMap::from_iter(["CELLS", "ARCS", "DIAMETER"].map(String::from).into_iter().zip(measures));
    for line in text.lines() {
        let line = line.split('#').next().unwrap().rsplit(':').next().unwrap();
        let mut words = Words::new(&line.replace("..", "~")).with(&constants);
        if line.contains("->") {
            if !in_block {
                program.blocks.push(("one".to_owned(), Vec::new()));
            }
            program.blocks.last_mut().unwrap().1.push(program.rules.len());
            program.rules.push(words.rule());
            continue;
        }
        words = words.with(&measures);
        match words.next().as_str() {
            "" | "channels" | "halt" => {}
            "start" if words.0.len() == 1 => program.start = words.next(),
            "start" => {
                let (state, _for) = (words.next(), words.next());
                program.own_starts.extend(words.list(|words| (words.next(), state.clone())));
            }
            "final" => program.last = Some(words.next()),
            "const" => {
                let (name, _equals) = (words.next(), words.next());
                constants.insert(name, super::integer(&words.operations(2), &BTreeMap::new()).unwrap());
            }
            "cell" => program.contents.push((words.next(), words.items())),
            "}" => in_block = false,
            kind @ ("one" | "parallel") => {
                program.blocks.push((kind.to_owned(), Vec::new()));
                in_block = true;
            }
            whom => program.contents.push((whom.to_owned(), words.items())),
        }
    }
    program
}

impl Term {
    pub fn mentions(&self, variable: &str) -> bool {
        match self {
            Self::Int(_) | Self::Text(_) | Self::Bag(_) => false,
            Self::Braces(items) => {
                items.iter().any(|(term, count)| term.mentions(variable) || count.mentions(variable))
            }
            Self::Variable(name) => **name == *variable,
            Self::Symbol(_, arguments) => arguments.iter().any(|term| term.mentions(variable)),
            Self::Operation(_, sides) => sides.iter().any(|term| term.mentions(variable)),
        }
    }
}

struct Words(VecDeque<String>);

impl Words {
    /// A name keeps the bracket that follows it at once.
    fn new(line: &str) -> Self {
        let (mut words, mut rest) = (VecDeque::new(), line.trim());
        while !rest.is_empty() {
            let name = rest
                .find(|c: char| !c.is_alphanumeric() && c != '_' && c != '.' && c != '"')
                .unwrap_or(rest.len());
            let pair = ["->", "==", "!=", "<=", ">="].iter().any(|pair| rest.starts_with(pair));
            let length = if pair { 2 } else { (name + usize::from(rest[name..].starts_with('('))).max(1) };
            words.push_back(rest[..length].to_owned());
            rest = rest[length..].trim_start();
        }
        Self(words)
    }

    /// Puts values in the place of names.
    fn with(self, constants: &BTreeMap<String, i64>) -> Self {
        Self(self.0.into_iter().map(|word| constants.get(&word).map_or(word, i64::to_string)).collect())
    }

    fn peek(&self) -> &str {
        self.0.front().map_or("", String::as_str)
    }

    fn next(&mut self) -> String {
        self.0.pop_front().unwrap_or_default()
    }

    fn eat(&mut self, word: &str) -> bool {
        self.peek() == word && self.0.pop_front().is_some()
    }

    fn list<T>(&mut self, one: impl Fn(&mut Self) -> T) -> Vec<T> {
        let mut list = vec![one(self)];
        while self.eat(",") {
            list.push(one(self));
        }
        list
    }

    fn closed<T>(&mut self, inside: T) -> T {
        assert!(self.eat(")") || self.eat("]"));
        inside
    }

    fn rule(mut self) -> Rule {
        let mut rule = Rule { states: self.list(Self::next), consumed: self.items(), ..Rule::default() };
        assert!(self.eat("->"));
        let mode = self.next();
        (rule.every_instance, rule.repeats) = (mode.starts_with("max"), mode.ends_with("max"));
        rule.target = self.next();
        loop {
            rule.produced.extend(self.items().into_iter().map(|item| (None, item)));
            if !self.at_transfer() {
                break;
            }
            let direction = self.next().replace('(', "");
            let address = self.eat("[").then(|| self.operations(2));
            assert!(address.is_none() || (self.eat("]") && self.eat("(")));
            let items = self.items();
            let route = Some((direction, address));
            rule.produced.extend(self.closed(items).into_iter().map(|item| (route.clone(), item)));
        }
        if self.eat("|") {
            rule.promoters = self.items();
        }
        self.eat("not");
        while !["", "if"].contains(&self.peek()) {
            let inhibitor = if self.eat("(") {
                let inside = (self.items(), self.guards());
                self.closed(inside)
            } else {
                (vec![(self.atom(), Term::Int(1))], Vec::new())
            };
            rule.inhibitors.push(inhibitor);
        }
        rule.guards = self.guards();
        assert_eq!(self.peek(), "");
        rule
    }

    fn at_transfer(&self) -> bool {
        ["down", "up", "both"].contains(&self.peek().trim_end_matches('('))
    }

    fn items(&mut self) -> Vec<Item> {
        let mut items = Vec::new();
        while self.peek().starts_with(char::is_lowercase)
            && !self.at_transfer()
            && !["not", "if"].contains(&self.peek())
        {
            items.push((self.atom(), if self.eat("^") { self.atom() } else { Term::Int(1) }));
        }
        items
    }

    fn guards(&mut self) -> Vec<Term> {
        if self.eat("if") { self.list(|words| words.operations(0)) } else { Vec::new() }
    }

    fn operations(&mut self, level: usize) -> Term {
        const LEVELS: [&[&str]; 4] =
            [&["==", "!=", "<", "<=", ">", ">=", "in"], &["~"], &["+", "-"], &["*", "/", "%"]];
        let Some(operators) = LEVELS.get(level) else { return self.atom() };
        let mut left = self.operations(level + 1);
        while operators.contains(&self.peek()) {
            left = Term::Operation(self.next(), Box::new([left, self.operations(level + 1)]));
            // Arithmetic on constants may stand where only numbers can.
            if level > 1
                && matches!(&left, Term::Operation(_, sides) if matches!(**sides, [Term::Int(_), Term::Int(_)]))
            {
                left = super::evaluate(&left, &BTreeMap::new()).unwrap_or(left);
            }
        }
        left
    }

    fn atom(&mut self) -> Term {
        let word = self.next();
        if word == "-" {
            match self.atom() {
                Term::Int(number) => Term::Int(-number),
                term => Term::Operation(word, Box::new([Term::Int(0), term])),
            }
        } else if word == "(" {
            let inside = self.operations(2);
            self.closed(inside)
        } else if word == "{" {
            let mut items = Vec::new();
            while !self.eat("}") {
                let element = match self.atom() {
                    Term::Int(numeral) => Term::Symbol(numeral.to_string().into(), Rc::default()),
                    other => other,
                };
                items.push((element, if self.eat("^") { self.atom() } else { Term::Int(1) }));
            }
            Term::Braces(items.into())
        } else if word.starts_with('"') {
            Term::Text(word.trim_matches('"').into())
        } else if word == "_" {
            Term::Variable(format!("_{}", self.0.len()).into())
        } else if let Some(name) = word.strip_suffix('(') {
            let arguments = self.list(|words| words.operations(2));
            Term::Symbol(name.into(), self.closed(arguments).into())
        } else if word.starts_with(char::is_lowercase) {
            Term::Symbol(word.into(), Rc::default())
        } else {
            word.parse().map_or(Term::Variable(word.into()), Term::Int)
        }
    }
}
