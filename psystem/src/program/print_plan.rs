//! Writes a plan out, for `psquad check --plan`.

use std::fmt::{self, Formatter};

use rustc_hash::FxHashMap;

use super::Program;
use crate::language::syntax::{Comparison, Direction, Operator};
use crate::plan::instruction::{
    Access, Copies, Destination, Gathered, Instruction, Lookup, Need, Register, Remainder, Source, Test,
};
use crate::plan::{Code, Plan, Procedure};
use crate::rules::names::State;
use crate::symbol::Functor;

impl Program {
    /// What its rules compile to, as text for people. The form is not promised.
    pub fn show_plan(&self) -> impl fmt::Display {
        fmt::from_fn(|f| print(self.plan(), self, f))
    }
}

fn print(plan: &Plan, program: &Program, f: &mut Formatter<'_>) -> fmt::Result {
    writeln!(f, "layout")?;
    for ((name, arity), layout) in program.vocabulary().signatures().iter().zip(&*plan.layouts) {
        writeln!(f, "  {layout:8} {name}/{arity}")?;
    }
    writeln!(f, "\nstates")?;
    for (state, dispatch) in (0..).map(State).zip(&plan.states).filter(|(_, one)| !one.listings.is_empty()) {
        let rules: Vec<&str> = dispatch.listings.iter().map(|one| program.rule_label(one.rule)).collect();
        let way = if dispatch.tree.is_some() { ", indexed" } else { "" };
        writeln!(f, "  {}{way}: {}", program.state_name(state), rules.join(" "))?;
    }
    for rule in &plan.procedures {
        let text: Vec<&str> = program.rule_text(rule.id).split_whitespace().collect();
        writeln!(f, "\n{}: {}", program.rule_label(rule.id), text.join(" "))?;
        Printer::new(plan, program, rule, &rule.code).code(&rule.code, f)?;
        for code in &rule.alternatives {
            let driver = code.driver.map_or("", |functor| program.vocabulary().name(functor));
            writeln!(f, " or, where the cell holds far fewer {driver}:")?;
            Printer::new(plan, program, rule, code).code(code, f)?;
        }
    }
    Ok(())
}

struct Printer<'a> {
    plan: &'a Plan,
    program: &'a Program,
    rule: &'a Procedure,
    /// The names of the variables, by register.
    names: FxHashMap<u32, &'a str>,
}

impl<'a> Printer<'a> {
    fn new(plan: &'a Plan, program: &'a Program, rule: &'a Procedure, code: &Code) -> Self {
        let variables = code.variables.iter().zip(&rule.written.variables);
        let names = variables
            .filter(|(_, name)| *name != "_")
            .filter_map(|(register, name)| Some(((*register)?.0, name.as_str())))
            .collect();
        Self { plan, program, rule, names }
    }

    fn code(&self, code: &Code, f: &mut Formatter<'_>) -> fmt::Result {
        let mut indent = 2;
        for instruction in &code.instructions {
            let (word, operands) = self.instruction(instruction);
            writeln!(f, "{:indent$}{}", "", format!("{word:8} {operands}").trim_end())?;
            match instruction {
                Instruction::Unless { .. } => indent += 2,
                Instruction::Block => indent -= 2,
                _ => {}
            }
        }
        Ok(())
    }

    fn instruction(&self, instruction: &Instruction) -> (&'static str, String) {
        let value = |register: &Register| self.register(*register);
        match instruction {
            Instruction::Count { functor, slot, copies } => {
                ("count", format!("#{slot} = {}{}", self.name(*functor), power(*copies)))
            }
            Instruction::BindCount { functor, slot, to } => {
                ("count", format!("#{slot} = {}^?{}", self.name(*functor), value(to)))
            }
            Instruction::Find(lookup) => self.lookup(lookup),
            Instruction::Pick(pick) => {
                let member = self.pattern(pick.functor, &pick.tests) + &self.count(pick.need);
                (
                    "pick",
                    format!("#{} = {member} from {}{}", pick.slot, value(&pick.whole), choice(pick.is_rival)),
                )
            }
            Instruction::Remainder(remainder) => ("split", self.remainder(remainder)),
            Instruction::Gather { to, elements } => {
                let element = |one: &Gathered| match one.copies {
                    Copies::Fixed(copies) => value(&one.value) + &power(copies),
                    Copies::In(count) => format!("{}^{}", value(&one.value), value(&count)),
                };
                (
                    "let",
                    format!(
                        "{} = {{{}}}",
                        value(to),
                        elements.iter().map(element).collect::<Vec<_>>().join(" ")
                    ),
                )
            }
            Instruction::Has { symbol, wanted, .. } => {
                (if *wanted { "has" } else { "lacks" }, self.source(symbol))
            }
            Instruction::Unless { .. } => ("unless", String::new()),
            Instruction::Block => ("block", String::new()),
            Instruction::Range { to, low, high, is_tested, .. } => {
                let manner = if *is_tested { "" } else { ", all at once" };
                ("range", format!("{} in {}..{}{manner}", value(to), value(low), value(high)))
            }
            Instruction::Compare { left, comparison, right } => {
                ("test", format!("{} {} {}", value(left), comparison_sign(*comparison), value(right)))
            }
            Instruction::Calculate { to, left, operator, right } => (
                "let",
                format!("{} = {} {} {}", value(to), value(left), operator_sign(*operator), value(right)),
            ),
            Instruction::Build { to, symbol } => ("let", format!("{} = {}", value(to), self.source(symbol))),
            Instruction::ExpectInteger { value: register, .. } => ("integer", value(register)),
            Instruction::Fail(error) => ("fail", error.to_string()),
            Instruction::Apply | Instruction::ApplyToOne { .. } => {
                let taken = self.rule.consumed.iter().enumerate();
                let taken: String =
                    taken.map(|(slot, copies)| format!(" #{slot}{}", power(*copies))).collect();
                let times =
                    if self.rule.mode.repeatedly && !taken.is_empty() { "while it can" } else { "once" };
                ("apply", if taken.is_empty() { times.to_owned() } else { format!("{times}, taking{taken}") })
            }
            Instruction::Recheck { copies } => ("recheck", format!("#0{}", power(*copies))),
            Instruction::Erase { functor } => ("erase", self.name(*functor).to_owned()),
            Instruction::Copies(Copies::Fixed(copies)) => ("copies", copies.to_string()),
            Instruction::Copies(Copies::In(register)) => ("copies", value(register)),
            Instruction::Make { symbol, to: Destination::Here, .. } => ("put", self.source(symbol)),
            Instruction::Make { symbol, to: Destination::Children, .. } => ("down", self.source(symbol)),
            Instruction::Make { symbol, to: Destination::Neighbours(direction, address), .. } => {
                let address = address.map_or(String::new(), |id| format!(" to {}", value(&id)));
                (direction_word(*direction), self.source(symbol) + &address)
            }
        }
    }

    fn lookup(&self, lookup: &Lookup) -> (&'static str, String) {
        let word = match lookup.access {
            Access::Exact => "get",
            Access::Keyed(_) => "seek",
            Access::Scan | Access::Scattered => "scan",
        };
        let pattern = self.pattern(lookup.functor, &lookup.tests) + &self.count(lookup.need);
        (word, format!("#{} = {pattern}{}", lookup.slot, choice(lookup.is_rival)))
    }

    fn count(&self, need: Need) -> String {
        match need {
            Need::Left(copies) | Need::Held(copies) => power(copies),
            Need::BindCount(register) => format!("^?{}", self.register(register)),
            Need::SameCount(register) => format!("^{}", self.register(register)),
        }
    }

    fn remainder(&self, remainder: &Remainder) -> String {
        let mut pieces: Vec<String> = remainder.members.iter().map(|(slot, _)| format!("#{slot}")).collect();
        pieces.extend(remainder.parts.iter().map(|&(part, times)| self.register(part) + &power(times)));
        if let Some(rest) = remainder.rest {
            pieces.push(
                rest.to.map_or("_".to_owned(), |to| format!("?{}", self.register(to))) + &power(rest.times),
            );
        }
        format!("{} = {{{}}}", self.register(remainder.whole), pieces.join(" "))
    }

    fn pattern(&self, functor: Functor, tests: &[Test]) -> String {
        let args = tests.iter().map(|test| match test {
            Test::Any => "_".to_owned(),
            Test::Bind(register) => format!("?{}", self.register(*register)),
            Test::Same(register) => self.register(*register),
            Test::Symbol(functor, tests) => self.pattern(*functor, tests),
        });
        self.term(functor, args.collect())
    }

    fn source(&self, source: &Source) -> String {
        let values = |args: &[Register]| args.iter().map(|&arg| self.register(arg)).collect();
        match source {
            Source::Constant(symbol) => self.program.vocabulary().show(symbol),
            Source::Matched(slot) => format!("#{slot}"),
            Source::Short { blank, args } => self.term(blank.functor(), values(&args[..blank.arity()])),
            Source::Long { functor, args } => self.term(*functor, values(args)),
        }
    }

    fn term(&self, functor: Functor, args: Vec<String>) -> String {
        let name = self.name(functor);
        if args.is_empty() { name.to_owned() } else { format!("{name}({})", args.join(",")) }
    }

    fn name(&self, functor: Functor) -> &str {
        self.program.vocabulary().name(functor)
    }

    fn register(&self, register: Register) -> String {
        match self.plan.registers.meaning(register) {
            Ok(local) => {
                self.names.get(&register.0).map_or_else(|| format!("${local}"), |&name| name.to_owned())
            }
            Err(constant) => self.program.vocabulary().show_value(constant),
        }
    }
}

fn choice(is_rival: bool) -> &'static str {
    if is_rival { ", with a choice" } else { "" }
}

fn power(copies: u64) -> String {
    if copies == 1 { String::new() } else { format!("^{copies}") }
}

fn direction_word(direction: Direction) -> &'static str {
    match direction {
        Direction::Down => "down",
        Direction::Up => "up",
        Direction::Both => "both",
    }
}

fn comparison_sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "==",
        Comparison::Unequal => "!=",
        Comparison::Less => "<",
        Comparison::AtMost => "<=",
        Comparison::Greater => ">",
        Comparison::AtLeast => ">=",
    }
}

fn operator_sign(operator: Operator) -> char {
    match operator {
        Operator::Add => '+',
        Operator::Subtract => '-',
        Operator::Multiply => '*',
        Operator::Divide => '/',
        Operator::Remainder => '%',
    }
}
