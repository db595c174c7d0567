//! What a configuration, an ending and a loop mean. A single run and a search of every choice both ask here.

use psquad_digraph::CellIndex;
use psquad_psystem::{Outcome, RunSpec};
use serde::{Deserialize, Serialize};

use super::counterexample::{Breach, Flaw, When, after};
use super::options::{Ending, EndingJudge, Options};
use super::over_time::{self, Decision, Mark, Runs, Trail};
use super::paths::Node;
use super::report::Tally;
use crate::claims::{
    Claim, Claims, Configuration, Evidence, Gauge, ProbeId, Snapshot, Statement, Tense, Unworkable, explain,
};

/// What is still to be shown of the runs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Agenda {
    /// The numbers of the claims, in order.
    pub(super) claims: Vec<usize>,
    pub(super) duty: Duty,
}

impl Agenda {
    /// Whether a digraph that passes this agenda passes the other too.
    pub(super) fn covers(&self, other: &Self) -> bool {
        (other.duty == self.duty || other.duty == Duty::Nothing)
            && other.claims.iter().all(|claim| self.claims.contains(claim))
    }
}

/// What is asked of the runs besides the claims. An error in a step is always a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Duty {
    /// That they end well: in time, with all cells fired if it is a squad, and as an outside judge wants.
    EndWell,
    /// That no cell fires.
    NoFiring,
    /// Nothing, since that has failed already.
    Nothing,
}

/// A configuration with its place in a run.
pub(super) trait Situation: Configuration {
    /// The steps that lead to it. A search stops counting where all later steps are alike.
    fn clock(&self) -> u64;
    /// A step in which a cell is known to evolve in this run, the later the better.
    fn busy_step(&self) -> u64;
    /// Whether the run has more to do than to let a crash happen.
    fn goes_on(&self) -> bool;
    /// The outcome of a run that halts here.
    fn outcome(&self) -> Outcome;
    /// Whether a cell has fired.
    fn has_fired(&self) -> bool;
}

/// What is wrong with a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Finding {
    /// The claim with this number fails.
    Claim(usize),
    /// The run halts, and has neither fired nor halted as it should.
    Outcome(Outcome),
    /// It is at the limit on steps, and goes on.
    StepLimit,
    /// A cell evolves after as many steps as this bound allows.
    TooSlow(i64),
    /// A cell has fired, and none may.
    Fired,
    /// It can never halt.
    Trapped,
    /// The outside judge refuses its ending, with this message.
    Refused(String),
}

/// What a configuration means for the run that has got there.
pub(super) enum Ruling {
    GoOn,
    /// It halts, and all is well so far. [`Judge::ending`] has the last word.
    Halts,
    /// It is at the limit on steps, which is no failure. What follows stays unknown.
    Cut,
    Wrong(Finding),
}

/// What the judge has noted of some configurations.
#[derive(Clone)]
pub(super) struct Notes {
    /// For each claim of the agenda.
    evidence: Vec<Evidence>,
    /// For each claim of the agenda, whether it is known to hold whatever else the runs do.
    is_settled: Vec<bool>,
    /// For each configuration, a mark for each claim that needs the paths.
    pub(super) marks: Vec<Mark>,
}

impl Notes {
    /// Takes in all of some other notes but their marks.
    pub(super) fn add(&mut self, other: &Self) {
        for (place, evidence) in other.evidence.iter().enumerate() {
            self.evidence[place].add(*evidence);
            self.is_settled[place] |= other.is_settled[place];
        }
    }
}

/// The agenda, with the values that one run gives the variables of its claims.
pub(super) struct Judge<'a> {
    pub(super) gauge: Gauge<'a>,
    /// The claims of the agenda, each with its number among all.
    claims: Vec<(usize, &'a Claim)>,
    /// The places in `claims` of those that need the paths.
    over_time: Vec<usize>,
    duty: Duty,
    /// The most steps that a run may take.
    pub(super) bound: Option<i64>,
    outside: Option<&'a dyn EndingJudge>,
    is_squad: bool,
    /// Whether `--endless` was given.
    is_endless: bool,
    /// Whether some claim has its own words of time, so that neither a loop nor the limit on steps is a failure.
    is_open_ended: bool,
}

impl<'a> Judge<'a> {
    pub(super) fn new(
        all: &'a Claims,
        agenda: &Agenda,
        options: &'a Options,
        spec: &RunSpec,
    ) -> Result<Self, Unworkable> {
        let claims: Vec<_> = agenda.claims.iter().map(|&number| (number, &all.all[number])).collect();
        let ends_well = agenda.duty == Duty::EndWell;
        let bound = all.bound.as_ref().filter(|_| ends_well);
        let needs = claims.iter().map(|(_, claim)| &claim.needs).chain(bound.map(|(_, needs)| needs));
        let gauge = all.gauge(needs, spec)?;
        Ok(Self {
            bound: bound.map(|(formula, needs)| gauge.value(formula, needs.flag)).transpose()?,
            gauge,
            over_time: (0..claims.len()).filter(|&place| claims[place].1.tense.needs_paths()).collect(),
            claims,
            duty: agenda.duty,
            outside: options.judge.as_deref().filter(|_| ends_well),
            is_squad: spec.program().final_state().is_some(),
            is_endless: options.choices.endless,
            is_open_ended: options.has_claims_over_time(),
        })
    }

    pub(super) fn new_notes(&self) -> Notes {
        let claims = self.claims.len();
        Notes {
            evidence: vec![Evidence::default(); claims],
            is_settled: vec![false; claims],
            marks: Vec::new(),
        }
    }

    /// Adds what the claims had to speak of to a tally.
    pub(super) fn hand_in(&self, notes: &Notes, tally: &mut Tally) {
        for ((number, _), evidence) in self.claims.iter().zip(&notes.evidence) {
            tally.add_evidence(*number, *evidence);
        }
    }

    /// How many marks it notes for each configuration. If any, it needs all the steps between them.
    pub(super) fn marks_per_configuration(&self) -> usize {
        self.over_time.len()
    }

    /// Whether a loop that cannot be left may be a failure.
    pub(super) fn minds_traps(&self) -> bool {
        self.must_halt() || self.judges_firing() || self.has_claim_in(Tense::Finally)
    }

    /// Whether it looks at cells that have crashed.
    pub(super) fn minds_crashed_cells(&self) -> bool {
        self.gauge.counts_crashed() || self.has_outside_judge()
    }

    pub(super) fn has_outside_judge(&self) -> bool {
        self.outside.is_some()
    }

    /// The probes that it consults in a configuration in which the run goes on.
    pub(super) fn probes_of_every_step(&self) -> impl Iterator<Item = ProbeId> {
        let claims = self.claims.iter().filter(|(_, claim)| claim.tense != Tense::Finally);
        claims.flat_map(|(_, claim)| claim.needs.probes.clone())
    }

    /// Whether it matters what a run does past the limit on steps.
    pub(super) fn asks_about_endless_runs(&self) -> bool {
        self.duty != Duty::NoFiring
    }

    fn must_halt(&self) -> bool {
        self.duty == Duty::EndWell && !self.is_endless && !self.is_open_ended
    }

    fn judges_firing(&self) -> bool {
        self.duty == Duty::EndWell && self.is_squad
    }

    fn has_claim_in(&self, tense: Tense) -> bool {
        self.claims.iter().any(|(_, claim)| claim.tense == tense)
    }
}

/// Rulings.
impl Judge<'_> {
    /// Looks at a configuration, in a run whose steps are limited to `max_steps`.
    #[inline]
    pub(super) fn configuration(
        &self,
        now: &impl Situation,
        max_steps: Option<u64>,
        notes: &mut Notes,
    ) -> Result<Ruling, Unworkable> {
        if self.duty == Duty::NoFiring && now.has_fired() {
            return Ok(Ruling::Wrong(Finding::Fired));
        }
        for (place, &(number, claim)) in self.claims.iter().enumerate() {
            if claim.tense != Tense::Finally && !self.observe(place, now, notes)? {
                return Ok(Ruling::Wrong(Finding::Claim(number)));
            }
        }
        let has_halted = now.has_halted();
        if has_halted && self.duty == Duty::EndWell && !now.outcome().is_success() {
            return Ok(Ruling::Wrong(Finding::Outcome(now.outcome())));
        }
        if let Some(bound) = self.bound
            && i128::from(now.busy_step()) > bound.into()
        {
            return Ok(Ruling::Wrong(Finding::TooSlow(bound)));
        }
        if has_halted {
            return Ok(self.final_claims(now, notes)?.map_or(Ruling::Halts, Ruling::Wrong));
        }
        if now.goes_on() && max_steps.is_some_and(|most| now.clock() >= most) {
            return Ok(if self.must_halt() { Ruling::Wrong(Finding::StepLimit) } else { Ruling::Cut });
        }
        Ok(Ruling::GoOn)
    }

    /// Notes what a claim comes to in a configuration. Says `false` if that alone breaks it.
    fn observe(&self, place: usize, now: &impl Configuration, notes: &mut Notes) -> Result<bool, Unworkable> {
        let claim = self.claims[place].1;
        let truth = |statement| Statement::truth(statement, &claim.needs, &self.gauge, now);
        let evidence = &mut notes.evidence[place];
        let premise = claim.condition.as_ref().map(truth).transpose()?;
        let condition = premise.is_none_or(|it| if claim.has_premise() { it.is_witness() } else { it.holds });
        evidence.premise_held |= condition;
        if !condition && !claim.tense.needs_paths() {
            return Ok(true);
        }
        let goal = truth(&claim.goal)?;
        let is_as_claimed = match claim.tense {
            Tense::Never => !goal.is_witness(),
            Tense::Possibly => goal.is_witness(),
            _ => goal.holds,
        };
        if is_as_claimed {
            evidence.add(goal.evidence);
        }
        match claim.tense {
            Tense::Always | Tense::Never | Tense::Finally => return Ok(is_as_claimed),
            Tense::Possibly => notes.is_settled[place] |= is_as_claimed,
            _ => notes.marks.push(Mark { is_known: true, condition, goal: is_as_claimed }),
        }
        Ok(true)
    }

    fn final_claims(
        &self,
        now: &impl Configuration,
        notes: &mut Notes,
    ) -> Result<Option<Finding>, Unworkable> {
        for (place, &(number, claim)) in self.claims.iter().enumerate() {
            if claim.tense == Tense::Finally && !self.observe(place, now, notes)? {
                return Ok(Some(Finding::Claim(number)));
            }
        }
        Ok(None)
    }

    /// Asks the outside judge, if there is one, about an ending that has not been seen before.
    pub(super) fn ending(
        &self,
        spec: &RunSpec,
        ending: &Snapshot<'_>,
    ) -> Result<Option<Finding>, Unworkable> {
        let Some(outside) = self.outside else { return Ok(None) };
        let answer = outside.judge(&Ending { spec, cells: &ending.cells, crashed: &ending.crashed });
        Ok(answer.map_err(|cause| Unworkable { flag: "--judge", cause })?.map(Finding::Refused))
    }

    /// Looks at a configuration in a loop that the run cannot leave.
    pub(super) fn trap(
        &self,
        now: &impl Situation,
        notes: &mut Notes,
    ) -> Result<Option<Finding>, Unworkable> {
        // A squad halts once all its cells have fired. Claims over time excuse one that never gets there, but
        // nothing excuses a cell that has fired without the others.
        if self.must_halt() || self.judges_firing() && (!self.is_open_ended || now.has_fired()) {
            return Ok(Some(Finding::Trapped));
        }
        self.final_claims(now, notes)
    }

    /// Looks at the order of the configurations, as far as it is known.
    pub(super) fn runs(&self, runs: &impl Runs, notes: &mut Notes) -> Option<(Finding, Trail)> {
        for (slot, &place) in self.over_time.iter().enumerate() {
            if notes.is_settled[place] {
                continue;
            }
            let (number, claim) = self.claims[place];
            let mark = |node: Node| {
                notes.marks.get(node as usize * self.over_time.len() + slot).copied().unwrap_or_default()
            };
            match over_time::decide(claim.tense, runs, mark) {
                Decision::Fails(trail) => return Some((Finding::Claim(number), trail)),
                Decision::Holds => notes.is_settled[place] = true,
                Decision::Open => {}
            }
        }
        None
    }

    /// The claims that are known to hold of all runs, though not all of those are known.
    pub(super) fn settled(&self, notes: &Notes) -> Vec<usize> {
        let places = (0..self.claims.len()).filter(|&place| notes.is_settled[place]);
        places.map(|place| self.claims[place].0).collect()
    }

    /// The claims that a sampled run has borne out as far as it went, though it was cut short.
    ///
    /// A claim of `possibly` is among them, since another sample may be its witness.
    pub(super) fn borne_out(&self, notes: &Notes) -> Vec<usize> {
        let is_safety = |claim: &Claim| {
            matches!(claim.tense, Tense::Always | Tense::Never | Tense::Next | Tense::Possibly)
        };
        let claims = self.claims.iter().zip(&notes.is_settled);
        claims
            .filter(|((_, claim), is_settled)| **is_settled || is_safety(claim))
            .map(|((number, _), _)| *number)
            .collect()
    }

    /// Whether nothing is asked that the rest of the runs could change, save by an error in a step.
    pub(super) fn has_every_answer(&self, notes: &Notes) -> bool {
        let asks_every_run = self.must_halt()
            || self.judges_firing()
            || self.bound.is_some()
            || self.has_outside_judge()
            || self.claims.is_empty();
        let is_tested = |evidence: &Evidence| evidence.untested().is_none();
        !asks_every_run && !notes.is_settled.contains(&false) && notes.evidence.iter().all(is_tested)
    }

    /// The claims of `possibly` that have no witness.
    pub(super) fn unwitnessed(&self, notes: &Notes) -> impl Iterator<Item = usize> {
        let claims = self.claims.iter().zip(&notes.is_settled);
        let lacking =
            claims.filter(|((_, claim), is_settled)| claim.tense == Tense::Possibly && !**is_settled);
        lacking.map(|((number, _), _)| *number)
    }
}

/// When things happened in a run that fails.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Times {
    /// The step after which a claim's premise held.
    pub(super) premise: u64,
    /// The step after which its loop begins, if it ends in one.
    pub(super) loop_start: Option<u64>,
}

/// Findings in words.
impl Judge<'_> {
    /// `last` is the run's last configuration.
    pub(super) fn flaw(&self, finding: Finding, spec: &RunSpec, last: &Snapshot<'_>, times: Times) -> Flaw {
        match finding {
            Finding::Claim(number) => Flaw::Claim(self.breach(number, spec, last, times)),
            Finding::Outcome(_) | Finding::StepLimit => Flaw::Outcome,
            Finding::TooSlow(bound) => Flaw::TooSlow(bound),
            Finding::Fired => {
                let fired =
                    last.cells.iter().position(|cell| Some(cell.state) == spec.program().final_state());
                Flaw::Unordered(spec.graph().id(fired.unwrap_or_default() as CellIndex))
            }
            Finding::Trapped => {
                Flaw::Trapped { since: times.loop_start.unwrap_or_default(), is_squad: self.is_squad }
            }
            Finding::Refused(message) => Flaw::Refused(message),
        }
    }

    fn breach(&self, number: usize, spec: &RunSpec, last: &Snapshot<'_>, times: Times) -> Breach {
        let claim = self.claim(number);
        let why = |statement| explain(claim, statement, last, spec.engine().vocabulary());
        let holds = |statement: &Statement| {
            statement.truth(&claim.needs, &self.gauge, last).is_ok_and(|truth| truth.holds)
        };
        let mut how = why(&claim.goal);
        match &claim.condition {
            Some(condition) if claim.tense == Tense::Until && !holds(condition) => {
                how = format!("{}, though {how}", why(condition));
            }
            _ if claim.tense.needs_paths() && last.has_halted => {
                how = format!("the run halts there, and {how}")
            }
            _ => {}
        }
        if claim.has_premise() && claim.tense.needs_paths() {
            how = format!("its premise held {}, but {how}", after(times.premise));
        }
        let when = match times.loop_start {
            Some(since) => When::ForEver(since),
            None if claim.needs.flag == "--expect" => When::AtTheEnd,
            None => When::Now,
        };
        Breach { number, claim: claim.text.clone(), when, how }
    }

    /// The flaw of a claim of `possibly` that no configuration bears out.
    pub(super) fn impossibility(&self, number: usize) -> Flaw {
        let claim = self.claim(number);
        let how = if claim.needs.flag == "--possibly" {
            "holds in no configuration that can be reached"
        } else {
            "fails: no configuration that can be reached is a witness"
        };
        Flaw::Claim(Breach { number, claim: claim.text.clone(), when: When::InEveryRun, how: how.to_owned() })
    }

    fn claim(&self, number: usize) -> &Claim {
        self.claims[self.claims.partition_point(|(other, _)| *other < number)].1
    }
}
