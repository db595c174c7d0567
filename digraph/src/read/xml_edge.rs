//! An `<edge>` of GraphML or GEXF. Its weight may stand within it, so it is added only when it closes.

use super::builder::{Builder, Direction};
use super::cells::Mention;
use super::declarations::Declarations;
use super::xml::Tag;
use crate::ReadError;

pub(super) struct Edge {
    ends: (Mention, Mention),
    direction: Direction,
    /// Its attributes by name, of which a later one overrules an earlier.
    pub(super) attributes: Vec<(String, String)>,
}

impl Edge {
    pub(super) fn open(
        tag: &Tag,
        direction: Direction,
        declarations: &mut Declarations,
        builder: &mut Builder,
    ) -> Result<Self, ReadError> {
        let mut end = |name| declarations.refer(builder, &tag.required(name)?, tag.offset);
        Ok(Self { ends: (end("source")?, end("target")?), direction, attributes: Vec::new() })
    }

    /// `defaults` has the attributes of an edge that does not give its own.
    pub(super) fn close(
        mut self,
        defaults: &[(String, String)],
        builder: &mut Builder,
    ) -> Result<(), ReadError> {
        self.attributes.splice(..0, defaults.iter().cloned());
        let weight = builder.weights.among(&self.attributes);
        Ok(builder.edge(self.ends, self.direction, weight)?)
    }
}
