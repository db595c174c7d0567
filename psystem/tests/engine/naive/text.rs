//! Reads a valid program. It shares no code with the engine's parser.

use std::collections::VecDeque;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Int(i64),
    Symbol(Rc<str>, Rc<[Term]>),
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
    pub guards: Vec<Term>,
}

#[derive(Default)]
pub struct Program {
    pub start: String,
    pub last: Option<String>,
    /// `each`, `general`, `arc` or a cell's ID, and what it adds.
    pub contents: Vec<(String, Vec<Item>)>,
    pub rules: Vec<Rule>,
}

pub fn read(text: &str) -> Program {
    let mut program = Program::default();
    for line in text.lines() {
        let line = line.split('#').next().unwrap().rsplit(':').next().unwrap();
        let mut words = Words::new(line);
        match words.next().as_str() {
            "" | "channels" => {}
            "start" => program.start = words.next(),
            "final" => program.last = Some(words.next()),
            "cell" => program.contents.push((words.next(), words.items())),
            whom @ ("each" | "general" | "arc") => program.contents.push((whom.to_owned(), words.items())),
            _ => program.rules.push(Words::new(line).rule()),
        }
    }
    program
}

struct Words(VecDeque<String>);

impl Words {
    /// A name keeps the bracket that follows it at once.
    fn new(line: &str) -> Self {
        let (mut words, mut rest) = (VecDeque::new(), line.trim());
        while !rest.is_empty() {
            let name =
                rest.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '.').unwrap_or(rest.len());
            let pair = ["->", "==", "!=", "<=", ">="].iter().any(|pair| rest.starts_with(pair));
            let length = if pair { 2 } else { (name + usize::from(rest[name..].starts_with('('))).max(1) };
            words.push_back(rest[..length].to_owned());
            rest = rest[length..].trim_start();
        }
        Self(words)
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
            let address = self.eat("[").then(|| self.operations(1));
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
        const LEVELS: [&[&str]; 3] = [&["==", "!=", "<", "<=", ">", ">="], &["+", "-"], &["*", "/", "%"]];
        let Some(operators) = LEVELS.get(level) else { return self.atom() };
        let mut left = self.operations(level + 1);
        while operators.contains(&self.peek()) {
            left = Term::Operation(self.next(), Box::new([left, self.operations(level + 1)]));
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
            let inside = self.operations(1);
            self.closed(inside)
        } else if word == "_" {
            Term::Variable(format!("_{}", self.0.len()).into())
        } else if let Some(name) = word.strip_suffix('(') {
            let arguments = self.list(|words| words.operations(1));
            Term::Symbol(name.into(), self.closed(arguments).into())
        } else if word.starts_with(char::is_lowercase) {
            Term::Symbol(word.into(), Rc::default())
        } else {
            word.parse().map_or(Term::Variable(word.into()), Term::Int)
        }
    }
}
