//! Walks an XML document, for GraphML and GEXF. No entity is expanded but XML's own five.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::cursor::check_depth;
use crate::ReadError;
use crate::error::{line_at, shown};

pub(super) trait Handler {
    fn start(&mut self, tag: &Tag) -> Result<(), ReadError>;
    fn content(&mut self, _text: &str) {}
    fn end(&mut self) -> Result<(), ReadError>;
}

/// A start tag, and where it stands.
pub(super) struct Tag<'a> {
    /// In lower case, and without its namespace.
    pub(super) name: String,
    pub(super) text: &'a str,
    pub(super) offset: usize,
    start: &'a BytesStart<'a>,
}

/// The name of the outermost element.
pub(super) fn root(text: &str) -> Option<String> {
    let mut reader = Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => return Some(name(&tag)),
            Event::Eof => return None,
            _ => {}
        }
    }
}

/// Hands over all that is within the element `root`.
pub(super) fn walk(text: &str, root: &str, handler: &mut impl Handler) -> Result<(), ReadError> {
    let mut reader = Reader::from_str(text);
    let mut depth = 0_usize;
    loop {
        let offset = reader.buffer_position() as usize;
        let event = reader.read_event();
        let event = event
            .map_err(|error| ReadError::at(text, reader.error_position() as usize, error.to_string()))?;
        if let Event::Start(start) | Event::Empty(start) = &event {
            check_depth(depth, text, offset)?;
            let tag = Tag { name: name(start), text, offset, start };
            match depth {
                0 if tag.name == root => {}
                0 => return Err(tag.not_the_root(root)),
                _ => handler.start(&tag)?,
            }
            depth += 1;
        }
        match event {
            Event::End(_) | Event::Empty(_) => {
                depth = depth.saturating_sub(1);
                if depth > 0 {
                    handler.end()?;
                }
            }
            Event::Text(text) => handler.content(&text),
            Event::CData(text) => handler.content(&text),
            Event::GeneralRef(reference) => {
                let reference = format!("&{};", &*reference);
                handler
                    .content(&quick_xml::escape::unescape(&reference).unwrap_or(reference.as_str().into()));
            }
            Event::Eof if depth == 0 => return Ok(()),
            Event::Eof => {
                return Err(at_end(
                    text,
                    format!("the file ends before </{root}>; it may have been cut short"),
                ));
            }
            _ => {}
        }
    }
}

pub(super) fn at_end(text: &str, cause: impl Into<String>) -> ReadError {
    ReadError::at(text, text.trim_end().len(), cause)
}

fn name(tag: &BytesStart) -> String {
    tag.local_name().into_inner().to_ascii_lowercase()
}

impl Tag<'_> {
    pub(super) fn attribute(&self, name: &str) -> Result<Option<String>, ReadError> {
        for attribute in self.start.attributes() {
            let attribute =
                attribute.map_err(|error| self.error(format!("a malformed attribute: {error}")))?;
            if attribute.key.into_inner().eq_ignore_ascii_case(name) {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|_| {
                    self.error(format!(
                        "{} has a bare `&`, or an entity that is not one of XML's own",
                        shown(&attribute.value)
                    ))
                })?;
                return Ok(Some(value.into_owned()));
            }
        }
        Ok(None)
    }

    /// An attribute that is one of a few words, in lower case.
    pub(super) fn keyword(&self, name: &str) -> Result<Option<String>, ReadError> {
        Ok(self.attribute(name)?.map(|word| word.trim().to_ascii_lowercase()))
    }

    pub(super) fn required(&self, name: &str) -> Result<String, ReadError> {
        self.attribute(name)?.ok_or_else(|| self.error(format!("this <{}> has no `{name}`", self.name)))
    }

    pub(super) fn line(&self) -> usize {
        line_at(self.text.as_bytes(), self.offset)
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> ReadError {
        ReadError::on_line(self.line(), cause)
    }

    fn not_the_root(&self, root: &str) -> ReadError {
        ReadError::Foreign(match self.name.as_str() {
            "graphml" | "gexf" => return self.error(format!("expected <{root}>, but found <{}>", self.name)),
            "gxl" => "a GXL file",
            "graph" => "an XGMML file, or a <graph> without its <graphml>",
            "html" => "a web page (HTML)",
            "svg" => "an SVG picture",
            "workbook" | "document" => "a spreadsheet or another document in XML",
            _ => "XML other than GraphML and GEXF",
        })
    }
}
