//! Translates a kernel P system, written in kP-Lingua, into a digraph and ordinary rules.
//!
//! The text goes through `expand`, `parser`, `step` and `text`. A compartment becomes a cell, an object
//! a symbol, and one step of the system one step of the run. The meaning is that of kPWorkbench's simulator.

mod case;
mod expand;
mod parser;
mod step;
mod syntax;
#[cfg(test)]
mod tests;
mod text;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use psquad_digraph::{CellIndex, Digraph, ReadError, Reader};

use self::syntax::{Block, Strategy, System};
use crate::foreign::{Model, RESERVED_WORDS, Translator, has_extension, head};

/// The first line of every translation, by which it is known again.
pub(crate) const HEADING: &str = "# A kernel P system. Each object is a symbol, and each type a state.";

pub(crate) const KP_LINGUA: Translator = Translator {
    format: "kP-Lingua",
    recognises: |name, text| {
        has_extension(name, "kpl") || has_extension(name, "kplt") || defines_a_type(text)
    },
    translate: read,
};

/// The symbol that stands for an object. It is the object's own name, unless psquad's language forbids that.
pub fn symbol_name(object: &str) -> String {
    let is_allowed = object.starts_with(char::is_lowercase) && !RESERVED_WORDS.contains(&object);
    if is_allowed { object.to_owned() } else { format!("o_{object}") }
}

/// Compartments of one type that are linked to the same types, and so can apply the same rules.
struct Group<'a> {
    type_name: &'a str,
    cells: Vec<CellIndex>,
    /// The type's blocks, less the rules that these compartments can never apply.
    blocks: Vec<Block>,
}

/// For each compartment and each type, the linked compartments of that type.
type Neighbours<'a> = Vec<BTreeMap<&'a str, Vec<CellIndex>>>;

/// Whether a line near the top starts as `type NAME {` does. In a label of DOT, XML or JSON that means nothing.
fn defines_a_type(text: &str) -> bool {
    let text = head(text).trim_start();
    let is_definition = |offset: usize| {
        let rest = &text[offset + "type".len()..];
        let after_name = rest.trim_start().trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
        let starts_a_line = text[..offset].rsplit('\n').next().is_some_and(|before| before.trim().is_empty());
        starts_a_line
            && rest.starts_with(char::is_whitespace)
            && after_name.len() < rest.trim_start().len()
            && after_name.trim_start().starts_with('{')
    };
    let is_other_format =
        text.starts_with('<') || text.lines().any(|line| line.contains("graph") && line.contains('{'));
    text.match_indices("type").any(|(offset, _)| is_definition(offset)) && !is_other_format
}

fn read(text: &str, Reader { limits, .. }: &Reader) -> Result<Model, ReadError> {
    let system = parser::parse(&expand::lines(text)?, limits)?;
    let neighbours = neighbours(&system);
    let groups = groups(&system, &neighbours);

    let mut arcs = BTreeSet::new();
    for group in &groups {
        for target in group.targets() {
            for &cell in &group.cells {
                arcs.extend(neighbours[cell as usize][target].iter().map(|&child| (cell, child)));
            }
        }
    }
    limits.check_arcs(arcs.len() as u64)?;
    let names = system.compartments.iter().map(|compartment| compartment.name.clone()).collect();
    let digraph = Digraph::from_arcs(system.compartments.len(), arcs).with_names(names);
    Ok(Model { digraph, program: text::write(&system, &groups, &neighbours) })
}

fn neighbours(system: &System) -> Neighbours<'_> {
    let mut neighbours: Neighbours<'_> = vec![BTreeMap::new(); system.compartments.len()];
    for &(one, other) in &system.links {
        for (cell, neighbour) in [(one, other), (other, one)] {
            let type_name = &system.compartments[neighbour as usize].type_name;
            neighbours[cell as usize].entry(type_name).or_default().push(neighbour);
        }
    }
    neighbours
}

fn groups<'a>(system: &'a System, neighbours: &Neighbours<'a>) -> Vec<Group<'a>> {
    let mut targets_of: HashMap<&str, BTreeSet<&str>> = HashMap::new();
    let mut groups: Vec<Group<'a>> = Vec::new();
    let mut places = HashMap::new();
    for (cell, compartment) in (0..).zip(&system.compartments) {
        let type_name = compartment.type_name.as_str();
        let blocks = system.types.get(type_name).map_or(&[][..], Vec::as_slice);
        let wanted = targets_of.entry(type_name).or_insert_with(|| targets(blocks));
        let linked: BTreeSet<&str> =
            neighbours[cell as usize].keys().copied().filter(|target| wanted.contains(target)).collect();
        let place = *places.entry((type_name, linked.clone())).or_insert(groups.len());
        if place == groups.len() {
            groups.push(Group { type_name, cells: Vec::new(), blocks: usable(blocks, &linked) });
        }
        groups[place].cells.push(cell);
    }
    groups
}

impl Group<'_> {
    fn targets(&self) -> BTreeSet<&str> {
        targets(&self.blocks)
    }
}

/// The types to which some rule sends.
fn targets(blocks: &[Block]) -> BTreeSet<&str> {
    let rules = blocks.iter().flat_map(|block| &block.rules);
    rules.flat_map(|rule| rule.sent.keys()).map(String::as_str).collect()
}

/// A rule needs a link to each type that it sends to. In a sequence, one that lacks it also ends the step.
fn usable(blocks: &[Block], linked: &BTreeSet<&str>) -> Vec<Block> {
    let mut usable = Vec::new();
    for block in blocks {
        let mut block = block.clone();
        block.rules.retain(|rule| rule.sent.keys().all(|target| linked.contains(target.as_str())));
        if !block.rules.is_empty() {
            usable.push(block);
        } else if block.strategy == Strategy::Sequence {
            break;
        }
    }
    usable
}
