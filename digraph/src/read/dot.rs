//! Graphviz's DOT language.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::builder::{Builder, Direction};
use super::cells::Mention;
use super::coordinates::Axis;
use super::cursor::check_depth;
use super::dot_lexer::{Token, Tokens};
use crate::ReadError;
use crate::error::line_at;
use crate::weight::Weight;

/// Graphviz's attributes of an edge that hold a number, and say only how it is drawn.
const DRAWING: [&str; 15] = [
    "penwidth",
    "arrowsize",
    "fontsize",
    "minlen",
    "labelangle",
    "labeldistance",
    "labelfontsize",
    "color",
    "fontcolor",
    "pos",
    "lp",
    "head_lp",
    "tail_lp",
    "constraint",
    "showboxes",
];

/// Whether the text opens as a DOT graph does, up to the first brace, or is cut short before it.
pub(super) fn begins(text: &str) -> bool {
    let Ok(mut tokens) = Tokens::new(text) else { return false };
    let may_be_cut = text.starts_with("digraph") || text.starts_with("strict");
    heading(&mut tokens).is_ok()
        && (tokens.next == Token::Fixed("{") || tokens.next == Token::End && may_be_cut)
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), ReadError> {
    let mut tokens = Tokens::new(text)?;
    let mut has_told_of_dir = false;
    loop {
        let (is_strict, direction) = heading(&mut tokens)?;
        if is_strict {
            builder.allow_restating();
        }
        let mut parser = Parser {
            tokens,
            builder,
            direction,
            mentions: Vec::new(),
            subgraphs: Vec::new(),
            subgraph_names: FxHashMap::default(),
            first_dir: None,
        };
        parser.block(&mut Scope { identity: 0, depth: 0, own_weight: None, inherited_weight: None })?;
        tokens = parser.tokens;
        if let (Some(offset), false) = (parser.first_dir, has_told_of_dir) {
            has_told_of_dir = true;
            let line = line_at(text.as_bytes(), offset);
            builder.remark(format!("line {line}: dropped `dir`, which changes only how an edge is drawn"));
        }
        if let Some(offset) = tokens.lexer.first_run_on {
            let cause = "a number runs into a name, which may be one name or two; put it in quotes, or a blank between";
            return Err(ReadError::at(text, offset, cause));
        }
        builder.check_look_alikes(text)?;
        // What follows a semicolon is passed over, unless it is a graph.
        let has_semicolon = tokens.next == Token::Fixed(";");
        if has_semicolon && tokens.eat(";").is_err() {
            return Ok(());
        }
        match tokens.next {
            Token::Fixed("strict" | "graph" | "digraph") => {
                builder.next_graph(|| line_at(text.as_bytes(), tokens.offset()))?
            }
            Token::End => return Ok(()),
            _ if has_semicolon => return Ok(()),
            _ => return Err(tokens.unexpected("nothing after the graph's last `}`")),
        }
    }
}

/// `[strict] (graph | digraph) [ID]`
fn heading(tokens: &mut Tokens) -> Result<(bool, Direction), ReadError> {
    let strict = tokens.eat("strict")?;
    let direction = if tokens.eat("graph")? { Direction::BothWays } else { Direction::OneWay };
    if direction == Direction::OneWay {
        tokens.expect("digraph")?;
    }
    tokens.optional_id()?;
    Ok((strict, direction))
}

/// The graph or a subgraph, while its statements are read.
struct Scope {
    /// Where it first opened. A subgraph's name holds only within its parent.
    identity: usize,
    depth: usize,
    /// What `edge [weight=…]` has set here.
    own_weight: Option<Weight>,
    inherited_weight: Option<Weight>,
}

impl Scope {
    fn weight(&self) -> Option<&Weight> {
        self.own_weight.as_ref().or(self.inherited_weight.as_ref())
    }
}

/// A subgraph with a name, which may be opened again to add to it.
#[derive(Default)]
struct Subgraph {
    identity: usize,
    weight: Option<Weight>,
    cells: Cells,
    /// Stretches of `Parser::mentions` that have yet to join `cells`.
    pending: Vec<Range<usize>>,
}

/// What stands on one side of an edge operator.
enum End {
    /// A stretch of `Parser::mentions`.
    Mentions(Range<usize>),
    Subgraph(usize),
}

/// The cells on one side of an edge, which is nearly always one.
type Cells = SmallVec<[Mention; 4]>;

/// The names and values in a statement's brackets.
type Attributes<'a> = SmallVec<[(Cow<'a, str>, Cow<'a, str>); 2]>;

struct Parser<'a, 'b> {
    tokens: Tokens<'a>,
    builder: &'b mut Builder,
    direction: Direction,
    /// Every mention of a node, in order, so that a subgraph's nodes are a stretch of it.
    mentions: Vec<Mention>,
    subgraphs: Vec<Subgraph>,
    subgraph_names: FxHashMap<(usize, Cow<'a, str>), usize>,
    first_dir: Option<usize>,
}

impl<'a> Parser<'a, '_> {
    fn block(&mut self, scope: &mut Scope) -> Result<(), ReadError> {
        check_depth(scope.depth, self.tokens.lexer.cursor.text, self.tokens.offset())?;
        self.tokens.expect("{")?;
        while !self.tokens.eat("}")? {
            if !self.tokens.eat(";")? {
                self.statement(scope)?;
            }
        }
        Ok(())
    }

    fn statement(&mut self, scope: &mut Scope) -> Result<(), ReadError> {
        if let Token::Fixed(kind @ ("graph" | "node" | "edge")) = self.tokens.next {
            self.tokens.eat(kind)?;
            if self.tokens.next != Token::Fixed("[") {
                return Err(self.tokens.unexpected(&format!("`[` after the keyword `{kind}`")));
            }
            let attributes = self.attributes()?;
            if kind == "edge"
                && let Some(weight) = self.named_weight(&attributes)
            {
                scope.own_weight = Some(weight);
            }
            return Ok(());
        }
        let first = self.tokens.optional_id()?;
        if first.is_some() && self.tokens.eat("=")? {
            return self.tokens.id("a value").map(drop);
        }
        let is_node = first.is_some();
        let mut ends: SmallVec<[End; 2]> = smallvec![self.end(first, scope, "a statement or `}`")?];
        while self.edge_operator()? {
            let first = self.tokens.optional_id()?;
            ends.push(self.end(first, scope, "a node or a subgraph")?);
            self.builder.limits.check_arcs(ends.len() as u64 - 1)?;
        }
        let mut attributes = self.attributes()?;
        if let [only] = ends.as_slice() {
            if let End::Mentions(nodes) = only
                && is_node
            {
                self.declare(nodes.clone(), &attributes);
            }
            return Ok(());
        }
        let own_weight = self.named_weight(&attributes);
        let overrules = own_weight.is_some();
        let weight = own_weight.or_else(|| scope.weight().cloned()).unwrap_or_else(|| {
            attributes.retain(|(name, _)| !DRAWING.contains(&&**name));
            self.builder.weights.among(&attributes)
        });
        ends.windows(2).try_for_each(|pair| self.join(&pair[0], &pair[1], &weight, overrules))
    }

    /// Takes note of the nodes of a statement that has no edge.
    fn declare(&mut self, nodes: Range<usize>, attributes: &Attributes) {
        let position = attributes.iter().rfind(|(name, _)| name == "pos").map_or("", |(_, value)| value);
        for &cell in &self.mentions[nodes] {
            self.builder.declare(cell);
            for (axis, text) in [Axis::Right, Axis::Up].into_iter().zip(position.split_terminator([',', '!']))
            {
                self.builder.coordinates.set(cell, axis, text);
            }
        }
    }

    fn named_weight(&mut self, attributes: &Attributes) -> Option<Weight> {
        let (_, value) = attributes.iter().rfind(|(name, _)| self.builder.weights.is_wanted(name))?;
        Some(self.builder.weights.named(value))
    }

    fn edge_operator(&mut self) -> Result<bool, ReadError> {
        let (right, wrong, kind) = match self.direction {
            Direction::OneWay => ("->", "--", "a digraph"),
            Direction::BothWays => ("--", "->", "an undirected graph"),
        };
        if self.tokens.next == Token::Fixed(wrong) {
            return Err(self.tokens.unexpected(&format!("`{right}`, as this is {kind}")));
        }
        self.tokens.eat(right)
    }

    /// Nodes with commas between them, of which `first` has been read, or else a subgraph.
    fn end(&mut self, first: Option<Cow<'a, str>>, scope: &Scope, expected: &str) -> Result<End, ReadError> {
        let Some(mut name) = first else {
            return match self.tokens.next {
                Token::Fixed("subgraph" | "{") => self.subgraph(scope),
                _ => Err(self.tokens.unexpected(expected)),
            };
        };
        let start = self.mentions.len();
        loop {
            self.mentions.push(self.builder.cell(&name)?);
            while self.tokens.eat(":")? {
                self.tokens.id("a port")?;
            }
            if !self.tokens.eat(",")? {
                return Ok(End::Mentions(start..self.mentions.len()));
            }
            name = self.tokens.id("a node")?;
        }
    }

    fn subgraph(&mut self, parent: &Scope) -> Result<End, ReadError> {
        let start = self.mentions.len();
        let identity = self.tokens.offset();
        let mut scope = Scope {
            identity,
            depth: parent.depth + 1,
            own_weight: None,
            inherited_weight: parent.weight().cloned(),
        };
        let name = if self.tokens.eat("subgraph")? { self.tokens.optional_id()? } else { None };
        let Some(name) = name else {
            self.block(&mut scope)?;
            return Ok(End::Mentions(start..self.mentions.len()));
        };
        let index = *self.subgraph_names.entry((parent.identity, name)).or_insert_with(|| {
            self.subgraphs.push(Subgraph { identity, ..Subgraph::default() });
            self.subgraphs.len() - 1
        });
        scope.identity = self.subgraphs[index].identity;
        scope.own_weight = self.subgraphs[index].weight.take();
        self.block(&mut scope)?;
        let subgraph = &mut self.subgraphs[index];
        subgraph.weight = scope.own_weight;
        subgraph.pending.extend(Some(start..self.mentions.len()).filter(|added| !added.is_empty()));
        Ok(End::Subgraph(index))
    }

    /// Any number of `[name=value, …]`.
    fn attributes(&mut self) -> Result<Attributes<'a>, ReadError> {
        let mut found = Attributes::default();
        while self.tokens.eat("[")? {
            while !self.tokens.eat("]")? {
                let offset = self.tokens.offset();
                let name = self.tokens.id("an attribute or `]`")?;
                let value = if self.tokens.eat("=")? { self.tokens.id("a value")? } else { "true".into() };
                if name == "dir" && value != "forward" && self.direction == Direction::OneWay {
                    self.first_dir.get_or_insert(offset);
                }
                found.push((name, value));
                if !self.tokens.eat(",")? {
                    self.tokens.eat(";")?;
                }
            }
        }
        Ok(found)
    }

    fn join(&mut self, tails: &End, heads: &End, weight: &Weight, overrules: bool) -> Result<(), ReadError> {
        if self.is_empty(tails) || self.is_empty(heads) {
            return Ok(());
        }
        let tails = self.cells(tails);
        let heads = self.cells(heads);
        self.builder.limits.check_arcs(tails.len() as u64 * heads.len() as u64)?;
        for ends in tails.iter().flat_map(|&tail| heads.iter().map(move |&head| (tail, head))) {
            self.builder.edge(ends, self.direction, weight.clone())?;
            if overrules {
                self.builder.reweigh(ends, self.direction, weight.clone());
            }
        }
        Ok(())
    }

    fn is_empty(&self, end: &End) -> bool {
        match end {
            End::Mentions(stretch) => stretch.is_empty(),
            End::Subgraph(index) => {
                self.subgraphs[*index].cells.is_empty() && self.subgraphs[*index].pending.is_empty()
            }
        }
    }

    fn cells(&mut self, end: &End) -> Cells {
        let distinct = |mut cells: Cells| {
            cells.sort_unstable();
            cells.dedup();
            cells
        };
        match end {
            End::Mentions(stretch) => distinct(self.mentions[stretch.clone()].into()),
            End::Subgraph(index) => {
                let Subgraph { cells, pending, .. } = &mut self.subgraphs[*index];
                cells.extend(pending.drain(..).flat_map(|stretch| &self.mentions[stretch]).copied());
                *cells = distinct(std::mem::take(cells));
                cells.clone()
            }
        }
    }
}
