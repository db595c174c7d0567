//! Refuses a graph file whose attributes hold a model's rules, which would be lost if it ran as a plain digraph.

use super::format::Format;
use super::xml::{self, Handler, Tag};
use crate::ReadError;

const SPELLINGS: [&str; 3] = ["rules", "Rules", "RULES"];
const CAUSE: &str = "this file holds rules, in a layout that psquad does not know. \
                     To use it as a plain digraph, take the attribute `rules` out";

pub(super) fn check(text: &str, format: Format) -> Result<(), ReadError> {
    let offset = match format {
        Format::GraphMl => in_xml(text, "graphml")?,
        Format::Gexf => in_xml(text, "gexf")?,
        Format::Dot => in_quotes(text, |between| between.trim_start_matches('"').trim() == "="),
        Format::Gml => in_quotes(text, |between| !between.is_empty() && between.trim().is_empty()),
        _ => None,
    };
    offset.map_or(Ok(()), |offset| Err(ReadError::at(text, offset, CAUSE)))
}

/// Rules of other kinds, such as a firewall's `deny`, have no arrow.
fn has_arrow(value: &str) -> bool {
    ["->", "→", r"\to", "rightarrow"].iter().any(|arrow| value.contains(arrow))
}

/// Where the word `rules` has a quoted value with an arrow. `assigns` judges the text between the two.
fn in_quotes(text: &str, assigns: fn(&str) -> bool) -> Option<usize> {
    let holds_rules = |&(offset, word): &(usize, &str)| {
        let rest = &text[offset + word.len()..];
        let value = rest.strip_prefix('"').unwrap_or(rest).trim_start().trim_start_matches('=').trim_start();
        let Some(quoted) = value.strip_prefix('"') else { return false };
        assigns(&rest[..rest.len() - value.len()])
            && has_arrow(&html_escape::decode_html_entities(quoted.split('"').next().unwrap_or_default()))
    };
    SPELLINGS.iter().find_map(|word| text.match_indices(word).find(holds_rules)).map(|(offset, _)| offset)
}

fn in_xml(text: &str, root: &'static str) -> Result<Option<usize>, ReadError> {
    let mut search = Search::default();
    if SPELLINGS.iter().any(|word| text.contains(word)) {
        xml::walk(text, root, &mut search)?;
    }
    Ok(search.found)
}

/// Looks through GraphML or GEXF for a value of an attribute called `rules`.
#[derive(Default)]
struct Search {
    /// The IDs of the attributes with that name.
    ids: Vec<String>,
    /// The offset and the text so far of an open element that declares such an attribute or gives its value.
    open: Option<(usize, String)>,
    found: Option<usize>,
}

impl Handler for Search {
    fn start(&mut self, tag: &Tag) -> Result<(), ReadError> {
        let name = match tag.name.as_str() {
            "key" => tag.attribute("attr.name")?.or(tag.attribute("id")?),
            "attribute" => tag.attribute("title")?,
            _ => None,
        };
        let used = match tag.name.as_str() {
            "data" => tag.attribute("key")?,
            "attvalue" => tag.attribute("for")?.or(tag.attribute("id")?),
            _ => None,
        };
        if name.is_some_and(|name| SPELLINGS.contains(&name.as_str())) {
            self.ids.extend(tag.attribute("id")?);
            self.open = Some((tag.offset, String::new()));
        } else if used.is_some_and(|id| self.ids.contains(&id)) {
            self.open = Some((tag.offset, tag.attribute("value")?.unwrap_or_default()));
        }
        Ok(())
    }

    fn content(&mut self, text: &str) {
        if let Some((_, value)) = &mut self.open {
            value.push_str(text);
        }
    }

    fn end(&mut self) -> Result<(), ReadError> {
        if let Some((offset, value)) = self.open.take()
            && has_arrow(&value)
        {
            self.found.get_or_insert(offset);
        }
        Ok(())
    }
}
