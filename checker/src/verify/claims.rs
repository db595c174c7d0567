//! What is claimed of a program's runs, and whether that holds in a configuration.

use psquad_digraph::CellIndex;
use psquad_psystem::{Cell, Claim, Engine, Formula, Pattern, ProgramError, Quantifier, RunSpec};

use super::{Options, weights};
use psquad_psystem::text::counted;

const OF_A_DIGRAPH: [&str; 4] = ["E", "D", "CELLS", "ARCS"];
const OF_A_CELL: [&str; 3] = ["ID", "DEPTH", "DISTANCE"];

/// How a claim's pattern matches one cell: see [`Pattern::matches`].
pub(super) type Matches = Result<Vec<String>, String>;

/// Where a claim must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    /// In every configuration.
    Always,
    /// Wherever a run ends, or keeps coming back to.
    Finally,
    /// In some configuration.
    Possibly,
}

/// A claim with the flag that made it.
#[derive(Debug)]
pub(super) struct Demand {
    pub(super) when: When,
    pub(super) flag: &'static str,
    pub(super) text: String,
    claim: Claim,
}

/// All the claims and the bound, compiled.
#[derive(Debug)]
pub(super) struct Claims {
    demands: Vec<Demand>,
    bound: Option<Formula>,
    /// The variables of a digraph, which the program's constants are among. Those of a cell follow.
    variables: Vec<String>,
}

/// A claim or the bound has no value on some digraph.
#[derive(Debug)]
pub(super) struct Unworkable {
    pub(super) flag: &'static str,
    pub(super) cause: String,
}

/// How a claim fails in a configuration.
#[derive(Debug)]
pub(super) enum Breach {
    NotHalted,
    Missing(CellIndex),
    Present(CellIndex),
    Count(u64),
    Disagreement([(CellIndex, String); 2]),
}

impl Claims {
    pub(super) fn new(options: &Options, engine: &Engine) -> Result<Self, ProgramError> {
        let constants = || engine.program().constants().map(|(name, _)| name);
        // As in a rule, a constant's name stands for that constant.
        let unshadowed = |name: &'static str| if constants().any(|it| it == name) { "" } else { name };
        let of_a_digraph: Vec<&str> = OF_A_DIGRAPH.map(unshadowed).into_iter().chain(constants()).collect();
        let of_a_cell = [&of_a_digraph[..], &OF_A_CELL.map(unshadowed)].concat();
        let mut demands = Vec::new();
        for text in &options.expect {
            let pattern = Pattern::parse("--expect", text, &of_a_cell, engine)?;
            let claim = Claim::Cells(Quantifier::All, Box::new(pattern));
            demands.push(Demand { when: When::Finally, flag: "--expect", text: text.clone(), claim });
        }
        for (when, text) in options.claims.iter().cloned() {
            let flag = match when {
                When::Always => "--always",
                When::Finally => "--finally",
                When::Possibly => "--possibly",
            };
            let claim = Claim::parse(flag, &text, (&of_a_digraph, &of_a_cell), engine)?;
            demands.push(Demand { when, flag, text, claim });
        }
        let bound = options.bound.as_ref().map(|text| Formula::parse("--bound", text, &of_a_digraph));
        let variables = of_a_digraph.into_iter().map(str::to_owned).collect();
        Ok(Self { demands, bound: bound.transpose()?, variables })
    }

    /// No claims at all.
    pub(super) const fn none() -> Self {
        Self { demands: Vec::new(), bound: None, variables: Vec::new() }
    }

    /// The flag of something that needs a variable. Most runs need none, and some are slow to find.
    fn user_of(&self, variable: &str) -> Option<&'static str> {
        let uses = |demand: &&Demand| {
            demand.count().is_some_and(|count| count.mentions(variable))
                || demand.pattern().is_some_and(|pattern| pattern.mentions(variable))
        };
        let bound = self.bound.as_ref().filter(|bound| bound.mentions(variable));
        bound.map(|_| "--bound").or_else(|| Some(self.demands.iter().find(uses)?.flag))
    }
}

impl Demand {
    pub(super) fn is_about_halting(&self) -> bool {
        matches!(self.claim, Claim::Halted)
    }

    fn pattern(&self) -> Option<&Pattern> {
        let Claim::Cells(_, pattern) = &self.claim else { return None };
        Some(pattern)
    }

    fn count(&self) -> Option<&Formula> {
        use Quantifier::{AtLeast, AtMost, Exactly};
        let Claim::Cells(Exactly(count) | AtMost(count) | AtLeast(count), _) = &self.claim else {
            return None;
        };
        Some(count)
    }
}

/// The claims, with the values that one run gives their variables.
pub(super) struct Judge<'a> {
    pub(super) demands: &'a [Demand],
    /// The most steps that a run may take.
    pub(super) bound: Option<i64>,
    of_the_digraph: Vec<i64>,
    /// Empty if there are no claims.
    of_each_cell: Vec<[i64; OF_A_CELL.len()]>,
    /// For each claim, its number of cells if it has one.
    counts: Vec<i64>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(claims: &'a Claims, spec: &RunSpec) -> Result<Self, Unworkable> {
        let (graph, channels, general) = (spec.graph(), spec.channels(), spec.general());
        let infinite = |name: &str, flag| Unworkable { flag, cause: format!("{name} is infinite") };
        let measure = |name: &String| {
            let Some(flag) = claims.user_of(name) else { return Ok(0) };
            let constant = spec.program().constants().find(|(constant, _)| constant == name);
            let value = constant.map(|(_, value)| value).unwrap_or_else(|| match name.as_str() {
                "E" => channels.eccentricity(general).map(i64::from),
                "D" => channels.diameter().map(i64::from),
                "CELLS" => Some(graph.cell_count() as i64),
                _ => Some(graph.arc_count() as i64),
            });
            value.ok_or_else(|| infinite(name, flag))
        };
        let of_the_digraph: Vec<i64> = claims.variables.iter().map(measure).collect::<Result<_, _>>()?;

        let cells = graph.cells().take_while(|_| !claims.demands.is_empty());
        let mut of_each_cell: Vec<_> = cells.map(|cell| [graph.id(cell), 0, 0]).collect();
        for (place, name) in OF_A_CELL.into_iter().enumerate().skip(1) {
            let Some(flag) = claims.user_of(name).filter(|_| !claims.variables.iter().any(|it| it == name))
            else {
                continue;
            };
            let column = match name {
                "DEPTH" => channels.distances(general).into_iter().map(|hops| hops.map(i64::from)).collect(),
                _ => weights::distances(channels, general).map_err(|cause| Unworkable { flag, cause })?,
            };
            for ((cell, values), value) in graph.cells().zip(&mut of_each_cell).zip(column) {
                values[place] =
                    value.ok_or_else(|| infinite(&format!("{name} of cell {}", graph.label(cell)), flag))?;
            }
        }

        let value = |formula: &Formula, flag| {
            formula.value(&of_the_digraph).map_err(|error| Unworkable { flag, cause: error.to_string() })
        };
        let count = |demand: &Demand| demand.count().map_or(Ok(0), |count| value(count, demand.flag));
        let counts = claims.demands.iter().map(count).collect::<Result<_, _>>()?;
        let bound = claims.bound.as_ref().map(|bound| value(bound, "--bound")).transpose()?;
        Ok(Self { demands: &claims.demands, bound, of_the_digraph, of_each_cell, counts })
    }

    /// The numbers of the claims that must hold then.
    pub(super) fn claims(&self, when: When) -> impl Iterator<Item = usize> {
        (0..self.demands.len()).filter(move |&claim| self.demands[claim].when == when)
    }

    /// How a claim's pattern matches one cell.
    pub(super) fn matches(&self, claim: usize, index: CellIndex, cell: &Cell) -> Matches {
        let Some(pattern) = self.demands[claim].pattern() else { return Ok(Vec::new()) };
        pattern.matches(cell, &[&self.of_the_digraph[..], &self.of_each_cell[index as usize]].concat())
    }

    /// How a claim fails, if it does, given how it matches each cell that has not crashed.
    pub(super) fn breach<'m>(
        &self,
        claim: usize,
        cells: impl Iterator<Item = (CellIndex, &'m Matches)>,
        has_halted: bool,
    ) -> Result<Option<Breach>, Unworkable> {
        let Demand { claim: Claim::Cells(quantifier, _), flag, .. } = &self.demands[claim] else {
            return Ok((!has_halted).then_some(Breach::NotHalted));
        };
        let (mut found, mut first) = (0, None::<(CellIndex, &String)>);
        for (cell, matches) in cells {
            let ways = matches.as_ref().map_err(|cause| Unworkable { flag, cause: cause.clone() })?;
            match (quantifier, ways.first()) {
                (Quantifier::All, None) => return Ok(Some(Breach::Missing(cell))),
                (Quantifier::None, Some(_)) => return Ok(Some(Breach::Present(cell))),
                (Quantifier::Agree, Some(way)) => {
                    let agreed = *first.get_or_insert((cell, way));
                    if let Some(other) = ways.iter().find(|way| *way != agreed.1) {
                        let sides = [agreed, (cell, other)].map(|(cell, way)| (cell, way.clone()));
                        return Ok(Some(Breach::Disagreement(sides)));
                    }
                }
                _ => found += i64::from(!ways.is_empty()),
            }
        }
        let holds = match quantifier {
            Quantifier::All | Quantifier::None | Quantifier::Agree => true,
            Quantifier::Some => found > 0,
            Quantifier::Exactly(_) => found == self.counts[claim],
            Quantifier::AtMost(_) => found <= self.counts[claim],
            Quantifier::AtLeast(_) => found >= self.counts[claim],
        };
        Ok((!holds).then_some(Breach::Count(found as u64)))
    }
}

impl Breach {
    /// What is wrong, in words that follow a pattern or "it".
    pub(super) fn describe(&self, spec: &RunSpec, cells: &[Cell]) -> String {
        let label = |cell: &CellIndex| spec.graph().label(*cell);
        let with_content = |index: &CellIndex| {
            let content = spec.engine().vocabulary().show_entries(cells[*index as usize].content.entries());
            let content = if content.is_empty() { "nothing".to_owned() } else { shortened(content) };
            format!("cell {}, which holds {content}", label(index))
        };
        match self {
            Self::NotHalted => "goes on".to_owned(),
            Self::Missing(cell) => format!("does not match in {}", with_content(cell)),
            Self::Present(cell) => format!("matches in {}", with_content(cell)),
            Self::Count(0) => "matches in no cell".to_owned(),
            Self::Count(found) => format!("matches in {}", counted(*found, "cell")),
            Self::Disagreement([(one, this), (other, that)]) => {
                let [this, that] = [this, that].map(|way| shortened(way.clone()));
                format!("gives {this} in cell {}, and {that} in cell {}", label(one), label(other))
            }
        }
    }
}

fn shortened(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(200) {
        text.replace_range(end.., "…");
    }
    text
}
