//! The formats, and what people and file names call them.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What a digraph was read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Format {
    /// A family, such as `ring:10`.
    Family,
    /// An arc a line, CSV included.
    EdgeList,
    /// A cell a line, followed by its children.
    AdjacencyList,
    /// An adjacency matrix, bare or labelled.
    Matrix,
    /// Matrix Market, by coordinates or as an array.
    MatrixMarket,
    /// The graph files of METIS, Chaco and KaHIP.
    Metis,
    /// The files of the DIMACS and PACE challenges.
    Dimacs,
    /// Pajek's networks and projects.
    Pajek,
    /// The Trivial Graph Format.
    Tgf,
    /// nauty's format for graphs.
    Graph6,
    /// nauty's format for sparse graphs.
    Sparse6,
    /// nauty's format for digraphs.
    Digraph6,
    /// Graphviz's language.
    Dot,
    /// GraphML.
    GraphMl,
    /// Gephi's XML.
    Gexf,
    /// The Graph Modelling Language.
    Gml,
    /// Node-link JSON, as networkx and D3 have it.
    Json,
    /// A format of this name, which holds more than a digraph and is read by another package.
    #[serde(skip)]
    Model(#[serde(skip)] &'static str),
}

impl Format {
    /// The formats of files.
    pub const FILES: [Self; 16] = [
        Self::EdgeList,
        Self::AdjacencyList,
        Self::Matrix,
        Self::MatrixMarket,
        Self::Metis,
        Self::Dimacs,
        Self::Pajek,
        Self::Tgf,
        Self::Graph6,
        Self::Sparse6,
        Self::Digraph6,
        Self::Dot,
        Self::GraphMl,
        Self::Gexf,
        Self::Gml,
        Self::Json,
    ];

    /// What `--format` calls it.
    pub fn name(self) -> &'static str {
        self.words().1
    }

    /// The other names that it has, in `--format` and as an extension.
    pub fn aliases(self) -> &'static [&'static str] {
        self.words().2
    }

    /// The format that has this name or alias, in any letter case.
    pub fn named(word: &str) -> Option<Self> {
        let is_it = |name: &&str| name.eq_ignore_ascii_case(word);
        Self::FILES.into_iter().find(|format| is_it(&format.name()) || format.aliases().iter().any(is_it))
    }

    fn words(self) -> (&'static str, &'static str, &'static [&'static str]) {
        match self {
            Self::Family => ("family", "family", &[]),
            Self::EdgeList => ("edge list", "edges", &["edgelist", "edge-list", "el", "ncol"]),
            Self::AdjacencyList => ("adjacency list", "adjlist", &["adjacency-list"]),
            Self::Matrix => ("adjacency matrix", "matrix", &["adjacency-matrix", "mat"]),
            Self::MatrixMarket => ("Matrix Market", "mtx", &["matrix-market"]),
            Self::Metis => ("METIS", "metis", &["graph"]),
            Self::Dimacs => ("DIMACS", "dimacs", &["col", "clq", "gr"]),
            Self::Pajek => ("Pajek", "pajek", &["net", "paj"]),
            Self::Tgf => ("TGF", "tgf", &[]),
            Self::Graph6 => ("graph6", "graph6", &["g6"]),
            Self::Sparse6 => ("sparse6", "sparse6", &["s6"]),
            Self::Digraph6 => ("digraph6", "digraph6", &["d6"]),
            Self::Dot => ("DOT", "dot", &["gv"]),
            Self::GraphMl => ("GraphML", "graphml", &[]),
            Self::Gexf => ("GEXF", "gexf", &[]),
            Self::Gml => ("GML", "gml", &[]),
            Self::Json => ("node-link JSON", "json", &[]),
            Self::Model(name) => (name, name, &[]),
        }
    }

    pub(super) fn is_table(self) -> bool {
        matches!(self, Self::EdgeList | Self::AdjacencyList | Self::Matrix)
    }

    pub(super) fn is_nauty(self) -> bool {
        matches!(self, Self::Graph6 | Self::Sparse6 | Self::Digraph6)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.words().0)
    }
}
