use std::collections::HashMap;

use psquad_psystem::{self as psystem, Declarations, State, StepError, Symbol, Value};

use crate::Error;

/// A cell's step, written in Rust.
///
/// A step must depend on nothing but its [`Turn`], and keep its memory in the cell's content. Then
/// it gives one digest in every mode, and can be recorded. A cell that changes nothing sleeps until
/// a message comes, so one that waits for a time must count down.
///
/// ```
/// use psquad::{CellProgram, Error, Graph, Program, Run, Turn};
///
/// /// Passes a counter once round a ring.
/// struct Count;
///
/// impl CellProgram for Count {
///     const NAME: &str = "count";
///     const DIRECTIVES: &str = "start Waiting\ngeneral seen(0)";
///     const STATES: &[&str] = &["Counted"];
///
///     fn step(&self, turn: &mut Turn<'_>) -> Result<(), Error> {
///         if let ("Waiting", [(args, _)]) = (turn.state(), &turn.symbols("seen", 1)?[..]) {
///             turn.take("seen", args, 1)?;
///             turn.send("seen", &[args[0] + 1], 1)?;
///             turn.enter("Counted")?;
///         }
///         Ok(())
///     }
/// }
///
/// let report = Run::new(&Program::native(Count)?, &Graph::load("ring:7")?).run()?;
/// assert_eq!(report.cells()[0].count("seen(7)"), 1);
/// # Ok::<(), Error>(())
/// ```
pub trait CellProgram: Send + Sync + 'static {
    /// The name by which nodes and recordings know it.
    const NAME: &'static str;
    /// Its start state, final state and first contents, in the rule language.
    const DIRECTIVES: &'static str;
    /// The states that it enters, beyond those in the directives.
    const STATES: &'static [&'static str] = &[];
    /// The name and the number of arguments of each symbol that it uses, beyond those in the directives.
    const SYMBOLS: &'static [(&'static str, usize)] = &[];

    /// Takes one step of one cell. An error stops the run.
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), Error>;
}

/// One step of one cell. It can send along the cell's outgoing arcs, and nowhere else.
///
/// It shows the content as it was at the start of the step, with the messages that have arrived.
/// What it puts or sends is there in the next step. A symbol is a name and its integer arguments;
/// it is an error to use a name that the [`CellProgram`] does not declare.
#[derive(Debug)]
pub struct Turn<'a> {
    cell: &'a psystem::Turn<'a>,
    effects: Effects,
}

#[derive(Debug, Default)]
struct Effects {
    taken: HashMap<Symbol, u64>,
    put: Vec<(Symbol, u64)>,
    sent: Vec<(Option<i64>, Symbol, u64)>,
    target: Option<State>,
}

impl<'a> Turn<'a> {
    /// The cell's ID.
    pub fn id(&self) -> i64 {
        self.cell.id()
    }

    /// The number of this step, counted from 1.
    pub fn step(&self) -> u64 {
        self.cell.step()
    }

    /// The state in which the cell began the step.
    pub fn state(&self) -> &'a str {
        self.cell.program().state_name(self.cell.state())
    }

    /// The copies of a symbol.
    pub fn count(&self, name: &str, args: &[i64]) -> Result<u64, Error> {
        Ok(self.cell.content().count(&self.symbol(name, args)?))
    }

    /// The arguments and the copies of each symbol with this name and so many integer arguments, in ascending order.
    pub fn symbols(&self, name: &str, arity: usize) -> Result<Vec<(Vec<i64>, u64)>, Error> {
        let integers =
            |symbol: &Symbol| symbol.args().map(|arg: Value| arg.as_int()).collect::<Option<Vec<i64>>>();
        let entries = self.cell.content().entries_of(self.functor(name, arity)?);
        let mut found: Vec<_> =
            entries.filter_map(|entry| Some((integers(&entry.symbol)?, entry.count))).collect();
        found.sort_unstable();
        Ok(found)
    }

    /// Consumes copies of a symbol, and says whether that many were left. If not, nothing changes.
    pub fn take(&mut self, name: &str, args: &[i64], count: u64) -> Result<bool, Error> {
        let symbol = self.symbol(name, args)?;
        let held = self.cell.content().count(&symbol);
        let taken = self.effects.taken.entry(symbol).or_default();
        let enough = held - *taken >= count;
        *taken += if enough { count } else { 0 };
        Ok(enough)
    }

    /// Produces copies of a symbol in this cell.
    pub fn put(&mut self, name: &str, args: &[i64], count: u64) -> Result<(), Error> {
        self.effects.put.push((self.symbol(name, args)?, count));
        Ok(())
    }

    /// Sends copies of a symbol to every child.
    pub fn send(&mut self, name: &str, args: &[i64], count: u64) -> Result<(), Error> {
        self.effects.sent.push((None, self.symbol(name, args)?, count));
        Ok(())
    }

    /// Sends copies of a symbol to the child with this ID. If there is no such child, the run stops with an error.
    pub fn send_to(&mut self, child: i64, name: &str, args: &[i64], count: u64) -> Result<(), Error> {
        self.effects.sent.push((Some(child), self.symbol(name, args)?, count));
        Ok(())
    }

    /// Sets the state in which the cell ends the step.
    pub fn enter(&mut self, state: &str) -> Result<(), Error> {
        let number = self.cell.program().state_names().iter().position(|name| name == state);
        let number = number
            .ok_or_else(|| Error::new(format!("the state `{state}` is not among the program's STATES")))?;
        self.effects.target = Some(State(number as u32));
        Ok(())
    }

    fn functor(&self, name: &str, arity: usize) -> Result<psystem::Functor, Error> {
        let undeclared = || Error::new(format!("(\"{name}\", {arity}) is not among the program's SYMBOLS"));
        self.cell.vocabulary().find(name, arity).ok_or_else(undeclared)
    }

    fn symbol(&self, name: &str, args: &[i64]) -> Result<Symbol, Error> {
        self.cell.symbol(self.functor(name, args.len())?, args).map_err(Error::new)
    }
}

/// Runs a user's program on the trait that rule programs implement.
pub(super) struct Adapter<P>(P);

impl<P: CellProgram> Adapter<P> {
    pub(super) fn new(program: P, names: &mut Declarations) -> Self {
        for state in P::STATES {
            names.state(state);
        }
        for (name, arity) in P::SYMBOLS {
            names.functor(name, *arity);
        }
        Self(program)
    }
}

impl<P: CellProgram> psystem::CellProgram for Adapter<P> {
    fn step(&self, cell: &mut psystem::Turn<'_>) -> Result<(), StepError> {
        let mut turn = Turn { cell, effects: Effects::default() };
        let result = self.0.step(&mut turn);
        let Effects { taken, put, sent, target } = turn.effects;
        result.map_err(|error| cell.give_up(error.to_string()))?;
        for (symbol, count) in taken {
            let is_taken = cell.take(&symbol, count);
            debug_assert!(is_taken, "`Turn::take` has counted what is left");
        }
        if let Some(state) = target {
            cell.enter(state);
        }
        for (symbol, count) in put {
            cell.put(symbol, count)?;
        }
        for (child, symbol, count) in sent {
            cell.send(child, symbol, count)?;
        }
        Ok(())
    }
}
