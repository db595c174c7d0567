//! What a user claims of a program's runs, and what that means in one configuration.
//!
//! A `Claim` is a tense and one or two *statements*, each of which is true or false of a configuration. A statement
//! learns about the cells through *probes*. A probe reads each cell on its own, and the readings add up to a
//! `Summary`. So a search can keep the readings of the cells that it has seen, and a run can keep their sum up to date.
//!
//! | File | Job |
//! |---|---|
//! | `tree.rs` | The claims as data |
//! | `file.rs`, `parser.rs`, `probes.rs` | From text to that: a file, a formula, and the patterns in it |
//! | `gauge.rs` | What the probes read in the cells of one run |
//! | `meaning.rs` | Whether a statement holds, given those readings |
//! | `snapshot.rs`, `watch.rs` | A configuration as whole cells, and a run's as it goes |
//! | `explanation.rs` | Why a statement holds or fails, in words |

mod explanation;
mod file;
mod gauge;
mod meaning;
mod parser;
mod probes;
mod snapshot;
#[cfg(test)]
mod tests;
mod tree;
mod watch;

use psquad_psystem::{Engine, Excerpt, Formula, ProgramError, RunSpec, TextFile};

pub(crate) use self::explanation::explain;
pub(crate) use self::gauge::{Gauge, Reading, Summary, Unworkable};
pub(crate) use self::meaning::{Configuration, Evidence};
use self::parser::{Dialect, Parser};
use self::probes::ProbeList;
pub(crate) use self::snapshot::Snapshot;
pub(crate) use self::tree::{Claim, Measure, Needs, ProbeId, Statement, Tense};
pub(crate) use self::watch::Watch;

/// A claim as the user gave it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Claimed {
    /// `--expect`: a pattern that matches in every cell at the end.
    Expect(String),
    /// `--always`: a statement that holds in every configuration.
    Always(String),
    /// `--finally`: one that holds wherever a run ends, or keeps coming back to.
    Finally(String),
    /// `--possibly`: one that holds in some configuration.
    Possibly(String),
    /// `--claim`: a formula with its own words of time.
    Formula(String),
    /// `--claims`: a file of those, or of kPWorkbench's queries.
    File(TextFile),
}

impl Claimed {
    /// Whether it has its own words of time. A run then need not halt, unless that is claimed.
    pub fn is_over_time(&self) -> bool {
        matches!(self, Self::Formula(_) | Self::File(_))
    }
}

/// Claims, a bound and measures, compiled for one program.
#[derive(Debug)]
pub struct Claims {
    pub(crate) all: Vec<Claim>,
    pub(crate) bound: Option<(Formula, Needs)>,
    pub(crate) measures: Vec<Measure>,
    probes: ProbeList,
}

impl Claims {
    /// Compiles claims about the runs of `engine`, or of one like it on another digraph.
    pub fn new(claimed: &[Claimed], engine: &Engine) -> Result<Self, ProgramError> {
        let mut claims =
            Self { all: Vec::new(), bound: None, measures: Vec::new(), probes: ProbeList::new(engine) };
        for one in claimed {
            claims.add(one)?;
        }
        Ok(claims)
    }

    fn add(&mut self, claimed: &Claimed) -> Result<(), ProgramError> {
        let (flag, text, tense) = match claimed {
            Claimed::File(TextFile { path, text }) => {
                let file = file::ClaimFile::new(path, text)?;
                for (excerpt, dialect) in file.claims()? {
                    self.all.push(Parser::new("--claims", excerpt, dialect, &mut self.probes).claim()?);
                }
                return Ok(());
            }
            Claimed::Expect(text) => ("--expect", text, None),
            Claimed::Formula(text) => ("--claim", text, None),
            Claimed::Always(text) => ("--always", text, Some(Tense::Always)),
            Claimed::Finally(text) => ("--finally", text, Some(Tense::Finally)),
            Claimed::Possibly(text) => ("--possibly", text, Some(Tense::Possibly)),
        };
        let parser = Parser::new(flag, Excerpt::whole(flag, text), Dialect::Usual, &mut self.probes);
        self.all.push(match tense {
            Some(tense) => parser.claim_in(tense)?,
            None if matches!(claimed, Claimed::Expect(_)) => parser.expectation()?,
            None => parser.claim()?,
        });
        Ok(())
    }

    /// Compiles the most steps that a run may take.
    pub(crate) fn set_bound(&mut self, text: &str) -> Result<(), ProgramError> {
        let excerpt = Excerpt::whole("--bound", text);
        let formula = Formula::read(&excerpt, &self.probes.names_of_a_digraph())?;
        self.bound = Some((formula, Needs::new("--bound", &excerpt, 0..0)));
        Ok(())
    }

    /// Compiles a number to measure in a configuration.
    pub fn add_measure(&mut self, text: &str) -> Result<(), ProgramError> {
        let parser =
            Parser::new("--measure", Excerpt::whole("--measure", text), Dialect::Usual, &mut self.probes);
        self.measures.push(parser.measure()?);
        Ok(())
    }

    /// The quantified claim or the number that a probe serves, as it was written.
    pub(crate) fn text_of_probe(&self, probe: ProbeId) -> &str {
        self.probes.all.get(probe).map_or("", |probe| &probe.text)
    }

    /// A gauge for one run, which can read what these parts need.
    pub(crate) fn gauge<'a>(
        &'a self,
        needs: impl Iterator<Item = &'a Needs>,
        spec: &RunSpec,
    ) -> Result<Gauge<'a>, Unworkable> {
        Gauge::new(&self.probes, needs, spec)
    }
}
