//! From what a user typed to digraphs. This is the crate's only I/O.

use std::fs::File;
use std::io::{self, Read};

use crate::error::origin;
use crate::family::is_family;
use crate::read::decode;
use crate::{Format, GraphError, GraphLimits, LimitExceeded, Loaded, ReadError, Reader, family};

/// What a GRAPH argument stands for. A file is read only once, since it may be a pipe.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// A family, or a name that is neither that nor a file.
    Family(String),
    /// A file, or standard input.
    File {
        /// Its path, or `-`.
        name: String,
        /// Its content, not yet unpacked or decoded.
        bytes: Vec<u8>,
    },
}

impl Source {
    /// Opens a family, a file, or standard input for `-`. A file that is called like a family needs `./`.
    pub fn open(name: &str, limits: &GraphLimits) -> Result<Self, GraphError> {
        let io_error = |error| GraphError::Io { path: origin(name), error };
        let too_large = || GraphError::Limit {
            origin: origin(name),
            limit: LimitExceeded::FileSize(limits.max_file_bytes),
        };
        let mut bytes = Vec::new();
        let enough = limits.max_file_bytes.saturating_add(1);
        if name == "-" {
            io::stdin().take(enough).read_to_end(&mut bytes).map_err(io_error)?;
        } else {
            let file = match (!is_family(name)).then(|| File::open(name)) {
                Some(Ok(file)) => file,
                Some(Err(error)) if error.kind() != io::ErrorKind::NotFound => return Err(io_error(error)),
                _ => return Ok(Self::Family(name.to_owned())),
            };
            let size = file.metadata().map_err(io_error)?.len();
            if size > limits.max_file_bytes {
                return Err(too_large());
            }
            bytes.reserve_exact(size as usize);
            file.take(enough).read_to_end(&mut bytes).map_err(io_error)?;
        }
        if bytes.len() as u64 > limits.max_file_bytes {
            return Err(too_large());
        }
        Ok(Self::File { name: name.to_owned(), bytes })
    }

    /// Unpacks a file, and turns its bytes into text.
    pub fn decode(self, limits: &GraphLimits) -> Result<Decoded, GraphError> {
        match self {
            Self::Family(spec) => Ok(Decoded { name: spec, content: Content::Family }),
            Self::File { name, bytes } => match decode::text(bytes, limits) {
                Ok(text) => Ok(Decoded { name, content: Content::Text(text) }),
                Err(error) => Err(GraphError::in_file(&name, error)),
            },
        }
    }
}

/// A [`Source`] that is ready to be read, by a [`Reader`] or by another package that knows its format.
pub struct Decoded {
    name: String,
    content: Content,
}

enum Content {
    Family,
    Text(String),
}

impl Decoded {
    /// The family, the file's path, or `-`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's text, if it is a text file.
    pub fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Text(text) => Some(text),
            Content::Family => None,
        }
    }
}

/// Loads a digraph with no options but the limits.
pub fn load(source: &str, limits: &GraphLimits) -> Result<Loaded, GraphError> {
    Reader { limits: *limits, ..Reader::default() }.load(source)
}

/// Digraphs, each with what to call it.
pub type Named = Box<dyn Iterator<Item = Result<(String, Loaded), GraphError>> + Send>;

impl Reader {
    /// Opens a [`Source`], and gives its first digraph.
    pub fn load(&self, source: &str) -> Result<Loaded, GraphError> {
        self.digraph(Source::open(source, &self.limits)?.decode(&self.limits)?)
    }

    /// The source's digraph. Of several it is the first, with a warning.
    pub fn digraph(&self, Decoded { name, content }: Decoded) -> Result<Loaded, GraphError> {
        match content {
            Content::Family => {
                let loaded = Loaded::new(family(&name, &self.limits)?, Format::Family);
                self.adjusted(loaded).map_err(|limit| GraphError::Limit { origin: name, limit })
            }
            Content::Text(text) => self
                .digraphs(text, &name, false)
                .and_then(|mut digraphs| digraphs.next().unwrap_or(Err(ReadError::Empty)))
                .map_err(|error| GraphError::in_file(&name, error)),
        }
    }

    /// Every digraph of the source, and at least one. Of several, the third is called `NAME#3`.
    pub fn all_digraphs(&self, decoded: Decoded) -> Result<Named, GraphError> {
        let name = decoded.name.clone();
        let Content::Text(text) = decoded.content else {
            return Ok(Box::new(std::iter::once(Ok((name, self.digraph(decoded)?)))));
        };
        let mut digraphs =
            self.digraphs(text, &name, true).map_err(|error| GraphError::in_file(&name, error))?.peekable();
        let first = digraphs
            .next()
            .unwrap_or(Err(ReadError::Empty))
            .map_err(|error| GraphError::in_file(&name, error))?;
        let is_alone = digraphs.peek().is_none();
        Ok(Box::new(std::iter::once(Ok(first)).chain(digraphs).zip(1_u64..).map(move |(loaded, nth)| {
            let loaded = loaded.map_err(|error| GraphError::in_file(&name, error))?;
            Ok((if is_alone { name.clone() } else { format!("{name}#{nth}") }, loaded))
        })))
    }
}
