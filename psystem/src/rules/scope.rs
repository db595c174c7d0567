//! Turns the terms of one rule or directive into expressions, giving each variable a register.

use rustc_hash::FxHashMap;

use super::expr::{Copies, Expr, Guard, Product, Register, Template};
use super::rule::{Condition, Need, Pattern, Range};
use crate::language::Problem;
use crate::language::syntax::{self, Comparison, Count, Item, Term, TermKind};
use crate::symbol::Vocabulary;
use crate::text::did_you_mean;

/// How many of a rule's variables are compared with a mistyped one.
const MAX_SUGGESTED: usize = 1_000;

/// Where a pattern stands, which decides what count it may have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Consumed,
    Promoter,
    Inhibitor,
}

pub(crate) struct Scope<'a> {
    text: &'a str,
    vocabulary: &'a mut Vocabulary,
    /// The name of each register.
    pub(crate) variables: Vec<String>,
    visible: FxHashMap<String, Register>,
    /// The variables that a range is yet to give a value.
    awaited: FxHashMap<String, Register>,
    /// Ends the sentence "expected a variable that …".
    origin: &'a str,
}

impl<'a> Scope<'a> {
    /// A scope whose first registers are the variables `given`.
    pub(crate) fn new(
        text: &'a str,
        vocabulary: &'a mut Vocabulary,
        given: &[&str],
        origin: &'a str,
    ) -> Self {
        let variables: Vec<String> = given.iter().map(|&name| name.to_owned()).collect();
        let visible = variables.iter().cloned().zip(0..).collect();
        Self { text, vocabulary, variables, visible, awaited: FxHashMap::default(), origin }
    }

    /// Runs `work`, and then forgets the variables that it brought in.
    pub(crate) fn locally<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.variables.len();
        let result = work(self);
        for name in &self.variables[outer..] {
            self.visible.remove(name);
        }
        result
    }

    /// Runs `work` as if the ranges among `guards` had already given their variables values.
    pub(crate) fn after_ranges<T>(
        &mut self,
        guards: &[syntax::Guard],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let first = self.variables.len();
        for guard in guards {
            if let syntax::Guard::Range {
                subject: subject @ Term { kind: TermKind::Variable(_), .. }, ..
            } = guard
            {
                self.introduce(subject);
            }
        }
        let ranged = first..self.variables.len();
        let result = work(self);
        self.awaited.extend(self.variables[ranged].iter().filter_map(|name| self.visible.remove_entry(name)));
        result
    }

    /// The patterns of a multiset. An item with no copies asks for nothing, and binds nothing.
    pub(crate) fn patterns(&mut self, items: &[Item], role: Role) -> Result<Vec<Pattern>, Problem> {
        let mut patterns = Vec::new();
        for item in items {
            if matches!(item.count, Count::Literal(0)) {
                self.locally(|scope| scope.pattern(item, role))?;
            } else {
                patterns.push(self.pattern(item, role)?);
            }
        }
        Ok(patterns)
    }

    fn pattern(&mut self, item: &Item, role: Role) -> Result<Pattern, Problem> {
        let template = self.template(&item.name.text, &item.args, Self::pattern_arg)?;
        let refuse = |message: &str| Err(Problem::new(&item.span, message));
        let need = match (&item.count, role) {
            (Count::Implied, Role::Consumed) => Need::Consume(1),
            (Count::Implied, _) => Need::Present(1),
            (_, Role::Inhibitor) => {
                return refuse("expected no count on an inhibitor; for two copies write `(a a)`");
            }
            (Count::Literal(copies), Role::Consumed) => Need::Consume(*copies),
            (Count::Literal(copies), Role::Promoter) => Need::Present(*copies),
            (Count::Variable(term), Role::Promoter) => Need::Count(self.introduce(term)),
            (Count::Bracketed(term), _) if matches!(term.kind, TermKind::Int(..0)) => {
                return refuse("expected a count that is not negative");
            }
            (_, Role::Consumed) => return refuse("expected a literal count on a consumed symbol"),
            (_, Role::Promoter) => return refuse("expected a literal or a variable as a promoter's count"),
        };
        Ok(Pattern { template, need, text: self.text[item.span.clone()].to_owned() })
    }

    fn pattern_arg(&mut self, term: &Term) -> Result<Expr, Problem> {
        match &term.kind {
            TermKind::Int(_) | TermKind::Unmeasured => self.expr(term),
            TermKind::Variable(_) | TermKind::Wildcard => Ok(Expr::Variable(self.introduce(term))),
            TermKind::Symbol(name, args) => self.template(name, args, Self::pattern_arg).map(Expr::Symbol),
            TermKind::Negated(_) | TermKind::Binary(..) => Err(Problem::new(
                &term.span,
                "expected an integer, a variable or a symbol: arithmetic cannot be matched, so use a \
                 variable and a guard",
            )),
        }
    }

    fn introduce(&mut self, term: &Term) -> Register {
        let fresh = self.variables.len();
        let (name, register) = match &term.kind {
            TermKind::Variable(name) => {
                let register = self.awaited.remove(name).unwrap_or(fresh);
                (name.as_str(), *self.visible.entry(name.clone()).or_insert(register))
            }
            _ => ("_", fresh),
        };
        if register == fresh {
            self.variables.push(name.to_owned());
        }
        register
    }

    pub(crate) fn products(&mut self, items: &[Item]) -> Result<Vec<Product>, Problem> {
        let product = |item: &Item| {
            let template = self.template(&item.name.text, &item.args, Self::expr)?;
            let copies = match &item.count {
                Count::Implied => Copies::Fixed(1),
                Count::Literal(copies) => Copies::Fixed(*copies),
                Count::Variable(term) | Count::Bracketed(term) => Copies::Computed(self.expr(term)?),
            };
            Ok(Product { template, copies })
        };
        items.iter().map(product).collect()
    }

    /// The guards up to the first range that gives a variable its value, and the rest.
    pub(crate) fn guards(
        &mut self,
        written: &[syntax::Guard],
    ) -> Result<(Vec<Guard>, Vec<Condition>), Problem> {
        let mut guards = Vec::new();
        let mut ranged = Vec::new();
        for guard in written {
            let text = &self.text[guard.span()];
            let comparisons = match guard {
                syntax::Guard::Comparison { left, comparison, right } => vec![(left, *comparison, right)],
                syntax::Guard::Range { subject, ends } if self.has_value(subject) => {
                    vec![(subject, Comparison::AtLeast, &ends[0]), (subject, Comparison::AtMost, &ends[1])]
                }
                syntax::Guard::Range { subject, ends } => {
                    let low = self.expr(&ends[0])?;
                    let high = self.expr(&ends[1])?;
                    let text = text.to_owned();
                    let register = self.introduce(subject);
                    ranged.push(Condition::Range(Range { register, low, high, is_tested: true, text }));
                    continue;
                }
            };
            for (left, comparison, right) in comparisons {
                let guard = Guard {
                    left: self.expr(left)?,
                    comparison,
                    right: self.expr(right)?,
                    text: text.to_owned(),
                };
                if ranged.is_empty() { guards.push(guard) } else { ranged.push(Condition::Guard(guard)) }
            }
        }
        Ok((guards, ranged))
    }

    fn has_value(&self, term: &Term) -> bool {
        match &term.kind {
            TermKind::Variable(name) => self.visible.contains_key(name),
            other => !matches!(other, TermKind::Wildcard),
        }
    }

    pub(crate) fn expr(&mut self, term: &Term) -> Result<Expr, Problem> {
        Ok(match &term.kind {
            TermKind::Int(value) => Expr::Int(*value),
            TermKind::Unmeasured => Expr::Int(1),
            TermKind::Variable(name) => Expr::Variable(self.register(name, term)?),
            TermKind::Wildcard => Expr::Variable(self.register("_", term)?),
            TermKind::Symbol(name, args) => Expr::Symbol(self.template(name, args, Self::expr)?),
            TermKind::Negated(inner) => Expr::Negated(Box::new(self.expr(inner)?)),
            TermKind::Binary(left, operator, right) => {
                Expr::Binary(Box::new(self.expr(left)?), *operator, Box::new(self.expr(right)?))
            }
        })
    }

    fn register(&self, name: &str, term: &Term) -> Result<Register, Problem> {
        self.visible.get(name).copied().ok_or_else(|| {
            if self.awaited.contains_key(name) {
                let message =
                    format!("expected a variable that has a value; `{name}` gets one only after its range");
                return Problem::new(&term.span, message);
            }
            let names = self.variables.iter().take(MAX_SUGGESTED).map(String::as_str);
            let hint =
                did_you_mean(name, names.filter(|one| one.len() > 1 && self.visible.contains_key(*one)));
            Problem::new(
                &term.span,
                format!("expected a variable that {}, found `{name}`{hint}", self.origin),
            )
        })
    }

    fn template(
        &mut self,
        name: &str,
        args: &[Term],
        lower: fn(&mut Self, &Term) -> Result<Expr, Problem>,
    ) -> Result<Template, Problem> {
        let functor = self.vocabulary.declare(name, args.len());
        Ok(Template { functor, args: args.iter().map(|arg| lower(self, arg)).collect::<Result<_, _>>()? })
    }
}
