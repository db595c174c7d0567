//! Writes the translation, for the engine and for a person.

use std::collections::{BTreeMap, HashMap, HashSet};

use psquad_digraph::CellIndex;
use psquad_psystem::limits::MAX_PROGRAM_BYTES;

use super::case::{Case, Conditions, copies};
use super::step::{self, Budget, Stage, Step};
use super::syntax::{Block, Interval, Objects, Rule, Strategy, System};
use super::{Group, HEADING, Neighbours, symbol_name};
use crate::foreign::{RESERVED_WORDS, Untranslatable};

/// An `arbitrary` rule that must leave objects for later blocks applies a sum of this many powers of two times.
/// That reaches every count that kPWorkbench can hold.
const DOUBLINGS: u32 = 31;

pub(super) fn write(
    system: &System,
    groups: &[Group<'_>],
    neighbours: &Neighbours<'_>,
) -> Result<String, Untranslatable> {
    let mut text = Text::default();
    text.line(HEADING)?;
    text.line("# It runs on the digraph of its file, whose compartments are the cells 1, 2, 3 …")?;
    if !system.objects.is_empty() {
        // Declared even if no rule makes them, so that a claim can name any of them.
        let declared: Vec<String> = system.objects.keys().map(|object| format!("{object}^0")).collect();
        text.line(&format!("each {}", declared.join(" ")))?;
    }
    let states: Vec<String> = groups.iter().map(|group| text.new_state(group.type_name)).collect();
    for (nth, (group, state)) in groups.iter().zip(states).enumerate() {
        text.line(&format!("\n# type {}", group.type_name))?;
        let ids: Vec<String> = group.cells.iter().map(|&cell| id(cell).to_string()).collect();
        text.line(&if nth == 0 {
            format!("start {state}")
        } else {
            format!("start {state} for {}", ids.join(","))
        })?;

        let receivers = receivers(group, neighbours);
        for &cell in &group.cells {
            let mut symbols = Vec::from_iter(multiset(&system.compartments[cell as usize].content, 1));
            for (target, _) in
                receivers.iter().filter(|(_, receiver)| !matches!(receiver, Receiver::Fixed(_)))
            {
                let linked = neighbours[cell as usize][target].iter();
                symbols.extend(linked.map(|&other| format!("link({},{})", symbol_name(target), id(other))));
            }
            if !symbols.is_empty() {
                text.line(&format!("cell {} {}", id(cell), symbols.join(" ")))?;
            }
        }

        let step = step::plan(&group.blocks, &mut text.budget)?;
        let drawn_states: Vec<String> =
            (1..=step.draws.len()).map(|path| text.new_state(&format!("{state}_path{path}"))).collect();
        let sources = [std::slice::from_ref(&state), &drawn_states].concat().join(",");
        let labels = HashMap::new();
        GroupText { text: &mut text, blocks: &group.blocks, receivers, state, drawn_states, sources, labels }
            .write(&step)?;
    }
    Ok(text.written)
}

/// Compartments are the cells 1, 2, 3 … in the order of the file.
fn id(cell: CellIndex) -> u64 {
    u64::from(cell) + 1
}

/// Which compartment gets what a group's rules send to one type.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Receiver {
    /// Every compartment of the group is linked to just this one.
    Fixed(CellIndex),
    /// Each is linked to one, which its symbol `link(TYPE,ID)` names.
    Own,
    /// Some are linked to several, with a symbol for each, and every application chooses among them.
    Chosen,
}

fn receivers<'a>(group: &'a Group<'_>, neighbours: &Neighbours<'_>) -> BTreeMap<&'a str, Receiver> {
    let receiver = |target: &str| {
        let linked: Vec<&[CellIndex]> =
            group.cells.iter().map(|&cell| neighbours[cell as usize][target].as_slice()).collect();
        if linked.iter().any(|cells| cells.len() > 1) {
            Receiver::Chosen
        } else if linked.iter().all(|cells| *cells == linked[0]) {
            Receiver::Fixed(linked[0][0])
        } else {
            Receiver::Own
        }
    };
    group.targets().into_iter().map(|target| (target, receiver(target))).collect()
}

#[derive(Default)]
struct Text {
    written: String,
    states: HashSet<String>,
    budget: Budget,
}

impl Text {
    fn line(&mut self, line: &str) -> Result<(), Untranslatable> {
        self.written.extend([line, "\n"]);
        if self.written.len() > MAX_PROGRAM_BYTES {
            let limit = MAX_PROGRAM_BYTES >> 20;
            return Err(Untranslatable(format!("its translation is longer than the limit of {limit} MiB")));
        }
        Ok(())
    }

    /// A state that is not yet in use, with this name or one like it. It also begins the labels of its rules.
    fn new_state(&mut self, name: &str) -> String {
        let mut stem = name.replace('\'', "_");
        if stem == "_" || RESERVED_WORDS.contains(&name) {
            stem.insert(0, 'T');
        }
        let mut state = stem.clone();
        let mut number = self.states.len();
        while !self.states.insert(state.clone()) {
            number += 1;
            state = format!("{stem}_{number}");
        }
        state
    }
}

/// One rule of the translation.
struct Line<'a> {
    /// The kernel rule that it comes from, unless it draws a path.
    rule: Option<&'a Rule>,
    effect: Effect,
    case: Case,
    target: String,
}

#[derive(Clone, Copy)]
enum Effect {
    /// The rule is applied this many times at once.
    Apply(i64),
    /// Its objects are consumed and put back, so that `parallel` passes them over.
    SetAside,
    Nothing,
}

struct GroupText<'a> {
    text: &'a mut Text,
    blocks: &'a [Block],
    receivers: BTreeMap<&'a str, Receiver>,
    state: String,
    /// The target state for each of [`Step::draws`]. Once a rule has settled it, only that path's rules apply.
    drawn_states: Vec<String>,
    /// All those states. They have the same rules, so the state that a step ends in does not affect the next.
    sources: String,
    /// How often each label has been used.
    labels: HashMap<String, usize>,
}

impl GroupText<'_> {
    fn write(&mut self, step: &Step<'_>) -> Result<(), Untranslatable> {
        let draw = |(case, state): (&Case, &String)| Line {
            rule: None,
            effect: Effect::Nothing,
            case: case.clone(),
            target: state.clone(),
        };
        self.block(Some("one"), "min", step.draws.iter().zip(&self.drawn_states).map(draw).collect())?;
        for stage in &step.stages {
            // `None` comes first. So where no path was drawn, the plain state is settled before any other can be.
            for path in &stage.paths {
                let target = path.map_or(&self.state, |draw| &self.drawn_states[draw]).clone();
                self.stage(stage, &target)?;
            }
        }
        if self.labels.is_empty() {
            self.text.line(&format!("halt {}", self.state))?;
        }
        Ok(())
    }

    fn stage(&mut self, stage: &Stage<'_>, target: &str) -> Result<(), Untranslatable> {
        let once = [Effect::Apply(1)];
        match self.blocks[stage.block].strategy {
            Strategy::Sequence | Strategy::Choice => {
                let is_alone = stage.rules.windows(2).all(|pair| pair[0].0.number == pair[1].0.number);
                self.block((!is_alone).then_some("one"), "min", lines(&stage.rules, &once, 1, target))
            }
            Strategy::Max => {
                let is_alone = stage.rules.len() == 1 && !self.chooses_a_receiver(stage.rules[0].0);
                self.block((!is_alone).then_some("parallel"), "max", lines(&stage.rules, &once, 1, target))
            }
            Strategy::Arbitrary if self.leaves_objects_for_later(stage) => self.doublings(stage, target),
            Strategy::Arbitrary => {
                let effects = [Effect::Apply(1), Effect::SetAside];
                self.block(Some("parallel"), "max", lines(&stage.rules, &effects, 1, target))
            }
        }
    }

    fn chooses_a_receiver(&self, rule: &Rule) -> bool {
        rule.sent.keys().any(|target| self.receivers[target.as_str()] == Receiver::Chosen)
    }

    fn leaves_objects_for_later(&self, stage: &Stage<'_>) -> bool {
        let consumed: HashSet<&String> =
            stage.rules.iter().flat_map(|(rule, _)| rule.consumed.keys()).collect();
        let later_rules = self.blocks[stage.block + 1..].iter().flat_map(|block| &block.rules);
        later_rules.flat_map(|rule| rule.consumed.keys()).any(|object| consumed.contains(object))
    }

    /// Applies each rule any number of times, and sets nothing aside: each power of two is taken or skipped.
    fn doublings(&mut self, stage: &Stage<'_>, target: &str) -> Result<(), Untranslatable> {
        for rules in stage.rules.chunk_by(|one, other| one.0.number == other.0.number) {
            let rule = rules[0].0;
            if self.chooses_a_receiver(rule) {
                return Err(Untranslatable(format!(
                    "line {}: psquad cannot run an `arbitrary` rule that chooses among several linked compartments, \
                     where a later block consumes what that block leaves",
                    rule.line
                )));
            }
            for times in (0..DOUBLINGS).rev().map(|power| 1 << power) {
                let effects = [Effect::Apply(times), Effect::Nothing];
                self.block(Some("one"), "min", lines(rules, &effects, times, target))?;
            }
        }
        Ok(())
    }

    fn block(
        &mut self,
        opening: Option<&str>,
        mode: &str,
        lines: Vec<Line<'_>>,
    ) -> Result<(), Untranslatable> {
        let opening = opening.filter(|_| !lines.is_empty());
        let indent = if opening.is_some() { "  " } else { "" };
        if let Some(opening) = opening {
            self.text.line(&format!("{opening} {{"))?;
        }
        for line in &lines {
            let mut cases = vec![line.case.clone()];
            while let Some(case) = cases.pop() {
                if let Some(object) = case.object_in_doubt() {
                    cases.extend(case.narrowed(object, Interval::at_least(1)));
                    cases.extend(case.narrowed(object, Interval::exactly(0)));
                } else {
                    let rule = self.rule(line, &case, mode);
                    self.text.line(&format!("{indent}{rule}"))?;
                }
            }
        }
        if opening.is_some() {
            self.text.line("}")?;
        }
        Ok(())
    }

    fn rule(&mut self, line: &Line<'_>, case: &Case, mode: &str) -> String {
        let mut consumed = Objects::new();
        let mut products = Vec::new();
        let mut links = Vec::new();
        let label = match (line.rule, line.effect) {
            (Some(rule), Effect::Apply(times)) => {
                consumed =
                    rule.consumed.iter().map(|(object, count)| (object.clone(), count * times)).collect();
                products.extend(multiset(&rule.produced, times));
                for (nth, (target, objects)) in (1..).zip(&rule.sent) {
                    let Some(objects) = multiset(objects, times) else { continue };
                    if let Receiver::Fixed(cell) = self.receivers[target.as_str()] {
                        products.push(format!("down[{}]({objects})", id(cell)));
                    } else {
                        products.push(format!("down[To{nth}]({objects})"));
                        links.push(format!("link({},To{nth})", symbol_name(target)));
                    }
                }
                rule.number.to_string()
            }
            (Some(rule), Effect::SetAside) => {
                consumed.clone_from(&rule.consumed);
                products.extend(multiset(&consumed, 1));
                format!("{}.skip", rule.number)
            }
            (Some(rule), Effect::Nothing) => format!("{}.skip", rule.number),
            (None, _) => "path".to_owned(),
        };

        let Conditions { mut promoters, inhibitors, guards } = case.conditions(&consumed);
        promoters.extend(links);
        let mut words = vec![self.new_label(label), self.sources.clone()];
        words.extend(multiset(&consumed, 1));
        words.extend([format!("->{mode}"), line.target.clone()]);
        words.extend(products);
        for (keyword, items, separator) in
            [("|", promoters, " "), ("not", inhibitors, " "), ("if", guards, ", ")]
        {
            if !items.is_empty() {
                words.extend([keyword.to_owned(), items.join(separator)]);
            }
        }
        words.extend(line.rule.map(|rule| format!("  # line {}", rule.line)));
        words.join(" ")
    }

    /// `T.2:` for the second rule of the type `T`. If that takes several lines, the next are `T.2.2:` and so on.
    fn new_label(&mut self, name: String) -> String {
        let label = format!("{}.{name}", self.state);
        let uses = self.labels.entry(name).or_default();
        *uses += 1;
        if *uses == 1 { format!("{label}:") } else { format!("{label}.{uses}:") }
    }
}

/// A line for each rule and effect, in the cases where the step starts with enough to apply it `times` times.
fn lines<'a>(rules: &[(&'a Rule, Case)], effects: &[Effect], times: i64, target: &str) -> Vec<Line<'a>> {
    let mut lines = Vec::new();
    for &(rule, ref case) in rules {
        let Some(case) = case.holding(&rule.consumed, times) else { continue };
        for &effect in effects {
            lines.push(Line { rule: Some(rule), effect, case: case.clone(), target: target.to_owned() });
        }
    }
    lines
}

/// Some objects `times` over, unless there are none.
fn multiset(objects: &Objects, times: i64) -> Option<String> {
    let symbols: Vec<String> =
        objects.iter().map(|(object, count)| copies(object, count.saturating_mul(times))).collect();
    (!symbols.is_empty()).then(|| symbols.join(" "))
}
