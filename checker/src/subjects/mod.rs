//! The digraphs that a user names: files, and families with ranges for numbers, such as `rings:1..9:2x5`.

#[cfg(test)]
pub(crate) mod tests;

use std::sync::Arc;

use psquad_digraph::{Digraph, GraphError, Reader, Source, is_family};
use psquad_models::foreign;
use psquad_psystem::text::{counted, printable};
use psquad_psystem::{Program, Setup, SetupError, largest_component};

/// The most digraphs in one range.
const MAX_MEMBERS: usize = 100_000;

/// Of a file's digraphs, only this many have their warnings shown.
const MAX_WARNED: usize = 5;

/// One digraph to run programs on.
#[derive(Clone, Debug)]
pub struct Subject {
    /// Its family with the numbers filled in, or its file.
    pub name: String,
    /// The range or the file of many that it came from, if any.
    pub range: Option<String>,
    /// The digraph.
    pub graph: Arc<Digraph>,
}

impl Subject {
    /// What another command can take for it, unless it came from stdin or is one of many in a file.
    pub fn argument(&self) -> Option<&str> {
        Some(self.name.as_str()).filter(|name| *name != "-" && !self.is_one_of_a_file())
    }

    /// Whether it is one of many in a file. A generator gives those whether they suit a program or not.
    pub fn is_one_of_a_file(&self) -> bool {
        self.range.as_deref().is_some_and(|range| !is_family(range))
    }

    /// Its cells and arcs together.
    pub(crate) fn size(&self) -> u64 {
        (self.graph.cell_count() + self.graph.arc_count()) as u64
    }
}

/// Why an argument gave no digraphs.
#[derive(Debug, thiserror::Error)]
pub enum SubjectError {
    /// A digraph could not be had.
    #[error(transparent)]
    Graph(#[from] GraphError),
    /// A range is wrongly written, or too large.
    #[error("{range}: {cause}")]
    Range {
        /// The family with its ranges.
        range: String,
        /// What is wrong with it.
        cause: String,
    },
    /// No firing squad can work on a digraph.
    #[error("{name}: {cause}")]
    Unsuitable {
        /// The digraph.
        name: String,
        /// What it lacks.
        cause: SetupError,
    },
}

/// The digraphs that some arguments stand for, as the programs are to run on them.
///
/// One on which a firing squad cannot work is refused, or left out if it is one of many in a file.
pub fn suitable(
    arguments: &[String],
    reader: &Reader,
    setup: &Setup,
    programs: &[&Program],
    mut warn: impl FnMut(String),
) -> Result<Vec<Subject>, SubjectError> {
    // The caller may want the weights for itself, as `verify` does for a claim.
    let ignores_weights = reader.ignores_weights && !programs.iter().any(|program| program.reads_weights());
    let allows_no_weights = reader.ignores_weights && !programs.iter().any(|program| program.needs_weights());
    let reader = Reader { ignores_weights, allows_no_weights, ..reader.clone() };
    let mut suitable = Vec::new();
    let mut left_out = 0_u64;
    let mut first_error = None;
    for argument in arguments {
        for mut subject in load(argument, &reader, &mut warn)? {
            if setup.largest_component {
                // Programs are compared on one digraph, so it must suit the simplex ones.
                let is_duplex = programs.iter().all(|program| program.is_duplex());
                subject.graph = Arc::new(largest_component(&subject.graph, is_duplex));
            }
            let fit =
                programs.iter().try_for_each(|program| setup.require_connected(program, &subject.graph));
            match fit.map_err(|cause| SubjectError::Unsuitable { name: printable(&subject.name), cause }) {
                Ok(()) => suitable.push(subject),
                Err(error) if subject.is_one_of_a_file() => {
                    left_out += 1;
                    first_error.get_or_insert(error);
                }
                Err(error) => return Err(error),
            }
        }
    }
    if let Some(error) = first_error {
        if suitable.is_empty() {
            return Err(error);
        }
        let message = error.to_string();
        warn(format!(
            "left out {} on which no firing squad can work, such as {}; --force keeps them",
            counted(left_out, "digraph"),
            message.lines().next().unwrap_or_default()
        ));
    }
    Ok(suitable)
}

/// Loads what one argument stands for: a range, a file of many digraphs, or any single digraph.
///
/// Members of a range that cannot exist, such as `pairs:3`, are left out with a warning. The limits on
/// cells and arcs hold for all of them together.
pub fn load(
    argument: &str,
    reader: &Reader,
    mut warn: impl FnMut(String),
) -> Result<Vec<Subject>, SubjectError> {
    let refuse = |cause: String| SubjectError::Range { range: argument.to_owned(), cause };
    let is_range = is_family(argument) && argument.contains("..");
    let digraphs: Box<dyn Iterator<Item = _>> = if is_range {
        let members = expand(argument).map_err(refuse)?.into_iter();
        Box::new(members.map(|name| reader.load(&name).map(|loaded| (name, loaded))))
    } else {
        foreign::read_all(reader, Source::open(argument, &reader.limits)?)?
    };
    let limits = reader.limits;
    let mut subjects = Vec::new();
    let mut impossible = Vec::new();
    let mut cells = 0;
    let mut arcs = 0;
    let mut warned = 0;
    for digraph in digraphs {
        let (name, loaded) = match digraph {
            Err(error @ GraphError::Family { .. }) => {
                impossible.push(error);
                continue;
            }
            digraph => digraph?,
        };
        cells += loaded.digraph.cell_count() as u64;
        arcs += loaded.digraph.arc_count() as u64;
        if cells > limits.max_cells || arcs > limits.max_arcs {
            return Err(refuse(format!(
                "its digraphs together are past the limit of {} cells and {} arcs; --max-cells and \
                 --max-arcs raise it",
                limits.max_cells, limits.max_arcs
            )));
        }
        warned += usize::from(!loaded.warnings.is_empty());
        if warned <= MAX_WARNED {
            for warning in &loaded.warnings {
                warn(format!("{name}: {warning}"));
            }
        }
        let range = (name != argument).then(|| argument.to_owned());
        subjects.push(Subject { name, range, graph: Arc::new(loaded.digraph) });
    }
    if warned > MAX_WARNED {
        warn(format!("{argument}: {} more of its digraphs have warnings", warned - MAX_WARNED));
    }
    let count = impossible.len();
    match impossible.into_iter().next() {
        Some(error) if subjects.is_empty() => return Err(error.into()),
        Some(error) => warn(format!("left out {count} of {argument}, such as {error}")),
        None => {}
    }
    Ok(subjects)
}

/// Every way to fill in the ranges, the last one changing fastest.
fn expand(argument: &str) -> Result<Vec<String>, String> {
    let (family, numbers) = argument.split_once(':').unwrap_or_default();
    let mut names = vec![format!("{family}:")];
    for piece in numbers.split_inclusive(is_separator) {
        let (number, separator) = piece.split_at(piece.trim_end_matches(is_separator).len());
        let values: Vec<String> = if number.contains("..") {
            range_of_numbers(number)?.take(MAX_MEMBERS + 1).map(|value| value.to_string()).collect()
        } else {
            vec![number.to_owned()]
        };
        if names.len().saturating_mul(values.len()) > MAX_MEMBERS {
            return Err(format!("it has more digraphs than the limit of {MAX_MEMBERS}"));
        }
        let longer = |name| values.iter().map(move |value| format!("{name}{value}{separator}"));
        names = names.iter().flat_map(longer).collect();
    }
    Ok(names)
}

fn is_separator(c: char) -> bool {
    matches!(c, ',' | 'x' | 'X' | '×')
}

/// The values of `FIRST..LAST` or `FIRST..LAST:STEP`.
pub fn range_of_numbers(range: &str) -> Result<impl Iterator<Item = i128>, &'static str> {
    let read = || {
        let (ends, step) = range.split_once(':').unwrap_or((range, "1"));
        let (first, last) = ends.split_once("..")?;
        let [first, last, step] = [first, last, step].map(|text| text.trim().parse::<i128>().ok());
        let ends = first?..=last?;
        let step = usize::try_from(step?).ok()?;
        (!ends.is_empty() && step > 0).then(|| ends.step_by(step))
    };
    read().ok_or("expected a range FIRST..LAST or FIRST..LAST:STEP that counts upwards")
}
