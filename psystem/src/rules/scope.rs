//! Turns the terms of one rule or directive into expressions, giving each variable a register.

use rustc_hash::{FxHashMap, FxHashSet};

use super::expr::{Copies, Element, Expr, Guard, Product, Register, Template};
use super::rule::{Braces, Condition, Need, Pattern, Range};
use crate::language::Problem;
use crate::language::syntax::{self, Comparison, Count, Item, Span, Term, TermKind};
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
    /// The braces in the patterns since [`Self::take_braces`], with their places.
    braces: Vec<(Braces, Span)>,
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
        Self {
            text,
            vocabulary,
            variables,
            visible,
            awaited: FxHashMap::default(),
            braces: Vec::new(),
            origin,
        }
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
                self.only_check(|scope| scope.pattern(item, role))?;
            } else {
                patterns.push(self.pattern(item, role)?);
            }
        }
        Ok(patterns)
    }

    /// Reads a part of a pattern that has no copies, for its errors and its names alone.
    fn only_check<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Problem>) -> Result<(), Problem> {
        let braces = self.braces.len();
        self.locally(read)?;
        self.braces.truncate(braces);
        Ok(())
    }

    /// Gives the braces in `patterns`, unless no order of matching leaves each with at most one variable to fill.
    ///
    /// The registers below `first_own` have their values before any of the patterns is matched.
    pub(crate) fn take_braces(
        &mut self,
        patterns: &[Pattern],
        first_own: Register,
    ) -> Result<Vec<Braces>, Problem> {
        let all = std::mem::take(&mut self.braces);
        if all.is_empty() {
            return Ok(Vec::new());
        }
        let members = all.iter().flat_map(|(braces, _)| &braces.members);
        let mut known: FxHashSet<Register> =
            patterns.iter().chain(members).flat_map(Pattern::variables).collect();
        let lacking = |braces: &Braces, known: &FxHashSet<Register>| -> Vec<Register> {
            braces
                .parts
                .iter()
                .map(|&(part, _)| part)
                .filter(|part| *part >= first_own && !known.contains(part))
                .collect()
        };
        // Filling a variable never hinders other braces, so the order in which this goes does not matter.
        let mut waiting: Vec<&(Braces, Span)> = all.iter().collect();
        while let Some(ready) = waiting.iter().position(|(braces, _)| lacking(braces, &known).len() <= 1) {
            known.extend(waiting.remove(ready).0.parts.iter().map(|(part, _)| part));
        }
        if let Some((braces, span)) = waiting.first() {
            let names: Vec<String> =
                lacking(braces, &known).iter().map(|&part| format!("`{}`", self.variables[part])).collect();
            let message = format!(
                "expected at most one variable in these braces that gets its value nowhere else, found {}",
                names.join(" and ")
            );
            return Err(Problem::new(span, message));
        }
        Ok(all.into_iter().map(|(braces, _)| braces).collect())
    }

    /// Notes a multiset in a pattern, and gives the nameless variable that takes its place.
    fn pattern_braces(&mut self, term: &Term, elements: &[syntax::Element]) -> Result<Register, Problem> {
        let mut braces = Braces { whole: self.introduce(term), members: Vec::new(), parts: Vec::new() };
        for element in elements {
            if matches!(element.count, Count::Literal(0)) {
                self.only_check(|scope| scope.pattern_arg(&element.term))?;
            } else {
                self.pattern_element(element, &mut braces)?;
            }
        }
        let whole = braces.whole;
        self.braces.push((braces, term.span.clone()));
        Ok(whole)
    }

    fn pattern_element(&mut self, element: &syntax::Element, braces: &mut Braces) -> Result<(), Problem> {
        let refuse = |message: &str| Problem::new(&element.span, message);
        let need = match &element.count {
            Count::Implied => Need::Present(1),
            Count::Literal(copies) => Need::Present(*copies),
            Count::Variable(count) => Need::Count(self.introduce(count)),
            Count::Bracketed(_) => {
                return Err(refuse("expected a literal or a variable as a count that is matched"));
            }
        };
        if let TermKind::Symbol(name, args) = &element.term.kind {
            let template = self.template(name, args, Self::pattern_arg)?;
            braces.members.push(Pattern { template, need, text: self.text[element.span.clone()].to_owned() });
            return Ok(());
        }
        let Need::Present(copies) = need else {
            return Err(refuse("expected a literal count on a variable that is matched"));
        };
        let part = self.introduce(&element.term);
        match braces.parts.iter_mut().find(|(earlier, _)| *earlier == part) {
            Some((_, times)) => {
                *times = times
                    .checked_add(copies)
                    .ok_or_else(|| refuse("expected counts whose sum fits in 64 bits"))?
            }
            None => braces.parts.push((part, copies)),
        }
        Ok(())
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
            TermKind::Int(_) | TermKind::Unmeasured | TermKind::Text(_) => self.expr(term),
            // As a constant, an index can find it.
            TermKind::Multiset(elements) if elements.is_empty() => self.expr(term),
            TermKind::Multiset(elements) => self.pattern_braces(term, elements).map(Expr::Variable),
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
            Ok(Product { template, copies: self.copies(&item.count)? })
        };
        items.iter().map(product).collect()
    }

    fn copies(&mut self, count: &Count) -> Result<Copies, Problem> {
        Ok(match count {
            Count::Implied => Copies::Fixed(1),
            Count::Literal(copies) => Copies::Fixed(*copies),
            Count::Variable(term) | Count::Bracketed(term) => Copies::Computed(self.expr(term)?),
        })
    }

    fn element(&mut self, element: &syntax::Element) -> Result<Element, Problem> {
        Ok(Element { value: self.expr(&element.term)?, copies: self.copies(&element.count)? })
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
            TermKind::Text(text) => Expr::Text(text.clone()),
            TermKind::Multiset(elements) => {
                Expr::Multiset(elements.iter().map(|one| self.element(one)).collect::<Result<_, _>>()?)
            }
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
