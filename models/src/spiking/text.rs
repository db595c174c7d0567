//! Writes the translation, for the engine and for a person.

use std::fmt::{self, Display, Formatter};

use psquad_digraph::CellIndex;
use rustc_hash::FxHashMap;

use super::clause::{Clause, Summary, Test};
use super::group::Grouping;
use super::network::NeuronKind;
use super::parameters::Number::{Fixed, Held};
use super::parameters::{Number, Parameters, Variable};
use super::synapses::{Outward, Synapses};
use super::{HEADING, OUTPUT};

/// How many characters of a user's text are shown in a comment or an error.
const LONGEST_EXCERPT: usize = 160;
/// What a closed neuron or an input emits. It reads that off a symbol.
const SPIKES_DUE: Number = Held(Variable('P', 0));

pub(super) struct Text<'a>(pub(super) &'a Grouping<'a>);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let groups: Vec<_> =
            (1..).zip(&self.0.groups).map(|(number, cells)| Group::new(self.0, number, cells)).collect();
        let clauses = || groups.iter().flat_map(|group| &group.clauses);
        writeln!(
            f,
            "{HEADING}\n# It runs on the digraph of its file, whose neurons are the cells 1, 2, 3 …"
        )?;
        if clauses().any(|shared| shared.clause.delay.is_some()) {
            writeln!(
                f,
                "# A closed neuron holds due(D,P,K): in D steps it emits P spikes, and opens with K."
            )?;
        }
        if clauses().any(|shared| !shared.parameters.is_empty()) {
            writeln!(
                f,
                "# Where neurons differ in the numbers of a rule, each holds its own in rule1(…), rule2(…) …"
            )?;
        }
        if groups.iter().any(|group| !group.weights.is_empty()) {
            writeln!(
                f,
                "# In weights(…), V is the weight of a neuron's synapse to itself, and W that of all its others."
            )?;
        }
        if groups.iter().any(|group| group.synapses.outward == Outward::Held) {
            writeln!(f, "# A neuron holds synapse(J,W) for its synapse of weight W to the cell J.")?;
            writeln!(f, "arc synapse(CHILD,WEIGHT)")?;
        }
        // The cells of the largest group need not be listed.
        let largest = groups.iter().rev().max_by_key(|group| group.cells.len()).map(|group| group.number);
        for group in &groups {
            group.directives(Some(group.number) == largest, f)?;
            group.rules(f)?;
        }
        Ok(())
    }
}

/// Some neurons, with what they have in common.
struct Group<'a> {
    grouping: &'a Grouping<'a>,
    number: usize,
    cells: &'a [CellIndex],
    clauses: Vec<SharedClause<'a>>,
    synapses: Synapses<Number>,
    weights: Parameters,
}

/// A clause that all neurons of a group have, but for its numbers.
struct SharedClause<'a> {
    clause: Clause<Number>,
    parameters: Parameters,
    /// The first neuron's.
    example: &'a Summary<'a>,
}

/// One of the rules that together do what a clause says, without its states and its guard.
struct Part {
    /// What ends its label, unless it is the first.
    name: &'static str,
    consumed: String,
    mode: &'static str,
    produced: String,
    promoters: String,
}

impl<'a> Group<'a> {
    fn new(grouping: &'a Grouping<'a>, number: usize, cells: &'a [CellIndex]) -> Self {
        let mut unlike = cells.to_vec();
        unlike.dedup_by_key(|cell| grouping.network.rules_of(*cell));
        let share = |(nth, example): (usize, &'a Summary<'a>)| {
            let rows = unlike.iter().map(|&cell| grouping.clauses(cell)[nth].clause.row());
            let parameters = Parameters::among(format!("rule{}", nth + 1), rows);
            let clause = example.clause.map(|variable, value| parameters.number(variable, value));
            SharedClause { clause, parameters, example }
        };
        let clauses = grouping.clauses(cells[0]).iter().enumerate().map(share).collect();

        // Outputs are one group whatever their synapses, since they never emit.
        let is_output = matches!(grouping.network.neurons[cells[0] as usize].kind, NeuronKind::Output);
        let emitters = if is_output { &[] } else { cells };
        let rows = emitters.iter().map(|&cell| grouping.synapses(cell).row());
        let weights = Parameters::among("weights".to_owned(), rows);
        let synapses = match emitters.first() {
            Some(&cell) => grouping.synapses(cell).map(|variable, value| weights.number(variable, value)),
            None => Synapses { own: None, outward: Outward::Listed(Vec::new()) },
        };
        Self { grouping, number, cells, clauses, synapses, weights }
    }

    fn kind(&self, cell: CellIndex) -> &NeuronKind {
        &self.grouping.network.neurons[cell as usize].kind
    }

    fn start_state(&self) -> String {
        match self.kind(self.cells[0]) {
            NeuronKind::Regular { .. } => format!("Open{}", self.number),
            NeuronKind::Input(_) => format!("Input{}", self.number),
            NeuronKind::Output => OUTPUT.to_owned(),
        }
    }

    fn directives(&self, is_default: bool, f: &mut Formatter<'_>) -> fmt::Result {
        let graph = &self.grouping.network.graph;
        let names: Vec<_> = self.cells.iter().take(LONGEST_EXCERPT).map(|&cell| graph.label(cell)).collect();
        write!(f, "\n# {}\nstart {}", excerpt(&names.join("  ")), self.start_state())?;
        if !is_default {
            f.write_str(" for ")?;
            self.ids(self.cells, f)?;
        }
        writeln!(f)?;
        let mut holders = FxHashMap::<String, Vec<CellIndex>>::default();
        for &cell in self.cells {
            holders.entry(self.first_content(cell)).or_default().push(cell);
        }
        holders.remove("");
        let mut holders = Vec::from_iter(holders);
        holders.sort_unstable_by_key(|(_, cells)| cells[0]);
        for (content, cells) in holders {
            f.write_str("cell ")?;
            self.ids(&cells, f)?;
            writeln!(f, "{content}")?;
        }
        Ok(())
    }

    fn ids(&self, cells: &[CellIndex], f: &mut Formatter<'_>) -> fmt::Result {
        for (nth, &cell) in cells.iter().enumerate() {
            f.write_str(if nth == 0 { "" } else { "," })?;
            self.grouping.network.graph.id(cell).fmt(f)?;
        }
        Ok(())
    }

    /// Each symbol that a neuron starts with, after a blank.
    fn first_content(&self, cell: CellIndex) -> String {
        let mut content = match self.kind(cell) {
            NeuronKind::Regular { spikes: 0, .. } | NeuronKind::Output => String::new(),
            NeuronKind::Regular { spikes: 1, .. } => " a".to_owned(),
            NeuronKind::Regular { spikes, .. } => format!(" a^{spikes}"),
            NeuronKind::Input(digits) => {
                let digits = (1_u64..).zip(digits).map(|(step, digit)| format!(" digit({step},{digit})"));
                std::iter::once(" at(1)".to_owned()).chain(digits).collect()
            }
        };
        for (shared, own) in self.clauses.iter().zip(self.grouping.clauses(cell)) {
            content += &shared.parameters.held(|| own.clause.row());
        }
        content + &self.weights.held(|| self.grouping.synapses(cell).row())
    }

    fn rules(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let number = self.number;
        let state = self.start_state();
        match self.kind(self.cells[0]) {
            NeuronKind::Regular { rules, .. } => {
                self.regular_rules(self.grouping.network.rulebook.may_choose(*rules), f)
            }
            NeuronKind::Input(_) => {
                let sent = self.emission(SPIKES_DUE);
                let weights = self.weights_read();
                writeln!(f, "{number}.in: {state} at(T) digit(T,P) ->min {state} at(T+1){sent}{weights}")?;
                self.send_when_due(&state, &state, "at(T) digit(T,P)", f)
            }
            NeuronKind::Output => writeln!(f, "halt {state}"),
        }
    }

    fn regular_rules(&self, may_choose: bool, f: &mut Formatter<'_>) -> fmt::Result {
        let number = self.number;
        let parts: Vec<_> = self.clauses.iter().map(|shared| self.parts(shared)).collect();
        // A block applies one rule. Where that is the first of several parts, it leads to a state of its
        // own, so that just the other parts of the same clause follow.
        let mut open = format!("Open{number}");
        let mut closed = format!("Closed{number}");
        let mut targets = Vec::new();
        for ((nth, shared), parts) in (1..).zip(&self.clauses).zip(&parts) {
            let is_delayed = shared.clause.delay.is_some();
            let mut target = format!("{}{number}", if is_delayed { "Closed" } else { "Open" });
            if may_choose && parts.len() > 1 {
                target += &format!("_{nth}");
                *if is_delayed { &mut closed } else { &mut open } += &format!(",{target}");
            }
            targets.push(target);
        }

        let indent = if may_choose { "  " } else { "" };
        let mut after_block = Vec::new();
        if may_choose {
            writeln!(f, "one {{")?;
        } else if parts.iter().all(Vec::is_empty) {
            writeln!(f, "halt {open}")?;
        }
        for (((nth, shared), parts), target) in (1..).zip(&self.clauses).zip(&parts).zip(&targets) {
            let Some((first, others)) = parts.split_first() else {
                writeln!(f, "{indent}# {} never applies", excerpt(shared.example.text))?;
                continue;
            };
            let guard = guard(&shared.clause.tests);
            let read = shared.parameters.promoter();
            let rule = |Part { consumed, mode, produced, promoters, .. }: &Part| {
                format!("{open}{consumed} ->{mode} {target}{produced} | a^N{read}{promoters} {guard}")
            };
            writeln!(f, "{indent}{number}.{nth}: {}   # {}", rule(first), shared.comment())?;
            after_block
                .extend(others.iter().map(|part| format!("{number}.{nth}.{}: {}", part.name, rule(part))));
            if !may_choose {
                after_block.drain(..).try_for_each(|line| writeln!(f, "{line}"))?;
            }
        }
        if may_choose {
            writeln!(f, "}}")?;
            after_block.iter().try_for_each(|line| writeln!(f, "{line}"))?;
        }
        if self.clauses.iter().any(|shared| shared.clause.delay.is_some() && !shared.clause.tests.is_empty())
        {
            self.closed_rules(&closed, f)?;
        }
        Ok(())
    }

    /// The rules that a clause takes. There are none if it never applies.
    fn parts(&self, SharedClause { clause, .. }: &SharedClause<'_>) -> Vec<Part> {
        if clause.tests.is_empty() {
            return Vec::new();
        }
        let consumed = match (clause.consumed, &clause.tests[..]) {
            (None, &[Test::Exactly(count @ Fixed(_))]) => Some(count),
            (consumed, _) => consumed,
        };
        let emitted_now = clause.emitted.filter(|_| clause.delay.is_none());
        let mut produced = emitted_now.map(|spikes| self.emission(spikes)).unwrap_or_default();
        let promoters = if produced.is_empty() { String::new() } else { self.weights.promoter() };
        if let Some(delay) = clause.delay {
            let kept = consumed.map_or("0".to_owned(), |consumed| format!("N-{consumed}"));
            produced += &format!(" due({delay},{},{kept})", clause.emitted.unwrap_or(Fixed(0)));
        }

        let once = |consumed, produced| Part { name: "fire", consumed, mode: "min", produced, promoters };
        let mut parts = Vec::new();
        if let Some(count @ Fixed(_)) = consumed {
            parts.push(once(format!(" {}", copies(count)), produced));
        } else {
            // A rule consumes only a fixed number. So all spikes go, and those that should stay come back.
            if let Some(count) = consumed {
                produced += &format!(" a^(N-{count})");
            }
            parts.extend((!produced.is_empty()).then(|| once(String::new(), produced)));
            let consumed = " a".to_owned();
            parts.push(Part {
                name: "use",
                consumed,
                mode: "max",
                produced: String::new(),
                promoters: String::new(),
            });
        }
        if let Some(produced) = emitted_now.and_then(|spikes| self.send_by_synapse(spikes)) {
            let promoters = " synapse(J,W)".to_owned();
            parts.push(Part { name: "send", consumed: String::new(), mode: "max.min", produced, promoters });
        }
        parts
    }

    /// `closed` lists the states in which a neuron waits.
    fn closed_rules(&self, closed: &str, f: &mut Formatter<'_>) -> fmt::Result {
        let number = self.number;
        let open = format!("Open{number}");
        let sent = self.emission(SPIKES_DUE);
        writeln!(f, "{number}.emit: {closed} due(1,P,K) ->min {open} a^K{sent}{}", self.weights_read())?;
        self.send_when_due(closed, &open, "due(1,P,_)", f)?;
        writeln!(f, "{number}.late: {closed} a ->max {open} | due(1,_,_)")?;
        writeln!(f, "{number}.wait: {closed} due(D,P,K) ->min Closed{number} due(D-1,P,K) a^K")?;
        writeln!(f, "{number}.lose: {closed} a ->max Closed{number}")
    }

    /// The rule that sends along each held synapse what the symbols `due` say.
    fn send_when_due(&self, state: &str, target: &str, due: &str, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(sent) = self.send_by_synapse(SPIKES_DUE) else { return Ok(()) };
        writeln!(f, "{}.send: {state} ->max.min {target}{sent} | {due} synapse(J,W)", self.number)
    }

    /// How a rule with no other promoter reads the weights.
    fn weights_read(&self) -> String {
        if self.weights.is_empty() { String::new() } else { format!(" |{}", self.weights.promoter()) }
    }

    /// What a rule produces and sends to emit so many spikes, each after a blank. Held synapses are left out.
    fn emission(&self, spikes: Number) -> String {
        let own =
            self.synapses.own.map(|weight| format!(" {}", weighted(spikes, weight))).unwrap_or_default();
        let listed = |&(id, weight): &(_, i64)| format!(" down[{id}]({})", weighted(spikes, Fixed(weight)));
        match &self.synapses.outward {
            Outward::Even(weight) => format!("{own} down({})", weighted(spikes, *weight)),
            Outward::Listed(children) => own + &children.iter().map(listed).collect::<String>(),
            Outward::Held => own,
        }
    }

    /// What a rule sends for each `synapse(J,W)`, if the neurons hold their synapses.
    fn send_by_synapse(&self, spikes: Number) -> Option<String> {
        let sent = || format!(" down[J]({})", weighted(spikes, Held(Variable('W', 0))));
        (self.synapses.outward == Outward::Held).then(sent)
    }
}

impl SharedClause<'_> {
    /// What the file has for it.
    fn comment(&self) -> String {
        let such_as = if self.parameters.is_empty() { "" } else { "such as " };
        let text = excerpt(self.example.text);
        match self.example.rules - 1 {
            0 => format!("{such_as}{text}"),
            more => format!("{such_as}{text}, and {more} more like it"),
        }
    }
}

/// The guard or inhibitor that lets through just the values of `N` that pass one of the tests. `N` is above 0.
fn guard(tests: &[Test<Number>]) -> String {
    if let [test] = tests {
        return match *test {
            Test::Exactly(count) => format!("if N == {count}"),
            Test::AtLeast(least) => format!("if N >= {least}"),
            Test::Between(Fixed(1), highest) => format!("if N <= {highest}"),
            Test::Between(least, highest) => format!("if N >= {least}, N <= {highest}"),
            Test::Stepping(Fixed(least), Fixed(step)) if least <= step => {
                format!("if N % {step} == {}", least % step)
            }
            Test::Stepping(Fixed(least), Fixed(step)) => {
                format!("if N >= {least}, N % {step} == {}", least % step)
            }
            Test::Stepping(least, step) => format!("if N >= {least}, (N-{least}) % {step} == 0"),
        };
    }
    // There is no `or`, so an inhibitor says that each of them fails. That takes one comparison for
    // each, and a quotient is 0 just if its divisor is the larger.
    let below = |least: Number| match least {
        Fixed(least) => format!("{}/N", least - 1),
        Held(least) => format!("({least}-1)/N"),
    };
    let failure = |test: &Test<Number>| match *test {
        Test::Exactly(count) => format!("N != {count}"),
        Test::AtLeast(least) => format!("N < {least}"),
        Test::Between(least, highest) => format!("(N-1)/{highest} + {} != 0", below(least)),
        Test::Stepping(Fixed(least), Fixed(step)) if least <= step => {
            format!("N % {step} != {}", least % step)
        }
        Test::Stepping(least, step) => format!("(N-{least}) % {step} + {} != 0", below(least)),
    };
    format!("not (if {})", tests.iter().map(failure).collect::<Vec<_>>().join(", "))
}

/// So many spikes, times a weight.
fn weighted(spikes: Number, weight: Number) -> String {
    match (spikes, weight) {
        (count, Fixed(1)) | (Fixed(1), count) => copies(count),
        _ => format!("a^({weight}*{spikes})"),
    }
}

fn copies(count: Number) -> String {
    if count == Fixed(1) { "a".to_owned() } else { format!("a^{count}") }
}

/// A user's text on one line, so that it cannot leave a comment.
pub(super) fn excerpt(text: &str) -> String {
    let mut letters = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let head: String = letters.by_ref().take(LONGEST_EXCERPT).collect();
    if letters.next().is_some() { head + "…" } else { head }
}
