//! An `<edge>` of GraphML or GEXF. Its weight may stand within it, so it is added only when it closes.

use super::builder::{Builder, Direction};
use super::cells::Mention;
use super::declarations::Declarations;
use super::xml::Tag;
use crate::ReadError;
use crate::weight::Weight;

pub(super) struct Edge {
    ends: (Mention, Mention),
    direction: Direction,
    pub(super) weight: Option<String>,
}

impl Edge {
    pub(super) fn open(
        tag: &Tag,
        direction: Direction,
        declarations: &mut Declarations,
        builder: &mut Builder,
    ) -> Result<Self, ReadError> {
        let mut end = |name| declarations.refer(builder, &tag.required(name)?, tag.offset);
        Ok(Self { ends: (end("source")?, end("target")?), direction, weight: None })
    }

    pub(super) fn close(self, default_weight: Option<&str>, builder: &mut Builder) -> Result<(), ReadError> {
        let text = self.weight.as_deref().or(default_weight);
        let weight = text.map_or(Weight::ONE, |text| builder.weight(text));
        Ok(builder.edge(self.ends, self.direction, weight)?)
    }
}
