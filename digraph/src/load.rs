//! From what a user typed to digraphs. This is the crate's only I/O.

use std::fs::File;
use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::path::Path;

use crate::error::origin;
use crate::family::is_family;
use crate::read::{Unpacked, unpack};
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
    /// `FILE#PART`.
    Part {
        /// The file's path.
        name: String,
        /// The whole file's content.
        bytes: Vec<u8>,
        /// A workbook's sheet, or the number of one of several digraphs.
        part: String,
    },
}

impl Source {
    /// Opens a family, a file, `FILE#PART`, or standard input for `-`. A file that is called like a family
    /// needs `./`.
    pub fn open(argument: &str, limits: &GraphLimits) -> Result<Self, GraphError> {
        if is_family(argument) {
            return Ok(Self::Family(argument.to_owned()));
        }
        let (name, part) = file_and_part(argument);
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
            let file = match File::open(name) {
                Ok(file) => file,
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    return Ok(Self::Family(argument.to_owned()));
                }
                Err(error) => return Err(io_error(error)),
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
        let name = name.to_owned();
        Ok(match part {
            Some(part) => Self::Part { name, bytes, part: part.to_owned() },
            None => Self::File { name, bytes },
        })
    }

    /// Unpacks a file, and turns its bytes into text.
    pub fn decode(self, limits: &GraphLimits) -> Result<Decoded, GraphError> {
        let (name, bytes, part) = match self {
            Self::Family(spec) => return Ok(Decoded { name: spec, part: None, file: None }),
            Self::File { name, bytes } => (name, bytes, None),
            Self::Part { name, bytes, part } => (name, bytes, Some(part)),
        };
        let file =
            unpack(bytes, part.as_deref(), limits).map_err(|error| GraphError::in_file(&name, error))?;
        Ok(Decoded { name, part, file: Some(file) })
    }
}

/// Cuts `FILE#PART` in two, unless a file has that whole name. Either half may hold a `#` of its own.
fn file_and_part(argument: &str) -> (&str, Option<&str>) {
    let exists = |name: &str| name == "-" || Path::new(name).metadata().is_ok_and(|file| !file.is_dir());
    if !exists(argument) {
        for (offset, _) in argument.rmatch_indices('#') {
            if exists(&argument[..offset]) {
                return (&argument[..offset], Some(&argument[offset + 1..]));
            }
        }
    }
    (argument, None)
}

/// A [`Source`] that is ready to be read, by a [`Reader`] or by another package that knows its format.
pub struct Decoded {
    name: String,
    part: Option<String>,
    /// It is `None` for a family.
    file: Option<Unpacked>,
}

impl Decoded {
    /// The family, the file's path, or `-`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's text, if it is a text file.
    pub fn text(&self) -> Option<&str> {
        self.file.as_ref().filter(|file| !file.is_sheet).map(|file| file.text.as_str())
    }

    /// The name with any `#PART`.
    fn argument(&self) -> String {
        match &self.part {
            Some(part) => format!("{}#{part}", self.name),
            None => self.name.clone(),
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
    /// Opens a [`Source`], and gives its digraph.
    pub fn load(&self, source: &str) -> Result<Loaded, GraphError> {
        self.digraph(Source::open(source, &self.limits)?.decode(&self.limits)?)
    }

    /// The source's digraph. A file of several is refused, unless its part names one.
    pub fn digraph(&self, decoded: Decoded) -> Result<Loaded, GraphError> {
        let argument = decoded.argument();
        let Decoded { name, part, file } = decoded;
        let Some(file) = file else {
            let loaded = Loaded::new(family(&name, &self.limits)?, Format::Family);
            return self.adjusted(loaded).map_err(|limit| GraphError::Limit { origin: name, limit });
        };
        let loaded = match part {
            Some(number) if !file.is_sheet => self.numbered_digraph(file, &name, &number),
            _ => self.only_digraph(file, &name),
        };
        loaded.map_err(|error| GraphError::in_file(&argument, error))
    }

    fn numbered_digraph(&self, file: Unpacked, name: &str, number: &str) -> Result<Loaded, ReadError> {
        let wanted: Option<NonZeroUsize> = number.parse().ok();
        let mut count = 0;
        for loaded in self.digraphs(file, name, true)? {
            let loaded = loaded?;
            count += 1;
            if NonZeroUsize::new(count) == wanted {
                return self.accepted(loaded);
            }
        }
        Err(ReadError::NoSuchDigraph { count })
    }

    /// Every digraph of the source, and at least one. Of several, the third is called `NAME#3`.
    pub fn all_digraphs(&self, decoded: Decoded) -> Result<Named, GraphError> {
        let Decoded { name, part: None, file: Some(file) } = decoded else {
            let only = (decoded.argument(), self.digraph(decoded)?);
            return Ok(Box::new(std::iter::once(Ok(only))));
        };
        let in_file = |error| GraphError::in_file(&name, error);
        let mut digraphs = self.digraphs(file, &name, true).map_err(in_file)?.peekable();
        let first = digraphs.next().unwrap_or(Err(ReadError::Empty)).map_err(in_file)?;
        let is_alone = digraphs.peek().is_none();
        let reader = self.clone();
        Ok(Box::new(std::iter::once(Ok(first)).chain(digraphs).zip(1_u64..).map(move |(loaded, nth)| {
            let loaded = loaded.map_err(|error| GraphError::in_file(&name, error))?;
            let name = if is_alone { name.clone() } else { format!("{name}#{nth}") };
            let loaded = reader.accepted(loaded).map_err(|error| GraphError::in_file(&name, error))?;
            Ok((name, loaded))
        })))
    }
}
