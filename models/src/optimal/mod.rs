//! `fssp-optimal`: a firing squad that fires in the earliest step that any solution can.
//!
//! A cell that wakes greets its children. It floods its outdegree, each arc on which it is greeted,
//! and who the general is. Once it knows the whole digraph, it works out when to fire.
//! It never reads the number of the step: its place in the digraph tells it the time.

mod timing;

use psquad_digraph::CellId;
pub use timing::minimal_firing_time;

use psquad_psystem::{
    CellProgram, Content, Declarations, Entry, Functor, Program, ProgramError, RuleId, State, StepError,
    Symbol, Turn, Value,
};

const DIRECTIVES: &str = "start Asleep\nfinal Sf\neach id(ID) c^OUTDEGREE\ngeneral a\n";

pub(crate) fn program(name: &str) -> Result<Program, ProgramError> {
    Program::native(name, DIRECTIVES, Optimal::declare)
}

/// A kind of fact: its symbol on the way, and its symbol in a cell that has learnt it.
#[derive(Clone, Copy)]
struct FactKind {
    news: Functor,
    known: Functor,
}

/// Facts with two arguments.
type Pairs = Vec<[i64; 2]>;

struct Optimal {
    asleep: State,
    learning: State,
    waiting: State,
    fired: State,
    /// `a`, which wakes the general.
    order: Functor,
    /// `c`: a copy for each arc that the cell knows to exist, and has yet to learn.
    missing: Functor,
    /// `hello(Sender)`.
    hello: Functor,
    /// `wait(Steps)`.
    wait: Functor,
    /// `general(Cell)`.
    general: FactKind,
    /// `outdegree(Cell, Children)`.
    outdegree: FactKind,
    /// `arc(Parent, Child)`.
    arc: FactKind,
    wake: RuleId,
    learn: RuleId,
    solve: RuleId,
    count: RuleId,
    fire: RuleId,
}

impl CellProgram for Optimal {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
        if turn.state() == self.waiting {
            self.count_down(turn)
        } else if self.may_evolve(turn.state(), turn.content()) {
            self.listen(turn)
        } else {
            Ok(())
        }
    }

    fn may_evolve(&self, state: State, content: &Content) -> bool {
        let holds = |functor| content.entries_of(functor).next().is_some();
        state == self.waiting || holds(self.order) || self.inbox().into_iter().any(holds)
    }
}

impl Optimal {
    fn declare(names: &mut Declarations) -> Self {
        let mut kind = |name: &str, arity| FactKind {
            news: names.functor(name, arity),
            known: names.functor(&format!("known_{name}"), arity),
        };
        Self {
            general: kind("general", 1),
            outdegree: kind("outdegree", 2),
            arc: kind("arc", 2),
            asleep: names.state("Asleep"),
            learning: names.state("Learning"),
            waiting: names.state("Waiting"),
            fired: names.state("Sf"),
            order: names.functor("a", 0),
            missing: names.functor("c", 0),
            hello: names.functor("hello", 1),
            wait: names.functor("wait", 1),
            wake: names.rule("wake"),
            learn: names.rule("learn"),
            solve: names.rule("solve"),
            count: names.rule("count"),
            fire: names.rule("fire"),
        }
    }

    fn inbox(&self) -> [Functor; 4] {
        [self.hello, self.general.news, self.outdegree.news, self.arc.news]
    }

    /// Takes in what has arrived, and passes on what is new.
    fn listen(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
        let id = turn.id();
        let waking = turn.state() == self.asleep;
        let c = turn.symbol(self.missing, &[])?;
        let missing = turn.content().count(&c);

        let mut generals: Vec<[CellId; 1]> = take_news(turn, self.general)?;
        generals.extend(take_all(turn, self.order).first().map(|_| [id]));
        let mut arcs: Pairs = take_news(turn, self.arc)?;
        for greeting in take_all(turn, self.hello) {
            arcs.push(integers(&greeting.symbol).map(|[parent]| [parent, id])?);
        }
        let mut outdegrees: Pairs = take_news(turn, self.outdegree)?;

        // No arc overtakes the outdegrees of its ends, so with none missing the digraph is whole.
        let promised: i128 = outdegrees.iter().map(|&[_, children]| i128::from(children)).sum();
        let still_missing = u64::try_from(i128::from(missing) + promised - arcs.len() as i128)
            .map_err(|_| turn.give_up("the arcs that the cell has heard of do not fit the outdegrees"))?;
        turn.take(&c, missing.saturating_sub(still_missing));
        turn.put(c, still_missing.saturating_sub(missing))?;

        if waking {
            outdegrees.push([id, i64::try_from(missing).map_err(|_| StepError::IntegerOverflow)?]);
            turn.send(None, turn.symbol(self.hello, &[id])?, 1)?;
        }
        turn.applied(if waking { self.wake } else { self.learn }, 1, self.learning);

        let delay = if still_missing == 0 { self.delay(turn, &generals, &arcs)? } else { None };
        if delay != Some(0) {
            let remember = delay.is_none();
            pass_on(turn, self.general, &generals, remember)?;
            pass_on(turn, self.outdegree, &outdegrees, remember)?;
            pass_on(turn, self.arc, &arcs, remember)?;
        }
        let Some(delay) = delay else { return Ok(()) };
        for kind in [self.general, self.outdegree, self.arc] {
            take_all(turn, kind.known);
        }
        self.fire_in(turn, delay, self.solve)
    }

    /// The steps from now to the firing, or `None` if the digraph is not strongly connected.
    fn delay(
        &self,
        turn: &mut Turn<'_>,
        new_generals: &[[CellId; 1]],
        new_arcs: &[[CellId; 2]],
    ) -> Result<Option<i64>, StepError> {
        let [[general]] = all_known(turn, self.general, new_generals)?[..] else {
            return Err(turn.give_up("the squad needs exactly one general"));
        };
        Ok(timing::delay(&all_known(turn, self.arc, new_arcs)?, general, turn.id()))
    }

    fn count_down(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
        for echoes in self.inbox() {
            take_all(turn, echoes);
        }
        let [Entry { symbol, .. }] = &take_all(turn, self.wait)[..] else {
            return Err(turn.give_up("a waiting cell needs exactly one countdown"));
        };
        let [steps] = integers(symbol)?;
        self.fire_in(turn, steps.saturating_sub(1), self.count)
    }

    /// Fires now, or else applies `rule` to wait.
    fn fire_in(&self, turn: &mut Turn<'_>, steps: i64, rule: RuleId) -> Result<(), StepError> {
        if steps > 0 {
            turn.put(turn.symbol(self.wait, &[steps])?, 1)?;
            turn.applied(rule, 1, self.waiting);
        } else {
            turn.applied(self.fire, 1, self.fired);
        }
        Ok(())
    }
}

fn integers<const N: usize>(symbol: &Symbol) -> Result<[i64; N], StepError> {
    let mut values = [0; N];
    for (value, arg) in values.iter_mut().zip(symbol.args()) {
        *value = Value::as_int(&arg).ok_or(StepError::ArithmeticOnSymbol)?;
    }
    Ok(values)
}

/// Consumes every symbol with this functor.
fn take_all(turn: &mut Turn<'_>, functor: Functor) -> Vec<Entry> {
    let entries: Vec<Entry> = turn.content().entries_of(functor).collect();
    for entry in &entries {
        turn.take(&entry.symbol, entry.count);
    }
    entries
}

/// Consumes the facts of one kind that have arrived, and gives those that are new.
fn take_news<const N: usize>(turn: &mut Turn<'_>, kind: FactKind) -> Result<Vec<[i64; N]>, StepError> {
    let mut news = Vec::new();
    for entry in take_all(turn, kind.news) {
        let fact = integers(&entry.symbol)?;
        if turn.content().count(&turn.symbol(kind.known, &fact)?) == 0 {
            news.push(fact);
        }
    }
    Ok(news)
}

fn all_known<const N: usize>(
    turn: &Turn<'_>,
    kind: FactKind,
    news: &[[i64; N]],
) -> Result<Vec<[i64; N]>, StepError> {
    let earlier = turn.content().entries_of(kind.known).map(|entry| integers(&entry.symbol));
    earlier.chain(news.iter().copied().map(Ok)).collect()
}

fn pass_on<const N: usize>(
    turn: &mut Turn<'_>,
    kind: FactKind,
    news: &[[i64; N]],
    remember: bool,
) -> Result<(), StepError> {
    for fact in news {
        turn.send(None, turn.symbol(kind.news, fact)?, 1)?;
        turn.put(turn.symbol(kind.known, fact)?, remember.into())?;
    }
    Ok(())
}
