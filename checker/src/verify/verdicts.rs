//! The verdicts of a check, as they come in.

use psquad_psystem::RuleId;

use super::counterexample::Flaw;
use super::judge::{Agenda, Duty};
use super::report::{ClaimVerdict, Conclusion, Failure, Obstacle, Report, Tally, Unfinished};
use crate::claims::{Claim, Claims};

/// What is known so far. A check that runs out of time is reported from here.
#[derive(Clone)]
pub(super) struct Verdicts {
    /// What is still to be shown, on the digraphs from the next on.
    pub(super) agenda: Agenda,
    /// How many digraphs need no more work.
    pub(super) done: u64,
    /// How many have been tried.
    checked: u64,
    pub(super) tally: Tally,
    first_failure: Option<Failure>,
    first_unfinished: Option<Unfinished>,
    /// For each claim that has left the agenda, its verdict.
    closed: Vec<Option<ClaimVerdict>>,
}

impl Verdicts {
    pub(super) fn new(claims: &Claims) -> Self {
        Self {
            agenda: Agenda { claims: (0..claims.all.len()).collect(), duty: Duty::EndWell },
            done: 0,
            checked: 0,
            tally: Tally::default(),
            first_failure: None,
            first_unfinished: None,
            closed: vec![None; claims.all.len()],
        }
    }

    pub(super) fn is_over(&self) -> bool {
        self.agenda.claims.is_empty() && self.agenda.duty == Duty::Nothing
    }

    /// So many more digraphs have passed.
    pub(super) fn pass(&mut self, digraphs: u64, tally: Tally) {
        self.tally.add(tally);
        self.done = self.done.saturating_add(digraphs);
        self.checked = self.done;
    }

    /// The next digraph has failed. If a claim over time is still without a verdict, it is to be tried again.
    pub(super) fn fail(&mut self, failure: Failure, tally: Tally, claims: &Claims) {
        self.checked = failure.checked;
        match &failure.counterexample.flaw {
            Flaw::Claim(breach) => {
                self.closed[breach.number] = Some(ClaimVerdict::Fails(Box::new(failure.clone())));
                self.agenda.claims.retain(|&claim| claim != breach.number);
            }
            Flaw::Error(_) => self.give_up_all_but(&[], "an error stops a run"),
            _ => {}
        }
        // The verdict on the whole is settled, so only the claims are left.
        self.agenda.duty = Duty::Nothing;
        if !self.agenda.claims.iter().any(|&claim| claims.all[claim].wants_own_verdict()) {
            self.give_up_all_but(&[], "the check stopped at a counterexample");
            self.tally.add(tally);
        }
        self.first_failure.get_or_insert(failure);
    }

    /// The next digraph has no verdict, except that the `settled` claims hold on it.
    pub(super) fn fall_short(&mut self, unfinished: Unfinished, settled: &[usize], tally: Tally) {
        self.give_up_all_but(settled, &unfinished.obstacle.to_string());
        self.first_unfinished.get_or_insert(unfinished);
        self.pass(1, tally);
    }

    fn give_up_all_but(&mut self, kept: &[usize], reason: &str) {
        for claim in self.agenda.claims.extract_if(.., |claim| !kept.contains(claim)) {
            self.closed[claim] = Some(ClaimVerdict::Unknown(reason.to_owned()));
        }
        self.agenda.duty = Duty::Nothing;
    }

    /// What is still on the agenda has been shown. `needs_ending` is whether an outside judge was to see the endings.
    pub(super) fn report(mut self, claims: &Claims, unused: Vec<RuleId>, needs_ending: bool) -> Report {
        let mut untested = (needs_ending && self.checked > 0 && self.tally.endings == 0)
            .then(|| "no run halts, so the judge was given no ending".to_owned());
        let mut verdicts = Vec::new();
        for (number, claim) in claims.all.iter().enumerate() {
            let evidence = self.tally.evidence.get(number).copied().unwrap_or_default();
            let verdict = match (self.closed[number].take(), evidence.untested()) {
                (Some(verdict), _) => verdict,
                (None, Some((nth, had_cells))) => {
                    let reason = why_untested(claims, claim, nth, had_cells);
                    untested.get_or_insert_with(|| reason.clone());
                    ClaimVerdict::Unknown(reason)
                }
                (None, None) => {
                    ClaimVerdict::Holds { premise_never_held: claim.has_premise() && !evidence.premise_held }
                }
            };
            verdicts.push((claim.text.clone(), verdict));
        }
        let untested =
            untested.map(|reason| Unfinished { obstacle: Obstacle::Untested(reason), reached: None });
        let conclusion = match (self.first_failure, self.first_unfinished.or(untested)) {
            (Some(failure), _) => Conclusion::Failed(Box::new(failure)),
            (None, Some(unfinished)) => Conclusion::Unfinished(unfinished),
            (None, None) => Conclusion::Passed { unused },
        };
        Report { checked: self.checked, tally: self.tally, conclusion, claims: verdicts }
    }
}

fn why_untested(claims: &Claims, claim: &Claim, nth_probe: usize, had_cells: bool) -> String {
    let part = claims.text_of_probe(claim.needs.probes.start + nth_probe);
    if had_cells {
        format!("the pattern of `{part}` never matches where the claim is tested, so it says nothing")
    } else {
        format!("every cell has crashed wherever `{part}` is tested, so it says nothing")
    }
}
