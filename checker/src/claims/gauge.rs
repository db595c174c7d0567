//! What the probes of some claims read in the cells of one run.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use psquad_digraph::{CellIndex, Digraph};
use psquad_psystem::{Cell, Formula, RunSpec, Value};

use super::probes::ProbeList;
use super::tree::{Needs, Probe, ProbeId, Question};

/// A claim, a bound or a measure has no value on some digraph.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{flag} cannot be worked out: {cause}")]
pub(crate) struct Unworkable {
    pub(crate) flag: &'static str,
    pub(crate) cause: String,
}

/// What a probe has read in some cells or arcs. Summaries add up in any order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Summary {
    /// The cells or arcs that were asked.
    pub(crate) asked: u32,
    /// Those of them in which the pattern matches.
    pub(crate) matching: u32,
    /// The sum of the amounts, over all copies.
    pub(crate) sum: i128,
    /// The least and the greatest amount. For `agree` they are hashes of values, which agree if these are equal.
    pub(crate) least: i128,
    pub(crate) most: i128,
}

/// An error is kept until a claim needs the reading, since `--finally` asks nothing of earlier configurations.
pub(crate) type Reading = Result<Summary, Box<Unworkable>>;

impl Summary {
    /// That of no cell.
    pub(crate) const EMPTY: Self = Self { asked: 0, matching: 0, sum: 0, least: i128::MAX, most: i128::MIN };
    /// That of one cell in which the pattern does not match.
    pub(crate) const NO_MATCH: Self = Self { asked: 1, ..Self::EMPTY };
    const MATCH: Self = Self { matching: 1, ..Self::NO_MATCH };

    /// The sum of a cell's amounts is kept so far below the limit that those of all cells cannot overflow.
    const MAX_SUM: u128 = 1 << 94;

    #[inline]
    pub(crate) fn plus(self, other: &Self) -> Self {
        Self {
            asked: self.asked + other.asked,
            matching: self.matching + other.matching,
            sum: self.sum + other.sum,
            least: self.least.min(other.least),
            most: self.most.max(other.most),
        }
    }

    /// The same cell's, with one more value that its pattern gives.
    fn with_value(self, value: i128) -> Self {
        Self { matching: 1, least: self.least.min(value), most: self.most.max(value), ..self }
    }
}

/// The probes that some claims need, with the values that one run gives their variables.
pub(crate) struct Gauge<'a> {
    list: &'a ProbeList,
    /// The probes that are needed, in order.
    pub(crate) active: Vec<ProbeId>,
    /// For each probe that is needed and asks only one cell, that cell.
    only_cell: Vec<Option<CellIndex>>,
    of_the_digraph: Vec<i64>,
    /// For each variable of a cell, its values. It is empty if nothing needs them.
    of_the_cells: Vec<Vec<i64>>,
    /// Whether something needs the weights of arcs.
    reads_weights: bool,
}

impl<'a> Gauge<'a> {
    pub(super) fn new(
        list: &'a ProbeList,
        needs: impl Iterator<Item = &'a Needs>,
        spec: &RunSpec,
    ) -> Result<Self, Unworkable> {
        let mut gauge = Self {
            list,
            active: Vec::new(),
            only_cell: Vec::new(),
            of_the_digraph: Vec::new(),
            of_the_cells: Vec::new(),
            reads_weights: false,
        };
        let needs: Vec<&Needs> = needs.collect();
        if needs.is_empty() {
            return Ok(gauge);
        }
        let user_of = |name: &str| needs.iter().find(|needs| needs.names.iter().any(|used| used == name));
        for name in &list.of_a_digraph {
            gauge.of_the_digraph.push(match user_of(name) {
                Some(user) => {
                    of_digraph(name, spec).map_err(|cause| Unworkable { flag: user.flag, cause })?
                }
                None => 0,
            });
        }
        for name in &list.of_a_cell {
            gauge.of_the_cells.push(match user_of(name) {
                Some(user) => of_cells(name, spec).map_err(|cause| Unworkable { flag: user.flag, cause })?,
                None => Vec::new(),
            });
        }
        gauge.reads_weights = user_of("WEIGHT").is_some();
        gauge.active = needs.iter().flat_map(|needs| needs.probes.clone()).collect();
        gauge.only_cell = vec![None; list.all.len()];
        for &probe in &gauge.active {
            let Probe { cell: Some(name), flag, .. } = &list.all[probe] else { continue };
            let cell = spec
                .find_cell(name)
                .map_err(|cause| Unworkable { flag, cause: format!("`{name}`: {cause}") })?;
            gauge.only_cell[probe] = Some(cell);
        }
        Ok(gauge)
    }

    pub(crate) fn probe(&self, probe: ProbeId) -> &'a Probe {
        &self.list.all[probe]
    }

    /// The only cell that a probe asks, if it does not ask all.
    pub(crate) fn only_cell(&self, probe: ProbeId) -> Option<CellIndex> {
        self.only_cell[probe]
    }

    /// Whether a probe asks a cell, or an arc that begins or ends in it.
    pub(crate) fn asks(&self, probe: ProbeId, cell: CellIndex, has_crashed: bool) -> bool {
        self.only_cell[probe].is_none_or(|only| only == cell)
            && (!has_crashed || self.probe(probe).counts_crashed)
    }

    /// Whether some probe asks cells that have crashed.
    pub(crate) fn counts_crashed(&self) -> bool {
        self.active.iter().any(|&probe| self.probe(probe).counts_crashed)
    }

    pub(super) fn variable(&self, number: usize) -> i64 {
        self.of_the_digraph[number]
    }

    pub(crate) fn value(&self, formula: &Formula, flag: &'static str) -> Result<i64, Unworkable> {
        formula.value(&self.of_the_digraph).map_err(|error| Unworkable { flag, cause: error.to_string() })
    }

    /// The values of the variables that a pattern is given in a cell.
    pub(super) fn given(&self, cell: CellIndex) -> impl Iterator<Item = i64> {
        let own = self.of_the_cells.iter().map(move |values| values.get(cell as usize).copied().unwrap_or(0));
        self.of_the_digraph.iter().copied().chain(own)
    }

    /// What a probe of cells reads in one.
    pub(crate) fn read_cell(&self, probe: ProbeId, index: CellIndex, cell: &Cell) -> Reading {
        let read = || {
            let given = || self.given(index).map(Value::Int).collect::<Vec<_>>();
            let mut summary = Summary::NO_MATCH;
            match &self.probe(probe).question {
                Question::Matches(pattern) => {
                    summary.matching = (!pattern.find(cell, &given())?.is_empty()).into()
                }
                Question::Values(pattern) => {
                    for found in pattern.find(cell, &given())? {
                        summary = summary.with_value(found.hash as i128);
                    }
                }
                Question::Amounts(pattern) => {
                    for found in pattern.find(cell, &given())? {
                        let amount = found.values.first().and_then(Value::as_int);
                        let amount =
                            i128::from(amount.ok_or("an amount is a symbol, where an integer is needed")?);
                        let sum = i128::try_from(found.copies)
                            .ok()
                            .and_then(|copies| copies.checked_mul(amount)?.checked_add(summary.sum))
                            .filter(|sum| sum.unsigned_abs() <= Summary::MAX_SUM);
                        summary =
                            Summary { sum: sum.ok_or("a sum is too large")?, ..summary.with_value(amount) };
                    }
                }
                Question::Copies(symbol) => summary.sum = cell.content.count(symbol).into(),
                Question::Arc(_) => {}
            }
            Ok(summary)
        };
        read().map_err(|cause| self.unworkable(probe, cause))
    }

    /// What a probe of arcs reads on the one from a cell to its `nth` child. `ends` are those two cells.
    pub(crate) fn read_arc(
        &self,
        probe: ProbeId,
        graph: &Digraph,
        (from, nth): (CellIndex, usize),
        ends: [&Cell; 2],
    ) -> Reading {
        let Question::Arc(patterns) = &self.probe(probe).question else { return Ok(Summary::EMPTY) };
        let read = || {
            let weight = if self.reads_weights {
                graph.weight(from, nth).map_err(|error| error.to_string())?
            } else {
                0
            };
            let given = |cell| self.given(cell).chain(self.list.has_weight.then_some(weight)).map(Value::Int);
            for found in patterns[0].find(ends[0], &given(from).collect::<Vec<_>>())? {
                let shared: Vec<Value> = given(graph.children(from)[nth]).chain(found.values).collect();
                if !patterns[1].find(ends[1], &shared)?.is_empty() {
                    return Ok(Summary::MATCH);
                }
            }
            Ok(Summary::NO_MATCH)
        };
        read().map_err(|cause| self.unworkable(probe, cause))
    }

    fn unworkable(&self, probe: ProbeId, cause: String) -> Box<Unworkable> {
        Box::new(Unworkable { flag: self.probe(probe).flag, cause })
    }
}

fn of_digraph(name: &str, spec: &RunSpec) -> Result<i64, String> {
    let constant = spec.program().constants().find(|(constant, _)| *constant == name);
    let value = match (constant, name) {
        (Some((_, value)), _) => value,
        (None, "E" | "ECCENTRICITY") => spec.channels().eccentricity(spec.general()).map(i64::from),
        (None, "D" | "DIAMETER") => spec.channels().diameter().map(i64::from),
        (None, "CELLS") => Some(spec.graph().cell_count() as i64),
        (None, _) => Some(spec.graph().arc_count() as i64),
    };
    value.ok_or_else(|| format!("{name} is infinite"))
}

fn of_cells(name: &str, spec: &RunSpec) -> Result<Vec<i64>, String> {
    let graph = spec.graph();
    let values = match name {
        "ID" => return Ok(graph.cells().map(|cell| graph.id(cell)).collect()),
        "DEPTH" => {
            spec.channels().distances(spec.general()).into_iter().map(|hops| hops.map(i64::from)).collect()
        }
        _ => lightest_paths(spec.channels(), spec.general())?,
    };
    let finite = |(cell, value): (CellIndex, Option<i64>)| {
        value.ok_or_else(|| format!("{name} of cell {} is infinite", graph.label(cell)))
    };
    graph.cells().zip(values).map(finite).collect()
}

/// The weight of a lightest path from `source` to each cell.
fn lightest_paths(graph: &Digraph, source: CellIndex) -> Result<Vec<Option<i64>>, String> {
    let mut distances = vec![None; graph.cell_count()];
    let mut nearest = BinaryHeap::from([Reverse((0_i64, source))]);
    while let Some(Reverse((distance, cell))) = nearest.pop() {
        if distances[cell as usize].is_some() {
            continue;
        }
        distances[cell as usize] = Some(distance);
        for (nth, &child) in graph.children(cell).iter().enumerate() {
            let weight = graph.weight(cell, nth).map_err(|error| error.to_string())?;
            if weight < 0 {
                return Err(format!("DISTANCE needs weights from 0 up, and an arc has {weight}"));
            }
            nearest.push(Reverse((distance.checked_add(weight).ok_or("DISTANCE overflows 64 bits")?, child)));
        }
    }
    Ok(distances)
}
