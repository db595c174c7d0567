//! Writes the translation, for the engine and for a person.

use std::fmt::{self, Display, Formatter};

use psquad_digraph::Digraph;

use super::counts::Progression;
use super::rule::Rule;
use super::{Behaviour, Group, HEADING, Neuron, NeuronKind, OUTPUT, Receiver, Synapses};

/// How many characters of a user's text are shown in a comment or an error.
const LONGEST_EXCERPT: usize = 160;

pub(super) struct Text<'a> {
    pub(super) graph: &'a Digraph,
    pub(super) neurons: &'a [Neuron],
    pub(super) groups: &'a [Group<'a>],
}

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{HEADING}\n# It runs on the digraph of its file, whose neurons are the cells 1, 2, 3 …"
        )?;
        if self.groups.iter().flat_map(|group| &group.rules).any(|rule| rule.delay > 0) {
            writeln!(
                f,
                "# A closed neuron holds due(D,P,K): in D steps it emits P spikes, and opens with K."
            )?;
        }
        for (number, group) in (1..).zip(self.groups) {
            let state = match group.behaviour {
                Behaviour::Rules(..) => format!("Open{number}"),
                Behaviour::Input(_) => format!("Input{number}"),
                Behaviour::Output => OUTPUT.to_owned(),
            };
            self.directives(group, &state, number == 1, f)?;
            match &group.behaviour {
                Behaviour::Rules(written, synapses) => {
                    rules(number, &state, written, &group.rules, synapses, f)?
                }
                Behaviour::Input(synapses) => {
                    let sent = synapses.emit("P");
                    writeln!(f, "{number}.in: {state} at(T) digit(T,P) ->min {state} at(T+1){sent}")?;
                }
                Behaviour::Output => writeln!(f, "halt {state}")?,
            }
        }
        Ok(())
    }
}

impl Text<'_> {
    fn directives(
        &self,
        group: &Group<'_>,
        state: &str,
        is_default: bool,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        let names: Vec<String> = group.cells.iter().map(|&cell| self.graph.label(cell)).collect();
        writeln!(f, "\n# {}", excerpt(&names.join("  ")))?;
        if is_default {
            writeln!(f, "start {state}")?;
        } else {
            let ids: Vec<String> = group.cells.iter().map(|&cell| self.graph.id(cell).to_string()).collect();
            writeln!(f, "start {state} for {}", ids.join(","))?;
        }
        for &cell in &group.cells {
            let id = self.graph.id(cell);
            match &self.neurons[cell as usize].kind {
                NeuronKind::Regular { spikes: spikes @ 1.., .. } => {
                    writeln!(f, "cell {id} {}", copies(spikes))?
                }
                NeuronKind::Input(digits) => {
                    write!(f, "cell {id} at(1)")?;
                    (1_u64..)
                        .zip(digits)
                        .try_for_each(|(step, digit)| write!(f, " digit({step},{digit})"))?;
                    writeln!(f)?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn rules(
    number: usize,
    open: &str,
    written: &[String],
    rules: &[Rule],
    synapses: &Synapses,
    f: &mut Formatter<'_>,
) -> fmt::Result {
    let closed = format!("Closed{number}");
    let usable = || rules.iter().filter(|rule| !rule.counts.progressions().is_empty());
    let (opening, indent, closing) = match usable().count() {
        0 => (format!("halt {open}\n"), "", ""),
        1 => (String::new(), "", ""),
        _ => ("one {\n".to_owned(), "  ", "}\n"),
    };
    f.write_str(&opening)?;
    for ((nth, written), Rule { counts, consumed, emitted, delay }) in (1..).zip(written).zip(rules) {
        let written = excerpt(written);
        if counts.progressions().is_empty() {
            writeln!(f, "{indent}# {written} never applies")?;
            continue;
        }
        let effect = match (delay, emitted) {
            (0, 0) => open.to_owned(),
            (0, _) => format!("{open}{}", synapses.emit(&emitted.to_string())),
            _ => format!("{closed} due({delay},{emitted},N-{consumed})"),
        };
        let spikes = copies(consumed);
        let test = test(counts.progressions());
        writeln!(f, "{indent}{number}.{nth}: {open} {spikes} ->min {effect} | a^N {test}   # {written}")?;
    }
    f.write_str(closing)?;
    if usable().any(|rule| rule.delay > 0) {
        writeln!(f, "{number}.emit: {closed} due(1,P,K) ->min {open} a^K{}", synapses.emit("P"))?;
        writeln!(f, "{number}.late: {closed} a ->max {open} | due(1,_,_)")?;
        writeln!(f, "{number}.wait: {closed} due(D,P,K) ->min {closed} due(D-1,P,K) a^K")?;
        writeln!(f, "{number}.lose: {closed} a ->max {closed}")?;
    }
    Ok(())
}

/// The guard or inhibitor that lets through just these values of `N`.
fn test(progressions: &[Progression]) -> String {
    if let &[Progression { first, step }] = progressions {
        return match step {
            0 => format!("if N == {first}"),
            1 => format!("if N >= {first}"),
            _ => format!("if N >= {first}, N % {step} == {}", first % step),
        };
    }
    // There is no `or`, so an inhibitor says that each of them fails. That takes one comparison for
    // each, and a quotient is 0 just if N is large enough.
    let failure = |&Progression { first, step }: &Progression| match step {
        0 => format!("N != {first}"),
        1 => format!("N < {first}"),
        _ if first <= step => format!("N % {step} != {}", first % step),
        _ => format!("(N-{first}) % {step} + {}/N != 0", first - 1),
    };
    format!("not (if {})", progressions.iter().map(failure).collect::<Vec<_>>().join(", "))
}

impl Synapses {
    /// What a rule produces and sends to emit so many spikes, after a blank.
    fn emit(&self, spikes: &str) -> String {
        let one = |&(receiver, weight): &(Receiver, i64)| {
            let spikes = match (spikes, weight) {
                (_, 1) => copies(spikes),
                ("1", _) => copies(weight),
                _ => format!("a^({weight}*{spikes})"),
            };
            match receiver {
                Receiver::Itself => format!(" {spikes}"),
                Receiver::EveryChild => format!(" down({spikes})"),
                Receiver::Child(id) => format!(" down[{id}]({spikes})"),
            }
        };
        self.0.iter().map(one).collect()
    }
}

fn copies(count: impl Display) -> String {
    Some(format!("a^{count}")).filter(|power| power != "a^1").unwrap_or_else(|| "a".to_owned())
}

/// A user's text on one line, so that it cannot leave a comment.
pub(super) fn excerpt(text: &str) -> String {
    let mut letters = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let head: String = letters.by_ref().take(LONGEST_EXCERPT).collect();
    if letters.next().is_some() { head + "…" } else { head }
}
