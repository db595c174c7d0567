//! Other tools' models. A file that holds one is read into a digraph and the text of its default program.
//!
//! Every GRAPH that a user names is read here, so that no file of rules is taken for a plain digraph.

use psquad_digraph::{Decoded, Digraph, Format, GraphError, Loaded, Named, ReadError, Reader, Source};

use psquad_psystem::Program;

use crate::{cp, kernel, spiking, unsupported};

/// Every kind of model, in the order in which they are tried.
const TRANSLATORS: &[Translator] = &[
    cp::CP_VERIFIER,
    unsupported::NUMERICAL,
    spiking::WEBSNAPSE_JSON,
    spiking::WEBSNAPSE_XMP,
    unsupported::OTHER_JSON,
    unsupported::SNAPSE,
    unsupported::P_LINGUA,
    kernel::KP_LINGUA,
];

/// The words that a translation cannot use as the name of a symbol or a state.
pub(crate) const RESERVED_WORDS: [&str; 6] = ["down", "up", "both", "not", "if", "λ"];

/// Reads one kind of file of another tool.
pub(crate) struct Translator {
    /// What `psquad graph` calls the format.
    pub(crate) format: &'static str,
    /// Whether a file with this name and text is of this kind, even a faulty one. Every graph file is
    /// shown to it, so it must be quick to say no.
    pub(crate) recognises: fn(name: &str, text: &str) -> bool,
    pub(crate) translate: fn(text: &str, reader: &Reader) -> Result<Model, ReadError>,
}

/// What a translator makes of a file.
pub(crate) struct Model {
    pub(crate) digraph: Digraph,
    pub(crate) program: Translation,
}

/// The text of a model's program. A model whose rules have none still gives its digraph to other programs.
pub type Translation = Result<String, Untranslatable>;

/// Why a model's rules cannot be written in psquad's language.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Untranslatable(pub(crate) String);

/// What a GRAPH holds.
#[derive(Clone, Debug)]
pub struct Contents {
    /// The digraph.
    pub loaded: Loaded,
    /// Its default program, if the file holds a model.
    pub program: Option<Translation>,
}

/// Reads a family, a graph file or a model.
pub fn read(reader: &Reader, source: Source) -> Result<Contents, GraphError> {
    let decoded = source.decode(&reader.limits)?;
    match read_model(reader, &decoded)? {
        Some(contents) => Ok(contents),
        None => Ok(Contents { loaded: reader.digraph(decoded)?, program: None }),
    }
}

/// Reads every digraph of a family, a graph file or a model.
pub fn read_all(reader: &Reader, source: Source) -> Result<Named, GraphError> {
    let decoded = source.decode(&reader.limits)?;
    match read_model(reader, &decoded)? {
        Some(contents) => Ok(Box::new(std::iter::once(Ok((decoded.name().to_owned(), contents.loaded))))),
        None => reader.all_digraphs(decoded),
    }
}

/// Whether a file with this name and text holds a model. It goes by the file's signature, and translates nothing.
pub fn is_model(name: &str, text: &str) -> bool {
    translator(name, text).is_some()
}

/// Whether a file that begins so may hold a model. In JSON, the signs of one may come anywhere.
pub fn may_be_model(name: &str, beginning: &str) -> bool {
    is_json(beginning) || is_model(name, beginning)
}

/// The program of the model in a file that was named as a program. It is `None` if the file holds no model.
pub fn program(reader: &Reader, name: &str, text: &str) -> Result<Option<Translation>, GraphError> {
    let Some(translator) = translator(name, text) else { return Ok(None) };
    match (translator.translate)(text, reader) {
        Ok(model) => Ok(Some(model.program)),
        Err(error) => Err(GraphError::in_file(name, error)),
    }
}

/// Whether a program is the translation of a model, and so fits only the digraph that it was made for.
pub fn is_translation(program: &Program) -> bool {
    [spiking::HEADING, kernel::HEADING, cp::HEADING]
        .iter()
        .any(|heading| program.source().text.starts_with(heading))
}

/// Whether a program is the translation of a spiking system, whose rules and symbols hold its synapses.
pub fn is_spiking(program: &Program) -> bool {
    program.source().text.starts_with(spiking::HEADING)
}

/// The top of a file, where its signature is. Looking no further keeps large graph files quick to read.
pub(crate) fn head(text: &str) -> &str {
    &text[..text.floor_char_boundary(16 << 10)]
}

pub(crate) fn is_json(text: &str) -> bool {
    text.trim_start().starts_with(['{', '['])
}

/// Whether a file's name ends in this extension, in any letter case, and perhaps then in `.gz`.
pub(crate) fn has_extension(name: &str, extension: &str) -> bool {
    let name = name.to_ascii_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').is_some_and(|(_, found)| found == extension)
}

fn translator(name: &str, text: &str) -> Option<&'static Translator> {
    TRANSLATORS.iter().find(|translator| (translator.recognises)(name, text))
}

fn read_model(reader: &Reader, decoded: &Decoded) -> Result<Option<Contents>, GraphError> {
    let Some(text) = decoded.text() else { return Ok(None) };
    let Some(translator) = translator(decoded.name(), text) else { return Ok(None) };
    let in_file = |error| GraphError::in_file(decoded.name(), error);
    let model = (translator.translate)(text, reader).map_err(in_file)?;
    let loaded = Loaded::new(model.digraph, Format::Model(translator.format));
    let loaded = reader.adjusted(loaded).map_err(|limit| in_file(limit.into()))?;
    Ok(Some(Contents { loaded, program: Some(model.program) }))
}
